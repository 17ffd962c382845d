"""The automatic baseline

Each spectrum is a set of bands on a known background, with noise. The bands are simulated Voigt
profiles, or what a stiff AsLS leaves of a real spectrum. The error is the RMS distance from the
true baseline, divided by that of arPLS with the best of 21 `lam` for that very spectrum, which no
user can know. Below 1 is better than any arPLS. The cost is a multiple of one arPLS fit at its
defaults, on one thread.
"""

import numpy as np
import pytest
from pybaselines import Baseline
from scipy.ndimage import gaussian_filter1d

import specfloor as sf
from known_baselines import least_arpls_error, on_a_background, rms, simulated, summary
from real_data import load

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


@pytest.mark.parametrize(
    ("label", "make"), [("Simulated bands", simulated_bands), ("Real bands", real_bands)]
)
def test_error_over_that_of_the_best_arpls(record, label, make):
    cases = make()
    best = np.array([least_arpls_error(y, truth) for y, truth in cases])
    methods = {
        "auto": lambda y: sf.baseline.auto(y).baseline,
        "arPLS at its defaults": lambda y: sf.baseline.arpls(y).baseline,
        "pybaselines' optimize_extended_range on arPLS": lambda y: (
            Baseline().optimize_extended_range(y, method="arpls")[0]
        ),
    }
    figures = {}
    for name, method in methods.items():
        figures[name] = mean, tail = summary([rms(method(y) - z) for y, z in cases] / best)
        record(f"{label}, {name}: geometric mean (90th percentile)", f"{mean:.2f} ({tail:.2f})")
    assert figures["auto"][0] <= 1.35
    assert figures["auto"][1] <= 2.5


@pytest.mark.parametrize("shape", [(1000, 200), (400, 1000), (20, 20_000), (1, 1000)])
def test_cost_in_arpls_fits(beside, shape):
    X = sf.datasets.make_raman(*shape).X
    assert np.isfinite(sf.correct(X, "auto")).all()
    label = f"auto, {shape[0]} × {shape[1]} channels"
    ratios = beside(
        label,
        lambda: sf.correct(X, "auto", threads=1),
        {"specfloor's arPLS": lambda: sf.correct(X, "arpls", threads=1)},
        rounds=5,
    )
    assert 1 / ratios["specfloor's arPLS"] <= 15
