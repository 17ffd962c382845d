"""Failed readings, and the predictions that are withheld for them."""

import numpy as np

from .._data import Floats, Mask
from .._runtime import warn_about

# With fewer channels a spectrum has no shape: none to correct, and none to miss.
FEWEST_CHANNELS = 5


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
