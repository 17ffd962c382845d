"""A baseline through points that the user has picked."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._data import Axis, as_floats, check_orientation, find_axis, unwrap
from ..._runtime import check_choice, check_int
from .._recipe import Array
from .._result import BaselineFit

_DEGREES = {"linear": 1, "slinear": 1, "zero": 0, "quadratic": 2, "cubic": 3, "previous": 0}
_STEPS = ("nearest", "nearest-up", "next")


def interp_pts(
    X: ArrayLike,
    baseline_points: ArrayLike = (),
    interp_method: str | int = "linear",
    *,
    x_axis: ArrayLike | None = None,
) -> BaselineFit:
    """Interpolate one baseline for all spectra through given points.

    It needs more than spectra, so it is not in `METHODS`.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    baseline_points : array-like
        Pairs of a position on the axis (or a channel number, if there is none) and a height.
        Beyond the outermost, the baseline is 0.
    interp_method : str or int
        "linear", "quadratic", "cubic" or the degree of a spline; or for steps "nearest",
        "nearest-up", "previous" or "next".
    x_axis : array-like, optional
        As in `specfloor.correct`.

    Returns
    -------
    BaselineFit

    Examples
    --------
    >>> interp_pts([1, 2, 9, 4], [(0, 1), (3, 4)]).corrected
    array([0., 0., 6., 0.])
    """
    spectra = unwrap(X)
    values, dtype = spectra.values, spectra.result_dtype
    check_orientation(values)
    axis = find_axis(X, x_axis, values.shape[-1])
    axis = np.arange(values.shape[-1], dtype=np.float64) if axis is None else axis
    line = line_through(axis, baseline_points, interp_method)
    baseline = np.zeros_like(values, dtype)
    baseline += line.astype(dtype, copy=False)
    corrected = (values - line).astype(dtype, copy=False)
    corrected[
        np.isinf(corrected) if spectra.mask is None else spectra.mask | np.isinf(corrected)
    ] = np.nan
    n_iter = np.ones(values.shape[:-1], np.int64)[()]
    return BaselineFit(spectra.wrap(baseline), spectra.wrap(corrected), n_iter, n_iter > 0)


def line_through(
    axis: Axis, baseline_points: ArrayLike = (), interp_method: Any = "linear"
) -> Array:
    """Return the baseline of `interp_pts` along `axis`."""
    kind = interp_method
    if isinstance(kind, str):
        degree = _DEGREES.get(check_choice("interp_method", kind, [*_DEGREES, *_STEPS]), 0)
    else:
        degree = check_int("interp_method", kind)
    points = np.atleast_2d(as_floats(baseline_points, "baseline_points"))
    if points.shape[1:] != (2,) or len(points) <= degree or not np.isfinite(points).all():
        raise ValueError(
            f"baseline_points has shape {points.shape}, but interp_method={kind!r} needs at least "
            f"{degree + 1} pairs of finite numbers, (position, height)."
        )
    x, y = points[points[:, 0].argsort(kind="stable")].T
    if axis.size and (x[-1] < min(axis[0], axis[-1]) or x[0] > max(axis[0], axis[-1])):
        raise ValueError(
            f"baseline_points lie from {x[0]:g} to {x[-1]:g}, but the axis runs from {axis[0]:g} "
            f"to {axis[-1]:g}. Give positions in its units, or pass x_axis."
        )
    if degree == 1:
        return np.interp(axis, x, y, left=0, right=0)
    from scipy.interpolate import interp1d

    return interp1d(x, y, kind, bounds_error=False, fill_value=0)(axis)
