"""Polynomials that minimize a loss under which peaks cost little."""

from typing import Annotated, Any

from numpy.typing import ArrayLike

from ..._runtime import check_choice, check_float
from .._methods import method
from .._parameters import Check, Count, Flag, Fraction, NonNegative, Peaks, PositiveCount, Weights
from .._recipe import NUMBER, Detail, Plan, history
from ._shared import PolyOrder, orders, recipe

_TAILS = ("truncated_quadratic", "huber", "indec")


def _cost_function(*kinds: str) -> Check:
    """Allow each loss after one of `kinds` or its first letter; with a single kind, also alone."""
    names = {f"{kind}_{tail}": f"{kind}_{tail}" for kind in kinds for tail in _TAILS}
    short = {f"{name[0]}_{name.partition('_')[2]}": name for name in names}
    if len(kinds) == 1:
        short |= {tail: f"{kinds[0]}_{tail}" for tail in _TAILS}

    def check(name: str, value: Any, n_channels: int) -> str:
        value = short.get(value.lower(), value.lower()) if isinstance(value, str) else value
        return check_choice(name, value, names)

    return check


def _check_step(name: str, value: Any, n_channels: int) -> float:
    return check_float(name, check_float(name, value, 0, strict=True), high=1)


_Step = Annotated[float, _check_step]
_AnyLoss = Annotated[str, _cost_function("asymmetric", "symmetric")]
_AsymmetricLoss = Annotated[str, _cost_function("asymmetric")]


@method(orders, axis="positions")
def penalized_poly(
    X: ArrayLike,
    poly_order: PolyOrder = 2,
    tol: NonNegative = 1e-3,
    max_iter: Count = 250,
    weights: Weights = None,
    cost_function: _AnyLoss = "asymmetric_truncated_quadratic",
    threshold: NonNegative | None = None,
    alpha_factor: _Step = 0.99,
    return_coef: Flag = False,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: Peaks = "up",
    details: bool = False,
) -> Plan:
    """Penalized polynomial (backcor): residuals beyond a threshold cost less than their square.

    Parameters
    ----------
    X, poly_order, tol, max_iter, weights, return_coef, details
        As in `modpoly`.
    cost_function : str
        "asymmetric" or "symmetric" (or "a" or "s"), an underscore, and the loss beyond the
        threshold: "truncated_quadratic" is constant, "huber" rises linearly, and "indec" falls.
        The symmetric losses are for peaks of both signs.
    threshold : float, optional
        About the height of the smallest peak, in the units of `X`. By default it is a tenth of
        each spectrum's standard deviation.
    alpha_factor : float
        The length of each step, above 0 and at most 1.
    x_axis, exclude, threads, peaks
        As in `specfloor.correct`. The baseline is a polynomial in `x_axis`.

    Returns
    -------
    BaselineFit
        As in `poly`; ``details=True`` also adds ``"tol_history"``, the change at each step.

    References
    ----------
    Mazet, Carteret, Brie, Idier and Humbert (2005), Chemometrics and Intelligent Laboratory Systems
    76, 121-133. https://doi.org/10.1016/j.chemolab.2004.10.003

    Examples
    --------
    >>> penalized_poly([1, 2, 3, 9, 5, 6, 7], poly_order=1, tol=1e-6).baseline.round(3)
    array([1., 2., 3., 4., 5., 6., 7.])
    """
    return recipe(poly_order, tol_history=history(max_iter))


@method(orders, axis="positions")
def goldindec(
    X: ArrayLike,
    poly_order: PolyOrder = 2,
    tol: NonNegative = 1e-3,
    max_iter: Count = 250,
    weights: Weights = None,
    cost_function: _AsymmetricLoss = "asymmetric_indec",
    peak_ratio: Fraction = 0.5,
    alpha_factor: _Step = 0.99,
    tol_2: NonNegative = 1e-3,
    tol_3: NonNegative = 1e-6,
    max_iter_2: PositiveCount = 100,
    return_coef: Flag = False,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: Peaks = "up",
    details: bool = False,
) -> Plan:
    """Goldindec: `penalized_poly`, with the threshold found from the fraction that is peaks.

    A golden-section search moves the threshold until the number of points above the baseline, over
    that of the others, is what `peak_ratio` predicts.

    Parameters
    ----------
    X, poly_order, tol, max_iter, weights, alpha_factor, return_coef, details
        As in `penalized_poly`.
    cost_function : str
        One of the asymmetric losses of `penalized_poly`.
    peak_ratio : float
        The fraction of the channels that belong to peaks, between 0 and 1.
    tol_2 : float
        The search stops when the ratio of the points is this near its goal.
    tol_3 : float
        It also stops when the threshold changes by less than this fraction.
    max_iter_2 : int
        The most thresholds that are tried.
    x_axis, exclude, threads, peaks
        As in `specfloor.correct`. The baseline is a polynomial in `x_axis`.

    Returns
    -------
    BaselineFit
        As in `poly`, with ``details["threshold"]``. With ``details=True``, ``"tol_history"`` has a
        row for the ratio, one for the threshold, and one for the fit at each threshold.

    References
    ----------
    Liu, Sun, Huang, Li and Liu (2015), Applied Spectroscopy 69, 834-842.
    https://doi.org/10.1366/14-07798

    Examples
    --------
    >>> goldindec([2, 1, 2, 1, 9, 1, 2, 1, 2], poly_order=1).corrected.argmax().item()
    4
    """
    rounds = Detail((max_iter_2 + 2, max(max_iter, max_iter_2)))
    return recipe(poly_order, tol_history=rounds, threshold=NUMBER)


@method(lambda n: orders(n) | {"quantile": [0.05, 0.3]}, axis="positions")
def quant_reg(
    X: ArrayLike,
    poly_order: PolyOrder = 2,
    quantile: Fraction = 0.05,
    tol: NonNegative = 1e-6,
    max_iter: Count = 250,
    weights: Weights = None,
    eps: NonNegative | None = None,
    return_coef: Flag = False,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: Peaks = "up",
    details: bool = False,
) -> Plan:
    """Quantile regression: the polynomial that has a given fraction of the points below it.

    Parameters
    ----------
    X, poly_order, tol, return_coef, details
        As in `modpoly`.
    quantile : float
        The fraction of the points below the baseline, between 0 and 1.
    max_iter : int
        The most times that the weights are renewed, so `max_iter + 1` fits at most.
    weights : array-like, optional
        Weights of the first fit only. To leave channels out for good, use `exclude`.
    eps : float, optional
        It is added to each squared residual, which rounds the corner of the loss. By default it is
        the square of a millionth of the baseline's largest magnitude.
    x_axis, exclude, threads, peaks
        As in `specfloor.correct`. The baseline is a polynomial in `x_axis`.

    Returns
    -------
    BaselineFit
        As in `poly`; ``details=True`` also adds ``"tol_history"``, the change at each step.

    References
    ----------
    Komsta (2011), Chromatographia 73, 721-731. https://doi.org/10.1007/s10337-011-1962-1

    Examples
    --------
    >>> quant_reg([1, 2, 3, 9, 5, 6, 7], poly_order=1).baseline.round(3)
    array([1., 2., 3., 4., 5., 6., 7.])
    """
    return recipe(poly_order, tol_history=history(max_iter + 1))
