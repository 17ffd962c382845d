"""Polynomial and window baselines

`sf.correct` on the 126 fish oil spectra (2263 channels), on one thread. The peer is
nirs4all-methods, at the settings where it gives the same baseline to 1e-6 of the range. The methods
that no peer has are measured in AsLS fits: their time over that of `asls` on the same spectra, all
with default parameters. The cost of a wide window is measured on 16 milk MALDI spectra (21,451
channels).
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
    settings = "".join(f", `{key}={value}`" for key, value in parameters.items())
    beside(f"`{name}`{settings}", ours, {"nirs4all-methods": lambda: peer.fit_transform(X)})


@pytest.mark.parametrize("name", ["local_median", "rbe", "wavelet", "spdbc"])
def test_in_asls_fits(beside, record, name):
    X = load("fish_oil")["X"].astype(np.float64)

    def run(method):
        return sf.correct(X, method, threads=1)

    assert np.isfinite([run(name), run("asls")]).all()
    ratios = beside(f"`{name}`", lambda: run(name), {"`asls`": lambda: run("asls")}, rounds=7)
    record(f"`{name}`, cost", 1 / ratios["`asls`"], "AsLS fits")


@pytest.mark.filterwarnings("ignore:.*max_iter was reached")
@pytest.mark.parametrize("name", ["rolling_ball", "local_median", "rbe"])
def test_a_wide_window_beside_a_narrow_one(beside, name):
    X = load("milk_maldi")["X"][:16].astype(np.float64)

    def run(window):
        if name == "rbe":
            # Ten fits at either size, since the number needed depends on the window.
            return sf.correct(X, name, n_points=window, max_iter=9, tol=0, threads=1)
        return sf.correct(X, name, half_window=window, smooth_half_window=window, threads=1)

    assert np.isfinite([run(20), run(2000)]).all()
    beside(f"`{name}`, a window of 2000", lambda: run(2000), {"a window of 20": lambda: run(20)})
