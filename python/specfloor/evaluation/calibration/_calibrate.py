"""From spectra to a calibration whose error holds on new samples."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.pipeline import Pipeline

from ..._data import Table, find_axis
from ..._runtime import SpecfloorWarning, one_blas_thread, spread, warn
from ..._validation import (
    Floats,
    Rows,
    as_responses,
    check_same_length,
    check_training,
    folds_from_labels,
    group_codes,
    name_rows,
)
from ...regression import PLS
from .._metrics import bias, r2, rmsep, rpd
from .._splits import random_generator, spread_labels
from ._calibration import Calibration, channel_names
from ._choice import Candidate, Data, decide, fit_candidate, screen
from ._corrections import families
from ._monitor import fit_monitor, suspicions
from ._replicates import replicate_ranks, sample_codes, sign_of_replicates

_LEAST_GROUPS = 5
# The cost of choosing is cubic in the spectra, and more than this many seldom change the choice.
_MOST_TO_CHOOSE_ON = 500


def calibrate(
    X: ArrayLike,
    y: ArrayLike,
    groups: ArrayLike | None = None,
    x_axis: ArrayLike | None = None,
    random_state: Any = 0,
    *,
    target: str | None = None,
    labels: ArrayLike | None = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Calibration:
    """Choose a correction and a regression, fit them, and measure the error on unseen samples.

    It tries baselines, scatter corrections and derivatives with linear and nonlinear regression,
    and takes a step only where the evidence for it is strong. An outer loop repeats that whole
    choice without the samples that it then predicts, so `rmsep_` is not flattered by the choosing.

    Parameters
    ----------
    X : array-like of shape (n_spectra, n_channels)
        Uncorrected spectra of at least 5 samples.
    y : array-like of shape (n_spectra,)
        Reference values. A spectrum whose value is NaN is left out, with a warning.
    groups : array-like of shape (n_spectra,), optional
        The replicates of a sample share a label. Without it they would be predicted from each
        other, and the error would be too small; spectra that look like replicates bring a warning.
    x_axis : array-like of shape (n_channels,), optional
        The channels' positions, for polynomial corrections and plots.
    random_state : int, NumPy generator or None
        Deals the outer folds. Up to 500 spectra, the model does not depend on it.
    target : str, optional
        The name of what is predicted; by default that of `y`, if it is a pandas Series.
    labels : array-like of shape (n_spectra,), optional
        A name for each spectrum; by default the DataFrame's index, the group or the row number.
    n_jobs : int, optional
        joblib's workers; -1 for all.
    progress : bool, optional
        Whether to draw bars; by default only at a terminal or in a notebook.

    Returns
    -------
    Calibration

    Examples
    --------
    >>> import specfloor as sf
    >>> data, new = sf.datasets.make_nir(30, 100), sf.datasets.make_nir(5, 100, random_state=1)
    >>> model = sf.calibrate(data.X, data.y)
    >>> model.rmsep_ < model.raw_rmsep_
    True
    >>> model.predict(new.X).shape
    (5,)
    """
    rng = random_generator(random_state)
    data, rows, notes = _read(X, y, groups)
    names = _sample_names(labels, X, groups)
    axis = find_axis(X, x_axis, data.X.shape[1])
    for note in notes:
        warn(note)

    n_groups = int(data.groups.max()) + 1
    n_folds = n_groups if n_groups <= 15 else 10 if n_groups <= 200 else 5
    fold_of = spread_labels(data.groups, data.y, n_folds, rng)
    folds = folds_from_labels(fold_of)
    pool = _rows_to_choose_on(data, rng)
    trains = [np.flatnonzero(fold_of[pool] != k) for k in range(n_folds)] + [np.arange(len(pool))]

    # Threads slow the many small factorizations, and workers that are threads share the filters.
    with one_blas_thread(), warnings.catch_warnings():
        few = data.take(pool)
        tasks: list[Any] = [(family, few, trains) for family in families(data.X.shape[1], axis)]
        found = spread(screen, tasks, n_jobs, progress, "corrections")
        screened = [[each for family in found for each in family[k]] for k in range(n_folds + 1)]
        tasks = [(screened[k], data, pool[trains[k]], *folds[k]) for k in range(n_folds)]
        outer = spread(_predict_fold, tasks, n_jobs, progress, "outer loop")
        warnings.simplefilter("ignore", SpecfloorWarning)
        finalists = decide(screened[-1], few)
    pipeline, corrected = fit_candidate(finalists[0], data)
    monitor = fit_monitor(corrected, data.y, data.groups, folds)

    predicted, raw = np.empty((2, len(rows)))
    for (_, test), (ours, plain, _) in zip(folds, outer, strict=True):
        predicted[test], raw[test] = ours, plain
    if r2(data.y, predicted) < 0.2:
        notes.append(
            f"The model predicts little better than the mean: RMSEP {rmsep(data.y, predicted):.4g}"
            f" against a standard deviation of {data.y.std(ddof=1):.4g}. Check that each reference "
            "value belongs to its spectrum, and look at the suspect samples."
        )
        warn(notes[-1])
    examples = np.linspace(0, len(rows) - 1, min(12, len(rows))).round().astype(int)
    return Calibration(
        pipeline_=pipeline,
        correction_=finalists[0].correction.words,
        regression_=_describe_regression(pipeline, len(rows)),
        rmsep_=rmsep(data.y, predicted),
        r2_=r2(data.y, predicted),
        bias_=bias(data.y, predicted),
        rpd_=rpd(data.y, predicted),
        raw_rmsep_=rmsep(data.y, raw),
        samples_={
            "row": rows,
            "label": [names[row] for row in rows],
            "group": data.groups,
            "fold": fold_of,
            "measured": data.y,
            "predicted": predicted,
            "raw_predicted": raw,
            "t2": monitor.t2,
            "q": monitor.q,
            "suspect": suspicions(predicted - data.y, data.y, monitor),
        },
        alternatives_=_alternatives(finalists, screened[-1]),
        fold_choices_=[words for _, _, words in outer],
        t2_limit_=monitor.t2_limit,
        q_limit_=monitor.q_limit,
        monitor_=monitor.model,
        notes_=notes,
        target_=_target_name(target, y),
        x_axis_=None if axis is None else axis.copy(),
        n_features_in_=data.X.shape[1],
        channel_names_=channel_names(X),
        example_spectra_=data.X[np.argsort(data.y, kind="stable")[examples]],
    )


def _read(X: Any, y: Any, groups: Any) -> tuple[Data, Rows, list[str]]:
    """Return the spectra that have a reference value, their rows, and what to warn of."""
    values = as_responses(np.ravel(y) if np.shape(y)[1:] == (1,) else y)
    spectra = np.ma.filled(np.ma.asarray(X, dtype=np.float64), np.nan)
    if spectra.ndim != 2:
        raise ValueError(f"X has shape {spectra.shape}, but it must hold one spectrum in each row.")
    check_same_length(spectra, values)
    codes = group_codes(groups, len(values))
    missing = np.isnan(values)
    rows = np.flatnonzero(~missing)
    codes = np.unique(codes[rows], return_inverse=True)[1]
    if len(set(codes)) < _LEAST_GROUPS:
        raise ValueError(
            f"Too few samples: {len(set(codes))} {'have' if groups is None else 'groups have'} a "
            f"reference value, but choosing a model and testing it takes at least {_LEAST_GROUPS}."
        )
    notes = []
    if missing.any():
        # Filled in and not dropped, so that errors give the caller's row numbers.
        spectra = np.where(missing[:, None], 0.0, spectra)
        values = np.where(missing, values[rows[0]], values)
        notes.append(
            f"{missing.sum()} of {len(values)} spectra have no reference value and were left out: "
            f"{name_rows(np.flatnonzero(missing))}."
        )
    spectra, values = check_training(None, spectra, values)
    spectra, values = np.ascontiguousarray(spectra[rows] if notes else spectra), values[rows]
    if not np.ptp(spectra, axis=0).any():
        raise ValueError("The spectra are all the same, so there is nothing to regress on.")
    if codes.max() + 1 == len(rows) and (sign := sign_of_replicates(spectra, values)):
        notes.append(
            f"These spectra look like replicates: {sign}. If they are, give groups, with one label "
            "for each sample. Otherwise replicates predict each other, and RMSEP is too small."
        )
    return Data(spectra, values, codes, sample_codes(codes, values)), rows, notes


def _rows_to_choose_on(data: Data, rng: np.random.Generator) -> Rows:
    """Return all rows, or a draw of samples from every group, five replicates at a time."""
    order = rng.permutation(len(data.y))
    shuffled = rng.permutation(data.samples.max() + 1)[data.samples]
    group_of = np.empty(shuffled.max() + 1, dtype=np.intp)
    group_of[shuffled] = data.groups
    turns = replicate_ranks(data.samples[order]) // 5
    # A flat spectrum rules out the corrections that cannot scale it, so the draw must show one.
    turns[np.flatnonzero(np.ptp(data.X, axis=1)[order] == 0)[:1]] = -1
    ranked = np.lexsort((shuffled[order], replicate_ranks(group_of)[shuffled[order]] > 0, turns))
    return np.sort(order[ranked[:_MOST_TO_CHOOSE_ON]])


def _predict_fold(
    screened: list[Candidate], data: Data, pool: Rows, train: Rows, test: Rows
) -> tuple[Floats, Floats, str]:
    """Choose and fit on `train`; return its and plain PLS's predictions, and the choice."""
    known = data.take(train)
    if np.ptp(known.y) == 0 or not np.ptp(known.X, axis=0).any():
        mean = np.full(len(test), known.y.mean())
        return mean, mean, "the mean, as the other samples are all alike"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SpecfloorWarning)
        chosen = decide(screened, data.take(pool))[0]
        predicted = fit_candidate(chosen, known)[0].predict(data.X[test])
    raw = PLS().fit(known.X, known.y, known.groups).predict(data.X[test])
    return predicted, raw, f"{chosen.correction.words} + {chosen.regression}"


