"""P-spline methods that screen the spectrum for peaks before the first fit."""

from numpy.typing import ArrayLike

from .._methods import method
from .._parameters import (
    Count,
    Fraction,
    HalfWindow,
    NonNegative,
    Peaks,
    Positive,
    SmoothHalfWindow,
    Weights,
    fractions,
)
from .._recipe import CHANNELS, Plan
from .._reweighing import (
    BandOrder,
    NumKnots,
    NumSmooths,
    Proportion,
    SplineDegree,
    spline_lams,
    usual_details,
)
from .._windows import PadKwargs, WindowKwargs, recipe


@method(lambda n: {"lam": spline_lams(n, -1), "p": [0.01, 0.1]}, axis="both")
def pspline_derpsalsa(
    X: ArrayLike,
    lam: Positive = 1e2,
    p: Fraction = 0.01,
    k: Positive | None = None,
    num_knots: NumKnots = 100,
    spline_degree: SplineDegree = 3,
    diff_order: BandOrder = 2,
    max_iter: Count = 50,
    tol: NonNegative = 1e-3,
    weights: Weights = None,
    smooth_half_window: SmoothHalfWindow | None = None,
    num_smooths: NumSmooths = 16,
    pad_kwargs: PadKwargs = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: Peaks = "up",
    details: bool = False,
) -> Plan:
    """Penalized spline (P-spline) derpsalsa baseline.

    The weights of `derpsalsa`, with a spline for a baseline.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    lam : float
        The penalty on the differences of the coefficients. Change it by factors of ten.
    num_knots : int
        The number of knots, evenly spaced from one end of the axis to the other.
    spline_degree : int
        The degree of the spline; 3 is cubic.
    p, k, diff_order, max_iter, tol, weights, smooth_half_window, num_smooths, pad_kwargs
        As in `derpsalsa`.
    x_axis, exclude, threads, peaks, details
        As in `specfloor.correct`. The knots are placed along the axis.

    Returns
    -------
    BaselineFit
        Its details are ``weights`` and ``tol_history``.

    References
    ----------
    Korepanov (2020), Journal of Raman Spectroscopy 51, 2061-2065.

    Eilers and Marx (2010), WIREs Computational Statistics 2, 637-653.
    https://doi.org/10.1002/wics.125

    Examples
    --------
    >>> pspline_derpsalsa([2, 1, 2, 1, 9, 1, 2, 1, 2], num_knots=4).corrected.argmax().item()
    4
    """
    return recipe(pad_kwargs, details=usual_details(max_iter))


@method(lambda n: {"half_window": fractions(n, 128, 64, 32), "lam": [1e1, 1e3]}, axis="both")
def pspline_mpls(
    X: ArrayLike,
    half_window: HalfWindow | None = None,
    lam: Positive = 1e3,
    p: Proportion = 0.0,
    num_knots: NumKnots = 100,
    spline_degree: SplineDegree = 3,
    diff_order: BandOrder = 2,
    tol: NonNegative | None = None,
    max_iter: Count | None = None,
    weights: Weights = None,
    window_kwargs: WindowKwargs = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: Peaks = "up",
    details: bool = False,
) -> Plan:
    """Penalized spline (P-spline) MPLS baseline.

    A spline through the anchor points of `mpls`. With ``p=0``, a spectrum that has fewer anchors
    than `diff_order` gives NaN.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    lam : float
        The penalty on the differences of the coefficients. Change it by factors of ten.
    num_knots : int
        The number of knots, evenly spaced from one end of the axis to the other.
    spline_degree : int
        The degree of the spline; 3 is cubic.
    half_window, p, diff_order, tol, max_iter, weights, window_kwargs
        As in `mpls`.
    x_axis, exclude, threads, peaks, details
        As in `specfloor.correct`. The knots are placed along the axis.

    Returns
    -------
    BaselineFit
        Its details are ``half_window`` and ``weights``.

    References
    ----------
    Li and others (2013), Analyst 138, 4483-4492. https://doi.org/10.1039/c3an00743j

    Eilers and Marx (2010), WIREs Computational Statistics 2, 637-653.
    https://doi.org/10.1002/wics.125

    Examples
    --------
    >>> import numpy as np
    >>> y = np.random.default_rng(0).normal(5, 0.05, 400)
    >>> y += 10 * np.exp(-(((np.arange(400) - 200) / 4) ** 2))
    >>> print(pspline_mpls(y, half_window=15).corrected[200].round())
    10.0
    """
    outputs = {"weights": CHANNELS}
    return recipe(window_kwargs=window_kwargs, omit=["tol", "max_iter"], details=outputs)
