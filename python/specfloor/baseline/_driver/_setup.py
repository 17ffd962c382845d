"""What the function of a method returns: how to run it, and what it gives besides a baseline."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from ..._data import Axis, Floats
from ._result import BaselineFit


@dataclass(frozen=True, slots=True)
class Detail:
    """An entry of `fit.details`. It is written as float64, over NaN, and converted afterwards."""

    size: int | tuple[int, ...] | Literal["channels"] | None
    """Its length or its shape for one spectrum; None for one value."""
    dtype: type = np.float64
    signed: bool = False
    """Whether it changes sign with the spectrum."""
    always: bool = False
    """Whether it is made without ``details=True``."""

    def tail(self, n_channels: int) -> tuple[int, ...]:
        """Return its shape for one spectrum."""
        if isinstance(self.size, tuple):
            return self.size
        return () if self.size is None else (n_channels if self.size == "channels" else self.size,)


NUMBER = Detail(None, always=True)
COUNT = Detail(None, np.int64, always=True)
CHANNELS = Detail("channels")
MASK = Detail("channels", np.bool_)
SIGNAL = Detail("channels", signed=True)


def history(length: int) -> Detail:
    """Describe one figure for each iteration; those that were not needed stay NaN."""
    return Detail(length)


@dataclass(slots=True)
class BlockFit:
    """The fit of a block of bare spectra. `n_iter` and `status` are for each, or one for all."""

    baseline: Floats
    n_iter: Any = 1
    status: Any = 0
    details: dict[str, Any] = field(default_factory=dict)


@dataclass(slots=True)
class SpectraBlock:
    """A block of spectra, as a method that is written in Python gets it."""

    y: Floats
    """Peaks point up, missing and excluded channels are NaN, and no row is NaN throughout."""
    weights: Floats | None
    """One for each channel, or for each value."""
    axis: Axis
    threads: int
    details: bool
    """Whether the caller wants the large details."""
    run: Callable[..., BlockFit]

    def fit(self, method: str, y: Floats | None = None, **parameters: Any) -> BlockFit:
        """Fit these rows, or `y`, by another method, with no warning.

        The axis is passed on, unless `y` has other channels or `x_axis` is given.
        """
        y = self.y if y is None else y
        axis = parameters.pop("x_axis", self.axis if y.shape[-1] == len(self.axis) else None)
        return self.run(method, y, axis, self.threads, **parameters)


@dataclass(slots=True)
class Setup:
    """How to run a method. The core gets each of its checked parameters by name."""

    extra: Mapping[str, Any] | None = None
    """Further settings, or other values: numbers, flags, text, float64 vectors or None."""
    omit: Collection[str] = ()
    """The parameters that the core does not get."""
    details: Mapping[str, Detail] | None = None
    core: str | None = None
    """The core's name for the method, where it is not that of the function."""
    compute: Callable[[SpectraBlock], BlockFit] | None = None
    """Stands in for the core."""
    result: type[BaselineFit] = BaselineFit
    """A subclass gets each of its own fields from the detail of that name, with labels."""


SetupForAxis = Callable[[Axis], Setup]
"""For a setup that depends on the axis, which is the channel numbers if there is none."""
