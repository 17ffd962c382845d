"""Fits ensembles. Every fold screens, selects and tunes on its own training rows."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._base import Step
from ..._data import Floats, Mask, Rows, Table
from .._corrections import Correction
from .._folds import subsample
from .._runner import Runner
from .._samples import Samples
from ..members import Blend, Branch, Member, robust_mean
from ._candidates import Candidate, describe, list_candidates
from ._refit import Refitted, Split, refit_all
from ._screening import Screened, screen_all
from ._selection import Selection, select

# Screening is cubic in the spectra. Beyond this many it takes a subsample, and only makes a short
# list for each fold.
_MOST_TO_SCREEN = 250
# Kernels are exact up to the first number of spectra, and beyond it expanded on the second.
_MOST_EXACT = 1200
_SUPPORT = 1000
# A fold selects from its short list by the errors of about this many spectra, in whole groups.
_MOST_SCORED = 500
_FEWEST_SCORED_GROUPS = 40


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


class _Selected(NamedTuple):
    """For each fold and last for all rows, the members selected and their errors."""

    selections: list[Selection]
    errors: list[Floats]
    steps: dict[Correction, list[Step]]
    refitted: dict[int, Refitted]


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
    pool = support = np.arange(len(first.y))
    if len(first.y) > _MOST_TO_SCREEN:
        pool = subsample(first, _subsample_size(len(first.y)), np.random.default_rng(seed))
    if len(first.y) > _MOST_EXACT:
        support = subsample(first, _SUPPORT, np.random.default_rng(seed))
    X = first.X[pool]
    pooled = [replace(data.without_spectra.take(pool), X=X) for data in responses]
    pooled_masks = [[test[pool] for test in tests] for tests in test_masks]
    screenings = screen_all(candidates, pooled, pooled_masks, run)

    found = []
    for screened, data, few, tests in zip(screenings, responses, pooled, test_masks, strict=True):
        if np.isnan(screened.penalties).all():
            raise ValueError(
                "The spectra differ by rounding alone, so there is nothing to regress on."
            )
        trains = [*(~test for test in tests), np.ones(len(data.y), dtype=bool)]
        if len(pool) == len(data.y):
            selected = _select(candidates, screened, data, trains, seed, run)
        else:
            lists = _short_lists(screened, data, pool, trains, seed, run)
            selected = _select_from(candidates, lists, data, trains, support, seed, run)
        rmsecv = np.sqrt(few.mean(np.mean(screened.errors[-1] ** 2, axis=2).T))
        rmsecv[np.isnan(screened.penalties[-1])] = np.nan
        tried = {
            **describe(candidates, data.X.shape[1], x_axis),
            "rmsecv": rmsecv,
            "score": screened.evidence - screened.evidence.max(),
        }
        blend = _blend(candidates, selected, data, support)
        found.append(_with_evidence(blend, selected, tried, data, tests))
    return found


def _select(
    candidates: list[Candidate],
    screened: Screened,
    data: Samples,
    trains: list[Mask],
    seed: int,
    run: Runner,
) -> _Selected:
    """Select by the errors of a screening that saw all the spectra."""
    usable = np.isfinite(screened.penalties[-1])
    tasks = [
        (errors[:, train], usable, data.without_spectra.take(train), seed)
        for errors, train in zip(screened.errors, trains, strict=True)
    ]
    selections = run(select, tasks, "cross-validation")
    penalties = np.full((1, len(candidates)), np.nan)
    penalties[0, selections[-1].chosen] = screened.penalties[-1, selections[-1].chosen]
    split, support = Split(trains[-1], trains[-1]), np.arange(len(data.y))
    errors = [each[own.chosen] for each, own in zip(screened.errors, selections, strict=True)]
    return _Selected(
        selections, errors, *refit_all(candidates, penalties, data, [split], support, run)
    )


def _short_lists(
    screened: Screened, data: Samples, pool: Rows, trains: list[Mask], seed: int, run: Runner
) -> Floats:
    """Return `Screened.penalties`, with NaN for the candidates that a fold need not refit."""
    usable, few = np.isfinite(screened.penalties[-1]), data.without_spectra.take(pool)
    tasks = [
        (errors[:, train[pool]], usable, few.take(train[pool]), seed, _list_length(len(data.y)))
        for errors, train in zip(screened.errors, trains, strict=True)
    ]
    listed = np.zeros(screened.penalties.shape, dtype=bool)
    for row, selection in zip(listed, run(select, tasks, "cross-validation"), strict=True):
        row[selection.chosen] = True
    # Raw ridge stands by, in case a spectrum outside the subsample defeats every correction.
    listed[:, usable.argmax()] = True
    return np.where(listed, screened.penalties, np.nan)


def _subsample_size(n_spectra: int) -> int:
    """Return how many spectra to screen on: more as screening becomes a lesser part of the cost."""
    return int(np.clip(n_spectra / 6, 0.6 * _MOST_TO_SCREEN, 1.6 * _MOST_TO_SCREEN))


def _list_length(n_spectra: int) -> int:
    """Return how many candidates a fold refits: fewer as each costs more."""
    return int(np.clip(24_000 / n_spectra, 16, 64))


def _select_from(
    candidates: list[Candidate],
    lists: Floats,
    data: Samples,
    trains: list[Mask],
    support: Rows,
    seed: int,
    run: Runner,
) -> _Selected:
    """Refit each fold's short list to its training rows, and select by those errors."""
    scored = _scored_groups(data, seed)
    splits = [*(Split(train, scored) for train in trains[:-1]), Split(trains[-1], trains[-1])]
    steps, refitted = refit_all(candidates, lists, data, splits, support, run)
    selections, errors = [], []
    for k, split in enumerate(splits):
        listed = np.array([number for number, each in refitted.items() if k in each.errors])
        stack = np.array([refitted[number].errors[k] for number in listed])
        rows, usable = split.train & split.scored, np.ones(len(listed), dtype=bool)
        found = select(stack[:, rows], usable, data.without_spectra.take(rows), seed)
        selections.append(found._replace(chosen=listed[found.chosen]))
        errors.append(stack[found.chosen])
    return _Selected(selections, errors, steps, refitted)


def _scored_groups(data: Samples, seed: int) -> Mask:
    """Return whole groups, drawn at random, that hold about `_MOST_SCORED` spectra."""
    turns = np.random.default_rng(seed).permutation(data.groups.max() + 1)[data.groups]
    enough = np.searchsorted(np.bincount(turns).cumsum(), _MOST_SCORED)
    return turns <= max(int(enough), _FEWEST_SCORED_GROUPS)


def _blend(candidates: list[Candidate], selected: _Selected, data: Samples, support: Rows) -> Blend:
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
        [Branch(key.label, selected.steps[key], own) for key, own in members.items()],
        data.X[support],
        data.weights[support],
        data.groups[support],
        selection.clip_radius,
    )


def _with_evidence(
    blend: Blend, selected: _Selected, tried: Table, data: Samples, tests: list[Mask]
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
