"""Folds for cross-validation. The replicates of one sample always stay together."""

import warnings
from collections.abc import Iterable
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.model_selection import BaseCrossValidator, BaseShuffleSplit, GroupKFold, KFold

from .._data import Rows, codes_of, is_missing
from .._runtime import check_int

Folds = list[tuple[Rows, Rows]]

CV = int | str | BaseCrossValidator | BaseShuffleSplit | Iterable[Any] | None
"""What a parameter `cv` takes; see `make_folds`."""
Seed = int | np.random.Generator | np.random.RandomState | None

MOST_LEFT_OUT_SINGLY = 200


def group_codes(groups: ArrayLike | None, n_samples: int, name: str = "groups") -> Rows:
    """Number the groups from 0 as they first appear. Without groups, each sample is its own."""
    if groups is None:
        return np.arange(n_samples)
    labels = np.asarray(groups, dtype=object)
    if labels.shape not in {(n_samples,), (n_samples, 1)}:
        raise ValueError(
            f"{name} has shape {labels.shape}, but there are {n_samples} spectra. "
            "Give one label for each spectrum, the same for the replicates of one sample."
        )
    codes = codes_of(labels.ravel().tolist())
    for row in np.unique(codes, return_index=True)[1]:
        if not isinstance(label := labels.flat[row], str) and is_missing(label):
            raise ValueError(
                f"{name} has no label in row {row} (counted from 0). "
                "Give every spectrum a label"
                + ("; one with no replicates gets a label of its own." if name == "groups" else ".")
            )
    return codes


def make_folds(cv: Any, X: NDArray, y: NDArray, groups: ArrayLike | None = None) -> Folds:
    """Return (training rows, test rows) for each fold.

    `cv=None` leaves out one sample or group at a time, or, above 200 of them, assigns them to
    ten folds in a fixed random order. Otherwise `cv` is what scikit-learn takes: a number of
    folds, a splitter, or (train, test) pairs. It may also give each spectrum's fold as a label.
    """
    codes = group_codes(groups, len(X))
    n_groups = int(codes.max()) + 1
    if n_groups < 2:
        raise ValueError(
            "Cross-validation needs at least 2 groups, but every spectrum is in the same one. "
            "groups should label the sample that each spectrum was measured on."
        )
    if cv is None and n_groups <= MOST_LEFT_OUT_SINGLY:
        return folds_from_labels(codes)
    if cv is None:
        # RandomState's stream is frozen, so these folds are the same under every NumPy.
        return folds_from_labels(np.random.RandomState(0).permutation(n_groups)[codes] % 10)
    if isinstance(cv, Integral):
        cv = (KFold if groups is None else GroupKFold)(check_int("cv", cv, 2, n_groups))
    if isinstance(cv, str) or not (hasattr(cv, "split") or isinstance(cv, Iterable)):
        raise TypeError(
            f"cv={cv!r} is not allowed: cv must be None, a number of folds, a scikit-learn "
            "splitter, a fold label for each spectrum or a list of (train, test) rows."
        )
    with warnings.catch_warnings():
        # Whether ignoring the groups did harm is checked below.
        warnings.filterwarnings("ignore", "The groups parameter is ignored")
        if hasattr(cv, "split"):
            cv = cv.split(X, y, None if groups is None else np.ravel(groups))
        folds = [_checked_fold(train, test, codes) for train, test in _as_pairs(list(cv), len(X))]
    if not folds:
        raise ValueError("cv gave no folds. If it is a generator, it is used up: pass a list.")
    return folds


def folds_from_labels(labels: Rows) -> Folds:
    """Return the folds that leave out one label at a time."""
    return [((~out).nonzero()[0], out.nonzero()[0]) for out in np.unique(labels)[:, None] == labels]


def _as_pairs(cv: list[Any], n_samples: int) -> list[Any]:
    """Return (train, test) pairs, from those or from a fold label for each spectrum."""
    if any(np.iterable(each) and not isinstance(each, str | bytes) for each in cv) or not cv:
        if not all(hasattr(each, "__len__") and len(each) == 2 for each in cv):
            raise ValueError("cv must list a pair of (train, test) rows for each fold.")
        return cv
    if len(cv) != n_samples:
        raise ValueError(
            f"cv has {len(cv)} fold labels, but there are {n_samples} spectra. Give one for each."
        )
    labels = group_codes(cv, n_samples, "cv")
    if not labels.any():
        raise ValueError(f"cv puts every spectrum in fold {cv[0]}, but at least 2 are needed.")
    return folds_from_labels(labels)


def _checked_fold(train: ArrayLike, test: ArrayLike, codes: Rows) -> tuple[Rows, Rows]:
    if not (np.size(train) and np.size(test)):
        raise ValueError("cv gave a fold with no training rows or no test rows.")
    rows = np.arange(len(codes))
    try:
        fitted, tested = rows[np.asarray(train)], rows[np.asarray(test)]
    except IndexError as error:
        raise ValueError(f"cv gave rows that do not fit {len(rows)} spectra: {error}") from None
    shared = tested[np.isin(codes[tested], codes[fitted])]
    if shared.size:
        raise ValueError(
            f"cv tests on row {shared[0]} while training on it or on one of its replicates, which "
            "makes the error look too small. Use cv=None, a number of folds, or a splitter that "
            "follows groups, such as GroupKFold."
        )
    return fitted, tested


def spread_labels(codes: Rows, y: np.ndarray, n_folds: int, rng: np.random.Generator) -> Rows:
    """Assign the groups to folds at random, so that each fold spans the range of `y`."""
    means = np.bincount(codes, y) / np.bincount(codes)
    shuffled = rng.permutation(len(means))
    order = shuffled[np.argsort(means[shuffled], kind="stable")]
    draws = [rng.permutation(n_folds) for _ in range(0, len(means), n_folds)]
    labels = np.empty(len(means), dtype=np.intp)
    labels[order] = np.concatenate(draws)[: len(means)]
    return labels[codes]


def random_generator(random_state: Seed) -> np.random.Generator:
    """Return a generator from a seed, None, or either kind of NumPy generator."""
    if isinstance(random_state, np.random.RandomState):
        random_state = int(random_state.randint(2**31 - 1))
    if not (random_state is None or isinstance(random_state, np.random.Generator)):
        random_state = check_int("random_state", random_state, 0, 2**64 - 1)
    return np.random.default_rng(random_state)
