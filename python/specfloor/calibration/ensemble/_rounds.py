"""Selects the members in every fold, and last for all the rows.

Screening is cubic in the spectra, so a large set is narrowed down in rounds. All candidates are
screened on a small subsample, the best are refitted to a larger one, and those selected there are
refitted to all. No round lets a fold see the reference values of its own test rows.
"""

from typing import NamedTuple

import numpy as np

from ..._base import Step
from ..._data import Floats, Mask, Rows
from .._corrections import Correction
from .._folds import subsample
from .._runner import Runner
from .._samples import Samples
from ._candidates import Candidate
from ._refit import Refitted, Split, refit_all
from ._screening import Screened, screen_all
from ._selection import MOST_MEMBERS, Selection, select

# The spectra that need no rounds, and those of the first round and of the second.
_MOST_TO_SCREEN = 250
_FIRST_ROUND, _SECOND_ROUND = 110, 400
# The candidates of the second round, for the model itself and for each fold.
_LONG_LIST, _FOLDS_LONG_LIST = 130, 50
# Those of the last round, and the same where kernels are expanded and a member costs seconds.
_SHORT_LIST, _SHORTER_LIST = 24, 16
# The fraction of that which a fold gets. That errs towards claiming a larger error.
_FOLDS_FRACTION = 0.6
# A fold selects in the last round by the errors of about this many spectra, in whole groups.
_MOST_SCORED = 400
_FEWEST_SCORED_GROUPS = 40


class Selected(NamedTuple):
    """For each fold and last for all rows, the members selected and their errors.

    `rmsecv` is that of each candidate alone, or NaN if it is unusable or fell in the first round.
    """

    selections: list[Selection]
    errors: list[Floats]
    steps: dict[Correction, list[Step]]
    refitted: dict[int, Refitted]
    rmsecv: Floats


def rows_to_screen(data: Samples, seed: int) -> Rows:
    if len(data.y) <= _MOST_TO_SCREEN:
        return np.arange(len(data.y))
    # Replicates tell less than as many samples do.
    size = _FIRST_ROUND * np.sqrt(len(data.y) / len(np.unique(data.samples)))
    return subsample(data, min(int(size), _MOST_TO_SCREEN), np.random.default_rng(seed))


