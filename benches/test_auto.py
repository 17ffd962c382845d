"""The automatic baseline

Bands lie on known backgrounds. The RMS error is a multiple of that of arPLS with the best of 21
`lam` in hindsight: the geometric mean, and the 90th percentile in brackets.
"""

import numpy as np
import pytest
from pybaselines import Baseline
from scipy.ndimage import gaussian_filter1d

import specfloor as sf
from known_baselines import least_arpls_error, on_a_background, rms, simulated, summary
from peer import distances
from real_data import load
from specfloor import _core

pytestmark = pytest.mark.filterwarnings("ignore")

REAL = {
    "fish_oil": 1,
    "milk_maldi": 8,
    "regression/emulsions_raman": 1,
    "regression/bioprocess_anton785_raman": 1,
    "classification/collagen_mir": 1,
    "classification/mouse_tissue_raman": 1,
}


def simulated_bands():
    return [simulated(seed) for seed in range(1000, 1150)]


def real_bands():
    rng, cases = np.random.default_rng(0), []
    for name, step in REAL.items():
        for y in rng.choice(load(name)["X"][:, ::step], 25, replace=False).astype(float):
            bands = sf.correct(y, "asls", lam=(len(y) / 60) ** 4, p=0.001)
            cases.append(on_a_background(gaussian_filter1d(bands, 1).clip(0), rng))
    return cases


@pytest.mark.accuracy
@pytest.mark.parametrize(
    ("label", "make"), [("Simulated bands", simulated_bands), ("Real bands", real_bands)]
)
def test_error_over_that_of_the_best_arpls(record, label, make):
    cases = make()
    best = np.array([least_arpls_error(y, truth) for y, truth in cases])
    methods = {
        "`auto`": lambda y: sf.baseline.auto(y).baseline,
        "default arPLS": lambda y: sf.baseline.arpls(y).baseline,
        "pybaselines' `optimize_extended_range`": lambda y: Baseline().optimize_extended_range(
            y, method="arpls"
        )[0],
    }
    figures = {}
    for name, method in methods.items():
        figures[name] = mean, tail = summary([rms(method(y) - z) for y, z in cases] / best)
        record(f"{label}, {name}", f"{mean:.2f} ({tail:.2f})")
    assert figures["`auto`"][0] <= 0.7  # The README's figure.
    assert figures["`auto`"][1] <= 1.6


@pytest.fixture(scope="module")
def fish():
    return load("fish_oil")["X"].astype(np.float64)


def test_a_batch_beside_the_last_release(beside, release, fish):
    """The choice of `lam` is not the release's, so the fits are compared at one `lam`."""
    ours, theirs = (each.correct(fish, "auto", lam=3e7) for each in (sf, release))
    assert distances(ours, theirs, fish).max() < 1e-9
    ratios = beside(
        "`auto` on fish oil, batch",
        lambda: sf.correct(fish, "auto", threads=1),
        {"the last release": lambda: release.correct(fish, "auto", threads=1)},
        rounds=15,
    )
    assert ratios["the last release"] >= (1.8 if _core.simd_paths()[0] == "avx512" else 1)


def test_cost_in_arpls_fits(cost, fish):
    ratio = cost(
        "`auto` on fish oil",
        lambda: sf.correct(fish, "auto", threads=1),
        "arPLS",
        lambda: sf.correct(fish, "arpls", threads=1),
        rounds=7,
    )
    assert ratio < 4
