"""Spectra, their baselines and the result, drawn so that the baselines can be judged."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._data import Spectra
from .._runtime import require
from ._axes import ALERT, GREY, LITERAL, label, legend, named, show_channels, show_values
from ._shown import Shown, zoomed_limits

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def correction(
    X: ArrayLike | Spectra,
    baseline: Any,
    *,
    x_axis: ArrayLike | None = None,
    labels: Sequence[Any] | None = None,
    max_spectra: int = 3,
    figure: Figure | None = None,
) -> Figure:
    """Draw a column for each of a few spectra: the spectrum with its baseline, and the result.

    Where tall peaks hide a baseline, a row in between zooms in on it.

    Parameters
    ----------
    X, baseline, x_axis, labels, max_spectra
        As in `spectra`.
    figure : matplotlib Figure, optional
        An empty figure to draw on.

    Returns
    -------
    matplotlib Figure

    Examples
    --------
    >>> import specfloor as sf
    >>> data = sf.datasets.make_raman(2)
    >>> figure = sf.plot.correction(data.X, sf.baseline.auto(data.X), x_axis=data.x_axis)
    >>> len(figure.axes)
    4
    """
    shown = Shown.of(X, baseline, x_axis, labels, max_spectra)
    if shown.baselines is None:
        raise TypeError("baseline is None, but must be a BaselineFit or an array like X.")
    pairs = list(zip(shown.spectra, shown.baselines, strict=True))
    zooms = [zoomed_limits(y[None], z[None]) for y, z in pairs]
    if figure is None:
        pyplot = require("matplotlib.pyplot", "plot", "specfloor.plot")
        figure = pyplot.figure(figsize=(6 + 2 * len(pairs), 7), layout="constrained")
    grid = figure.subplots(3 if any(zooms) else 2, len(pairs), sharex=True, squeeze=False)
    for (*above, below), (y, z), zoom, row in zip(grid.T, pairs, zooms, shown.rows, strict=True):
        for ax in above:
            ax.plot(shown.x, y, color="C0", linewidth=0.7, **named("spectrum"))
            ax.plot(shown.x, z, color=ALERT, linewidth=1.3, **named("baseline"))
        if len(above) > 1:
            above[1].set_ylim(zoom or above[0].get_ylim())
            above[1].set_title("Zoomed in on the baseline", fontsize="medium")
        below.plot(shown.x, y - z, color="C0", linewidth=0.7)
        below.axhline(0, color=GREY, linewidth=0.8)
        below.set_title("Corrected", fontsize="medium")
        above[0].set_title(_title(X, shown, row), fontsize="medium", **LITERAL)
        for ax in (*above, below):
            ax.margins(x=0)
        show_channels(below, shown.x, shown.is_counted, X)
    for ax in grid[:, 0]:
        show_values(ax, X)
    legend(grid[0, 0])
    return figure


def _title(X: Any, shown: Shown, row: int) -> str:
    if shown.names is not None:
        return label(shown.names[row])
    if isinstance(X, Spectra) and "file" in X.meta and len(np.unique(X.meta["file"])) == len(X):
        return label(X.meta["file"][row])
    return f"Spectrum {row}" if shown.total > 1 else "Spectrum and baseline"
