"""From spectra to a calibration whose error holds on new samples."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from sklearn.pipeline import Pipeline

from ..._data import channel_positions, find_axis, meta_column, only_count
from ..._runtime import check_bool, check_choice, check_jobs, warn
from ..._validation import Floats, Rows, as_spectra, check_finite, group_codes, name_rows
from .._splits import random_generator
from ._assess import Source, assess
from ._blend import find_blanks
from ._ensemble import Ensemble, fit_ensembles
from ._estimators import EnsembleClassifier, EnsembleRegressor, seed_from
from ._model import as_matrix, channel_names
from ._probabilities import probabilities
from ._replicates import sign_of_replicates
from ._responses import (
    Arranged,
    Response,
    Unlearnable,
    arrange,
    check_learnable,
    check_varied,
    holds_classes,
    read_response,
    read_weights,
    split_columns,
)
from ._several import MultiCalibration
from ._single import fit_single
from ._training import Data, Outcome, Runner, fold_masks, outer_folds

# Neighbouring rows, since files keep replicates together more often than not.
_MOST_TO_INSPECT = 1500


def calibrate(
    X: ArrayLike,
    y: Any,
    groups: ArrayLike | None = None,
    x_axis: ArrayLike | None = None,
    random_state: Any = 0,
    *,
    target: str | Sequence[str] | None = None,
    labels: ArrayLike | None = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    ensemble: bool = True,
    task: str | None = None,
    sample_weight: ArrayLike | None = None,
) -> Any:
    """Multivariate calibration: fit a model to spectra, and measure its error on unseen samples.

    It tries scatter corrections, derivatives, baselines and regions of the spectrum with linear and
    nonlinear regression, and blends the best. An outer loop repeats that choice without the samples
    that it then predicts, so `rmsep_` and the intervals are not flattered by the choosing.

    Parameters
    ----------
    X : Spectra, DataFrame, DataArray or array of shape (n_spectra, n_channels)
        Uncorrected spectra of at least 5 samples. If it is a `Spectra`, then `y`, `groups`,
        `labels` and `sample_weight` may be the names of its `meta` columns.
    y : array-like of shape (n_spectra,) or (n_spectra, n_responses), or dict of columns
        Reference values, or class labels. A spectrum whose value is missing is left out of that
        response, with a warning.
    groups : array-like of shape (n_spectra,), optional
        The replicates of a sample share a label. Without it they would be predicted from each
        other, and the error would be too small; spectra that look like replicates bring a warning.
    x_axis : array-like of shape (n_channels,), optional
        The channels' positions, by default those that `X` carries. Corrections and plots use them,
        and new spectra are checked against them.
    random_state : int, NumPy generator or None
        Assigns the samples to the outer folds. An ensemble's predictions do not depend on it, nor
        do a single pipeline's up to 500 spectra.
    target : str or list of str, optional
        The name of each response; by default those that `y` carries.
    labels : array-like of shape (n_spectra,), optional
        A name for each spectrum; by default the DataFrame's index, the group or the row number.
    n_jobs : int, optional
        joblib's workers; -1 for all.
    progress : bool, optional
        Whether to draw bars; by default only at a terminal or in a notebook.
    ensemble : bool, default True
        False gives the one best pipeline, which is easier to defend and usually less accurate.
    task : {"regression", "classification"}, optional
        By default, text is classified and numbers are regressed on.
    sample_weight : array-like of shape (n_spectra,), optional
        A whole number equals repeating the spectrum within its group, and 0 leaves it out.

    Returns
    -------
    Calibration, ClassCalibration or MultiCalibration
        For one response, for classes, and for several responses.

    Examples
    --------
    >>> import specfloor as sf
    >>> data, new = sf.datasets.make_nir(30, 100), sf.datasets.make_nir(5, 100, random_state=1)
    >>> model = sf.calibrate(data.X, data.y)
    >>> model.rmsep_ < model.raw_rmsep_
    True
    >>> low, high = model.predict_interval(new.X, coverage=0.9)
    >>> bool((low < model.predict(new.X)).all())
    True
    """
    rng, run = random_generator(random_state), Runner(check_jobs(n_jobs), progress)
    ensemble = check_bool("ensemble", ensemble)
    columns = split_columns(X, y, target)
    classify = _is_classification(columns, task)
    groups = meta_column(X, groups, "groups")
    spectra = _read_spectra(X)
    codes = None if groups is None else group_codes(groups, len(spectra))
    weights = read_weights(meta_column(X, sample_weight, "sample_weight"), len(spectra))

    shared: dict[bytes, list[_Job]] = {}
    skipped = {}
    for name, column in columns.items():
        try:
            response = read_response(name, column, classify, weights)
            arranged = _prepare(spectra, response, codes, weights, ensemble, shared)
        except Unlearnable as error:
            if len(columns) == 1:
                raise ValueError(str(error)) from None
            skipped[name] = str(error)
            continue
        # Each response gets the folds that it would get alone.
        own = rng if len(columns) == 1 else deepcopy(rng)
        job = _Job(response, arranged, outer_folds(arranged.data, own), own)
        shared.setdefault(arranged.key, []).append(job)
    if not shared:
        raise ValueError(f"No response can be fitted. {' '.join(skipped.values())}")

    source = _source(X, x_axis, meta_column(X, labels, "labels"), groups, spectra, weights)
    for name, reason in skipped.items():
        warn(f"{name} was not fitted, and its predictions are NaN. {reason}")
    models: dict[str, Any] = {}
    for jobs in shared.values():
        told = [_tell(job.response, 0, len(columns)) for job in jobs]
        outcomes = _fit(jobs, source.x_axis, ensemble, run)
        for job, outcome, count in zip(jobs, outcomes, told, strict=True):
            models[job.response.name] = assess(outcome, *job[:3], source, run)
            _tell(job.response, count, len(columns))
    if len(columns) == 1:
        return models.popitem()[1]
    ordered = {name: models[name] for name in columns if name in models}
    return MultiCalibration(list(columns), ordered, skipped)


class _Job(NamedTuple):
    response: Response
    arranged: Arranged
    fold_of: Rows
    rng: np.random.Generator


def _is_classification(columns: dict[str, Any], task: str | None) -> bool:
    if task is None:
        named = [name for name, column in columns.items() if holds_classes(column)]
    else:
        check_choice("task", task, ["regression", "classification"])
        named = list(columns) * (task == "classification")
    if named and len(columns) > 1:
        raise ValueError(
            f"{named[0]} holds classes, which are calibrated one response at a time. Give it alone."
        )
    return bool(named)


def _read_spectra(X: Any) -> Floats:
    """Return the matrix, in which a spectrum that has no reference value may have gaps."""
    if len(np.shape(X)) != 2:
        raise ValueError(f"X has shape {np.shape(X)}, but it must hold one spectrum in each row.")
    return as_matrix(X)


def _prepare(
    X: Floats,
    response: Response,
    groups: Rows | None,
    weights: Floats,
    merge: bool,
    shared: dict[bytes, list[_Job]],
) -> Arranged:
    """Check a response, and give it its spectra: those of an earlier one, if they are the same."""
    gaps = np.zeros(len(X))
    gaps[response.rows] = np.where(np.isfinite(X).all(axis=1), 0, np.nan)[response.rows]
    check_finite("X", gaps, "Leave out those spectra or channels, or fill the gaps.")
    arranged = arrange(X, response, groups, weights, merge=merge)
    check_learnable(response, arranged.data)
    earlier = shared.get(arranged.key)
    data = replace(arranged.data, X=earlier[0].arranged.data.X if earlier else X[arranged.rows])
    check_varied(data)
    if (blank := find_blanks(X)[response.rows]).any():
        response.notes.append(
            f"The spectrum is blank, with no signal, in {name_rows(response.rows[blank])}. That "
            "rules out SNV and EMSC for all the spectra, so leave it out if the reading failed."
        )
    if groups is None or len(set(groups[response.rows])) == len(response.rows):
        rows = response.rows[:_MOST_TO_INSPECT]
        values = np.arange(len(rows), dtype=float) if data.has_classes else response.y[: len(rows)]
        if sign := sign_of_replicates(X[rows], values):
            response.notes.append(
                f"These spectra look like replicates: {sign}. If they are, give groups, with one "
                "label for each sample. Otherwise replicates predict each other, and "
                f"{'the accuracy is too high' if data.has_classes else 'RMSEP is too small'}."
            )
    return arranged._replace(data=data)


def _tell(response: Response, start: int, n_responses: int) -> int:
    """Warn of the notes from `start` on, and return how many there are."""
    for note in response.notes[start:]:
        warn(note if n_responses == 1 else f"{response.name}: {note}")
    return len(response.notes)


def _fit(jobs: list[_Job], axis: Floats | None, ensemble: bool, run: Runner) -> list[Outcome]:
    datas = [job.arranged.data for job in jobs]
    folds = [fold_masks(job.fold_of) for job in jobs]
    if not ensemble:
        return [
            fit_single(data, job.response.classes, outs, axis, job.rng, run)
            for job, data, outs in zip(jobs, datas, folds, strict=True)
        ]
    found = fit_ensembles(datas, folds, axis, seed_from(0), run)
    return [
        _as_outcome(each, data, job.response, axis)
        for each, data, job in zip(found, datas, jobs, strict=True)
    ]


def _as_outcome(found: Ensemble, data: Data, response: Response, axis: Floats | None) -> Outcome:
    model: Any = (EnsembleClassifier if data.has_classes else EnsembleRegressor)(x_axis=axis)
    as_spectra(data.X[:1], model)
    model._adopt(found, data, response)
    count = len(found.members["weight"])
    return Outcome(
        Pipeline([("ensemble", model)]),
        model._leading["words"],
        f"ensemble of {count} kernel ridge regression{'s' * (count > 1)}",
        probabilities(found.unseen, model._sharpness) if data.has_classes else found.unseen,
        found.spread,
        found.alternatives,
        found.fold_choices,
    )


def _source(
    X: Any, x_axis: Any, labels: Any, groups: Any, spectra: Floats, weights: Floats
) -> Source:
    axis, positions = find_axis(X, x_axis, spectra.shape[1]), channel_positions(X)
    axis = None if axis is None else axis.copy()
    if axis is not None and (positions is None or only_count(positions)):
        positions = axis
    rows = range(len(spectra))
    if labels is None:
        indexed = hasattr(X, "iloc") and list(X.index) != list(rows)
        labels = X.index if indexed else rows if groups is None else groups
    names = np.asarray(labels, dtype=object)
    if names.shape not in {(len(rows),), (len(rows), 1)}:
        raise ValueError(
            f"labels has shape {names.shape}, but there are {len(rows)} spectra. Give one for each."
        )
    return Source([str(name) for name in names.flat], weights, axis, positions, channel_names(X))
