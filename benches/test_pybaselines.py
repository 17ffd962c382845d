"""All 62 methods of pybaselines

`specfloor.compat.Baseline` beside pybaselines with numba, on the 126 fish oil spectra (2263
channels), with default parameters and one thread. Both return the baselines and `params`. For the
batch, specfloor gets all spectra in one call and pybaselines loops. Where pybaselines would take
over 0.1 s, it gets an even sample of at least four spectra. Those are also the spectra for "one
spectrum a call", where both loop. The baselines must agree, but for the few methods that
[Moving from pybaselines](from-pybaselines.md) lists.
"""

import math
import statistics
import time

import numpy as np
import pybaselines
import pytest

import specfloor as sf
from peer import NAMES, SENSITIVE, distances, required, their_baselines
from real_data import load
from specfloor.compat import Baseline

pytestmark = pytest.mark.filterwarnings("ignore")

RATIOS = {"batch": {}, "one spectrum a call": {}}


def sample_for(call, X, seconds=0.1):
    """Return as many spectra as `call` fits in about `seconds`, spread over `X`."""
    call(X[:2])  # numba compiles.
    start = time.process_time()
    call(X[:2])
    count = 2 * seconds / max(time.process_time() - start, 1e-6)
    return np.linspace(0, len(X) - 1, min(max(math.ceil(count), 4), len(X))).astype(int)


def can_fit(method, y):
    try:
        method(y)
    except TypeError:
        return False
    return True


@pytest.mark.parametrize("name", NAMES)
def test_a_method(beside, monkeypatch, name):
    monkeypatch.setenv("SPECFLOOR_NUM_THREADS", "1")
    data = load("fish_oil")
    X, x = data["X"].astype(np.float64), data["x_axis"]
    parameters = required(name, x, X[0])
    ours, theirs = getattr(Baseline(x), name), getattr(peer := pybaselines.Baseline(x), name)

    def loop(method, spectra):
        if name == "collab_pls":
            return method(spectra)
        return [method(y, **parameters) for y in spectra]

    if name == "cwt_br":
        # pybaselines raises an error on some spectra, so it is timed on others.
        able = np.array([row for row in range(0, len(X), 8) if can_fit(theirs, X[row])])
        rows = able[sample_for(lambda X: loop(theirs, X), X[able])]
    elif name == "collab_pls":
        rows = np.arange(len(X))
    else:
        rows = sample_for(lambda X: loop(theirs, X), X)
    sample = X[rows]
    expected = their_baselines(peer, name, sample, **parameters)
    apart = distances(ours(X, **parameters)[0][rows], expected, sample)
    assert name in SENSITIVE or apart.max() < (1e-5 if name == "iasls" else 1e-6)
    RATIOS["batch"][name] = beside(
        f"`{name}`, batch",
        lambda: ours(X, **parameters),
        {"pybaselines": lambda: loop(theirs, sample)},
        peer_fraction=len(sample) / len(X),
    )["pybaselines"]
    few = sample[:2] if name == "collab_pls" else sample
    RATIOS["one spectrum a call"][name] = beside(
        f"`{name}`, {'two spectra' if name == 'collab_pls' else 'one spectrum'} a call",
        lambda: loop(ours, few),
        {"pybaselines": lambda: loop(theirs, few)},
    )["pybaselines"]


@pytest.mark.parametrize("use", RATIOS)
def test_all_methods_together(record, use):
    ratios = RATIOS[use]
    if len(ratios) < len(NAMES):
        pytest.skip("not every method has been timed")
    worst = min(ratios, key=ratios.get)
    mean = statistics.geometric_mean(ratios.values())
    record(f"All 62, {use}: geometric mean", mean, "times as fast")
    record(f"All 62, {use}: the least, `{worst}`", ratios[worst], "times as fast")


@pytest.mark.parametrize("name", ["modpoly", "imodpoly"])
def test_a_polynomial_of_order_five(beside, name):
    data = load("fish_oil")
    X, x = data["X"].astype(np.float64), data["x_axis"]
    peer = pybaselines.Baseline(x)

    def ours():
        return sf.correct(X, name, poly_order=5, x_axis=x, threads=1)

    def theirs():
        return X - their_baselines(peer, name, X, poly_order=5)

    assert distances(ours(), theirs(), X).max() < 1e-6
    beside(f"`sf.correct` with `{name}`, order 5, batch", ours, {"pybaselines": theirs})
