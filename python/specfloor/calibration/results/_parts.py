"""The records that a calibration holds beside its recipe. A model file stores their fields."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from ..._data import Floats, Rows, Table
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
    """The columns of `samples_` that nested cross-validation gives. Classes have `probability`."""

    rows: Rows
    labels: list[str]
    groups: Rows
    folds: Rows
    weights: Floats
    measured: NDArray[Any]
    predicted: NDArray[Any]
    raw_predicted: NDArray[Any]
    spread: Floats
    suspect: list[str]
    probability: Floats | None = None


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
    only for steps that compare spectra with each other.
    """

    X: Floats
    y: NDArray[Any]
    groups: Rows | None
    weights: Floats
    labels: list[str]
    metadata: dict[str, NDArray[Any]]
    meta: dict[str, NDArray[Any]]
    map_shape: tuple[int, ...] | None
