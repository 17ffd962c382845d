"""Classification baselines, which first decide which channels are baseline."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike

from .._data import Axis, Floats
from .._runtime import check_float, check_int
from ._driver import (
    CHANNELS,
    COUNT,
    MASK,
    BlockFit,
    Detail,
    Family,
    Setup,
    SetupForAxis,
    SpectraBlock,
    history,
)
from ._parameters import (
    Count,
    DiffOrder,
    Flag,
    HalfWindow,
    NonNegative,
    PeakDirection,
    Positive,
    SmoothHalfWindow,
    Weights,
    check_channels,
    grid_sizes,
    up_to_channels,
)
from ._penalized import PENALTY_TEXT
from ._windows import WINDOW_TEXT, PadKwargs, window_setup

__all__ = ["cwt_br", "dietrich", "fabc", "fastchrom", "golotvin", "rubberband", "std_distribution"]

_TEXT = """
Parameters
----------
half_window : int, optional
    The half window in which the spread is measured: about half the width of a peak at half its
    height, in channels. By default it is half that of `tophat`.
interp_half_window : int
    The line across a peak joins the means within this many channels of its two feet.
num_std : float
    A squared slope is a peak's if it lies this many standard deviations above the mean of the
    baseline's.
min_length : int
    A stretch of baseline that is shorter than this counts as part of a peak.
poly_order : int
    The degree of the polynomial.
weights : array-like, optional
    Channels with a weight of 0 are never marked as baseline.

Returns
-------
BaselineFit
    Its ``details`` hold the ``mask`` of the baseline points.

