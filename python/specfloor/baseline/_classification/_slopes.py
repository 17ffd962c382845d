"""Baselines through the channels where a derivative or a wavelet finds no peak."""

from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike

from ..._data import Axis
from ..._runtime import check_int
from .._methods import method
from .._parameters import (
    Count,
    DiffOrder,
    Flag,
    NonNegative,
    Peaks,
    Positive,
    SmoothHalfWindow,
    Weights,
    check_channels,
    fractions,
)
from .._recipe import CHANNELS, COUNT, MASK, Detail, Plan, Recipe, history
from .._windows import PadKwargs, recipe


def _check_scale(name: str, value: Any, n_channels: int, low: int = 2) -> int:
    scale = check_int(name, value, low)
    return check_channels(name, scale, scale, n_channels)


def _check_scales(name: str, value: Any, n_channels: int) -> list[int]:
    given = np.ravel(np.asarray(value, dtype=object))
    if not given.size:
        raise ValueError(f"{name}={value!r} is not allowed: {name} must hold at least one scale.")
    return [_check_scale(name, each, n_channels, 1) for each in given]


@method(lambda n: {"poly_order": [3, 5, 7], "num_std": [2.0, 3.0]}, axis="both")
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
    peaks: Peaks = "up",
    details: bool = False,
) -> Plan:
    """Dietrich's baseline.

    A channel is baseline if the smoothed spectrum has little slope there. Straight lines replace
    the peaks, and a polynomial is fitted to the result; then the fit replaces the baseline points,
    and is fitted again.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    smooth_half_window : int, optional
        The half window of the mean whose slope is taken; 0 for none. By default it is a 256th of
        the channels.
    num_std : float
        A squared slope is a peak's if it lies this many standard deviations above the mean of the
        baseline's.
    interp_half_window : int
        The line across a peak joins the means within this many channels of its two feet.
    poly_order : int
        The degree of the polynomial.
    max_iter : int
        The most fits. With 0, the baseline is the spectrum with its peaks replaced.
    tol : float
        The fit stops when the coefficients change by less than this fraction of their norm.
    weights : array-like, optional
        Channels with a weight of 0 are never marked as baseline.
    return_coef : bool
        Whether to return the polynomial's coefficients.
    min_length : int
        A stretch of baseline that is shorter than this counts as part of a peak.
    pad_kwargs : dict, optional
        How the spectrum is extended beyond its ends; see `mwmv`. By default, along straight lines.
    x_axis, exclude, threads, peaks
        As in `specfloor.correct`. The polynomial is one in `x_axis`; windows count channels.
    details : bool
        Whether to return the details that are arrays as well.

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
    return recipe(pad_kwargs, omit=["return_coef"], details=outputs)


@method(lambda n: {"scale": fractions(n, 128, 32, low=2), "lam": [1e4, 1e6, 1e8]}, axis="both")
def fabc(
    X: ArrayLike,
    lam: Positive = 1e6,
    scale: Annotated[int, _check_scale] | None = None,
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
    peaks: Peaks = "up",
    details: bool = False,
) -> Plan:
    """Fully automatic baseline correction (FABC).

    A channel is baseline if a Haar wavelet finds little slope there. A Whittaker smoother runs
    through those channels.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    lam : float
        The stiffness of the baseline. Change it by factors of ten.
    scale : int, optional
        The width of the wavelet: about that of a peak, in channels, and at least 2. By default it
        is half the `half_window` of `tophat`.
    num_std : float
        A squared slope is a peak's if it lies this many standard deviations above the mean of the
        baseline's.
    diff_order : int
        The order of the differences that are penalized.
    min_length : int
        A stretch of baseline that is shorter than this counts as part of a peak.
    weights : array-like, optional
        Channels with a weight of 0 are never marked as baseline.
    weights_as_mask : bool
        Whether to skip the classification, and give `weights` to the smoother as they are.
    pad_kwargs : dict, optional
        How the spectrum is extended beyond its ends; see `mwmv`. By default, along straight lines.
    x_axis, exclude, threads, peaks
        As in `specfloor.correct`. Windows count channels, whatever their positions.
    details : bool
        Whether to return the details that are arrays as well.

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
    return recipe(pad_kwargs, details={"mask": MASK, "weights": CHANNELS})


@method(lambda n: {"poly_order": [2, 3, 5], "num_std": [1.0, 2.0]}, axis="both")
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
    peaks: Peaks = "up",
    details: bool = False,
) -> Plan:
    """Continuous wavelet transform baseline recognition (CWT-BR).

    The spectrum is transformed with the Mexican hat wavelet, at the scale just past the least
    entropy. A channel is baseline if its coefficient is within the noise. A polynomial is fitted to
    those channels, and the mask is mended by its residuals. The noise is that of a Gaussian fitted
    to the coefficients' histogram or, where that fails, follows from their median.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    poly_order : int
        The degree of the polynomial.
    scales : int or sequence of int, optional
        The scales to try, in this order. By default they run from a 500th of the channels, or 2, to
        a quarter.
    num_std : float
        Points this many deviations of the residuals above a fit leave the mask.
    min_length : int
        A stretch of baseline that is shorter than this counts as part of a peak.
    max_iter : int
        The most passes after the first.
    tol : float
        The fit stops when the baseline changes by less than this fraction of its norm, with the
        spectrum scaled to run from -1 to 1.
    symmetric : bool
        Whether peaks may point down too. If not, stretches under the fit join the mask.
    weights : array-like, optional
        Channels with a weight of 0 are never marked as baseline.
    pad_kwargs : dict, optional
        How the spectrum is extended beyond its ends; see `mwmv`. By default, along straight lines.
    x_axis, exclude, threads, peaks
        As in `specfloor.correct`. The polynomial is one in `x_axis`; scales count channels.
    details : bool
        Whether to return the details that are arrays as well.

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

    def plan(axis: Axis) -> Recipe:
        n = len(axis)
        if scales is None:
            check_channels("scales", None, 12, n)  # type: ignore[arg-type]
        tried = np.arange(max(2, n // 500), n // 4) if scales is None else np.asarray(scales)
        widest = n // 4 if scales is None else int(tried.max())
        settings = {"scales": tried.astype(np.float64), "margin": 2 * widest}
        outputs = {"mask": MASK, "best_scale": COUNT}
        return recipe(pad_kwargs, extra=settings, details=outputs, passes=max_iter + 1)

    return plan
