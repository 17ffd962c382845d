"""Calibration

`search` is timed beside a loop over pybaselines and ikpls that gives the same curves. `calibrate`
includes its nested cross-validation; unnamed spectra are simulated NIR. Peak memory leaves out the
input.
"""

import os
import signal
import time
import tracemalloc
from contextlib import contextmanager

import numpy as np
import pytest
from ikpls_peer import ikpls_rmsecv
from pybaselines import Baseline

import specfloor as sf
from real_data import load

pytestmark = pytest.mark.filterwarnings("ignore::specfloor.SpecfloorWarning")
SIZES = [1000, 3000, 10_000] if os.environ.get("SPECFLOOR_BENCH_LARGE") else [1000]
# Not stiffer: at lam=1e7 pybaselines' arPLS differs from itself by 4e-5 if a spectrum is reversed.
GRIDS = {"asls": {"lam": [1e5, 1e6, 1e7], "p": [0.01, 0.1]}, "arpls": {"lam": [1e4, 1e5]}}


def test_search_on_fish_oil(beside):
    data = load("fish_oil")
    X, y, groups = data["X"], data["Y"][:, 0], data["groups"]
    fitter = Baseline(np.arange(X.shape[1]))

    def ours():
        return sf.evaluation.search(X, y, groups, GRIDS, threads=1)

    found = ours()

    def peer():
        curves = []
        for method, params in zip(found.table["method"], found.table["params"], strict=True):
            corrected = X
            if params:
                corrected = X - [getattr(fitter, method)(x, **params)[0] for x in X]
            corrected = corrected / np.linalg.norm(corrected, axis=1, keepdims=True)
            curves.append(ikpls_rmsecv(corrected, y, groups, algorithm=1))
        return curves

    np.testing.assert_allclose(found.curves, peer(), rtol=1e-5)
    label = "search, 8 AsLS and arPLS settings, fish oil"
    beside(label, ours, {"pybaselines with ikpls": peer}, rounds=1)


def beside_the_release(beside, release, label, X, y, groups=None, **options):
    """Time `calibrate` in both packages, and return our model and the release's."""
    models = {}

    def fit(package):
        return lambda: models.update({package: package.calibrate(X, y, groups)})

    for package in (sf, release):  # The first call imports scikit-learn.
        package.calibrate(X[:8, :4], np.arange(8.0))
    beside(label, fit(sf), {"the last release": fit(release)}, rounds=1, **options)
    return models[sf], models[release]


def test_a_small_set_beside_the_last_release(beside, record, release, tmp_path):
    data = load("fish_oil")
    X, y, groups = data["X"], data["Y"][:, 0], data["groups"]
    label = "calibrate, fish oil, 126 × 2263"
    ours, theirs = beside_the_release(beside, release, label, X, y, groups)
    np.testing.assert_allclose(ours.predict(X), theirs.predict(X), rtol=1e-6)
    sf.save(tmp_path / "model", ours)
    record("Model file, fish oil", (tmp_path / "model").stat().st_size / 1e6, "MB")


@pytest.mark.parametrize("n_spectra", [400, 1000])
def test_a_large_set_beside_the_last_release(beside, release, n_spectra):
    data = sf.datasets.make_nir(n_spectra, 500, noise=0.01)
    new = sf.datasets.make_nir(3000, 500, noise=0.01, random_state=1)
    label, headline = f"calibrate, {n_spectra:,} × 500", n_spectra == 1000
    models = beside_the_release(beside, release, label, data.X, data.y, headline=headline)
    ours, theirs = (sf.evaluation.rmsep(new.y, each.predict(new.X)) for each in models)
    assert ours < 1.02 * theirs


def test_several_responses_beside_one_at_a_time(beside):
    X, Y = map(load("corn_mp5").get, ("X", "Y"))
    together, alone = [], []
    beside(
        "calibrate, corn, 4 responses",
        lambda: together.append(sf.calibrate(X, Y)),
        {"one at a time": lambda: alone.extend(sf.calibrate(X, y) for y in Y.T)},
        rounds=1,
    )
    np.testing.assert_allclose(together[0].rmsep_, [each.rmsep_ for each in alone], rtol=1e-6)


@pytest.mark.accuracy
def test_noise_is_not_taken_for_signal(record):
    rng = np.random.default_rng(0)
    errors, accuracies = [], []
    for _ in range(40):
        errors.append(sf.calibrate(rng.normal(size=(8, 60)), rng.normal(size=8)).rmsep_)
        labels = rng.permutation(["a", "b"] * 10)
        accuracies.append(sf.calibrate(rng.normal(size=(20, 60)), labels).accuracy_)
    error = np.sqrt(np.mean(np.square(errors)))
    record("`rmsep_` of 8 unit noise values", error)
    record("`accuracy_` of 20 random labels", np.mean(accuracies))
    assert error > 1
    assert np.mean(accuracies) < 0.55  # Two standard errors above chance.


@contextmanager
def moments_open_to_signals():
    """Collect the CPU times at which a signal, sent every 20 ms, was handled."""
    moments = [time.process_time()]
    previous = signal.signal(signal.SIGVTALRM, lambda *_: moments.append(time.process_time()))
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.02, 0.02)
    try:
        yield moments
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.memory
@pytest.mark.parametrize("n_spectra", SIZES)
def test_memory_and_the_wait_for_ctrl_c(record, n_spectra):
    data = sf.datasets.make_nir(n_spectra, 500, noise=0.01)
    label = f"calibrate, {n_spectra:,} × 500"
    sf.calibrate(data.X[:8, :4], data.y[:8])  # The imports are not to be measured.
    tracemalloc.start()
    try:
        with moments_open_to_signals() as moments:
            model = sf.calibrate(data.X, data.y)
        record(f"{label}, wait for Ctrl-C", np.diff(moments).max(), "s")
        record(f"{label}, peak memory", tracemalloc.get_traced_memory()[1] / 1e6, "MB")
    finally:
        tracemalloc.stop()
    assert model.rmsep_ < model.raw_rmsep_
