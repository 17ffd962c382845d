"""Fits the candidates that screening leaves to all the spectra, and to each fold's."""

from itertools import groupby
from typing import NamedTuple

import numpy as np

from ..._base import Step
from ..._data import Floats, Mask, Rows
from ..._runtime import muted
from .._corrections import Correction
from .._runner import Runner
from .._samples import Samples
from ..members import Kernel, Member, Scaled
from ..members._ridge import FeatureRidge, KernelRidge, Ridge
from ._candidates import Candidate, in_their_views


class Split(NamedTuple):
    """The rows to train on, and the groups among them whose left-out errors choose the members."""

    train: Mask
    scored: Mask


class Refitted(NamedTuple):
    """A candidate's errors in each split that it was fitted to, and its fit to the last split."""

    errors: dict[int, Floats]
    member: Member | None = None
    importance: Floats | None = None


def refit_all(
    candidates: list[Candidate],
    penalties: Floats,
    data: Samples,
    splits: list[Split],
    support: Rows,
    run: Runner,
    *,
    errors_only: bool = False,
) -> tuple[dict[Correction, list[Step]], dict[int, Refitted]]:
    """Return each correction's fitted steps, and the usable candidates by their number.

    `penalties` has a row for each of `splits`, with NaN for the candidates that it does not want.
    Kernels are expanded on the rows `support`.
    """
    wanted = np.flatnonzero(np.isfinite(penalties).any(axis=0)).tolist()
    shared = {key: list(own) for key, own in groupby(wanted, lambda k: candidates[k].correction)}
    tasks = [
        ([candidates[k] for k in own], penalties[:, own], data, splits, support, errors_only)
        for own in shared.values()
    ]
    steps, parts = zip(*run(_refit, tasks, "members"), strict=True)
    found = zip(wanted, (each for part in parts for each in part), strict=True)
    return dict(zip(shared, steps, strict=True)), {k: each for k, each in found if each.errors}


def _refit(
    candidates: list[Candidate],
    penalties: Floats,
    data: Samples,
    splits: list[Split],
    support: Rows,
    errors_only: bool,
) -> tuple[list[Step], list[Refitted]]:
    """Fit candidates that share a correction."""
    with muted():
        steps, corrected = candidates[0].correction.fit_transform(data.X, data.weights)
    viewed = in_their_views(candidates, corrected, data.weights)
    found = [
        Refitted({})
        if spectra is None
        else _fit(kernel, spectra, own, data, splits, support, errors_only)
        for (kernel, spectra), own in zip(viewed, penalties.T, strict=True)
    ]
    return [step for _, step in steps], found


def _fit(
    kernel: Kernel,
    spectra: Scaled,
    penalties: Floats,
    data: Samples,
    splits: list[Split],
    support: Rows,
    errors_only: bool,
) -> Refitted:
    is_exact = len(support) == len(data.y)
    ridge: Ridge
    if is_exact:
        ridge = KernelRidge(kernel.matrix(spectra), data.columns, data.groups, data.weights)
    else:
        features = kernel.features(spectra, support)
        ridge = FeatureRidge(features, data.columns, data.groups, data.weights)
    wanted = np.flatnonzero(np.isfinite(penalties)).tolist()
    solutions = {k: ridge.solve(float(penalties[k]), *splits[k]) for k in wanted}
    errors = {k: solution.errors for k, solution in solutions.items()}
    if errors_only or (last := solutions.get(len(splits) - 1)) is None:
        return Refitted(errors)
    member = kernel.member(spectra, last, is_dual=is_exact)
    importance = np.zeros(data.X.shape[1])
    importance[member.view.start : member.view.stop] = member.importance(spectra, support)
    return Refitted(errors, member, importance)
