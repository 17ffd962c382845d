"""The automatic baseline, on spectra whose baseline is known."""

import tracemalloc

import dask.array as da
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import expit

import specfloor as sf
from known_baselines import least_arpls_error, rms, simulated, summary
from real_data import load, shared_path
from specfloor.baseline import auto, shared_lam

pytestmark = pytest.mark.filterwarnings("error")

T = np.linspace(0, 1, 2000)
BACKGROUND = 5 + 5 * np.exp(-3 * T)
SIGMA = 0.05
NOISE = np.random.default_rng(0).normal(0, SIGMA, T.size)
RAMAN = sf.datasets.make_raman(12, 500).X


def band(centre, width=0.004):
    return np.exp(-(((T - centre) / width) ** 2))


BANDS = 10 * band(0.25) + 4 * band(0.44) + 8 * band(0.46) + 6 * band(0.8, 0.01)
Y = BACKGROUND + BANDS + NOISE


def test_it_comes_near_arpls_with_the_best_lam_in_hindsight():
    cases = [simulated(seed) for seed in range(40)]
    ratios = [rms(auto(y).baseline - z) / least_arpls_error(y, z, trials=11) for y, z in cases]
    mean, tail = summary(ratios)
    assert mean < 0.75
    assert tail < 2.2


def test_the_baseline_runs_through_the_middle_of_the_noise():
    error = auto(Y).baseline - BACKGROUND
    assert abs(error.mean()) < 0.1 * SIGMA
    assert rms(error) < 0.2 * SIGMA


@pytest.mark.parametrize("lam", [None, 1e-300, 1.0, 1e8, 1e300])
def test_a_parabola_is_its_own_baseline_at_any_stiffness(lam):
    parabola = 3 * (T - 0.3) ** 2
    assert_allclose(auto(parabola, lam).baseline, parabola, rtol=0, atol=1e-4)


def test_a_wavy_background_gets_a_smaller_lam():
    wavy = np.sin(40 * T)
    fit = auto(np.array([Y, Y + wavy]))
    assert fit.details["lam"][1] < fit.details["lam"][0] / 10
    assert rms(fit.baseline[1] - BACKGROUND - wavy) < SIGMA


def test_finer_sampling_gives_the_same_baseline():
    coarse, fine = auto(Y[::4]), auto(Y)
    assert rms(coarse.baseline - fine.baseline[::4]) < 0.3 * SIGMA
    assert (fine.details["lam"] / coarse.details["lam"]) ** 0.25 == pytest.approx(4, rel=0.3)


def test_an_offset_only_shifts_the_baseline():
    assert_allclose(auto(Y - 1e4).baseline + 1e4, auto(Y).baseline, rtol=0, atol=1e-8)


@pytest.mark.parametrize("seed", range(8))
def test_the_reported_lam_repeats_the_fit(simd_path, seed):
    y = simulated(seed)[0]
    fit = auto(y)
    again = auto(y, lam=float(fit.details["lam"]))
    assert again.details["lam"] == fit.details["lam"]
    assert_allclose(again.baseline, fit.baseline, rtol=0, atol=1e-9 * np.ptp(y))


def test_a_larger_lam_climbs_a_broad_band_less():
    y = Y + 3 * band(0.62, 0.04)
    flexible, stiff = (auto(y, lam).corrected[1240] for lam in (1e3, 1e8))
    assert flexible < 1
    assert stiff == pytest.approx(3, abs=0.2)


CHANNELS = np.arange(1000.0)
SMOOTH_BACKGROUNDS = {
    "decay": 500 + 2000 * np.exp(-CHANNELS / 600),
    "ramp": 1000 + CHANNELS,
    "hump": 3000 * np.exp(-(((CHANNELS - 400) / 500) ** 2)),
}


def gaussians(centres, sigmas):
    """Return a row of 1000 channels for each band of height 1."""
    centres, sigmas = (np.reshape(each, (-1, 1)) for each in (centres, sigmas))
    return np.exp(-0.5 * ((CHANNELS - centres) / sigmas) ** 2)


@pytest.mark.parametrize("background", SMOOTH_BACKGROUNDS.values(), ids=SMOOTH_BACKGROUNDS)
@pytest.mark.parametrize("noise", [0.2, 5, 50])
class TestBroadBand:
    """A baseline that has climbed such a band is as steady as one that runs under it."""

    @pytest.mark.parametrize("sigma", [30, 50])
    def test_it_is_kept_wherever_it_lies(self, background, noise, sigma):
        centres = np.arange(2 * sigma, 1000 - 2 * sigma, 5)
        clean = background + 3000 * gaussians(centres, sigma)
        baselines = auto(clean + noise * NOISE[:1000] / SIGMA).baseline
        assert (clean - baselines)[np.arange(len(centres)), centres].min() > 2700
        assert abs(np.diff(baselines, axis=0)).max() < 300

    @pytest.mark.parametrize("centre", [150, 500])
    def test_the_baseline_does_not_jump_as_it_widens_or_grows(self, background, noise, centre):
        widening = 3000 * gaussians(centre, np.arange(5, 70.0))
        growing = np.arange(0, 3000, 50)[:, None] * gaussians(centre, 50)
        for bands in (widening, growing):
            baselines = auto(background + bands + noise * NOISE[:1000] / SIGMA).baseline
            assert abs(np.diff(baselines, axis=0)).max() < 150 + 4 * noise


