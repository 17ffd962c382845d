"""From the scores of classes to probabilities that hold on unseen samples."""

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_softmax

from .._data import Floats
from ._samples import Samples


def fit_sharpness(scores: Floats, data: Samples) -> float:
    """Return the factor that makes ``softmax(factor * scores)`` likeliest (temperature scaling).

    The targets allow for one more mistake than was seen (Platt, 1999), so that classes that the
    samples separate perfectly do not give certainty.
    """
    doubt = 1 / (data.n_groups + 2)
    targets = data.y * (1 - doubt) + (1 - data.y) * doubt / (data.y.shape[1] - 1)

    def loss(log_factor: float) -> float:
        return -float(data.mean(targets * log_softmax(np.exp(log_factor) * scores, axis=1)).sum())

    return float(np.exp(minimize_scalar(loss, bounds=(-3, 5), method="bounded").x))


def probabilities(scores: Floats, sharpness: float) -> Floats:
    odds = np.exp(sharpness * (scores - scores.max(axis=1, keepdims=True)))
    return odds / odds.sum(axis=1, keepdims=True)
