"""The highest of four polynomial baselines."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._data import Axis, Floats
from .._driver import (
    CHANNELS,
    BlockFit,
    Detail,
    Setup,
    SetupForAxis,
    SpectraBlock,
)
from .._parameters import (
    PeakDirection,
    Weights,
    number,
    per_end,
    whole,
)
from ._inner import Keywords, blanks, falls, family, inner_details, needing

# The paper's two orders, by the range of the baseline over that of the signal.
_RATIOS = (0.2, 0.75, 8.5, 55, 240, 517)
_ORDERS = np.array([(1, 2), (2, 3), (3, 4), (4, 5), (5, 6), (6, 7), (6, 8)])


def _check_orders(name: str, value: Any, n_channels: int) -> tuple[int, int]:
    low, high = per_end(whole(0, 99))(name, value, n_channels)
    return low, high if np.size(value) == 2 else high + 1


@family.method(
    lambda n: {"poly_order": [each for each in (1, 2, 3, 4, 6) if each + 1 < n] or [None]},
    axis="both",
)
def adaptive_minmax(
    X: ArrayLike,
    poly_order: Annotated[int | tuple[int, int], _check_orders] | None = None,
    method: Annotated[str, needing("poly_order")] = "modpoly",
    weights: Weights = None,
    constrained_fraction: Annotated[float | tuple[float, float], per_end(number(0, 1))] = 0.01,
    constrained_weight: Annotated[float | tuple[float, float], per_end(number(0))] = 1e5,
    estimation_poly_order: Annotated[int, whole(0, 100)] = 2,
    method_kwargs: Keywords | None = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: PeakDirection = "up",
    details: bool = False,
) -> SetupForAxis:
    """Adaptive min-max: the highest of four polynomial baselines at each channel.

    Two orders are fitted, each once freely and once held to the ends of the spectrum.

    Parameters
    ----------
    poly_order : int or pair of int, optional
        The two orders; one number stands for itself and the next. By default they rise with each
        spectrum's ratio of background to signal.
    method : str
        The polynomial method, usually "modpoly" or "imodpoly".
    weights : array-like, optional
        Passed to the method.
    constrained_fraction, constrained_weight : float or pair of float
        The fraction of the channels that is held at each end, and their weight. A pair is for the
        low and the high end of the axis.
    estimation_poly_order : int
        The order of the fit that estimates the ratio of background to signal.
    method_kwargs : dict, optional
        Further parameters of the method.
    details : bool
        Whether to return ``"weights"``, ``"constrained_weights"``, and the method's own details
        for each of the four fits, with ``method_`` before their names.

    Returns
    -------
    BaselineFit
        ``details["poly_order"]`` holds the two orders.

    References
    ----------
    Cao and others (2007), Journal of Raman Spectroscopy 38, 1199-1205.
    https://doi.org/10.1002/jrs.1753

    Examples
    --------
    >>> fit = adaptive_minmax([1, 2, 3, 4, 15, 6, 7, 8, 9])
    >>> fit.baseline.round(), fit.details["poly_order"]
    (array([1., 2., 3., 4., 5., 6., 7., 8., 9.]), array([3, 4]))
    """
    own: Any = poly_order
    parameters = dict(method_kwargs or {})

    def for_axis(axis: Axis) -> Setup:
        n = len(axis)
        made = {"weights": CHANNELS, "constrained_weights": CHANNELS}
        made["poly_order"] = Detail(2, np.int64, always=True)
        highest = parameters | {"poly_order": max(own) if own else int(_ORDERS.max())}
        for key, each in inner_details(method, highest, axis).items():
            made[key] = replace(each, size=(4, *each.tail(n)))
        return Setup(details=made, compute=partial(compute, made))

    def compute(made: Mapping[str, Detail], rows: SpectraBlock) -> BlockFit:
        count, n = rows.y.shape
        free = np.ones(n) if rows.weights is None else rows.weights
        held = _hold_ends(free, constrained_fraction, constrained_weight, falls(rows.axis))
        if own is None:
            first = rows.fit(
                method, poly_order=estimation_poly_order, weights=rows.weights, **parameters
            )
            orders = _choose_orders(rows.y, first.baseline)
        else:
            orders = np.tile(own, (count, 1))
        found = blanks(made, rows) | {"poly_order": orders}
        if rows.details:
            found["weights"][:], found["constrained_weights"][:] = free, held
        baseline = np.full((count, n), -np.inf)
        best = BlockFit(baseline, np.zeros(count, int), np.zeros(count, int), found)
        for index, (column, given) in enumerate(product(orders.T, (rows.weights, held))):
            for order in set(column.tolist()):
                at: Any = slice(None) if (column == order).all() else column == order
                chosen = given if given is None or given.ndim == 1 else given[at]
                options = {"poly_order": order, "weights": chosen, "details": rows.details}
                fitted = rows.fit(method, rows.y[at], **parameters | options)
                baseline[at] = np.maximum(baseline[at], fitted.baseline)
                best.n_iter[at] += fitted.n_iter
                best.status[at] = np.maximum(best.status[at], fitted.status)
                for key, values in fitted.details.items() if rows.details else ():
                    found[f"method_{key}"][(at, index, *map(slice, values.shape[1:]))] = values
        return best

    return for_axis


def _hold_ends(weights: Floats, fractions: Any, heavy: Any, descending: bool) -> Floats:
    held, n = weights.copy(), weights.shape[-1]
    rising = held[..., ::-1] if descending else held
    rising[..., : math.ceil(n * fractions[0])] = heavy[0]
    rising[..., n - math.ceil(n * fractions[1]) :] = heavy[1]
    return held


def _choose_orders(y: Floats, baseline: Floats) -> NDArray[np.int_]:
    signal = y - baseline
    height = np.fmax.reduce(signal, axis=1) - np.fmin.reduce(signal, axis=1)
    return _ORDERS[np.searchsorted(_RATIOS, np.ptp(baseline, axis=1) / height, side="right")]
