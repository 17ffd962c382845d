"""P-spline methods that change the penalty as well as the weights."""

from typing import Any

from numpy.typing import ArrayLike

from .._methods import method
from .._parameters import (
    Count,
    Fraction,
    NonNegative,
    Peaks,
    Positive,
    Weights,
)
from .._recipe import CHANNELS, Plan, Recipe
from .._reweighing import (
    Alpha,
    BandOrder,
    CurvatureOrder,
    NumKnots,
    Proportion,
    SplineDegree,
    spline_lams,
    usual_details,
)


@method(lambda n: {"lam": spline_lams(n, -1), "p": [0.01, 0.1]}, axis="positions")
def pspline_iasls(
    X: ArrayLike,
    lam: Positive = 1e1,
    p: Fraction = 0.01,
    lam_1: Positive = 1e-4,
    num_knots: NumKnots = 100,
    spline_degree: SplineDegree = 3,
    max_iter: Count = 50,
    tol: NonNegative = 1e-3,
    weights: Weights = None,
    diff_order: CurvatureOrder = 2,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: Peaks = "up",
    details: bool = False,
) -> Plan:
    """Penalized spline (P-spline) IAsLS baseline.

    The weights of `iasls`, with a spline for a baseline.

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
    p, lam_1, max_iter, tol, weights, diff_order
        As in `iasls`.
    x_axis, exclude, threads, peaks, details
        As in `specfloor.correct`. The knots are placed along the axis.

    Returns
    -------
    BaselineFit
        Its details are ``weights`` and ``tol_history``.

    References
    ----------
    He and others (2014), Analytical Methods 6, 4402-4407. https://doi.org/10.1039/C4AY00068D

    Eilers and Marx (2010), WIREs Computational Statistics 2, 637-653.
    https://doi.org/10.1002/wics.125

    Examples
    --------
    >>> pspline_iasls([2, 1, 2, 1, 9, 1, 2, 1, 2], num_knots=4).corrected.argmax().item()
    4
    """
    return Recipe(details=usual_details(max_iter))


@method(lambda n: {"lam": spline_lams(n)}, axis="positions")
def pspline_drpls(
    X: ArrayLike,
    lam: Positive = 1e3,
    eta: Proportion = 0.5,
    num_knots: NumKnots = 100,
    spline_degree: SplineDegree = 3,
    diff_order: CurvatureOrder = 2,
    max_iter: Count = 50,
    tol: NonNegative = 1e-3,
    weights: Weights = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: Peaks = "up",
    details: bool = False,
) -> Plan:
    """Penalized spline (P-spline) drPLS baseline.

    The weights of `drpls`, with a spline for a baseline.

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
    eta, diff_order, max_iter, tol, weights
        As in `drpls`.
    x_axis, exclude, threads, peaks, details
        As in `specfloor.correct`. The knots are placed along the axis.

    Returns
    -------
    BaselineFit
        Its details are ``weights`` and ``tol_history``.

    References
    ----------
    Xu and others (2019), Applied Optics 58, 3913-3920. https://doi.org/10.1364/AO.58.003913

    Eilers and Marx (2010), WIREs Computational Statistics 2, 637-653.
    https://doi.org/10.1002/wics.125

    Examples
    --------
    >>> pspline_drpls([2, 1, 2, 1, 9, 1, 2, 1, 2], num_knots=4).corrected.argmax().item()
    4
    """
    return Recipe(details=usual_details(max_iter))


def _adaptive_grid(n_channels: int) -> dict[str, list[Any]]:
    # A spline that can pass through every point leaves no residual, and so loses its penalty.
    fewer_knots = {"num_knots": [max(n_channels // 4, 4)]} if n_channels < 400 else {}
    return {"lam": spline_lams(n_channels, 1), **fewer_knots}


@method(_adaptive_grid, axis="positions")
def pspline_aspls(
    X: ArrayLike,
    lam: Positive = 1e4,
    num_knots: NumKnots = 100,
    spline_degree: SplineDegree = 3,
    diff_order: BandOrder = 2,
    max_iter: Count = 100,
    tol: NonNegative = 1e-3,
    weights: Weights = None,
    alpha: Alpha | None = None,
    asymmetric_coef: Positive = 0.5,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: Peaks = "up",
    details: bool = False,
) -> Plan:
    """Penalized spline (P-spline) asPLS baseline.

    The weights of `aspls`, with a spline for a baseline. Keep four channels or more to a knot: a
    spline that passes through the points loses its penalty, and the fit fails.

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
    diff_order, max_iter, tol, weights, alpha, asymmetric_coef
        As in `aspls`.
    x_axis, exclude, threads, peaks, details
        As in `specfloor.correct`. The knots are placed along the axis.

    Returns
    -------
    BaselineFit
        Its details are ``weights``, ``alpha`` and ``tol_history``.

    References
    ----------
    Zhang and others (2020), Spectroscopy Letters 53, 222-233.
    https://doi.org/10.1080/00387010.2020.1730908

    Eilers and Marx (2010), WIREs Computational Statistics 2, 637-653.
    https://doi.org/10.1002/wics.125

    Examples
    --------
    >>> pspline_aspls([2, 1, 2, 1, 9, 1, 2, 1, 2], num_knots=4).corrected.argmax().item()
    4
    """
    return Recipe(details={**usual_details(max_iter), "alpha": CHANNELS})
