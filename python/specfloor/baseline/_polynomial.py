"""Polynomial baselines, with the names, defaults and stopping rules of pybaselines."""

import math
from functools import cache
from typing import Annotated, Any

from numpy.typing import ArrayLike

from .._data import Axis
from .._runtime import check_choice, check_float
from ._driver import (
    CHANNELS,
    NUMBER,
    Detail,
    Family,
    Setup,
    SetupForAxis,
    history,
)
from ._parameters import (
    Check,
    Count,
    Flag,
    Fraction,
    NonNegative,
    PeakDirection,
    Positive,
    PositiveCount,
    Proportion,
    Weights,
    up_to_channels,
    whole,
)

__all__ = ["goldindec", "imodpoly", "loess", "modpoly", "penalized_poly", "poly", "quant_reg"]

_TEXT = """
Parameters
----------
poly_order : int
    The degree of the polynomial, up to 100. A spectrum needs one more usable point than that.
tol : float
    The fit stops when the baseline changes by less than this fraction of its norm. So an offset
    in the spectra makes it stop sooner.
max_iter : int
    The most times that the fit is repeated, so `max_iter + 1` fits at most.
weights : array-like, optional
    Least-squares weights of every fit: one for each channel, or for each value of `X`. Points
    of zero weight have no effect.
use_original : bool
    Whether each step clips the original spectrum, so that a fit that sank too far can rise
    again. Otherwise it clips what the last step left (Gan, Ruan and Mo, 2006).
mask_initial_peaks : bool
    Whether to leave out the points more than a standard deviation above the first fit.
alpha_factor : float
    The length of each step, above 0 and at most 1.
return_coef : bool
    Accepted as in pybaselines. The coefficients are returned in any case.

Returns
-------
BaselineFit
    ``details["coef"]`` holds the coefficients of the powers of `x_axis` (or of the channel
    number), from the constant up. ``details=True`` adds ``weights`` and, for a method that
    iterates, ``tol_history``: the change at each step.
"""
family = Family("polynomial", _TEXT)

# The basis takes a vector for each order, and time with the square of the order.
_PolyOrder = Annotated[int, whole(0, 100)]


def _grid(n_channels: int) -> dict[str, list[Any]]:
    return {"poly_order": [order for order in (1, 2, 3, 4, 5, 7) if order < n_channels] or [0]}


def _setup(poly_order: int, *, skip_zero_weights: bool, **details: Detail) -> Setup:
    """Return the setup of a method that fits one polynomial, with its further `details`.

    A method that takes statistics of the spectrum must skip its points of zero weight.
    """
    details = {"weights": CHANNELS, **details, "coef": _coef(poly_order)}
    return Setup({"skip_zero_weights": skip_zero_weights}, ("return_coef",), details)


@cache
def _coef(poly_order: int) -> Detail:
    return Detail(poly_order + 1, signed=True, always=True)


@family.method(_grid, axis="positions")
def poly(
    X: ArrayLike,
    poly_order: _PolyOrder = 2,
    weights: Weights = None,
    return_coef: Flag = False,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: PeakDirection = "up",
    details: bool = False,
) -> Setup:
    """Least-squares polynomial baseline.

    It runs through each spectrum, peaks and all: a baseline where the peaks are excluded, or
    have no weight.

    Examples
    --------
    >>> fit = poly([1, 3, 9, 7], poly_order=1, weights=[1, 1, 0, 1])
    >>> fit.baseline.round(6), fit.details["coef"].round(6)
    (array([1., 3., 5., 7.]), array([1., 2.]))
    """
    return _setup(poly_order, skip_zero_weights=False)


@family.method(_grid, axis="positions")
def modpoly(
    X: ArrayLike,
    poly_order: _PolyOrder = 2,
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
    peaks: PeakDirection = "up",
    details: bool = False,
) -> Setup:
    """Modified polynomial (ModPoly) baseline.

    The spectrum is clipped to the fit, and fitted again, until the polynomial lies under the peaks.

    References
    ----------
    Lieber and Mahadevan-Jansen (2003), Applied Spectroscopy 57, 1363-1367.
    https://doi.org/10.1366/000370203322554518

    Examples
    --------
    >>> modpoly([1, 2, 3, 9, 5, 6, 7], poly_order=1, tol=1e-6).baseline.round(3)
    array([1., 2., 3., 4., 5., 6., 7.])
    """
    return _setup(poly_order, skip_zero_weights=mask_initial_peaks, tol_history=history(max_iter))


