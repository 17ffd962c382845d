"""Simultaneous peak detection and baseline correction."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._batch import Status
from .._runtime import check_bool, check_float
from ._fit import BaselineFit, Settings, fit
from ._methods import register
from ._window_sizes import check_half_windows, direction, shares


@dataclass(frozen=True, eq=False)
class PeakFit(BaselineFit):
    """A `BaselineFit` that also tells where the peaks are.

    Attributes
    ----------
    peaks : array of bool
        True at the top of each peak, with the shape and the labels of the spectra. For one
        spectrum, `x_axis[fit.peaks]` are the positions and `fit.corrected[fit.peaks]` the heights.
    """

    peaks: Any


def _windows(name: str, value: Any, default: int, n_channels: int) -> NDArray[np.float64]:
    """Return each channel's window, growing quadratically from the first size to the last."""
    first, last = (size or max(default, 1) for size in check_half_windows(name, value, n_channels))
    return np.rint(first + (last - first) * np.linspace(0, 1, n_channels) ** 2)


def _mark_peaks(*arguments: Any) -> None:
    _core.fit_baselines("spdbc", *arguments)
    # The spectra that got no baseline have been warned of already.
    *_, status, _ = arguments
    status[:] = Status.CONVERGED


@register(lambda n: {"peak_window": shares(n, 64, 16, 5), "half_window": shares(n, 100, 25)})
def spdbc(
    X: ArrayLike,
    peak_window: int | tuple[int, int] | None = None,
    half_window: int | tuple[int, int] | None = None,
    snr: float = 10.0,
    monotone: bool = False,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
) -> PeakFit:
    """Find the peaks, cut them out, and take the minimum of the rest (Coombes and others, 2003).

    A peak is a local maximum that rises at least twice the median step between channels, and has no
    higher one within `peak_window`. It is replaced by the line between the lowest points on its two
    sides. A running minimum of what is left is subtracted, and all this is done once more.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    peak_window : int or pair of int, optional
        The farthest that a peak reaches from its top, in channels. Closer peaks count as one. A
        pair gives the sizes at the low and the high end of the axis, and between them the size
        grows quadratically. By default it is a fiftieth of the channels.
    half_window : int or pair of int, optional
        The half window of the minimum, or a pair of them. By default it is a fortieth of the
        channels.
    snr : float
        Peaks are reported if their corrected height is this many standard deviations of the noise
        around them. That is estimated from the median step and from the lower quartile of the
        corrected spectrum, whichever gives more. It has no effect on the baseline.
    monotone : bool
        Whether the baseline may only fall along the axis.
    x_axis, exclude, threads
        As in `specfloor.correct`. Windows count channels, whatever their positions.

    Returns
    -------
    PeakFit
        The fit, and in `peaks` a mask of the peaks in the corrected spectra.

    Examples
    --------
    >>> spdbc([1, 2, 1, 2, 1, 30, 1, 2, 1, 2, 1]).peaks.nonzero()[0].tolist()
    [5]
    """
    snr = check_float("snr", snr, 0)

    def settings(axis: Any) -> Settings:
        n = len(axis)
        return direction(axis) | {
            "peak_windows": _windows("peak_window", peak_window, n // 50, n),
            "half_windows": _windows("half_window", half_window, n // 40, n),
            "monotone": check_bool("monotone", monotone),
        }

    def with_snr(axis: Any) -> Settings:
        return {**settings(axis), "snr": snr}

    found = fit("spdbc", X, settings, x_axis, exclude, threads)
    peaks = None
    # `correct` asks for no baseline, and has no use for peaks either.
    if found.baseline is not None:
        marks = fit("spdbc", found.corrected, with_snr, x_axis, None, threads, kernel=_mark_peaks)
        peaks = marks.baseline > 0
    return PeakFit(found.baseline, found.corrected, found.n_iter, found.converged, peaks)
