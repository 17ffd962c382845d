"""Bagged forward selection of an ensemble's members (Caruana et al., 2004), and their blend."""

from typing import NamedTuple

import numpy as np

from ..._validation import Floats, Rows
from ._training import Data, Mask, weighted_quantile

_BAGS = 128
_STEPS = 6
_FRACTION_IN_A_BAG = 0.25
_FEWEST_IN_A_BAG = 32
MOST_MEMBERS = 32
# Beyond two robust deviations, in median absolute errors, an error counts by size, not by square.
_HUBER = 2 * 1.4826
# How far a member may stray from the members' median, in the blend's own typical errors.
_REACH = 2.0


class Selection(NamedTuple):
    """The candidates taken, how often each was, and how far each may stray from their median."""

    chosen: Rows
    votes: Rows
    reach: float


def select(
    errors: Floats, usable: Mask, data: Data, seed: int, most: int = MOST_MEMBERS
) -> Selection:
    """Choose among the `usable` candidates by their errors on unseen samples, the heaviest first.

    `errors` has the shape (candidates, spectra, columns), for the rows of `data`.
    """
    allowed = np.flatnonzero(usable)
    flat = errors[allowed].reshape(len(allowed), -1)
    flat = flat / (np.abs(flat).max() or 1.0)
    rng = np.random.default_rng(seed)
    groups = np.unique(data.groups, return_inverse=True)[1]
    # The Bayesian bootstrap, which unlike the plain one leaves no bag without a rare class.
    weights = rng.exponential(size=(_BAGS, groups.max() + 1))[:, groups] * data.weights
    size = max(_FEWEST_IN_A_BAG, _FRACTION_IN_A_BAG * len(allowed))
    barred = rng.random((_BAGS, len(allowed))).argsort(axis=1) >= size
    votes = _votes(flat, np.repeat(weights, errors.shape[2], axis=1), barred)
    if not data.has_classes:
        # One wrong reference value would otherwise choose the members that happen to lean its way.
        sizes = np.abs(votes @ flat)
        if limit := _HUBER * weighted_quantile(sizes, data.weights, 0.5):
            votes = _votes(flat, weights * (limit / np.maximum(sizes, limit)), barred)
    heaviest = np.argsort(-votes, kind="stable")[: min(most, np.count_nonzero(votes))]
    chosen, votes = allowed[heaviest], votes[heaviest]
    typical = data.rms(np.tensordot(votes / votes.sum(), errors[chosen], 1))
    return Selection(chosen, votes, _REACH * typical)


def blend(predictions: Floats, votes: Rows, reach: float) -> tuple[Floats, Floats]:
    """Return the weighted mean of the members' `predictions`, and their deviation about it.

    Each is first held within `reach` of the weighted median, so that one member that extrapolates
    wildly cannot ruin the mean, while all together still can extrapolate.
    """
    order = predictions.argsort(axis=0)
    middle = (2 * votes[order].cumsum(axis=0) >= votes.sum()).argmax(axis=0)[None]
    median = np.take_along_axis(predictions, np.take_along_axis(order, middle, 0), 0)
    weights = (votes / votes.sum())[:, None, None]
    mean = (weights * predictions.clip(median - reach, median + reach)).sum(axis=0)
    return mean, np.sqrt((weights * (predictions - mean) ** 2).sum(axis=0))


def _votes(errors: Floats, weights: Floats, barred: Mask) -> Rows:
    """In each bag, keep adding the candidate that most lowers the squared error of the mean."""
    alone = np.where(barred, np.inf, weights @ errors.T**2)
    total = np.zeros_like(weights)
    votes = np.zeros(len(errors), dtype=np.intp)
    for step in range(_STEPS):
        best = (alone + 2 * (weights * total) @ errors.T if step else alone).argmin(axis=1)
        total += errors[best]
        votes += np.bincount(best, minlength=len(errors))
    return votes
