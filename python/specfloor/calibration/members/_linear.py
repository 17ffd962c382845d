"""Ridge regression: a weighted sum of the channels."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..._compiled import Operation, linear
from ..._data import Floats, Rows
from ._member import Kernel, Member
from ._view import Scaled

if TYPE_CHECKING:
    from ._ridge import Features, Solution


@dataclass(frozen=True, eq=False, kw_only=True)
class LinearMember(Member):
    """`coef` has a row for each channel of the view, with the autoscaling folded in."""

    def kernel(self, A: Floats, B: Floats) -> Floats:
        return A @ B.T

    @classmethod
    def operation(
        cls,
        members: "Sequence[LinearMember]",
        channels: int,
        origin: int,
        support: Callable[[], Floats],
    ) -> Operation:
        coefficients = [
            np.pad(
                each.coef.T,
                [(0, 0), (each.view.start - origin, origin + channels - each.view.stop)],
            )
            for each in members
        ]
        return linear(np.vstack(coefficients), np.hstack([each.intercept for each in members]))

    def squared_slopes(self, spectra: Scaled, support: Rows) -> Floats:
        slopes = self.coef if self.factors is None else self.coef / self.factors[:, None]
        return (slopes**2).sum(axis=1)


@dataclass(frozen=True)
class LinearKernel(Kernel):
    @property
    def label(self) -> str:
        return "linear"

    def matrix(self, spectra: Scaled) -> Floats:
        return spectra.gram

    def features(self, spectra: Scaled, support: Rows) -> "Features":
        from ._ridge import projected

        return projected(spectra.values, support)

    def member(self, spectra: Scaled, solution: "Solution", *, is_dual: bool) -> Member:
        coef = spectra.values.T @ solution.coef if is_dual else solution.coef
        if spectra.factors is not None:
            coef = coef * spectra.factors[:, None]
        return LinearMember(
            view=spectra.view,
            factors=spectra.factors,
            penalty=solution.penalty,
            coef=coef,
            intercept=solution.intercept - spectra.mean @ coef,
        )
