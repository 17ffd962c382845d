"""Spectra and their baselines."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from .._data import Spectra, meta_column
from ._axes import axes, colour_scale, floats, legend, named, show_channels, show_values
from ._shown import Shown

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
    """Draw spectra, each with its baseline dashed in black.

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
    shown = Shown.of(X, baseline, x_axis, labels, max_spectra)
    shades = None if color_by is None else floats(meta_column(X, color_by, "color_by")).ravel()
    if shades is not None and len(shades) != shown.total:
        raise ValueError(f"color_by has {len(shades)} values, but there are {shown.total} spectra.")

    ax = axes(ax)
    colours = None if shades is None else colour_scale(ax, shades, color_by)
    dashed: dict[str, Any] = {"linestyle": "--", "color": "black", "linewidth": 1, "zorder": 3}
    for k, row in enumerate(shown.rows):
        name = {} if shown.names is None else named(shown.names[row])
        name |= {} if colours is None else {"color": colours[row]}
        ax.plot(shown.x, shown.spectra[k], linewidth=0.8, **name)
        if shown.baselines is not None:
            ax.plot(shown.x, shown.baselines[k], **dashed)
    show_channels(ax, shown.x, shown.is_counted, X)
    show_values(ax, X)
    count = len(shown.rows)
    title = f"{count} of {shown.total:,} spectra" if count < shown.total else None
    if baseline is not None and not any(each.get_label() == "baseline" for each in ax.lines):
        ax.plot([], [], **dashed, **named("baseline"))
    if title or shown.names or baseline is not None:
        legend(ax, title=title, title_fontsize="small")
    return ax
