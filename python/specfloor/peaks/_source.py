"""Hands spectra to the core as it wants them: in blocks, with a rising axis and upright peaks."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._data import (
    Axis,
    Floats,
    Mask,
    Region,
    Rows,
    Spectra,
    Unwrapped,
    check_axis,
    check_orientation,
    find_axis,
    row_blocks,
    unwrap,
)
from .._runtime import check_choice, thread_count, warn_about

_NO_AXIS = " These spectra have no axis, so positions are channel numbers: pass x_axis."


@dataclass(frozen=True, slots=True)
class Source:
    """The spectra of one call."""

    spectra: Unwrapped
    x_axis: Axis
    """The axis as given, or the numbers of the channels."""
    has_axis: bool
    sign: float
    """-1 if peaks point down."""
    threads: int

    @classmethod
    def of(cls, X: Any, x_axis: ArrayLike | None, peaks: str, threads: int | None) -> "Source":
        spectra = unwrap(X)
        check_orientation(spectra.values)
        n_channels = spectra.values.shape[-1]
        if n_channels < 2:
            raise ValueError(f"X has {n_channels} channels, but a band needs at least 2.")
        axis = find_axis(X, x_axis, n_channels)
        if axis is None and isinstance(X, Spectra):
            # An axis that counts from 1 is still the user's; one that turns back is refused.
            axis = check_axis(X.x_axis, n_channels)
        return cls(
            spectra,
            np.arange(n_channels, dtype=np.float64) if axis is None else axis,
            axis is not None,
            -1.0 if check_choice("peaks", peaks, ("up", "down")) == "down" else 1.0,
            thread_count(threads),
        )

    @property
    def stack(self) -> tuple[int, ...]:
        """The shape of the spectra without their channels."""
        return tuple(self.spectra.values.shape[:-1])

    @property
    def count(self) -> int:
        return math.prod(self.stack)

    @property
    def hint(self) -> str:
        """A sentence for errors about positions, where the likely cause is a forgotten axis."""
        return "" if self.has_axis else _NO_AXIS

    def channels(self, region: Region, name: str, least: int) -> slice:
        """Return the channels of `region`, of which there must be `least`."""
        numbers = region.channels(self.x_axis, f"Check {name}.{self.hint}")
        if (count := len(np.unique(self.x_axis[numbers]))) < least:
            raise ValueError(
                f"{name} has {count} channels from {region}, but needs at least {least}. "
                f"Widen it.{self.hint}"
            )
        return slice(int(numbers[0]), int(numbers[-1]) + 1)

    def rising(self, values: NDArray[Any]) -> NDArray[Any]:
        """Put a value for each channel into the order of a rising axis."""
        falls = self.x_axis[0] > self.x_axis[-1]
        return np.require(values[..., ::-1] if falls else values, requirements=["C", "A"])

    def blocks(self, channels: slice = slice(None)) -> Iterator[tuple[Rows, NDArray[Any]]]:
        return row_blocks(self.spectra, channels, least_rows=self.threads)

    def measure(
        self,
        measurement: str,
        settings: Mapping[str, Any],
        channels: slice,
        block: NDArray[Any],
        sizes: Mapping[str, int],
        weights: Floats | None = None,
    ) -> tuple[NDArray[np.uint8], dict[str, Floats]]:
        """Measure a `block` that holds these `channels`; return its status and its outputs.

        `sizes` gives the number of each output's values for one spectrum.
        """
        status = np.zeros(len(block), np.uint8)
        outputs = {name: np.empty((len(block), size)) for name, size in sizes.items()}
        _core.measure_peaks(
            measurement,
            {**settings, "x_axis": self.rising(self.x_axis[channels])},
            block.shape[1],
            self.rising(block if self.sign > 0 else -block),
            None if weights is None else self.rising(weights),
            status,
            self.threads,
            [(name, size, outputs[name]) for name, size in sizes.items()],
        )
        return status, outputs

    def warn_about(self, troubles: Mapping[str, Mask]) -> None:
        """Warn of the spectra that are flagged, by their places in the caller's array."""
        warn_about({template: hit.reshape(self.stack) for template, hit in troubles.items()})
