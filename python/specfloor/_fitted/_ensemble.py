"""The ensembles, once fitted, and the predictions that are withheld from failed readings."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Protocol

import numpy as np

from .._compiled import Notes, Operation, Trouble, prepare
from .._data import Floats, Mask
from .._runtime import warn_about
from ._model import FittedClassifier, FittedModel

# With fewer channels a spectrum has no shape: none to correct, and none to miss.
FEWEST_CHANNELS = 5


@lru_cache(maxsize=32)
def screen(channels: int, *, incomplete: bool) -> Operation:
    """Return the operation that turns blank spectra into NaN, and `incomplete` ones if asked."""
    return prepare("screen", channels, blank=channels >= FEWEST_CHANNELS, incomplete=incomplete)


def withhold(values: Floats, blank: Mask | None = None, gaps: Mask | None = None) -> Floats:
    """Put NaN throughout the rows of `values` that are not finite, and warn of them."""
    if not (is_finite := np.isfinite(values)).all():
        lacking = ~np.asarray(is_finite.all(axis=1))
        values[lacking] = np.nan
        warn_of_withheld(lacking, blank, gaps)
    return values


def warn_of_withheld(lacking: Mask, blank: Mask | None, gaps: Mask | None) -> None:
    """Say why each of the spectra that are `lacking` a prediction has none."""
    troubles = {}
    for cause, hit in (
        ("they are blank, with no signal", blank),
        ("they have missing values", gaps),
        ("the model's corrections fail on them", lacking),
    ):
        if hit is not None:
            troubles[f"There is no prediction for {{}}: {cause}."] = hit & lacking
            lacking = lacking & ~hit
    warn_about(troubles)


class Compilable(Protocol):
    """What an ensemble's saved blend gives."""

    def operation(self, channels: int) -> Operation: ...

    def corrected(self, X: Floats) -> Sequence[Floats]: ...


class FittedEnsemble(FittedModel):
    """Its outputs are the blend's columns, and then the members' deviation about each."""

    _blend: Compilable

    def _operation(self) -> Operation:
        return self._blend.operation(self.n_features_in_)

    def _spread(self, outputs: Floats) -> Floats:
        return outputs[:, outputs.shape[1] // 2 :]

    def _judged(self, outputs: Floats, notes: Notes | None, *, strict: bool = False) -> Floats:
        super()._judged(outputs, notes, strict=strict)
        return withhold(outputs, None if notes is None else notes.having(Trouble.BLANK, -1))


class FittedEnsembleClassifier(FittedEnsemble, FittedClassifier):
    """It blends a score for each class."""
