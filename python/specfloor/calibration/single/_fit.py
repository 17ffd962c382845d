"""Fits the one best pipeline, and repeats its whole choice in every fold."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator

from ..._data import Floats, Mask, Rows, Table
from ..._runtime import muted, one_blas_thread
from ...preprocessing import Recipe
from ...regression import LSSVM, PLS, PLSDA, Tikhonov
from .._corrections import Correction, families, short_list
from .._folds import subsample
from .._outcome import NamedSteps, Outcome
from .._runner import Runner
from .._samples import Samples
from ..ensemble import Candidate, screen_all
from ..members import LinearKernel, View
from ._choice import Pairing, Regression, decide, fit_candidate, screen

# The cost of choosing is cubic in the spectra, and more than this many seldom change the choice.
_MOST_TO_CHOOSE_ON = 500


def single_outcome(
    data: Samples,
    tests: list[Mask],
    classes: NDArray[Any] | None,
    x_axis: Floats | None,
    rng: np.random.Generator,
    run: Runner,
) -> Outcome:
    pool = subsample(data, _MOST_TO_CHOOSE_ON, rng)
    if classes is None:
        return _regress(data, tests, pool, x_axis, run)
    return _classify(data, tests, pool, x_axis, run, classes)


def predict_fold(correction: Correction, data: Samples, test: Mask) -> Floats:
    """Fit `correction` and PLS without the rows `test`, and predict those (or probabilities)."""
    known = data.take(~test)
    predicted = np.full((test.sum(), *data.y.shape[1:]), known.mean(known.y))
    if not known.is_alike:
        with muted():
            recipe = Recipe(_fit_pls(correction, known))
            if not data.has_classes:
                return recipe.predict(data.X[test])
            predicted[:, recipe[-1].classes_] = recipe.predict_proba(data.X[test])
    return predicted


def describe_regression(model: BaseEstimator, n_spectra: int) -> str:
    """Name the last step of a fitted pipeline, with what it has tuned."""
    if isinstance(model, PLS | PLSDA):
        title = "PLS-DA" if isinstance(model, PLSDA) else "PLS"
        return f"{title} ({model.n_components_} component{'s' * (model.n_components_ > 1)})"
    if isinstance(model, Tikhonov):
        return f"Tikhonov (linear, lam {model.lam_:.2g})"
    if isinstance(model, LSSVM):
        used = len(model.dual_coef_)
        part = f", fitted to {used} of the spectra" if used < n_spectra else ""
        return f"LS-SVM (nonlinear, sigma {model.sigma_:.2g}, lam {model.lam_:.2g}{part})"
    return " ".join(repr(model).split())


def _fit_pls(
    correction: Correction, data: Samples, classes: NDArray[Any] | None = None
) -> NamedSteps:
    steps, corrected = correction.fit_transform(data.X, data.weights)
    if not data.has_classes:
        return [*steps, ("pls", PLS().fit(corrected, data.y, **data.options))]
    codes = data.y.argmax(axis=1)
    labels = codes if classes is None else classes[codes]
    return [*steps, ("plsda", PLSDA().fit(corrected, labels, **data.options))]


def _regress(
    data: Samples, tests: list[Mask], pool: Rows, x_axis: Floats | None, run: Runner
) -> Outcome:
    few = data.take(pool)
    trains = [*(np.flatnonzero(~test[pool]) for test in tests), np.arange(len(pool))]
    tasks = [(family, few, trains) for family in families(data.X.shape[1], x_axis)]
    found = run(screen, tasks, "corrections")
    screened = [[each for family in found for each in family[k]] for k in range(len(trains))]
    folds = [(screened[k], data, pool[trains[k]], test) for k, test in enumerate(tests)]
    nested = run(_choose_and_predict, folds, "cross-validation")
    with one_blas_thread(), muted():
        finalists = decide(screened[-1], few)
    steps = fit_candidate(finalists[0], data)
    out_of_fold = np.full(len(data.y), np.nan)
    for test, (predicted, _) in zip(tests, nested, strict=True):
        out_of_fold[test] = predicted
    return Outcome(
        steps,
        finalists[0].correction.label,
        describe_regression(steps[-1][1], len(data.y)),
        out_of_fold,
        np.zeros(len(data.y)),
        _alternatives(finalists, screened[-1]),
        [label for _, label in nested],
    )


def _choose_and_predict(
    screened: list[Pairing], data: Samples, pool: Rows, test: Mask
) -> tuple[Floats, str]:
    known = data.take(~test)
    if known.is_alike:
        mean = np.full(test.sum(), known.mean(known.y))
        return mean, "the mean, as the other samples are all alike"
    with muted():
        chosen = decide(screened, data.take(pool))[0]
        predicted = Recipe(fit_candidate(chosen, known)).predict(data.X[test])
    return predicted, f"{chosen.correction.label} + {chosen.regression.value}"


def _classify(
    data: Samples,
    tests: list[Mask],
    pool: Rows,
    x_axis: Floats | None,
    run: Runner,
    classes: NDArray[Any],
) -> Outcome:
    """Choose the correction on which ridge regression best tells the classes, and fit PLS-DA."""
    few, n_channels = data.take(pool), data.X.shape[1]
    corrections = short_list(n_channels, x_axis)
    candidates = [Candidate(each, View(0, n_channels), LinearKernel()) for each in corrections]
    (screened,) = screen_all(candidates, [few], [[test[pool] for test in tests]], run)
    weights = [*(few.weights * ~test[pool] for test in tests), few.weights]
    squares = np.einsum("fmnk,fn->fm", screened.errors**2, weights)
    squares[np.isnan(screened.penalties)] = np.inf
    *chosen, best = (corrections[k] for k in squares.argmin(axis=1))
    tasks = [(correction, data, test) for correction, test in zip(chosen, tests, strict=True)]
    out_of_fold = np.full(data.y.shape, np.nan)
    for test, predicted in zip(tests, run(predict_fold, tasks, "cross-validation"), strict=True):
        out_of_fold[test] = predicted
    with muted():
        steps = _fit_pls(best, data, classes)
    ranked = np.argsort(squares[-1], kind="stable")[: np.isfinite(squares[-1]).sum()]
    alternatives = {
        "correction": [corrections[k].label for k in ranked],
        "regression": [Regression.TIKHONOV.value] * len(ranked),
        "rmsecv": np.sqrt(squares[-1, ranked] / few.weights.sum() / data.y.shape[1]),
        "score": screened.evidence[ranked] - screened.evidence.max(),
        "chosen": ranked == ranked[0],
    }
    return Outcome(
        steps,
        best.label,
        describe_regression(steps[-1][1], len(data.y)),
        out_of_fold,
        np.zeros(len(data.y)),
        alternatives,
        [f"{correction.label} + PLS-DA" for correction in chosen],
    )


def _alternatives(finalists: list[Pairing], screened: list[Pairing]) -> Table:
    # A finalist replaces its screened self, whose kernel width was coarser.
    unique = {(each.correction, each.regression): each for each in [*screened, *finalists]}
    ranked = sorted(unique.values(), key=lambda each: each.rmsecv)
    top = max((each.score for each in screened), default=np.nan)
    return {
        "correction": [each.correction.label for each in ranked],
        "regression": [each.regression.value for each in ranked],
        "rmsecv": np.array([each.rmsecv for each in ranked]),
        "score": np.array([each.score - top for each in ranked]),
        "chosen": np.array([each is finalists[0] for each in ranked]),
    }
