"""Continuum removal."""

from numpy.typing import ArrayLike, NDArray

from .._base import saved
from .._fitted import FittedContinuumRemoval
from ._axes import own_axis
from ._base import PassesGaps


class ContinuumRemoval(FittedContinuumRemoval, PassesGaps):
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
    _saved = saved("_positions")

    def __init__(self, x_axis: ArrayLike | None = None) -> None:
        self.x_axis = x_axis

    def _learn(self, X: NDArray) -> None:
        self._positions = own_axis(self, X.shape[1])
