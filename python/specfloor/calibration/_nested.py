"""Cross-validates steps that learn, by fitting them and all that follows anew in every fold."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sklearn.utils.validation import has_fit_parameter

from .._data import Floats, Mask, Spectra, Table, find_axis
from .._runtime import muted
from .._validation import check_finite
from ..regression import PLS
from ._outcome import NamedSteps, Outcome
from ._recipes import describe_steps, unfitted
from ._runner import Runner
from ._samples import Samples
from ._steps import InnerRecipe, chained, outputs, transformed
from .single import describe_regression

Classes = NDArray[Any] | None
Chooser = Callable[[Samples, Classes, Floats | None, Runner], Outcome]
"""Chooses and fits a model of spectra on an axis, with no claim about its error."""


class Problem(NamedTuple):
    """A response with its spectra, and the further values of each for the steps that take them."""

    data: Samples
    spectra: Spectra
    metadata: dict[str, NDArray[Any]]
    classes: Classes

    def take(self, rows: Mask) -> "Problem":
        """Return the problem of those rows, without the classes that they lack."""
        data, classes = self.data.take(rows), self.classes
        data = replace(data, groups=np.unique(data.groups, return_inverse=True)[1])
        if classes is not None:
            present = data.y.any(axis=0)
            data, classes = replace(data, y=data.y[:, present]), classes[present]
        metadata = {name: column[rows] for name, column in self.metadata.items()}
        return Problem(data, self.spectra[rows], metadata, classes)


def nested_outcome(
    before: NamedSteps,
    method: NamedSteps | Chooser,
    problem: Problem,
    tests: list[Mask],
    run: Runner,
) -> Outcome:
    """Fit the steps `before` and then `method`: a chooser, or steps that end in a model."""
    outcome = _fit(before, method, problem, run)
    folds = run(
        _predict_fold, [(before, method, problem, test) for test in tests], "cross-validation"
    )
    data = problem.data
    out_of_fold, spread = np.empty(data.columns.shape), np.empty(len(data.y))
    for test, (values, deviations, _) in zip(tests, folds, strict=True):
        out_of_fold[test], spread[test] = values, deviations
    out_of_fold = out_of_fold.reshape(data.y.shape)
    if not np.isfinite(out_of_fold).all():
        raise ValueError(
            f"In cross-validation, {outcome.regression} gave no finite prediction for "
            f"{np.sum(~np.isfinite(out_of_fold.reshape(len(spread), -1)).all(axis=1))} of the "
            "spectra. Leave out any that are blank, or try other steps."
        )
    tried = outcome.alternatives or _beside_plain_pls(outcome, data.rms(out_of_fold - data.y), data)
    return outcome._replace(
        out_of_fold=out_of_fold,
        spread=spread,
        alternatives=tried,
        fold_choices=[label for _, _, label in folds],
    )


def _fit(
    before: NamedSteps, method: NamedSteps | Chooser, problem: Problem, run: Runner
) -> Outcome:
    steps = before if callable(method) else before + method
    data, recipe = problem.data, chained(unfitted(steps))
    y = data.y if problem.classes is None else problem.classes[data.y.argmax(axis=1)]
    options = {**data.options, **problem.metadata}
    if not any(has_fit_parameter(step, "sample_weight") for _, step in steps):
        options.pop("sample_weight", None)
    if not callable(method):
        *corrections, (_, model) = recipe.fit(problem.spectra, y, **options).steps[len(before) :]
        labels = describe_steps(corrections), describe_regression(model, len(y))
        return Outcome(list(recipe.steps), *labels, np.empty(0), np.empty(0), {}, [])
    corrected = InnerRecipe(recipe.steps).fit_transform(problem.spectra, y, **options)
    check_finite("What before gives", corrected.X, "Leave out the spectra that it fails on.")
    values = np.asarray(corrected.X, dtype=np.float64)
    outcome = method(replace(data, X=values), problem.classes, find_axis(corrected), run)
    return outcome._replace(steps=[*recipe.steps, *outcome.steps])


def _predict_fold(
    before: NamedSteps, method: NamedSteps | Chooser, problem: Problem, test: Mask
) -> tuple[Floats, Floats, str]:
    """Return the predictions of the rows `test`, their spread, and what was chosen without them."""
    known = problem.data.take(~test)
    values = np.tile(known.mean(known.columns), (int(test.sum()), 1))
    if known.is_alike:
        return values, np.zeros(len(values)), "the mean, as the other samples are all alike"
    with muted():
        outcome = _fit(before, method, problem.take(~test), Runner())
        *front, (_, model) = outcome.steps
        found, spread = outputs(model, transformed(front, problem.spectra[test]))
    values[:, known.columns.any(axis=0)] = found
    label = f"{outcome.correction} + {outcome.regression}"
    return values, np.sqrt(np.mean(spread**2, axis=1)), label


def _beside_plain_pls(outcome: Outcome, rmsecv: float, data: Samples) -> Table:
    """Return `alternatives_` of a recipe that had no rivals."""
    rows = [(rmsecv, outcome.correction, outcome.regression, True)]
    if not data.has_classes:
        plain = float(np.asarray(PLS().fit(data.X, data.y, **data.options).rmsecv_).min())
        rows.append((plain, "none", "PLS", False))
    errors, corrections, regressions, chosen = zip(*sorted(rows), strict=True)
    return {
        "correction": list(corrections),
        "regression": list(regressions),
        "rmsecv": np.array(errors),
        "score": np.full(len(rows), np.nan),
        "chosen": np.array(chosen),
    }
