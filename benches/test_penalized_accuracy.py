"""Accuracy of the penalized baselines

Each figure is the largest difference, as a fraction of the spectrum's range, from pybaselines or
from arithmetic in 40 digits or more. `aspls`, `pspline_aspls`, `irsqr` and `iasls` can differ from
pybaselines by more than 1e-6, and each is shown on a spectrum where that happens or nearly does.
"""

import numpy as np
import pytest
from pybaselines import Baseline

import specfloor as sf
from exact import exact_whittaker
from exact_fits import decimals, exact_iasls, exact_iteration, last_digit_changed
from peer import distances, their_baselines
from real_data import DATA_SETS, load

pytestmark = pytest.mark.filterwarnings("ignore")

UNIT = "of the range"


@pytest.mark.parametrize("method", ["asls", "airpls", "arpls", "iarpls", "psalsa"])
def test_real_spectra_against_pybaselines(record, method):
    errors = []
    for name in DATA_SETS:
        X = load(name)["X"].astype(np.float64)
        X = X[:: 23 if X.shape[1] > 10_000 else 5]
        ours = getattr(sf.baseline, method)(X).baseline
        errors.extend(distances(ours, their_baselines(Baseline(), method, X), X))
    record(f"`{method}` from pybaselines, on {len(errors)} real spectra", max(errors), UNIT)
    assert max(errors) < 1e-6


@pytest.mark.parametrize("order", [1, 2, 3])
def test_one_solve_against_ninety_digits(record, order):
    y = load("fish_oil")["X"][0].astype(np.float64)
    gapped = 1.0 * (abs(np.arange(len(y)) - 1400) > 300)
    error = max(
        distances(sf.linalg.whittaker(y, lam, order, w), exact_whittaker(y, lam, order, w), y)
        for lam in (1, 1e8, 1e16)
        for w in (np.ones(len(y)), gapped)
    )
    label = f"One solve of order {order} from the exact one: `lam` to 1e16, a gap of 600 channels"
    record(label, error, UNIT)
    assert error < 1e-10


def record_both(record, name, x, y, fit, exact):
    theirs = getattr(Baseline(x), name)(y)[0]
    record(f"`{name}` from the exact result", distances(fit.baseline, exact, y), UNIT)
    record(f"pybaselines' `{name}` from the exact result", distances(theirs, exact, y), UNIT)


@pytest.mark.parametrize("name", ["aspls", "pspline_aspls"])
def test_aspls_against_the_exact_iteration(record, name):
    data = sf.datasets.make_raman(3, 300)
    x, y = data.x_axis, data.X[0]
    fit = getattr(sf.baseline, name)(y, x_axis=x)
    exact = exact_iteration(name, x, y, fit.n_iter)
    record_both(record, name, x, y, fit, exact.astype(float))
    if name == "aspls":
        residual = abs(exact - decimals(y)).min()
        record(
            "Exact `aspls`: its least residual, whose sign counts",
            float(residual) / np.ptp(y),
            UNIT,
        )
    else:
        moved = exact_iteration(name, x, last_digit_changed(y), fit.n_iter) - exact
        label = "Exact `pspline_aspls`: its change when the spectrum's last bits change"
        record(label, float(abs(moved).max()) / np.ptp(y), UNIT)


def test_irsqr_against_the_exact_iteration(record):
    data = load("fish_oil")
    x, y = data["x_axis"], data["X"][99].astype(np.float64)
    fit = sf.baseline.irsqr(y, x_axis=x)
    record_both(
        record, "irsqr", x, y, fit, exact_iteration("irsqr", x, y, fit.n_iter).astype(float)
    )


def test_iasls_against_the_exact_solve(record):
    y = load("cookie")["X"][0].astype(np.float64)
    fit = sf.baseline.iasls(y, details=True)
    record_both(record, "iasls", None, y, fit, exact_iasls(y, fit.details["weights"]))
