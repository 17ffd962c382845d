"""P-spline methods whose weights depend on the side of the baseline that a point is on."""

from numpy.typing import ArrayLike

from .._methods import method
from .._parameters import (
    Count,
    Flag,
    Fraction,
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
    spline_lams,
    usual_details,
)


@method(lambda n: {"lam": spline_lams(n), "p": [0.001, 0.01, 0.1]}, axis="positions")
def pspline_asls(
    X: ArrayLike,
    lam: Positive = 1e3,
    p: Fraction = 0.01,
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
    """Penalized spline (P-spline) AsLS baseline.

    The weights of `asls`, with a spline for a baseline.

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
    p, diff_order, max_iter, tol, weights
        As in `asls`.
    x_axis, exclude, threads, peaks, details
        As in `specfloor.correct`. The knots are placed along the axis.

    Returns
    -------
    BaselineFit
        Its details are ``weights`` and ``tol_history``.

    References
    ----------
    Eilers and Boelens (2005), report of the Leiden University Medical Centre.

    Eilers and Marx (2010), WIREs Computational Statistics 2, 637-653.
    https://doi.org/10.1002/wics.125

    Examples
    --------
    >>> pspline_asls([2, 1, 2, 1, 9, 1, 2, 1, 2], num_knots=4).corrected.argmax().item()
    4
    """
    return Recipe(details=usual_details(max_iter))


@method(lambda n: {"lam": spline_lams(n), "p": [0.05, 0.5]}, axis="positions")
def pspline_psalsa(
    X: ArrayLike,
    lam: Positive = 1e3,
    p: Fraction = 0.5,
    k: Positive | None = None,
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
    """Penalized spline (P-spline) psalsa baseline.

    The weights of `psalsa`, with a spline for a baseline.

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
    p, k, diff_order, max_iter, tol, weights
        As in `psalsa`.
    x_axis, exclude, threads, peaks, details
        As in `specfloor.correct`. The knots are placed along the axis.

    Returns
    -------
    BaselineFit
        Its details are ``weights`` and ``tol_history``.

    References
    ----------
    Oller-Moreno and others (2014), IEEE Multi-Conference on Systems, Signals and Devices, 1-5.
    https://doi.org/10.1109/SSD.2014.6808837

    Eilers and Marx (2010), WIREs Computational Statistics 2, 637-653.
    https://doi.org/10.1002/wics.125

    Examples
    --------
    >>> pspline_psalsa([2, 1, 2, 1, 9, 1, 2, 1, 2], num_knots=4).corrected.argmax().item()
    4
    """
    return Recipe(details=usual_details(max_iter))


@method(lambda n: {"lam": spline_lams(n)}, axis="positions")
def pspline_airpls(
    X: ArrayLike,
    lam: Positive = 1e3,
    num_knots: NumKnots = 100,
    spline_degree: SplineDegree = 3,
    diff_order: BandOrder = 2,
    max_iter: Count = 50,
    tol: NonNegative = 1e-3,
    weights: Weights = None,
    normalize_weights: Flag = False,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: Peaks = "up",
    details: bool = False,
) -> Plan:
    """Penalized spline (P-spline) airPLS baseline.

    The weights of `airpls`, with a spline for a baseline.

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
    diff_order, max_iter, tol, weights, normalize_weights
        As in `airpls`.
    x_axis, exclude, threads, peaks, details
        As in `specfloor.correct`. The knots are placed along the axis.

    Returns
    -------
    BaselineFit
        Its details are ``weights`` and ``tol_history``.

    References
    ----------
    Zhang, Chen and Liang (2010), Analyst 135, 1138-1146. https://doi.org/10.1039/b922045c

    Eilers and Marx (2010), WIREs Computational Statistics 2, 637-653.
    https://doi.org/10.1002/wics.125

    Examples
    --------
    >>> pspline_airpls([2, 1, 2, 1, 9, 1, 2, 1, 2], num_knots=4).corrected.argmax().item()
    4
    """
    return Recipe(details=usual_details(max_iter))
