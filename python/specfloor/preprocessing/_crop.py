"""Keeping a range of channels."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base import saved
from .._data import Region, channel_labels, check_vector, label_numbers, only_count
from .._fitted import FittedCrop
from .._runtime import warn
from ._base import PassesGaps


class Crop(FittedCrop, PassesGaps):
    """Keep the channels from `low` to `high`, both included, in their own order.

    The limits are in the units of `x_axis`, or else of the spectra's own axis, also where that has
    come through the earlier steps of a Recipe. Spectra without an axis are cropped by channel
    number, counted from 0, with a warning unless `x_axis` is ``range(n_channels)``. Those whose
    labels hold no numbers are refused. Missing values pass through.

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

    _learns = False
    _saved = saved("channels_", "x_axis_")
    _compares_channels = False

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

    def _read(self, X: Any, *, reset: bool = False) -> NDArray:
        values = super()._read(X, reset=reset)
        limited = self.x_axis is None and (self.low is not None or self.high is not None)
        labels = channel_labels(X) if reset and limited else None
        if labels is not None and label_numbers(labels) is None:
            raise ValueError(
                f"Crop's limits are in units of the axis, but the labels of X ({labels[0]}, ..., "
                f"{labels[-1]}) are no axis. Pass x_axis=; to count channels, x_axis=range(n)."
            )
        return values

    def _learn(self, X: NDArray) -> None:
        region, n_channels = Region.of((self.low, self.high), "Crop"), X.shape[1]
        axis, counting = self._known_axis(n_channels), ""
        if axis is None:
            axis = np.arange(n_channels, dtype=np.float64)
            counting = (
                "Crop has no axis here, so it counts channels: pass x_axis=, or use it in a Recipe "
                f"on a Spectra. If channel numbers are meant, pass x_axis=range({n_channels})."
            )
        self.channels_ = region.channels(axis, counting)
        self.x_axis_ = axis[self.channels_]
        if counting and region != Region():
            warn(counting)

    def _known_axis(self, n_channels: int) -> NDArray | None:
        if self.x_axis is not None:
            return check_vector("x_axis", self.x_axis, n_channels)
        names = getattr(self, "feature_names_in_", None)
        # Numbers need not be in order to be cropped. "V1", "V2" and the like only count.
        if self.x_axis_in_ is not None and not (names is not None and _only_named(names)):
            return self.x_axis_in_
        return self._axis(required=True)


def _only_named(names: NDArray) -> bool:
    return only_count(names) and not names[0][0].isdigit()
