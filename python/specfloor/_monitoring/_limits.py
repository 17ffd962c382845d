"""The four distances by which a spectrum is judged, their limits, and the words for a flag."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._data import Floats, Mask, Table

REASONS = {
    "leverage": "unlike the calibration where the model looks (leverage)",
    "spread": "the members disagree (spread)",
    "t2": "extreme spectrum (T²)",
    "q": "unusual spectrum (Q)",
}
_NO_PREDICTION = "no prediction: blank, or the corrections fail on it"
# T² and Q are sums of squares, and the others are roots of such sums.
_POWERS = {"leverage": 1, "spread": 1, "t2": 2, "q": 2}
# For each distance, so that together they flag about 1 ordinary spectrum in 100.
_FALSE_ALARMS = 0.0025
# Beyond this many robust deviations of its logarithm, a distance is no ordinary spectrum's.
# Leverage has a floor, on which most spectra crowd, so its deviation understates its tail.
_GROSS = {"leverage": 10.0, "spread": 5.0, "t2": 5.0, "q": 5.0}
_IN_THE_TAIL = 25


@dataclass(frozen=True)
class Limits:
    """For each of `REASONS`: the distance that is flagged, and the median one of ordinary spectra.

    Files of formats 1 and 2 have infinite limits for the leverage and the spread.
    """

    highest: dict[str, float]
    typical: dict[str, float]

    @classmethod
    def fit(cls, left_out: Table, n_groups: int, least: Mapping[str, float]) -> "Limits":
        """Set the limits from spectra that the model did not see, and no lower than `least`.

        A model lies closer to its own spectra, so limits from those would flag far too many.
        """
        highest, typical = {}, {}
        for name in REASONS:
            known = left_out[name][np.isfinite(left_out[name])]
            limit = prediction_limit(known, min(n_groups, len(known)), name)
            highest[name], typical[name] = max(limit, least.get(name, 0.0)), _median(known)
        return cls(highest, typical)

    def raised_to(self, left_out: Table) -> "Limits":
        """Return limits under which new samples count as ordinary too.

        A few samples cannot show a tail, so each limit rises as the median does.
        """
        highest, typical = dict(self.highest), dict(self.typical)
        for name in REASONS:
            if (median := _median(left_out[name])) > typical[name]:
                ratio = median / typical[name] if typical[name] else 1.0
                highest[name], typical[name] = max(highest[name] * ratio, 2 * median), median
        return Limits(highest, typical)

    def raised_by(self, before: Table, after: Table, n_groups: int) -> "Limits":
        """Return limits with room for what a transfer adds to the distances of the standards.

        Their own limit would not do: standards are often extreme, and in the training set.
        """
        highest = dict(self.highest)
        for name, power in _POWERS.items():
            known = np.isfinite(before[name]) & np.isfinite(after[name])
            limits = [
                prediction_limit(each[name][known], n_groups, name) for each in (before, after)
            ]
            # Independent contributions add as squares.
            own, old, new = (each ** (2 / power) for each in (highest[name], *limits))
            if new > old:
                highest[name] = (own + new - old) ** (power / 2)
        return Limits(highest, self.typical)

    def exceeded(self, distances: Table) -> dict[str, Mask]:
        """Return, under the words of each reason, the spectra that it holds for."""
        return {words: distances[name] > self.highest[name] for name, words in REASONS.items()}

    def flags(self, distances: Table, failed: Mask) -> Table:
        """Return the columns ``outlier`` and ``reason``."""
        tests = {**self.exceeded(distances), _NO_PREDICTION: failed}
        return {"outlier": np.any(list(tests.values()), axis=0), "reason": reasons(tests)}

    def excess(self, distances: Table) -> Floats:
        """Return how many times its limit a spectrum lies from the calibration, squared; or 1."""
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            ratios = [
                (distances[name] / self.highest[name]) ** (2 / _POWERS[name])
                for name in ("leverage", "t2", "q")
            ]
        return np.fmax.reduce(ratios, initial=1).clip(max=1e300)


def any_flag(tables: Mapping[str, Table]) -> Table:
    """Return the columns ``outlier`` and ``reason`` of several responses' tables together."""
    outlier = np.any([table["outlier"] for table in tables.values()], axis=0)
    reason = np.full(len(outlier), "", dtype=object)
    for row in np.flatnonzero(outlier):
        each = (words for table in tables.values() for words in table["reason"][row].split("; "))
        reason[row] = "; ".join(dict.fromkeys(filter(None, each)))
    return {"outlier": outlier, "reason": reason}


def reasons(tests: Mapping[str, Mask]) -> NDArray[Any]:
    """Return for each spectrum the words of all `tests` that hold for it, or ""."""
    codes = sum(hit.astype(np.intp) << bit for bit, hit in enumerate(tests.values()))
    found, places = np.unique(codes, return_inverse=True)
    texts = [
        "; ".join(words for bit, words in enumerate(tests) if code >> bit & 1) for code in found
    ]
    return np.array(texts, dtype=object)[places]


def prediction_limit(values: Floats, n_groups: int, name: str) -> float:
    """Return a limit for the distance `name`, from an exponential tail fitted to its `values`.

    Real spectra have far longer tails than a chi-squared or F distribution fitted to them all.
    """
    if not len(values):
        return math.inf
    distances = values ** (1 / _POWERS[name])
    logs = np.log(np.maximum(distances, np.finfo(float).tiny))
    if deviation := robust_deviation(logs):
        distances = distances[logs <= np.median(logs) + _GROSS[name] * deviation]
    tail = float(np.clip(_IN_THE_TAIL / n_groups, 8 * _FALSE_ALARMS, 0.25))
    start = np.quantile(distances, 1 - tail)
    scale = (distances - start).clip(0).sum() / max(1, np.sum(distances > start))
    # Over a scale that was estimated from k samples, a new excess has a Lomax distribution.
    k = max(tail * n_groups, 2)
    return float(start + scale * k * ((tail / _FALSE_ALARMS) ** (1 / k) - 1)) ** _POWERS[name]


def robust_deviation(values: Floats) -> float:
    """Return the median absolute deviation, scaled to equal the standard one of normal values."""
    return 1.4826 * float(np.median(np.abs(values - np.median(values))))


def _median(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else math.nan
