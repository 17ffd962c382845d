"""The records that a calibration holds beside its recipe. A model file stores their fields."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._data import Floats, Mask, Rows, Table
from .._outcome import NamedSteps


@dataclass(frozen=True, eq=False)
class Choice:
    """What the recipe is, in words, and what else was tried. It starts with `n_before` steps."""

    correction: str
    regression: str
    alternatives: Table
    fold_choices: list[str]
    n_before: int = 0


@dataclass(frozen=True, eq=False)
class CrossValidation:
    """The columns of `samples_` that nested cross-validation gives.

    Classes have `probability`, and an updated model has `is_new`.
    """

    rows: Rows
    labels: list[str]
    groups: Rows
    folds: Rows
    weights: Floats
    measured: NDArray[Any]
    predicted: NDArray[Any]
    raw_predicted: NDArray[Any]
    t2: Floats
    q: Floats
    leverage: Floats
    spread: Floats
    suspect: list[str]
    probability: Floats | None = None
    is_new: Mask | None = None

    @property
    def table(self) -> Table:
        return {
            "row": self.rows,
            "label": self.labels,
            "group": self.groups,
            "fold": self.folds,
            "measured": self.measured,
            "predicted": self.predicted,
            **({} if self.probability is None else {"probability": self.probability}),
            "raw_predicted": self.raw_predicted,
            "t2": self.t2,
            "q": self.q,
            "suspect": self.suspect,
            "spread": self.spread,
            "weight": self.weights,
            "leverage": self.leverage,
            **({} if self.is_new is None else {"new": self.is_new}),
        }

    @property
    def n_tested(self) -> int:
        """The number of groups that the scores are of: after an update, the new ones."""
        return len(np.unique(self.groups if self.is_new is None else self.groups[self.is_new]))


@dataclass(frozen=True, eq=False)
class Errors:
    """How well a quantitative response is predicted."""

    rmsep: float
    r2: float
    bias: float
    rpd: float
    raw_rmsep: float


@dataclass(frozen=True, eq=False)
class Accuracy:
    """How well classes are predicted."""

    classes: NDArray[Any]
    accuracy: float
    balanced_accuracy: float
    raw_accuracy: float
    confusion: NDArray[Any]


@dataclass(frozen=True, eq=False)
class Settings:
    """What `calibrate` was asked for. The steps are unfitted; `seed` is None for a generator."""

    before: NamedSteps
    using: NamedSteps
    ensemble: bool
    classify: bool
    seed: int | None


@dataclass(frozen=True, eq=False)
class Training:
    """All the spectra that `calibrate` was given, uncorrected, and what it was told of each.

    `y` has NaN or None where a value is missing or has no weight. `meta` and `map_shape` are kept
    only for steps that compare spectra with each other. The last `n_new` rows came with an update,
    and `inputs` names the files that were read last.
    """

    X: Floats
    y: NDArray[Any]
    groups: Rows | None
    weights: Floats
    labels: list[str]
    metadata: dict[str, NDArray[Any]]
    meta: dict[str, NDArray[Any]]
    map_shape: tuple[int, ...] | None
    inputs: list[str]
    n_new: int = 0

    def labelled(self) -> "Training":
        """Return the spectra that the model learned from: those that have a value of `y`."""
        rows = np.flatnonzero([each is not None and each == each for each in self.y])
        return replace(
            self,
            X=self.X[rows],
            y=self.y[rows],
            groups=None if self.groups is None else self.groups[rows],
            weights=self.weights[rows],
            labels=[self.labels[row] for row in rows],
            metadata={name: column[rows] for name, column in self.metadata.items()},
            meta={name: column[rows] for name, column in self.meta.items()},
            map_shape=None,
        )
