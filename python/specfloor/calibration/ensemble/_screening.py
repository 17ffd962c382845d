"""Every candidate's errors on unseen samples, from one eigendecomposition of its kernel.

The decomposition does not depend on y, so it serves every response, fold and penalty. With M the
inverse of the penalized kernel, leaving out the rows F turns M into

    M - M[:, F] inv(M[F, F]) M[F, :]

which gives each fold the leave-group-out errors of its own training set.
"""

from itertools import groupby, islice
from typing import NamedTuple

import numpy as np

from ..._data import Floats, Mask, Rows
from ..._runtime import muted
from ..._validation import group_blocks, solve_blocks
from .._evidence import within_contrasts
from .._runner import Runner
from .._samples import Samples
from ..members._ridge import diagonal_products
from ._candidates import Candidate, in_their_views
from ._penalties import Decomposed, Eigen, TrainingEvidence

# Averaging removes variance but no bias, so a member takes less than the penalty best for it alone.
_RELAXED = 0.5
# Small kernels are decomposed in stacks of about this many values, which saves Python's overhead.
_STACK = 2**17
# Up to this size of group, the products of its eigenvectors' rows are kept for all the folds.
_MOST_PAIRED = 4


class Screened(NamedTuple):
    """Each candidate's penalties (NaN if it is unusable), its log evidence and its errors.

    `penalties` has the shape (folds + 1, candidates), and `errors` (folds + 1, candidates, spectra,
    columns). In a fold's entry, the fold's rows are predicted from all others, and each other group
    from what then remains. In the last entry only the group itself is left out.
    """

    penalties: Floats
    evidence: Floats
    errors: Floats


class _Fold(NamedTuple):
    test: Rows
    others: list[Mask]
    """Which groups remain, in each matrix of `group_blocks`."""
    evidence: TrainingEvidence
    targets: Floats
    """The reference values less the training rows' mean, times the roots of the weights."""

    @classmethod
    def of(cls, data: Samples, test: Mask) -> "_Fold":
        others = np.flatnonzero(~test)
        mean = data.weights[others] @ data.columns[others] / data.weights[others].sum()
        return cls(
            np.flatnonzero(test),
            [~test[block[:, 0]] for block in group_blocks(data.groups)],
            TrainingEvidence(data, test),
            np.sqrt(data.weights)[:, None] * (data.columns - mean),
        )


class _Diagonal:
    """Gives M[g, g] at any penalty, for the groups of one size in the rows of `rows`."""

    def __init__(self, vectors: Floats, rows: Rows) -> None:
        self.rows, self._vectors, self._pairs = rows, vectors.take(rows, axis=1), None
        if rows.shape[1] <= _MOST_PAIRED:
            pairs = self._vectors[:, :, :, None] * self._vectors[:, :, None]
            self._pairs = pairs.reshape(len(vectors), -1, vectors.shape[2])

    def blocks(self, inverses: Floats) -> Floats:
        """Return them by kernel, by fold and by group, from `inverses` as in `_residuals`."""
        if self._pairs is None:
            V, by_fold = self._vectors, inverses.swapaxes(0, 1)
            return np.stack([(V * own[:, None, None]) @ V.swapaxes(2, 3) for own in by_fold], 1)
        blocks = inverses @ self._pairs.swapaxes(1, 2)
        return blocks.reshape(*inverses.shape[:2], *self.rows.shape, -1)


def screen_all(
    candidates: list[Candidate], responses: list[Samples], test_masks: list[list[Mask]], run: Runner
) -> list[Screened]:
    """Screen `candidates` for responses that differ in `y` and in their folds alone."""
    first = responses[0]
    nothing = np.zeros(len(first.y), dtype=bool)
    folds = [
        [_Fold.of(data, test) for test in [*tests, nothing]]
        for data, tests in zip(responses, test_masks, strict=True)
    ]
    within = within_contrasts(first.samples, np.sqrt(first.weights))[0]
    tasks = [
        (list(sharing), first, within, folds)
        for _, sharing in groupby(candidates, lambda candidate: candidate.correction)
    ]
    return [_join(parts) for parts in zip(*run(_screen, tasks, "candidates"), strict=True)]


