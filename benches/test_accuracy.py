"""Agreement with pybaselines

All 62 methods on every real data set, with default and other parameters. A distance is the largest
difference between two baselines, as a fraction of the spectrum's range.
[Moving from pybaselines](from-pybaselines.md#where-results-differ) gives the causes.
"""

import os
from functools import cache

import numpy as np
import pybaselines
import pytest

from exact import exact_whittaker
from peer import (
    NAMES,
    SAME,
    SENSITIVE,
    VARIED,
    assert_within_sensitivity,
    distances,
    required,
    their_baselines,
)
from real_data import shared_path
from specfloor.compat import Baseline

pytestmark = [pytest.mark.accuracy, pytest.mark.filterwarnings("ignore")]

LARGE = os.environ.get("SPECFLOOR_BENCH_LARGE") == "1"


@cache
def samples():
    """Return the name, the axis and three spectra of each set; unless LARGE, 3000 channels."""
    found = []
    for path in sorted(shared_path("data").rglob("*.npz")):
        with np.load(path) as file:
            X = file[next(key for key in file if key.startswith("X"))]
            x = file.get("x_axis", ())
        x = x if len(x) == X.shape[1] else np.arange(X.shape[1])
        channels = slice(None if LARGE else 3000)
        found.append((path.stem, x[channels].astype(float), X[[0, len(X) // 2, -1], channels]))
    return found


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


@cache
def compare(name):
    """Return each fit's distance (NaN where we give no baseline), and how often the peer fails."""
    apart, failed = [], 0
    for label, x, spectra in samples():
        spectra = spectra.astype(float)
        batches = [spectra] if name == "collab_pls" else spectra[: 3 if LARGE else 1, None]
        for X, varied in ((X, varied) for X in batches for varied in ({}, VARIED[name])):
            parameters = varied | required(name, x, X[0])
            ours = getattr(Baseline(x), name)(X, **parameters)[0]
            try:
                theirs = their_baselines(pybaselines.Baseline(x), name, X, **parameters)
            except (np.linalg.LinAlgError, TypeError):
                failed += 1
                continue
            apart.append(distance := distances(ours, theirs, X).max())
            if distance < SAME:
                continue
            if name in SENSITIVE:
                assert_within_sensitivity(name, x, X, parameters)
            else:
                assert is_explained(name, x, X[0], parameters), (label, varied, distance)
    assert failed < len(apart) / 4
    return np.array(apart), failed


@pytest.mark.parametrize("name", NAMES)
def test_a_method_on_every_set(record, name):
    apart, failed = compare(name)
    beyond, undetermined = np.sum(apart >= SAME), np.isnan(apart).sum()
    findings = [
        (beyond, f"{beyond} beyond 1e-6, up to {np.nanmax(apart):.0e}"),
        (undetermined, f"{undetermined} NaN in specfloor"),
        (failed, f"{failed} raise in pybaselines"),
    ]
    if text := "; ".join(words for count, words in findings if count):
        record(f"`{name}`, {len(apart) + failed} fits", text)


def test_all_methods_together(record):
    """`compare` fails on any difference that has no known cause."""
    largest = np.array([compare(name)[0].max() for name in NAMES])
    agreeing = largest[largest < SAME]
    label = f"Methods within 1e-6 of pybaselines on all {len(samples())} data sets"
    record(label, f"{len(agreeing)} of {len(NAMES)}", headline=True)
    record("Median of their largest distances", f"{np.median(agreeing):.0e}")
