"""`find` on known peaks, on pure noise and beside `scipy.signal.find_peaks`."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import known_peaks
import real_data
import specfloor as sf
from known_peaks import profiles
from specfloor.peaks import find

CHANNELS = np.arange(1500.0)
POSITION, HEIGHT, FWHM = np.array([[200.3, 500.6, 1000.2], [1, 0.4, 0.7], [5, 14, 50]])
THREE = profiles(CHANNELS, POSITION, HEIGHT, FWHM, [0] * 3).sum(axis=0)


def noisy(y, noise=0.005, count=None):
    return y + np.random.default_rng(0).normal(0, noise, (count, len(y)) if count else len(y))


def peaks_at(position, height, fwhm, fraction=0):
    return profiles(CHANNELS, position, height, fwhm, [fraction] * len(position)).sum(axis=0)


@pytest.mark.parametrize("kind", known_peaks.KINDS)
def test_f1_is_at_least_that_of_scipy_tuned_in_hindsight(kind):
    ours, theirs = 0, 0
    for seed, (fwhm, noise) in enumerate([(5, 0.01), (8, 0.06), (20, 0.02)], 50):
        X, truth = known_peaks.simulate(kind, 3, fwhm, noise, seed)
        ours += known_peaks.tally(known_peaks.by_spectrum(find(X), len(X)), truth)
        theirs += known_peaks.scipy_tallies(X, truth)
    assert known_peaks.f1(ours) >= known_peaks.f1(theirs).max()


@pytest.mark.parametrize("name", known_peaks.NOISES)
def test_pure_noise_gives_fewer_than_one_peak_in_ten_spectra(name):
    X = known_peaks.NOISES[name](np.random.default_rng(7), (300, 800))
    assert len(find(X)["position"]) < 30


@pytest.mark.parametrize("noise", [0, 0.002])
@pytest.mark.parametrize("background", [0 * CHANNELS, 40 - CHANNELS / 100], ids=["zero", "slope"])
def test_peaks_are_measured_above_the_background(noise, background):
    table = find(noisy(THREE + background, noise))
    assert_allclose((table["position"] - POSITION) / FWHM, 0, atol=0.01)
    assert_allclose([table["height"], table["fwhm"]], [HEIGHT, FWHM], rtol=0.02)
    assert_allclose(table["area"], 1.0645 * HEIGHT * FWHM, rtol=0.03)
    if noise:
        assert_allclose(table["snr"], HEIGHT / noise, rtol=0.15)


def test_weak_peaks_are_measured_with_little_bias():
    table = find(noisy(peaks_at([700], [1], [20]), 0.3, 200))
    near = abs(table["position"] - 700) < 10
    assert near.sum() >= 195
    medians = [np.median(table[name][near]) for name in ("height", "fwhm", "area")]
    assert_allclose(medians, [1, 20, 21.3], rtol=0.12)


def test_measures_are_in_units_of_a_falling_uneven_axis():
    x = 4000 - CHANNELS - CHANNELS**2 / 1000
    table, spacing = find(-noisy(THREE, 0.001), x_axis=x, peaks="down"), 1 + POSITION / 500
    assert_allclose(table["position"][::-1], np.interp(POSITION, CHANNELS, x), atol=1)
    assert_allclose(table["fwhm"][::-1], FWHM * spacing, rtol=0.02)
    assert_allclose(table["area"][::-1], 1.0645 * HEIGHT * FWHM * spacing, rtol=0.02)


def test_a_shoulder_is_found_and_the_areas_add_up():
    table = find(noisy(peaks_at([700, 720], [1, 0.4], [20, 20]), 0.002))
    assert_allclose(table["position"], [700, 720], atol=4)
    assert table["area"].sum() == pytest.approx(1.0645 * 28, rel=0.02)


@pytest.mark.parametrize("rider", [700, 740])
def test_a_narrow_peak_is_skimmed_off_a_broad_one(rider):
    table = find(noisy(peaks_at([700, rider], [1, 0.3], [120, 5]), 0.002))
    order = np.argsort(-table["fwhm"])
    assert_allclose(table["height"][order], [1, 0.3], rtol=0.06)
    assert_allclose(table["fwhm"][order], [120, 5], rtol=0.06)


def test_a_saturated_peak_is_one_peak():
    table = find(np.minimum(noisy(peaks_at([700], [3], [30])), 1))
    assert_allclose([table["position"], table["height"]], [[700], [1]], rtol=0.01)


def test_shot_noise_does_not_split_tall_peaks():
    X = np.random.default_rng(0).poisson(2 + 1e4 * THREE, (50, 1500))
    assert 150 <= len(find(X)["position"]) <= 154


def test_lone_peaks_among_zeros_are_all_found():
    position = np.cumsum(np.random.default_rng(0).uniform(12, 60, 38))
    height = np.random.default_rng(1).uniform(0.1, 1, 38)
    y = peaks_at(position, height, [2.5] * 38)
    assert_allclose(find(np.where(y > 1e-3, y, 0))["position"], position, atol=0.2)


@pytest.mark.parametrize(
    "y",
    [1.0 * (CHANNELS > 600), -peaks_at([700], [1], [8]), np.exp(-CHANNELS / 300), 0 * CHANNELS],
    ids=["step", "dip", "decay", "constant"],
)
def test_what_is_no_peak_is_not_listed(y):
    assert find(noisy(y, 0.002 * np.ptp(y), 100))["position"].size < 10


def test_gaps_make_no_peaks_and_hide_none():
    X = noisy(THREE + CHANNELS / 1000, count=3)
    X[0, :50] = X[0, 600:800] = X[0, 995:1003] = X[1, 3:] = X[2, ::7] = np.nan
    with pytest.warns(sf.SpecfloorWarning, match=r"too few usable channels.*index 1"):
        table = find(X)
    assert table["spectrum"].tolist() == [0, 0, 0, 2, 2, 2]
    assert_allclose((table["position"].reshape(2, 3) - POSITION) / FWHM, 0, atol=0.1)


def test_min_snr_leaves_out_the_lower_peaks():
    assert_allclose(find(noisy(THREE), min_snr=110)["position"], POSITION[[0, 2]], atol=1)


def test_the_known_bands_of_fish_oil_are_its_highest_peaks():
    data = real_data.load("fish_oil")
    table = find(data["X"][0], x_axis=data["x_axis"], min_snr=20)
    for band in (1266, 1302, 1442, 1660, 1748, 2853, 2930, 3013):
        assert abs(table["position"] - band).min() < 6
    assert len(table["position"]) < 25


@pytest.mark.parametrize("spike", [3, 30, 3000])
def test_a_cosmic_ray_hides_no_peak(spike):
    table = find(noisy(THREE + spike * (CHANNELS == 1300)))
    assert_allclose(table["position"], [*POSITION, 1300], atol=1)


def test_noise_on_a_long_tail_is_no_peak():
    X = noisy(peaks_at([700], [1], [20], fraction=1), 0.002, 100)
    assert 100 <= len(find(X)["position"]) < 110


def test_the_bands_of_raw_fish_oil_do_not_include_the_fluorescence():
    with np.load(real_data.shared_path("data/fish_oil.npz")) as data:
        table = find(data["X"][:12], x_axis=data["x_axis"])
        tallest = np.ptp(data["X"][:12, (data["x_axis"] > 1600) & (data["x_axis"] < 1700)], axis=1)
    weak = (table["position"] > 700) & (table["position"] < 1200)
    assert (table["height"][weak] < 0.5 * tallest[table["spectrum"][weak]]).all()
