"""Bagged forward selection of an ensemble's members (Caruana et al., 2004)."""

from typing import NamedTuple

import numpy as np

from ..._data import Floats, Mask, Rows
from ..._monitoring import weighted_quantile
from .._samples import Samples

_BAGS = 256
_STEPS = 6
_FRACTION_IN_A_BAG = 0.15
_FEWEST_IN_A_BAG = 32
MOST_MEMBERS = 32
# A bag's vote falls by a factor of e for each 1.4 standard errors by which its squared error
# exceeds the best bag's.
_STRICTNESS = 0.5
# Beyond 1.5 robust deviations, in median absolute errors, an error counts by size, not by square.
_HUBER = 1.5 * 1.4826
# How far a member may stray from the members' median, in the blend's own typical errors.
_CLIP_RADIUS = 1.5


class Selection(NamedTuple):
    """The candidates taken, their votes, and how far each may stray from their median."""

    chosen: Rows
    votes: Floats
    clip_radius: float


def select(
    errors: Floats, usable: Mask, data: Samples, seed: int, most: int = MOST_MEMBERS
) -> Selection:
    """Choose among the `usable` candidates by their left-out errors, by falling weight.

    `errors` has the shape (candidates, spectra, columns), for the rows of `data`.
    """
    allowed, n_columns = np.flatnonzero(usable), errors.shape[2]
    flat = errors[allowed].reshape(len(allowed), -1)
    flat = flat / (np.abs(flat).max() or 1.0)
    rng = np.random.default_rng(seed)
    groups = np.unique(data.groups, return_inverse=True)[1]
    # The Bayesian bootstrap, which unlike the plain one leaves no bag without a rare class.
    draws = np.repeat(rng.exponential(size=(_BAGS, groups.max() + 1))[:, groups], n_columns, axis=1)
    weights = np.repeat(data.weights, n_columns)
    size = max(_FEWEST_IN_A_BAG, _FRACTION_IN_A_BAG * len(allowed))
    barred = rng.random((_BAGS, len(allowed))).argsort(axis=1) >= size
    power = _STRICTNESS * np.sqrt(groups.max() + 1)
    votes = _votes(flat, weights, draws, barred, power)
    if not data.has_classes:
        # One wrong reference value would otherwise choose the members that happen to lean its way.
        sizes = np.abs(votes @ flat)
        if limit := _HUBER * weighted_quantile(sizes, data.weights, 0.5):
            votes = _votes(flat, weights * (limit / np.maximum(sizes, limit)), draws, barred, power)
    ranked = np.argsort(-votes, kind="stable")[: min(most, np.sum(votes > 1e-3 * votes.max()))]
    chosen, votes = allowed[ranked], votes[ranked]
    typical = data.rms(np.tensordot(votes / votes.sum(), errors[chosen], 1))
    return Selection(chosen, votes, _CLIP_RADIUS * typical)


def _votes(errors: Floats, weights: Floats, draws: Floats, barred: Mask, power: float) -> Floats:
    """In each bag, keep adding the candidate that most lowers the squared error of the mean.

    Where a few candidates are far better than the rest, many bags hold none of them. So a bag's
    vote is its squared error on all the samples, to the minus `power`.
    """
    drawn = draws * weights
    alone = np.where(barred, np.inf, drawn @ errors.T**2)
    total = np.zeros_like(drawn)
    added = np.empty((_STEPS, len(drawn)), dtype=np.intp)
    losses, twice = alone.copy(), 2 * np.ascontiguousarray(errors.T)
    for step in range(_STEPS):
        if step:
            np.matmul(drawn * total, twice, out=losses)
            losses += alone
        added[step] = losses.argmin(axis=1)
        total += errors[added[step]]
    squares = np.maximum(total**2 @ weights, np.finfo(float).tiny)
    votes = np.tile((squares.min() / squares) ** power, _STEPS)
    return np.bincount(added.ravel(), votes, len(errors)).astype(np.float64)