def _alternatives(finalists: list[Candidate], screened: list[Candidate]) -> Table:
    # A finalist replaces its screened self, whose kernel width was coarser.
    unique = {(each.correction.words, each.regression): each for each in [*screened, *finalists]}
    ranked = sorted(unique.values(), key=lambda each: each.rmsecv)
    top = max((each.score for each in screened), default=np.nan)
    return {
        "correction": [each.correction.words for each in ranked],
        "regression": [each.regression for each in ranked],
        "rmsecv": np.array([each.rmsecv for each in ranked]),
        "score": np.array([each.score - top for each in ranked]),
        "chosen": np.array([each is finalists[0] for each in ranked]),
    }


def _describe_regression(pipeline: Pipeline, n_spectra: int) -> str:
    name, model = pipeline.steps[-1]
    if name == "pls":
        return f"PLS ({model.n_components_} component{'s' * (model.n_components_ > 1)})"
    if name == "tikhonov":
        return f"Tikhonov (linear, lam {model.lam_:.2g})"
    used = len(model.dual_coef_)
    part = f", fitted to {used} of the spectra" * (used < n_spectra)
    return f"LS-SVM (nonlinear, sigma {model.sigma_:.2g}, lam {model.lam_:.2g}{part})"


def _sample_names(labels: Any, X: Any, groups: Any) -> list[str]:
    rows = range(len(X))
    if labels is None:
        indexed = hasattr(X, "iloc") and list(X.index) != list(rows)
        labels = X.index if indexed else rows if groups is None else groups
    names = np.asarray(labels, dtype=object)
    if names.shape not in {(len(X),), (len(X), 1)}:
        raise ValueError(
            f"labels has shape {names.shape}, but there are {len(X)} spectra. Give one for each."
        )
    return [str(name) for name in names.flat]


def _target_name(target: str | None, y: Any) -> str:
    names = [target, getattr(y, "name", None), *getattr(y, "columns", ()), "y"]
    return next(str(name) for name in names if name is not None)