def test_a_small_change_in_the_spectrum_makes_a_small_change_in_the_baseline():
    """The exceptions lie just between two readings: of a hump as a band, and as background."""
    rng, gains = np.random.default_rng(0), []
    for seed in range(700):
        y = simulated(seed)[0]
        t = np.linspace(0, 1, len(y))
        if seed % 2:
            y += np.ptp(y) * np.exp(-0.5 * ((t - rng.uniform(0.1, 0.9)) / 0.05) ** 2)
        change = 1e-3 * np.ptp(y) * np.sin(rng.uniform(5, 60) * t + rng.uniform(0, 6))
        before, after = auto([y, y + change]).baseline
        gains.append(rms(after - before) / rms(change))
    assert np.median(gains) < 1.5
    assert np.percentile(gains, 99) < 25


@pytest.mark.parametrize("name", ["cookie", "corn_mp5", "tablets_nir"])
def test_overlapping_nir_bands_get_an_envelope(name):
    X = load(name)["X"][:40]
    assert shared_lam(X) ** 0.25 > X.shape[1] / 40


def test_most_of_the_broad_band_of_a_glass_is_kept():
    glass = sf.read(shared_path("exports/reported/glass.txt"))
    area = sf.correct(glass.X[0], "auto")[glass.x_axis > 860].sum()
    assert 0.7 < area / 6_752_690 < 1.1  # The true area.


@pytest.mark.parametrize("n", [3, 4, 5, 60])
def test_two_usable_channels_get_the_line_between_them(n):
    line = np.linspace(1, 3, n)
    y = np.where((line > 1) & (line < 3), np.nan, line)
    assert_allclose(auto(y).baseline, line, rtol=1e-14)


class TestSharedLam:
    def test_it_is_the_median_of_the_choices_in_any_container(self):
        expected = np.median(auto(RAMAN).details["lam"])
        for X in (RAMAN, RAMAN.reshape(3, 4, -1), sf.Spectra(RAMAN), da.from_array(RAMAN, (5, 99))):
            assert shared_lam(X) == expected
        assert shared_lam(-RAMAN, peaks="down") == expected
        assert shared_lam(RAMAN[0]) == auto(RAMAN[0]).details["lam"]

    def test_it_follows_the_backgrounds_of_the_batch(self):
        data = sf.datasets.make_raman(100)
        assert np.mean(rms(auto(data.X, shared_lam(data.X)).baseline - data.baseline)) < 0.011

    def test_masked_and_excluded_channels_have_no_say(self):
        hidden = abs(np.arange(500) - 250) < 60
        expected = shared_lam(np.where(hidden, np.nan, RAMAN))
        spoilt = RAMAN + hidden * np.sin(np.arange(500) / 9)
        assert shared_lam(spoilt, exclude=hidden) == expected
        assert shared_lam(np.ma.array(spoilt, mask=np.tile(hidden, (12, 1)))) == expected

    def test_blank_and_missing_spectra_have_no_say(self):
        padded = np.vstack([RAMAN, np.zeros((20, 500)), np.full((20, 500), np.nan)])
        assert shared_lam(padded) == shared_lam(RAMAN)

    @pytest.mark.parametrize("X", [np.full((3, 50), np.nan), np.empty((0, 50))])
    def test_nothing_to_choose_from_is_an_error(self, X):
        with pytest.raises(ValueError, match=r"no spectrum with two usable channels.*give lam"):
            shared_lam(X)

    def test_a_large_cube_is_sampled_and_not_copied(self):
        cube = np.broadcast_to(RAMAN[:, None, ::5], (12, 20_000, 100))
        tracemalloc.start()
        try:
            lam = shared_lam(cube)
            peak = tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()
        assert peak < cube.nbytes / 10
        low, high = np.percentile(auto(RAMAN[:, ::5]).details["lam"], [30, 70])
        assert low <= lam <= high


