"""Small sets of spectra whose true model is known."""

import numpy as np


def mixtures(n, channels=16, noise=0.01, seed=0):
    """Linear mixtures with nothing to correct. Few channels make for few candidates."""
    rng = np.random.default_rng(seed)
    amounts = rng.random((n, 3))
    X = amounts @ np.random.default_rng(1).random((3, channels))
    return X + noise * rng.normal(size=X.shape), amounts[:, 0]
