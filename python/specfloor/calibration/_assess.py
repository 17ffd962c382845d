"""From a fitted model and its cross-validation to a calibration, with errors and suspects."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._data import Floats, Spectra
from .._monitoring import Intervals, Limits, Provenance, reasons
from .._runtime import muted, one_blas_thread
from ._channels import Channels
from ._corrections import Correction
from ._folds import fold_masks
from ._monitor import far_from_reference, fit_monitor
from ._outcome import NamedSteps, Outcome
from ._provenance import record
from ._recipes import describe_steps
from ._responses import Job
from ._runner import Runner
from ._samples import Samples
from ._steps import chained, transformed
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
_POOR_COVERAGE = 0.75


@one_blas_thread()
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
    is_new = response.rows >= len(training.X) - training.n_new
    new = np.bincount(places, is_new) > 0
    *front, (_, last) = outcome.steps
    with muted():
        prepared = np.asarray(transformed(front, spectra[rows]).X, dtype=np.float64)
    left_out = {"error": outcome.out_of_fold - data.y, "spread": outcome.spread, "new": new}
    monitor, distances = fit_monitor(last, replace(data, X=prepared), left_out, tests, run)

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
        **{name: column[places] for name, column in distances.items()},
        suspect=reasons(doubts | monitor.limits.exceeded(distances))[places].tolist(),
        probability=None if probability is None else probability[places],
        is_new=is_new if training.n_new else None,
    )
    examples = np.linspace(0, len(levels) - 1, min(_MOST_EXAMPLES, len(levels))).round().astype(int)
    training = replace(training, y=response.column(len(training.X)))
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
        "_training": training,
        "_provenance": Provenance(""),
    }
    # An updated model's scores are those of the new samples, without their extra weight.
    tested = new if training.n_new else np.ones_like(new)
    weights = np.bincount(places, is_new) if training.n_new else data.weights
    counted = replace(data.without_spectra, weights=weights.astype(np.float64)).take(tested)
    scored = outcome.out_of_fold[tested], raw[tested], counted
    model: Calibration | ClassCalibration
    if classes is None:
        response.notes += _little_explained(errors_of(outcome.out_of_fold, raw, data))
        errors, intervals = errors_of(*scored), Intervals.fit(validation.table, monitor.limits)
        response.notes += _poorly_covered(intervals, validation, monitor.limits)
        if training.n_new:
            intervals = replace(intervals, new_rmsep=errors.rmsep, n_new=validation.n_tested)
        model = Calibration(**parts, _scores=errors, _intervals=intervals)
    else:
        response.notes += _little_told_apart(outcome.out_of_fold, data)
        model = ClassCalibration(**parts, _scores=_accuracy(*scored, classes))
    given = [training.X, training.y, training.groups, training.weights, training.metadata]
    asked = _described(settings, training)
    model._provenance = record(model._identity, asked, training.inputs, given, channels)
    return model


def _described(settings: Settings, training: Training) -> dict[str, Any]:
    """Return the ``settings`` of `provenance_`."""
    return {
        "task": "classification" if settings.classify else "regression",
        "ensemble": settings.ensemble,
        "before": describe_steps(settings.before) if settings.before else None,
        "using": describe_steps(settings.using) if settings.using else None,
        "random_state": settings.seed,
        "groups": training.groups is not None,
        "sample_weight": bool((training.weights != 1).any()),
    }


def errors_of(predicted: Floats, raw: Floats, data: Samples) -> Errors:
    """R² and RPD are NaN for samples of one value, as those of an update can be."""
    errors = predicted - data.y
    rmsep, bias, plain = data.rms(errors), float(data.mean(errors)), data.rms(raw - data.y)
    if not np.ptp(data.y):
        return Errors(rmsep, np.nan, bias, np.nan, plain)
    deviation, count = data.rms(data.y - data.mean(data.y)), max(data.weights.sum(), len(errors))
    unbiased = deviation * float(np.sqrt(count / (count - 1)))
    rpd = unbiased / rmsep if rmsep else np.inf
    return Errors(rmsep, 1 - (rmsep / deviation) ** 2, bias, rpd, plain)


def _accuracy(chances: Floats, raw: Floats, data: Samples, classes: NDArray[Any]) -> Accuracy:
    measured, predicted, plain = (each.argmax(axis=1) for each in (data.y, chances, raw))
    confusion = np.zeros((len(classes), len(classes)))
    np.add.at(confusion, (measured, predicted), data.weights)
    totals = confusion.sum(axis=1)
    return Accuracy(
        classes,
        float(data.mean(predicted == measured)),
        float(np.mean(confusion.diagonal()[totals > 0] / totals[totals > 0])),
        float(data.mean(plain == measured)),
        confusion if (confusion % 1).any() else confusion.astype(np.int64),
    )


def _little_explained(errors: Errors) -> list[str]:
    if errors.r2 >= _LITTLE:
        return []
    return [
        f"The model predicts little better than the mean: RMSEP {errors.rmsep:.4g} against a "
        f"standard deviation of {errors.rpd * errors.rmsep:.4g}. Check that each reference value "
        "belongs to its spectrum, and look at the suspect samples."
    ]


def _little_told_apart(chances: Floats, data: Samples) -> list[str]:
    accuracy = data.mean(chances.argmax(axis=1) == data.y.argmax(axis=1))
    commonest = data.mean(data.y).max()
    if accuracy - commonest >= _LITTLE * (1 - commonest):
        return []
    return [
        f"The model predicts little better than the commonest class: it is right for "
        f"{accuracy:.0%} of the spectra, against {commonest:.0%}. Check that each label "
        "belongs to its spectrum, and look at the suspect samples."
    ]


def _poorly_covered(intervals: Intervals, found: CrossValidation, limits: Limits) -> list[str]:
    """Note where most samples share one value, and the intervals hold few of the others."""
    usual = np.median(found.measured)
    others = found.measured != usual
    if not 0 < others.mean() < 0.5:
        return []
    with muted():
        half = intervals.half_widths(found.table, limits, 0.9)
    errors = (found.predicted - found.measured)[others]
    if (held := np.mean(np.abs(errors) <= half[others])) >= _POOR_COVERAGE:
        return []
    return [
        f"Most reference values are {usual:g}. The others have an error of "
        f"{np.sqrt(np.mean(errors**2)):.3g}, and the 90% interval holds only {held:.0%} of them. "
        "Calibrate on more samples of other values."
    ]
