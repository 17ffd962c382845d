"""Polynomial and window baselines

On the fish oil spectra, at settings where the peer gives the same baseline. Wide windows are
measured on 16 MALDI spectra of 21,451 channels.
"""

import n4m.transform.baseline as n4m
import numpy as np
import pytest

import specfloor as sf
from peer import distances
from real_data import load

# nirs4all-methods has no default window for each spectrum, no masking of peaks, and other ends for
# the rolling ball's mean. At order 5 its ModPoly raises an error on these spectra.
CASES = [
    ("modpoly", {}, n4m.ModPoly()),
    ("imodpoly", {"mask_initial_peaks": False}, n4m.IModPoly()),
    ("rolling_ball", {"half_window": 20, "smooth_half_window": 0}, n4m.RollingBall(20, 0)),
    ("snip", {"max_half_window": 20}, n4m.SNIP(20)),
    ("snip", {"max_half_window": 80}, n4m.SNIP(80)),
]


@pytest.mark.parametrize(("name", "parameters", "peer"), CASES)
def test_beside_a_compiled_peer(beside, name, parameters, peer):
    X = load("fish_oil")["X"].astype(np.float64)

    def ours():
        return sf.correct(X, name, threads=1, **parameters)

    assert distances(ours(), peer.fit_transform(X), X).max() < 1e-6
    half = parameters.get("half_window") or parameters.get("max_half_window")
    label = f"`{name}`, half window {half}" if half else f"`{name}`"
    beside(label, ours, {"nirs4all-methods": lambda: peer.fit_transform(X)})


@pytest.mark.parametrize("name", ["local_median", "rbe", "wavelet", "spdbc"])
def test_in_asls_fits(cost, name):
    X = load("fish_oil")["X"].astype(np.float64)

    def run(method):
        return sf.correct(X, method, threads=1)

    assert np.isfinite([run(name), run("asls")]).all()
    cost(f"`{name}`", lambda: run(name), "`asls`", lambda: run("asls"), rounds=5)


@pytest.mark.filterwarnings("ignore:.*max_iter was reached")
@pytest.mark.parametrize("name", ["rolling_ball", "local_median", "rbe"])
def test_a_wide_window_beside_a_narrow_one(cost, name):
    X = load("milk_maldi")["X"][:16].astype(np.float64)

    def run(window):
        if name == "rbe":
            # Ten fits at either size, since the number needed depends on the window.
            return sf.correct(X, name, n_points=window, max_iter=9, tol=0, threads=1)
        return sf.correct(X, name, half_window=window, smooth_half_window=window, threads=1)

    assert np.isfinite([run(20), run(2000)]).all()
    cost(f"`{name}`, window 2000", lambda: run(2000), "window 20", lambda: run(20))
