"""Failed readings."""

import numpy as np

from .._data import Floats, Mask
from .._fitted import FEWEST_CHANNELS


def find_blanks(X: Floats) -> Mask:
    """Flag the spectra that are the same in every channel, as a failed reading is."""
    if X.shape[1] < FEWEST_CHANNELS:
        return np.zeros(len(X), dtype=bool)
    blank = X[:, 0] == X[:, -1]
    if blank.any():
        blank[blank] = np.ptp(X[blank], axis=1) == 0
    return blank