def _screen(
    candidates: list[Candidate], data: Samples, within: Floats, folds: list[list[_Fold]]
) -> list[Screened]:
    """Screen candidates that share a correction."""
    roots, count, blocks = np.sqrt(data.weights), len(candidates), group_blocks(data.groups)
    found = [
        Screened(
            np.full((len(own), count), np.nan),
            np.full(count, -np.inf),
            np.zeros((len(own), count, *own[0].targets.shape)),
        )
        for own in folds
    ]
    with muted():
        corrected = candidates[0].correction.fit_transform(data.X, data.weights)[1]
    matrices = (
        (place, kernel.matrix(spectra))
        for place, (kernel, spectra) in enumerate(
            in_their_views(candidates, corrected, data.weights)
        )
        if spectra is not None
    )
    while stack := list(islice(matrices, max(1, _STACK // len(roots) ** 2))):
        at = [place for place, _ in stack]
        traces, kernels = _decompose(np.array([matrix for _, matrix in stack]), roots, within)
        diagonals = [_Diagonal(kernels.whole.vectors, rows) for rows in blocks]
        for own, screened in zip(folds, found, strict=True):
            best, evidence = zip(*(fold.evidence.best(kernels) for fold in own), strict=True)
            penalties = _RELAXED * np.array(best)
            screened.evidence[at], screened.penalties[:, at] = evidence[-1], penalties * traces
            residuals = _residuals(kernels.whole, diagonals, penalties, own)
            screened.errors[:, at] = -residuals / roots[:, None]
    return found


def _join(parts: tuple[Screened, ...]) -> Screened:
    penalties, evidence, errors = zip(*parts, strict=True)
    return Screened(np.hstack(penalties), np.concatenate(evidence), np.concatenate(errors, axis=1))


def _decompose(K: Floats, roots: Floats, within: Floats) -> tuple[Floats, Decomposed]:
    """Centre, weight and scale a stack in place. Return its traces, and its decomposition."""
    fractions = roots**2 / (roots @ roots)
    K -= (fractions @ K)[:, None]
    K -= (K @ fractions)[:, :, None]
    outer = np.outer(roots, roots)
    K *= outer
    traces = np.trace(K, axis1=1, axis2=2)
    K /= traces[:, None, None]
    within_values, within_vectors = np.linalg.eigh(within @ K @ within.T)
    # With the eigenvalue 2, the intercept's direction comes last, apart from the others' zeros.
    K += outer * (2 / (roots @ roots))
    values, vectors = np.linalg.eigh(K)
    whole = Eigen(values[:, :-1].clip(0), np.ascontiguousarray(vectors[:, :, :-1]))
    return traces, Decomposed(whole, Eigen(within_values.clip(0), within_vectors))


def _residuals(
    kernels: Eigen, diagonals: list[_Diagonal], penalties: Floats, folds: list[_Fold]
) -> Floats:
    """Return the weighted residuals, arranged as `Screened.errors`. Each fold has `penalties`."""
    # M is V diag(inverses) Vᵀ, with inverses by kernel, by fold and by eigenvalue.
    V, inverses = kernels.vectors, 1 / (kernels.values[:, None] + penalties.T[:, :, None])
    targets = np.hstack([fold.targets for fold in folds])
    n_columns = folds[0].targets.shape[1]
    all_fitted = V @ (inverses.repeat(n_columns, axis=1) * (targets.T @ V)).swapaxes(1, 2)
    all_blocks = [diagonal.blocks(inverses) for diagonal in diagonals]
    residuals = np.empty((len(folds), len(V), len(targets), n_columns))
    for k, (fold, own) in enumerate(zip(folds, residuals, strict=True)):
        fitted = all_fitted[:, :, k * n_columns : (k + 1) * n_columns]
        across = V @ (inverses[:, k, None] * V.take(fold.test, axis=1)).swapaxes(1, 2)
        inverse = np.linalg.inv(np.linalg.cholesky(across[:, fold.test]))
        removed = across @ inverse.swapaxes(1, 2)
        whitened = inverse @ fitted[:, fold.test]
        own[:, fold.test] = inverse.swapaxes(1, 2) @ whitened
        remaining = fitted - removed @ whitened
        for diagonal, blocks, remain in zip(diagonals, all_blocks, fold.others, strict=True):
            rows = diagonal.rows[remain]
            reduced = blocks[:, k, remain] - diagonal_products(removed, rows)
            own[:, rows] = solve_blocks(reduced, remaining[:, rows])
    return residuals
