"""Penalized baselines: each minimizes sum(w * (y - z)**2) + lam * sum(diff(z, diff_order)**2).

They differ in how they renew the weights w from the residuals y - z. Names, defaults and stopping
rules are those of pybaselines.
"""

import math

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


def _lams(n_channels: int) -> list[float]:
    """Return powers of ten that smooth over about 0.5% to 8% of the channels."""
    # With second differences, the smoothing length is lam ** (1/4) channels.
    middle = round(4 * math.log10(max(n_channels, 100) / 40))
    return [10.0 ** (middle + step) for step in (-3, -2, -1, 0, 1, 2)]


@method(lambda n: {"lam": _lams(n)})
def eilers(
    X: ArrayLike,
    lam: Positive = 1e6,
    diff_order: DiffOrder = 2,
    weights: Weights = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: Peaks = "up",
    details: bool = False,
) -> Plan:
    """Fit a smooth curve through each spectrum, peaks and all (Eilers, 2003).

    It is a baseline where the peaks are excluded, and a high-pass filter otherwise.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    lam : float
        The stiffness of the baseline. Change it by factors of ten.
    diff_order : int
        The order of the differences that are penalized.
    weights : array-like, optional
        One weight for each channel, or for each value of `X`.
    x_axis, exclude, threads, peaks
        As in `specfloor.correct`. The penalty counts channels, whatever their positions.

    Examples
    --------
    >>> eilers([1, 2, 9, 4], exclude=[False, False, True, False]).baseline.round(6)
    array([1., 2., 3., 4.])
    """
    return Recipe()


@method(lambda n: {"lam": _lams(n), "p": [0.001, 0.01, 0.1]})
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
    """Fit a smooth baseline that runs under the peaks (Eilers and Boelens, 2005).

    Points above the baseline get the weight `p`, and the others `1 - p`.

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
    x_axis, exclude, threads, peaks
        As in `specfloor.correct`. The penalty counts channels, whatever their positions.

    Examples
    --------
    >>> asls([2, 1, 2, 1, 9, 1, 2, 1, 2]).corrected.argmax().item()
    4
    """
    return Recipe()


@method(lambda n: {"lam": _lams(n)})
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
    """Fit a baseline by adaptive iterative reweighting (Zhang, Chen and Liang, 2010).

    Points above the baseline get no weight; those below get more, the deeper they lie.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    lam : float
        The stiffness of the baseline. Change it by factors of ten.
    diff_order : int
        The order of the differences that are penalized.
    max_iter : int
        The most times that the weights are renewed, so `max_iter + 1` fits at most.
    tol : float
        The fit stops when the negative residuals sum to less than this fraction of sum(abs(y)).
    weights : array-like, optional
        Weights of the first fit only. To leave channels out for good, use `exclude`.
    normalize_weights : bool
        Whether to scale the weights so that the largest is 1.
    x_axis, exclude, threads, peaks
        As in `specfloor.correct`. The penalty counts channels, whatever their positions.

    Examples
    --------
    >>> airpls([2, 1, 2, 1, 9, 1, 2, 1, 2]).corrected.argmax().item()
    4
    """
    return Recipe()


@method(lambda n: {"lam": _lams(n)})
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
    """Fit a baseline through the middle of the noise (Baek, Park, Ahn and Choo, 2015).

    The weight falls from 1 to 0 along a logistic curve, whose place and width come from the
    negative residuals.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    lam : float
        The stiffness of the baseline. Change it by factors of ten.
    diff_order : int
        The order of the differences that are penalized.
    max_iter : int
        The most times that the weights are renewed, so `max_iter + 1` fits at most.
    tol : float
        The fit stops when the weights change by less than this fraction of their norm.
    weights : array-like, optional
        Weights of the first fit only. To leave channels out for good, use `exclude`.
    x_axis, exclude, threads, peaks
        As in `specfloor.correct`. The penalty counts channels, whatever their positions.

    Examples
    --------
    >>> arpls([2, 1, 2, 1, 9, 1, 2, 1, 2]).corrected.argmax().item()
    4
    """
    return Recipe()


@method(lambda n: {"lam": _lams(n)})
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
    """Fit a baseline that spares small peaks better than arPLS (Ye, Tian, Wei and Li, 2020).

    The weight falls from 1 to 0 at two standard deviations of the negative residuals, more
    steeply with each iteration.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    lam : float
        The stiffness of the baseline. Change it by factors of ten.
    diff_order : int
        The order of the differences that are penalized.
    max_iter : int
        The most times that the weights are renewed, so `max_iter + 1` fits at most.
    tol : float
        The fit stops when the weights change by less than this fraction of their norm.
    weights : array-like, optional
        Weights of the first fit only. To leave channels out for good, use `exclude`.
    x_axis, exclude, threads, peaks
        As in `specfloor.correct`. The penalty counts channels, whatever their positions.

    Examples
    --------
    >>> iarpls([2, 1, 2, 1, 9, 1, 2, 1, 2]).corrected.argmax().item()
    4
    """
    return Recipe()


@method(lambda n: {"lam": _lams(n), "p": [0.05, 0.5]})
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
    """Fit a baseline that high peaks do not lift (Oller-Moreno and others, 2014).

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
        About the height of the smallest peak, in the units of `X`. By default it is a tenth of
        each spectrum's standard deviation.
    diff_order : int
        The order of the differences that are penalized.
    max_iter : int
        The most times that the weights are renewed, so `max_iter + 1` fits at most.
    tol : float
        The fit stops when the weights change by less than this fraction of their norm.
    weights : array-like, optional
        Weights of the first fit only. To leave channels out for good, use `exclude`.
    x_axis, exclude, threads, peaks
        As in `specfloor.correct`. The penalty counts channels, whatever their positions.

    Examples
    --------
    >>> psalsa([2, 1, 2, 1, 9, 1, 2, 1, 2]).corrected.argmax().item()
    4
    """
    return Recipe()
