"""Simultaneous peak detection and baseline correction."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._data import Axis
from .._methods import method
from .._parameters import Flag, HalfWindows, NonNegative, Peaks, fractions
from .._recipe import Detail, Plan, Recipe
from .._result import BaselineFit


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


def _windows(ends: Any, default: int, n_channels: int) -> NDArray[np.float64]:
    """Return each channel's window, growing quadratically from the first size to the last."""
    first, last = ends or (max(default, 1),) * 2
    return np.rint(first + (last - first) * np.linspace(0, 1, n_channels) ** 2)


@method(
    lambda n: {"peak_window": fractions(n, 64, 16, 5), "half_window": fractions(n, 100, 25)},
    axis="direction",
)
def spdbc(
    X: ArrayLike,
    peak_window: HalfWindows | None = None,
    half_window: HalfWindows | None = None,
    snr: NonNegative = 10.0,
    monotone: Flag = False,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: Peaks = "up",
    details: bool = False,
) -> Plan:
    """Simultaneous peak detection and baseline correction (SPDBC).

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
        corrected spectrum, whichever gives more; in whole counts it is at least 0.7 of a count. It
        has no effect on the baseline.
    monotone : bool
        Whether the baseline may only fall along the axis.
    x_axis, exclude, threads, peaks
        As in `specfloor.correct`. Windows count channels, whatever their positions.
    details : bool
        Without effect: the peaks are always returned.

    Returns
    -------
    PeakFit
        The fit, and in `peaks` a mask of the peaks in the corrected spectra. It is also
        ``details["peaks"]``.

    References
    ----------
    Coombes and others (2003), Clinical Chemistry 49, 1615-1623.

    Examples
    --------
    >>> spdbc([1, 2, 1, 2, 1, 30, 1, 2, 1, 2, 1]).peaks.nonzero()[0].tolist()
    [5]
    """

    def plan(axis: Axis) -> Recipe:
        n = len(axis)
        windows = {
            "peak_windows": _windows(peak_window, n // 50, n),
            "half_windows": _windows(half_window, n // 40, n),
        }
        marks = {"peaks": Detail("channels", np.bool_, always=True)}
        return Recipe(windows, ["peak_window", "half_window"], marks, result=PeakFit)

    return plan
