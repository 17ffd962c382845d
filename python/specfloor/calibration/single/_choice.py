"""How `calibrate` chooses one correction and one regression for a set of training rows.

`screen` scores every correction with a linear and with a radial kernel: a log likelihood, less a
charge for each step. `decide` takes the best, unless cross-validation plainly favours another.
"""

from collections.abc import Iterator
from dataclasses import replace
from enum import Enum
from typing import NamedTuple

import numpy as np

from ..._data import Floats, Rows
from ..._runtime import muted
from ..._solvers import kernel_minus_one, pls_residuals
from ..._validation import make_folds
from ...regression import LSSVM, PLS, Tikhonov
from .._corrections import Correction
from .._evidence import FINE_WIDTHS, Evidence, Setting
from .._outcome import NamedSteps
from .._samples import Samples
from ..members import above_rounding, distances_from, gram_matrix
from ..members._ridge import KernelRidge

# Each step of correction, and nonlinearity, must make the data e³ = 20 times as probable, which is
# where Kass and Raftery (1995) begin to call evidence strong.
_CHARGE = 3.0
# Cross-validation overrules the score only by more than this many standard errors.
_STANDARD_ERRORS = 2.0
_EXACT = 1e-6
_MOST_SUPPORT_VECTORS = 5000


class Regression(Enum):
    """The values are their names in `alternatives_`."""

    PLS = "PLS"
    TIKHONOV = "Tikhonov"
    LSSVM = "LS-SVM"


class Pairing(NamedTuple):
    """A correction and a regression. `setting` is None for PLS, which tunes itself."""

    correction: Correction
    setting: Setting | None = None
    rmsecv: float = np.nan
    score: float = np.nan

    @property
    def regression(self) -> Regression:
        if self.setting is None:
            return Regression.PLS
        return Regression.TIKHONOV if self.setting.sigma is None else Regression.LSSVM


def screen(family: list[Correction], data: Samples, trains: list[Rows]) -> list[list[Pairing]]:
    """Return the scored candidates that `family` gives for each of `trains`.

    A correction that learns nothing is computed once, and its Gram matrix serves every set of
    rows. One that learns is fitted to each set. One that leaves NaN gives no candidates.
    """
    found: list[list[Pairing]] = [[] for _ in trains]
    with muted():
        first = family[0].fit_transform(data.X, data.weights)[1]
        if not np.isfinite(first).all():
            return found
        for correction in family:
            if not correction.learns:
                rest = Correction(correction.stages[len(family[0].stages) :])
                whole = _gram_above_rounding(rest.fit_transform(first)[1])
            for candidates, rows in zip(found, trains, strict=True):
                parts = data.y[rows], data.groups[rows], data.samples[rows], data.weights[rows]
                if correction.learns:
                    corrected = correction.fit_transform(data.X[rows], data.weights[rows])[1]
                    gram = _gram_above_rounding(corrected)
                else:
                    gram = whole[rows][:, rows]
                known = Samples(gram, *parts)
                candidates += _scored(correction, known, with_rmsecv=len(rows) == len(data.y))
    return found


def _scored(correction: Correction, data: Samples, *, with_rmsecv: bool) -> Iterator[Pairing]:
    """Yield the linear and the radial candidate. `data.X` is the Gram matrix of the spectra."""
    evidence = Evidence(data.y, data.samples, data.weights)
    # The evidence speaks of the means of independent samples. Where there are replicates or
    # batches, only leaving them out shows how a single new spectrum fares.
    grouped = data.n_groups < len(data.y) or (data.weights != 1).any()
    for setting in (evidence.best_linear(data.X), evidence.best_radial(data.X)):
        if not np.isfinite(setting.evidence):
            continue
        rmsecv = data.rms(_left_out(data.X, setting, data)) if grouped or with_rmsecv else np.nan
        fit = setting.evidence
        if grouped:  # the log likelihood of normal errors of that size, one for each sample
            fit = -len(np.unique(data.samples)) * np.log(max(rmsecv, np.finfo(float).tiny))
        steps = len(correction.stages) + (setting.sigma is not None)
        yield Pairing(correction, setting, rmsecv, fit - _CHARGE * steps)


