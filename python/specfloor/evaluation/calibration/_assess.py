"""From a fitted model and its outer loop to a calibration, with its errors and its suspects."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..._data import Table
from ..._validation import Floats, Rows
from ...regression import PLS
from ._blend import correct
from ._calibration import Calibration
from ._classes import ClassCalibration
from ._corrections import Correction
from ._model import leading_steps
from ._monitor import far_from_reference, fit_monitor, suspicions
from ._responses import Arranged, Response
from ._single import predict_fold
from ._training import Data, Outcome, Runner, fold_masks

_MOST_EXAMPLES = 12
# A model is of little use that explains less of the variance, or removes fewer of the mistakes.
_LITTLE = 0.2
_CONFIDENT = 0.9


class Source(NamedTuple):
    """What is known of all the spectra given. `positions` is what new ones are checked against."""

    labels: list[str]
    weights: Floats
    x_axis: Floats | None
    positions: Floats | None
    channel_names: list[str] | None


def assess(
    outcome: Outcome,
    response: Response,
    arranged: Arranged,
    fold_of: Rows,
    source: Source,
    run: Runner,
) -> Calibration | ClassCalibration:
    """Return the calibration. A warning about it is added to the response's notes."""
    data, _, places = arranged
    outs = fold_masks(fold_of)
    raw = np.empty(data.y.shape)
    tasks = [(Correction(), data, out) for out in outs]
    for out, predicted in zip(outs, run(predict_fold, tasks, "plain PLS"), strict=True):
        raw[out] = predicted
    corrected = correct(leading_steps(outcome.pipeline), data.X)
    monitor = fit_monitor(replace(data, X=corrected), outs, run)
    judge = _judge_classes if data.has_classes else _judge_amounts
    figures, columns, doubts = judge(outcome.unseen, raw, data, response)
    columns = {"fold": fold_of, **columns, "t2": monitor.t2, "q": monitor.q}
    reasons = suspicions(doubts, monitor)
    first = outcome.pipeline.steps[0][1]
    first.x_axis_in_ = source.positions
    levels = data.y.argmax(axis=1) if data.has_classes else data.y
    examples = np.linspace(0, len(levels) - 1, min(_MOST_EXAMPLES, len(levels))).round().astype(int)
    # Merging copies renumbered the groups; here they count as they first appear.
    groups = np.unique(data.groups[places], return_index=True)[1].argsort().argsort()
    return (ClassCalibration if data.has_classes else Calibration)(
        **figures,
        pipeline_=outcome.pipeline,
        correction_=outcome.correction,
        regression_=outcome.regression,
        samples_={
            "row": response.rows,
            "label": [source.labels[row] for row in response.rows],
            "group": groups[data.groups[places]],
            **{name: column[places] for name, column in columns.items()},
            "suspect": [reasons[place] for place in places],
            "spread": outcome.spread[places],
            "weight": source.weights[response.rows],
        },
        alternatives_=_with_plain_pls(outcome.alternatives, data),
        fold_choices_=outcome.fold_choices,
        t2_limit_=monitor.t2_limit,
        q_limit_=monitor.q_limit,
        monitor_=monitor.model,
        notes_=response.notes,
        target_=response.name,
        x_axis_=source.x_axis,
        x_axis_in_=source.positions,
        n_features_in_=data.X.shape[1],
        channel_names_=source.channel_names,
        example_spectra_=data.X[np.argsort(levels, kind="stable")[examples]],
    )


def _judge_amounts(
    predicted: Floats, raw: Floats, data: Data, response: Response
) -> tuple[dict[str, Any], Table, Table]:
    """Return the figures, the columns of `samples_`, and the doubts about each row."""
    errors = predicted - data.y
    rmsep, deviation = data.rms(errors), data.rms(data.y - data.mean(data.y))
    count = max(float(data.weights.sum()), len(errors))
    unbiased = deviation * float(np.sqrt(count / (count - 1)))
    figures = {
        "rmsep_": rmsep,
        "r2_": 1 - (rmsep / deviation) ** 2,
        "bias_": float(data.mean(errors)),
        "rpd_": unbiased / rmsep if rmsep else np.inf,
        "raw_rmsep_": data.rms(raw - data.y),
    }
    if figures["r2_"] < _LITTLE:
        response.notes.append(
            f"The model predicts little better than the mean: RMSEP {rmsep:.4g} against a standard "
            f"deviation of {unbiased:.4g}. Check that each reference value belongs to its "
            "spectrum, and look at the suspect samples."
        )
    columns = {"measured": data.y, "predicted": predicted, "raw_predicted": raw}
    return figures, columns, {"far from its reference value": far_from_reference(errors, data.y)}


def _judge_classes(
    chances: Floats, raw: Floats, data: Data, response: Response
) -> tuple[dict[str, Any], Table, Table]:
    classes: Any = response.classes
    measured, predicted, plain = (each.argmax(axis=1) for each in (data.y, chances, raw))
    confusion = np.zeros((len(classes), len(classes)))
    np.add.at(confusion, (measured, predicted), data.weights)
    accuracy, commonest = float(data.mean(predicted == measured)), float(data.mean(data.y).max())
    figures = {
        "classes_": classes,
        "accuracy_": accuracy,
        "balanced_accuracy_": float(np.mean(confusion.diagonal() / confusion.sum(axis=1))),
        "raw_accuracy_": float(data.mean(plain == measured)),
        "confusion_": confusion if (confusion % 1).any() else confusion.astype(np.int64),
    }
    if accuracy - commonest < _LITTLE * (1 - commonest):
        response.notes.append(
            f"The model predicts little better than the commonest class: it is right for "
            f"{accuracy:.0%} of the spectra, against {commonest:.0%}. Check that each label "
            "belongs to its spectrum, and look at the suspect samples."
        )
    columns = {
        "measured": classes[measured],
        "predicted": classes[predicted],
        "probability": chances.max(axis=1),
        "raw_predicted": classes[plain],
    }
    sure = (predicted != measured) & (columns["probability"] > _CONFIDENT)
    return figures, columns, {"plainly looks like another class": sure}


def _with_plain_pls(tried: Table, data: Data) -> Table:
    """Put plain PLS among an ensemble's candidates, as it is among a single pipeline's."""
    if "region" not in tried or data.has_classes:
        return tried
    rmsecv = float(np.asarray(PLS().fit(data.X, data.y, **data.options).rmsecv_).min())
    row: dict[str, Any] = {"correction": "none", "regression": "PLS", "rmsecv": rmsecv}
    row |= {"score": np.nan, "chosen": False, "region": "all", "scaling": "none"}
    at = int(np.searchsorted(tried["rmsecv"], rmsecv))
    return {
        name: np.insert(column, at, row[name])
        if isinstance(column, np.ndarray)
        else [*column[:at], row[name], *column[at:]]
        for name, column in tried.items()
    }
