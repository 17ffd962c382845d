"""Peaks that were found or fitted, on their spectrum."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._data import Floats, Spectra
from ._axes import ALERT, GREY, axes, legend, named, show_channels, show_values
from ._shown import Shown

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMED = 15


def peaks(
    X: ArrayLike | Spectra,
    result: Any,
    *,
    spectrum: int = 0,
    x_axis: ArrayLike | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw one spectrum with the peaks that were found in it, or fitted to it.

    Parameters
    ----------
    X : array-like or Spectra
        The spectra that `result` is of.
    result : dict or FittedPeaks
        For the table of `specfloor.peaks.find`, each peak is marked, and the highest are named by
        their positions. For `specfloor.peaks.fit`, the region is drawn with each peak, their sum,
        the baseline and, beneath these, the residuals.
    spectrum : int
        Which spectrum to draw, in C order for a cube.
    x_axis : array-like, optional
        By default that of `X`, if it has one.
    ax : matplotlib Axes, optional

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import specfloor as sf
    >>> data = sf.datasets.make_raman(3)
    >>> spectra = sf.Spectra(data.X, data.x_axis, x_unit="cm-1")
    >>> fit = sf.peaks.fit(spectra, [1442, 1460], region=(1400, 1500), baseline="linear")
    >>> sf.plot.peaks(spectra, fit, spectrum=2).get_xlabel()
    'Spectral axis (cm-1)'
    """
    shown = Shown.of(X, None, x_axis, None, 1, only=spectrum)
    x, y = shown.x, shown.spectra[0]
    if isinstance(X, Spectra) and shown.is_counted:
        x = X.x_axis
    if hasattr(result, "curves") and hasattr(result, "rmse"):
        if result.rmse.size != shown.total:
            raise ValueError(f"result is of {result.rmse.size} spectra, but X has {shown.total}.")
        _check_on_axis(np.array(result.region), x)
        inside = (x >= result.region[0]) & (x <= result.region[1])
        ax = axes(ax)
        _draw_fit(ax, x[inside], y[inside], result, spectrum)
    else:
        table = _rows_of(result, spectrum)
        _check_on_axis(table["position"], x)
        ax = axes(ax)
        _draw_found(ax, x, y, table)
    show_channels(ax, x, shown.is_counted, X)
    show_values(ax, X)
    return ax


def _rows_of(table: Any, spectrum: int) -> Mapping[str, Floats]:
    try:
        own = np.asarray(table["spectrum"]) == spectrum
        return {name: np.asarray(table[name])[own] for name in ("position", "height")}
    except (KeyError, IndexError, TypeError) as error:
        raise TypeError(
            "result must be what peaks.find or peaks.fit returns, but it is a "
            f"{type(table).__name__} without the columns spectrum, position and height."
        ) from error


def _check_on_axis(places: Floats, x: Floats) -> None:
    if (outside := (places < x.min()) | (places > x.max())).any():
        raise ValueError(
            f"result reaches {places[outside][0]:g}, but the axis runs from {x[0]:g} to {x[-1]:g}. "
            "Pass the x_axis that the peaks were measured on."
        )


def _draw_found(ax: Axes, x: Floats, y: Floats, table: Mapping[str, Floats]) -> None:
    ax.plot(x, y, linewidth=0.8)
    order = [k for k in np.argsort(x) if np.isfinite(y[k])]
    position = table["position"]
    tops = np.interp(position, x[order], y[order]) if order else np.zeros(len(position))
    ax.plot(position, tops, "o", color=ALERT, markersize=3.5)
    written: list[float] = []
    digits = int(np.clip(3 - np.floor(np.log10(np.abs(x).max() or 1)), 0, 8))
    for k in np.argsort(-table["height"]):
        is_clear = all(abs(position[k] - other) > np.ptp(x) / 50 for other in written)
        if is_clear and len(written) < _MOST_NAMED:
            written.append(position[k])
            style: dict[str, Any] = {"rotation": 90, "ha": "center", "fontsize": "x-small"}
            text, place = f"{position[k]:.{digits}f}", (position[k], tops[k])
            ax.annotate(text, place, (0, 5), textcoords="offset points", **style)
    ax.margins(y=0.12)


def _draw_fit(ax: Axes, x: Floats, y: Floats, fit: Any, spectrum: int) -> None:
    fine = np.linspace(fit.region[0], fit.region[1], max(400, 2 * len(x)))
    baseline, curves = fit.curves(fine, spectrum)
    ax.plot(x, y, ".", color=GREY, markersize=4, **named("measured"))
    for k, (name, curve) in enumerate(zip(fit.names, curves, strict=True)):
        style: dict[str, Any] = {"color": f"C{k}", "alpha": 0.3, "linewidth": 0}
        ax.fill_between(fine, baseline, baseline + curve, **style, **named(name))
    ax.plot(fine, baseline, "--", color=ALERT, linewidth=1, **named("baseline"))
    ax.plot(fine, baseline + curves.sum(axis=0), color="black", linewidth=1, **named("fit"))
    baseline, curves = fit.curves(x, spectrum)
    residuals = y - baseline - curves.sum(axis=0)
    if np.isfinite(residuals).any():
        low, high = min(np.nanmin(y), baseline.min()), np.nanmax(y)
        level = low - np.nanmax(residuals) - 0.05 * (high - low)
        ax.axhline(level, color=GREY, linewidth=0.5)
        ax.plot(x, level + residuals, color=GREY, linewidth=0.8, **named("residuals, shifted"))
    has_converged = fit.converged.flat[spectrum]
    title = None if has_converged else "not converged"
    legend(ax, title=title, title_fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))
