"""Fits a member to any part of the samples, and gives its errors on those that it did not see.

The intercept is free, and a row counts as often as its weight says.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_solve, qr, solve_triangular
from scipy.linalg.lapack import dtrtri

from ..._data import Floats, Mask, Rows
from ..._solvers import penalized_cholesky
from ..._validation import group_blocks, solve_blocks

_BLOCK = 256


class Solution(NamedTuple):
    """`errors` has a row for each sample: for one that trained, with its group left out."""

    penalty: float
    coef: Floats
    intercept: Floats
    errors: Floats


class Features(NamedTuple):
    """A row for each sample. `to_coef` turns the features' weights into a member's `coef`."""

    values: Floats
    to_coef: Callable[[Floats], Floats]


class Ridge(ABC):
    """One member's regression on the columns `Y`, ready to be solved for any training rows."""

    def __init__(self, Y: Floats, groups: Rows, weights: Floats) -> None:
        self._Y, self._groups, self._weights = Y, groups, weights

    @abstractmethod
    def solve(self, penalty: float, train: Mask, scored: Mask) -> Solution:
        """Fit to the rows `train`. Of those, only the groups `scored` are sure to get errors."""


class KernelRidge(Ridge):
    """The exact solution, whose cost is cubic in the samples. `coef` is the dual one."""

    def __init__(self, kernel: Floats, Y: Floats, groups: Rows, weights: Floats) -> None:
        super().__init__(Y, groups, weights)
        fractions, self._roots = weights / weights.sum(), np.sqrt(weights)
        self._kernel = kernel
        # The intercept absorbs whatever is constant along a row or a column. So the kernel can be
        # centred, which keeps a wide one's digits, and then lifted to be regular.
        means = fractions @ kernel
        variance = float(fractions @ kernel.diagonal() - fractions @ means)
        self._system = kernel - means
        self._system -= (means - fractions @ means - variance)[:, None]
        if np.ptp(weights) or weights[0] != 1:
            self._system *= np.outer(self._roots, self._roots)
        self._least_penalty = 1e-13 * variance * float(weights.sum())

    def solve(self, penalty: float, train: Mask, scored: Mask) -> Solution:
        penalty = max(penalty, self._least_penalty)
        rows = np.r_[np.flatnonzero(train & ~scored), np.flatnonzero(train & scored)]
        roots, weights = self._roots[rows], self._weights[rows]
        mean = weights @ self._Y[rows] / weights.sum()
        is_whole = np.array_equal(rows, np.arange(len(train)))
        system = self._system.copy() if is_whole else self._system[rows].take(rows, axis=1)
        factor = penalized_cholesky(system, penalty)
        # With R the factor's inverse and u the unit vector along R roots, the inverse on the
        # contrasts is M = Rᵀ (I - u uᵀ) R.
        sides = np.column_stack([roots, roots[:, None] * (self._Y[rows] - mean)])
        sides = solve_triangular(factor, sides, lower=True, check_finite=False)
        unit = sides[:, :1] / np.linalg.norm(sides[:, 0])
        sides = np.hstack([unit, sides[:, 1:] - unit @ (unit.T @ sides[:, 1:])])
        sides = solve_triangular(factor, sides, lower=True, trans="T", check_finite=False)
        along, fitted = sides[:, 0], sides[:, 1:]

        dual = np.zeros_like(self._Y)
        dual[rows] = roots[:, None] * fitted
        dual[rows] -= dual[rows].mean(axis=0)
        predicted = self._kernel @ dual
        intercept = mean - weights @ predicted[rows] / weights.sum()
        errors = predicted + intercept - self._Y
        # The scored rows come last, so their columns of R are the inverse of the factor's corner.
        first = int(np.sum(train & ~scored))
        columns = dtrtri(factor[first:, first:], lower=True, overwrite_c=True)[0].T
        for block in group_blocks(self._groups[rows[first:]]):
            at = block + first
            diagonal = (
                diagonal_products(columns, block) - along[at][:, :, None] * along[at][:, None]
            )
            errors[rows[at]] = -solve_blocks(diagonal, fitted[at]) / roots[at][:, :, None]
        return Solution(penalty, dual, intercept, errors)


