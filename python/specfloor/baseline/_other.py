"""Baselines of no other family."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike

from .._data import Axis, Floats, as_floats, check_orientation, find_axis, unwrap
from .._runtime import check_choice, check_int
from ._driver import (
    SIGNAL,
    BaselineFit,
    Detail,
    Family,
    Setup,
    SetupForAxis,
    documented,
)
from ._parameters import (
    Count,
    Flag,
    HalfWindows,
    NonNegative,
    PeakDirection,
    Positive,
    SmoothHalfWindow,
    grid_sizes,
    number,
    whole,
)
from ._windows import window_setup

__all__ = ["PeakFit", "beads", "interp_pts", "spdbc"]

family = Family("other")


_COSTS = {1: 1, 2: 2, "l1_v1": 1, "l1_v2": 2}
# Rounding errors grow with the filter's condition number, to about 1e-5 of the range at this one.
_WORST_CONDITION = 1e11


def _check_cost(name: str, value: Any, n_channels: int) -> int:
    key: Any = value.lower() if isinstance(value, str) else value
    if not isinstance(key, str | Integral) or key not in _COSTS:
        raise ValueError(f"{name}={value!r} is not allowed: use 1, 2, 'l1_v1' or 'l1_v2'.")
    return _COSTS[key]


def _check_filter(freq_cutoff: float, filter_type: int, n_channels: int) -> None:
    """Refuse a filter that float64 cannot represent."""
    # A short spectrum has no frequency nearer than this to 0, or to the highest.
    nearest = max(min(freq_cutoff, 0.5 - freq_cutoff), 0.5 / (n_channels + 1))
    least = math.atan(_WORST_CONDITION ** (-0.5 / filter_type)) / math.pi
    if nearest < least:
        raise ValueError(
            f"freq_cutoff={freq_cutoff} is lost in rounding with filter_type={filter_type}: it "
            f"must be at least {least:.2g} from 0 and from 0.5. Lower filter_type, or bin the data."
        )


@family.method(
    lambda n: {"freq_cutoff": [min(cycles / max(n, 1), 0.4) for cycles in (1, 2, 5, 10, 20)]},
    axis="direction",
)
def beads(
    X: ArrayLike,
    freq_cutoff: Annotated[float, number(0, 0.5, strict=True)] = 0.005,
    lam_0: NonNegative = 1.0,
    lam_1: NonNegative = 1.0,
    lam_2: NonNegative = 1.0,
    asymmetry: Positive = 6.0,
    filter_type: Annotated[int, whole(1, 10)] = 1,
    cost_function: Annotated[int | str, _check_cost] = 2,
    max_iter: Count = 50,
    tol: NonNegative = 1e-2,
    eps_0: NonNegative = 1e-6,
    eps_1: NonNegative = 1e-6,
    fit_parabola: Flag = True,
    smooth_half_window: SmoothHalfWindow | None = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: PeakDirection = "up",
    details: bool = False,
) -> SetupForAxis:
    """Baseline estimation and denoising with sparsity (BEADS), for chromatograms.

    It splits a spectrum into a baseline of low frequencies, a signal that is mostly zero and mostly
    flat, and noise. The three ``lam`` are in the units of the spectra, so unlike other methods it
    gives another baseline for a scaled spectrum. Start with them near the deviation of the noise.
    It counts channels, whatever their positions, and bridges gaps by straight lines.

    Parameters
    ----------
    freq_cutoff : float
        The highest frequency of the baseline, in cycles a channel, between 0 and 0.5.
    lam_0, lam_1, lam_2 : float
        The penalties on the absolute values of the signal, of its first differences and of its
        second differences.
    asymmetry : float
        How many times more a negative value of the signal costs than a positive one.
    filter_type : int
        Half the order of the filter, from 1 to 10. A higher one cuts off more sharply.
    cost_function : {2, 1, "l1_v2", "l1_v1"}
        How the absolute value of a difference is rounded at 0. With 2 it is
        ``abs(d) - eps_1 * log(abs(d) + eps_1)``, and with 1 ``sqrt(d**2 + eps_1)``.
    max_iter : int
        The most passes after the first.
    tol : float
        It stops when the cost changes by less than this fraction.
    eps_0 : float
        The penalty on the signal is a parabola within this distance of 0.
    eps_1 : float
        See `cost_function`.
    fit_parabola : bool
        Whether to take off a parabola through both ends first. The filter needs ends near 0.
    smooth_half_window : int, optional
        The half window of a moving average of the differences, before they are penalized.

    Returns
    -------
    BaselineFit
        With ``details=True``, its ``details`` hold the denoised ``signal``, and the
        ``tol_history``: the relative change of the cost in each pass.

    References
    ----------
    Ning, Selesnick and Duval (2014), Chemometrics and Intelligent Laboratory Systems 139, 156-167.
    https://doi.org/10.1016/j.chemolab.2014.09.014

    Navarro-Huerta and others (2017), Journal of Chromatography A 1507, 1-10, for the parabola.

    Examples
    --------
    >>> import numpy as np
    >>> y = np.linspace(10, 20, 500) + 100 * np.exp(-(((np.arange(500) - 200) / 3) ** 2))
    >>> print(beads(y, lam_0=0.1, lam_1=0.1, lam_2=0.1).corrected[200].round())
    100.0
    """

    def for_axis(axis: Axis) -> Setup:
        _check_filter(freq_cutoff, filter_type, len(axis))
        return window_setup(details={"signal": SIGNAL}, passes=max_iter + 1)

    return for_axis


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


def _windows(ends: Any, default: int, n_channels: int) -> Floats:
    """Return each channel's window, growing quadratically from the first size to the last."""
    first, last = ends or (max(default, 1),) * 2
    return np.rint(first + (last - first) * np.linspace(0, 1, n_channels) ** 2)


