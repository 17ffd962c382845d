"""Baseline estimation and denoising with sparsity."""

import math
from numbers import Integral
from typing import Annotated, Any

from numpy.typing import ArrayLike

from ..._data import Axis
from .._methods import method
from .._parameters import (
    Count,
    Flag,
    NonNegative,
    Peaks,
    Positive,
    SmoothHalfWindow,
    number,
    whole,
)
from .._recipe import SIGNAL, Plan, Recipe
from .._windows import recipe

_COSTS = {1: 1, 2: 2, "l1_v1": 1, "l1_v2": 2}
# Rounding errors grow with the filter's condition number, to about 1e-5 of the range at this one.
_WORST_CONDITION = 1e11


def _check_cost(name: str, value: Any, n_channels: int) -> int:
    key: Any = value.lower() if isinstance(value, str) else value
    if not isinstance(key, str | Integral) or key not in _COSTS:
        raise ValueError(f"{name}={value!r} is not allowed: use 1, 2, 'l1_v1' or 'l1_v2'.")
    return _COSTS[key]


def _check_filter(freq_cutoff: float, filter_type: int, n_channels: int) -> None:
    """Refuse a filter that float64 cannot represent."""
    # A short spectrum has no frequency nearer than this to 0, or to the highest.
    nearest = max(min(freq_cutoff, 0.5 - freq_cutoff), 0.5 / (n_channels + 1))
    least = math.atan(_WORST_CONDITION ** (-0.5 / filter_type)) / math.pi
    if nearest < least:
        raise ValueError(
            f"freq_cutoff={freq_cutoff} is lost in rounding with filter_type={filter_type}: it "
            f"must be at least {least:.2g} from 0 and from 0.5. Lower filter_type, or bin the data."
        )


@method(
    lambda n: {"freq_cutoff": [min(cycles / max(n, 1), 0.4) for cycles in (1, 2, 5, 10, 20)]},
    axis="direction",
)
def beads(
    X: ArrayLike,
    freq_cutoff: Annotated[float, number(0, 0.5, strict=True)] = 0.005,
    lam_0: NonNegative = 1.0,
    lam_1: NonNegative = 1.0,
    lam_2: NonNegative = 1.0,
    asymmetry: Positive = 6.0,
    filter_type: Annotated[int, whole(1, 10)] = 1,
    cost_function: Annotated[int | str, _check_cost] = 2,
    max_iter: Count = 50,
    tol: NonNegative = 1e-2,
    eps_0: NonNegative = 1e-6,
    eps_1: NonNegative = 1e-6,
    fit_parabola: Flag = True,
    smooth_half_window: SmoothHalfWindow | None = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: Peaks = "up",
    details: bool = False,
) -> Plan:
    """Baseline estimation and denoising with sparsity (BEADS), for chromatograms.

    It splits a spectrum into a baseline of low frequencies, a signal that is mostly zero and mostly
    flat, and noise. The three ``lam`` are in the units of the spectra, so unlike other methods it
    gives another baseline for a scaled spectrum. Start with them near the deviation of the noise.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    freq_cutoff : float
        The highest frequency of the baseline, in cycles a channel, between 0 and 0.5.
    lam_0, lam_1, lam_2 : float
        The penalties on the absolute values of the signal, of its first differences and of its
        second differences.
    asymmetry : float
        How many times more a negative value of the signal costs than a positive one.
    filter_type : int
        Half the order of the filter, from 1 to 10. A higher one cuts off more sharply.
    cost_function : {2, 1, "l1_v2", "l1_v1"}
        How the absolute value of a difference is rounded at 0. With 2 it is
        ``abs(d) - eps_1 * log(abs(d) + eps_1)``, and with 1 ``sqrt(d**2 + eps_1)``.
    max_iter : int
        The most passes after the first.
    tol : float
        It stops when the cost changes by less than this fraction.
    eps_0 : float
        The penalty on the signal is a parabola within this distance of 0.
    eps_1 : float
        See `cost_function`.
    fit_parabola : bool
        Whether to take off a parabola through both ends first. The filter needs ends near 0.
    smooth_half_window : int, optional
        The half window of a moving average of the differences, before they are penalized.
    x_axis, exclude, threads, peaks
        As in `specfloor.correct`. The method counts channels, and bridges gaps by straight lines.
    details : bool
        Whether to return the details.

    Returns
    -------
    BaselineFit
        With ``details=True``, its ``details`` hold the denoised ``signal``, and the
        ``tol_history``: the relative change of the cost in each pass.

    References
    ----------
    Ning, Selesnick and Duval (2014), Chemometrics and Intelligent Laboratory Systems 139, 156-167.
    https://doi.org/10.1016/j.chemolab.2014.09.014

    Navarro-Huerta and others (2017), Journal of Chromatography A 1507, 1-10, for the parabola.

    Examples
    --------
    >>> import numpy as np
    >>> y = np.linspace(10, 20, 500) + 100 * np.exp(-(((np.arange(500) - 200) / 3) ** 2))
    >>> print(beads(y, lam_0=0.1, lam_1=0.1, lam_2=0.1).corrected[200].round())
    100.0
    """

    def plan(axis: Axis) -> Recipe:
        _check_filter(freq_cutoff, filter_type, len(axis))
        return recipe(details={"signal": SIGNAL}, passes=max_iter + 1)

    return plan
