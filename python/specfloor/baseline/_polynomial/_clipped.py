"""Polynomial baselines: fit, cut off what lies above the fit, and fit again.

Names, defaults and stopping rules are those of pybaselines.
"""

from numpy.typing import ArrayLike

from .._methods import method
from .._parameters import Count, Flag, NonNegative, Peaks, Weights
from .._recipe import Plan, history
from ._shared import PolyOrder, orders, recipe


@method(orders, axis="positions")
def modpoly(
    X: ArrayLike,
    poly_order: PolyOrder = 2,
    tol: NonNegative = 1e-3,
    max_iter: Count = 250,
    weights: Weights = None,
    use_original: Flag = False,
    mask_initial_peaks: Flag = False,
    return_coef: Flag = False,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: Peaks = "up",
    details: bool = False,
) -> Plan:
    """Modified polynomial fit (ModPoly): a polynomial that sinks under the peaks.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    poly_order : int
        The degree of the polynomial, up to 100. A spectrum needs one more usable point than that.
    tol : float
        The fit stops when the baseline changes by less than this fraction of its norm. So an offset
        in the spectra makes it stop sooner.
    max_iter : int
        The most times that the spectrum is clipped, so `max_iter + 1` fits at most.
    weights : array-like, optional
        Least-squares weights of every fit: one for each channel, or for each value of `X`.
    use_original : bool
        Whether each step clips the original spectrum, so that a fit that sank too far can rise
        again. Otherwise it clips what the last step left (Gan, Ruan and Mo, 2006).
    mask_initial_peaks : bool
        Whether to leave out the points more than a standard deviation above the first fit.
    return_coef, details
        As in `poly`.
    x_axis, exclude, threads, peaks
        As in `specfloor.correct`. The baseline is a polynomial in `x_axis`.

    Returns
    -------
    BaselineFit
        As in `poly`; ``details=True`` also adds ``"tol_history"``, the change at each step.

    References
    ----------
    Lieber and Mahadevan-Jansen (2003), Applied Spectroscopy 57, 1363-1367.
    https://doi.org/10.1366/000370203322554518

    Examples
    --------
    >>> modpoly([1, 2, 3, 9, 5, 6, 7], poly_order=1, tol=1e-6).baseline.round(3)
    array([1., 2., 3., 4., 5., 6., 7.])
    """
    return recipe(poly_order, tol_history=history(max_iter))


@method(orders, axis="positions")
def imodpoly(
    X: ArrayLike,
    poly_order: PolyOrder = 2,
    tol: NonNegative = 1e-3,
    max_iter: Count = 250,
    weights: Weights = None,
    use_original: Flag = False,
    mask_initial_peaks: Flag = True,
    return_coef: Flag = False,
    num_std: NonNegative = 1.0,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: Peaks = "up",
    details: bool = False,
) -> Plan:
    """Improved modified polynomial fit (I-ModPoly): a polynomial that stays in the noise.

    Unlike `modpoly`, it clips only what lies well above the fit.

    Parameters
    ----------
    X, poly_order, max_iter, weights, use_original, mask_initial_peaks, return_coef, details
        As in `modpoly`.
    tol : float
        The fit stops when the residuals' standard deviation changes by less than this fraction.
    num_std : float
        The spectrum is clipped this many standard deviations above the fit.
    x_axis, exclude, threads, peaks
        As in `specfloor.correct`. The baseline is a polynomial in `x_axis`.

    Returns
    -------
    BaselineFit
        As in `poly`; ``details=True`` also adds ``"tol_history"``, the change at each step.

    References
    ----------
    Zhao, Lui, McLean and Zeng (2007), Applied Spectroscopy 61, 1225-1232.
    https://doi.org/10.1366/000370207782597003

    Examples
    --------
    >>> imodpoly([1, 2, 3, 9, 5, 6, 7], poly_order=1).baseline.round(3)
    array([1., 2., 3., 4., 5., 6., 7.])
    """
    return recipe(poly_order, tol_history=history(max_iter))
