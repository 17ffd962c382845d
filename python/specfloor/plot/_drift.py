"""The control chart of a calibration's drift."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._data import Rows, Spectra, as_ndarray, is_instance, meta_column
from .._runtime import check_int
from ._axes import ALERT, GREY, LITERAL, axes, label, legend, named

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LEAST_WINDOW = 10
_MOST_WINDOWS = 40
_MOST_TICKS = 12


def drift(
    model: Any,
    X: ArrayLike,
    by: ArrayLike | str | None = None,
    *,
    window: int | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a control chart: the `drift` score of one batch after another, with its limit.

    Parameters
    ----------
    model : what `calibrate`, `transfer` or `update` returns
    X : spectra of shape (n_spectra, n_channels)
    by : array-like of shape (n_spectra,) or str, optional
        Each spectrum's time, day or batch, or a column of its `meta`; by default its row. Where
        most values have three spectra or more, each value is a batch. Otherwise consecutive
        spectra form one. Numbers and times are sorted, and text keeps its order.
    window : int, optional
        Make batches of this many consecutive spectra. By default they have at least 10, and there
        are at most 40.
    ax : matplotlib Axes, optional

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import numpy as np, specfloor as sf
    >>> data, run = sf.datasets.make_nir(30, 100), sf.datasets.make_nir(60, 100, random_state=1)
    >>> X = run.X + np.outer(np.arange(60) >= 40, 0.005 * np.sin(np.arange(100) / 3))
    >>> ax = sf.plot.drift(sf.calibrate(data.X, data.y), X, by=np.repeat([1, 2, 3], 20))
    >>> score, limit = (line.get_ydata() for line in ax.lines)
    >>> (score > limit).tolist()
    [False, False, True]
    """
    if not hasattr(model, "drift"):
        raise TypeError(
            f"model must be what calibrate returns, but it is a {type(model).__name__}."
        )
    if len(np.shape(X)) != 2:
        raise ValueError(f"X has shape {np.shape(X)}, but it must hold one spectrum in each row.")
    count = np.shape(X)[0]
    values = np.arange(count) if by is None else np.asarray(meta_column(X, by, "by"))
    if values.shape != (count,):
        raise ValueError(f"by has shape {values.shape}, but there are {count} spectra.")
    batches = _batches(values, None if window is None else check_int("window", window, 1))
    found = [model.drift(_take(X, rows)) for rows in batches]
    scores, limits = (np.array([getattr(each, k) for each in found]) for k in ("score", "limit"))
    middles = values[[rows[len(rows) // 2] for rows in batches]]

    ax = axes(ax)
    from matplotlib.dates import ConciseDateFormatter
    from matplotlib.ticker import LogLocator

    x = middles if _is_ordered(values) else np.arange(len(batches))
    ax.plot(x, scores, "o-", markersize=4, linewidth=1, **named("score"))
    ax.plot(x, limits, "_--", color=GREY, linewidth=0.8, drawstyle="steps-mid", **named("limit"))
    if (shifted := scores > limits).any():
        ax.scatter(x[shifted], scores[shifted], 44, ALERT, marker="^", zorder=3, **named("shifted"))
    if not _is_ordered(values):
        ticks = x[:: 1 + (len(x) - 1) // _MOST_TICKS]
        texts = [label(each) for each in middles[ticks]]
        ax.set_xticks(ticks, texts, rotation=30, ha="right", rotation_mode="anchor", **LITERAL)
    elif values.dtype.kind == "M":
        ax.xaxis.set_major_formatter(ConciseDateFormatter(ax.xaxis.get_major_locator()))
    ax.set_yscale("log")
    ax.set_ylim(bottom=0.7 * np.nanmin([1, *scores[scores > 0]]))
    ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    ax.yaxis.set_major_formatter("{x:g}")
    ax.tick_params(axis="y", which="minor", labelleft=False)
    ax.set_xlabel(label(by) if isinstance(by, str) else "Spectrum" * (by is None), **LITERAL)
    ax.set_ylabel("Drift score")
    legend(ax)
    return ax


def _is_ordered(values: NDArray[Any]) -> bool:
    return values.dtype.kind in "iufM"


def _batches(values: NDArray[Any], window: int | None) -> list[Rows]:
    """Return the rows of each batch, in the order of the chart."""
    if _is_ordered(values) and (missing := values != values).any():
        raise ValueError(f"by has no value in row {missing.argmax()} (counted from 0).")
    keys = values if _is_ordered(values) else values.astype(str)
    _, first, codes, sizes = np.unique(keys, True, True, True)
    ranks = codes if _is_ordered(values) else first[codes]
    order = np.argsort(ranks, kind="stable")
    if window is None and np.median(sizes) >= 3:
        return np.split(order, np.flatnonzero(np.diff(ranks[order])) + 1)
    if window is None:
        return np.array_split(order, np.clip(len(order) // _LEAST_WINDOW, 1, _MOST_WINDOWS))
    return np.split(order, range(window, len(order), window))


def _take(X: Any, rows: Rows) -> Any:
    if is_instance(X, "pandas", "DataFrame"):
        return X.iloc[rows]
    return X[rows] if isinstance(X, Spectra) or hasattr(X, "shape") else as_ndarray(X)[rows]
