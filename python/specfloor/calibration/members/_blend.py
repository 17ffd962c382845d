"""A fitted ensemble as it is saved: its members, arranged by their correction."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from weakref import WeakKeyDictionary

import numpy as np

from ..._compiled import Operation, Results, chain, folded, in_python, prepare, select, side_by_side
from ..._data import Floats, Rows
from ..._fitted import FittedStep, screen, standard_normal_variate
from ._member import Member

# Kept apart from the records, which never change, so that pickles and model files stay small.
_OPERATIONS: "WeakKeyDictionary[Blend, Operation]" = WeakKeyDictionary()
_CORRECTIONS: "WeakKeyDictionary[Blend, list[list[Operation]]]" = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Branch:
    """The fitted `steps` of one correction, and the members that see its spectra."""

    label: str
    steps: list[FittedStep]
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

    def operation(self, channels: int) -> Operation:
        """Return the operation that gives the blend's columns, and the deviation about each."""
        if (found := _OPERATIONS.get(self)) is None:
            found = _OPERATIONS[self] = self._compiled(channels)
        return found

    def corrected(self, X: Floats) -> Sequence[Floats]:
        """Return the spectra under the correction of each branch, each made when first read."""
        if (corrections := _CORRECTIONS.get(self)) is None:
            corrections = _CORRECTIONS[self] = [_operations(each.steps) for each in self.branches]
        return Results(corrections, X)

    def _compiled(self, channels: int) -> Operation:
        paths, groups = [], []
        spectra = np.empty((0, channels)) if self.support is None else self.support
        for branch in self.branches:
            correction, support = _operations(branch.steps), Results([], spectra)
            for members in _alike(branch.members):
                view, path = members[0].view, list(correction)
                width, origin = channels, 0
                if view.scaling == "SNV":
                    width, origin = view.stop - view.start, view.start
                    if width < channels:
                        path.append(select(channels, np.arange(view.start, view.stop)))
                    path.append(standard_normal_variate(width))
                last = members[0].operation(members, width, origin, partial(support.after, path))
                paths.append(folded([*path, last]))
                groups.append(members)
        tree, order = side_by_side(channels, paths)
        votes = np.array([member.votes for k in order for member in groups[k]])
        total = np.array([each.votes for branch in self.branches for each in branch.members]).sum()
        assert tree.core is not None
        blend = prepare(
            "blend", tree.core.outputs, votes=votes, total=total, clip_radius=self.clip_radius
        )
        members_and_blend = chain(channels, [tree, blend], muted=True)
        return chain(channels, [screen(channels, incomplete=True), members_and_blend])


def _alike(members: list[Member]) -> Iterable[list[Member]]:
    """Group the members that one operation can serve."""
    groups: dict[Hashable, list[Member]] = {}
    for member in members:
        factors = None if member.factors is None else member.factors.tobytes()
        is_scaled = member.view.scaling == "SNV" or factors is not None
        groups.setdefault((type(member), member.view if is_scaled else None, factors), []).append(
            member
        )
    return groups.values()


def _operations(steps: Sequence[FittedStep]) -> list[Operation]:
    return [step._operation() or in_python(step._apply) for step in steps]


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
