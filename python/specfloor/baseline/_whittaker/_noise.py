"""Whittaker methods whose weights follow from an estimate of the noise."""

from numpy.typing import ArrayLike

from .._methods import method
from .._parameters import (
    Count,
    DiffOrder,
    NonNegative,
    Peaks,
    Positive,
    Weights,
)
from .._recipe import Plan, Recipe
from .._reweighing import (
    nested_details,
    usual_details,
    whittaker_lams,
)


@method(lambda n: {"lam": whittaker_lams(n)})
def arpls(
    X: ArrayLike,
    lam: Positive = 1e5,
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
    """Asymmetrically reweighted penalized least squares (arPLS) baseline.

    The weight falls from 1 to 0 along a logistic curve, whose place and width come from the
    negative residuals. The baseline runs through the middle of the noise.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    lam : float
        The stiffness of the baseline. Change it by factors of ten.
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
    Baek, Park, Ahn and Choo (2015), Analyst 140, 250-257. https://doi.org/10.1039/c4an01061b

    Examples
    --------
    >>> arpls([2, 1, 2, 1, 9, 1, 2, 1, 2]).corrected.argmax().item()
    4
    """
    return Recipe(details=usual_details(max_iter))


@method(lambda n: {"lam": whittaker_lams(n)})
def iarpls(
    X: ArrayLike,
    lam: Positive = 1e5,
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
    """Improved arPLS (IarPLS) baseline, which spares small peaks better.

    The weight falls from 1 to 0 at two standard deviations of the negative residuals, more steeply
    with each iteration.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    lam : float
        The stiffness of the baseline. Change it by factors of ten.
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
    Ye, Tian, Wei and Li (2020), Applied Optics 59, 10933-10943. https://doi.org/10.1364/AO.404863

    Examples
    --------
    >>> iarpls([2, 1, 2, 1, 9, 1, 2, 1, 2]).corrected.argmax().item()
    4
    """
    return Recipe(details=usual_details(max_iter))


@method(lambda n: {"lam": whittaker_lams(n)})
def lsrpls(
    X: ArrayLike,
    lam: Positive = 1e5,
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
    """Locally symmetric reweighted penalized least squares (LSRPLS) baseline.

    The weight falls from 1 to 0 where that of `arpls` does, ten times more steeply with each
    iteration.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    lam : float
        The stiffness of the baseline. Change it by factors of ten.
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
    Heng and others (2018), Chinese Journal of Lasers 45, 1211001.

    Examples
    --------
    >>> lsrpls([2, 1, 2, 1, 9, 1, 2, 1, 2]).corrected.argmax().item()
    4
    """
    return Recipe(details=usual_details(max_iter))


@method(lambda n: {"lam": whittaker_lams(n)})
def brpls(
    X: ArrayLike,
    lam: Positive = 1e5,
    diff_order: DiffOrder = 2,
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
    """Bayesian reweighted penalized least squares (BrPLS) baseline.

    A point's weight is the probability that it holds only noise. An inner loop reweighs until the
    baseline stands still, and an outer loop estimates the fraction of the channels that hold peaks.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    lam : float
        The stiffness of the baseline. Change it by factors of ten.
    max_iter : int
        The most times that an inner loop renews the weights.
    tol : float
        An inner loop stops when the baseline changes by less than this fraction of its norm.
    max_iter_2 : int
        The most times that the fraction of peak channels is renewed.
    tol_2 : float
        The fit stops when that fraction changes by less than this.
    diff_order, weights
        As in `asls`.
    x_axis, exclude, threads, peaks, details
        As in `specfloor.correct`. The penalty counts channels, whatever their positions.

    Returns
    -------
    BaselineFit
        Its details are ``weights`` and ``tol_history``, whose first row is the outer loop.

    References
    ----------
    Wang and others (2022), Nuclear Science and Techniques.

    Examples
    --------
    >>> brpls([2, 1, 2, 1, 9, 1, 2, 1, 2]).corrected.argmax().item()
    4
    """
    return Recipe(details=nested_details(max_iter, max_iter_2))