def decide(screened: list[Pairing], data: Samples) -> list[Pairing]:
    """Return the finalists with their RMSECV, the chosen one first. `data` is the training rows."""
    leaders: dict[Regression, Pairing] = {}
    for candidate in sorted(screened, key=lambda candidate: -candidate.score):
        leaders.setdefault(candidate.regression, candidate)
    finalists = [*leaders.values(), Pairing(Correction())]
    if (linear := leaders.get(Regression.TIKHONOV)) and linear.correction.stages:
        finalists.append(Pairing(linear.correction))

    corrected: dict[Correction, Floats] = {}
    squares = []
    samples = np.unique(data.samples, return_inverse=True)[1]
    for k, (correction, setting, _, score) in enumerate(finalists):
        if correction not in corrected:
            corrected[correction] = correction.fit_transform(data.X, data.weights)[1]
        X = corrected[correction]
        if setting is None:
            left = _pls_left_out(X, data)
        else:
            gram = gram_matrix(X)
            if setting.sigma is not None:
                setting = Evidence(data.y, samples, data.weights).best_radial(gram, FINE_WIDTHS)
            left = _left_out(gram, setting, data)
        finalists[k] = Pairing(correction, setting, data.rms(left), score)
        squares.append(np.bincount(samples, data.weights * left**2))

    gains = squares[0] - np.array(squares)
    noise = gains.std(axis=1, ddof=1) / np.sqrt(gains.shape[1])
    clear = np.where(gains.mean(axis=1) > _STANDARD_ERRORS * noise, gains.mean(axis=1), 0)
    # Where plain PLS is exact, the scores of the others differ by rounding alone.
    exact = finalists[len(leaders)].rmsecv <= _EXACT * data.y.std()
    chosen = finalists.pop(len(leaders) if exact else int(np.argmax(clear)))
    return [chosen, *finalists]


def fit_candidate(candidate: Pairing, data: Samples) -> NamedSteps:
    """Return the candidate's steps, fitted to `data`."""
    steps, corrected = candidate.correction.fit_transform(data.X, data.weights)
    data = replace(data, X=corrected)
    setting = candidate.setting
    model: PLS | Tikhonov | LSSVM
    if setting is None:
        name, model = "pls", PLS()
    elif setting.sigma is None:
        name, model = "tikhonov", Tikhonov(lam=setting.lam * data.replicates)
    else:
        if len(data.y) > _MOST_SUPPORT_VECTORS:
            order = np.random.RandomState(0).permutation(len(data.y))
            data = data.take(order[:_MOST_SUPPORT_VECTORS])
        name, model = "lssvm", LSSVM(sigma=setting.sigma, lam=setting.lam * data.replicates)
    return [*steps, (name, model.fit(data.X, data.y, **data.options))]


def _gram_above_rounding(X: Floats) -> Floats:
    """Return the Gram matrix, or zeros where the correction has made all spectra the same."""
    gram = gram_matrix(X)
    return gram if above_rounding(np.trace(gram), X) else np.zeros_like(gram)


def _left_out(gram: Floats, setting: Setting, data: Samples) -> Floats:
    """Return each residual under the fit without its group."""
    kernel = (
        gram if setting.sigma is None else kernel_minus_one(distances_from(gram), setting.sigma)
    )
    ridge, everyone = KernelRidge(kernel, data.columns, data.groups, data.weights), data.weights > 0
    return -ridge.solve(setting.lam * data.replicates, everyone, everyone).errors[:, 0]


def _pls_left_out(X: Floats, data: Samples) -> Floats:
    folds = make_folds(None, X, data.y, data.groups)
    weights = [data.weights] * ("sample_weight" in data.options)
    residuals = pls_residuals(X, data.y, folds, PLS().max_components, *weights)
    residuals = residuals[:, np.argsort(np.concatenate([test for _, test in folds]))]
    return residuals[np.argmin(residuals**2 @ data.weights)]
