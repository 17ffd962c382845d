"""Baselines from moving windows. A half window of h covers 2 * h + 1 channels.

Where pybaselines has the method, names, defaults and the treatment of the ends are its own.
"""

from typing import Any

from numpy.typing import ArrayLike

from .._runtime import check_bool, check_int
from ._fit import BaselineFit, Settings, fit
from ._methods import register
from ._window_sizes import check_half_window, check_half_windows, direction, shares


@register(lambda n: {"half_window": shares(n, 128, 64, 32, 16, 8, 5)})
def rolling_ball(
    X: ArrayLike,
    half_window: int | None = None,
    smooth_half_window: int | None = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
) -> BaselineFit:
    """Trace a ball that rolls along the underside of the spectrum (Kneen and Annegarn, 1996).

    The baseline is a running minimum, then a running maximum, then a running mean.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    half_window : int, optional
        At least half the width of the widest peak at its foot, in channels. By default each
        spectrum gets the first at which three more channels no longer change the result.
    smooth_half_window : int, optional
        The half window of the mean; 0 for none. By default it is `half_window`.
    x_axis, exclude, threads
        As in `specfloor.correct`. Windows count channels, whatever their positions.

    Examples
    --------
    >>> rolling_ball([1, 1, 1, 9, 1, 1, 1], half_window=1).corrected
    array([0., 0., 0., 8., 0., 0., 0.])
    """

    def settings(axis: Any) -> Settings:
        n = len(axis)
        return direction(axis) | {
            "half_window": check_half_window("half_window", half_window, n),
            "smooth_half_window": check_half_window("smooth_half_window", smooth_half_window, n, 0),
        }

    return fit("rolling_ball", X, settings, x_axis, exclude, threads)


@register(lambda n: {"max_half_window": shares(n, 128, 64, 32, 16, 8)})
def snip(
    X: ArrayLike,
    max_half_window: int | tuple[int, int] | None = None,
    decreasing: bool = False,
    smooth_half_window: int | None = None,
    filter_order: int = 2,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
) -> BaselineFit:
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
    x_axis, exclude, threads
        As in `specfloor.correct`. Windows count channels, whatever their positions.

    Examples
    --------
    >>> snip([1, 2, 3, 9, 5, 6, 7], max_half_window=2).baseline
    array([1., 2., 3., 4., 5., 6., 7.])
    """
    if check_int("filter_order", filter_order, 2, 8) % 2:
        raise ValueError(
            f"filter_order={filter_order} is not allowed: filter_order must be 2, 4, 6 or 8."
        )

    def settings(axis: Any) -> Settings:
        left, right = check_half_windows("max_half_window", max_half_window, len(axis))
        smooth = check_half_window("smooth_half_window", smooth_half_window, len(axis), 0)
        return direction(axis) | {
            "left": left,
            "right": right,
            "decreasing": check_bool("decreasing", decreasing),
            "smooth_half_window": smooth or 0,
            "filter_order": int(filter_order),
        }

    return fit("snip", X, settings, x_axis, exclude, threads)


@register(lambda n: {"half_window": shares(n, 64, 32, 16, 8, 4)})
def local_median(
    X: ArrayLike,
    half_window: int | None = None,
    smooth_half_window: int | None = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
) -> BaselineFit:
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
    x_axis, exclude, threads
        As in `specfloor.correct`. Windows count channels, whatever their positions.

    Examples
    --------
    >>> local_median([1, 1, 1, 9, 1, 1, 1], half_window=2).corrected
    array([0., 0., 0., 8., 0., 0., 0.])
    """

    def settings(axis: Any) -> Settings:
        n = len(axis)
        half = check_half_window("half_window", half_window, n) or max(n // 16, 1)
        smooth = check_half_window("smooth_half_window", smooth_half_window, n, 0)
        return direction(axis) | {
            "half_window": half,
            "smooth_half_window": half // 2 if smooth is None else smooth,
        }

    return fit("local_median", X, settings, x_axis, exclude, threads)