class TestDeadChannels:
    @pytest.mark.parametrize(
        "where", [np.s_[600:800], np.s_[:5], np.s_[1200:1203], np.s_[100::301]]
    )
    @pytest.mark.parametrize("level", [0.0, -1e6, 3 * NOISE], ids=["zero", "flag", "dark noise"])
    def test_they_are_found_and_treated_as_excluded(self, where, level):
        dead = np.zeros(T.size, bool)
        dead[where] = True
        y = np.where(dead, level, Y)
        fit = auto(y, details=True)
        assert_array_equal(fit.details["dead"], dead)
        assert_array_equal(fit.baseline, auto(y, exclude=dead).baseline)
        assert rms((fit.baseline - BACKGROUND)[~dead]) < 0.3 * SIGMA

    @pytest.mark.parametrize("level", [0.0, 3 * NOISE], ids=["padding", "dark noise"])
    def test_dead_ends_do_not_move_the_rest(self, level):
        live = (T > 0.045) & (T < 0.925)
        fit = auto(np.where(live, Y, level))
        assert rms((fit.baseline - BACKGROUND)[live][8:-8]) < 0.3 * SIGMA

    @pytest.mark.parametrize("order", [1, -1])
    def test_a_detector_may_take_some_channels_to_recover(self, order):
        y = Y.copy()
        y[1200:1212] = 0
        y[1212:1219] -= 8 * 0.4 ** np.arange(7)
        assert rms(auto(y[::order]).baseline[::order] - BACKGROUND) < 0.3 * SIGMA

    def test_the_floor_of_a_thresholded_spectrum_is_not_dead(self):
        peaks = sum(band(centre) for centre in np.linspace(0.1, 0.9, 9)) * 10 + NOISE
        fit = auto(np.where(peaks > 3, peaks, 0), details=True)
        assert not fit.details["dead"].any()
        assert abs(fit.baseline).max() < SIGMA

    def test_saturated_bands_do_not_move_the_baseline(self):
        fit = auto(np.minimum(Y + 20 * BANDS, 11), details=True)
        assert not fit.details["dead"].any()
        assert rms(fit.baseline - BACKGROUND) < 0.3 * SIGMA

    def test_a_burst_of_noise_does_not_drag_the_baseline_down(self):
        y = Y + 40 * NOISE[::-1] * (abs(T - 0.62) < 0.02)
        assert rms(auto(y).baseline - BACKGROUND) < 0.5 * SIGMA


class TestFilterEdge:
    @pytest.mark.parametrize("order", [1, -1])
    @pytest.mark.parametrize("position", [0.03, 0.1])
    def test_the_baseline_follows_it_at_either_end(self, order, position):
        passed = expit((T - position) / 0.0015)
        fit = auto(((BACKGROUND + BANDS) * passed + NOISE)[::order], details=True)
        assert_allclose(T[fit.details["edge"][::order]].mean(), position, atol=0.003)
        assert rms(fit.baseline[::order] - BACKGROUND * passed) < SIGMA

    @pytest.mark.parametrize("slope", [0, 1, 3, 10, 30])
    def test_a_steep_band_near_an_end_is_kept_on_any_slope(self, slope):
        stretch = expit((T - 0.03) / 0.001) * expit((0.08 - T) / 0.002)
        fit = auto(slope * T + 3 * stretch + NOISE, details=True)
        assert not fit.details["edge"].any()
        assert fit.corrected[100:120].mean() == pytest.approx(3, abs=0.15)


def test_ordinary_spectra_have_neither_dead_channels_nor_edges():
    for seed in range(200):
        details = auto(simulated(seed)[0], details=True).details
        assert not details["dead"].any(), seed
        assert not details["edge"].any(), seed


@pytest.mark.parametrize("rate", [0.002, 0.02, 0.1, 0.3, 1, 10])
def test_sparse_counts_get_a_baseline_near_their_mean(rate):
    mean = rate * BACKGROUND / 5
    counts = np.random.default_rng(1).poisson(mean + (1 + rate) * BANDS, (10, T.size))
    fit = auto(counts, details=True)
    assert not fit.details["dead"].any()
    assert not fit.details["edge"].any()
    assert rms(fit.baseline - mean).max() < 0.3 * np.sqrt(mean.mean())


@pytest.mark.parametrize("noise", [0, 0.1, 0.5])
def test_steps_of_rounding_are_not_taken_for_bands(noise):
    rounded = np.round(BACKGROUND + 3 * BANDS + noise * NOISE / SIGMA)
    assert rms(auto(rounded).baseline - BACKGROUND) < 12**-0.5


def test_odd_spectra_of_any_length_get_a_finite_baseline():
    rng = np.random.default_rng(2)
    for n in [*range(3, 100), *range(250, 290), 511, 512, 770]:
        steps = np.arange(n) > rng.integers(n, size=(4, 1))
        X = np.vstack([steps, ~steps, rng.standard_cauchy((2, n)), rng.poisson(0.1, (2, n))])
        X = np.vstack([X, X + rng.normal(0, 1e-3, X.shape)])
        X[::3, 1:-1][:, rng.random(n - 2) < 0.5] = np.nan
        assert np.isfinite(auto(X).baseline).all(), n


def test_fish_oil_has_an_edge_until_it_is_cropped():
    with np.load(shared_path("data/fish_oil.npz")) as file:
        edge = auto(file["X"], details=True).details["edge"]
    assert edge[:, 125].all()
    assert not edge[:, 200:].any()
    assert not auto(load("fish_oil")["X"], details=True).details["edge"].any()


def test_the_dead_region_of_coal_dust_does_not_drag_the_baseline_down():
    X = load("regression/coal_dust_nir")["X"]
    assert auto(X).baseline[:, 400:].min() > 0  # The dead channels read 0.
