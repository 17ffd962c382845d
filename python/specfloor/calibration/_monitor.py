"""Limits for T² and Q, and the calibration samples that deserve a second look."""

from dataclasses import dataclass

import numpy as np
from scipy.stats import median_abs_deviation

from .._data import Floats, Mask
from ..regression import PLS
from ._runner import Runner
from ._samples import Samples

# For each of the two distances, so that together they flag about 1 ordinary spectrum in 100.
_FALSE_ALARMS = 0.005
# Beyond this many robust deviations of its logarithm, a distance is no ordinary spectrum's.
_GROSS = 5.0
_IN_THE_TAIL = 25
_SUSPECT_ERROR = 3.5


@dataclass(frozen=True, eq=False)
class Monitor:
    """`t2` and `q` are those of the calibration's spectra, from models that did not see them."""

    model: PLS
    t2: Floats
    q: Floats
    t2_limit: float
    q_limit: float


def fit_monitor(data: Samples, outs: list[Mask], run: Runner) -> Monitor:
    """Model the corrected spectra, and set limits from the distances of left-out spectra.

    A model lies closer to its own spectra than to new ones, so limits from those would flag far
    too many.
    """
    model = PLS().fit(data.X, data.y, **data.options)
    t2, q = np.empty((2, len(data.y)))
    found = run(_distances, [(model, data, out) for out in outs], "outlier limits")
    for out, distances in zip(outs, found, strict=True):
        t2[out], q[out] = distances
    # Where the components explain everything, Q is rounding error, that of float32 at worst.
    rounding = 1e-13 * float(np.vdot(data.X, data.X)) / len(q)
    t2_limit, q_limit = (prediction_limit(each, data.n_groups) for each in (t2, q))
    return Monitor(model, t2, q, t2_limit, max(q_limit, rounding))


def far_from_reference(errors: Floats, y: Floats) -> Mask:
    typical = max(median_abs_deviation(errors, scale="normal"), 1e-6 * y.std())
    return np.abs(errors - np.median(errors)) > _SUSPECT_ERROR * typical


def suspicions(doubts: dict[str, Mask], monitor: Monitor) -> list[str]:
    """Return, for each calibration spectrum, why it is suspect, or ""."""
    tests = {
        **doubts,
        "extreme spectrum (T²)": monitor.t2 > monitor.t2_limit,
        "unusual spectrum (Q)": monitor.q > monitor.q_limit,
    }
    rows = range(len(monitor.q))
    return ["; ".join(words for words, hit in tests.items() if hit[k]) for k in rows]


def _distances(model: PLS, data: Samples, out: Mask) -> tuple[Floats, Floats]:
    """Return T² and Q of the rows `out`, from as many components fitted without them."""
    known = data.take(~out)
    if not known.is_alike:
        y = known.columns[:, np.ptp(known.columns, axis=0) > 0]
        model = PLS(model.n_components_, cv=False).fit(known.X, y, **known.options)
    return model.hotelling_t2(data.X[out]), model.q_residuals(data.X[out])


def prediction_limit(squares: Floats, n_groups: int) -> float:
    """Return a prediction limit from an exponential tail, fitted to the largest distances.

    Real spectra have far longer tails than a chi-squared or F distribution fitted to them all.
    """
    logs = np.log(np.maximum(squares, np.finfo(float).tiny))
    if spread := median_abs_deviation(logs, scale="normal"):
        squares = squares[logs <= np.median(logs) + _GROSS * spread]
    distances = np.sqrt(squares)
    tail = float(np.clip(_IN_THE_TAIL / n_groups, 4 * _FALSE_ALARMS, 0.25))
    start = np.quantile(distances, 1 - tail)
    scale = (distances - start).clip(0).sum() / max(1, np.sum(distances > start))
    # Over a scale that was estimated from k samples, a new excess has a Lomax distribution.
    k = max(tail * n_groups, 2)
    return float(start + scale * k * ((tail / _FALSE_ALARMS) ** (1 / k) - 1)) ** 2