class Selector(NamedTuple):
    """Selects among `candidates` for one response. The last of `trains` has all its rows."""

    candidates: list[Candidate]
    data: Samples
    trains: list[Mask]
    support: Rows
    seed: int
    run: Runner

    def at_once(self, screened: Screened) -> Selected:
        """Select by the errors of a screening that saw all the spectra."""
        usable = np.isfinite(screened.penalties[-1])
        tasks = [
            (errors[:, train], usable, self.data.without_spectra.take(train), self.seed)
            for errors, train in zip(screened.errors, self.trains, strict=True)
        ]
        selections = self.run(select, tasks, "cross-validation")
        penalties = _only(screened.penalties[-1:], [selections[-1].chosen])
        splits = [Split(self.trains[-1], self.trains[-1])]
        return Selected(
            selections,
            [each[own.chosen] for each, own in zip(screened.errors, selections, strict=True)],
            *refit_all(self.candidates, penalties, self.data, splits, self.support, self.run),
            _rmsecv(screened, self.data),
        )

    def in_rounds(self, screened: Screened, screened_rows: Rows) -> Selected:
        """Select from a screening that saw only `screened_rows`."""
        data = self.data
        rows = subsample(data, _SECOND_ROUND, np.random.default_rng(self.seed))
        is_last = len(rows) == len(data.y)
        most = _SHORT_LIST if len(self.support) == len(data.y) else _SHORTER_LIST
        fewer = self._replace(
            data=data.take(rows),
            trains=[train[rows] for train in self.trains],
            support=np.arange(len(rows)),
        )
        # Raw ridge stands by, in case a spectrum outside a subsample defeats every correction.
        standby = np.isfinite(screened.penalties[-1]).argmax()
        lists = [np.r_[standby, each] for each in self._long_lists(screened, screened_rows)]
        second = fewer._refitted(
            _only(screened.penalties, lists), MOST_MEMBERS if is_last else most, errors_only=True
        )
        lists = [each.chosen[: round(_FOLDS_FRACTION * most)] for each in second.selections[:-1]]
        lists = [np.union1d(standby, each) for each in [*lists, second.selections[-1].chosen]]
        penalties = _only(screened.penalties, lists)

        # The model itself gets penalties from the larger subsample.
        finalists = [self.candidates[k] for k in lists[-1]]
        (retuned,) = screen_all(finalists, [fewer.data], [[]], self.run)
        penalties[-1, lists[-1]] = retuned.penalties[-1]
        second.rmsecv[lists[-1]] = _rmsecv(retuned, fewer.data)
        if not is_last:
            return self._refitted(penalties)._replace(rmsecv=second.rmsecv)
        last = self._replace(trains=self.trains[-1:])._refitted(penalties[-1:])
        return last._replace(
            selections=second.selections[:-1] + last.selections,
            errors=second.errors[:-1] + last.errors,
            rmsecv=second.rmsecv,
        )

    def _long_lists(self, screened: Screened, rows: Rows) -> list[Rows]:
        """Return those that a selection takes, as their errors may cancel, and the next best."""
        few, usable = self.data.without_spectra.take(rows), np.isfinite(screened.penalties[-1])
        lists = []
        for errors, train in zip(screened.errors, self.trains, strict=True):
            known, own = few.take(train[rows]), errors[:, train[rows]]
            length = _LONG_LIST if train is self.trains[-1] else _FOLDS_LONG_LIST
            sizes = np.where(usable, np.abs(own).mean(axis=2) @ known.weights, np.inf)
            sizes[select(own, usable, known, self.seed).chosen] = -np.inf
            lists.append(np.argsort(sizes, kind="stable")[:length])
        return lists

    def _refitted(
        self, penalties: Floats, most: int = MOST_MEMBERS, *, errors_only: bool = False
    ) -> Selected:
        """Refit the candidates that have `penalties` to each fold, and select by those errors."""
        data, everyone, scored = self.data, self.trains[-1], self._scored_groups()
        splits = [*(Split(train, scored) for train in self.trains[:-1]), Split(everyone, everyone)]
        steps, refitted = refit_all(
            self.candidates,
            penalties,
            data,
            splits,
            self.support,
            self.run,
            errors_only=errors_only,
        )
        selections, errors = [], []
        for k, split in enumerate(splits):
            listed = np.array([number for number, each in refitted.items() if k in each.errors])
            stack = np.array([refitted[number].errors[k] for number in listed])
            rows, usable = split.train & split.scored, np.ones(len(listed), dtype=bool)
            found = select(stack[:, rows], usable, data.without_spectra.take(rows), self.seed, most)
            selections.append(found._replace(chosen=listed[found.chosen]))
            errors.append(stack[found.chosen])
        rmsecv = np.full(len(self.candidates), np.nan)
        rmsecv[listed] = [data.rms(each) for each in stack]
        return Selected(selections, errors, steps, refitted, rmsecv)

    def _scored_groups(self) -> Mask:
        """Return whole groups, drawn at random, that hold about `_MOST_SCORED` spectra."""
        groups = np.unique(self.data.groups, return_inverse=True)[1]
        turns = np.random.default_rng(self.seed).permutation(groups.max() + 1)[groups]
        enough = np.searchsorted(np.bincount(turns).cumsum(), _MOST_SCORED)
        return turns <= max(int(enough), _FEWEST_SCORED_GROUPS)


def _only(penalties: Floats, lists: list[Rows]) -> Floats:
    """Return `penalties` with NaN for the candidates that are not on the list of that row."""
    kept = np.full_like(penalties, np.nan)
    for k, listed in enumerate(lists):
        kept[k, listed] = penalties[k, listed]
    return kept


def _rmsecv(screened: Screened, data: Samples) -> Floats:
    rmsecv = np.sqrt(data.mean(np.mean(screened.errors[-1] ** 2, axis=2).T))
    return np.where(np.isnan(screened.penalties[-1]), np.nan, rmsecv)
