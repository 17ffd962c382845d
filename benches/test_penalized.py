"""Penalized baselines

Fish oil's Raman spectra (2,263 channels) at default parameters, on one thread. A batch is 504
spectra; slower libraries are timed on 42. Long spectra are these end to end, at ten solves.
"""

import importlib
import subprocess
import sys
import time

import numpy as np
import pytest
from n4m.transform import baseline as n4m
from pybaselines import Baseline

import specfloor as sf
from peer import distances, their_baselines
from real_data import load
from specfloor import _core

pytestmark = pytest.mark.filterwarnings("ignore")

N4M = {"asls": n4m.AsLS, "airpls": n4m.AirPLS, "arpls": n4m.ArPLS}
UNITS = {"avx512": "AVX-512", "avx2": "AVX2", "neon": "NEON", "portable": "the portable path"}


@pytest.fixture(scope="module")
def fish():
    return load("fish_oil")["X"].astype(np.float64)


@pytest.fixture(params=_core.simd_paths())
def path(request):
    _core.use_simd_path(request.param)
    yield request.param
    _core.use_simd_path(_core.simd_paths()[0])


def with_pybaselines(method, X, **parameters):
    fitter = Baseline(np.arange(X.shape[1]), check_finite=False, assume_sorted=True)
    return X - their_baselines(fitter, method, X, **parameters)


def nanoseconds_a_point_and_solve(method, batches, rounds=5, **parameters):
    """Return the least cost of each batch, from alternating rounds."""
    fit = getattr(sf.baseline, method)
    work = [fit(X, **parameters).n_iter.sum() * X.shape[1] for X in batches]
    results = [np.empty_like(X) for X in batches]

    def seconds(X, out):
        start = time.process_time()
        sf.correct(X, method, out=out, threads=1, **parameters)
        return time.process_time() - start

    times = [list(map(seconds, batches, results)) for _ in range(rounds)]
    return 1e9 * np.min(times, axis=0) / work


@pytest.fixture(scope="module")
def batch(fish):
    return np.tile(fish, (4, 1))


@pytest.mark.parametrize("method", N4M)
def test_a_batch(beside, fish, batch, method):
    sample = fish[::3]
    peers = {
        "pybaselines": lambda: with_pybaselines(method, sample),
        "nirs4all-methods": lambda: N4M[method]().fit_transform(sample),
    }
    for peer in peers.values():
        assert distances(sf.correct(sample, method), peer(), sample).max() < 1e-6
    ratios = beside(
        f"`{method}`, 504 Raman spectra",
        lambda: sf.correct(batch, method, threads=1),
        peers,
        rounds=5,
        peer_fraction=len(sample) / len(batch),
        headline=method != "airpls",
    )
    assert min(ratios.values()) > 1


@pytest.mark.parametrize("method", N4M)
def test_a_batch_beside_the_last_release(beside, release, fish, batch, method, path):
    importlib.import_module("released._core").use_simd_path(path)
    try:
        ours, theirs = sf.correct(fish, method), release.correct(fish, method)
        assert distances(ours, theirs, fish).max() < 1e-9
        ratios = beside(
            f"`{method}`, {UNITS[path]}",
            lambda: sf.correct(batch, method, threads=1),
            {"the last release": lambda: release.correct(batch, method, threads=1)},
            rounds=7,
        )
    finally:
        importlib.import_module("released._core").use_simd_path(_core.simd_paths()[0])
    assert ratios["the last release"] >= 0.97  # No slower, within the noise.


def test_one_spectrum_a_call(beside, fish):
    sample = fish[::3]
    peer = N4M["asls"]().fit(sample)

    def ours():
        return [sf.correct(y, "asls") for y in sample]

    peers = {
        "pybaselines": lambda: with_pybaselines("asls", sample),
        "nirs4all-methods": lambda: np.vstack([peer.transform(y[None]) for y in sample]),
    }
    for theirs in peers.values():
        assert distances(np.array(ours()), theirs(), sample).max() < 1e-6
    assert min(beside("`asls`, 42 spectra, one a call", ours, peers).values()) > 1


def test_third_differences(beside, fish, batch):
    sample = fish[::3]

    def theirs():
        return with_pybaselines("asls", sample, diff_order=3)

    assert distances(sf.correct(sample, "asls", diff_order=3), theirs(), sample).max() < 1e-6
    ratios = beside(
        "`asls`, `diff_order=3`",
        lambda: sf.correct(batch, "asls", diff_order=3, threads=1),
        {"pybaselines": theirs},
        peer_fraction=len(sample) / len(batch),
    )
    assert ratios["pybaselines"] > 1


@pytest.mark.parametrize("method", ["asls", "arpls"])
def test_long_spectra(record, fish, method):
    batches = [np.resize(fish, shape) for shape in [(800, 2263), (16, 226_300)]]
    usual, long = nanoseconds_a_point_and_solve(method, batches, rounds=7, tol=0, max_iter=9)
    record(f"`{method}`, a point and solve, 2,263 channels", usual, "ns")
    record(f"`{method}`, the same at 226,300 channels", long / usual, "times as long")
    # How much of the last cache a process gets varies by the minute on a shared machine.
    assert long / usual < 3


def test_two_threads(beside, batch):
    assert np.array_equal(*(sf.correct(batch, "asls", threads=count) for count in (1, 2)))
    beside(
        "`asls`, two threads",
        lambda: sf.correct(batch, "asls", threads=2),
        {"one thread": lambda: sf.correct(batch, "asls", threads=1)},
        rounds=15,
    )


def in_new_process(script):
    return float(subprocess.check_output([sys.executable, "-c", script]))


@pytest.mark.memory
@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak in Linux's units")
def test_memory_of_one_gigabyte_in_place(record):
    extra = in_new_process("""if True:
        import resource, numpy as np, specfloor as sf
        X = np.empty((440, 126, 2263))
        X[:] = sf.datasets.make_raman(126, 2263).X
        size = lambda: int(open("/proc/self/statm").read().split()[1]) * resource.getpagesize()
        before = size()
        sf.correct(X, "asls", out=X)
        peak = next(line for line in open("/proc/self/status") if line.startswith("VmHWM"))
        print(int(peak.split()[1]) * 1024 - before)
    """)
    record("`asls` on 1 GB in place: memory beyond the array", extra / 1e6, "MB")
    assert extra < 20e6


def test_import_time(record):
    script = "import time, numpy; t = time.perf_counter(); {}; print(time.perf_counter() - t)"
    statement = "from specfloor import correct"
    seconds = min(in_new_process(script.format(statement)) for _ in range(5))
    record(f"`{statement}`, after NumPy", seconds * 1e3, "ms")
