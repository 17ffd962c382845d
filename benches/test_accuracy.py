"""Agreement with pybaselines

Each of the 62 methods is compared with pybaselines on every real data set, with its defaults and
with other parameters. A distance is the largest difference between two baselines, as a fraction of
the spectrum's range. Each set gives one spectrum, cut to 3000 channels; with
`SPECFLOOR_BENCH_LARGE=1` it gives three whole ones. Where an iteration magnifies rounding errors,
pybaselines is also run on a spectrum whose last digit is changed.
[Moving from pybaselines](from-pybaselines.md) explains each difference.
"""

import os
from functools import cache, partial

import numpy as np
import pybaselines
import pytest

from exact import exact_whittaker
from peer import NAMES, SENSITIVE, VARIED, distances, required, their_baselines
from real_data import shared_path
from specfloor.compat import Baseline

pytestmark = pytest.mark.filterwarnings("ignore")

LARGE = os.environ.get("SPECFLOOR_BENCH_LARGE") == "1"
SAME = 1e-6
AGREEING = {}


@cache
def samples():
    """Return the name, the axis and a few spectra of each set."""
    found = []
    for path in sorted(shared_path("data").rglob("*.npz")):
        with np.load(path) as file:
            X = file[next(key for key in file if key.startswith("X"))]
            x = file.get("x_axis", ())
        x = x if len(x) == X.shape[1] else np.arange(X.shape[1])
        channels = slice(None if LARGE else 3000)
        found.append((path.stem, x[channels].astype(float), X[[0, len(X) // 2, -1], channels]))
    return found


def own_movement(fit, X, theirs, enough):
    """Return how far pybaselines' result moves with the last digit of the spectra."""
    moved, rng = 0.0, np.random.default_rng(0)
    for _ in range(10):
        nudged = np.nextafter(X, rng.choice([-np.inf, np.inf], X.shape))
        moved = max(moved, distances(fit(nudged), theirs, X).max())
        if moved > enough:
            break
    return moved


def is_explained(name, x, y, parameters):
    """Check the known cause of a difference, for a method whose iteration is not to blame."""
    ours, mine = getattr(Baseline(x), name)(y, **parameters)
    theirs, other = getattr(pybaselines.Baseline(x), name)(y, **parameters)
    if name in ("mpls", "pspline_mpls"):
        if np.count_nonzero(other["weights"]) < 2:
            return np.isnan(ours).all()
        lam = parameters.get("lam", 1e6)
        return distances(ours, exact_whittaker(y, lam, 2, other["weights"]), y) < 1e-10
    if name in ("std_distribution", "fastchrom"):
        # Its running deviation is NaN over a constant stretch, and then so is its threshold.
        return (np.diff(y) == 0).any() and len(set(other["mask"])) == 1 < len(set(mine["mask"]))
    # Its normal equations round at this level; the tests hold IAsLS to a solve in 40 digits.
    return name == "iasls" and distances(ours, theirs, y) < 1e-5


@pytest.mark.parametrize("name", NAMES)
def test_a_method_on_every_set(record, name):
    apart, moved, failed = [], [], 0
    for label, x, spectra in samples():
        spectra = spectra.astype(float)
        batches = [spectra] if name == "collab_pls" else spectra[: 3 if LARGE else 1, None]
        for X, varied in ((X, varied) for X in batches for varied in ({}, VARIED[name])):
            parameters = varied | required(name, x, X[0])
            ours = getattr(Baseline(x), name)(X, **parameters)[0]
            fit = partial(their_baselines, pybaselines.Baseline(x), name, **parameters)
            try:
                theirs = fit(X)
            except (np.linalg.LinAlgError, TypeError):
                failed += 1
                continue
            apart.append(distance := distances(ours, theirs, X).max())
            if distance < SAME:
                continue
            if name == "quant_reg" and abs(X).max() < 0.015:
                # pybaselines has an absolute floor under `eps`. A power of two lifts it clear.
                X, ours, theirs = X * 2**20, ours * 2**20, fit(X * 2**20)
                if (distance := distances(ours, theirs, X).max()) < SAME:
                    continue
            if name in SENSITIVE:
                # It must fail to repeat itself too. Both figures scatter widely.
                moved.append(own_movement(fit, X, theirs, distance / 30))
                assert moved[-1] > min(distance / 30, SAME), (label, varied)
            else:
                assert is_explained(name, x, X[0], parameters), (label, varied, distance)
    assert failed < len(apart) / 4
    beyond = sum(not each < SAME for each in apart)
    AGREEING[name] = None if beyond else max(apart)
    if beyond or failed:
        text = f"{beyond} of {len(apart)} fits beyond 1e-6, largest distance {np.nanmax(apart):.0e}"
        text += f"; the last digit moves pybaselines by {max(moved):.0e}" if moved else ""
        text += f"; pybaselines raises an error in {failed} more" if failed else ""
        record(f"`{name}` beside pybaselines", text)


def test_all_methods_together(record):
    if len(AGREEING) < len(NAMES):
        pytest.skip("not every method has been compared")
    largest = [each for each in AGREEING.values() if each is not None]
    record(
        f"Methods within 1e-6 of pybaselines on all {len(samples())} sets", f"{len(largest)} of 62"
    )
    record("The median of their largest distances", f"{np.median(largest):.0e}", "of the range")
