"""What the penalized methods share: the text and types of parameters, grids and details."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Annotated, Any

from numpy.typing import ArrayLike

from .._data import Floats, as_floats
from ._driver import CHANNELS, Detail, history
from ._parameters import whole

PENALTY_TEXT = """
Parameters
----------
lam : float
    The stiffness of the baseline. Change it by factors of ten.
diff_order : int
    The order of the differences that are penalized.
num_knots : int
    The number of knots, evenly spaced from one end of the axis to the other.
spline_degree : int
    The degree of the spline; 3 is cubic.
"""

REWEIGHTING_TEXT = """
Parameters
----------
p : float
    The weight of points above the baseline, between 0 and 1.
k : float, optional
    About the height of the smallest peak, in the units of `X`. By default it is a tenth of each
    spectrum's standard deviation.
max_iter : int
    The most times that the weights are renewed, so `max_iter + 1` fits at most.
tol : float
    The fit stops when the weights change by less than this fraction of their norm.
weights : array-like, optional
    Weights of the first fit only. To leave channels out for good, use `exclude`.

Returns
-------
BaselineFit
    Its details are ``weights`` and ``tol_history``.
"""


def _check_alpha(name: str, value: Any, n_channels: int) -> Floats:
    values = as_floats(value, name)
    if values.shape != (n_channels,):
        raise ValueError(
            f"{name} has shape {values.shape}, but needs one value a channel, ({n_channels},)."
        )
    if (bad := values[~((values >= 0) & (values < math.inf))]).size:
        raise ValueError(f"{name} holds {bad[0]}, but each value must be finite and at least 0.")
    return values.copy()


Alpha = Annotated[ArrayLike, _check_alpha]
BandOrder = Annotated[int, whole(1, 8)]
"""A difference order that the band solver takes."""
CurvatureOrder = Annotated[int, whole(2, 8)]
"""The same, for a method that has first differences as a second penalty."""
NumSmooths = Annotated[int, whole(0, 10**4)]
NumKnots = Annotated[int, whole(2, 10**7)]
SplineDegree = Annotated[int, whole(0, 30)]


def whittaker_lams(n_channels: int, most: float = math.inf) -> list[float]:
    """Return powers of ten that smooth over about 0.5% to 8% of the channels."""
    # With second differences, the smoothing length is lam ** (1/4) channels.
    middle = round(4 * math.log10(max(n_channels, 100) / 40))
    top = min(middle + 2, math.log10(most))
    return [10.0 ** (top - step) for step in (5, 4, 3, 2, 1, 0)]


def spline_lams(n_channels: int, shift: int = 0) -> list[float]:
    """Return powers of ten for 100 knots. The weight on each grows with the number of channels."""
    middle = round(math.log10(max(n_channels, 100))) + shift
    return [10.0 ** (middle + step) for step in (-3, -2, -1, 0, 1, 2)]


@lru_cache(16)
def reweighting_details(max_iter: int) -> Mapping[str, Detail]:
    """Describe the weights, and the figure that each iteration compares with `tol`."""
    return {"weights": CHANNELS, "tol_history": history(max_iter + 1)}


def nested_details(max_iter: int, max_iter_2: int) -> Mapping[str, Detail]:
    """As `reweighting_details`, with a row for the outer loop and then one for each inner loop."""
    return {
        "weights": CHANNELS,
        "tol_history": Detail((max_iter_2 + 2, max(max_iter, max_iter_2) + 1)),
    }