@family.method(_grid, axis="positions")
def imodpoly(
    X: ArrayLike,
    poly_order: _PolyOrder = 2,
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
    peaks: PeakDirection = "up",
    details: bool = False,
) -> Setup:
    """Improved modified polynomial (I-ModPoly) baseline.

    Unlike `modpoly`, it clips only what lies well above the fit, and so stays in the noise.

    Parameters
    ----------
    tol : float
        The fit stops when the residuals' standard deviation changes by less than this fraction.
    num_std : float
        The spectrum is clipped this many standard deviations above the fit.

    References
    ----------
    Zhao, Lui, McLean and Zeng (2007), Applied Spectroscopy 61, 1225-1232.
    https://doi.org/10.1366/000370207782597003

    Examples
    --------
    >>> imodpoly([1, 2, 3, 9, 5, 6, 7], poly_order=1).baseline.round(3)
    array([1., 2., 3., 4., 5., 6., 7.])
    """
    return _setup(poly_order, skip_zero_weights=True, tol_history=history(max_iter))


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


_StepLength = Annotated[float, _check_step]
_AnyLoss = Annotated[str, _cost_function("asymmetric", "symmetric")]
_AsymmetricLoss = Annotated[str, _cost_function("asymmetric")]


@family.method(_grid, axis="positions")
def penalized_poly(
    X: ArrayLike,
    poly_order: _PolyOrder = 2,
    tol: NonNegative = 1e-3,
    max_iter: Count = 250,
    weights: Weights = None,
    cost_function: _AnyLoss = "asymmetric_truncated_quadratic",
    threshold: NonNegative | None = None,
    alpha_factor: _StepLength = 0.99,
    return_coef: Flag = False,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: PeakDirection = "up",
    details: bool = False,
) -> Setup:
    """Penalized polynomial (backcor) baseline.

    Residuals beyond a threshold cost less than their square.

    Parameters
    ----------
    cost_function : str
        "asymmetric" or "symmetric" (or "a" or "s"), an underscore, and the loss beyond the
        threshold: "truncated_quadratic" is constant, "huber" rises linearly, and "indec" falls.
        The symmetric losses are for peaks of both signs.
    threshold : float, optional
        About the height of the smallest peak, in the units of `X`. By default it is a tenth of
        each spectrum's standard deviation.

    References
    ----------
    Mazet, Carteret, Brie, Idier and Humbert (2005), Chemometrics and Intelligent Laboratory Systems
    76, 121-133. https://doi.org/10.1016/j.chemolab.2004.10.003

    Examples
    --------
    >>> penalized_poly([1, 2, 3, 9, 5, 6, 7], poly_order=1, tol=1e-6).baseline.round(3)
    array([1., 2., 3., 4., 5., 6., 7.])
    """
    return _setup(poly_order, skip_zero_weights=threshold is None, tol_history=history(max_iter))


@family.method(_grid, axis="positions")
def goldindec(
    X: ArrayLike,
    poly_order: _PolyOrder = 2,
    tol: NonNegative = 1e-3,
    max_iter: Count = 250,
    weights: Weights = None,
    cost_function: _AsymmetricLoss = "asymmetric_indec",
    peak_ratio: Fraction = 0.5,
    alpha_factor: _StepLength = 0.99,
    tol_2: NonNegative = 1e-3,
    tol_3: NonNegative = 1e-6,
    max_iter_2: PositiveCount = 100,
    return_coef: Flag = False,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: PeakDirection = "up",
    details: bool = False,
) -> Setup:
    """Goldindec baseline: `penalized_poly`, with an automatic threshold.

    A golden-section search moves the threshold until the number of points above the baseline, over
    that of the others, is what `peak_ratio` predicts.

    Parameters
    ----------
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
    >>> y = [1.1, 1.9, 3.1, 3.9, 15, 5.9, 7.1, 7.9, 9.1]
    >>> goldindec(y, poly_order=1).baseline.round()
    array([1., 2., 3., 4., 5., 6., 7., 8., 9.])
    """
    rounds = Detail((max_iter_2 + 2, max(max_iter, max_iter_2)))
    return _setup(poly_order, skip_zero_weights=True, tol_history=rounds, threshold=NUMBER)


