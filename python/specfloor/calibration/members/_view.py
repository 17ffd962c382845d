"""What a member sees of the corrected spectra: a range of channels, and how it is scaled."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from ..._data import Floats
from ._distances import above_rounding, distances_from

Scaling = Literal["none", "autoscaled", "SNV"]

# A channel that hardly varies would be blown up by its own deviation alone.
_DEVIATION_FLOOR = 0.05


@dataclass(frozen=True)
class View:
    """The channels from `start` up to `stop`."""

    start: int
    stop: int
    scaling: Scaling = "none"

    def cut(self, corrected: Floats) -> Floats:
        """Return the channels, with the scaling that needs no other spectrum."""
        values = corrected[:, self.start : self.stop]
        if self.scaling != "SNV":
            return values
        mean = values.mean(axis=1, keepdims=True)
        values = values - mean
        spread = np.sqrt(np.einsum("ij,ij->i", values, values) / values.shape[1])[:, None]
        values /= np.where(spread > 1e-14 * np.abs(mean), spread, np.inf)
        return values

    def learn(self, corrected: Floats, weights: Floats) -> "Scaled | None":
        """Centre and scale the training spectra. Return None if they do not differ here."""
        values = self.cut(corrected)
        fractions = weights / weights.sum()
        mean = fractions @ values
        centred = values - mean
        if np.ptp(weights):
            variances = np.einsum("i,ij,ij->j", fractions, centred, centred)
        else:  # Twice as fast
            variances = np.einsum("ij,ij->j", centred, centred) / len(centred)
        if not above_rounding(len(values) * variances.sum(), values):
            return None
        factors = None
        if self.scaling == "autoscaled":
            deviations = np.sqrt(variances)
            typical = np.median(deviations[deviations > 1e-9 * deviations.max()])
            factors = 1 / (deviations + _DEVIATION_FLOOR * typical)
            centred *= factors
            variances *= factors**2
        return Scaled(self, centred, mean, factors, 2 * float(variances.sum()))

    def region(self, n_channels: int, x_axis: Floats | None) -> str:
        """Describe the channels, in the units of the axis if there is one."""
        if self.stop - self.start == n_channels:
            return "all"
        if x_axis is None:
            return f"channels {self.start} to {self.stop - 1}"
        return f"{x_axis[self.start]:.5g} to {x_axis[self.stop - 1]:.5g}"


@dataclass(frozen=True, eq=False)
class Scaled:
    """The training spectra in a view: `values` are (``view.cut(...)`` - `mean`) * `factors`."""

    view: View
    values: Floats
    mean: Floats
    factors: Floats | None
    mean_squared_distance: float

    @cached_property
    def gram(self) -> Floats:
        return self.values @ self.values.T

    @cached_property
    def distances(self) -> Floats:
        return distances_from(self.gram)
