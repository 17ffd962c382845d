"""Box plots of errors over repeated splits."""

from __future__ import annotations

import inspect
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._runtime import check_bool
from ._axes import (
    GREY,
    LITERAL,
    axes,
    check_result,
    floats,
    label,
    set_levels,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def comparison(
    result: Any, *, differences: bool = False, name: str = "RMSEP", ax: Axes | None = None
) -> Axes:
    """Draw a box of each model's RMSEP over the splits, with the least mean on top.

    Parameters
    ----------
    result : Comparison, or dict of names and scores
        A dict, of any measure such as MARD or R², keeps its order, and its first entry is the
        reference. Its boxes span the middle 80% and its whiskers all, as in Andries and
        Nikzad-Langerodi.
    differences : bool
        Draw each split's RMSEP minus the reference model's. That removes what the splits share, and
        shows small but steady gains.
    name : str
        What the scores are, for the axis' label.
    ax : matplotlib Axes, optional

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import specfloor as sf
    >>> data = sf.datasets.make_nir(30)
    >>> models = {"one": sf.regression.PLS(1), "tuned": sf.regression.PLS()}
    >>> ax = sf.plot.comparison(sf.evaluation.compare(models, data.X, data.y, n_splits=5))
    """
    if isinstance(result, Mapping):
        scores = {key: floats(values) for key, values in result.items()}
        shapes = {values.shape for values in scores.values()}
        if len(shapes) != 1 or len(min(shapes)) != 1:
            raise ValueError(f"The scores have shapes {sorted(shapes)}. Give each one a split.")
        reference = next(iter(scores))
    else:
        check_result("result", result, "compare")
        order = np.argsort(result.table["rmsep"], kind="stable")
        scores = {key: result.scores[key] for key in (result.table["name"][row] for row in order)}
        reference = result.reference
    if check_bool("differences", differences) and np.isnan(scores[reference]).any():
        raise ValueError(f"The reference, {reference!r}, failed, so it has no differences.")
    ax = axes(ax, height=1.2 + 0.3 * len(scores))
    names = []
    for place, (key, values) in enumerate(scores.items()):
        failed = np.isnan(values).any()
        names.append(f"{key} (failed)" if failed else key)
        if not failed:
            shown = values - (scores[reference] if differences else 0)
            _box(ax, shown, place, deciles=isinstance(result, Mapping))
    set_levels(ax.yaxis, names)
    ax.set_ylim(len(names) - 0.5, -0.5)
    ax.grid(axis="x", color="0.9")
    ax.set_axisbelow(True)
    if differences:
        ax.axvline(0, color=GREY, linewidth=0.8, zorder=1)
    what = f"{name} minus that of {label(reference)}," if differences else name
    ax.set_xlabel(f"{what} in {len(scores[reference])} splits (◆ mean)", **LITERAL)
    return ax


def _box(ax: Axes, values: NDArray, place: int, deciles: bool) -> None:
    from matplotlib.cbook import boxplot_stats

    (summary,) = boxplot_stats(values, whis=(0, 100) if deciles else 1.5)
    if deciles:
        summary["q1"], summary["q3"] = np.quantile(values, [0.1, 0.9])
    # matplotlib 3.10 replaced vert with orientation.
    renamed = "orientation" in inspect.signature(ax.bxp).parameters
    lying: dict[str, Any] = {"orientation": "horizontal"} if renamed else {"vert": False}
    ax.bxp(
        [summary],
        positions=[place],
        widths=0.6,
        manage_ticks=False,
        patch_artist=True,
        showmeans=True,
        boxprops={"facecolor": "#cfe0f1"},
        medianprops={"color": "black"},
        meanprops={"marker": "D", "markersize": 4, "mfc": "black", "mec": "black"},
        flierprops={"markersize": 3},
        **lying,
    )
