"""Normalized conformal intervals (Lei et al., 2018), from errors on samples that were left out."""

import math
from dataclasses import dataclass

import numpy as np

from .._data import Floats, Table
from .._runtime import check_float, warn
from ._limits import Limits
from ._student import student_quantile

# Twice the log likelihood that a dependence on the level must gain: chance gives it once in 300.
_PLAIN_GAIN = 10.0
# How many times larger the error may be at the far end of the range than at the near one.
_GROWTHS = np.geomspace(1.5, 100, 24)


@dataclass(frozen=True, eq=False)
class Intervals:
    """A half width is a quantile of the `scores`, times the new spectrum's difficulty.

    Attributes
    ----------
    scores, weights
        Each left-out spectrum's absolute error over its difficulty, and its weight.
    n_groups
        Replicates share their error, so only the groups count as evidence.
    rmsep
        The unit of the members' spread.
    anchor, growth
        The error grows by the fraction `growth` for each unit that the prediction lies from
        `anchor`, as it does where a response is mostly zero, or skewed.
    new_rmsep, n_new
        The error on the samples of an update, below which no interval shrinks, and their number.
    """

    scores: Floats
    weights: Floats
    n_groups: int
    rmsep: float
    anchor: float = 0.0
    growth: float = 0.0
    new_rmsep: float = 0.0
    n_new: int = 0

    @classmethod
    def fit(cls, left_out: Table, limits: Limits, *, by_level: bool = True) -> "Intervals":
        """`left_out` has the columns of a calibration's `samples_`."""
        predicted, weights = left_out["predicted"], left_out["weight"]
        errors = np.abs(predicted - left_out["measured"])
        rmsep = math.sqrt(np.average(errors**2, weights=weights))
        scores = errors / _difficulty(left_out, limits, rmsep)
        n_groups = len(np.unique(left_out["group"]))
        anchor, growth = _growth(scores, left_out, n_groups) if by_level else (0.0, 0.0)
        scores /= 1 + growth * np.abs(predicted - anchor)
        return cls(scores, weights, n_groups, rmsep, anchor, growth)

    def half_widths(self, new: Table, limits: Limits, coverage: float) -> Floats:
        """Return how far the interval reaches on either side, for the columns of `diagnose`."""
        coverage = check_float("coverage", coverage, 0, 1, strict=True)
        level = 1 + self.growth * np.abs(new["predicted"] - self.anchor)
        half = self._quantile(coverage) * level * _difficulty(new, limits, self.rmsep)
        if self.n_new:
            return np.maximum(half, self.new_rmsep * student_quantile(coverage, self.n_new))
        return half

    def _quantile(self, coverage: float) -> float:
        n = self.n_groups
        rank = math.ceil((n + 1) * coverage - 1e-9)
        quantile = weighted_quantile(self.scores, self.weights, min(rank / n, 1))
        if rank <= n:
            return quantile
        warn(
            f"{n} samples support a coverage of {n / (n + 1):.3g} at most, so the interval for "
            f"{coverage:g} assumes that the errors are normal."
        )
        typical = math.sqrt(np.average(self.scores**2, weights=self.weights))
        return max(quantile, typical * student_quantile(coverage, n))


def weighted_quantile(values: Floats, weights: Floats, level: float) -> float:
    """Return the least value with a fraction `level` of the weight at or below it."""
    order = np.argsort(values)
    below = np.cumsum(weights[order])
    return float(values[order[np.searchsorted(below, level * below[-1] * (1 - 1e-12))]])


def _difficulty(table: Table, limits: Limits, rmsep: float) -> Floats:
    """Return the factor by which each spectrum's error is expected to exceed the least.

    The members' spread and the other distances each grow in proportion to a spectrum's distance
    from the calibration, as the error does. So their squares add; a product would count it twice.
    """
    return np.sqrt((table["spread"] / (rmsep or np.inf)) ** 2 + limits.excess(table))


def _growth(scores: Floats, left_out: Table, n_groups: int) -> tuple[float, float]:
    """Return the likeliest `anchor` and `growth` for exponential scores; zeros if none is plain."""
    measured, fractions = left_out["measured"], left_out["weight"] / left_out["weight"].sum()
    if not (scores.any() and np.ptp(measured)):
        return 0.0, 0.0
    anchors = np.array(
        [measured.min(), weighted_quantile(measured, fractions, 0.5), measured.max()]
    )
    growths = (_GROWTHS - 1) / np.ptp(measured)
    scales = 1 + growths[:, None, None] * np.abs(left_out["predicted"] - anchors[:, None])
    losses = np.log(scales) @ fractions + np.log((scores / scales) @ fractions)
    if 2 * n_groups * (math.log(scores @ fractions) - losses.min()) < _PLAIN_GAIN:
        return 0.0, 0.0
    best_growth, best_anchor = np.unravel_index(losses.argmin(), losses.shape)
    return float(anchors[best_anchor]), float(growths[best_growth])
