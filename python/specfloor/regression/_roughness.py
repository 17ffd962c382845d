"""The change of variables that turns a roughness penalty into a plain sum of squares."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dtbtrs

from .._data import Floats


class Roughness:
    """A triangular R with ``|R b| = |L b|`` for coefficients b on the `kept` channels.

    L takes differences of the given order, with zeros for b at the other channels and past the last
    one. Where all channels are kept, L is itself triangular and its inverse is a running sum.
    """

    def __init__(self, order: int, kept: NDArray[np.bool_]) -> None:
        self._order = order
        self._band = None if order == 0 or kept.all() else _triangular_band(order, kept)

    def to_standard(self, spectra: Floats) -> Floats:
        """Return ``spectra @ inv(R)``, overwriting `spectra` where that saves a copy."""
        if self._band is not None:
            return dtbtrs(self._band, spectra.T, uplo="L", overwrite_b=True)[0].T
        for _ in range(self._order):
            np.cumsum(spectra, axis=1, out=spectra)
        return spectra

    def from_standard(self, weights: Floats) -> Floats:
        """Return ``inv(R) @ weights``."""
        if self._band is not None:
            return dtbtrs(self._band, weights, uplo="L", trans="T")[0]
        for _ in range(self._order):
            weights = np.cumsum(weights[::-1], axis=0)[::-1]
        return weights


def _triangular_band(order: int, kept: NDArray[np.bool_]) -> Floats:
    """Return Rᵀ in LAPACK's lower band storage, by Givens rotations of the kept columns of L.

    A Cholesky factor of LᵀL would do in theory, but its condition passes 1e16 on long spectra.
    """
    stencil = [(-1.0) ** step * math.comb(order, step) for step in range(order + 1)]
    is_kept = [*kept.tolist(), *[False] * order]
    band = [[0.0] * (order + 1) for _ in range(sum(is_kept))]
    first_column = 0
    for channel in range(len(kept)):
        row = [value for step, value in enumerate(stencil) if is_kept[channel + step]]
        pivots = band[first_column : first_column + len(row)]
        row += [0.0] * (order + 1 - len(row))
        for pivot in pivots:
            length = math.hypot(pivot[0], row[0])
            cosine, sine = (pivot[0] / length, row[0] / length) if length else (1.0, 0.0)
            pairs = list(zip(pivot, row, strict=True))
            pivot[:] = [cosine * upper + sine * lower for upper, lower in pairs]
            row = [*(cosine * lower - sine * upper for upper, lower in pairs[1:]), 0.0]
        first_column += is_kept[channel]
    return np.array(band).T
