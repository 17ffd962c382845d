"""What a way of calibrating hands back: an ensemble, a single pipeline or the user's recipe."""

from typing import NamedTuple

from sklearn.base import BaseEstimator

from .._data import Floats, Table

NamedSteps = list[tuple[str, BaseEstimator]]


class Outcome(NamedTuple):
    """The `steps` fitted to all the spectra, and what nested cross-validation predicted for each.

    For classes, `out_of_fold` holds probabilities. `spread` is the deviation among the members.
    """

    steps: NamedSteps
    correction: str
    regression: str
    out_of_fold: Floats
    spread: Floats
    alternatives: Table
    fold_choices: list[str]