@family.method(
    lambda n: {"peak_window": grid_sizes(n, 64, 16, 5), "half_window": grid_sizes(n, 100, 25)},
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
    peaks: PeakDirection = "up",
    details: bool = False,
) -> SetupForAxis:
    """Simultaneous peak detection and baseline correction (SPDBC).

    A peak is a local maximum that rises at least twice the median step between channels, and has no
    higher one within `peak_window`. It is replaced by the line between the lowest points on its two
    sides. A running minimum of what is left is subtracted, and all this is done once more.
    Windows count channels, whatever their positions.

    Parameters
    ----------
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
    >>> fit = spdbc([1, 2, 1, 2, 1, 30, 1, 2, 1, 2, 1])
    >>> fit.peaks.nonzero()[0], fit.corrected[fit.peaks]
    (array([5]), array([29.]))
    """

    def for_axis(axis: Axis) -> Setup:
        n = len(axis)
        windows = {
            "peak_windows": _windows(peak_window, n // 50, n),
            "half_windows": _windows(half_window, n // 40, n),
        }
        marks = {"peaks": Detail("channels", np.bool_, always=True)}
        return Setup(windows, ["peak_window", "half_window"], marks, result=PeakFit)

    return for_axis


_DEGREES = {"linear": 1, "slinear": 1, "zero": 0, "quadratic": 2, "cubic": 3, "previous": 0}
_STEPS = ("nearest", "nearest-up", "next")


@documented
def interp_pts(
    X: ArrayLike,
    baseline_points: ArrayLike = (),
    interp_method: str | int = "linear",
    *,
    x_axis: ArrayLike | None = None,
) -> BaselineFit:
    """Interpolated baseline through given points, the same for all spectra.

    It needs more than spectra, so it is not in `METHODS`.

    Parameters
    ----------
    baseline_points : array-like
        Pairs of a position on the axis (or a channel number, if there is none) and a height.
        Beyond the outermost, the baseline is 0.
    interp_method : str or int
        "linear", "quadratic", "cubic" or the degree of a spline; or for steps "nearest",
        "nearest-up", "previous" or "next".

    Examples
    --------
    >>> interp_pts([1, 2, 9, 4], [(0, 1), (3, 4)]).corrected
    array([0., 0., 6., 0.])
    """
    spectra = unwrap(X)
    values, dtype = spectra.values, spectra.result_dtype
    check_orientation(values)
    axis = find_axis(X, x_axis, values.shape[-1])
    axis = np.arange(values.shape[-1], dtype=np.float64) if axis is None else axis
    line = line_through(axis, baseline_points, interp_method)
    baseline = np.zeros_like(values, dtype)
    baseline += line.astype(dtype, copy=False)
    corrected = (values - line).astype(dtype, copy=False)
    corrected[
        np.isinf(corrected) if spectra.mask is None else spectra.mask | np.isinf(corrected)
    ] = np.nan
    n_iter = np.ones(values.shape[:-1], np.int64)[()]
    return BaselineFit(spectra.wrap(baseline), spectra.wrap(corrected), n_iter, n_iter > 0)


def line_through(
    axis: Axis,
    baseline_points: ArrayLike = (),
    interp_method: str | int = "linear",
    on_miss: Callable[[str], None] | None = None,
) -> Floats:
    """Return the baseline of `interp_pts`. Points off `axis` are an error, or go to `on_miss`."""
    kind = interp_method
    if isinstance(kind, str):
        degree = _DEGREES.get(check_choice("interp_method", kind, [*_DEGREES, *_STEPS]), 0)
    else:
        degree = check_int("interp_method", kind)
    points = np.atleast_2d(as_floats(baseline_points, "baseline_points"))
    if points.shape[1:] != (2,) or len(points) <= degree or not np.isfinite(points).all():
        raise ValueError(
            f"baseline_points has shape {points.shape}, but interp_method={kind!r} needs at least "
            f"{degree + 1} pairs of finite numbers, (position, height)."
        )
    x, y = points[points[:, 0].argsort(kind="stable")].T
    if axis.size and (x[-1] < min(axis[0], axis[-1]) or x[0] > max(axis[0], axis[-1])):
        message = (
            f"baseline_points lie from {x[0]:g} to {x[-1]:g}, but the axis runs from {axis[0]:g} "
            f"to {axis[-1]:g}. Give positions in its units, or pass the axis."
        )
        if on_miss is None:
            raise ValueError(message)
        on_miss(message)
    if degree == 1:
        return np.interp(axis, x, y, left=0, right=0)
    from scipy.interpolate import interp1d

    return interp1d(x, y, kind, bounds_error=False, fill_value=0)(axis)
