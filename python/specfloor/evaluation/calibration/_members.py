"""The candidates for an ensemble: kernel ridge regressions, each on one view of the spectra."""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ..._data import Table
from ..._validation import Floats
from ._corrections import FEWEST_CHANNELS, Correction, local_corrections, short_list
from ._kernels import above_rounding

LINEAR = 0
# Squared widths of the Matérn kernel, in mean squared distances: curved, and all but linear.
_NARROW, _WIDE = 10, 300
# A channel that hardly varies would be blown up by its own deviation alone.
_DEVIATION_FLOOR = 0.05


class View(NamedTuple):
    """Channels of the corrected spectra. `scaling` is "none", "autoscaled" or "SNV"."""

    start: int
    stop: int
    scaling: str = "none"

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
        variances = np.einsum("i,ij,ij->j", fractions, centred, centred)
        if not above_rounding(len(values) * variances.sum(), values):
            return None
        factors = None
        if self.scaling == "autoscaled":
            deviations = np.sqrt(variances)
            typical = np.median(deviations[deviations > 1e-9 * deviations.max()])
            factors = 1 / (deviations + _DEVIATION_FLOOR * typical)
            centred *= factors
            variances *= factors**2
        return Scaled(centred, mean, factors, 2 * float(variances.sum()))


class Scaled(NamedTuple):
    """`values` are (view - `mean`) * `factors`; `distance` is their mean squared distance."""

    values: Floats
    mean: Floats
    factors: Floats | None
    distance: float


class Member(NamedTuple):
    correction: Correction
    view: View
    width: int

    @property
    def kernel(self) -> str:
        return "linear" if self.width == LINEAR else f"Matérn {self.width}"


def candidates(n_channels: int, x_axis: Floats | None) -> list[Member]:
    """Return every candidate, those of one correction and view together. Raw ridge is first."""
    local = local_corrections(n_channels)
    found = []
    for correction in short_list(n_channels, x_axis):
        for scaling in ("none", "autoscaled"):
            view = View(0, n_channels, scaling)
            found += [Member(correction, view, width) for width in (LINEAR, _NARROW, _WIDE)]
        if correction.words in local:
            for scaling in ("none", "SNV")[: 1 + local[correction.words]]:
                views = (View(*region, scaling) for region in _regions(n_channels))
                found += [
                    Member(correction, v, width) for v in views for width in (LINEAR, _NARROW)
                ]
    return found


def by_correction(members: list[Member]) -> list[list[Member]]:
    return [list(run) for _, run in groupby(members, lambda member: member.correction.words)]


def with_views(
    members: list[Member], corrected: Floats, weights: Floats
) -> Iterator[tuple[list[Member], Scaled | None]]:
    """Yield each run of `members` that shares a view, with the training spectra in that view."""
    usable = np.isfinite(corrected).all()
    for view, run in groupby(members, lambda member: member.view):
        yield list(run), view.learn(corrected, weights) if usable else None


def describe_members(members: list[Member], n_channels: int, x_axis: Floats | None) -> Table:
    return {
        "correction": [member.correction.words for member in members],
        "kernel": [member.kernel for member in members],
        "region": [_describe_region(member.view, n_channels, x_axis) for member in members],
        "scaling": [member.view.scaling for member in members],
        "start": np.array([member.view.start for member in members]),
        "stop": np.array([member.view.stop for member in members]),
    }


def _describe_region(view: View, n_channels: int, x_axis: Floats | None) -> str:
    if view.stop - view.start == n_channels:
        return "all"
    if x_axis is None:
        return f"channels {view.start} to {view.stop - 1}"
    return f"{x_axis[view.start]:.5g} to {x_axis[view.stop - 1]:.5g}"


def _regions(n_channels: int) -> Iterator[tuple[int, int]]:
    """Yield halves and quarters that overlap, so that no band is always cut, and eighths."""
    for length, step in ((4, 2), (2, 1), (1, 1)):
        if n_channels * length >= 8 * FEWEST_CHANNELS:
            for first in range(0, 9 - length, step):
                yield n_channels * first // 8, n_channels * (first + length) // 8
