"""Every candidate's errors on unseen samples, from one eigendecomposition of its kernel.

The decomposition does not depend on y, so it serves every response. With M the inverse of the
penalized kernel, leaving out the rows F turns M into M - M[:, F] inv(M[F, F]) M[F, :]. That gives
each outer fold the leave-group-out errors of its own training set without another factorization.
"""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from ..._runtime import muted
from ..._validation import Floats, Rows, diagonal_blocks, group_blocks, solve_blocks
from ._evidence import PENALTIES, Evidence
from ._kernels import distances_from, matern
from ._members import LINEAR, Member, by_correction, with_views
from ._training import Data, Mask, Runner

# Averaging removes variance but no bias, so a member takes less than the penalty best for it alone.
_RELAXED = 0.5
# Small kernels are decomposed in stacks of about this many values, which saves Python's overhead.
_STACK = 2**18


class Screened(NamedTuple):
    """For each candidate: its penalty (NaN if it is unusable), its log evidence and its errors.

    `errors` has the shape (folds + 1, candidates, spectra, columns). In a fold's entry, the fold's
    rows are predicted from all others, and each other group from what then remains. In the last
    entry only the group itself is left out.
    """

    lams: Floats
    evidence: Floats
    errors: Floats


class _Fold(NamedTuple):
    rows: Rows
    others: list[Rows]
    """The remaining groups, as from `group_blocks`."""


def screen_all(
    members: list[Member], responses: list[Data], folds: list[list[Mask]], run: Runner
) -> list[Screened]:
    """Screen `members` for responses that differ in `y` and in their folds alone."""
    tasks = [(each, responses, folds) for each in by_correction(members)]
    return [_join(parts) for parts in zip(*run(_screen, tasks, "candidates"), strict=True)]


def _screen(
    members: list[Member], responses: list[Data], folds: list[list[Mask]]
) -> list[Screened]:
    first = responses[0]
    n, roots = len(first.y), np.sqrt(first.weights)
    evidences = [Evidence(data.y, data.samples, data.weights) for data in responses]
    splits = [_split(first.groups, outs) for outs in folds]
    found = [
        Screened(
            np.full(len(members), np.nan),
            np.full(len(members), -np.inf),
            np.zeros((len(split), len(members), *data.columns.shape)),
        )
        for data, split in zip(responses, splits, strict=True)
    ]
    kernels = _kernels(members, first)
    while stack := list(islice(kernels, max(1, _STACK // n**2))):
        at = [place for place, _ in stack]
        K = np.array([kernel for _, kernel in stack])
        traces, values, vectors = _decompose(K, roots)
        determinants = evidences[0].determinants(K, values)
        for data, evidence, split, out in zip(responses, evidences, splits, found, strict=True):
            curves = evidence.curves(values, vectors, determinants)
            lams = _RELAXED * PENALTIES[curves.argmax(axis=1)]
            root = vectors * (1 / np.sqrt(values + lams[:, None]))[:, None]
            root *= roots[:, None]
            M = np.array([each @ each.T for each in root])
            fitted = root @ (root.swapaxes(1, 2) @ (data.columns - data.mean(data.columns)))
            out.lams[at], out.evidence[at] = lams * traces, curves.max(axis=1)
            for errors, fold in zip(out.errors, split, strict=True):
                errors[at] = -_residuals(M, fitted, fold)
    return found


def _join(parts: tuple[Screened, ...]) -> Screened:
    lams, evidence, errors = zip(*parts, strict=True)
    return Screened(np.concatenate(lams), np.concatenate(evidence), np.concatenate(errors, axis=1))


def _kernels(members: list[Member], data: Data) -> Iterator[tuple[int, Floats]]:
    """Yield the place and the kernel of each usable member."""
    with muted():
        corrected = members[0].correction.fit_transform(data.X, data.weights)[1]
    place = 0
    for run, scaled in with_views(members, corrected, data.weights):
        if scaled is not None:
            gram = scaled.values @ scaled.values.T
            distances = distances_from(gram)
            for k, member in enumerate(run, place):
                width = member.width * scaled.distance
                yield k, gram if member.width == LINEAR else matern(distances, width)
        place += len(run)


def _decompose(K: Floats, roots: Floats) -> tuple[Floats, Floats, Floats]:
    """Centre, weight and scale a stack in place. Return its traces, and its eigenpairs."""
    fractions = roots**2 / (roots @ roots)
    K -= (fractions @ K)[:, None]
    K -= (K @ fractions)[:, :, None]
    outer = np.outer(roots, roots)
    K *= outer
    traces = np.trace(K, axis1=1, axis2=2)
    K /= traces[:, None, None]
    # With the eigenvalue 2, the intercept's direction comes last, apart from the others' zeros.
    values, vectors = np.linalg.eigh(K + outer * (2 / (roots @ roots)))
    return traces, values[:, :-1].clip(0), vectors[:, :, :-1]


def _split(groups: Rows, outs: list[Mask]) -> list[_Fold]:
    """Return the folds, and last one that leaves nothing out."""
    folds = []
    for out in [*outs, np.zeros(len(groups), dtype=bool)]:
        others = np.flatnonzero(~out)
        folds.append(_Fold(np.flatnonzero(out), [others[b] for b in group_blocks(groups[others])]))
    return folds


def _residuals(M: Floats, fitted: Floats, fold: _Fold) -> Floats:
    """Return one entry of `Screened.errors`, but for its sign, from stacks of M and M y."""
    residuals = np.empty_like(fitted)
    across = M[:, :, fold.rows]
    inverse = np.linalg.inv(np.linalg.cholesky(across[:, fold.rows]))
    removed = across @ inverse.swapaxes(1, 2)
    whitened = inverse @ fitted[:, fold.rows]
    residuals[:, fold.rows] = inverse.swapaxes(1, 2) @ whitened
    remaining = fitted - removed @ whitened
    for rows in fold.others:
        part = removed[:, rows]
        diagonal = np.moveaxis(diagonal_blocks(np.moveaxis(M, 0, -1), rows), -1, 0)
        diagonal -= part @ part.swapaxes(2, 3)
        residuals[:, rows] = solve_blocks(diagonal, remaining[:, rows])
    return residuals
