"""A stretch of the axis."""

from typing import Any, NamedTuple

import numpy as np

from .._runtime import check_float
from ._types import Axis, Mask, Rows


class Region(NamedTuple):
    """The positions from `low` to `high`, both included. None leaves an end open."""

    low: float | None = None
    high: float | None = None

    @classmethod
    def of(cls, limits: Any, name: str = "region") -> "Region":
        """Return the user's pair of limits, checked."""
        if isinstance(limits, str) or np.shape(np.asarray(limits, dtype=object)) != (2,):
            raise TypeError(
                f"{name}={limits!r} is not allowed: {name} must be a pair (low, high) in units of "
                "the axis, such as (1420, 1480)."
            )
        low, high = (
            None if limit is None else check_float(end, limit)
            for end, limit in zip(cls._fields, limits, strict=True)
        )
        if low is not None and high is not None and low > high:
            raise ValueError(
                f"In {name}, low={low:g} is above high={high:g}. Swap them, whatever the axis."
            )
        return cls(low, high)

    def mask(self, x_axis: Axis) -> Mask:
        """Tell which channels lie in the region."""
        low = -np.inf if self.low is None else self.low
        high = np.inf if self.high is None else self.high
        return (x_axis >= low) & (x_axis <= high)

    def channels(self, x_axis: Axis, remedy: str = "") -> Rows:
        """Return the numbers of the channels in the region. To have none is an error."""
        channels = np.flatnonzero(self.mask(x_axis))
        if not channels.size:
            raise ValueError(
                f"No channel lies from {self}: the axis runs from {x_axis.min():g} to "
                f"{x_axis.max():g} (n_features={len(x_axis)}). {remedy}".rstrip()
            )
        return channels

    def slice(self, x_axis: Axis) -> slice:
        """Return the region's channels on an axis that runs one way."""
        channels = self.channels(x_axis)
        return slice(int(channels[0]), int(channels[-1]) + 1)

    def __str__(self) -> str:
        low = "the lowest position" if self.low is None else f"{self.low:g}"
        high = "the highest position" if self.high is None else f"{self.high:g}"
        return f"{low} to {high}"
