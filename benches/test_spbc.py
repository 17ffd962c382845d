"""SPBC

On 72 × 700 biscuit dough spectra, beside the paper's loops with dense matrices.
"""

import runpy
from pathlib import Path

import numpy as np
import pytest

from real_data import load
from spbc_dense import DENSE
from specfloor.baseline import spbc


@pytest.mark.parametrize("variant", ["nipals", "ils"])
def test_cookie(beside, variant):
    data = load("cookie")
    X, water = data["X"], data["Y"][:, 3]

    def ours():
        return spbc(X, water, variant, 1e4, 2, tol=0, threads=1).baseline

    def dense():
        return DENSE[variant](X, water, 1e4, 2)

    expected = dense()
    error = np.abs(ours() - expected).max() / np.ptp(expected)
    assert error < 1e-8
    beside(f"`{variant}`", ours, {"dense loop": dense}, rounds=10 if variant == "nipals" else 2)


# Median MARD of sucrose from independent NumPy code, by analyte, variant and order of differences.
INDEPENDENT = {
    "fat": {("nipals", 1): 6.98, ("nipals", 2): 7.5, "column": 6.97},
    "water": {
        ("nipals", 1): 5.0,
        ("nipals", 2): 6.34,
        ("ils", 1): 4.7,
        ("ils", 2): 5.0,
        "column": 4.99,
    },
    "flour": {("nipals", 1): 2.11, ("nipals", 2): 2.36, ("ils", 1): 2.05, "column": 2.2},
}


@pytest.mark.accuracy
@pytest.mark.parametrize("name", INDEPENDENT)
def test_errors_of_prediction_over_200_splits(monkeypatch, name):
    papers = Path(__file__).with_name("papers")
    monkeypatch.syspath_prepend(papers)
    script = runpy.run_path(str(papers / "supervised_penalized_baseline.py"))
    data = load("cookie")
    X, (fat, sucrose, flour, water) = data["X"], data["Y"].T
    analyte = {"fat": fat, "water": water, "flour": flour}[name]
    for case, expected in INDEPENDENT[name].items():
        if case == "column":
            spectra = np.c_[X, analyte]
        else:
            spectra = spbc(X, analyte, case[0], 1e4, case[1]).corrected
        found = script["median_error"](spectra, sucrose)
        assert found == pytest.approx(expected, rel=0.1)
