"""Predicts from the saved state of an ensemble."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._runtime import muted, warn_about
from ..._solvers import squared_distances
from ..._validation import Floats
from ._corrections import FEWEST_CHANNELS, THEN
from ._kernels import matern
from ._members import View
from ._selection import blend
from ._training import Mask

_BLOCK_VALUES = 2**18


class Blend:
    """An ensemble that is ready to predict.

    Its state holds the support spectra once, uncorrected, which keeps a model file small. Each
    view's copy of them is made here.
    """

    def __init__(self, state: dict[str, Any]) -> None:
        self.state = state
        self._supports: dict[tuple[int, View], tuple[Floats, Floats]] = {}
        for k, branch in enumerate(state["branches"]):
            curved = [member for member in branch["members"] if member["squared_width"]]
            if not curved:
                continue
            corrected = correct(branch["steps"], state["support"])
            for member in curved:
                view = View(*member["view"])
                values = _scaled(view.cut(corrected), member)
                self._supports[k, view] = values - values.mean(axis=0), values.mean(axis=0)

    def __call__(self, X: Floats) -> tuple[Floats, Floats]:
        """Return a row of predictions for each spectrum, and the members' deviation about them."""
        step = min(max(64, _BLOCK_VALUES // X.shape[1]), 1024)
        parts = [self._block(X[start : start + step]) for start in range(0, len(X), step)]
        means, spreads = zip(*parts, strict=True)
        return np.concatenate(means), np.concatenate(spreads)

    def _block(self, X: Floats) -> tuple[Floats, Floats]:
        predictions, votes = [], []
        for k, (branch, corrected) in enumerate(self._corrected(X)):
            last = None
            for member in branch["members"]:
                view = View(*member["view"])
                if view != last:
                    values, distances, last = view.cut(corrected), None, view
                features = values
                if member["squared_width"]:
                    if distances is None:
                        support, mean = self._supports[k, view]
                        distances = squared_distances(_scaled(values, member) - mean, support)
                    features = matern(distances, member["squared_width"])
                predictions.append(features @ member["coef"] + member["intercept"])
                votes.append(member["votes"])
        return blend(np.array(predictions), np.array(votes), self.state["reach"])

    def _corrected(self, X: Floats) -> Iterator[tuple[dict[str, Any], Floats]]:
        """Yield each branch with its spectra. A first step that several share is applied once."""
        firsts: dict[str, Floats] = {}
        for branch in self.state["branches"]:
            steps, first = branch["steps"], branch["words"].partition(THEN)[0]
            if first not in firsts:
                firsts[first] = correct(steps[:1], X)
            yield branch, correct(steps[1:], firsts[first])


def correct(steps: list[Any], X: Floats) -> Floats:
    """Apply fitted steps to a checked matrix. A spectrum that one cannot correct becomes NaN."""
    with muted():
        for step in steps:
            X = step._apply(X)
    return X


def find_blanks(X: Floats) -> Mask:
    """Flag the spectra that are the same in every channel, as a failed reading is."""
    if X.shape[1] < FEWEST_CHANNELS:
        return np.zeros(len(X), dtype=bool)
    blank = X[:, 0] == X[:, -1]
    if blank.any():
        blank[blank] = np.ptp(X[blank], axis=1) == 0
    return blank


def withhold(values: Floats, blank: Mask) -> Floats:
    """Put NaN in the rows of `blank` spectra and of those that failed, and say which they are."""
    failed = ~np.isfinite(values).all(axis=1) & ~blank
    if blank.any() or failed.any():
        values[blank | failed] = np.nan
        warn_about(
            {
                "There is no prediction for {}: they are blank, with no signal.": blank,
                "There is no prediction for {}: the model's corrections fail on them.": failed,
            }
        )
    return values


def _scaled(values: Floats, member: dict[str, Any]) -> Floats:
    return values if member["factors"] is None else values * member["factors"]
