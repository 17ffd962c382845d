"""How `calibrate` chooses a correction and a regression for one set of training rows.

`screen` scores every correction with a linear and with a radial kernel: a log likelihood, less a
charge for each step. `decide` takes the best, unless cross-validation plainly favours another.
"""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg.lapack import dtrtri
from sklearn.pipeline import Pipeline

from ..._runtime import SpecfloorWarning
from ..._solvers import kernel_minus_one, penalized_cholesky, pls_residuals
from ..._validation import Floats, Rows, make_folds
from ...regression import LSSVM, PLS, Tikhonov
from ._corrections import Correction
from ._evidence import (
    FINE_WIDTHS,
    Evidence,
    Setting,
    distances_from,
    gram_matrix,
)

# Each step of correction, and nonlinearity, must make the data e³ = 20 times as probable, which is
# where Kass and Raftery (1995) begin to call evidence strong.
_CHARGE = 3.0
# Cross-validation overrules the score only by more than this many standard errors.
_STANDARD_ERRORS = 2.0
_EXACT = 1e-6
_MOST_SUPPORT_VECTORS = 5000


@dataclass(frozen=True)
class Data:
    """Spectra and reference values. Splits keep `groups` whole; `samples` share one measurement."""

    X: Floats
    y: Floats
    groups: Rows
    samples: Rows

    def take(self, rows: Rows) -> "Data":
        return Data(self.X[rows], self.y[rows], self.groups[rows], self.samples[rows])

    @property
    def replicates(self) -> float:
        """The mean number of spectra a sample, by which a penalty for one spectrum is scaled."""
        return len(self.y) / len(np.unique(self.samples))


class Candidate(NamedTuple):
    """A correction and a regression. `setting` is None for PLS, which tunes itself."""

    correction: Correction
    setting: Setting | None = None
    rmsecv: float = np.nan
    score: float = np.nan

    @property
    def regression(self) -> str:
        if self.setting is None:
            return "PLS"
        return "Tikhonov" if self.setting.sigma is None else "LS-SVM"


def screen(family: list[Correction], data: Data, trains: list[Rows]) -> list[list[Candidate]]:
    """Return the scored candidates that `family` gives for each of `trains`.

    A correction that learns nothing is computed once, and its Gram matrix serves every set of
    rows. One that learns is fitted to each set. One that leaves NaN gives no candidates.
    """
    found: list[list[Candidate]] = [[] for _ in trains]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SpecfloorWarning)
        first = family[0].fit_transform(data.X)[1]
        if not np.isfinite(first).all():
            return found
        for correction in family:
            if not correction.learns:
                rest = Correction(correction.steps[len(family[0].steps) :])
                whole = _gram_above_rounding(rest.fit_transform(first)[1])
            for candidates, rows in zip(found, trains, strict=True):
                if correction.learns:
                    gram = _gram_above_rounding(correction.fit_transform(data.X[rows])[1])
                else:
                    gram = whole[rows][:, rows]
                known = Data(gram, data.y[rows], data.groups[rows], data.samples[rows])
                candidates += _scored(correction, known, with_rmsecv=len(rows) == len(data.y))
    return found


def _scored(correction: Correction, data: Data, *, with_rmsecv: bool) -> Iterator[Candidate]:
    """Yield the linear and the radial candidate. `data.X` is the Gram matrix of the spectra."""
    evidence = Evidence(data.y, data.samples)
    # The evidence speaks of the means of independent samples. Where there are replicates or
    # batches, only leaving them out shows how a single new spectrum fares.
    grouped = len(np.unique(data.groups)) < len(data.y)
    for setting in (evidence.best_linear(data.X), evidence.best_radial(data.X)):
        if not np.isfinite(setting.evidence):
            continue
        rmsecv = _rms(_left_out(data.X, setting, data)) if grouped or with_rmsecv else np.nan
        fit = setting.evidence
        if grouped:  # the log likelihood of normal errors of that size, one for each sample
            fit = -len(data.y) / data.replicates * np.log(max(rmsecv, np.finfo(float).tiny))
        steps = len(correction.steps) + (setting.sigma is not None)
        yield Candidate(correction, setting, rmsecv, fit - _CHARGE * steps)


