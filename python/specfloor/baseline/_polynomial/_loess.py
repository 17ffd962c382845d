"""Robust local regression."""

import math
from typing import Annotated, Any

from numpy.typing import ArrayLike

from ..._data import Axis
from ..._runtime import check_int
from .._methods import method
from .._parameters import (
    Count,
    Flag,
    NonNegative,
    Peaks,
    Positive,
    Weights,
    check_channels,
    number,
    whole,
)
from .._recipe import CHANNELS, Detail, Plan, Recipe, history


def _check_points(name: str, value: Any, n_channels: int) -> int:
    points = check_int(name, value, 1)
    return check_channels(name, points, points, n_channels)


@method(
    lambda n: {"fraction": [each for each in (0.1, 0.2, 0.35) if each * n > 3] + [0.6]}, axis="both"
)
def loess(
    X: ArrayLike,
    fraction: Annotated[float, number(0, 1)] = 0.2,
    total_points: Annotated[int, _check_points] | None = None,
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
    peaks: Peaks = "up",
    details: bool = False,
) -> Plan:
    """Locally estimated scatterplot smoothing (LOESS), made robust against peaks.

    A polynomial is fitted around each point, with tricube weights for the distance along the axis.
    Unlike `rbe`, it fits only some points, and joins them by straight lines.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    fraction : float
        The fraction of the channels in each regression: several times the widest peak.
    total_points : int, optional
        Their number, in place of `fraction`.
    poly_order : int
        The degree of the local polynomials, up to 8. Above 2 they follow the peaks.
    scale : float
        Points this many times the noise above the baseline get no weight.
    tol : float
        The fit stops when the baseline changes by less than this fraction of its norm.
    max_iter : int
        The most times that the fit is repeated, so `max_iter + 1` fits at most.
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
    x_axis, exclude, threads, peaks
        As in `specfloor.correct`.
    details : bool
        Whether to return ``"weights"`` and ``"tol_history"``, the change at each fit.

    Returns
    -------
    BaselineFit

    References
    ----------
    Ruckstuhl, Jacobson, Field and Dodd (2001), Journal of Quantitative Spectroscopy and Radiative
    Transfer 68, 179-193. https://doi.org/10.1016/S0022-4073(00)00021-2

    Examples
    --------
    >>> loess([1, 2, 3, 4, 9, 6, 7, 8, 9], fraction=1).baseline.round(3)
    array([1., 2., 3., 4., 5., 6., 7., 8., 9.])
    """

    def plan(axis: Axis) -> Recipe:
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
        return Recipe({"total_points": points, "delta": step}, unused, made)

    return plan
