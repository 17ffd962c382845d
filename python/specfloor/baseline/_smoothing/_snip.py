"""Peak clipping."""

from typing import Annotated, Any, cast

from numpy.typing import ArrayLike

from ..._runtime import check_int
from .._methods import method
from .._parameters import Flag, HalfWindows, Peaks, SmoothHalfWindow, fractions
from .._recipe import Plan
from .._windows import PadKwargs, recipe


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
    pad_kwargs: PadKwargs = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: Peaks = "up",
    details: bool = False,
) -> Plan:
    """Statistics-sensitive non-linear iterative peak clipping (SNIP) baseline.

    Each step clips every point to the mean of two neighbours, ever farther off.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    max_half_window : int or pair of int, optional
        The farthest distance, in channels: about half the width of the widest peak at its foot. A
        pair gives the distances toward the low and the high end of the axis. The default is that of
        `tophat`.
    decreasing : bool
        Whether to go from the farthest distance to the nearest, which gives a smoother baseline.
    smooth_half_window : int, optional
        The half window of a mean that replaces the points that a step does not clip. It lifts the
        baseline from the bottom of the noise toward its middle.
    filter_order : {2, 4, 6, 8}
        Higher orders clip to curves through more neighbours, and follow a bent baseline better.
    pad_kwargs : dict, optional
        How the spectrum is extended beyond its ends; see `mwmv`. By default, along straight lines.
    x_axis, exclude, threads, peaks
        As in `specfloor.correct`. Windows count channels, whatever their positions.
    details : bool
        Whether to return the details that are arrays as well.

    Returns
    -------
    BaselineFit
        It has no details.

    References
    ----------
    Ryan and others (1988), Nuclear Instruments and Methods in Physics Research B 34, 396-402.
    https://doi.org/10.1016/0168-583X(88)90063-8

    Morháč (2009), Nuclear Instruments and Methods in Physics Research A 600, 478-487.
    https://doi.org/10.1016/j.nima.2008.11.132

    Examples
    --------
    >>> snip([1, 2, 3, 9, 5, 6, 7], max_half_window=2).baseline
    array([1., 2., 3., 4., 5., 6., 7.])
    """
    left, right = cast(Any, max_half_window) or (None, None)
    settings = {"left": left, "right": right, "smooth_half_window": smooth_half_window or 0}
    return recipe(pad_kwargs, extra=settings, omit=["max_half_window"])
