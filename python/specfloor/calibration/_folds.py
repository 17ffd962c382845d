"""The folds of the nested cross-validation, and subsamples of large sets."""

import numpy as np

from .._data import Mask, Rows
from .._validation import group_codes, spread_labels
from ._replicates import replicate_ranks
from ._samples import Samples

LEAST_GROUPS = 5


def outer_folds(data: Samples, rng: np.random.Generator) -> Rows:
    """Assign the groups to folds that each span the reference values, or the classes."""
    n_groups = data.n_groups
    n_folds = n_groups if n_groups <= 15 else 10 if n_groups <= 200 else 5
    if not data.has_classes:
        totals = np.bincount(data.groups, data.weights)[data.groups]
        sizes = np.bincount(data.groups)[data.groups]
        return spread_labels(data.groups, data.y * (data.weights * sizes / totals), n_folds, rng)
    holds = np.zeros((n_groups, data.y.shape[1]))
    holds[data.groups, data.y.argmax(axis=1)] = 1
    rarity = holds / holds.sum(axis=0)
    order = rng.permutation(n_groups)
    held, counts = np.zeros((n_folds, holds.shape[1])), np.zeros(n_folds)
    labels = np.empty(n_groups, dtype=np.intp)
    # The rarest classes choose first, each the fold that has least of it, so that no fold takes
    # all of a class from the training set.
    for group in order[np.argsort(-rarity.max(axis=1)[order], kind="stable")]:
        labels[group] = fold = np.lexsort((counts, held @ rarity[group]))[0]
        held[fold] += rarity[group]
        counts[fold] += 1
    return group_codes(labels, n_groups)[data.groups]


def fold_masks(labels: Rows) -> list[Mask]:
    return [labels == k for k in range(labels.max() + 1)]


def subsample(data: Samples, most: int, rng: np.random.Generator) -> Rows:
    """Return all rows, or a subsample from every group, five replicates at a time."""
    order = rng.permutation(len(data.y))
    shuffled = rng.permutation(data.samples.max() + 1)[data.samples]
    group_of = np.empty(shuffled.max() + 1, dtype=np.intp)
    group_of[shuffled] = data.groups
    turns = replicate_ranks(data.samples[order]) // 5
    if data.has_classes:
        turns[replicate_ranks(data.y.argmax(axis=1)[order]) < 5] = -1
    # A flat spectrum rules out the corrections that cannot scale it, so one must be drawn.
    turns[np.flatnonzero(np.ptp(data.X, axis=1)[order] == 0)[:1]] = -1
    ranked = np.lexsort((shuffled[order], replicate_ranks(group_of)[shuffled[order]] > 0, turns))
    return np.sort(order[ranked[:most]])