@family.method(lambda n: _grid(n) | {"quantile": [0.05, 0.3]}, axis="positions")
def quant_reg(
    X: ArrayLike,
    poly_order: _PolyOrder = 2,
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
    peaks: PeakDirection = "up",
    details: bool = False,
) -> Setup:
    """Quantile regression baseline: a polynomial with a given fraction of the points below it.

    Parameters
    ----------
    quantile : float
        The fraction of the points below the baseline, between 0 and 1.
    weights : array-like, optional
        Weights of the first fit only. To leave channels out for good, use `exclude`.
    eps : float, optional
        It is added to each squared residual, which rounds the corner of the loss. By default it is
        the square of a millionth of the baseline's largest magnitude.

    References
    ----------
    Komsta (2011), Chromatographia 73, 721-731. https://doi.org/10.1007/s10337-011-1962-1

    Examples
    --------
    >>> quant_reg([1, 2, 3, 9, 5, 6, 7], poly_order=1).baseline.round(3)
    array([1., 2., 3., 4., 5., 6., 7.])
    """
    return _setup(poly_order, skip_zero_weights=False, tol_history=history(max_iter + 1))


@family.method(
    lambda n: {"fraction": [each for each in (0.1, 0.2, 0.35) if each * n > 3] + [0.6]}, axis="both"
)
def loess(
    X: ArrayLike,
    fraction: Proportion = 0.2,
    total_points: Annotated[int, up_to_channels()] | None = None,
    poly_order: Annotated[int, whole(0, 8)] = 1,
    scale: Positive = 3.0,
    tol: NonNegative = 1e-3,
    max_iter: Count = 10,
    symmetric_weights: Flag = False,
    use_threshold: Flag = False,
    num_std: NonNegative = 1,
    use_original: Flag = False,
    weights: Weights = None,
    return_coef: Flag = False,
    conserve_memory: Flag = True,
    delta: NonNegative | None = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: PeakDirection = "up",
    details: bool = False,
) -> SetupForAxis:
    """Locally estimated scatterplot smoothing (LOESS) baseline, robust against peaks.

    A polynomial is fitted around each point, with tricube weights for the distance along the axis.
    Unlike `rbe`, it fits only some points, and joins them by straight lines.

    Parameters
    ----------
    fraction : float
        The fraction of the channels in each regression: several times the widest peak.
    total_points : int, optional
        Their number, in place of `fraction`.
    poly_order : int
        The degree of the local polynomials, up to 8. Above 2 they follow the peaks.
    scale : float
        Points this many times the noise above the baseline get no weight.
    symmetric_weights : bool
        Whether points below the baseline lose weight too.
    use_threshold : bool
        Whether to clip the spectrum as `imodpoly` does, instead of renewing the weights.
    num_std, use_original
        As in `imodpoly`, if `use_threshold`.
    weights : array-like, optional
        Weights of the first fit, or of every fit if `use_threshold`.
    return_coef : bool
        Whether ``details["coef"]`` is to hold, for each channel, the coefficients of the powers of
        the axis. They are 0 where no regression was made.
    conserve_memory : bool
        Accepted as in pybaselines. It has no effect: no kernels are stored.
    delta : float, optional
        The largest distance between regressions, in the units of the axis; 0 for one at each
        channel. By default it is a hundredth of the axis.

    Returns
    -------
    BaselineFit
        Its details are ``weights`` and ``tol_history``, the change at each fit.

    References
    ----------
    Ruckstuhl, Jacobson, Field and Dodd (2001), Journal of Quantitative Spectroscopy and Radiative
    Transfer 68, 179-193. https://doi.org/10.1016/S0022-4073(00)00021-2

    Examples
    --------
    >>> loess([1, 2, 3, 4, 9, 6, 7, 8, 9], fraction=1).baseline.round(3)
    array([1., 2., 3., 4., 5., 6., 7., 8., 9.])
    """

    def for_axis(axis: Axis) -> Setup:
        n = len(axis)
        points = total_points or math.ceil(fraction * n)
        if points <= poly_order:
            raise ValueError(
                f"poly_order={poly_order} needs at least {poly_order + 1} channels in each "
                f"regression, but gets {points} of the {n}. Raise fraction or total_points."
            )
        step = 0.01 * abs(axis[-1] - axis[0]) if delta is None else delta
        made = {"weights": CHANNELS, "tol_history": history(max_iter + 1)}
        if return_coef:
            made["coef"] = Detail((n, poly_order + 1), signed=True, always=True)
        unused = ("fraction", "return_coef", "conserve_memory")
        settings = {"total_points": points, "delta": step, "skip_zero_weights": use_threshold}
        return Setup(settings, unused, made)

    return for_axis
