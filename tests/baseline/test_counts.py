"""Sparse and quantized counts, in which a median of steps or of residuals is zero."""

import warnings

import numpy as np
import pytest
from pybaselines import Baseline
from scipy.stats import poisson

import specfloor as sf

T = np.arange(3000)
PEAK = 60 * np.exp(-0.5 * ((T - 1500) / 5) ** 2)


def counts(rate, n_spectra=4):
    return np.random.default_rng(0).poisson(rate, (n_spectra, T.size))


def rounded(signal, n_spectra=4):
    """The readings of a converter whose step is five times the noise."""
    return (signal + np.random.default_rng(0).normal(0, 0.2, (n_spectra, T.size))).round()


@pytest.mark.parametrize("rate", [0.005, 0.05, 0.08, 0.3, 0.45, 1, 2, 3])
@pytest.mark.parametrize(("gain", "offset"), [(1, 0), (0.037, 12.3)])
def test_spdbc_finds_no_peak_in_poisson_noise_and_keeps_a_real_one(rate, gain, offset):
    assert not sf.baseline.spdbc(gain * counts(rate) + offset).peaks.any()
    _, channels = sf.baseline.spdbc(gain * counts(rate + PEAK) + offset).peaks.nonzero()
    np.testing.assert_allclose(channels, [1500] * 4, atol=5)


def test_spdbc_finds_no_peak_in_a_sparse_tail_or_in_rounding():
    falling = counts(200 * np.exp(-T / 400))
    assert not sf.baseline.spdbc(falling).peaks[:, 1500:].any()
    assert not sf.baseline.spdbc(rounded(100 + T / 500)).peaks.any()


def test_spdbc_s_marks_are_a_detail_of_their_own():
    fit = sf.baseline.spdbc(counts(0.3 + PEAK).astype(np.float32))
    assert fit.details["peaks"].dtype == bool
    np.testing.assert_array_equal(fit.details["peaks"], fit.peaks)
    assert not fit.baseline.any()


@pytest.mark.parametrize("rate", [0.3, 0.6])
def test_rbe_runs_through_sparse_counts_and_not_along_their_zeros(rate):
    # The mean of Poisson counts under bisquare weights that know the true noise.
    k, level = np.arange(20), rate
    for _ in range(100):
        r = np.clip((k - level) / (3.5 * rate**0.5), 0, 1)
        level = np.average(k, weights=poisson.pmf(k, rate) * (1 - r**2) ** 2)
    assert sf.baseline.rbe(counts(rate + PEAK)).baseline.mean() == pytest.approx(level, rel=0.1)


def test_wavelet_denoises_counts_whose_finest_details_are_mostly_zero():
    # Without denoising, the first reading of 99 would take the running minimum there.
    assert sf.baseline.wavelet(rounded(100 + PEAK)).baseline[:, :1400].min() > 99.8


# The first two are no baselines under peaks, and the rest are tested below.
OTHERS = ("eilers", "beads", "mpls", "pspline_mpls", "corner_cutting", "dietrich")


@pytest.mark.parametrize("name", [name for name in sf.baseline.METHODS if name not in OTHERS])
def test_every_method_stays_within_a_few_counts_of_the_background(name):
    X = np.concatenate(
        [counts(0.05 + PEAK, 1), counts(0.3 + PEAK, 1), rounded(2 - T / 1e3 + PEAK, 1)]
    )
    truth = np.stack([0.05 + 0 * T, 0.3 + 0 * T, 2 - T / 1e3])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sf.SpecfloorWarning)
        assert abs(sf.baseline.METHODS[name].function(X).baseline - truth).max() < 4


@pytest.mark.parametrize(
    ("name", "message"),
    [
        *((name, "could not tell") for name in ("golotvin", "fastchrom", "dietrich", "fabc")),
        *((name, "too few usable") for name in ("mpls", "pspline_mpls")),
    ],
)
def test_a_method_that_sees_no_noise_says_so(name, message):
    with pytest.warns(sf.SpecfloorWarning, match=message):
        fit = getattr(sf.baseline, name)(counts(0.003 + PEAK, 2))
    assert not fit.converged.any()


@pytest.mark.parametrize("name", ["corner_cutting", "dietrich"])
def test_the_methods_that_climb_a_peak_in_sparse_counts_do_so_in_pybaselines_too(name):
    y = counts(0.3 + PEAK, 1)[0].astype(float)
    expected, _ = getattr(Baseline(), name)(y)
    assert expected.max() > 10
    np.testing.assert_allclose(getattr(sf.baseline, name)(y).baseline, expected, rtol=0, atol=1e-6)


def test_corner_cutting_says_when_it_has_kept_the_peaks():
    with pytest.warns(sf.SpecfloorWarning, match="could not tell"):
        assert not sf.baseline.corner_cutting(60.0 * (T == 1500)).converged