class FeatureRidge(Ridge):
    """The solution on a fixed number of features, whose cost is linear in the samples."""

    def __init__(self, features: Features, Y: Floats, groups: Rows, weights: Floats) -> None:
        super().__init__(Y, groups, weights)
        self._to_coef = features.to_coef
        self._mean = weights @ features.values / weights.sum()
        # The last column is the intercept's.
        self._design = np.ones((len(Y), len(self._mean) + 1))
        np.subtract(features.values, self._mean, out=self._design[:, :-1])
        self._design *= np.sqrt(weights)[:, None]
        self._system = self._design.T @ self._design

    def solve(self, penalty: float, train: Mask, scored: Mask) -> Solution:
        design, roots = self._design, np.sqrt(self._weights)[:, None]
        penalty = max(penalty, 1e-12 * float(np.trace(self._system[:-1, :-1])))
        held_out = design[~train]
        system = self._system - held_out.T @ held_out
        features = np.arange(len(self._mean))
        system[features, features] += penalty
        factor = penalized_cholesky(system, 0.0)
        mean = self._weights[train] @ self._Y[train] / self._weights[train].sum()
        targets = roots * (self._Y - mean)
        solved = cho_solve(
            (factor, True), design.T @ (targets * train[:, None]), check_finite=False
        )
        errors = design @ solved - targets

        rows = np.flatnonzero(train & scored)
        # The hat matrix is Z Zᵀ, and a group g that is left out has inv(I - Z[g] Z[g]ᵀ) errors[g].
        Z = _whiten(design[rows], factor)
        for block in group_blocks(self._groups[rows]):
            for places in np.array_split(block, min(len(block), 1 + block.size // _BLOCK)):
                part, at = Z[places], rows[places]
                flipped = part.swapaxes(1, 2)
                size, rank = part.shape[1:]
                if size <= rank:
                    errors[at] = solve_blocks(np.eye(size) - part @ flipped, errors[at])
                else:  # Woodbury's identity, for a batch of more spectra than there are features
                    inner = np.eye(rank) - flipped @ part
                    errors[at] += part @ solve_blocks(inner, flipped @ errors[at])
        intercept = mean + solved[-1] - self._mean @ solved[:-1]
        return Solution(penalty, self._to_coef(solved[:-1]), intercept, errors / roots)


def diagonal_products(A: Floats, groups: Rows) -> Floats:
    """Return (A Aᵀ)[g, g] for each row g of `groups`. `A` may be a stack of matrices."""
    if groups.shape[1] == 1:
        return np.einsum("...ij,...ij->...i", A, A)[..., groups, None]
    part = A[..., groups, :]
    return part @ part.swapaxes(-1, -2)


def projected(values: Floats, support: Rows) -> Features:
    """Return the channels, or if they are more, their projection on the support's span."""
    if values.shape[1] <= len(support):
        return Features(values, lambda weights: weights)
    basis = qr(values[support].T, mode="economic", check_finite=False)[0]
    return Features(values @ basis, lambda weights: basis @ weights)


def nystroem(kernel: Callable[[Floats, Floats], Floats], values: Floats, support: Rows) -> Features:
    """Return the kernel to the support, whitened by the support's own (Nyström's method)."""
    known = values[support]
    factor = penalized_cholesky(kernel(known, known), 1e-13 * len(known))
    across = np.empty((len(values), len(known)))
    for start in range(0, len(values), _BLOCK):
        across[start : start + _BLOCK] = kernel(values[start : start + _BLOCK], known)
    return Features(
        _whiten(across, factor),
        lambda weights: solve_triangular(factor, weights, lower=True, trans="T"),
    )


def _whiten(features: Floats, factor: Floats) -> Floats:
    """Return ``features @ inv(factor).T``, overwriting `features`."""
    return solve_triangular(factor, features.T, lower=True, overwrite_b=True, check_finite=False).T
