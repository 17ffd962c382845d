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
        self.rows, self._vectors, self._pairs = rows, vectors[:, rows], None
        if rows.shape[1] <= _MOST_PAIRED:
            pairs = self._vectors[:, :, :, None] * self._vectors[:, :, None]
            self._pairs = pairs.reshape(len(vectors), -1, vectors.shape[2])

    def blocks(self, inverses: Floats) -> Floats:
        """`inverses` has a column for each kernel, as in `_residuals`."""
        if self._pairs is None:
            return (self._vectors * inverses[:, None, None, :, 0]) @ self._vectors.swapaxes(2, 3)
        return (self._pairs @ inverses).reshape(-1, *self.rows.shape, self.rows.shape[1])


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
            for k, fold in enumerate(own):
                best, screened.evidence[at] = fold.evidence.best(kernels)
                screened.penalties[k, at] = _RELAXED * best * traces
                residuals = _residuals(kernels.whole, diagonals, _RELAXED * best, fold)
                screened.errors[k, at] = -residuals / roots[:, None]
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
    values, vectors = np.linalg.eigh(K + outer * (2 / (roots @ roots)))
    whole = Eigen(values[:, :-1].clip(0), np.ascontiguousarray(vectors[:, :, :-1]))
    return traces, Decomposed(whole, Eigen(within_values.clip(0), within_vectors))


def _residuals(
    kernels: Eigen, diagonals: list[_Diagonal], penalties: Floats, fold: _Fold
) -> Floats:
    """Return the weighted residuals of one entry of `Screened.errors`."""
    # M is V diag(inverses) Vᵀ.
    V, inverses = kernels.vectors, (1 / (kernels.values + penalties[:, None]))[:, :, None]
    fitted = V @ (inverses * (V.swapaxes(1, 2) @ fold.targets))
    residuals = np.empty_like(fitted)
    across = V @ (inverses * V[:, fold.test].swapaxes(1, 2))
    inverse = np.linalg.inv(np.linalg.cholesky(across[:, fold.test]))
    removed = across @ inverse.swapaxes(1, 2)
    whitened = inverse @ fitted[:, fold.test]
    residuals[:, fold.test] = inverse.swapaxes(1, 2) @ whitened
    remaining = fitted - removed @ whitened
    for diagonal, remain in zip(diagonals, fold.others, strict=True):
        rows = diagonal.rows[remain]
        blocks = diagonal.blocks(inverses)[:, remain] - diagonal_products(removed, rows)
        residuals[:, rows] = solve_blocks(blocks, remaining[:, rows])
    return residuals
