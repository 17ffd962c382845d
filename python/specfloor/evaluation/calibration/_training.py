"""The spectra that a model learns from, and the ways to divide them."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sklearn.pipeline import Pipeline

from ..._data import Table
from ..._runtime import one_blas_thread, spread
from ..._validation import Floats, Rows, group_codes, spread_labels
from ._replicates import replicate_ranks

LEAST_GROUPS = 5

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Data:
    """Spectra and what to predict. Splits keep `groups` whole; `samples` share one measurement.

    `y` is a vector of reference values, or has a column of 0 and 1 for each class. A weight counts
    as that many copies of its row.
    """

    X: Floats
    y: Floats
    groups: Rows
    samples: Rows
    weights: Floats

    def take(self, rows: Rows | Mask) -> "Data":
        parts = self.X, self.y, self.groups, self.samples, self.weights
        return Data(*(part[rows] for part in parts))  # type: ignore[arg-type]

    @property
    def labels(self) -> "Data":
        """The same without the spectra, which makes rows cheap to take."""
        return replace(self, X=self.X[:, :0])

    @property
    def has_classes(self) -> bool:
        return self.y.ndim == 2

    @property
    def columns(self) -> Floats:
        return self.y.reshape(len(self.y), -1)

    @property
    def n_groups(self) -> int:
        return len(np.unique(self.groups))

    @property
    def replicates(self) -> float:
        """The mean number of spectra a sample, by which a penalty for one spectrum is scaled."""
        return float(self.weights.sum()) / len(np.unique(self.samples))

    @property
    def is_alike(self) -> bool:
        """Whether the spectra, or their reference values, leave nothing to learn."""
        return not (np.ptp(self.y, axis=0).any() and np.ptp(self.X, axis=0).any())

    @property
    def options(self) -> dict[str, Any]:
        """The keywords of a regressor's `fit`."""
        weighted = {} if (self.weights == 1).all() else {"sample_weight": self.weights}
        return {"groups": self.groups, **weighted}

    def mean(self, values: Floats) -> Any:
        """Return the weighted mean over the rows of `values`."""
        return self.weights @ values / self.weights.sum()

    def rms(self, errors: Floats) -> float:
        """Return the weighted root mean square over the rows and columns of `errors`."""
        return float(np.sqrt(np.mean(self.mean(np.square(errors)))))


class Outcome(NamedTuple):
    """A model fitted to all the spectra, and what the outer loop predicted for each.

    For classes, `unseen` holds probabilities. `spread` is the deviation among the members.
    """

    pipeline: Pipeline
    correction: str
    regression: str
    unseen: Floats
    spread: Floats
    alternatives: Table
    fold_choices: list[str]


class Runner(NamedTuple):
    """Runs independent tasks as the caller asked."""

    n_jobs: int | None = None
    progress: bool | None = False

    def __call__(self, function: Callable[..., Any], tasks: Sequence[Any], title: str) -> list[Any]:
        # Threads slow the many small factorizations.
        with one_blas_thread():
            return spread(function, tasks, self.n_jobs, self.progress, title)


def weighted_quantile(values: Floats, weights: Floats, level: float) -> float:
    """Return the least value with a fraction `level` of the weight at or below it."""
    order = np.argsort(values)
    below = np.cumsum(weights[order])
    return float(values[order[np.searchsorted(below, level * below[-1] * (1 - 1e-12))]])


def distinct_rows(X: Floats, rows: Rows, y: Floats, groups: Rows | None) -> tuple[Rows, Rows]:
    """Return one of each set of copies among `rows`, and the place of every row among those.

    Copies have the same spectrum, value and group. The order follows from the spectra alone, so
    neither the order of the rows nor copies in place of weights can change a model.
    """
    digests = b"".join(hashlib.blake2b(X[row].tobytes(), digest_size=8).digest() for row in rows)
    keys = [*y.reshape(len(y), -1).T, np.frombuffer(digests, "<u8")]
    if groups is not None:
        keys.insert(0, groups)
    # Some channels come before the digest, so that a change of units keeps the order.
    order = np.lexsort([*keys, *(X[rows, X.shape[1] * k // 4] for k in (1, 3, 2))])
    is_new = np.r_[True, np.any([np.diff(key[order]) != 0 for key in keys], axis=0)]
    places = np.empty(len(rows), dtype=np.intp)
    places[order] = np.cumsum(is_new) - 1
    return order[is_new], places


def outer_folds(data: Data, rng: np.random.Generator) -> Rows:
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


def draw_rows(data: Data, most: int, rng: np.random.Generator) -> Rows:
    """Return all rows, or a draw of samples from every group, five replicates at a time."""
    order = rng.permutation(len(data.y))
    shuffled = rng.permutation(data.samples.max() + 1)[data.samples]
    group_of = np.empty(shuffled.max() + 1, dtype=np.intp)
    group_of[shuffled] = data.groups
    turns = replicate_ranks(data.samples[order]) // 5
    if data.has_classes:
        turns[replicate_ranks(data.y.argmax(axis=1)[order]) < 5] = -1
    # A flat spectrum rules out the corrections that cannot scale it, so the draw must show one.
    turns[np.flatnonzero(np.ptp(data.X, axis=1)[order] == 0)[:1]] = -1
    ranked = np.lexsort((shuffled[order], replicate_ranks(group_of)[shuffled[order]] > 0, turns))
    return np.sort(order[ranked[:most]])
