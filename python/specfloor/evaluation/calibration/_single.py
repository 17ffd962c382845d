"""The one best pipeline, and the outer loop that repeats its whole choice."""

from typing import Any

import numpy as np
from sklearn.pipeline import Pipeline

from ... import regression
from ..._data import Table
from ..._runtime import muted, one_blas_thread
from ..._validation import Floats, Rows
from ._choice import Candidate, decide, fit_candidate, screen
from ._corrections import Correction, families, short_list
from ._members import LINEAR, Member, View
from ._screening import screen_all
from ._training import Data, Mask, Outcome, Runner, draw_rows

# The cost of choosing is cubic in the spectra, and more than this many seldom change the choice.
_MOST_TO_CHOOSE_ON = 500


def fit_single(
    data: Data,
    classes: Any,
    outs: list[Mask],
    x_axis: Floats | None,
    rng: np.random.Generator,
    run: Runner,
) -> Outcome:
    pool = draw_rows(data, _MOST_TO_CHOOSE_ON, rng)
    if data.has_classes:
        return _classify(data, outs, pool, x_axis, run, classes)
    return _regress(data, outs, pool, x_axis, run)


def predict_fold(correction: Correction, data: Data, out: Mask) -> Floats:
    """Fit `correction` and PLS without the rows `out`, and predict those (or probabilities)."""
    known = data.take(~out)
    predicted = np.full((out.sum(), *data.y.shape[1:]), known.mean(known.y))
    if not known.is_alike:
        with muted():
            pipeline = _fit_pls(correction, known)
            if not data.has_classes:
                return pipeline.predict(data.X[out])
            predicted[:, pipeline.classes_] = pipeline.predict_proba(data.X[out])
    return predicted


def _fit_pls(correction: Correction, data: Data, classes: Any = None) -> Pipeline:
    steps, corrected = correction.fit_transform(data.X, data.weights)
    if not data.has_classes:
        return Pipeline([*steps, ("pls", regression.PLS().fit(corrected, data.y, **data.options))])
    codes = data.y.argmax(axis=1)
    labels = codes if classes is None else classes[codes]
    return Pipeline([*steps, ("plsda", regression.PLSDA().fit(corrected, labels, **data.options))])


def _regress(data: Data, outs: list[Mask], pool: Rows, x_axis: Any, run: Runner) -> Outcome:
    few = data.take(pool)
    trains = [*(np.flatnonzero(~out[pool]) for out in outs), np.arange(len(pool))]
    tasks: list[Any] = [(family, few, trains) for family in families(data.X.shape[1], x_axis)]
    found = run(screen, tasks, "corrections")
    screened = [[each for family in found for each in family[k]] for k in range(len(trains))]
    tasks = [(screened[k], data, pool[trains[k]], out) for k, out in enumerate(outs)]
    outer = run(_choose_and_predict, tasks, "outer loop")
    with one_blas_thread(), muted():
        finalists = decide(screened[-1], few)
    pipeline = fit_candidate(finalists[0], data)
    unseen = np.empty(len(data.y))
    for out, (predicted, _) in zip(outs, outer, strict=True):
        unseen[out] = predicted
    return Outcome(
        pipeline,
        finalists[0].correction.words,
        _describe_regression(pipeline, len(data.y)),
        unseen,
        np.zeros(len(unseen)),
        _alternatives(finalists, screened[-1]),
        [words for _, words in outer],
    )


def _choose_and_predict(
    screened: list[Candidate], data: Data, pool: Rows, out: Mask
) -> tuple[Floats, str]:
    known = data.take(~out)
    if known.is_alike:
        mean = np.full(out.sum(), known.mean(known.y))
        return mean, "the mean, as the other samples are all alike"
    with muted():
        chosen = decide(screened, data.take(pool))[0]
        predicted = fit_candidate(chosen, known).predict(data.X[out])
    return predicted, f"{chosen.correction.words} + {chosen.regression}"


def _classify(
    data: Data, outs: list[Mask], pool: Rows, x_axis: Any, run: Runner, classes: Any
) -> Outcome:
    """Choose the correction on which ridge regression best tells the classes, and fit PLS-DA."""
    few, n_channels = data.take(pool), data.X.shape[1]
    corrections = short_list(n_channels, x_axis)
    members = [Member(each, View(0, n_channels), LINEAR) for each in corrections]
    (screened,) = screen_all(members, [few], [[out[pool] for out in outs]], run)
    weights = [*(few.weights * ~out[pool] for out in outs), few.weights]
    squares = np.einsum("fmnk,fn->fm", screened.errors**2, weights)
    squares[:, np.isnan(screened.lams)] = np.inf
    *chosen, best = (corrections[k] for k in squares.argmin(axis=1))
    tasks = [(correction, data, out) for correction, out in zip(chosen, outs, strict=True)]
    unseen = np.empty(data.y.shape)
    for out, predicted in zip(outs, run(predict_fold, tasks, "outer loop"), strict=True):
        unseen[out] = predicted
    with muted():
        pipeline = _fit_pls(best, data, classes)
    ranked = np.argsort(squares[-1], kind="stable")[: np.isfinite(squares[-1]).sum()]
    alternatives = {
        "correction": [corrections[k].words for k in ranked],
        "regression": ["Tikhonov"] * len(ranked),
        "rmsecv": np.sqrt(squares[-1, ranked] / few.weights.sum() / data.y.shape[1]),
        "score": screened.evidence[ranked] - screened.evidence.max(),
        "chosen": ranked == ranked[0],
    }
    words = _describe_regression(pipeline, len(data.y))
    choices = [f"{correction.words} + PLS-DA" for correction in chosen]
    return Outcome(
        pipeline, best.words, words, unseen, np.zeros(len(unseen)), alternatives, choices
    )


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
    if name in ("pls", "plsda"):
        title = "PLS" if name == "pls" else "PLS-DA"
        return f"{title} ({model.n_components_} component{'s' * (model.n_components_ > 1)})"
    if name == "tikhonov":
        return f"Tikhonov (linear, lam {model.lam_:.2g})"
    used = len(model.dual_coef_)
    part = f", fitted to {used} of the spectra" * (used < n_spectra)
    return f"LS-SVM (nonlinear, sigma {model.sigma_:.2g}, lam {model.lam_:.2g}{part})"
