"""What every kind of member gives, before it is fitted and after."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._compiled import Operation
from ..._data import Floats, Rows
from ._posterior import Posterior
from ._view import Scaled, View

if TYPE_CHECKING:
    from ._ridge import Features, Solution


@dataclass(frozen=True, eq=False, kw_only=True)
class Member(ABC):
    """A fitted member, with a column of `coef` for each response or class.

    Files before format 3 have NaN for `penalty`, and no `factors` for a linear member.
    """

    view: View
    factors: Floats | None
    penalty: float
    coef: Floats
    intercept: Floats
    votes: float = 1.0

    def scaled(self, corrected: Floats) -> Floats:
        """Return corrected spectra as the kernel compares them, but not centred."""
        values = self.view.cut(corrected)
        return values if self.factors is None else values * self.factors

    @abstractmethod
    def kernel(self, A: Floats, B: Floats) -> Floats:
        """Return the kernel between scaled spectra that are centred on one mean."""

    @classmethod
    @abstractmethod
    def operation(
        cls, members: Sequence[Any], channels: int, origin: int, support: Callable[[], Floats]
    ) -> Operation:
        """Return the operation that gives the columns of `members`, of this kind, in turn.

        It takes rows of so many `channels`, from the channel `origin` of the corrected spectra on,
        and `support` returns the support spectra as such rows. Members that scale their view all
        have the same one, and the same factors.
        """

    @abstractmethod
    def squared_slopes(self, spectra: Scaled, support: Rows) -> Floats:
        """Return the square of the prediction's typical slope along each scaled channel."""

    def posterior(self, support: Floats, weights: Floats) -> Posterior:
        """Return the Gaussian process whose mean this member is, given its scaled `support`."""
        return Posterior(self.kernel, support, weights, self.penalty)

    def importance(self, spectra: Scaled, support: Rows) -> Floats:
        """Return each channel's deviation times the typical slope along it, summing to 1."""
        variation = np.einsum("ij,ij->j", spectra.values, spectra.values)
        effects = np.sqrt(self.squared_slopes(spectra, support) * variation)
        return effects / (effects.sum() or 1.0)


class Kernel(ABC):
    """A kind of member, before it is fitted."""

    @property
    @abstractmethod
    def label(self) -> str:
        """Its name in `members_` and in reports."""

    @abstractmethod
    def matrix(self, spectra: Scaled) -> Floats:
        """Return the kernel between all the training spectra."""

    @abstractmethod
    def features(self, spectra: Scaled, support: Rows) -> "Features":
        """Return at most a feature for each row of `support`, whose products approximate that."""

    @abstractmethod
    def member(self, spectra: Scaled, solution: "Solution", *, is_dual: bool) -> Member:
        """Return the member, from a solution on `matrix` (`is_dual`) or on `features`."""
