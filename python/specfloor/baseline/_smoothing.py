"""Smoothing baselines, which smooth or clip the peaks away."""

from collections.abc import Sequence
from typing import Annotated, Any, cast

import numpy as np
from numpy.typing import ArrayLike

from .._data import Axis, Floats
from .._runtime import check_int
from ._driver import CHANNELS, Detail, Family, Setup, SetupForAxis
from ._parameters import (
    Count,
    Flag,
    HalfWindow,
    HalfWindows,
    NonNegative,
    PeakDirection,
    Positive,
    PositiveCount,
    Side,
    SmoothHalfWindow,
    Weights,
    check_channels,
    grid_sizes,
    number,
    up_to_channels,
)
from ._windows import WINDOW_TEXT, PadKwargs, window_setup

__all__ = [
    "ipsa",
    "local_median",
    "noise_median",
    "peak_filling",
    "rbe",
    "ria",
    "snip",
    "swima",
    "wavelet",
]

family = Family("smoothing", WINDOW_TEXT)


def _check_filter_order(name: str, value: Any, n_channels: int) -> int:
    if check_int(name, value, 2, 8) % 2:
        raise ValueError(f"{name}={value} is not allowed: {name} must be 2, 4, 6 or 8.")
    return int(value)


@family.method(lambda n: {"max_half_window": grid_sizes(n, 128, 64, 32, 16, 8)}, axis="direction")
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
    peaks: PeakDirection = "up",
    details: bool = False,
) -> Setup:
    """Statistics-sensitive non-linear iterative peak clipping (SNIP) baseline.

    Each step clips every point to the mean of two neighbours, ever farther off.

    Parameters
    ----------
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
    return window_setup(pad_kwargs, extra=settings, omit=["max_half_window"])


@family.method(lambda n: {"half_window": grid_sizes(n, 64, 32, 16, 8, 4)}, axis="direction")
def local_median(
    X: ArrayLike,
    half_window: HalfWindow | None = None,
    smooth_half_window: SmoothHalfWindow | None = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: PeakDirection = "up",
    details: bool = False,
) -> SetupForAxis:
    """Local median baseline: a running median, smoothed with Gaussian weights.

    The baseline runs through the middle of the noise, wherever peaks fill less than half a window.
    Near the ends the median's window shrinks and stays symmetric, and the weights are cut.

    Parameters
    ----------
    half_window : int, optional
        The half window of the median: more than the width of a cluster of peaks, in channels. By
        default it is a sixteenth of the channels.
    smooth_half_window : int, optional
        The half window, and the standard deviation, of the Gaussian; 0 for none. By default it is
        half of `half_window`.

    References
    ----------
    Friedrichs (1995), Journal of Biomolecular NMR 5, 147-153. https://doi.org/10.1007/BF00208805

    Liland, Almøy and Mevik (2010), Applied Spectroscopy 64, 1007-1016.
    https://doi.org/10.1366/000370210792434350

    Examples
    --------
    >>> local_median([1, 1, 1, 9, 1, 1, 1], half_window=2).corrected
    array([0., 0., 0., 8., 0., 0., 0.])
    """

    def for_axis(axis: Axis) -> Setup:
        half = half_window or max(len(axis) // 16, 1)
        smooth = half // 2 if smooth_half_window is None else smooth_half_window
        return Setup({"half_window": half, "smooth_half_window": smooth})

    return for_axis


@family.method(lambda n: {"half_window": grid_sizes(n, 64, 32, 16, 8, 4)}, axis="direction")
def noise_median(
    X: ArrayLike,
    half_window: HalfWindow | None = None,
    smooth_half_window: SmoothHalfWindow | None = None,
    sigma: Positive | None = None,
    pad_kwargs: PadKwargs = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: PeakDirection = "up",
    details: bool = False,
) -> Setup:
    """Noise median baseline: a running median, smoothed with Gaussian weights.

    It is the form of `local_median` that pybaselines has: the ends are padded, and the Gaussian
    reaches three standard deviations.

    Parameters
    ----------
    half_window : int, optional
        The half window of the median: more than the width of a cluster of peaks, in channels. By
        default it is twice that of `tophat`.
    smooth_half_window : int, optional
        The half window of the Gaussian; 0 for none. By default it is `half_window`.
    sigma : float, optional
        The standard deviation of the Gaussian, in channels. By default it is a sixth of its window.

    References
    ----------
    Friedrichs (1995), Journal of Biomolecular NMR 5, 147-153. https://doi.org/10.1007/BF00208805

    Examples
    --------
    >>> import numpy as np
    >>> y = np.linspace(1, 2, 200) + 10 * np.exp(-(((np.arange(200) - 100) / 3) ** 2))
    >>> print(noise_median(y, half_window=30).corrected[100].round())
    10.0
    """
    return window_setup(pad_kwargs)


def _check_region(name: str, value: Any, n_channels: int) -> Floats:
    """Return 0 at the chosen channels, and NaN at the others."""
    region = np.full(n_channels, np.nan)
    try:
        region[value if value is None or isinstance(value, slice) else np.asarray(value)] = 0
    except (IndexError, TypeError, ValueError):
        region[:] = np.nan
    if value is not None and np.isnan(region).all():
        raise ValueError(
            f"{name}={value!r} is not allowed: {name} must be a slice, indices or a mask that "
            f"chooses some of the {n_channels} channels."
        )
    return region


@family.method(lambda n: {"min_half_window": grid_sizes(n, 256, 64, 16)}, axis="both")
def swima(
    X: ArrayLike,
    min_half_window: Count = 3,
    max_half_window: HalfWindow | None = None,
    smooth_half_window: SmoothHalfWindow | None = None,
    pad_kwargs: PadKwargs = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: PeakDirection = "up",
    details: bool = False,
) -> Setup:
    """Small-window moving average (SWiMA) baseline.

    Running means of growing width strip the peaks, until the area that a step strips passes a
    minimum. If the steps begin to strip the background first, a second round works on what is left.

    Parameters
    ----------
    min_half_window : int
        The half window that is reached before the method may stop. Raise it for wide peaks.
    max_half_window : int, optional
        The widest half window. By default it is half of the channels.
    smooth_half_window : int, optional
        The half window of a mean that is taken first; 0 for none. By default it is a fiftieth of
        the channels.

    Returns
    -------
    BaselineFit
        For each of the two rounds, its ``details`` hold the last ``half_window``, and in
        ``converged`` 1 if the area passed a minimum and 0 if the background was being stripped. A
        round that was not needed has NaN in both, and one that reached `max_half_window` in
        ``converged``.

    References
    ----------
    Schulze and others (2012), Applied Spectroscopy 66, 757-764. https://doi.org/10.1366/11-06550

    Examples
    --------
    >>> import numpy as np
    >>> y = np.linspace(1, 2, 200) + 10 * np.exp(-(((np.arange(200) - 100) / 3) ** 2))
    >>> print(swima(y, min_half_window=10).corrected[100].round())
    10.0
    """
    rounds = Detail(2, always=True)
    return window_setup(pad_kwargs, details={"half_window": rounds, "converged": rounds})


@family.method(lambda n: {"half_window": grid_sizes(n, 32, 16, 8, 4)}, axis="direction")
def ipsa(
    X: ArrayLike,
    half_window: HalfWindow | None = None,
    max_iter: Count = 500,
    tol: NonNegative | None = None,
    roi: Annotated[slice | ArrayLike | None, _check_region] = None,
    original_criteria: Flag = False,
    pad_kwargs: PadKwargs = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: PeakDirection = "up",
    details: bool = False,
) -> Setup:
    """Iterative polynomial smoothing algorithm (IPSA) baseline.

    Each pass smooths the lower of the spectrum and the last baseline with a quadratic
    Savitzky-Golay filter.

    Parameters
    ----------
    half_window : int, optional
        The half window of the filter: a few times the width of the widest peak, in channels. By
        default it is four times that of `tophat`.
    tol : float, optional
        The fit stops when the baseline changes by less than this fraction of its norm; by default
        1e-3.
    roi : slice or array-like, optional
        The channels that `original_criteria` looks at, counted from the low end of the axis. By
        default, all.
    original_criteria : bool
        Whether to stop as the paper does: when the lowest residual is smaller than `tol` times the
        highest. The default `tol` is then one over the spectrum's range, and so depends on its
        unit.

    Returns
    -------
    BaselineFit
        Its ``details`` hold the ``tol_history``.

    References
    ----------
    Wang and Dai (2017), Applied Spectroscopy 71, 1169-1179.

    Examples
    --------
    >>> import numpy as np
    >>> y = np.linspace(1, 2, 200) + 10 * np.exp(-(((np.arange(200) - 100) / 3) ** 2))
    >>> print(ipsa(y, half_window=30).corrected[100].round())
    10.0
    """
    settings = {"region": roi, "tol": 1e-3 if tol is None and not original_criteria else tol}
    return window_setup(pad_kwargs, extra=settings, omit=["roi"], passes=max_iter + 1)


@family.method(lambda n: {"half_window": grid_sizes(n, 128, 64, 32, 16, 8)}, axis="direction")
def ria(
    X: ArrayLike,
    half_window: HalfWindow | None = None,
    max_iter: PositiveCount = 500,
    tol: NonNegative = 1e-2,
    side: Side = "both",
    width_scale: Annotated[float, number(0, 100, strict=True)] = 0.1,
    height_scale: Positive = 1.0,
    sigma_scale: Positive = 1 / 12,
    pad_kwargs: PadKwargs = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: PeakDirection = "up",
    details: bool = False,
) -> Setup:
    """Range-independent algorithm (RIA) baseline.

    A Gaussian peak of known area is added beyond each end. A running mean strips the spectrum until
    those peaks have been recovered.

    Parameters
    ----------
    half_window : int, optional
        The half window of the mean, in channels. The default is that of `tophat`.
    max_iter : int
        The most passes.
    tol : float
        The fit stops when less than this fraction of the added area is still missing.
    side : {"both", "left", "right"}
        The ends that get a peak. Left is the low end of the axis.
    width_scale : float
        The length of each added stretch, as a fraction of the channels.
    height_scale : float
        The height of the added peaks, as a fraction of the spectrum's highest value.
    sigma_scale : float
        Their standard deviation, as a fraction of the added stretch.

    Returns
    -------
    BaselineFit
        Its ``details`` hold the ``tol_history``.

    References
    ----------
    Krishna, Majumder and Gupta (2012), Journal of Raman Spectroscopy 43, 1884-1894.

    Examples
    --------
    >>> import numpy as np
    >>> y = np.linspace(1, 2, 200) + 10 * np.exp(-(((np.arange(200) - 100) / 3) ** 2))
    >>> print(ria(y, half_window=3, width_scale=0.25).corrected[100].round())
    10.0
    """
    return window_setup(pad_kwargs, passes=max_iter)


def _check_sections(name: str, value: Any, n_channels: int) -> int | list[int]:
    if np.iterable(value) and not isinstance(value, str):
        return [check_int(name, start, 0, n_channels - 1) for start in value]
    return up_to_channels()(name, value, n_channels)


@family.method(lambda n: {"half_window": grid_sizes(n // 10, 32, 16, 8, 4)}, axis="both")
def peak_filling(
    X: ArrayLike,
    half_window: PositiveCount | None = None,
    sections: Annotated[int | Sequence[int], _check_sections] | None = None,
    max_iter: PositiveCount = 5,
    lam_smooth: NonNegative | None = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: PeakDirection = "up",
    details: bool = False,
) -> SetupForAxis:
    """Peak filling (4S) baseline.

    The spectrum is reduced to the minimum of each section. Running means, ever narrower, suppress
    the peaks in these, and lines that are straight in `x_axis` join what is left.

    Parameters
    ----------
    half_window : int, optional
        The first half window, in sections; it is cut to half of them. By default it is twice what
        `tophat` finds for the minima, or three times if `max_iter` is below 3.
    sections : int or sequence of int, optional
        The number of equal sections, or the channels at which new ones start, counted from the low
        end of the axis. By default each has ten channels.
    max_iter : int
        The number of passes, over which the half window shrinks to 1.
    lam_smooth : float, optional
        The stiffness of a Whittaker smoother that is applied first, so that the baseline lies
        nearer the middle of the noise. By default, or with 0, there is none.

    Returns
    -------
    BaselineFit
        Its ``details`` hold the points that the lines join, as ``x_fit`` and ``baseline_fit``,
        along the rising axis. Places that are not needed hold NaN.

    References
    ----------
    Liland (2015), MethodsX 2, 135-140. https://doi.org/10.1016/j.mex.2015.02.009

    Examples
    --------
    >>> import numpy as np
    >>> y = np.linspace(1, 2, 200) + 10 * np.exp(-(((np.arange(200) - 100) / 3) ** 2))
    >>> print(peak_filling(y, half_window=3).corrected[100].round())
    10.0
    """

    def for_axis(axis: Axis) -> Setup:
        if sections is None or isinstance(sections, int):
            count, bounds = sections or max(len(axis) // 10, 1), np.empty(0)
        else:
            count, bounds = None, np.unique([0, *sections, len(axis)]).astype(np.float64)
        size = (count or len(bounds) - 1) + 2
        outputs = {"x_fit": Detail(size), "baseline_fit": Detail(size, signed=True)}
        return Setup({"sections": count, "bounds": bounds}, details=outputs)

    return for_axis


# The kernel is 0 at both ends of a window, so this leaves three points for a line.
_FEWEST_POINTS = 5


@family.method(
    lambda n: {"n_points": grid_sizes(n, 16, 8, 4, 2, low=_FEWEST_POINTS)}, axis="direction"
)
def rbe(
    X: ArrayLike,
    n_points: Annotated[int, up_to_channels(_FEWEST_POINTS)] | None = None,
    b: Positive = 3.5,
    *,
    max_iter: Count = 50,
    tol: NonNegative = 1e-3,
    weights: Weights = None,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: PeakDirection = "up",
    details: bool = False,
) -> SetupForAxis:
    """Robust baseline estimation (RBE): local linear regression that gives peaks no weight.

    Each line weighs its points by the tricube of their distance. A point at r times the noise above
    the last fit also gets the weight `max(1 - (r / b)**2, 0)**2`. The noise is the median of the
    absolute residuals, divided by 0.6745; in sparse or coarse counts it is at least what the
    steps between channels show.

    Parameters
    ----------
    n_points : int, optional
        The number of nearest channels in each regression: several times the width of the widest
        peak, and at least 5. By default it is a fifth of the channels.
    b : float
        Points this many times the noise above the baseline get no weight. Lower values press the
        baseline down.
    max_iter : int
        The most times that the weights are renewed, so `max_iter + 1` fits at most.
    tol : float
        The fit stops when the weights change by less than this fraction of their norm.
    weights : array-like, optional
        The paper's rho: one over the variance of each channel, up to a common factor. They multiply
        the weights of every line, and their roots multiply the residuals, so that a peak is judged
        by the noise where it stands. A channel with the weight 0 counts as missing.

    Returns
    -------
    BaselineFit
        Its ``details`` hold the robustness ``weights`` after the last fit.

    References
    ----------
    Ruckstuhl, Jacobson, Field and Dodd (2001), Journal of Quantitative Spectroscopy and Radiative
    Transfer 68, 179-193. https://doi.org/10.1016/S0022-4073(00)00021-2

    Examples
    --------
    >>> rbe([1, 2, 3, 4, 9, 6, 7, 8, 9], n_points=9).baseline.round(3)
    array([1., 2., 3., 4., 5., 6., 7., 8., 9.])
    """
    return lambda axis: Setup(
        {"n_points": n_points or max(len(axis) // 5, _FEWEST_POINTS)}, details={"weights": CHANNELS}
    )


def _most_levels(n_channels: int) -> int:
    return max(n_channels.bit_length() - 1, 0)


def _grid(n_channels: int) -> dict[str, list[Any]]:
    levels = sorted({min(each, _most_levels(n_channels)) for each in (4, 7)})
    return {"threshold": [4.0, 12.0], "levels": levels if levels[0] else [None]}


def _check_levels(name: str, value: Any, n_channels: int) -> int:
    depth = check_int(name, value, 1, 30)
    return check_channels(name, depth, 2**depth, n_channels)


@family.method(_grid, axis="direction")
def wavelet(
    X: ArrayLike,
    threshold: NonNegative = 6.0,
    levels: Annotated[int, _check_levels] | None = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: PeakDirection = "up",
    details: bool = False,
) -> SetupForAxis:
    """Wavelet baseline: the running minimum of the denoised spectrum.

    The baseline never rises along the axis. That suits time-of-flight mass spectra, and not a
    background with a hump. The denoised spectrum serves only to find the baseline.

    Parameters
    ----------
    threshold : float
        Wavelet coefficients below this many standard deviations of the noise are dropped. The
        noise is estimated from the median absolute coefficient of the finest level, and in sparse
        or coarse counts from the steps between channels.
    levels : int, optional
        The levels of the undecimated Daubechies transform, which smooths over about `2**levels`
        channels. By default 6, or as many as shorter spectra allow.

    References
    ----------
    Coombes and others (2005), Proteomics 5, 4107-4117. https://doi.org/10.1002/pmic.200401261

    Examples
    --------
    >>> wavelet([5, 4, 9, 3, 3, 8, 2, 1], threshold=0).baseline.round(6)
    array([5., 4., 4., 3., 3., 3., 2., 1.])
    """
    return lambda axis: Setup({"levels": levels or min(6, _most_levels(len(axis)))})
