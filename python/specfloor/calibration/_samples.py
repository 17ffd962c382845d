"""The spectra that a model learns from, with what it is to predict."""

import hashlib
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._data import Floats, Mask, Rows


@dataclass(frozen=True)
class Samples:
    """Spectra and what to predict. Splits keep `groups` whole; `samples` share one measurement.

    `y` is a vector of reference values, or has a column of 0 and 1 for each class. A weight counts
    as that many copies of its row.
    """

    X: Floats
    y: Floats
    groups: Rows
    samples: Rows
    weights: Floats

    def take(self, rows: Rows | Mask) -> "Samples":
        parts = self.X, self.y, self.groups, self.samples, self.weights
        return Samples(*(part[rows] for part in parts))  # type: ignore[arg-type]

    @property
    def without_spectra(self) -> "Samples":
        """The same with no channels, which makes rows cheap to take."""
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
    def options(self) -> dict[str, Rows | Floats]:
        """The keywords of a regressor's `fit`."""
        weighted = {} if (self.weights == 1).all() else {"sample_weight": self.weights}
        return {"groups": self.groups, **weighted}

    def mean(self, values: Floats) -> Any:
        """Return the weighted mean over the rows of `values`."""
        return self.weights @ values / self.weights.sum()

    def rms(self, errors: Floats) -> float:
        """Return the weighted root mean square over the rows and columns of `errors`."""
        return float(np.sqrt(np.mean(self.mean(np.square(errors)))))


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
