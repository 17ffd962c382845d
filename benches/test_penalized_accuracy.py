"""Accuracy of the penalized baselines

The largest difference from pybaselines, or from arithmetic in 40 digits or more. The last four
methods magnify rounding, and each is shown on a spectrum where it does.
"""

from itertools import product

import numpy as np
import pytest
from pybaselines import Baseline

import specfloor as sf
from exact import exact_whittaker
from exact_fits import exact_iasls, exact_iteration
from peer import distances, their_baselines
from real_data import DATA_SETS, load

pytestmark = [pytest.mark.accuracy, pytest.mark.filterwarnings("ignore")]

UNIT = "of the range"


def test_real_spectra_against_pybaselines(record):
    errors = []
    for name in DATA_SETS:
        X = load(name)["X"].astype(np.float64)
        X = X[:: 23 if X.shape[1] > 10_000 else 5]
        for method in ("asls", "airpls", "arpls", "iarpls", "psalsa"):
            ours = getattr(sf.baseline, method)(X).baseline
            errors.extend(distances(ours, their_baselines(Baseline(), method, X), X))
    record(f"Five methods from pybaselines, {len(errors)} fits", max(errors), UNIT)
    assert max(errors) < 1e-6


def test_one_solve_against_ninety_digits(record):
    y = load("fish_oil")["X"][0].astype(np.float64)
    gapped = 1.0 * (abs(np.arange(len(y)) - 1400) > 300)
    errors = []
    for order, lam, w in product((1, 2, 3), (1, 1e8, 1e16), (np.ones(len(y)), gapped)):
        exact = exact_whittaker(y, lam, order, w)
        errors.append(distances(sf.linalg.whittaker(y, lam, order, w), exact, y))
        errors.append(distances(sf.baseline.eilers(y, lam, order, weights=w).baseline, exact, y))
    record("One solve, orders 1 to 3, `lam` to 1e16", max(errors), UNIT)
    assert max(errors) < 1e-10


def error_beside_pybaselines(record, name, x, y, fit, exact):
    """Record how far each package is from the `exact` result, and return our distance."""
    ours = distances(fit.baseline, exact, y)
    theirs = distances(getattr(Baseline(x), name)(y)[0], exact, y)
    record(f"`{name}` from exact (pybaselines)", f"{ours:.0e} ({theirs:.0e})", UNIT)
    return ours


@pytest.mark.parametrize(
    ("name", "limit"),
    [
        # The exact residual of one channel is 4e-19 of the range, and its sign counts.
        ("aspls", 1e-4),
        # In exact arithmetic too, changing the spectrum's last bits moves it by 1e-3.
        ("pspline_aspls", 1e-2),
        # Weights differ by a factor of a million, which magnifies each solve's rounding.
        ("irsqr", 1e-4),
    ],
)
def test_an_iteration_that_does_not_settle(record, name, limit):
    if name == "irsqr":
        data = load("fish_oil")
        x, y = data["x_axis"], data["X"][99].astype(np.float64)
    else:
        data = sf.datasets.make_raman(3, 300)
        x, y = data.x_axis, data.X[0]
    method = getattr(sf.baseline, name)

    # Rounding has not grown yet after four solves, so these must be right.
    early = method(y, x_axis=x, max_iter=3, tol=0)
    assert distances(early.baseline, exact_iteration(name, x, y, 4).astype(float), y) < 1e-9

    fit = method(y, x_axis=x)
    exact = exact_iteration(name, x, y, fit.n_iter).astype(float)
    assert error_beside_pybaselines(record, name, x, y, fit, exact) < limit


def test_iasls_against_the_exact_solve(record):
    y = load("cookie")["X"][0].astype(np.float64)
    fit = sf.baseline.iasls(y, details=True)
    exact = exact_iasls(y, fit.details["weights"])
    assert error_beside_pybaselines(record, "iasls", None, y, fit, exact) < 1e-10