Notes
-----
Lines and polynomials are in `x_axis`. Windows and scales count channels, whatever their positions.
"""
family = Family("classification", PENALTY_TEXT, WINDOW_TEXT, _TEXT)


def _check_scales(name: str, value: Any, n_channels: int) -> list[int]:
    given = np.ravel(np.asarray(value, dtype=object))
    if not given.size:
        raise ValueError(f"{name}={value!r} is not allowed: {name} must hold at least one scale.")
    return [up_to_channels()(name, each, n_channels) for each in given]


@family.method(lambda n: {"poly_order": [3, 5, 7], "num_std": [2.0, 3.0]}, axis="both")
def dietrich(
    X: ArrayLike,
    smooth_half_window: SmoothHalfWindow | None = None,
    num_std: NonNegative = 3.0,
    interp_half_window: Count = 5,
    poly_order: Count = 5,
    max_iter: Count = 50,
    tol: NonNegative = 1e-3,
    weights: Weights = None,
    return_coef: Flag = False,
    min_length: Count = 2,
    pad_kwargs: PadKwargs = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: PeakDirection = "up",
    details: bool = False,
) -> Setup:
    """Dietrich's baseline.

    A channel is baseline if the smoothed spectrum has little slope there. Straight lines replace
    the peaks, and a polynomial is fitted to the result; then the fit replaces the baseline points,
    and is fitted again.

    Parameters
    ----------
    smooth_half_window : int, optional
        The half window of the mean whose slope is taken; 0 for none. By default it is a 256th of
        the channels.
    max_iter : int
        The most fits. With 0, the baseline is the spectrum with its peaks replaced.
    tol : float
        The fit stops when the coefficients change by less than this fraction of their norm.
    return_coef : bool
        Whether to return the polynomial's coefficients.

    Returns
    -------
    BaselineFit
        Its ``details`` hold the ``mask`` of the baseline points, the ``tol_history``, and with
        `return_coef` the ``coef`` of the rising powers of `x_axis`.

    References
    ----------
    Dietrich, Rüdel and Neumann (1991), Journal of Magnetic Resonance 91, 1-11.

    Examples
    --------
    >>> import numpy as np
    >>> y = np.random.default_rng(0).normal(5, 0.05, 400)
    >>> y += 10 * np.exp(-(((np.arange(400) - 200) / 4) ** 2))
    >>> fit = dietrich(y, poly_order=1, max_iter=1, details=True)
    >>> print(fit.corrected[200].round(), fit.details["mask"][195])
    10.0 False
    """
    outputs = {"mask": MASK}
    if max_iter > 1:
        outputs["tol_history"] = history(max_iter - 1)
    if return_coef and max_iter:
        outputs["coef"] = Detail(poly_order + 1, signed=True, always=True)
    return window_setup(pad_kwargs, omit=["return_coef"], details=outputs)


@family.method(
    lambda n: {"scale": grid_sizes(n, 128, 32, low=2), "lam": [1e4, 1e6, 1e8]}, axis="both"
)
def fabc(
    X: ArrayLike,
    lam: Positive = 1e6,
    scale: Annotated[int, up_to_channels(2)] | None = None,
    num_std: NonNegative = 3.0,
    diff_order: DiffOrder = 2,
    min_length: Count = 2,
    weights: Weights = None,
    weights_as_mask: Flag = False,
    pad_kwargs: PadKwargs = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: PeakDirection = "up",
    details: bool = False,
) -> Setup:
    """Fully automatic baseline correction (FABC).

    A channel is baseline if a Haar wavelet finds little slope there. A Whittaker smoother runs
    through those channels.

    Parameters
    ----------
    scale : int, optional
        The width of the wavelet: about that of a peak, in channels, and at least 2. By default it
        is half the `half_window` of `tophat`.
    weights_as_mask : bool
        Whether to skip the classification, and give `weights` to the smoother as they are.

    Returns
    -------
    BaselineFit
        Its ``details`` hold the ``mask`` of the baseline points, and the smoother's ``weights``.

    References
    ----------
    Cobas and others (2006), Journal of Magnetic Resonance 183, 145-151.
    https://doi.org/10.1016/j.jmr.2006.07.013

    Examples
    --------
    >>> import numpy as np
    >>> y = np.random.default_rng(0).normal(5, 0.05, 400)
    >>> y += 10 * np.exp(-(((np.arange(400) - 200) / 4) ** 2))
    >>> fit = fabc(y, scale=8, details=True)
    >>> print(fit.corrected[200].round(), fit.details["mask"][195])
    10.0 False
    """
    return window_setup(pad_kwargs, details={"mask": MASK, "weights": CHANNELS})


@family.method(lambda n: {"poly_order": [2, 3, 5], "num_std": [1.0, 2.0]}, axis="both")
def cwt_br(
    X: ArrayLike,
    poly_order: Count = 5,
    scales: Annotated[ArrayLike, _check_scales] | None = None,
    num_std: NonNegative = 1.0,
    min_length: Count = 2,
    max_iter: Count = 50,
    tol: NonNegative = 1e-3,
    symmetric: Flag = False,
    weights: Weights = None,
    pad_kwargs: PadKwargs = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: PeakDirection = "up",
    details: bool = False,
) -> SetupForAxis:
    """Continuous wavelet transform baseline recognition (CWT-BR).

    The spectrum is transformed with the Mexican hat wavelet, at the scale just past the least
    entropy. A channel is baseline if its coefficient is within the noise. A polynomial is fitted to
    those channels, and the mask is mended by its residuals. The noise is that of a Gaussian fitted
    to the coefficients' histogram or, where that fails, follows from their median.

    Parameters
    ----------
    scales : int or sequence of int, optional
        The scales to try, in this order. By default they run from a 500th of the channels, or 2, to
        a quarter.
    num_std : float
        Points this many deviations of the residuals above a fit leave the mask.
    tol : float
        The fit stops when the baseline changes by less than this fraction of its norm, with the
        spectrum scaled to run from -1 to 1.
    symmetric : bool
        Whether peaks may point down too. If not, stretches under the fit join the mask.

    Returns
    -------
    BaselineFit
        Its ``details`` hold the ``mask`` of the baseline points, the ``best_scale`` of each
        spectrum, and the ``tol_history``.

    References
    ----------
    Bertinetto and Vuorinen (2014), Applied Spectroscopy 68, 155-164.
    https://doi.org/10.1366/13-07018

    Examples
    --------
    >>> import numpy as np
    >>> y = np.random.default_rng(0).normal(5, 0.05, 400)
    >>> y += 10 * np.exp(-(((np.arange(400) - 200) / 4) ** 2))
    >>> fit = cwt_br(y, poly_order=1, details=True)
    >>> print(fit.corrected[200].round(), fit.details["mask"][195])
    10.0 False
    """

    def for_axis(axis: Axis) -> Setup:
        n = len(axis)
        if scales is None:
            check_channels("scales", None, 12, n)
        tried = np.arange(max(2, n // 500), n // 4) if scales is None else np.asarray(scales)
        widest = n // 4 if scales is None else int(tried.max())
        settings = {"scales": tried.astype(np.float64), "margin": 2 * widest}
        outputs = {"mask": MASK, "best_scale": COUNT}
        return window_setup(pad_kwargs, extra=settings, details=outputs, passes=max_iter + 1)

    return for_axis


def _check_threshold(name: str, value: Any, n_channels: int) -> float | Callable[[Floats], float]:
    return value if callable(value) else check_float(name, value, 0)


@family.method(
    lambda n: {"half_window": grid_sizes(n, 256, 128, 64), "num_std": [4.0, 8.0]}, axis="both"
)
def golotvin(
    X: ArrayLike,
    half_window: HalfWindow | None = None,
    num_std: NonNegative = 2.0,
    sections: Annotated[int, up_to_channels(spare=1)] = 32,
    smooth_half_window: SmoothHalfWindow | None = None,
    interp_half_window: Count = 5,
    weights: Weights = None,
    min_length: Count = 2,
    pad_kwargs: PadKwargs = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: PeakDirection = "up",
    details: bool = False,
) -> Setup:
    """Golotvin and Williams' baseline.

    A channel is baseline if the range of its window is within `num_std` deviations of the noise.
    Straight lines replace the peaks, and a running mean smooths the result.

    Parameters
    ----------
    num_std : float
        The limit on the range. White noise alone spans 3 to 6 deviations, so noisy spectra need
        more than the default.
    sections : int
        The noise is the least standard deviation among this many equal sections.

    References
    ----------
    Golotvin and Williams (2000), Journal of Magnetic Resonance 146, 122-125.
    https://doi.org/10.1006/jmre.2000.2121

    Examples
    --------
    >>> import numpy as np
    >>> y = np.random.default_rng(0).normal(5, 0.05, 400)
    >>> y += 10 * np.exp(-(((np.arange(400) - 200) / 4) ** 2))
    >>> fit = golotvin(y, half_window=8, num_std=8, details=True)
    >>> print(fit.corrected[200].round(), fit.details["mask"][195])
    10.0 False
    """
    return window_setup(pad_kwargs, details={"mask": MASK})


@family.method(lambda n: {"half_window": grid_sizes(n, 256, 128, 64, 32)}, axis="both")
def std_distribution(
    X: ArrayLike,
    half_window: HalfWindow | None = None,
    interp_half_window: Count = 5,
    fill_half_window: Count = 3,
    num_std: NonNegative = 1.1,
    smooth_half_window: SmoothHalfWindow | None = None,
    weights: Weights = None,
    pad_kwargs: PadKwargs = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: PeakDirection = "up",
    details: bool = False,
) -> Setup:
    """Standard deviation distribution baseline.

    A channel is baseline if the standard deviation of its window is near that of the noise, which
    is the median of those below twice that median. Straight lines replace the peaks, and a running
    mean smooths the result.

    Parameters
    ----------
    fill_half_window : int
        Each peak is widened by this many channels on either side.
    num_std : float
        The limit on a window's deviation, in deviations of the noise.

    References
    ----------
    Wang and others (2013), Analytical Chemistry 85, 1231-1239. https://doi.org/10.1021/ac303233c

    Examples
    --------
    >>> import numpy as np
    >>> y = np.random.default_rng(0).normal(5, 0.05, 400)
    >>> y += 10 * np.exp(-(((np.arange(400) - 200) / 4) ** 2))
    >>> fit = std_distribution(y, half_window=8, details=True)
    >>> print(fit.corrected[200].round(), fit.details["mask"][195])
    10.0 False
    """
    return window_setup(pad_kwargs, details={"mask": MASK})


@family.method(lambda n: {"half_window": grid_sizes(n, 256, 128, 64, 32)}, axis="both")
def fastchrom(
    X: ArrayLike,
    half_window: HalfWindow | None = None,
    threshold: Annotated[float | Callable[[Floats], float], _check_threshold] | None = None,
    min_fwhm: Count | None = None,
    interp_half_window: Count = 5,
    smooth_half_window: SmoothHalfWindow | None = None,
    weights: Weights = None,
    max_iter: Count = 100,
    min_length: Count = 2,
    pad_kwargs: PadKwargs = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: PeakDirection = "up",
    details: bool = False,
) -> Setup:
    """FastChrom baseline.

    A channel is baseline if the standard deviation of its window is below `threshold`. Straight
    lines replace the peaks; where one runs above the spectrum, the deepest point becomes baseline
    too. A running mean smooths the result.

    Parameters
    ----------
    threshold : float or callable, optional
        The limit on a window's deviation, or a function that makes it from the deviations of one
        spectrum. By default it is their 15th percentile.
    min_fwhm : int, optional
        A line may run above the spectrum for this many channels. By default it is twice
        `half_window`.
    max_iter : int
        The most rounds in which points are added.

    References
    ----------
    Johnsen, Skov, Houlberg and Bro (2013), Analyst 138, 3502-3511.
    https://doi.org/10.1039/c3an36276k

    Examples
    --------
    >>> import numpy as np
    >>> y = np.random.default_rng(0).normal(5, 0.05, 400)
    >>> y += 10 * np.exp(-(((np.arange(400) - 200) / 4) ** 2))
    >>> fit = fastchrom(y, half_window=8, details=True)
    >>> print(fit.corrected[200].round(), fit.details["mask"][195])
    10.0 False
    """
    if threshold is _measure:
        return window_setup(pad_kwargs, extra={"threshold": None}, details={"deviation": CHANNELS})
    if not callable(threshold):
        return window_setup(pad_kwargs, details={"mask": MASK})
    others = {
        "half_window": half_window,
        "min_fwhm": min_fwhm,
        "interp_half_window": interp_half_window,
        "smooth_half_window": smooth_half_window,
        "max_iter": max_iter,
        "min_length": min_length,
        "pad_kwargs": pad_kwargs,
    }
    return Setup(details={"mask": MASK}, compute=partial(_by_function, threshold, others))


def _measure(deviations: Floats) -> float:
    """As a threshold, ask `fastchrom` for the deviations that it would compare."""
    return 0.0


def _by_function(
    threshold: Callable[[Floats], float], others: dict[str, Any], rows: SpectraBlock
) -> BlockFit:
    """Fit each spectrum with the limit that `threshold` makes from its deviations."""
    measured = rows.fit("fastchrom", threshold=_measure, details=True, **others)
    weights = np.broadcast_to(1.0 if rows.weights is None else rows.weights, rows.y.shape)
    masks = np.zeros(rows.y.shape, bool)
    for i, deviations in enumerate(measured.details["deviation"]):
        known = deviations[~np.isnan(deviations)]
        if known.size:
            limit = float(threshold(known))
            given = {"threshold": limit, "weights": weights[i], "details": True}
            fit = rows.fit("fastchrom", rows.y[i], **given, **others)
            measured.baseline[i], masks[i] = fit.baseline, fit.details["mask"]
            measured.n_iter[i], measured.status[i] = fit.n_iter, fit.status
    return BlockFit(measured.baseline, measured.n_iter, measured.status, {"mask": masks})


# With fewer channels, a segment's hull would be the spectrum itself.
_SHORTEST = 3


def _bounds(segments: int | Sequence[int], n_channels: int) -> Floats:
    """Return the first channel of each segment, and the end of the last."""
    if not np.iterable(segments) or isinstance(segments, str):
        count = check_int("segments", segments, 1)
        if count > 1:
            check_channels("segments", count, _SHORTEST * count, n_channels)
        return np.floor(np.linspace(0, n_channels, count + 1))
    cuts = [check_int("segments", cut, 0, n_channels) for cut in segments]
    bounds = np.unique([0, *cuts, n_channels])
    if len(bounds) > 2 and np.diff(bounds).min() < _SHORTEST:
        raise ValueError(
            f"segments={cuts} is not allowed: each segment needs at least {_SHORTEST} of the "
            f"{n_channels} channels. Move the cuts apart."
        )
    return bounds.astype(np.float64)


@family.method(
    lambda n: {"segments": [1, *(count for count in (2, 4, 8) if _SHORTEST * count <= n)]},
    axis="direction",
)
def rubberband(
    X: ArrayLike,
    segments: int | Sequence[int] = 1,
    lam: NonNegative | None = None,
    diff_order: DiffOrder = 2,
    weights: Weights = None,
    smooth_half_window: SmoothHalfWindow | None = None,
    pad_kwargs: PadKwargs = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: PeakDirection = "up",
    details: bool = False,
) -> SetupForAxis:
    """Rubber band baseline: the lower convex hull of the spectrum.

    It suits a background that sags. One with a hump needs several segments, or another method.

    Parameters
    ----------
    segments : int or sequence of int
        The number of equal parts that each get their own hull, or the channels at which new parts
        start, counted from the low end of the axis.
    lam : float, optional
        The stiffness of a smooth curve through the hull's corners, as in `eilers`. By default, or
        with 0, straight lines join them.
    diff_order : int
        The order of the differences that `lam` penalizes.
    weights : array-like, optional
        Corners with a weight of 0 are dropped from the finished hull. To keep channels from
        shaping the hull at all, use `exclude`.
    smooth_half_window : int, optional
        The half window of a running mean that is taken first, so that the band lies nearer the
        middle of the noise.

    Returns
    -------
    BaselineFit
        Its ``details`` hold the ``mask`` of the hull's corners.

    References
    ----------
    Andrew (1979), Information Processing Letters 9, 216-219, for the hull.
    https://doi.org/10.1016/0020-0190(79)90072-3

    Examples
    --------
    >>> rubberband([4, 9, 2, 7, 2, 3]).baseline
    array([4., 3., 2., 2., 2., 3.])
    """

    def for_axis(axis: Axis) -> Setup:
        settings = {"lam": lam or None, "smooth_half_window": smooth_half_window or 0}
        hull = {"rising_axis": np.sort(axis), "bounds": _bounds(segments, len(axis))}
        return window_setup(
            pad_kwargs, extra=settings | hull, omit=["segments"], details={"mask": MASK}
        )

    return for_axis
