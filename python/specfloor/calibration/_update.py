"""A new model from an old one and a few new samples."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.utils.validation import has_fit_parameter

from .._data import Floats, Rows, Spectra, meta_column
from .._monitoring import REASONS, Intervals, Provenance, reasons
from .._runtime import muted, warn
from .._validation import group_codes, name_rows
from ._assess import errors_of
from ._fit import fit_calibrations
from ._monitor import extended, far_from_reference
from ._provenance import combined, record
from ._references import References, matching_rows
from ._replicates import sample_codes
from ._responses import Response
from ._runner import Runner
from ._samples import Samples
from .results import (
    Calibration,
    CrossValidation,
    Model,
    MultiCalibration,
    Result,
    Training,
    TransferredCalibration,
)

# One sample more than it takes to fit, so that each can be left out; and two more for a slope.
_FEWEST = {"refit": 1, "bias": 2, "slope": 4}
_FEWEST_FOR_AN_ERROR = 5
# The new samples are the ones that resemble those to come. Much more weight only adds their noise.
_NEW_WEIGHT = 2.0


class Request(NamedTuple):
    """What `update` was asked for. `metadata` has a value for each new spectrum."""

    method: str
    metadata: Mapping[str, NDArray[Any]]
    run: Runner

    @classmethod
    def read(
        cls, method: str, X: ArrayLike, metadata: Mapping[str, Any] | None, count: int, run: Runner
    ) -> "Request":
        columns = {k: np.array(meta_column(X, each, k)) for k, each in (metadata or {}).items()}
        for name, column in columns.items():
            if column.shape[:1] != (count,):
                raise ValueError(
                    f"metadata[{name!r}] has shape {column.shape}, but there are {count} spectra. "
                    "Give one value for each."
                )
        return cls(method, columns, run)


def updated(model: Result, new: References, request: Request) -> Result:
    """Return what `Result.update` does, for checked input."""
    if isinstance(model, TransferredCalibration):
        return _transferred(model, new, request)
    if isinstance(model, MultiCalibration):
        return _several(model, new, request)
    assert isinstance(model, Model)
    return _one(model, new, request, "")


def _transferred(model: TransferredCalibration, new: References, request: Request) -> Result:
    """Update the model behind the transfer. The new samples' errors include the transfer's."""
    inner = updated(model.calibration_, new._replace(spectra=model._moved(new.spectra)), request)
    old, responses = model.calibration_._responses(), inner._responses()
    is_updated = [name in old and old[name].id_ != responses[name].id_ for name in model._targets]
    error = np.where(is_updated, 0.0, model.transfer_error_)
    return TransferredCalibration(
        model.transfer_,
        inner,
        error if np.ndim(model.transfer_error_) else float(error[0]),
        model.n_standards_,
        _provenance(model, [model.transfer_, inner.id_], new, request),
    )


def _several(model: MultiCalibration, new: References, request: Request) -> Result:
    given = [name for name in model if name in new.responses and len(new.responses[name].rows)]
    if not given:
        raise ValueError(f"There is no new reference value of any of {list(model)}.")
    if others := [name for name in model if name not in given]:
        warn(f"There are no new reference values of {others}, so those models stay as they are.")
    changed: dict[str, Any] = {name: _one(model[name], new, request, f"{name}: ") for name in given}
    models = {**model.models_, **changed}
    each = [one._provenance for one in models.values()]
    provenance = replace(_provenance(model, [], new, request), id=combined(each).id)
    return MultiCalibration(model.targets_, models, model.skipped_, provenance)


def _one(model: Model, new: References, request: Request, prefix: str) -> Model:
    method, response = request.method, new.responses[model.target_]
    if method != "refit" and not isinstance(model, Calibration):
        raise ValueError(f"method={method!r} corrects numbers, but this model predicts classes.")
    with muted():
        table = model._table(new.spectra[response.rows]) if len(response.rows) else {}
    if table and (failed := np.isnan(table["t2"])).any():
        raise ValueError(
            "The spectrum is blank, or cannot be corrected, in "
            f"{name_rows(response.rows[failed])}. Leave it out of the update."
        )
    count = len(set(new.groups_of(response.rows)))
    if count < _FEWEST[method]:
        raise ValueError(
            f"method={method!r} takes at least {_FEWEST[method]} new samples with a reference "
            f"value of {model.target_}, but there are {count}."
        )
    notes = list(response.notes)
    if isinstance(model, Calibration) and method != "refit":
        newer: Model = _adjusted(model, new, table, request, notes)
    else:
        newer = _refitted(model, new, request)
        # The old samples' faults were told when they were new.
        notes += [note for note in newer.notes_ if note not in model.notes_]
    if count < _FEWEST_FOR_AN_ERROR:
        notes.append(
            f"The updated model's error rests on {count} new sample{'s' * (count > 1)}, so it is "
            "rough. Ten or more are advisable."
        )
        if isinstance(newer, Calibration) and isinstance(model, Calibration):
            newer._scores = replace(newer._scores, rmsep=max(newer.rmsep_, model.rmsep_))
    for note in notes:
        warn(prefix + note)
    newer.notes_ = [*(note for note in newer.notes_ if note in model.notes_), *notes]
    newer._provenance = _provenance(model, newer._identity, new, request)
    return newer


def _provenance(model: Result, parts: list[Any], new: References, request: Request) -> Provenance:
    settings = {**(model._provenance.settings or {}), "update": request.method}
    values = [(each.rows, each.y, each.classes) for each in new.responses.values()]
    data = [new.spectra.X, values, new.groups]
    return record(parts, settings, new.inputs, data, model._channels, model.id_)


def _refitted(model: Model, new: References, request: Request) -> Model:
    """Calibrate again, on the old samples and the new."""
    settings = model._settings
    if settings is None or model._training is None:
        why = "was saved with data=False" if settings else "comes from a file of format 1 or 2"
        remedy = ", or use method='bias' or 'slope'" if isinstance(model, Calibration) else ""
        raise ValueError(
            f"A refit needs the calibration's spectra and reference values, but this model {why}, "
            f"and lacks them. Calibrate again on the old and the new samples together{remedy}."
        )
    if missing := [name for name in model._training.metadata if name not in request.metadata]:
        raise ValueError(f"The model's steps need {missing} of each new spectrum. Give metadata=.")
    pooled = _pooled(model, model._training, new, request)
    rng = np.random.default_rng(settings.seed or 0)
    with muted():
        models, _ = fit_calibrations(
            {model.target_: pooled.y}, pooled, model._channels, settings, rng, request.run
        )
    return models[model.target_]


def _pooled(model: Model, old: Training, new: References, request: Request) -> Training:
    """Return the old spectra and then the new, but only those that have a reference value."""
    old = old.labelled()
    response = new.responses[model.target_]
    rows, n_old = response.rows, len(old.X)
    X, values = new.spectra.X[rows], response.column(len(new.spectra))[rows]
    known = matching_rows(old.X, old.X) if old.groups is None else old.groups
    groups = np.append(known, known.max() + 1 + new.groups_of(rows))
    # A spectrum that is given again must not be predicted from its own copy.
    copies = matching_rows(X, old.X)
    for row in np.flatnonzero(copies >= 0):
        groups[groups == groups[n_old + row]] = groups[copies[row]]
    using = model._settings.using if model._settings else []
    weight = float(np.median(old.weights))
    if not using or has_fit_parameter(using[-1][1], "sample_weight"):
        weight *= _NEW_WEIGHT
    kind = float if response.classes is None else object
    return Training(
        X=np.vstack([old.X, X]),
        y=np.concatenate([old.y.astype(kind), values.astype(kind)]),
        groups=None if len(set(groups)) == len(groups) else group_codes(groups, len(groups)),
        weights=np.append(old.weights, np.full(len(rows), weight)),
        labels=[*old.labels, *(new.labels[row] for row in rows)],
        metadata={
            name: np.concatenate([column, request.metadata[name][rows]])
            for name, column in old.metadata.items()
        },
        meta=_pooled_meta(old, new.spectra[rows]),
        map_shape=None,
        inputs=new.inputs,
        n_new=len(rows),
    )


def _pooled_meta(old: Training, spectra: Spectra) -> dict[str, NDArray[Any]]:
    """Steps find replicates by these columns, so no new spectrum may share a cell with an old."""
    own = np.arange(len(spectra))
    return {
        name: np.append(
            column.astype(str),
            [f"{cell} (from row {len(old.X)})" for cell in spectra.meta.get(name, own)],
        )
        for name, column in old.meta.items()
    }


def _adjusted(
    model: Calibration, new: References, table: dict[str, Any], request: Request, notes: list[str]
) -> Calibration:
    """Correct the bias, or the slope and the bias, and test that by leaving out each group."""
    response: Response = new.responses[model.target_]
    groups, measured, before = new.groups_of(response.rows), response.y, table["predicted"]
    with muted():
        prepared = model._prepared(new.spectra[response.rows])
    data = Samples(prepared, measured, groups, sample_codes(groups, measured), np.ones(len(groups)))
    has_slope = request.method == "slope"
    if has_slope and not (np.ptp(measured) and np.ptp(before)):
        raise ValueError("A slope needs samples of different values. Use method='bias'.")
    gain, offset = _line(before, measured, data.samples, has_slope)
    predicted = _left_out(before, data, has_slope)
    rmsep, simpler = (data.rms(each - measured) for each in (predicted, _left_out(before, data)))
    if rmsep > simpler:
        notes.append(
            f"On these samples, correcting the slope gives a larger error ({rmsep:.3g}) than "
            f"method='bias' does ({simpler:.3g})."
        )

    distances = {name: table[name] for name in REASONS}
    monitor, distances = extended(model._monitor, model._recipe.steps[-1][1], data, distances)
    doubts = {"far from its reference value": far_from_reference(predicted - measured, measured)}
    validation = CrossValidation(
        rows=response.rows,
        labels=[new.labels[row] for row in response.rows],
        groups=groups,
        folds=groups,
        weights=data.weights,
        measured=measured,
        predicted=predicted,
        raw_predicted=np.full(len(groups), math.nan),
        suspect=reasons(doubts | monitor.limits.exceeded(distances)).tolist(),
        is_new=np.ones(len(groups), dtype=bool),
        **distances,
    )
    intervals = Intervals.fit(validation.table, monitor.limits, by_level=False)
    training = model._training
    if training is not None:
        # Without the values that its steps take, a later refit can use only the old samples.
        is_complete = all(name in request.metadata for name in training.metadata)
        training = _pooled(model, training, new, request) if is_complete else training
    return replace(
        model,
        notes_=[],
        _validation=validation,
        _scores=errors_of(predicted, validation.raw_predicted, data),
        _monitor=monitor,
        _intervals=replace(intervals, new_rmsep=rmsep, n_new=data.n_groups),
        _training=training,
        _gain=gain * model._gain,
        _offset=gain * model._offset + offset,
    )


def _left_out(predicted: Floats, data: Samples, has_slope: bool = False) -> Floats:
    """Return the predictions, each corrected by the other groups."""
    corrected = np.empty(len(predicted))
    for group in np.unique(data.groups):
        own = data.groups == group
        gain, offset = _line(predicted[~own], data.y[~own], data.samples[~own], has_slope)
        corrected[own] = gain * predicted[own] + offset
    return corrected


def _line(
    predicted: Floats, measured: Floats, samples: Rows, has_slope: bool
) -> tuple[float, float]:
    """Return the gain and the offset that bring the samples' mean predictions to their values."""
    samples = np.unique(samples, return_inverse=True)[1]
    x, y = (np.bincount(samples, each) / np.bincount(samples) for each in (predicted, measured))
    dx = x - x.mean()
    gain = float(dx @ y / (dx @ dx)) if has_slope and np.ptp(x) else 1.0
    return gain, float(y.mean() - gain * x.mean())
