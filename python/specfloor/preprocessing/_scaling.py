"""Corrections that divide each spectrum by a measure of its own size."""

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._runtime import check_choice, check_int, warn_about
from ._base import SpectraTransformer, blocks, sums_of_squares
from ._kernels import CheckedByKernel, run, warn_about_rows


def _lengths(block: NDArray) -> NDArray:
    """Return each row's Euclidean length, also where its squares overflow or underflow."""
    lengths = np.sqrt(sums_of_squares(block))
    extreme = (lengths < 1e-140) | (lengths > 1e140)
    if extreme.any():
        lengths[extreme] = np.hypot.reduce(block[extreme], axis=1, initial=0.0)
    return lengths


_NORMS = {
    "l1": lambda block: np.abs(block).sum(axis=1),
    "l2": _lengths,
    "max": lambda block: np.abs(block).max(axis=1),
}


class SNV(CheckedByKernel):
    """Standard normal variate (SNV; Barnes, Dhanoa and Lister, 1989).

    Each spectrum gets mean 0 and standard deviation 1, which removes an offset and a scale factor
    without a reference. A flat spectrum becomes zeros, with a warning.

    Parameters
    ----------
    ddof : {0, 1}, default 0
        The variance divides by ``n_channels - ddof``.

    Examples
    --------
    >>> from specfloor.preprocessing import SNV
    >>> SNV().fit_transform([[1, 3, 1, 3], [10, 50, 10, 50]])
    array([[-1.,  1., -1.,  1.],
           [-1.,  1., -1.,  1.]])
    """

    _learns = False
    _changes = "scale"

    def __init__(self, *, ddof: int = 0) -> None:
        self.ddof = ddof

    def _y_unit_after(self, y_unit: str | None) -> None:
        return None

    def _learn(self, X: NDArray) -> None:
        check_int("ddof", self.ddof, 0, 1)

    def _apply(self, X: NDArray) -> NDArray:
        out, flagged = run(_core.snv, X, self.ddof)
        if flagged:
            self._refuse_missing(X)
            trouble = "SNV found no variation to scale in {}, and gave zeros."
            warn_about_rows(trouble, flagged, len(X))
        return out


class Normalize(SpectraTransformer):
    """Divide each spectrum by its norm.

    This removes changes in laser power, focus or amount of sample. Remove the baseline first, or
    it will dominate the norm. A spectrum of zeros stays so, with a warning.

    Parameters
    ----------
    norm : {"l2", "l1", "max"}, default "l2"
        The Euclidean length, the sum of absolute values (the total ion count of a mass spectrum),
        or the largest absolute value.

    Examples
    --------
    >>> from specfloor.preprocessing import Normalize
    >>> Normalize().fit_transform([[3, 0, 4]])
    array([[0.6, 0. , 0.8]])
    """

    _learns = False
    _changes = "scale"

    def __init__(self, norm: str = "l2") -> None:
        self.norm = norm

    def _y_unit_after(self, y_unit: str | None) -> None:
        return None

    def _learn(self, X: NDArray) -> None:
        check_choice("norm", self.norm, _NORMS)

    def _apply(self, X: NDArray) -> NDArray:
        measure = _NORMS[check_choice("norm", self.norm, _NORMS)]
        out = np.empty(X.shape, X.dtype)
        empty = np.empty(len(X), bool)
        for rows, block in blocks(X):
            size = measure(block)
            empty[rows] = size == 0
            size[empty[rows]] = 1
            np.divide(block, size[:, None], out=out[rows])
        warn_about({"Normalize found only zeros in {}, and left them.": empty})
        return out