def decide(screened: list[Candidate], data: Data) -> list[Candidate]:
    """Return the finalists with their RMSECV, the chosen one first. `data` is the training rows."""
    leaders: dict[str, Candidate] = {}
    for candidate in sorted(screened, key=lambda candidate: -candidate.score):
        leaders.setdefault(candidate.regression, candidate)
    finalists = [*leaders.values(), Candidate(Correction())]
    if "Tikhonov" in leaders and leaders["Tikhonov"].correction.steps:
        finalists.append(Candidate(leaders["Tikhonov"].correction))

    corrected: dict[str, Floats] = {}
    squares = []
    samples = np.unique(data.samples, return_inverse=True)[1]
    for k, (correction, setting, _, score) in enumerate(finalists):
        if correction.words not in corrected:
            corrected[correction.words] = correction.fit_transform(data.X)[1]
        X = corrected[correction.words]
        if setting is None:
            left = _pls_left_out(X, data)
        else:
            gram = gram_matrix(X)
            if setting.sigma is not None:
                setting = Evidence(data.y, samples).best_radial(gram, FINE_WIDTHS)
            left = _left_out(gram, setting, data)
        finalists[k] = Candidate(correction, setting, _rms(left), score)
        squares.append(np.bincount(samples, left**2))

    gains = squares[0] - np.array(squares)
    noise = gains.std(axis=1, ddof=1) / np.sqrt(gains.shape[1])
    clear = np.where(gains.mean(axis=1) > _STANDARD_ERRORS * noise, gains.mean(axis=1), 0)
    # Where plain PLS is exact, the scores of the others differ by rounding alone.
    exact = finalists[len(leaders)].rmsecv <= _EXACT * data.y.std()
    chosen = finalists.pop(len(leaders) if exact else int(np.argmax(clear)))
    return [chosen, *finalists]


def fit_candidate(candidate: Candidate, data: Data) -> tuple[Pipeline, Floats]:
    """Return the candidate as a pipeline fitted to `data`, and the corrected spectra."""
    steps, corrected = candidate.correction.fit_transform(data.X)
    data = Data(corrected, data.y, data.groups, data.samples)
    setting = candidate.setting
    model: Any
    if setting is None:
        name, model = "pls", PLS()
    elif setting.sigma is None:
        name, model = "tikhonov", Tikhonov(lam=setting.lam * data.replicates)
    else:
        if len(data.y) > _MOST_SUPPORT_VECTORS:
            order = np.random.RandomState(0).permutation(len(data.y))
            data = data.take(order[:_MOST_SUPPORT_VECTORS])
        name, model = "lssvm", LSSVM(sigma=setting.sigma, lam=setting.lam * data.replicates)
    return Pipeline([*steps, (name, model.fit(data.X, data.y, data.groups))]), corrected


def _gram_above_rounding(X: Floats) -> Floats:
    """Return the Gram matrix, or zeros where the correction has made all spectra the same."""
    gram = gram_matrix(X)
    return gram if np.trace(gram) > 1e-24 * np.vdot(X, X) else np.zeros_like(gram)


def _left_out(gram: Floats, setting: Setting, data: Data) -> Floats:
    """Return each residual under the fit without its group, in closed form.

    With M the inverse of K + lam I on the contrasts, they are inv(M[g, g]) (M y)[g].
    """
    kernel = (
        gram if setting.sigma is None else kernel_minus_one(distances_from(gram), setting.sigma)
    )
    n, lam = len(kernel), setting.lam * data.replicates
    means = kernel.mean(axis=0)
    # Centred, with the constant direction given a typical eigenvalue, which M then loses again.
    spare = np.trace(kernel) / n - means.mean()
    factor = penalized_cholesky(kernel - means - (means - means.mean() - spare / n)[:, None], lam)
    root = dtrtri(factor, lower=True, overwrite_c=True)[0]
    root -= root.mean(axis=1, keepdims=True)
    left = root.T @ (root @ (data.y - data.y.mean()))
    sizes = np.bincount(data.groups)[data.groups]
    order = np.argsort(data.groups, kind="stable")
    for size in np.unique(sizes):
        rows = order[sizes[order] == size].reshape(-1, size)
        columns = root.T[rows]
        blocks = columns @ columns.transpose(0, 2, 1)
        left[rows] = np.linalg.solve(blocks, left[rows][:, :, None])[:, :, 0]
    return left


def _pls_left_out(X: Floats, data: Data) -> Floats:
    folds = make_folds(None, X, data.y, data.groups)
    residuals = pls_residuals(X, data.y, folds, PLS().max_components)
    best = residuals[np.argmin((residuals**2).sum(axis=1))]
    return best[np.argsort(np.concatenate([test for _, test in folds]))]


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(np.square(values))))
