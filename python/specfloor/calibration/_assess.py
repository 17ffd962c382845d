"""From a fitted model and its cross-validation to a calibration, with errors and suspects."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._data import Floats, Spectra
from .._runtime import muted
from .._validation import check_finite
from ._channels import Channels
from ._corrections import Correction
from ._folds import fold_masks
from ._monitor import far_from_reference, fit_monitor, suspicions
from ._outcome import NamedSteps, Outcome
from ._responses import Job
from ._runner import Runner
from ._samples import Samples
from ._steps import chained, transformed
from .ensemble import EnsembleBase
from .members import correct
from .results import (
    Accuracy,
    Calibration,
    Choice,
    ClassCalibration,
    CrossValidation,
    Errors,
    Settings,
    Training,
)
from .single import predict_fold

_MOST_EXAMPLES = 12
# A model is of little use that explains less of the variance, or removes fewer of the mistakes.
_LITTLE = 0.2
_CONFIDENT = 0.9


def assess(
    outcome: Outcome,
    job: Job,
    fixed: NamedSteps,
    spectra: Spectra,
    channels: Channels,
    settings: Settings,
    training: Training,
    run: Runner,
) -> Calibration | ClassCalibration:
    """Return the calibration. A warning about it is added to the response's notes.

    The steps `fixed` have made `spectra` of the training data, and those of `outcome` follow.
    """
    response, (data, rows, places), folds, _ = job
    tests = fold_masks(folds)
    raw = np.empty(data.y.shape)
    tasks = [(Correction(), data, test) for test in tests]
    for test, predicted in zip(tests, run(predict_fold, tasks, "plain PLS"), strict=True):
        raw[test] = predicted
    monitor = fit_monitor(replace(data, X=_corrected(outcome.steps, spectra[rows])), tests, run)
    monitor = replace(monitor, t2=monitor.t2[places], q=monitor.q[places])

    classes, probability = response.classes, None
    columns = data.y, outcome.out_of_fold, raw
    if classes is None:
        levels = data.y
        doubts = {"far from its reference value": far_from_reference(columns[1] - data.y, data.y)}
    else:
        levels, probability = data.y.argmax(axis=1), outcome.out_of_fold.max(axis=1)
        wrong = outcome.out_of_fold.argmax(axis=1) != levels
        doubts = {"plainly looks like another class": wrong & (probability > _CONFIDENT)}
    measured, predicted, raw_predicted = (
        each[places] if classes is None else classes[each.argmax(axis=1)[places]]
        for each in columns
    )
    # Merging copies renumbered the groups; here they count as they first appear.
    groups = np.unique(data.groups[places], return_index=True)[1].argsort().argsort()
    validation = CrossValidation(
        rows=response.rows,
        labels=[training.labels[row] for row in response.rows],
        groups=groups[data.groups[places]],
        folds=folds[places],
        weights=training.weights[response.rows],
        measured=measured,
        predicted=predicted,
        raw_predicted=raw_predicted,
        spread=outcome.spread[places],
        suspect=suspicions({why: hit[places] for why, hit in doubts.items()}, monitor),
        probability=None if probability is None else probability[places],
    )
    examples = np.linspace(0, len(levels) - 1, min(_MOST_EXAMPLES, len(levels))).round().astype(int)
    labels = outcome.correction, outcome.regression
    parts: dict[str, Any] = {
        "target_": response.name,
        "notes_": response.notes,
        "example_spectra_": training.X[rows[np.argsort(levels, kind="stable")[examples]]],
        "_recipe": chained([*fixed, *outcome.steps]),
        "_channels": channels,
        "_choice": Choice(
            *labels, outcome.alternatives, outcome.fold_choices, len(settings.before)
        ),
        "_validation": validation,
        "_monitor": monitor,
        "_settings": settings,
        "_training": replace(training, y=response.column(len(training.X))),
    }
    if classes is None:
        return Calibration(**parts, _scores=_errors(outcome.out_of_fold, raw, data, response.notes))
    scores = _accuracy(outcome.out_of_fold, raw, data, classes, response.notes)
    return ClassCalibration(**parts, _scores=scores)


def _corrected(steps: NamedSteps, spectra: Spectra) -> Floats:
    """Return the spectra that T² and Q are of."""
    *front, (_, model) = steps
    with muted():
        values = np.asarray(transformed(front, spectra).X, dtype=np.float64)
    if isinstance(model, EnsembleBase):
        values = correct(model._blend.branches[0].steps, values)
    check_finite("X, once corrected,", values, "Leave out the spectra that the steps fail on.")
    return values


def _errors(predicted: Floats, raw: Floats, data: Samples, notes: list[str]) -> Errors:
    errors = predicted - data.y
    rmsep, deviation = data.rms(errors), data.rms(data.y - data.mean(data.y))
    count = max(float(data.weights.sum()), len(errors))
    unbiased = deviation * float(np.sqrt(count / (count - 1)))
    r2 = 1 - (rmsep / deviation) ** 2
    if r2 < _LITTLE:
        notes.append(
            f"The model predicts little better than the mean: RMSEP {rmsep:.4g} against a standard "
            f"deviation of {unbiased:.4g}. Check that each reference value belongs to its "
            "spectrum, and look at the suspect samples."
        )
    rpd = unbiased / rmsep if rmsep else np.inf
    return Errors(rmsep, r2, float(data.mean(errors)), rpd, data.rms(raw - data.y))


def _accuracy(
    chances: Floats, raw: Floats, data: Samples, classes: NDArray[Any], notes: list[str]
) -> Accuracy:
    measured, predicted, plain = (each.argmax(axis=1) for each in (data.y, chances, raw))
    confusion = np.zeros((len(classes), len(classes)))
    np.add.at(confusion, (measured, predicted), data.weights)
    accuracy, commonest = float(data.mean(predicted == measured)), float(data.mean(data.y).max())
    if accuracy - commonest < _LITTLE * (1 - commonest):
        notes.append(
            f"The model predicts little better than the commonest class: it is right for "
            f"{accuracy:.0%} of the spectra, against {commonest:.0%}. Check that each label "
            "belongs to its spectrum, and look at the suspect samples."
        )
    return Accuracy(
        classes,
        accuracy,
        float(np.mean(confusion.diagonal() / confusion.sum(axis=1))),
        float(data.mean(plain == measured)),
        confusion if (confusion % 1).any() else confusion.astype(np.int64),
    )
