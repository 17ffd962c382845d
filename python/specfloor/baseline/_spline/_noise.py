"""P-spline methods whose weights follow from an estimate of the noise."""

from numpy.typing import ArrayLike

from .._methods import method
from .._parameters import (
    Count,
    NonNegative,
    Peaks,
    Positive,
    Weights,
)
from .._recipe import Plan, Recipe
from .._reweighing import (
    BandOrder,
    NumKnots,
    SplineDegree,
    nested_details,
    spline_lams,
    usual_details,
)


@method(lambda n: {"lam": spline_lams(n)}, axis="positions")
def pspline_arpls(
    X: ArrayLike,
    lam: Positive = 1e3,
    num_knots: NumKnots = 100,
    spline_degree: SplineDegree = 3,
    diff_order: BandOrder = 2,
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
    """Penalized spline (P-spline) arPLS baseline.

    The weights of `arpls`, with a spline for a baseline.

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
    diff_order, max_iter, tol, weights
        As in `arpls`.
    x_axis, exclude, threads, peaks, details
        As in `specfloor.correct`. The knots are placed along the axis.

    Returns
    -------
    BaselineFit
        Its details are ``weights`` and ``tol_history``.

    References
    ----------
    Baek, Park, Ahn and Choo (2015), Analyst 140, 250-257. https://doi.org/10.1039/c4an01061b

    Eilers and Marx (2010), WIREs Computational Statistics 2, 637-653.
    https://doi.org/10.1002/wics.125

    Examples
    --------
    >>> pspline_arpls([2, 1, 2, 1, 9, 1, 2, 1, 2], num_knots=4).corrected.argmax().item()
    4
    """
    return Recipe(details=usual_details(max_iter))


@method(lambda n: {"lam": spline_lams(n)}, axis="positions")
def pspline_iarpls(
    X: ArrayLike,
    lam: Positive = 1e3,
    num_knots: NumKnots = 100,
    spline_degree: SplineDegree = 3,
    diff_order: BandOrder = 2,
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
    """Penalized spline (P-spline) IarPLS baseline.

    The weights of `iarpls`, with a spline for a baseline.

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
    diff_order, max_iter, tol, weights
        As in `iarpls`.
    x_axis, exclude, threads, peaks, details
        As in `specfloor.correct`. The knots are placed along the axis.

    Returns
    -------
    BaselineFit
        Its details are ``weights`` and ``tol_history``.

    References
    ----------
    Ye, Tian, Wei and Li (2020), Applied Optics 59, 10933-10943. https://doi.org/10.1364/AO.404863

    Eilers and Marx (2010), WIREs Computational Statistics 2, 637-653.
    https://doi.org/10.1002/wics.125

    Examples
    --------
    >>> pspline_iarpls([2, 1, 2, 1, 9, 1, 2, 1, 2], num_knots=4).corrected.argmax().item()
    4
    """
    return Recipe(details=usual_details(max_iter))


@method(lambda n: {"lam": spline_lams(n)}, axis="positions")
def pspline_lsrpls(
    X: ArrayLike,
    lam: Positive = 1e3,
    num_knots: NumKnots = 100,
    spline_degree: SplineDegree = 3,
    diff_order: BandOrder = 2,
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
    """Penalized spline (P-spline) LSRPLS baseline.

    The weights of `lsrpls`, with a spline for a baseline.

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
    diff_order, max_iter, tol, weights
        As in `lsrpls`.
    x_axis, exclude, threads, peaks, details
        As in `specfloor.correct`. The knots are placed along the axis.

    Returns
    -------
    BaselineFit
        Its details are ``weights`` and ``tol_history``.

    References
    ----------
    Heng and others (2018), Chinese Journal of Lasers 45, 1211001.

    Eilers and Marx (2010), WIREs Computational Statistics 2, 637-653.
    https://doi.org/10.1002/wics.125

    Examples
    --------
    >>> pspline_lsrpls([2, 1, 2, 1, 9, 1, 2, 1, 2], num_knots=4).corrected.argmax().item()
    4
    """
    return Recipe(details=usual_details(max_iter))


@method(lambda n: {"lam": spline_lams(n)}, axis="positions")
def pspline_brpls(
    X: ArrayLike,
    lam: Positive = 1e3,
    num_knots: NumKnots = 100,
    spline_degree: SplineDegree = 3,
    diff_order: BandOrder = 2,
    max_iter: Count = 50,
    tol: NonNegative = 1e-3,
    max_iter_2: Count = 50,
    tol_2: NonNegative = 1e-3,
    weights: Weights = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: Peaks = "up",
    details: bool = False,
) -> Plan:
    """Penalized spline (P-spline) BrPLS baseline.

    The weights of `brpls`, with a spline for a baseline.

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
    diff_order, max_iter, tol, max_iter_2, tol_2, weights
        As in `brpls`.
    x_axis, exclude, threads, peaks, details
        As in `specfloor.correct`. The knots are placed along the axis.

    Returns
    -------
    BaselineFit
        Its details are ``weights`` and ``tol_history``, whose first row is the outer loop.

    References
    ----------
    Wang and others (2022), Nuclear Science and Techniques.

    Eilers and Marx (2010), WIREs Computational Statistics 2, 637-653.
    https://doi.org/10.1002/wics.125

    Examples
    --------
    >>> pspline_brpls([2, 1, 2, 1, 9, 1, 2, 1, 2], num_knots=4).corrected.argmax().item()
    4
    """
    return Recipe(details=nested_details(max_iter, max_iter_2))
