"""Whether a batch is unlike the calibration's, though no single spectrum may stand out.

With S a member's covariance of the batch's m true values, mean(S) is how unsure it is of their
mean. For independent ordinary spectra that is about S_ii / m + (1 + S_ii) / n: their
peculiarities cancel, as do those of the calibration's n samples, and its noise. What the whole
batch has in common, and the calibration lacks, does not cancel.
"""

import math
from dataclasses import dataclass

import numpy as np

from .._data import Floats

# Batches like the calibration's score 1 to 2.5.
_LIMIT = 3.0
# No spectrum counts for more than this many ordinary ones.
WILDEST = 10.0


@dataclass(frozen=True)
class Drift:
    """How unlike the calibration's a batch of spectra is. A calibration's `drift` returns it.

    Attributes
    ----------
    score : float
        How unsure the model is of the batch's mean prediction, as a multiple of the variance for
        a batch like the calibration's. It is NaN if no spectrum could be predicted.
    limit : float
        3, and more for a small batch, so that one wild spectrum alone is no drift.
    n : int
        The number of spectra that were judged.
    """

    score: float
    limit: float
    n: int

    @property
    def shifted(self) -> bool:
        """Whether the score is over the limit."""
        return self.score > self.limit

    def __str__(self) -> str:
        if not self.n:
            return "No spectrum could be predicted, so there is no drift to judge."
        figures = f"drift score {self.score:.1f}, limit {self.limit:.1f}"
        if not self.shifted:
            return f"These spectra show no drift from the calibration's ({figures})."
        return (
            f"These spectra have drifted from the calibration's ({figures}), so its error and "
            "intervals may not hold. Check some against the reference method, and update the "
            "model if they are off."
        )


def drift_limit(n_independent: float) -> float:
    return _LIMIT + WILDEST / n_independent if n_independent else math.inf


def tamed(S: Floats, ordinary: float) -> Floats:
    """Return S with each spectrum scaled down to `WILDEST` times the `ordinary` variance."""
    ceiling = WILDEST * ordinary
    scales = np.sqrt(ceiling / np.maximum(S.diagonal(), ceiling))
    return S * np.outer(scales, scales)


def ordinary_variance(left_out: Floats) -> float:
    """Return the mean S_ii of spectra whose variances are 1 + S_ii, with the wild ones tamed."""
    excess = np.maximum(left_out - 1, 1e-9)
    return float(np.minimum(excess, WILDEST * np.median(excess)).mean())
