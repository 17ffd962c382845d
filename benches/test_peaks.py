"""Bands and peaks

`find` meets SciPy's finder with the one smoothing and prominence that are best in hindsight, over
widths of 3 to 30 channels and noise of 0.4 to 8% of the tallest peak.
"""

import itertools

import numpy as np
import pytest

import known_peaks
import real_data
import specfloor as sf
from known_peaks import curve_fit_peaks, profiles

X_AXIS, STARTS = np.linspace(1400, 1500, 121), [1440, 1458]


def doublets(count, shape="gaussian"):
    fraction = {"gaussian": 0, "lorentzian": 1, "pseudo-voigt": 0.5}[shape]
    clean = profiles(X_AXIS, [1442, 1456], [3, 1.6], [13, 10], [fraction] * 2).sum(axis=0)
    return clean + 0.5 + np.random.default_rng(3).normal(0, 0.03, (count, len(X_AXIS)))


def with_lmfit(x, y):
    models = pytest.importorskip("lmfit.models")
    model = models.LinearModel()
    parameters = model.make_params(slope=0, intercept=y.min())
    for name, start in zip("ab", STARTS, strict=True):
        peak = models.GaussianModel(prefix=name)
        area = 12.8 * (np.interp(start, x, y) - y.min())
        parameters.update(peak.make_params(center=start - 1450, sigma=5.1, amplitude=area))
        model += peak
    values = model.fit(y, parameters, x=x - 1450).params
    return np.array([values[f"{name}center"].value for name in "ab"]) + 1450


@pytest.mark.parametrize("name", ["simulated", "fish oil"])
def test_fit_is_twenty_times_as_fast_as_curve_fit(beside, name):
    if name == "simulated":
        x, X, shape = X_AXIS, doublets(2000), "gaussian"
    else:
        data = real_data.load("fish_oil")
        inside = (data["x_axis"] >= 1400) & (data["x_axis"] <= 1500)
        x, X, shape = data["x_axis"][inside], np.tile(data["X"][:, inside], (16, 1)), "lorentzian"
    some = X[:100]

    def ours():
        return sf.peaks.fit(X, STARTS, shape=shape, baseline="linear", x_axis=x, threads=1)

    peers = {"curve_fit": lambda: [curve_fit_peaks(x, y, STARTS, shape)[0][0] for y in some]}
    if shape == "gaussian":
        peers["lmfit"] = lambda: [with_lmfit(x, y) for y in some]
    found = ours()
    for peer in peers.values():
        assert (abs(found.position[:100] - peer()) < 0.02 * found.errors.position[:100]).all()
    label = f"Fitting two peaks to {len(X):,} {name} spectra"
    fraction = len(some) / len(X)
    ratios = beside(label, ours, peers, peer_fraction=fraction, headline=name == "simulated")
    assert ratios["curve_fit"] >= 20


def test_the_cost_of_find_and_bands(cost):
    data = sf.datasets.make_raman(1000)
    X, on_axis = data.X, {"x_axis": data.x_axis, "threads": 1}
    regions = {"a": (980, 1020), "b": (1400, 1500), "c": (1630, 1700)}

    def auto():
        return sf.correct(X, "auto", threads=1)

    cost("Finding peaks", lambda: sf.peaks.find(X, **on_axis), "the automatic baseline", auto)
    cost("Three bands", lambda: sf.peaks.bands(X, regions, **on_axis), "a plain copy", X.copy)


@pytest.mark.accuracy
def test_standard_errors_match_the_scatter(record):
    ratios = []
    for shape in sf.peaks.SHAPES:
        X = doublets(4000, shape)
        found = sf.peaks.fit(X, STARTS, shape=shape, baseline="linear", x_axis=X_AXIS)
        for name in ("position", "height", "fwhm", "area"):
            claimed = np.sqrt(np.mean(getattr(found.errors, name) ** 2, axis=0))
            ratios.extend(claimed / getattr(found, name).std(axis=0))
    record("Standard errors over scatter", f"{min(ratios):.2f} to {max(ratios):.2f}")
    assert 0.94 < min(ratios) <= max(ratios) < 1.06


@pytest.mark.accuracy
@pytest.mark.parametrize("kind", known_peaks.KINDS)
def test_find_matches_scipy_tuned_in_hindsight(record, kind):
    ours, theirs = 0, 0
    conditions = itertools.product((3, 7, 15, 30), (0.004, 0.02, 0.08))
    for seed, (fwhm, noise) in enumerate(conditions, 1000):
        X, truth = known_peaks.simulate(kind, 10, fwhm, noise, seed)
        ours += known_peaks.tally(known_peaks.by_spectrum(sf.peaks.find(X), len(X)), truth)
        theirs += known_peaks.scipy_tallies(X, truth)
    ours, theirs = known_peaks.f1(ours), known_peaks.f1(theirs).max()
    record(f"F1 of `find`, {kind}", f"{ours:.3f} (SciPy: {theirs:.3f})")
    assert ours >= theirs


@pytest.mark.accuracy
def test_pure_noise_gives_fewer_than_one_peak_in_ten_spectra(record):
    rng, rates = np.random.default_rng(2000), []
    for make, shape in itertools.product(known_peaks.NOISES.values(), [(600, 500), (200, 4000)]):
        rates.append(len(sf.peaks.find(make(rng, shape))["position"]) / shape[0])
    record("Peaks a spectrum of pure noise, worst kind", max(rates))
    assert max(rates) < 0.1


@pytest.mark.accuracy
def test_denoise_removes_most_noise(record):
    clean = sf.datasets.make_raman(2000, 500).signal
    noise = np.random.default_rng(0).normal(0, 0.02, clean.shape)
    left = (sf.preprocessing.Denoise().fit_transform(clean + noise) - clean).std() / noise.std()
    record("Noise left by `Denoise`, four components", 100 * left, "%")
    assert left < 0.12
