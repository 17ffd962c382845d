"""Which spectra are repeated measurements of one sample."""

import numpy as np

from .._data import Floats, Rows
from .members import distances_from, gram_matrix

_MOST_REPLICATES = 12
# Neighbouring rows, since files keep replicates together more often than not.
MOST_TO_INSPECT = 1500


def sample_codes(groups: Rows, y: Floats) -> Rows:
    """Number the samples: the groups, or, where they are batches, each batch's reference values."""
    if y.ndim == 2:
        return np.unique(groups * y.shape[1] + y.argmax(axis=1), return_inverse=True)[1]
    within = y - (np.bincount(groups, y) / np.bincount(groups))[groups]
    if within.var() <= 0.1 * y.var():
        return groups
    levels = np.unique(y, return_inverse=True)[1]
    return np.unique(groups * len(y) + levels, return_inverse=True)[1]


def replicate_ranks(samples: Rows) -> Rows:
    """Return 0 for the first spectrum of each sample, 1 for its second, and so on."""
    order = np.argsort(samples, kind="stable")
    ranks = np.empty(len(samples), dtype=np.intp)
    ranks[order] = np.arange(len(samples)) - np.searchsorted(samples[order], samples[order])
    return ranks


def sign_of_replicates(X: Floats, y: Floats) -> str:
    """Return what makes ungrouped spectra look like replicates, or ""."""
    distances = distances_from(gram_matrix(X))
    np.fill_diagonal(distances, np.inf)
    # A value that very many share, such as 0 or a detection limit, is no sample's own.
    _, levels, sizes = np.unique(y, return_inverse=True, return_counts=True)
    own = (sizes <= max(3 * np.median(sizes), 0.15 * len(y)))[levels]
    if sign := _sign_in_values(y[own], distances[np.ix_(own, own)]):
        return sign
    nearest = np.sort(distances, axis=1)[:, : min(_MOST_REPLICATES, len(y) // 3)]
    # Squared distances: a factor of 25 is five times as far.
    if np.mean((nearest[:, 1:] > 25 * nearest[:, :-1]).any(axis=1)) >= 0.7:
        return "most spectra have near copies"
    return ""


def _sign_in_values(y: Floats, distances: Floats) -> str:
    changes = np.count_nonzero(np.diff(y))
    values, levels, sizes = np.unique(y, return_inverse=True, return_counts=True)
    repeated = np.mean(sizes[levels] > 1) >= 0.5 and np.median(sizes) <= _MOST_REPLICATES
    is_sorted = (np.diff(y) >= 0).all() or (np.diff(y) <= 0).all()
    even = np.mean(sizes == np.median(sizes)) >= 0.8
    if repeated and len(values) >= 5 and changes <= 0.6 * len(y) and (even or not is_sorted):
        return "runs of neighbouring rows have the same reference value"

    # Rounded values repeat too, but then the next value up or down is about as near.
    steps = np.abs(levels[distances.argmin(axis=1)] - levels)
    same, next_door = np.mean(steps == 0), np.mean(steps == 1)
    if repeated and len(values) >= 5 and (same >= 0.5 and same >= 4 * next_door):
        return "most spectra have the same reference value as the spectrum most like them"
    if repeated and len(values) >= 8 and np.mean(sizes == np.median(sizes)) >= 0.9:
        return f"nearly every reference value occurs exactly {np.median(sizes):g} times"
    return ""
