"""Preprocessing steps

`fit_transform` of simulated spectra of 1000 channels, on one thread, equal within 1e-9. `Despike`
stands beside the usual median filter. Our `Transfer` cross-validates; both reduce the instruments'
difference tenfold.
"""

import os

import numpy as np
import pytest
from scipy.interpolate import CubicSpline, make_interp_spline
from scipy.ndimage import median_filter
from scipy.signal import savgol_filter
from scipy.spatial import ConvexHull

from specfloor import preprocessing as pp
from specfloor.datasets import make_nir, make_raman

pytest.importorskip("chemotools")
from chemotools import adaptation, derivative, physics, projection, scatter, smooth

N_SPECTRA = 50_000 if os.environ.get("SPECFLOOR_BENCH_LARGE") else 5000
NIR = make_nir(500, 1000, replicates=2)


@pytest.fixture(scope="module")
def batch():
    return np.tile(NIR.X, (N_SPECTRA // len(NIR.X), 1))


@pytest.fixture
def at_equal_results(beside):
    def run(label, X, ours, peers):
        result = ours(X)
        for peer in peers.values():
            expected = peer(X)
            assert np.abs(result - expected).max() < 1e-9 * np.ptp(expected)
        calls = {name: lambda peer=peer: peer(X) for name, peer in peers.items()}
        beside(f"{label}, {len(X):,} spectra", lambda: ours(X), calls)

    return run


@pytest.mark.parametrize(
    ("label", "ours", "peer"),
    [
        ("SNV", pp.SNV(), scatter.StandardNormalVariate()),
        ("MSC", pp.MSC(), scatter.MultiplicativeScatterCorrection()),
        ("EMSC, degree 2", pp.EMSC(), scatter.ExtendedMultiplicativeScatterCorrection()),
    ],
    ids=["snv", "msc", "emsc"],
)
def test_scatter(at_equal_results, batch, label, ours, peer):
    at_equal_results(label, batch, ours.fit_transform, {"chemotools": peer.fit_transform})


def test_savgol(at_equal_results, batch):
    peers = {
        "chemotools": derivative.SavitzkyGolay(15, 2, 1, "interp").fit_transform,
        "SciPy": lambda X: savgol_filter(X, 15, 2, 1),
    }
    at_equal_results("SavGol, window 15", batch, pp.SavGol(15, 2, 1).fit_transform, peers)


@pytest.mark.parametrize(
    ("label", "step"),
    [("SNV", pp.SNV()), ("SavGol, window 15", pp.SavGol(15, 2, 1))],
    ids=["snv", "savgol"],
)
def test_over_a_plain_copy(cost, batch, label, step):
    cost(label, lambda: step.fit_transform(batch), "a plain copy", batch.copy, rounds=7)


@pytest.mark.parametrize(
    ("source", "units"),
    [
        ("transmittance", ("transmittance", "absorbance")),
        ("kubelka-munk", ("reflectance", "kubelka_munk")),
    ],
    ids=["logarithm", "kubelka-munk"],
)
def test_absorbance(at_equal_results, batch, source, units):
    peers = {"chemotools": physics.IntensityConversion(*units).fit_transform}
    ours = pp.Absorbance(source).fit_transform
    at_equal_results(f"Absorbance, {source}", 10**-batch, ours, peers)


@pytest.mark.parametrize("method", ["cubic", "linear"])
def test_resample(at_equal_results, batch, method):
    old, new = NIR.x_axis, np.linspace(1110, 2490, 1000)
    interpolator = adaptation.XAxisInterpolator(new, method)

    def scipy(X):
        if method == "cubic":
            return CubicSpline(old, X, axis=1)(new)
        return make_interp_spline(old, X, 1, axis=1)(new)

    peers = {"chemotools": lambda X: interpolator.fit(X, x_axis=old).transform(X, x_axis=old)}
    ours = pp.Resample(new, old, method).fit_transform
    at_equal_results(f"Resample, {method}", batch[:2000], ours, {**peers, "SciPy": scipy})


def test_continuum_removal(at_equal_results, batch):
    x = NIR.x_axis

    def by_qhull(y):
        # Two corners far below leave only the upper hull among the spectrum's own points.
        corners = ConvexHull(np.c_[np.r_[x, x[0], x[-1]], np.r_[y, -1, -1]]).vertices
        upper = np.sort(corners[corners < len(x)])
        return y / np.interp(x, x[upper], y[upper])

    peers = {"SciPy": lambda X: np.array([by_qhull(y) for y in X])}
    ours = pp.ContinuumRemoval(x).fit_transform
    at_equal_results("ContinuumRemoval", 10 ** -batch[:1000], ours, peers)


def test_despike(beside):
    clean = make_raman(2000, 1000).X
    X = clean.copy()
    X[np.arange(len(X)), np.random.default_rng(0).integers(10, 990, len(X))] += 5
    peers = {
        "chemotools": lambda: smooth.MedianFilter(7).fit_transform(X),
        "SciPy": lambda: median_filter(X, (1, 7)),
    }
    for despike in (lambda: pp.Despike().fit_transform(X), *peers.values()):
        assert np.mean(np.abs(despike() - clean).max(axis=1) < 1) > 0.97
    beside(f"Despike, {len(X):,} spectra", lambda: pp.Despike().fit_transform(X), peers)


def test_epo(beside, batch):
    def ours(X):
        return pp.EPO(3).fit(NIR.X[:100], groups=NIR.groups[:100]).transform(X)

    def theirs(X):
        peer = projection.ExternalParameterOrthogonalization(3)
        peer.fit(NIR.X[:100], X_external=NIR.X[:100], sample_ids=NIR.groups[:100])
        return peer.transform(X)

    # chemotools projects about the mean spectrum, which adds one constant spectrum to all results.
    difference = ours(batch) - theirs(batch)
    assert np.ptp(difference, axis=0).max() < 1e-9 * np.ptp(batch)
    beside(
        f"EPO, {len(batch):,} spectra", lambda: ours(batch), {"chemotools": lambda: theirs(batch)}
    )


@pytest.mark.parametrize(
    ("ours", "peer"),
    [
        (pp.Transfer("ds"), adaptation.DirectStandardization()),
        (pp.Transfer("pds"), adaptation.PiecewiseDirectStandardization(7, 2)),
        (pp.Transfer("sst", n_components=6), adaptation.SpectralSpaceTransform(6)),
    ],
    ids=["ds", "pds", "sst"],
)
def test_transfer(beside, batch, ours, peer):
    secondary, standards = 0.9 * np.c_[batch[:, 1:], batch[:, -1]], slice(0, 30, 2)
    beside(
        f"Transfer, {ours.method}, fit to 15 standards",
        lambda: ours.fit(secondary[standards], batch[standards]),
        {"chemotools": lambda: peer.fit(secondary[standards], X_source=batch[standards])},
        rounds=2,
    )
    for step in (ours, peer):
        left = np.linalg.norm(step.transform(secondary) - batch)
        assert left < np.linalg.norm(secondary - batch) / 10
    beside(
        f"Transfer, {ours.method}, {len(batch):,} spectra",
        lambda: ours.transform(secondary),
        {"chemotools": lambda: peer.transform(secondary)},
    )
