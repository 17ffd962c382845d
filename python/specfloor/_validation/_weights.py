"""Weights of samples. A whole-number weight equals repeating the row within its group."""

from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ._checks import Floats, as_numbers, check_finite, name_rows
from ._folds import Folds, Rows, group_codes, make_folds
from ._replicates import replicate_codes

_MOST_REPEATED_ROWS = 10**6


def check_sample_weight(sample_weight: ArrayLike | None, n_samples: int) -> Floats | None:
    """Return a weight for each spectrum, or None if there are none or all are 1."""
    if sample_weight is None:
        return None
    weights = np.array(as_numbers(sample_weight, "sample_weight"), dtype=np.float64)
    if weights.ndim == 0:
        weights = np.full(n_samples, weights)
    if weights.shape != (n_samples,):
        raise ValueError(
            f"sample_weight has shape {weights.shape}, but there are {n_samples} spectra. Give "
            "one weight for each."
        )
    check_finite("sample_weight", weights, "Give 0 to leave a spectrum out.")
    if weights.min() < 0:
        raise ValueError(
            f"sample_weight is negative in {name_rows(np.flatnonzero(weights < 0))}, down to "
            f"{weights.min():g}. Weights must be at least 0, which leaves a spectrum out."
        )
    if not weights.any():
        raise ValueError("Every weight in sample_weight is zero, which leaves out all spectra.")
    return None if (weights == 1).all() else weights


class Weighted(NamedTuple):
    """The rows whose weight is not zero."""

    X: Floats
    y: Floats
    weights: Floats | None
    rows: Rows


def weighted_rows(X: Floats, y: Floats, sample_weight: ArrayLike | None) -> Weighted:
    """Check the weights, and drop the rows that have none."""
    weights = check_sample_weight(sample_weight, len(y))
    if weights is None or weights.all():
        return Weighted(X, y, weights, np.arange(len(y)))
    rows = np.flatnonzero(weights)
    if len(rows) < 3 or not np.ptp(y[rows], axis=0).all():
        raise ValueError(
            f"sample_weight is zero in all but {len(rows)} of {len(y)} rows. At least 3 must "
            "remain, and their y must vary (more than one class or value)."
        )
    return Weighted(X[rows], y[rows], check_sample_weight(weights[rows], len(rows)), rows)


def tuning_codes(data: Weighted, groups: ArrayLike | None, n_samples: int) -> Rows | None:
    """Return `replicate_codes` for the rows of `data`, which were `n_samples` before.

    Without `groups`, a row that repeats the one before it, bit for bit, is its replicate.
    """
    if groups is not None:
        return replicate_codes(group_codes(groups, n_samples)[data.rows], len(data.y))
    repeats = (data.y[1:] == data.y[:-1]).reshape(len(data.y) - 1, -1).all(axis=1)
    for row in np.flatnonzero(repeats):
        repeats[row] = np.array_equal(data.X[row], data.X[row + 1])
    return np.r_[0, np.cumsum(~repeats)] if repeats.any() else None


def merge_repeats(data: Weighted, codes: Rows | None) -> tuple[Rows, Floats | None]:
    """Return the first of the equal rows in each group, and the sums of their weights."""
    if codes is None:
        return np.arange(len(data.y)), data.weights
    firsts: dict[Any, int] = {}
    keys = (
        (code, y.tobytes(), x.tobytes()) for code, y, x in zip(codes, data.y, data.X, strict=True)
    )
    first = [firsts.setdefault(key, row) for row, key in enumerate(keys)]
    rows, place = np.unique(first, return_inverse=True)
    if len(rows) == len(first):
        return rows, data.weights
    return rows, np.bincount(place, data.weights).astype(np.float64)


def weighted_folds(cv: Any, X: Floats, y: Any, groups: ArrayLike | None, data: Weighted) -> Folds:
    """Return `make_folds` in the row numbers of `data`, given all the rows as `X` and `y`."""
    if data.weights is None and len(data.rows) == len(y):
        return make_folds(cv, X, y, groups)
    rows, codes = np.arange(len(y)), groups
    if cv is None or isinstance(cv, Integral):
        # These folds depend on which rows there are, and how often.
        rows = data.rows
        weights = np.ones(len(rows)) if data.weights is None else data.weights
        if not (weights % 1).any() and weights.sum() <= _MOST_REPEATED_ROWS:
            rows = np.repeat(rows, weights.astype(np.intp))
        codes = rows if groups is None else np.ravel(groups)[rows]
        X = rows[:, None].astype(np.float64)
    folds = make_folds(cv, X, y[rows], codes)
    pairs = [[np.flatnonzero(np.isin(data.rows, rows[part])) for part in fold] for fold in folds]
    usable = [(train, test) for train, test in pairs if train.size and test.size]
    if not usable:
        raise ValueError(
            "In every fold of cv, sample_weight is zero for all training or test rows."
        )
    return usable
