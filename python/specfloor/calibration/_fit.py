"""Fits a calibration for each response, and shares the work where their spectra are the same."""

from copy import deepcopy
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base import SpectraEstimator
from .._data import Floats, Spectra, find_axis
from .._runtime import warn
from .._validation import check_finite, name_rows
from ._assess import assess
from ._blanks import find_blanks
from ._channels import Channels
from ._folds import LEAST_GROUPS, fold_masks, outer_folds
from ._nested import Problem, nested_outcome
from ._outcome import NamedSteps, Outcome
from ._recipes import split_at_learning, unfitted
from ._replicates import MOST_TO_INSPECT, sign_of_replicates
from ._responses import (
    Arranged,
    Job,
    Response,
    Unlearnable,
    arrange,
    check_learnable,
    check_varied,
    in_order,
    read_response,
)
from ._runner import Runner
from ._samples import Samples
from ._steps import chained, transformed
from .ensemble import ensemble_outcomes
from .results import Calibration, ClassCalibration, Settings, Training
from .single import single_outcome


def fit_calibrations(
    columns: dict[str, Any],
    given: Training,
    channels: Channels,
    settings: Settings,
    rng: np.random.Generator,
    run: Runner,
) -> tuple[dict[str, Calibration | ClassCalibration], dict[str, str]]:
    """Return the calibration of each of `columns`, and why any has none. `given.y` is not used."""
    skipped: dict[str, str] = {}

    def skip(name: str, error: Unlearnable) -> None:
        if len(columns) == 1:
            raise ValueError(str(error)) from None
        skipped[name] = str(error)

    responses = []
    for name, column in columns.items():
        try:
            responses.append(read_response(name, column, settings.classify, given.weights))
        except Unlearnable as error:
            skip(name, error)
    fixed, learning = split_at_learning(settings.before)
    raw = channels.label(given.X).replace(meta=given.meta, map_shape=given.map_shape)
    fixed, spectra = _fit_fixed(fixed, raw, responses)

    shared: dict[bytes, list[Job]] = {}
    for response in responses:
        try:
            arranged = _arranged(spectra.X, response, given, settings.ensemble, shared)
        except Unlearnable as error:
            skip(response.name, error)
            continue
        # Each response gets the folds that it would get alone.
        own = rng if len(columns) == 1 else deepcopy(rng)
        job = Job(response, arranged, outer_folds(arranged.data, own), own)
        shared.setdefault(arranged.key, []).append(job)
    if not shared:
        raise ValueError(f"No response can be fitted. {' '.join(skipped.values())}")
    for name, reason in skipped.items():
        warn(f"{name} was not fitted, and its predictions are NaN. {reason}")

    models = {}
    for jobs in shared.values():
        told = [_tell(job.response, 0, len(columns)) for job in jobs]
        outcomes = _outcomes(jobs, learning, spectra, given, settings, run)
        for job, outcome, count in zip(jobs, outcomes, told, strict=True):
            model = assess(outcome, job, fixed, spectra, channels, settings, given, run)
            if not (settings.before or settings.using):
                _expect(outcome.steps[0][1], channels)
            models[job.response.name] = model
            _tell(job.response, count, len(columns))
    return models, skipped


def _fit_fixed(
    steps: NamedSteps, raw: Spectra, responses: list[Response]
) -> tuple[NamedSteps, Spectra]:
    """Fit steps that learn nothing, and apply them. A spectrum that is not needed may have gaps."""
    needed = np.zeros(len(raw), dtype=bool)
    for response in responses:
        needed[response.rows] = True
    spectra = raw
    if steps and needed.any():
        steps = chained(unfitted(steps)).fit(raw[needed.argmax()]).steps
        spectra = transformed(steps, raw)
        spectra = spectra.replace(X=np.asarray(spectra.X, dtype=np.float64))
    failed = needed & ~np.isfinite(spectra.X).all(axis=1)
    gaps = failed & ~np.isfinite(raw.X).all(axis=1)
    remedy = "Leave out those spectra or channels, or fill the gaps."
    check_finite("X", np.where(gaps, np.nan, 0), remedy)
    if failed.any():
        raise ValueError(
            f"The steps of before fail on the spectra in {name_rows(np.flatnonzero(failed))}, and "
            "leave NaN or infinity. Leave out those spectra, or crop the channels at fault."
        )
    return steps, spectra


def _arranged(
    X: Floats, response: Response, given: Training, merge: bool, shared: dict[bytes, list[Job]]
) -> Arranged:
    """Check a response, and give it its spectra: those of an earlier one, if they are the same."""
    arranged = arrange(X, response, given.groups, given.weights, merge=merge)
    check_learnable(response, arranged.data)
    earlier = shared.get(arranged.key)
    data = replace(arranged.data, X=earlier[0].arranged.data.X if earlier else X[arranged.rows])
    check_varied(data)
    if (blank := find_blanks(X)[response.rows]).any():
        response.notes.append(
            f"The spectrum is blank, with no signal, in {name_rows(response.rows[blank])}. That "
            "rules out SNV and EMSC for all the spectra, so leave it out if the reading failed."
        )
    if given.groups is None or len(set(given.groups[response.rows])) == len(response.rows):
        rows = response.rows[:MOST_TO_INSPECT]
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


def _outcomes(
    jobs: list[Job],
    learning: NamedSteps,
    spectra: Spectra,
    given: Training,
    settings: Settings,
    run: Runner,
) -> list[Outcome]:
    """Fit responses that share their spectra. `learning` is what remains of `before`."""
    responses = [job.arranged.data for job in jobs]
    test_masks = [fold_masks(job.folds) for job in jobs]
    classes, axis = jobs[0].response.classes, find_axis(spectra)
    if learning or settings.using:
        rows = jobs[0].arranged.rows
        metadata = {name: column[rows] for name, column in given.metadata.items()}
        method = settings.using or partial(_choose, settings.ensemble)
        problems = (Problem(data, spectra[rows], metadata, classes) for data in responses)
        return [
            nested_outcome(learning, method, problem, tests, run)
            for problem, tests in zip(problems, test_masks, strict=True)
        ]
    if settings.ensemble:
        return ensemble_outcomes(responses, test_masks, classes, axis, run)
    return [
        single_outcome(data, tests, classes, axis, job.rng, run)
        for job, data, tests in zip(jobs, responses, test_masks, strict=True)
    ]


def _choose(
    ensemble: bool, data: Samples, classes: NDArray[Any] | None, axis: Floats | None, run: Runner
) -> Outcome:
    rng = np.random.default_rng(0)
    if not ensemble:
        return single_outcome(data, [], classes, axis, rng, run)
    data = in_order(data)
    # A classifier needs folds of its own, to turn its scores into probabilities.
    has_folds = data.has_classes and data.n_groups >= LEAST_GROUPS
    tests = fold_masks(outer_folds(data, rng)) if has_folds else []
    return ensemble_outcomes([data], [tests], classes, axis, run)[0]


def _expect(first: SpectraEstimator, channels: Channels) -> None:
    """Have a step that was fitted to bare values hold new spectra to the axis rule."""
    first.x_axis_in_ = channels.positions
    first._keep(x_unit_in_=channels.x_unit, y_unit_in_=channels.y_unit)
