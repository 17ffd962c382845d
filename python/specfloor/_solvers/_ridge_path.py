"""Ridge regression with an intercept for every lam from one decomposition, and its exact errors.

Tikhonov regression and the kernel methods both reduce to it. With U the left singular vectors of
the centred design and s its singular values, the residuals are M y, where

    M = N + U diag(lam / (s² + lam)) Uᵀ

and N projects on what neither U nor the intercept reaches. Had the rows g been left out of the
fit, their residuals would be inv(M[g, g]) (M y)[g].

With weights, every row of the design and of y comes multiplied by the root of its weight, and the
vector of those roots takes the place of the intercept's column of ones.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import scipy.linalg
from numpy.typing import NDArray
from scipy.linalg.lapack import dgemqrt, dgeqrt

from .._validation import Floats, Rows, drop_mean, group_blocks, restore_mean, solve_blocks

_EPS = np.finfo(np.float64).eps
# The most numbers in a scratch array that grows with the number of lams.
_SCRATCH = 2**21


@dataclass(frozen=True)
class RidgePath:
    """A decomposed design. `Y` is samples by responses; results have one row for each lam.

    `damped` holds further centred columns, whose weights cost `damping + lam` in place of `lam`.
    They stay out of the SVD, where a huge damping would drown the small singular values.
    """

    vectors: Floats
    values: Floats
    roots: Floats | None = None
    damped: Floats | None = None
    damping: Floats | None = None

    @classmethod
    def from_gram(cls, gram: Floats, roots: Floats | None = None) -> "RidgePath":
        """Decompose X Xᵀ or a kernel matrix, centred or not."""
        squares, vectors = np.linalg.eigh(drop_mean(drop_mean(gram, roots).T, roots))
        squares[squares < 8 * _EPS * squares[-1]] = 0
        return cls(restore_mean(vectors, roots), np.sqrt(squares), roots)

    @classmethod
    def from_design(
        cls, X: Floats, roots: Floats | None = None
    ) -> tuple["RidgePath", Callable[[Floats], Floats]]:
        """Decompose X, centred or not; the function turns weights on the scores into X's."""
        vectors, values, to_columns = _thin_svd(drop_mean(X, roots))
        values[values < _EPS * max(X.shape) * values[0]] = 0
        return cls(restore_mean(vectors, roots), values, roots), to_columns

    def with_damped(self, columns: Floats, damping: Floats) -> "RidgePath":
        return replace(self, damped=self._centred(columns), damping=damping)

    def spanning_lams(self, per_decade: int, smallest: float) -> Floats:
        """Return lams from almost no penalty, or `smallest` of the top s², to almost no model."""
        squares = self.values[self.values > 0] ** 2
        low, high = max(1e-3 * squares.min(), smallest * squares.max()), 1e3 * squares.max()
        return np.geomspace(low, high, round(per_decade * np.log10(high / low)) + 1)

    def weights(self, Y: Floats, lams: Floats) -> tuple[Floats, Floats]:
        """Return the weights on the scores, `vectors * values`, and those on the damped columns."""
        rest = self._centred(Y)
        on_damped: NDArray = np.zeros((len(lams), 0, Y.shape[1]))
        if self.damped is not None:
            root, correction = self._correction(lams)
            on_damped = np.linalg.solve(_transpose(root), _transpose(correction) @ rest)
            rest = rest - self.damped @ on_damped
        gain: Floats = self.values / (self.values**2 + lams[:, None])
        return gain[:, :, None] * (self.vectors.T @ rest), on_damped

    def errors(self, Y: Floats, lams: Floats, groups: Rows | None = None) -> tuple[Floats, Floats]:
        """Return the roots of the GCV statistic and of the mean squared left-out error."""
        n_samples = len(Y) if self.roots is None else float(self.roots @ self.roots)
        # Each repeat of a row adds one to the trace of M.
        repeats = max(n_samples - len(Y), 0)
        gcv, squared = np.empty((2, len(lams), Y.shape[1]))
        blocks, large = self._sort_groups(groups, len(lams))
        for part in _slices(len(lams), Y.size * (1 + self._n_damped)):
            residuals, trace, left_out = self._residuals(Y, lams[part], blocks)
            scale = (len(Y) + repeats) / (trace[:, None] + repeats)
            gcv[part] = np.sqrt(_sum_squares(residuals) / n_samples) * scale
            squared[part] = _sum_squares(left_out)
        for rows in large:
            squared += _sum_squares(self._refit_without(rows, Y, lams))
        return gcv, np.sqrt(squared / n_samples)

    @property
    def _intercept(self) -> Floats:
        return np.ones(len(self.vectors)) if self.roots is None else self.roots

    def _centred(self, A: Floats, over: Rows | slice = slice(None)) -> Floats:
        """Subtract from all rows the mean of the rows `over`."""
        if self.roots is None:
            return A - A[over].mean(axis=0)
        roots = self.roots[over]
        return A - np.outer(self.roots, roots @ A[over] / (roots @ roots))

    @property
    def _n_damped(self) -> int:
        return 0 if self.damped is None else self.damped.shape[1]

    @property
    def _n_unreached(self) -> int:
        """The rank of N. For wide data it is zero, and leaving N out keeps tiny lams exact."""
        return self.vectors.shape[0] - 1 - self.vectors.shape[1]

    def _shrinkage(self, lams: Floats) -> Floats:
        return lams[:, None] / (self.values**2 + lams[:, None])

    def _apply(self, centred: Floats, lams: Floats) -> Floats:
        """Multiply by M, as it is without damped columns."""
        along = self.vectors.T @ centred
        shrunk = self._shrinkage(lams)[:, None, :] * along.T
        product = shrunk.reshape(-1, len(along)) @ self.vectors.T
        product = _transpose(product.reshape(len(lams), -1, len(centred)))
        if self._n_unreached:
            product += centred - self.vectors @ along
        return product

    def _correction(self, lams: Floats) -> tuple[Floats, Floats]:
        """Return R and G: the damped columns F take G Gᵀ from M, with G Rᵀ = M F (Woodbury)."""
        assert self.damped is not None
        assert self.damping is not None
        applied = self._apply(self.damped, lams)
        cost = (self.damping + lams[:, None])[:, :, None] * np.eye(self._n_damped)
        # Fᵀ M F, as sums of squares that rounding cannot make negative.
        along = self.vectors.T @ self.damped
        inner = (along.T * self._shrinkage(lams)[:, None]) @ along
        if self._n_unreached:
            rest = self.damped - self.vectors @ along
            inner += rest.T @ rest
        root: np.ndarray = np.linalg.cholesky(
            cost + inner * (1 + 64 * _EPS * np.eye(self._n_damped))
        )
        return root, _transpose(np.linalg.solve(root, _transpose(applied)))

    def _sort_groups(self, groups: Rows | None, n_lams: int) -> tuple[list[Rows], list[Rows]]:
        """Stack the rows of groups of equal size, and list the groups that are cheaper to refit."""
        n_samples, rank = self.vectors.shape
        if groups is None:
            return [np.arange(n_samples)[:, None]], []
        blocks: list[Rows] = []
        large: list[Rows] = []
        for rows in group_blocks(groups):
            size = rows.shape[1]
            by_formula = n_lams * size**2 * (rank + size)
            by_refit = 10 * n_samples * rank * (rank + n_lams) + 10**6
            if by_formula < by_refit or n_samples - size < 2:
                blocks.append(rows)
            else:
                large.extend(rows)
        return blocks, large

    def _residuals(
        self, Y: Floats, lams: Floats, blocks: list[Rows]
    ) -> tuple[Floats, Floats, Floats]:
        """Return M Y, the trace of M, and the left-out residuals of `blocks` (zero elsewhere)."""
        centred = self._centred(Y)
        shrinkage = self._shrinkage(lams)
        residuals = self._apply(centred, lams)
        trace = self._n_unreached + shrinkage.sum(axis=1)
        correction = None
        if self.damped is not None:
            correction = self._correction(lams)[1]
            residuals = residuals - correction @ (_transpose(correction) @ centred)
            trace -= _sum_squares(correction).sum(axis=1)

        left_out = np.zeros_like(residuals)
        for block in blocks:
            size = block.shape[1]
            for part in _slices(len(block), size**2 * max(shrinkage.shape)):
                rows = block[part]
                diagonal = self._diagonal_blocks(rows, shrinkage)
                if correction is not None:
                    diagonal -= correction[:, rows] @ _transpose(correction[:, rows])
                left_out[:, rows] = solve_blocks(diagonal, residuals[:, rows])
        return residuals, trace, left_out

    def _diagonal_blocks(self, rows: Rows, shrinkage: Floats) -> Floats:
        """Return M[g, g] for each lam and each row g of `rows`, as it is without damped columns."""
        n_groups, size = rows.shape
        U = self.vectors[rows]
        if size <= len(shrinkage):
            pairs = (U[:, :, None] * U[:, None]).reshape(-1, U.shape[2])
            diagonal = (shrinkage @ pairs.T).reshape(-1, n_groups, size, size)
        else:
            diagonal = (U * shrinkage[:, None, None]) @ _transpose(U)
        identity = np.eye(size)
        if self._n_unreached:
            # The margin keeps rounding from making a block singular where a leverage is one.
            ones = self._intercept[rows][:, :, None]
            of_mean = ones * _transpose(ones) / (self._intercept @ self._intercept)
            diagonal += identity * (1 + 32 * _EPS) - of_mean - U @ _transpose(U)
        else:
            diagonal *= 1 + 32 * _EPS * identity
        return diagonal

    def _refit_without(self, rows: Rows, Y: Floats, lams: Floats) -> Floats:
        """Return the residuals of `rows` under a new path, fitted to the other rows' scores."""
        others = np.delete(np.arange(len(Y)), rows)
        scores = self.vectors * self.values
        roots = None if self.roots is None else self.roots[others]
        path, to_scores = RidgePath.from_design(scores[others], roots)
        if self.damped is not None and self.damping is not None:
            path = path.with_damped(self.damped[others], self.damping)
        on_scores, on_damped = path.weights(Y[others], lams)
        stacked = to_scores(np.hstack(list(on_scores)))
        predicted = self._centred(scores, others)[rows] @ stacked
        predicted = predicted.reshape(len(rows), len(lams), -1).swapaxes(0, 1)
        if self.damped is not None:
            predicted += self._centred(self.damped, others)[rows] @ on_damped
        return self._centred(Y, others)[rows] - predicted


