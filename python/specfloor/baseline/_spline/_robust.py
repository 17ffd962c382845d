"""Spline methods that have no Whittaker counterpart."""

from numpy.typing import ArrayLike

from .._methods import method
from .._parameters import (
    Count,
    Flag,
    Fraction,
    NonNegative,
    Peaks,
    Positive,
    PositiveCount,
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


@method(lambda n: {"lam": spline_lams(n, 2)}, axis="positions")
def mixture_model(
    X: ArrayLike,
    lam: Positive = 1e5,
    p: Fraction = 0.01,
    num_knots: NumKnots = 100,
    spline_degree: SplineDegree = 3,
    diff_order: BandOrder = 3,
    max_iter: Count = 50,
    tol: NonNegative = 1e-3,
    weights: Weights = None,
    symmetric: Flag = False,
    num_bins: PositiveCount | None = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: Peaks = "up",
    details: bool = False,
) -> Plan:
    """Mixture model baseline, on a penalized spline.

    The residuals are modelled as Gaussian noise and uniformly distributed peaks. A point's weight
    is the probability that it is noise.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    lam : float
        The stiffness of the baseline. Change it by factors of ten.
    p : float
        The `p` of the two `asls` fits that give the start, unless there are `weights`.
    num_knots : int
        The number of knots, evenly spaced from one end of the axis to the other.
    spline_degree : int
        The degree of the spline; 3 is cubic.
    symmetric : bool
        Whether peaks may point down as well as up. Use a `p` near 0.5 with it.
    num_bins : int, optional
        Has no effect; pybaselines still accepts it.
    diff_order, max_iter, tol, weights
        As in `asls`.
    x_axis, exclude, threads, peaks, details
        As in `specfloor.correct`. The knots are placed along the axis.

    Returns
    -------
    BaselineFit
        Its details are ``weights`` and ``tol_history``.

    References
    ----------
    de Rooi and Eilers (2012), Chemometrics and Intelligent Laboratory Systems 117, 56-60.

    Examples
    --------
    >>> mixture_model([2, 1, 2, 1, 9, 1, 2, 1, 2], num_knots=4).corrected.argmax().item()
    4
    """
    return Recipe(omit=("num_bins",), details=usual_details(max_iter))


@method(lambda n: {"lam": spline_lams(n), "quantile": [0.01, 0.05, 0.2]}, axis="positions")
def irsqr(
    X: ArrayLike,
    lam: Positive = 100,
    quantile: Fraction = 0.05,
    num_knots: NumKnots = 100,
    spline_degree: SplineDegree = 3,
    diff_order: BandOrder = 3,
    max_iter: Count = 100,
    tol: NonNegative = 1e-6,
    weights: Weights = None,
    eps: NonNegative | None = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: Peaks = "up",
    details: bool = False,
) -> Plan:
    """Iterative reweighted spline quantile regression (IRSQR) baseline.

    A penalized spline follows a low quantile of the spectrum. The cost is linear in the residuals
    and the penalty is quadratic, so a spectrum ten times as high needs a tenth of the `lam`.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    lam : float
        The stiffness of the baseline. Change it by factors of ten.
    quantile : float
        The fraction of the points that should lie below the baseline.
    num_knots : int
        The number of knots, evenly spaced from one end of the axis to the other.
    spline_degree : int
        The degree of the spline; 3 is cubic.
    tol : float
        The fit stops when the spline's coefficients change by less than this fraction of their
        norm.
    eps : float, optional
        Added to the squared residuals, so that no weight is infinite. By default it is the square
        of a millionth of the largest absolute value of the baseline.
    diff_order, max_iter, weights
        As in `asls`.
    x_axis, exclude, threads, peaks, details
        As in `specfloor.correct`. The knots are placed along the axis.

    Returns
    -------
    BaselineFit
        Its details are ``weights`` and ``tol_history``.

    References
    ----------
    Han and others (2018), International Conference on Information Science and Control Engineering,
    280-284.

    Examples
    --------
    >>> irsqr([2, 1, 2, 1, 9, 1, 2, 1, 2], num_knots=4).corrected.argmax().item()
    4
    """
    return Recipe(details=usual_details(max_iter))
