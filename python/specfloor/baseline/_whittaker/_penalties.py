"""Whittaker methods that change the penalty as well as the weights."""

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
    Proportion,
    usual_details,
    whittaker_lams,
)


@method(lambda n: {"lam": whittaker_lams(n, 1e11), "p": [0.01, 0.1]}, axis="positions")
def iasls(
    X: ArrayLike,
    lam: Positive = 1e6,
    p: Fraction = 0.01,
    lam_1: Positive = 1e-4,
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
    """Improved asymmetric least squares (IAsLS) baseline.

    The weights of `asls` are squared, and the slope of the residuals is penalized too. The first
    weights come from a parabola along the axis.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    lam : float
        The stiffness of the baseline. Change it by factors of ten.
    p : float
        The weight of points above the baseline, between 0 and 1.
    lam_1 : float
        The penalty on the first differences of the residuals.
    max_iter, tol, weights, diff_order
        As in `asls`.
    x_axis, exclude, threads, peaks, details
        As in `specfloor.correct`. The penalty counts channels, whatever their positions.

    Returns
    -------
    BaselineFit
        Its details are ``weights`` and ``tol_history``.

    References
    ----------
    He and others (2014), Analytical Methods 6, 4402-4407. https://doi.org/10.1039/C4AY00068D

    Examples
    --------
    >>> iasls([2, 1, 2, 1, 9, 1, 2, 1, 2]).corrected.argmax().item()
    4
    """
    return Recipe(details=usual_details(max_iter))


@method(lambda n: {"lam": whittaker_lams(n, 1e11)})
def drpls(
    X: ArrayLike,
    lam: Positive = 1e5,
    eta: Proportion = 0.5,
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
    """Doubly reweighted penalized least squares (drPLS) baseline.

    The weights also relax the penalty, so the baseline is stiff under peaks and supple between
    them.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    lam : float
        The stiffness of the baseline. Change it by factors of ten.
    eta : float
        From 0 to 1: how much a high weight relaxes the penalty. Low values give smoother baselines.
    max_iter, tol, weights, diff_order
        As in `asls`.
    x_axis, exclude, threads, peaks, details
        As in `specfloor.correct`. The penalty counts channels, whatever their positions.

    Returns
    -------
    BaselineFit
        Its details are ``weights`` and ``tol_history``.

    References
    ----------
    Xu and others (2019), Applied Optics 58, 3913-3920. https://doi.org/10.1364/AO.58.003913

    Examples
    --------
    >>> drpls([2, 1, 2, 1, 9, 1, 2, 1, 2]).corrected.argmax().item()
    4
    """
    return Recipe(details=usual_details(max_iter))


@method(lambda n: {"lam": whittaker_lams(n)})
def aspls(
    X: ArrayLike,
    lam: Positive = 1e5,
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
    """Adaptive smoothness penalized least squares (asPLS) baseline.

    The penalty at each channel grows with the size of its residual, so the baseline is stiff under
    peaks. On noisy spectra it often keeps moving a little until `max_iter`.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    lam : float
        The stiffness of the baseline. Change it by factors of ten.
    alpha : array-like, optional
        For each channel, the factor of `lam` in the first fit; 1 by default.
    asymmetric_coef : float
        The steepness of the logistic curve of the weights.
    diff_order, max_iter, tol, weights
        As in `asls`.
    x_axis, exclude, threads, peaks, details
        As in `specfloor.correct`. The penalty counts channels, whatever their positions.

    Returns
    -------
    BaselineFit
        Its details are ``weights``, ``alpha`` and ``tol_history``.

    References
    ----------
    Zhang and others (2020), Spectroscopy Letters 53, 222-233.
    https://doi.org/10.1080/00387010.2020.1730908

    Examples
    --------
    >>> aspls([2, 1, 2, 1, 9, 1, 2, 1, 2]).corrected.argmax().item()
    4
    """
    return Recipe(details={**usual_details(max_iter), "alpha": CHANNELS})
