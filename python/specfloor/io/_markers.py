"""Numbers that stand for "no data" by convention, though no header says so."""

import numpy as np

# The deleted channels of the USGS spectral library, and the least single float, as in GIS.
_MARKERS = (-1.23e34, float(np.finfo(np.float32).min))


def markers_in(X: np.ndarray) -> np.ndarray | None:
    """Flag the markers, if there are any. They may have passed through single precision."""
    # The least value is quicker to find, and mostly settles it.
    if X.min(initial=0) >= -1e34 or not (is_marker := X < -1e34).any():
        return None
    suspects = X[is_marker].astype(np.float64)
    is_marker[is_marker] = np.any([np.abs(suspects / m - 1) < 1e-6 for m in _MARKERS], axis=0)
    return is_marker


def without_markers(X: np.ndarray) -> np.ndarray:
    is_marker = markers_in(X)
    return X if is_marker is None else np.where(is_marker, X.dtype.type(np.nan), X)
