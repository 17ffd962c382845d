"""What a fitted regressor or classifier says of itself: its operation, and what that gives."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._compiled import Notes, Operation, Trouble, run_alone
from .._data import Floats
from .._runtime import name_rows
from ._described import Fitted


class Reading(NamedTuple):
    """How a model's outputs give its `_columns` and its `_spread`."""

    columns: Callable[[Floats], Floats]
    spread: Callable[[Floats], Floats]


class FittedModel(Fitted):
    """Its operation gives a row of outputs for each spectrum, from which the predictions follow."""

    def _operation(self) -> Operation:
        raise NotImplementedError

    def _predictions(self, outputs: Floats) -> NDArray[Any]:
        """Return what `predict` does."""
        return outputs[:, 0]

    def _columns(self, outputs: Floats) -> Floats:
        """Return a matrix of the predictions, or for classes of the probabilities."""
        return self._predictions(outputs).reshape(len(outputs), -1)

    def _spread(self, outputs: Floats) -> Floats:
        """Return how far the model's members disagree on each of `_columns`, if it has members."""
        return np.zeros_like(outputs)

    def _judged(self, outputs: Floats, notes: Notes | None, *, strict: bool = False) -> Floats:
        """Return the `outputs` of a program that ends in this model, after its warnings."""
        if notes is not None:
            notes.warn(strict=strict)
            if (incomplete := notes.having(Trouble.INCOMPLETE, -1)).any():
                raise ValueError(
                    f"X contains NaN or infinity, in {name_rows(np.flatnonzero(incomplete))}. "
                    "Leave out those spectra or channels, or fill the gaps."
                )
        return outputs

    def _outputs(self, X: Floats) -> Floats:
        return self._judged(*run_alone(self._operation(), X, np.float64))

    def _predict(self, X: Floats) -> NDArray[Any]:
        """Predict from a matrix that is known to have the fitted channels."""
        return self._predictions(self._outputs(X))


class FittedClassifier(FittedModel):
    """Its outputs begin with a score for each class."""

    classes_: NDArray[Any]
    _sharpness: float

    def _probabilities(self, outputs: Floats) -> Floats:
        """Return what `predict_proba` does: the softmax of the scores."""
        scores = outputs[:, : len(self.classes_)]
        odds = np.exp(self._sharpness * (scores - scores.max(axis=1, keepdims=True)))
        return odds / odds.sum(axis=1, keepdims=True)

    def _columns(self, outputs: Floats) -> Floats:
        return self._probabilities(outputs)

    def _predictions(self, outputs: Floats) -> NDArray[Any]:
        return likeliest(self.classes_, outputs[:, : len(self.classes_)])


def likeliest(classes: NDArray[Any], scores: Floats) -> NDArray[Any]:
    """Return each row's likeliest class. If some row is NaN, return objects, with None for it."""
    labels, missing = classes[scores.argmax(axis=1)], np.isnan(scores[:, 0])
    if missing.any():
        labels = labels.astype(object)
        labels[missing] = None
    return labels
