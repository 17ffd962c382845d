"""Limits for T² and Q, and the calibration samples that deserve a second look."""

from typing import NamedTuple

import numpy as np
from scipy.stats import median_abs_deviation, t as student

from ..._validation import Floats, Folds, Rows
from ...regression import PLS

# For each of the two distances, so that together they flag about 1 ordinary spectrum in 100.
_FALSE_ALARMS = 0.005
_GROSS = 5.0
_SUSPECT_ERROR = 3.5


class Monitor(NamedTuple):
    model: PLS
    t2: Floats
    q: Floats
    t2_limit: float
    q_limit: float


def fit_monitor(X: Floats, y: Floats, groups: Rows, folds: Folds) -> Monitor:
    """Model the corrected spectra `X`, and set limits from the distances of left-out spectra.

    A model lies closer to its own spectra than to new ones, so limits from those would flag far
    too many.
    """
    model = PLS().fit(X, y, groups)
    t2, q = np.empty((2, len(y)))
    for train, test in folds:
        part = model
        if np.ptp(y[train]) > 0:
            part = PLS(model.n_components_, cv=False).fit(X[train], y[train])
        t2[test], q[test] = part.hotelling_t2(X[test]), part.q_residuals(X[test])
    n_groups = len(np.unique(groups))
    # Where the components explain everything, Q is rounding error, that of float32 at worst.
    rounding = 1e-13 * float(np.vdot(X, X)) / len(X)
    return Monitor(model, t2, q, _limit(t2, n_groups), max(_limit(q, n_groups), rounding))


def suspicions(errors: Floats, y: Floats, monitor: Monitor) -> list[str]:
    """Return, for each calibration spectrum, why it is suspect, or ""."""
    typical = max(median_abs_deviation(errors, scale="normal"), 1e-6 * y.std())
    tests = {
        "far from its reference value": np.abs(errors - np.median(errors))
        > _SUSPECT_ERROR * typical,
        "extreme spectrum (T²)": monitor.t2 > monitor.t2_limit,
        "unusual spectrum (Q)": monitor.q > monitor.q_limit,
    }
    return ["; ".join(words for words, hit in tests.items() if hit[k]) for k in range(len(y))]


def _limit(squares: Floats, n_groups: int) -> float:
    """Return a prediction limit on cube roots, which make sums of squares about normal."""
    roots = np.cbrt(squares)
    spread = median_abs_deviation(roots, scale="normal")
    if spread > 0:
        roots = roots[roots <= np.median(roots) + _GROSS * spread]
    reach = student.isf(_FALSE_ALARMS, n_groups - 1) * np.sqrt(1 + 1 / n_groups)
    return float((roots.mean() + reach * roots.std(ddof=1)) ** 3)
