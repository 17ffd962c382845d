"""The kinds of array that go by a name."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Rows = NDArray[np.intp]
"""Numbers of spectra, or a code for each."""
Axis = NDArray[np.float64]
"""The position of each channel."""
