"""The additive effects that a model is told to ignore: polynomial trends and interferents."""

import numpy as np
import scipy.linalg
from numpy.typing import ArrayLike

from .._data import Floats, check_spectra, legendre_rows
from .._runtime import check_int


def nuisance_basis(
    n_channels: int,
    trend_degree: int | None,
    interferents: ArrayLike | None = None,
    x_axis: ArrayLike | None = None,
) -> Floats:
    """Return orthonormal rows that span the trends and the interferents."""
    rows = []
    if trend_degree is not None:
        degree = check_int("trend_degree", trend_degree, 0, n_channels - 1)
        rows.append(legendre_rows(degree, x_axis, n_channels))
    spectra = np.vstack([*rows, check_spectra("interferents", interferents, n_channels)])
    heights = np.abs(spectra).max(axis=1, keepdims=True)
    spectra /= np.where(heights > 0, heights, 1)
    return scipy.linalg.orth(spectra.T).T if len(spectra) else spectra
