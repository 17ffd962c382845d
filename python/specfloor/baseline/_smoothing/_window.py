"""Baselines from moving windows. A half window of h covers 2 * h + 1 channels.

Where pybaselines has the method, names, defaults and the treatment of the ends are its own.
"""

from typing import Annotated, Any, cast

from numpy.typing import ArrayLike

from ..._data import Axis
from ..._runtime import check_int
from .._methods import method
from .._parameters import Flag, HalfWindow, HalfWindows, Peaks, SmoothHalfWindow, fractions
from .._recipe import Plan, Recipe


def _check_filter_order(name: str, value: Any, n_channels: int) -> int:
    if check_int(name, value, 2, 8) % 2:
        raise ValueError(f"{name}={value} is not allowed: {name} must be 2, 4, 6 or 8.")
    return int(value)


@method(lambda n: {"max_half_window": fractions(n, 128, 64, 32, 16, 8)}, axis="direction")
def snip(
    X: ArrayLike,
    max_half_window: HalfWindows | None = None,
    decreasing: Flag = False,
    smooth_half_window: SmoothHalfWindow | None = None,
    filter_order: Annotated[int, _check_filter_order] = 2,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: Peaks = "up",
    details: bool = False,
) -> Plan:
    """Clip each point to the mean of two neighbours, ever farther off (Ryan and others, 1988).

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    max_half_window : int or pair of int, optional
        The farthest distance, in channels: about half the width of the widest peak at its foot.
        A pair gives the distances toward the low and the high end of the axis. The default is
        that of `rolling_ball`.
    decreasing : bool
        Whether to go from the farthest distance to the nearest, which gives a smoother baseline.
    smooth_half_window : int, optional
        The half window of a mean that replaces the points that a step does not clip. It lifts the
        baseline from the bottom of the noise toward its middle.
    filter_order : {2, 4, 6, 8}
        Higher orders clip to curves through more neighbours, and follow a bent baseline better.
    x_axis, exclude, threads, peaks
        As in `specfloor.correct`. Windows count channels, whatever their positions.

    Examples
    --------
    >>> snip([1, 2, 3, 9, 5, 6, 7], max_half_window=2).baseline
    array([1., 2., 3., 4., 5., 6., 7.])
    """
    left, right = cast(Any, max_half_window) or (None, None)
    settings = {"left": left, "right": right, "smooth_half_window": smooth_half_window or 0}
    return Recipe(settings, omit=["max_half_window"])


@method(lambda n: {"half_window": fractions(n, 64, 32, 16, 8, 4)}, axis="direction")
def local_median(
    X: ArrayLike,
    half_window: HalfWindow | None = None,
    smooth_half_window: SmoothHalfWindow | None = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: Peaks = "up",
    details: bool = False,
) -> Plan:
    """Smooth a running median with Gaussian weights (Friedrichs, 1995; Liland and others, 2010).

    The baseline runs through the middle of the noise, wherever peaks fill less than half a window.
    Near the ends the median's window shrinks and stays symmetric, and the weights are cut.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    half_window : int, optional
        The half window of the median: more than the width of a cluster of peaks, in channels. By
        default it is a sixteenth of the channels.
    smooth_half_window : int, optional
        The half window, and the standard deviation, of the Gaussian; 0 for none. By default it is
        half of `half_window`.
    x_axis, exclude, threads, peaks
        As in `specfloor.correct`. Windows count channels, whatever their positions.

    Examples
    --------
    >>> local_median([1, 1, 1, 9, 1, 1, 1], half_window=2).corrected
    array([0., 0., 0., 8., 0., 0., 0.])
    """

    def plan(axis: Axis) -> Recipe:
        half = half_window or max(len(axis) // 16, 1)
        smooth = half // 2 if smooth_half_window is None else smooth_half_window
        return Recipe({"half_window": half, "smooth_half_window": smooth})

    return plan
