"""The rubber band, with the names and defaults of pybaselines."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._data import Axis
from ..._runtime import check_int
from .._methods import method
from .._parameters import DiffOrder, NonNegative, Peaks, SmoothHalfWindow, Weights, check_channels
from .._recipe import MASK, Plan, Recipe
from .._windows import PadKwargs, recipe

# With fewer channels, a segment's hull would be the spectrum itself.
_SHORTEST = 3


def _bounds(segments: Any, n_channels: int) -> NDArray[np.float64]:
    """Return the first channel of each segment, and the end of the last."""
    if not np.iterable(segments) or isinstance(segments, str):
        count = check_int("segments", segments, 1)
        if count > 1:
            check_channels("segments", count, _SHORTEST * count, n_channels)
        return np.floor(np.linspace(0, n_channels, count + 1))
    cuts = [check_int("segments", cut, 0, n_channels) for cut in segments]
    bounds = np.unique([0, *cuts, n_channels])
    if len(bounds) > 2 and np.diff(bounds).min() < _SHORTEST:
        raise ValueError(
            f"segments={cuts} is not allowed: each segment needs at least {_SHORTEST} of the "
            f"{n_channels} channels. Move the cuts apart."
        )
    return bounds.astype(np.float64)


@method(
    lambda n: {"segments": [1, *(count for count in (2, 4, 8) if _SHORTEST * count <= n)]},
    axis="direction",
)
def rubberband(
    X: ArrayLike,
    segments: int | Sequence[int] = 1,
    lam: NonNegative | None = None,
    diff_order: DiffOrder = 2,
    weights: Weights = None,
    smooth_half_window: SmoothHalfWindow | None = None,
    pad_kwargs: PadKwargs = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: Peaks = "up",
    details: bool = False,
) -> Plan:
    """Rubber band baseline: the lower convex hull of the spectrum.

    It suits a background that sags. One with a hump needs several segments, or another method.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    segments : int or sequence of int
        The number of equal parts that each get their own hull, or the channels at which new parts
        start, counted from the low end of the axis.
    lam : float, optional
        The stiffness of a smooth curve through the hull's corners, as in `eilers`. By default, or
        with 0, straight lines join them.
    diff_order : int
        The order of the differences that `lam` penalizes.
    weights : array-like, optional
        Corners with a weight of 0 are dropped from the finished hull. To keep channels from
        shaping the hull at all, use `exclude`.
    smooth_half_window : int, optional
        The half window of a running mean that is taken first, so that the band lies nearer the
        middle of the noise.
    pad_kwargs : dict, optional
        How the spectrum is extended beyond its ends for that mean; see `mwmv`.
    x_axis, exclude, threads, peaks
        As in `specfloor.correct`. The hull's lines are straight in `x_axis`.
    details : bool
        Whether to return the details that are arrays as well.

    Returns
    -------
    BaselineFit
        Its ``details`` hold the ``mask`` of the hull's corners.

    References
    ----------
    Andrew (1979), Information Processing Letters 9, 216-219, for the hull.
    https://doi.org/10.1016/0020-0190(79)90072-3

    Examples
    --------
    >>> rubberband([4, 9, 2, 7, 2, 3]).baseline
    array([4., 3., 2., 2., 2., 3.])
    """

    def plan(axis: Axis) -> Recipe:
        settings = {"lam": lam or None, "smooth_half_window": smooth_half_window or 0}
        hull = {"rising_axis": np.sort(axis), "bounds": _bounds(segments, len(axis))}
        return recipe(pad_kwargs, extra=settings | hull, omit=["segments"], details={"mask": MASK})

    return plan
