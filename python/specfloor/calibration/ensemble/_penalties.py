"""Each candidate's penalty, chosen by the evidence once for every fold, without that fold's y.

The evidence (see `_evidence`) of the training rows needs no new decomposition. With M the inverse
of the penalized kernel of all rows on the contrasts, and F the rows left out, it has

    log det = log det of all rows + log det M[F, F]
    quadratic form = yᵀ M y - (M y)[F]ᵀ inv(M[F, F]) (M y)[F]

whatever y holds in the rows F; here it holds 0. One Cholesky factor of M[F, F], bordered with y,
gives both. The contrasts within samples lose their rows in the same way.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from ..._data import Floats, Mask, Rows
from .._evidence import PENALTIES, sample_means, within_contrasts
from .._samples import Samples

# A fold tries every fourth penalty, and interpolates.
_STRIDE = 4
# Penalties below this fraction of the least eigenvalue all give the same model.
_NEGLIGIBLE = 0.1


class Eigen(NamedTuple):
    """The eigenvalues and the eigenvectors (columns) of each of a stack of matrices."""

    values: Floats
    vectors: Floats

    def inverses(self, penalties: Floats) -> Floats:
        """Return 1 / (values + penalty), by matrix, by penalty and by eigenvalue."""
        return 1 / (self.values[:, None] + penalties[:, None])


class Decomposed:
    """A stack of weighted kernels of trace 1: what the evidence needs that y has no part in."""

    def __init__(self, whole: Eigen, within: Eigen) -> None:
        self.whole, self.within = whole, within
        self.inverses, self.within_inverses = whole.inverses(PENALTIES), within.inverses(PENALTIES)
        self.log_determinants = np.log(self.within_inverses).sum(axis=2)
        self.log_determinants -= np.log(self.inverses).sum(axis=2)
        coarse = PENALTIES[::_STRIDE]
        negligible = int(np.sum(coarse <= _NEGLIGIBLE * whole.values.min()))
        self.first_tried = _STRIDE * max(negligible - 1, 0)


class TrainingEvidence:
    """The evidence of one response without the rows `test`, which are whole groups."""

    def __init__(self, data: Samples, test: Mask) -> None:
        known = data.without_spectra.take(~test)
        means = sample_means(known.y, known.samples, known.weights)
        # A class that the training rows lack says nothing about the penalty.
        varies = np.ptp(known.columns, axis=0) > 0
        varies &= means.any(axis=0)
        self._y = np.zeros((len(test), varies.sum()))
        self._y[~test] = means[:, varies]
        self._n_samples = len(np.unique(known.samples))
        self._test: Rows = np.flatnonzero(test)
        owners = within_contrasts(data.samples, np.sqrt(data.weights))[1]
        self._test_contrasts: Rows = np.flatnonzero(test[owners])

    def best(self, kernels: Decomposed) -> tuple[Floats, Floats]:
        """Return each kernel's best penalty, and its log evidence summed over the classes."""
        projected = self._y.T @ kernels.whole.vectors
        if not len(self._test):
            forms = kernels.inverses @ projected.swapaxes(1, 2) ** 2
            curves = self._curves(forms, kernels.log_determinants)
            return PENALTIES[curves.argmax(axis=1)], curves.max(axis=1)

        n_test, tried = len(self._test), slice(kernels.first_tried, None, _STRIDE)
        rows = np.concatenate([kernels.whole.vectors.take(self._test, axis=1), projected], axis=1)
        bordered = _weighted_products(rows, kernels.inverses[:, tried])
        # Doubling the border's diagonal keeps it regular, though the classes sum to one.
        border = np.arange(n_test, rows.shape[1])
        whole_forms = bordered[..., border, border]
        bordered[..., border, border] *= 2
        factor = _cholesky(bordered)
        forms = whole_forms - (factor[..., n_test:, :n_test] ** 2).sum(axis=3)
        # No eigenvalue exceeds 1, which bounds what rounding can take from a form.
        forms = np.maximum(forms, (self._y**2).sum(axis=0) / (1 + PENALTIES[tried, None]))
        determinants = kernels.log_determinants[:, tried] + _log_determinants(factor, n_test)
        if count := len(self._test_contrasts):
            rows = kernels.within.vectors.take(self._test_contrasts, axis=1)
            within = _weighted_products(rows, kernels.within_inverses[:, tried])
            determinants -= _log_determinants(_cholesky(within), count)
        curves = self._curves(forms, determinants)
        curves = curves @ _interpolation(curves.shape[1])
        return PENALTIES[kernels.first_tried + curves.argmax(axis=1)], curves.max(axis=1)

    def _curves(self, forms: Floats, log_determinants: Floats) -> Floats:
        logs = np.log(np.maximum(forms, np.finfo(float).tiny))
        return -((self._n_samples - 1) * logs + log_determinants[..., None]).sum(axis=2) / 2


def _weighted_products(rows: Floats, weights: Floats) -> Floats:
    """Return ``rows diag(w) rowsᵀ`` for each matrix of a stack, and each of its `weights` w."""
    n_matrices, size, length = rows.shape
    weighted = (weights[:, :, None] * rows[:, None]).reshape(n_matrices, -1, length)
    return (weighted @ rows.swapaxes(1, 2)).reshape(n_matrices, -1, size, size)


def _cholesky(stack: Floats) -> Floats:
    return np.linalg.cholesky(stack).astype(np.float64, copy=False)


def _log_determinants(factors: Floats, size: int) -> Floats:
    """Return those of the leading blocks of the matrices whose Cholesky `factors` these are."""
    return 2 * np.log(factors.diagonal(axis1=-2, axis2=-1)[..., :size]).sum(axis=-1)


@cache
def _interpolation(n_tried: int) -> Floats:
    """Return the matrix that takes a curve at the penalties tried to all those between them."""
    knots = _STRIDE * np.arange(n_tried)
    return CubicSpline(knots, np.eye(n_tried), bc_type="natural")(np.arange(knots[-1] + 1)).T
