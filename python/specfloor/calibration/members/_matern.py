"""Kernel ridge regression with the Matérn 3/2 kernel, which can follow a curved relation."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..._compiled import Operation, prepare
from ..._data import Floats, Rows
from ._distances import distances_between
from ._member import Kernel, Member
from ._view import Scaled

if TYPE_CHECKING:
    from ._ridge import Features, Solution

_MOST_PROBED = 64


@dataclass(frozen=True, eq=False, kw_only=True)
class MaternMember(Member):
    """`coef` has a row for each support spectrum."""

    squared_width: float

    def kernel(self, A: Floats, B: Floats) -> Floats:
        return _matern(distances_between(A, B), self.squared_width)

    @classmethod
    def operation(
        cls,
        members: "Sequence[MaternMember]",
        channels: int,
        origin: int,
        support: Callable[[], Floats],
    ) -> Operation:
        regions = np.array([(each.view.start, each.view.stop) for each in members]) - origin
        factors = members[0].factors
        if factors is not None:
            factors = np.pad(factors, (regions[0, 0], channels - regions[0, 1]))
        operation = prepare(
            "kernel",
            channels,
            shape="matern",
            support=support(),
            mean=None,
            factors=factors,
            regions=regions,
            squared_widths=np.array([member.squared_width for member in members]),
            coefficients=np.hstack([member.coef for member in members]).T,
            intercepts=np.hstack([member.intercept for member in members]),
        )
        # Without its settings, so that the memory of this support serves for the next.
        return Operation(operation.core)

    def squared_slopes(self, spectra: Scaled, support: Rows) -> Floats:
        probes = np.arange(0, len(support), 1 + len(support) // _MOST_PROBED)
        if len(support) == len(spectra.values):
            known, distances = spectra.values, spectra.distances[probes]
        else:
            known = spectra.values[support]
            distances = distances_between(known[probes], known)
        # The kernel's gradient at x is a multiple of exp(-r) (s - x), for the support spectrum s.
        decay = np.exp(-np.sqrt(3 / self.squared_width * distances))
        squares = np.zeros(known.shape[1])
        for column in self.coef.T:
            pulls = decay * column
            # Each probe x is itself a support spectrum, which takes the terms in -x.
            pulls[np.arange(len(probes)), probes] -= pulls.sum(axis=1)
            slopes = pulls @ known
            squares += np.einsum("ij,ij->j", slopes, slopes)
        return squares


@dataclass(frozen=True)
class MaternKernel(Kernel):
    """`width` is squared, and in units of the mean squared distance between the spectra."""

    width: int

    @property
    def label(self) -> str:
        return f"Matérn {self.width}"

    def matrix(self, spectra: Scaled) -> Floats:
        return _matern(spectra.distances, self._squared_width(spectra))

    def features(self, spectra: Scaled, support: Rows) -> "Features":
        from ._ridge import nystroem

        width = self._squared_width(spectra)
        return nystroem(
            lambda A, B: _matern(distances_between(A, B), width), spectra.values, support
        )

    def member(self, spectra: Scaled, solution: "Solution", *, is_dual: bool) -> Member:
        return MaternMember(
            view=spectra.view,
            factors=spectra.factors,
            penalty=solution.penalty,
            coef=solution.coef,
            intercept=solution.intercept,
            squared_width=self._squared_width(spectra),
        )

    def _squared_width(self, spectra: Scaled) -> float:
        return self.width * spectra.mean_squared_distance


def _matern(distances: Floats, squared_width: float) -> Floats:
    """Return (1 + r) exp(-r), with r² = 3 distances / squared_width."""
    r = distances * (3 / squared_width)
    np.sqrt(r, out=r)
    kernel = np.negative(r)
    np.exp(kernel, out=kernel)
    r += 1
    kernel *= r
    return kernel
