"""Whittaker methods whose weights depend on the side of the baseline that a point is on."""

from numpy.typing import ArrayLike

from .._methods import method
from .._parameters import (
    Count,
    DiffOrder,
    Flag,
    Fraction,
    NonNegative,
    Peaks,
    Positive,
    Weights,
)
from .._recipe import Plan, Recipe
from .._reweighing import (
    usual_details,
    whittaker_lams,
)


@method(lambda n: {"lam": whittaker_lams(n), "p": [0.001, 0.01, 0.1]})
def asls(
    X: ArrayLike,
    lam: Positive = 1e6,
    p: Fraction = 0.01,
    diff_order: DiffOrder = 2,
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
    """Asymmetric least squares (AsLS) baseline (Eilers and Boelens, 2005).

    Points above the baseline get the weight `p`, and the others `1 - p`, so it runs under the
    peaks.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    lam : float
        The stiffness of the baseline. Change it by factors of ten.
    p : float
        The weight of points above the baseline, between 0 and 1.
    diff_order : int
        The order of the differences that are penalized.
    max_iter : int
        The most times that the weights are renewed, so `max_iter + 1` fits at most.
    tol : float
        The fit stops when the weights change by less than this fraction of their norm.
    weights : array-like, optional
        Weights of the first fit only. To leave channels out for good, use `exclude`.
    x_axis, exclude, threads, peaks, details
        As in `specfloor.correct`. The penalty counts channels, whatever their positions.

    Returns
    -------
    BaselineFit
        Its details are ``weights`` and ``tol_history``.

    References
    ----------
    Eilers and Boelens (2005), report of the Leiden University Medical Centre.

    Examples
    --------
    >>> asls([2, 1, 2, 1, 9, 1, 2, 1, 2]).corrected.argmax().item()
    4
    """
    return Recipe(details=usual_details(max_iter))


@method(lambda n: {"lam": whittaker_lams(n), "p": [0.05, 0.5]})
def psalsa(
    X: ArrayLike,
    lam: Positive = 1e5,
    p: Fraction = 0.5,
    k: Positive | None = None,
    diff_order: DiffOrder = 2,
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
    """Peaked signal's asymmetric least squares (psalsa) baseline, which high peaks do not lift.

    A point at a height r above the baseline gets the weight `p * exp(-r / k)`; the others `1 - p`.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    lam : float
        The stiffness of the baseline. Change it by factors of ten.
    p : float
        The weight of points above the baseline, between 0 and 1.
    k : float, optional
        About the height of the smallest peak, in the units of `X`. By default it is a tenth of each
        spectrum's standard deviation.
    diff_order, max_iter, tol, weights
        As in `asls`.
    x_axis, exclude, threads, peaks, details
        As in `specfloor.correct`. The penalty counts channels, whatever their positions.

    Returns
    -------
    BaselineFit
        Its details are ``weights`` and ``tol_history``.

    References
    ----------
    Oller-Moreno and others (2014), IEEE Multi-Conference on Systems, Signals and Devices, 1-5.
    https://doi.org/10.1109/SSD.2014.6808837

    Examples
    --------
    >>> psalsa([2, 1, 2, 1, 9, 1, 2, 1, 2]).corrected.argmax().item()
    4
    """
    return Recipe(details=usual_details(max_iter))


@method(lambda n: {"lam": whittaker_lams(n)})
def airpls(
    X: ArrayLike,
    lam: Positive = 1e6,
    diff_order: DiffOrder = 2,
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
    """Adaptive iteratively reweighted penalized least squares (airPLS) baseline.

    Points above the baseline get no weight; those below get more, the deeper they lie.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    lam : float
        The stiffness of the baseline. Change it by factors of ten.
    tol : float
        The fit stops when the negative residuals sum to less than this fraction of sum(abs(y)).
    normalize_weights : bool
        Whether to scale the weights so that the largest is 1.
    diff_order, max_iter, weights
        As in `asls`.
    x_axis, exclude, threads, peaks, details
        As in `specfloor.correct`. The penalty counts channels, whatever their positions.

    Returns
    -------
    BaselineFit
        Its details are ``weights`` and ``tol_history``.

    References
    ----------
    Zhang, Chen and Liang (2010), Analyst 135, 1138-1146. https://doi.org/10.1039/b922045c

    Examples
    --------
    >>> airpls([2, 1, 2, 1, 9, 1, 2, 1, 2]).corrected.argmax().item()
    4
    """
    return Recipe(details=usual_details(max_iter))
