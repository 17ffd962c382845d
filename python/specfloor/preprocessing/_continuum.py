"""Continuum removal."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base import saved
from .._runtime import warn_about
from ..baseline import rubberband
from ._kernels import PassesGaps
from ._spacing import own_axis


class ContinuumRemoval(PassesGaps):
    """Continuum removal: divide each reflectance spectrum by its upper convex hull.

    The result is 1 on the hull, and an absorption band's depth is its distance below 1. Missing
    values stay missing. So do, with a warning, those where the hull is zero or less.

    Parameters
    ----------
    x_axis : array-like of shape (n_channels,), optional
        The axis along which the hull is straight. By default that of the spectra; without one, the
        channels count as evenly spaced.

    References
    ----------
    Clark and Roush (1984), Journal of Geophysical Research 89, 6329-6340.
    https://doi.org/10.1029/JB089iB07p06329

    Examples
    --------
    >>> from specfloor.preprocessing import ContinuumRemoval
    >>> ContinuumRemoval().fit_transform([[0.2, 0.15, 0.4, 0.4, 0.6]])
    array([[1. , 0.5, 1. , 0.8, 1. ]])
    """

    _learns = False
    _changes = "scale"
    _saved = saved("_positions")

    def __init__(self, x_axis: ArrayLike | None = None) -> None:
        self.x_axis = x_axis

    def _y_unit_after(self, y_unit: str | None) -> None:
        return None

    def _learn(self, X: NDArray) -> None:
        self._positions = own_axis(self, X.shape[1])

    def _apply(self, X: NDArray) -> NDArray:
        # The upper hull is the lower hull of the spectrum turned over.
        ratio = np.negative(X, dtype=np.float64, order="C")
        ratio[np.isinf(ratio)] = np.nan
        hull = rubberband(ratio, x_axis=self._positions).baseline
        undefined = hull >= 0
        hull[undefined] = np.nan
        trouble = (
            "ContinuumRemoval cannot divide by a hull of zero or less, and gave NaN there in {}."
        )
        warn_about({trouble: (undefined & ~np.isnan(ratio)).any(axis=1)})
        ratio /= hull
        # Rounding can leave a point on a straight stretch of the hull a hair above it.
        return np.minimum(ratio, 1, out=ratio).astype(X.dtype, copy=False)
