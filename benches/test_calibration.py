"""Calibration

`search` is timed beside a loop over pybaselines and ikpls that gives the same curves. `calibrate`
is timed with its outer loop, on one thread. Its growth is measured on simulated NIR spectra; the
peak memory is that of its own arrays, without the input. The wait for Ctrl-C is the longest
stretch of CPU time in which Python could not act on a signal.
"""

import os
import signal
import time
import timeit
import tracemalloc
from contextlib import contextmanager

import numpy as np
import pytest
from ikpls_peer import ikpls_rmsecv
from pybaselines import Baseline

import specfloor as sf
from real_data import load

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


@pytest.fixture(scope="module")
def fish_oil():
    data = load("fish_oil")
    return data["X"], data["Y"][:, 0], data["groups"]


def test_the_ensemble_beside_one_pipeline(beside, fish_oil):
    sf.calibrate(fish_oil[0][:, ::200], *fish_oil[1:])
    single = {"ensemble=False": lambda: sf.calibrate(*fish_oil, ensemble=False)}
    beside("calibrate, fish oil, 126 × 2263", lambda: sf.calibrate(*fish_oil), single, rounds=1)


def test_several_responses_beside_one_at_a_time(beside):
    X, Y = map(load("corn_mp5").get, ("X", "Y"))
    alone = {"one response at a time": lambda: [sf.calibrate(X, y) for y in Y.T]}
    beside("calibrate, corn, 80 × 700, 4 responses", lambda: sf.calibrate(X, Y), alone, rounds=1)


def test_the_size_and_the_speed_of_a_model(beside, record, fish_oil, tmp_path):
    sf.save(tmp_path / "model", sf.calibrate(*fish_oil))
    record("Model file, fish oil", (tmp_path / "model").stat().st_size / 1e6, "MB")
    model, X = sf.load(tmp_path / "model"), np.resize(fish_oil[0], (1000, 2263))
    predict = sf.predictor(model)
    beside("predict, fish oil, 1,000 spectra", lambda: model.predict(X), {})
    seconds = min(timeit.repeat(lambda: model.predict(X), number=1, repeat=3))
    record(f"predict, fish oil, 1,000 spectra, on {os.cpu_count()} cores", seconds, "s")
    beside("predict_interval, fish oil, 1,000 spectra", lambda: model.predict_interval(X), {})
    beside("predictor, fish oil, one spectrum", lambda: predict(X[0]), {}, rounds=20)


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
@pytest.mark.parametrize("n_spectra", SIZES)
def test_growth_with_the_number_of_spectra(beside, record, n_spectra):
    data = sf.datasets.make_nir(n_spectra, 500, noise=0.01)
    new = sf.datasets.make_nir(3000, 500, noise=0.01, random_state=1)
    label, models = f"calibrate, {n_spectra:,} × 500", []
    calibrate = sf.calibrate  # imports scikit-learn, which is not to be measured
    tracemalloc.start()
    try:
        with moments_open_to_signals() as moments:
            beside(label, lambda: models.append(calibrate(data.X, data.y)), {}, rounds=1)
        record(f"{label}, longest wait for Ctrl-C", np.diff(moments).max(), "s")
        record(f"{label}, peak memory", tracemalloc.get_traced_memory()[1] / 1e6, "MB")
    finally:
        tracemalloc.stop()
    record(f"{label}, error on new spectra", sf.evaluation.rmsep(new.y, models[0].predict(new.X)))
