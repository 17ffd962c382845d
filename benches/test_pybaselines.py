"""All 62 methods of pybaselines

`specfloor.compat.Baseline` with default parameters, on 126 fish oil spectra of 2263 channels.
specfloor takes the batch in one call and pybaselines (with numba) loops, over a sample where it is
slow. In the last column both loop.
"""

import math
import time
from collections import deque

import numpy as np
import pybaselines
import pytest

import specfloor as sf
from peer import (
    NAMES,
    SAME,
    SENSITIVE,
    assert_within_sensitivity,
    distances,
    required,
    their_baselines,
)
from real_data import load
from specfloor.compat import Baseline

pytestmark = pytest.mark.filterwarnings("ignore")


def sample_for(call, X, seconds=0.05):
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
    if name in SENSITIVE:
        assert_within_sensitivity(name, x, sample, parameters)
        expected = ours(sample)[0]
    last = deque(maxlen=1)
    beside(
        f"`{name}`, batch",
        lambda: last.append(ours(X, **parameters)),
        {"pybaselines": lambda: loop(theirs, sample)},
        rounds=2 if len(sample) < len(X) / 8 else 3,
        peer_fraction=len(sample) / len(X),
    )
    apart = distances(last[0][0][rows], expected, sample)
    assert apart.max() < (1e-5 if name == "iasls" else SAME)
    few = sample[:2] if name == "collab_pls" else sample
    beside(
        f"`{name}`, {'two spectra' if name == 'collab_pls' else 'one spectrum'} a call",
        lambda: loop(ours, few),
        {"pybaselines": lambda: loop(theirs, few)},
        rounds=2,
    )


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
    label = f"`{name}`, order 5, 126 Raman spectra"
    beside(label, ours, {"pybaselines": theirs}, headline=name == "modpoly")
