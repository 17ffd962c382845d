"""Keeping a range of channels."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.utils import Tags

from .._data import check_vector
from .._runtime import check_float, warn
from ._base import SpectraTransformer


class Crop(SpectraTransformer):
    """Keep the channels from `low` to `high`, both included, in their own order.

    The limits are in the units of `x_axis`. Without it they refer to a DataFrame's column labels,
    where those are numbers or strings of numbers, and otherwise to channel numbers, counted from 0.
    Missing values pass through.

    Parameters
    ----------
    low, high : float, optional
        None leaves that end open. The axis may ascend or descend.
    x_axis : array-like of shape (n_channels,), optional
        The wavenumber, wavelength or mass of each channel.

    Attributes
    ----------
    channels_ : ndarray of int
        The numbers of the channels kept.
    x_axis_ : ndarray
        Their positions on the axis, for the steps that follow.

    Examples
    --------
    >>> from specfloor.preprocessing import Crop
    >>> Crop(500, 600, x_axis=[700, 600, 500, 400]).fit_transform([[1, 2, 3, 4]])
    array([[2., 3.]])
    """

    def __init__(
        self,
        low: float | None = None,
        high: float | None = None,
        *,
        x_axis: ArrayLike | None = None,
    ) -> None:
        self.low = low
        self.high = high
        self.x_axis = x_axis

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def _learn(self, X: NDArray) -> None:
        low = -np.inf if self.low is None else check_float("low", self.low)
        high = np.inf if self.high is None else check_float("high", self.high)
        if low > high:
            raise ValueError(f"low={low:g} is above high={high:g}. Swap them, whatever the axis.")
        n_channels = X.shape[1]
        axis = self._known_axis(n_channels)
        counted = axis is None
        if axis is None:
            axis = np.arange(n_channels, dtype=np.float64)
        remedy = " Crop has no axis here, so it counts channels: pass x_axis=." if counted else ""
        channels = np.flatnonzero((axis >= low) & (axis <= high))
        if not channels.size:
            raise ValueError(
                f"No channel lies from low={low:g} to high={high:g}: the axis runs from "
                f"{axis.min():g} to {axis.max():g} (n_features={n_channels}).{remedy}"
            )
        if counted and n_channels < high < np.inf:
            warn(f"high={high:g} is beyond the {n_channels} channels of X.{remedy}")
        self.channels_, self.x_axis_ = channels, axis[channels]

    def _known_axis(self, n_channels: int) -> NDArray | None:
        if self.x_axis is not None:
            return check_vector("x_axis", self.x_axis, n_channels)
        labels = getattr(self, "feature_names_in_", self.channel_labels_)
        try:
            return None if labels is None else labels.astype(np.float64)
        except ValueError:
            return None

    def _kept_channels(self) -> NDArray:
        return self.channels_

    def _apply(self, X: NDArray) -> NDArray:
        return X.take(self.channels_, axis=1)
