"""Fits ensembles: screens the candidates, selects among them in every fold, and refits."""

from dataclasses import replace
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from ..._data import Table
from ..._validation import Floats, Rows
from ._members import Member, candidates, describe_members
from ._refit import Fitted, refit
from ._screening import Screened, screen_all
from ._selection import MOST_MEMBERS, Selection, blend, select
from ._training import Data, Mask, Runner, draw_rows

# Screening is cubic in the spectra. Beyond this many, it only makes a short list for each fold.
_MOST_TO_SCREEN = 400
_SHORT_LIST = 24
# The same where kernels are expanded, and a member costs seconds.
_SHORTER_LIST = 16
# Kernels are exact up to the first number of spectra, and beyond it expanded on the second.
_MOST_EXACT = 1200
_SUPPORT = 1000


class Ensemble(NamedTuple):
    """The `state` that `Blend` takes, and the evidence about it.

    `unseen` and `spread` come from the outer folds, or from leaving out groups if there are none.
    """

    state: dict[str, Any]
    members: Table
    importance: Floats
    unseen: Floats
    spread: Floats
    alternatives: Table
    fold_choices: list[str]


def fit_ensembles(
    responses: list[Data], folds: list[list[Mask]], x_axis: Floats | None, seed: int, run: Runner
) -> list[Ensemble]:
    """Fit an ensemble for each of `responses`, which differ in `y` and in their folds alone."""
    members = candidates(responses[0].X.shape[1], x_axis)
    pool = draw_rows(responses[0], _MOST_TO_SCREEN, np.random.default_rng(seed))
    X = responses[0].X[pool]
    few = [replace(data.labels.take(pool), X=X) for data in responses]
    # Where the draw leaves most groups unseen, one short list cannot flatter the outer loop.
    one_list = responses[0].n_groups >= 3 * len(pool)
    drawn = [[] if one_list else [out[pool] for out in outs] for outs in folds]
    screened = screen_all(members, few, drawn, run)
    return [
        _fit(members, found, pool, data, outs, x_axis, seed, run)
        for found, data, outs in zip(screened, responses, folds, strict=True)
    ]


def _fit(
    members: list[Member],
    screened: Screened,
    pool: Rows,
    data: Data,
    outs: list[Mask],
    x_axis: Floats | None,
    seed: int,
    run: Runner,
) -> Ensemble:
    n, few = len(data.y), data.labels.take(pool)
    usable = np.isfinite(screened.lams)
    if not usable.any():
        raise ValueError("The spectra differ by rounding alone, so there is nothing to regress on.")
    trains = [*(~out for out in outs), np.ones(n, dtype=bool)]
    most = MOST_MEMBERS if len(pool) == n else _SHORT_LIST if n <= _MOST_EXACT else _SHORTER_LIST
    tasks: list[Any] = [
        (errors[:, train[pool]], usable, few.take(train[pool]), seed, most)
        for errors, train in zip(screened.errors, trains[-len(screened.errors) :], strict=True)
    ]
    selections: list[Selection] = run(select, tasks, "outer loop")
    support = np.arange(n)
    if n > _MOST_EXACT:
        support = draw_rows(data, _SUPPORT, np.random.default_rng(seed))

    if len(pool) == n:
        steps, fitted = _refit(members, selections[-1].chosen, screened.lams, data, support, run)
        errors = [each[s.chosen] for each, s in zip(screened.errors, selections, strict=True)]
    else:
        selections *= len(trains) // len(selections)
        # Raw ridge stands by, in case a spectrum outside the draw defeats every correction.
        lists = [np.union1d(each.chosen, usable.argmax()) for each in selections]
        steps, fitted = _refit(members, np.concatenate(lists), screened.lams, data, support, run)
        errors = []
        for k, train in enumerate(trains):
            listed = np.array([each for each in lists[k] if each in fitted])
            stack = np.array([fitted[each].errors for each in listed])
            found = select(stack[:, train], np.isfinite(listed), data.labels.take(train), seed)
            selections[k] = found._replace(chosen=listed[found.chosen])
            errors.append(stack[found.chosen])

    unseen, spread = np.empty((2, *data.columns.shape))
    for k, out in enumerate(outs or trains):
        unseen[out], spread[out] = blend(errors[k][:, out], *selections[k][1:])
    chosen, votes, _ = selections[-1]
    weights = votes / votes.sum()
    described = describe_members(members, data.X.shape[1], x_axis)
    rmsecv = np.sqrt(few.weights @ np.mean(screened.errors[-1] ** 2, axis=2).T / few.weights.sum())
    table = {**_rows(described, chosen), "weight": weights, "rmsecv": rmsecv[chosen]}
    ranked = np.flatnonzero(usable)[np.argsort(rmsecv[usable], kind="stable")]
    tried = _rows(described, ranked)
    return Ensemble(
        _state(members, selections[-1], steps, fitted, data.X[support]),
        table,
        weights @ np.array([fitted[k].importance for k in chosen]),
        data.y + unseen.reshape(data.y.shape),
        np.sqrt(np.mean(spread**2, axis=1)),
        {
            "correction": tried["correction"],
            "regression": tried["kernel"],
            "rmsecv": rmsecv[ranked],
            "score": screened.evidence[ranked] - screened.evidence.max(),
            "chosen": np.isin(ranked, chosen),
            "region": tried["region"],
            "scaling": tried["scaling"],
        },
        [_words(described, each.chosen[0]) for each in selections[:-1]],
    )


def _refit(
    members: list[Member], taken: Rows, lams: Floats, data: Data, support: Rows, run: Runner
) -> tuple[dict[str, list[Any]], dict[int, Fitted]]:
    """Return the fitted steps of each correction, and each usable member by its number."""
    numbers = np.unique(taken).tolist()
    runs = {w: list(ks) for w, ks in groupby(numbers, lambda k: members[k].correction.words)}
    tasks = [([members[k] for k in ks], lams[ks], data, support) for ks in runs.values()]
    steps, found = zip(*run(refit, tasks, "members"), strict=True)
    fitted = zip(numbers, (each for part in found for each in part), strict=True)
    return dict(zip(runs, steps, strict=True)), {k: each for k, each in fitted if each is not None}


def _state(
    members: list[Member],
    selection: Selection,
    steps: dict[str, list[Any]],
    fitted: dict[int, Fitted],
    support: Floats,
) -> dict[str, Any]:
    """Arrange the members by correction. The first is that of the heaviest whole-spectrum one."""
    chosen = selection.chosen.tolist()
    whole = (k for k in chosen if members[k].view[:2] == (0, support.shape[1]))
    branches: dict[str, list[Any]] = {members[next(whole, chosen[0])].correction.words: []}
    for k, votes in sorted(zip(chosen, selection.votes.tolist(), strict=True)):
        states = branches.setdefault(members[k].correction.words, [])
        states.append({**fitted[k].state, "votes": votes})
    return {
        "branches": [{"words": w, "steps": steps[w], "members": m} for w, m in branches.items()],
        "support": support if any(members[k].width for k in chosen) else None,
        "reach": selection.reach,
    }


def _rows(table: Table, rows: Rows) -> Table:
    return {
        name: column[rows] if isinstance(column, np.ndarray) else [column[k] for k in rows]
        for name, column in table.items()
    }


def _words(described: Table, k: int) -> str:
    region = described["region"][k]
    where = "" if region == "all" else f", {region}"
    return f"{described['correction'][k]}{where} + {described['kernel'][k]}"
