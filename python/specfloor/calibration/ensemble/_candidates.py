"""The candidates for an ensemble: each pairs a correction and a view of it with a kernel."""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ..._data import Floats, Table
from .._blanks import FEWEST_CHANNELS
from .._corrections import Correction, local_corrections, short_list
from ..members import Kernel, LinearKernel, MaternKernel, Scaled, Scaling, View

# The wide Matérn kernel is all but linear, and adds nothing on a region.
_REGION_KERNELS = (LinearKernel(), MaternKernel(10))
_WHOLE_KERNELS = (*_REGION_KERNELS, MaternKernel(300))


class Candidate(NamedTuple):
    correction: Correction
    view: View
    kernel: Kernel


def list_candidates(n_channels: int, x_axis: Floats | None) -> list[Candidate]:
    """Return every candidate, those of one correction and view together. Raw ridge is first."""
    local = local_corrections(n_channels)
    found = []
    for correction in short_list(n_channels, x_axis):
        for view in (View(0, n_channels), View(0, n_channels, "autoscaled")):
            found += [Candidate(correction, view, kernel) for kernel in _WHOLE_KERNELS]
        if correction in local:
            scalings: list[Scaling] = ["none", "SNV"] if local[correction] else ["none"]
            for view in (View(*span, each) for each in scalings for span in _spans(n_channels)):
                found += [Candidate(correction, view, kernel) for kernel in _REGION_KERNELS]
    return found


def in_their_views(
    candidates: list[Candidate], corrected: Floats, weights: Floats
) -> Iterator[tuple[Kernel, Scaled | None]]:
    """Yield each candidate's kernel, and the training spectra in its view if they are usable."""
    usable = np.isfinite(corrected).all()
    for view, sharing in groupby(candidates, lambda candidate: candidate.view):
        spectra = view.learn(corrected, weights) if usable else None
        for candidate in sharing:
            yield candidate.kernel, spectra


def describe(candidates: list[Candidate], n_channels: int, x_axis: Floats | None) -> Table:
    return {
        "correction": [each.correction.label for each in candidates],
        "kernel": [each.kernel.label for each in candidates],
        "region": [each.view.region(n_channels, x_axis) for each in candidates],
        "scaling": [each.view.scaling for each in candidates],
        "start": np.array([each.view.start for each in candidates]),
        "stop": np.array([each.view.stop for each in candidates]),
    }


def _spans(n_channels: int) -> Iterator[tuple[int, int]]:
    """Yield halves and quarters that overlap, so that no band is always cut, and eighths."""
    for length, step in ((4, 2), (2, 1), (1, 1)):
        if n_channels * length >= 8 * FEWEST_CHANNELS:
            for first in range(0, 9 - length, step):
                yield n_channels * first // 8, n_channels * (first + length) // 8