def _thin_svd(A: Floats) -> tuple[Floats, Floats, Callable[[Floats], Floats]]:
    """Return U, s and the product with V, overwriting A. For wide A, V is never formed."""
    n_rows, n_columns = A.shape
    if n_columns < 2 * n_rows:
        V, values, Ut = _svd(A.T)
        return Ut.T, values, lambda weights: V @ weights
    reflectors, factors, _ = dgeqrt(min(32, n_rows), A.T, overwrite_a=True)
    V, values, Ut = _svd(np.triu(reflectors[:n_rows]))

    def to_columns(weights: Floats) -> Floats:
        padded = np.zeros((n_columns, weights.shape[1]), order="F")
        padded[:n_rows] = V @ weights
        return dgemqrt(reflectors, factors, padded, overwrite_c=True)[0]

    return Ut.T, values, to_columns


def _svd(A: Floats) -> tuple[Floats, Floats, Floats]:
    try:
        return scipy.linalg.svd(A, full_matrices=False, check_finite=False)
    except np.linalg.LinAlgError:
        # The fast driver fails on a few matrices that the slow one handles.
        return scipy.linalg.svd(A, full_matrices=False, lapack_driver="gesvd")


def _slices(count: int, numbers_each: int) -> Iterator[slice]:
    step = max(1, _SCRATCH // numbers_each)
    return (slice(start, start + step) for start in range(0, count, step))


def _transpose(stack: Floats) -> Floats:
    return stack.swapaxes(-1, -2)


def _sum_squares(stack: Floats) -> Floats:
    return np.einsum("lij,lij->lj", stack, stack)
