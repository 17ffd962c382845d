"""Fits ensembles. Every fold screens, selects and tunes on its own training rows."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._data import Floats, Mask, Rows, Table
from ..._runtime import one_blas_thread
from .._corrections import Correction
from .._folds import subsample
from .._runner import Runner
from .._samples import Samples
from ..members import Blend, Branch, Member, robust_mean
from ._candidates import Candidate, describe, list_candidates
from ._rounds import Selected, Selector, rows_to_screen
from ._screening import screen_all

# Kernels are exact up to the first number of spectra, and beyond it expanded on the second.
_MOST_EXACT = 1200
_SUPPORT = 1000


class Ensemble(NamedTuple):
    """A fitted ensemble, and the evidence about it.

    `out_of_fold` and `spread` come from the folds, or from leaving out groups if there are none.
    """

    blend: Blend
    members: Table
    importance: Floats
    out_of_fold: Floats
    spread: Floats
    alternatives: Table
    fold_choices: list[str]


@one_blas_thread()
def fit_ensembles(
    responses: list[Samples],
    test_masks: list[list[Mask]],
    x_axis: Floats | None,
    seed: int,
    run: Runner,
) -> list[Ensemble]:
    """Fit an ensemble for each of `responses`, which differ in `y` and in their folds alone."""
    first = responses[0]
    candidates = list_candidates(first.X.shape[1], x_axis)
    pool, support = rows_to_screen(first, seed), np.arange(len(first.y))
    if len(first.y) > _MOST_EXACT:
        support = subsample(first, _SUPPORT, np.random.default_rng(seed))
    X = first.X[pool]
    pooled = [replace(data.without_spectra.take(pool), X=X) for data in responses]
    pooled_masks = [[test[pool] for test in tests] for tests in test_masks]
    is_whole = len(pool) == len(first.y)
    screenings = screen_all(candidates, pooled, pooled_masks, run)

    found = []
    for screened, data, tests in zip(screenings, responses, test_masks, strict=True):
        if np.isnan(screened.penalties).all():
            raise ValueError(
                "The spectra differ by rounding alone, so there is nothing to regress on."
            )
        trains = [*(~test for test in tests), np.ones(len(data.y), dtype=bool)]
        selector = Selector(candidates, data, trains, support, seed, run)
        selected = selector.at_once(screened) if is_whole else selector.in_rounds(screened, pool)
        tried = {
            **describe(candidates, data.X.shape[1], x_axis),
            "rmsecv": selected.rmsecv,
            "score": screened.evidence - screened.evidence.max(),
        }
        blend = _blend(candidates, selected, data, support)
        found.append(_with_evidence(blend, selected, tried, data, tests))
    return found


def _blend(candidates: list[Candidate], selected: Selected, data: Samples, support: Rows) -> Blend:
    selection = selected.selections[-1]
    chosen = selection.chosen.tolist()
    whole = (
        k for k in chosen if candidates[k].view.stop - candidates[k].view.start == data.X.shape[1]
    )
    members: dict[Correction, list[Member]] = {candidates[next(whole, chosen[0])].correction: []}
    for k, votes in sorted(zip(chosen, selection.votes.tolist(), strict=True)):
        member = selected.refitted[k].member
        assert member is not None
        members.setdefault(candidates[k].correction, []).append(replace(member, votes=votes))
    return Blend(
        [Branch(key.label, [*selected.steps[key]], own) for key, own in members.items()],
        data.X[support],
        data.weights[support],
        data.groups[support],
        selection.clip_radius,
    )


def _with_evidence(
    blend: Blend, selected: Selected, tried: Table, data: Samples, tests: list[Mask]
) -> Ensemble:
    errors, spread = np.empty((2, *data.columns.shape))
    for k, test in enumerate(tests or [np.ones(len(data.y), dtype=bool)]):
        _, votes, clip_radius = selected.selections[k]
        errors[test], spread[test] = robust_mean(selected.errors[k][:, test], votes, clip_radius)
    chosen, votes, _ = selected.selections[-1]
    weights = votes / votes.sum()
    members = _rows(tried, chosen)
    del members["score"]
    rmsecv = members.pop("rmsecv")
    ranked = np.argsort(tried["rmsecv"], kind="stable")[: np.isfinite(tried["rmsecv"]).sum()]
    rivals = _rows(tried, ranked)
    return Ensemble(
        blend,
        {**members, "weight": weights, "rmsecv": rmsecv},
        weights @ np.array([selected.refitted[k].importance for k in chosen]),
        data.y + errors.reshape(data.y.shape),
        np.sqrt(np.mean(spread**2, axis=1)),
        {
            "correction": rivals["correction"],
            "regression": rivals["kernel"],
            "rmsecv": rivals["rmsecv"],
            "score": rivals["score"],
            "chosen": np.isin(ranked, chosen),
            "region": rivals["region"],
            "scaling": rivals["scaling"],
        },
        [_label(tried, each.chosen[0], data.X.shape[1]) for each in selected.selections[:-1]],
    )


def _rows(table: Table, rows: Rows) -> Table:
    return {
        name: column[rows] if isinstance(column, np.ndarray) else [column[k] for k in rows]
        for name, column in table.items()
    }


def _label(tried: Table, k: int, n_channels: int) -> str:
    is_whole = tried["stop"][k] - tried["start"][k] == n_channels
    where = "" if is_whole else f", {tried['region'][k]}"
    return f"{tried['correction'][k]}{where} + {tried['kernel'][k]}"
