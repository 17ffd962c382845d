"""Spectra and their baselines."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._data import Spectra, check_orientation, find_axis, meta_column
from .._runtime import check_int
from ._axes import GREY, LITERAL, axes, floats, label, legend, named, positions, show_channels

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def spectra(
    X: ArrayLike | Spectra,
    baseline: Any = None,
    *,
    x_axis: ArrayLike | None = None,
    labels: Sequence[Any] | None = None,
    max_spectra: int = 10,
    color_by: ArrayLike | str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw spectra, each with its baseline dashed in the same colour.

    Parameters
    ----------
    X : array-like or Spectra
        One spectrum, a batch or an image cube. Only the spectra shown are read.
    baseline : BaselineFit or array-like of the shape of `X`, optional
    x_axis : array-like, optional
        By default that of `X`, if it has one.
    labels : sequence, optional
        A name for each spectrum, for the legend.
    max_spectra : int
        Of more spectra than this, evenly spaced ones are drawn, and the legend says so.
    color_by : array-like or str, optional
        A number for each spectrum, such as a concentration, or the name of a column of ``X.meta``.
        It sets the colours, with a colour bar.
    ax : matplotlib Axes, optional

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import specfloor as sf
    >>> data = sf.datasets.make_raman(3)
    >>> ax = sf.plot.spectra(data.X, sf.baseline.arpls(data.X), x_axis=data.x_axis)
    """
    most = check_int("max_spectra", max_spectra, 1)
    x_axis = find_axis(X) if x_axis is None else x_axis
    values = _indexable(X.X if isinstance(X, Spectra) else X)
    if not values.ndim or not values.size:
        raise ValueError(f"X has shape {values.shape}, so there is no spectrum to draw.")
    check_orientation(values)
    x, total = positions(x_axis, values.shape[-1]), values.size // values.shape[-1]
    names = None if labels is None else [labels] if isinstance(labels, str) else list(labels)
    if names is not None and len(names) != total:
        raise ValueError(f"labels has {len(names)} names, but there are {total} spectra.")
    rows = np.linspace(0, total - 1, min(total, most)).round().astype(int)
    floors = None
    if baseline is not None:
        floors = _indexable(baseline.baseline if hasattr(baseline, "n_iter") else baseline)
        if floors.shape != values.shape:
            raise ValueError(f"baseline has shape {floors.shape}, but X has {values.shape}.")

    shades = None if color_by is None else floats(meta_column(X, color_by, "color_by")).ravel()
    if shades is not None and len(shades) != total:
        raise ValueError(f"color_by has {len(shades)} values, but there are {total} spectra.")

    ax = axes(ax)
    colours = None if shades is None else _colours(ax, shades, color_by)
    for row in rows:
        at = np.unravel_index(row, values.shape[:-1]) if values.ndim > 1 else ()
        name = {} if names is None else named(names[row])
        name |= {} if colours is None else {"color": colours[row]}
        (line,) = ax.plot(x, floats(values[at]), linewidth=0.8, **name)
        if floors is not None:
            ax.plot(x, floats(floors[at]), "--", color=line.get_color(), linewidth=1.2)
    show_channels(ax, x, counted=x_axis is None, X=X)
    ax.set_ylabel("Intensity")
    if isinstance(X, Spectra) and X.y_unit:
        ax.set_ylabel(f"Intensity ({label(X.y_unit)})", **LITERAL)
    title = f"{len(rows)} of {total:,} spectra" if len(rows) < total else None
    if floors is not None and not any(each.get_label() == "baseline" for each in ax.lines):
        ax.plot([], [], "--", color=GREY, linewidth=1.2, **named("baseline"))
    if title or names or floors is not None:
        legend(ax, title=title, title_fontsize="small")
    return ax


def _colours(ax: Axes, values: NDArray, name: Any) -> NDArray:
    """Return a colour for each value, grey for a missing one, and draw the colour bar."""
    from matplotlib import cm, colormaps

    scale = cm.ScalarMappable(cmap=colormaps["viridis"].with_extremes(bad=GREY))
    colours = scale.to_rgba(np.ma.masked_invalid(values))
    bar = ax.figure.colorbar(scale, ax=ax)
    bar.set_label(label(name) if isinstance(name, str) else "", **LITERAL)
    return colours


def _indexable(X: Any) -> Any:
    """Leave memory maps, Dask and xarray unread."""
    return (
        X
        if hasattr(X, "shape") and not hasattr(X, "iloc") and not hasattr(X, "columns")
        else floats(X)
    )
