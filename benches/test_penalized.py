"""Penalized baselines

AsLS, airPLS and arPLS on the fish oil Raman spectra (2263 channels), with default parameters and
one thread. A batch is the 126 spectra four times over. pybaselines (with numba and its input checks
off) and nirs4all-methods take one spectrum after another, so they are timed on a sample. Where the
environment variable `SPECFLOOR_RELEASE` names a folder that holds the last release's package, that
is timed too, on the whole batch. The long spectra are fish oil spectra laid end to end.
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


@pytest.mark.parametrize("method", N4M)
def test_a_batch(beside, record, fish, method, path):
    X, sample = np.tile(fish, (4, 1)), fish[::3]
    peers = {
        "pybaselines": lambda: with_pybaselines(method, sample),
        "nirs4all-methods": lambda: N4M[method]().fit_transform(sample),
    }
    for peer in peers.values():
        assert distances(sf.correct(sample, method), peer(), sample).max() < 1e-6
    label = f"`{method}`, batch, {UNITS[path]}"
    beside(
        label,
        lambda: sf.correct(X, method, threads=1),
        peers,
        peer_fraction=len(sample) / len(X),
    )
    record(f"{label}: a point and solve", *nanoseconds_a_point_and_solve(method, [X], 3), "ns")


@pytest.mark.parametrize("method", N4M)
def test_a_batch_beside_the_last_release(beside, release, fish, method, path):
    importlib.import_module("released._core").use_simd_path(path)
    X = np.tile(fish, (4, 1))
    assert distances(sf.correct(fish, method), release.correct(fish, method), fish).max() < 1e-9
    beside(
        f"`{method}`, batch, {UNITS[path]}",
        lambda: sf.correct(X, method, threads=1),
        {"the last release": lambda: release.correct(X, method, threads=1)},
        rounds=7,
    )


@pytest.mark.parametrize("method", N4M)
def test_one_spectrum_a_call(beside, fish, method):
    sample = fish[::3]
    peer = N4M[method]().fit(sample)
    beside(
        f"`{method}`, {len(sample)} spectra, one a call",
        lambda: [sf.correct(y, method) for y in sample],
        {
            "pybaselines": lambda: with_pybaselines(method, sample),
            "nirs4all-methods": lambda: [peer.transform(y[None]) for y in sample],
        },
    )


@pytest.mark.parametrize("method", N4M)
def test_third_differences(beside, fish, method):
    X, sample = np.tile(fish, (4, 1)), fish[::3]

    def theirs():
        return with_pybaselines(method, sample, diff_order=3)

    assert distances(sf.correct(sample, method, diff_order=3), theirs(), sample).max() < 1e-6
    beside(
        f"`{method}` with `diff_order=3`, batch",
        lambda: sf.correct(X, method, diff_order=3, threads=1),
        {"pybaselines": theirs},
        peer_fraction=len(sample) / len(X),
    )


@pytest.mark.parametrize("method", ["asls", "arpls"])
def test_long_spectra(record, fish, method):
    """Every spectrum gets ten solves."""
    shapes = [(800, 2263), (80, 22_630), (16, 226_300)]
    batches = [np.resize(fish, shape) for shape in shapes]
    usual, *costs = nanoseconds_a_point_and_solve(method, batches, tol=0, max_iter=9)
    for (_, channels), cost in zip(shapes[1:], costs, strict=True):
        label = f"`{method}`: a point and solve at {channels:,} channels, over that at 2,263"
        record(label, cost / usual, "times")


def test_two_threads(beside, fish):
    X = np.tile(fish, (8, 1))
    beside(
        "`asls`, batch, two threads",
        lambda: sf.correct(X, "asls", threads=2),
        {"one thread": lambda: sf.correct(X, "asls", threads=1)},
        rounds=7,
    )


def in_new_process(script):
    return float(subprocess.check_output([sys.executable, "-c", script]))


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


def test_import_time(record):
    script = "import time, numpy; t = time.perf_counter(); {}; print(time.perf_counter() - t)"
    for statement in ("import specfloor", "from specfloor import correct"):
        seconds = min(in_new_process(script.format(statement)) for _ in range(5))
        record(f"`{statement}`, beyond NumPy's import", seconds * 1e3, "ms")
