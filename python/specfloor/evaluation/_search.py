"""The choice of a baseline correction by the error of cross-validation."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from joblib import effective_n_jobs
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, clone
from sklearn.pipeline import Pipeline

from .._data import Table, check_companions, check_exclude, describe_error, find_axis
from .._runtime import check_choice, check_int, check_jobs, muted, spread, thread_count
from .._solvers import pls_rmsecv
from .._validation import CV, Floats, Folds, check_finite, make_folds, training_set
from ..baseline import METHODS
from ..preprocessing import SNV, BaselineCorrection, Normalize
from ..regression import PLS
from ._fitting import check_regressor, is_labelled
from ._grids import Params, points, points_around, read_grids
from ._metrics import rmsecv
from ._routing import fit_routed
from ._search_result import SearchResult

_Score = Callable[[Floats], Floats]
"""Gives the RMSECV of corrected spectra for each number of components."""


class _Trial(NamedTuple):
    method: str
    params: Params
    curve: Floats
    converged: float
    error: str

    @property
    def rmsecv(self) -> float:
        return np.nan if self.error else float(self.curve.min())


def search(
    X: ArrayLike,
    y: ArrayLike | str,
    groups: ArrayLike | str | None = None,
    grids: Any = None,
    normalize: str | None = "l2",
    max_components: int = 15,
    refine: int = 0,
    *,
    cv: CV = None,
    regressor: BaseEstimator | None = None,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> SearchResult:
    """Find the baseline correction that predicts best (Liland, Almøy and Mevik, 2010).

    Each candidate corrects and normalizes the spectra, and is scored by the least RMSECV of PLS,
    or by that of `regressor`. A candidate that fails is a row with its reason.

    Parameters
    ----------
    X : array-like or Spectra of shape (n_spectra, n_channels)
    y : array-like of shape (n_spectra,), or the name of a column of ``X.meta``
    groups : array-like of shape (n_spectra,) or name, optional
        Replicates share a label, and are left out together.
    grids : dict or list, optional
        For each method, the values of each parameter: ``{"asls": {"lam": [1e5, 1e6]}}``. A method
        given as None, or in a plain list of names, gets its default grid. By default, a short
        list of 15 methods does; ``grids=list(specfloor.baseline.METHODS)`` searches all.
    normalize : {"l2", "l1", "max", "snv", None}
        How each spectrum is scaled after its correction.
    max_components : int
    refine : int
        Further rounds. Each tries, for each method, the points halfway from its best to the
        neighbouring values, and a step beyond the grid where the best lies at an edge. Parameters
        given one value stay fixed, and those given as integers stay whole.
    cv : None, int, splitter, fold labels or list of (train, test)
        As for `specfloor.regression.PLS`. Every candidate gets the same folds.
    regressor : scikit-learn regressor or pipeline, optional
        Scores the candidates in place of PLS. It is refitted, with any tuning of its own, in every
        fold of every candidate, so give `cv` a small number.
    x_axis, exclude : array-like of shape (n_channels,), optional
        Passed to every baseline method. The axis is by default that of `X`.
    threads : int, optional
        Threads for each baseline fit: by default all cores, or one where there are several jobs.
    n_jobs : int, optional
        joblib's workers; -1 for all. Its active backend is used, so Dask works too. Each worker
        holds one candidate's spectra at a time.
    progress : bool, optional
        Whether to draw a bar; by default only at a terminal or in a notebook.

    Returns
    -------
    SearchResult

    References
    ----------
    Liland, Almøy and Mevik (2010), Applied Spectroscopy 64, 1007-1016.
    https://doi.org/10.1366/000370210792434350

    Examples
    --------
    >>> import specfloor as sf
    >>> data = sf.datasets.make_raman(30)
    >>> found = sf.evaluation.search(data.X, data.y, grids={"asls": {"lam": [1e4, 1e6]}})
    >>> found.table["method"], found.best_method
    (['none', 'asls', 'asls'], 'asls')
    >>> found.best_estimator.score(data.X, data.y) > 0.9
    True
    """
    spectra, y, groups, _ = training_set(None, X, y, groups)
    n_channels = spectra.shape[1]
    most, refine = (
        check_int("max_components", max_components, 1, 10**4),
        check_int("refine", refine),
    )
    folds = make_folds(cv, spectra, y, groups)
    grids = read_grids(grids, n_channels)
    scaling = _scaling(normalize)
    common: Params = {}
    if (axis := find_axis(X, x_axis, n_channels)) is not None:
        common["x_axis"] = axis
    if exclude is not None:
        check_companions(X, axis, {"exclude": exclude})
        common["exclude"] = check_exclude(exclude, n_channels)
    alone = effective_n_jobs(check_jobs(n_jobs)) == 1
    options = {**common, "threads": thread_count(threads) if alone or threads is not None else 1}

    score: _Score = partial(pls_rmsecv, y=y, folds=folds, max_components=most)
    if regressor is not None:
        check_regressor("regressor", regressor)
        score, most = partial(_refitted_rmsecv, regressor, y=y, groups=groups, folds=folds), 1

    trials: list[_Trial] = []
    rounds: list[int] = []
    fresh: list[tuple[str, Params]] = [("none", {})]
    fresh += [(method, each) for method in grids for each in points(grids[method])]
    for number in range(refine + 1):
        tasks = [(*each, options, normalize, spectra, score) for each in fresh]
        trials += spread(_try, tasks, n_jobs, progress, "refine" if number else "search")
        rounds += [number] * len(fresh)
        fresh = [(method, each) for method in grids for each in _refined(method, trials)]
        if not fresh:
            break

    curves = np.full((len(trials), most), np.nan)
    for row, trial in enumerate(trials):
        curves[row, : len(trial.curve)] = trial.curve
    table: Table = {
        "method": [trial.method for trial in trials],
        "params": [trial.params for trial in trials],
        "rmsecv": np.array([trial.rmsecv for trial in trials]),
        "n_components": np.array([0 if each.error else each.curve.argmin() + 1 for each in trials]),
        "round": np.array(rounds),
        "converged": np.array([trial.converged for trial in trials]),
        "error": [trial.error for trial in trials],
    }
    index = int(np.nanargmin(table["rmsecv"]))
    best = trials[index]
    steps: list[tuple[str, BaseEstimator]] = [("normalize", scaling)] if scaling else []
    if index:
        steps.insert(0, ("baseline", BaselineCorrection(best.method, **{**common, **best.params})))
    if regressor is None:
        steps.append(("pls", PLS(int(table["n_components"][index]), cv=False)))
    else:
        steps.append(("regressor", clone(regressor)))
        table["n_components"][:] = 0
    pipeline = Pipeline(steps)
    per_sample = {} if groups is None else {"groups": np.asarray(groups)}
    fit_routed(pipeline, "fit", X if is_labelled(X) else spectra, y, per_sample)
    return SearchResult(table, curves, index, best.method, dict(best.params), best.rmsecv, pipeline)


def _scaling(normalize: str | None) -> SNV | Normalize | None:
    if normalize is None:
        return None
    check_choice("normalize", normalize, ("l2", "l1", "max", "snv"))
    return SNV() if normalize == "snv" else Normalize(normalize)


def _refined(method: str, trials: list[_Trial]) -> list[Params]:
    own = [trial for trial in trials if trial.method == method]
    best = min((trial for trial in own if not trial.error), key=lambda t: t.rmsecv, default=None)
    return [] if best is None else points_around(best.params, [trial.params for trial in own])


def _try(
    method: str,
    params: Params,
    options: Params,
    normalize: str | None,
    X: Floats,
    score: _Score,
) -> _Trial:
    converged = 1.0
    # The table tells of the warnings, and the best candidate warns again when it is refitted.
    with muted():
        if method != "none":
            try:
                fit = METHODS[method].function(X, **{**options, **params})
                X, converged = fit.corrected, float(np.mean(fit.converged))
                del fit
                check_finite("The corrected X", X, "The method found no baseline there.")
            except Exception as error:
                return _Trial(method, params, np.empty(0), np.nan, describe_error(error))
        if scaling := _scaling(normalize):
            X = np.asarray(scaling.fit_transform(X))
        try:
            return _Trial(method, params, score(X), converged, "")
        except Exception as error:
            if method == "none":  # The fault is the regressor's, and no correction's.
                raise
            return _Trial(method, params, np.empty(0), converged, describe_error(error))


def _refitted_rmsecv(
    regressor: BaseEstimator, X: Floats, y: Floats, groups: ArrayLike | None, folds: Folds
) -> Floats:
    return np.array([rmsecv(regressor, X, y, groups, cv=folds)])
