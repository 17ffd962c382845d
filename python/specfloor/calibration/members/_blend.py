"""A fitted ensemble as it is saved: its members, arranged by their correction."""

from dataclasses import dataclass
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import numpy as np

from ..._data import Floats, Rows
from ..._runtime import muted
from ._member import Member

if TYPE_CHECKING:
    from ..._base import Step

_BLOCK_VALUES = 2**18

# Kept apart from the records, so that pickles and model files stay small.
_CORRECTED_SUPPORT: "WeakKeyDictionary[Blend, list[Floats | None]]" = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Branch:
    """The fitted `steps` of one correction, and the members that see its spectra."""

    label: str
    steps: "list[Step]"
    members: list[Member]


@dataclass(frozen=True, eq=False)
class Blend:
    """The first branch is that of the whole-spectrum member with the highest weight.

    The kernels are expanded on the spectra `support`, which are held once, uncorrected. Files
    before format 3 lack their weights and groups, and the spectra too if all members are linear.
    """

    branches: list[Branch]
    support: Floats | None
    support_weights: Floats | None
    support_groups: Rows | None
    clip_radius: float

    def predict(self, X: Floats) -> tuple[Floats, Floats]:
        """Return a row of predictions for each spectrum, and the members' deviation about them."""
        step = min(max(256, _BLOCK_VALUES // X.shape[1]), 1024)
        parts = [self._block(X[start : start + step]) for start in range(0, len(X), step)]
        means, spreads = zip(*parts, strict=True)
        return np.concatenate(means), np.concatenate(spreads)

    def corrected(self, X: Floats) -> list[Floats]:
        """Return the spectra under the correction of each branch."""
        return [correct(branch.steps, X) for branch in self.branches]

    def _block(self, X: Floats) -> tuple[Floats, Floats]:
        if self not in _CORRECTED_SUPPORT:
            _CORRECTED_SUPPORT[self] = [
                None if self.support is None else correct(branch.steps, self.support)
                for branch in self.branches
            ]
        predictions, votes = [], []
        for branch, support in zip(self.branches, _CORRECTED_SUPPORT[self], strict=True):
            corrected = correct(branch.steps, X)
            predictions += [member.predict(corrected, support) for member in branch.members]
            votes += [member.votes for member in branch.members]
        return robust_mean(np.array(predictions), np.array(votes), self.clip_radius)


def correct(steps: "list[Step]", X: Floats) -> Floats:
    """Apply fitted steps to a checked matrix. A spectrum that one cannot correct becomes NaN."""
    with muted():
        for step in steps:
            X = step._apply(X)
    return X


def robust_mean(predictions: Floats, votes: Floats, clip_radius: float) -> tuple[Floats, Floats]:
    """Return the weighted mean of the members' `predictions`, and their deviation about it.

    Each is first held within `clip_radius` of the weighted median, so that one member that
    extrapolates wildly cannot ruin the mean, while all together still can extrapolate.
    """
    order = predictions.argsort(axis=0)
    middle = (2 * votes[order].cumsum(axis=0) >= votes.sum()).argmax(axis=0)[None]
    median = np.take_along_axis(predictions, np.take_along_axis(order, middle, 0), 0)
    weights = (votes / votes.sum())[:, None, None]
    mean = (weights * predictions.clip(median - clip_radius, median + clip_radius)).sum(axis=0)
    return mean, np.sqrt((weights * (predictions - mean) ** 2).sum(axis=0))
