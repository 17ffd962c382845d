import numpy as np
import pytest

import specfloor as sf
from real_data import load

pytestmark = pytest.mark.filterwarnings("ignore:.*max_iter was reached")


def literal_rbe(y, n_points, b, max_iter=50, tol=1e-3, weights=None):
    """One weighted regression for each channel, on its nearest neighbours."""
    t = np.arange(len(y))
    used = ~np.isnan(y)
    offsets = t[None, :] - t[used, None]
    reach = np.sort(np.abs(offsets), axis=1)[:, [n_points - 1]]
    u = (offsets / reach)[:, used]
    kernel = np.maximum(1 - np.abs(u) ** 3, 0) ** 3
    rho = 1.0 if weights is None else weights[used]
    y, weights = y[used], np.ones(used.sum())
    z, n_iter = y, 0
    while n_iter <= max_iter:
        n_iter += 1
        w = kernel * weights * rho
        with np.errstate(all="ignore"):
            w /= w.sum(axis=1, keepdims=True)
            u_mean, y_mean = (w * u).sum(axis=1), w @ y
            du, dy = u - u_mean[:, None], y - y_mean[:, None]
            slope = (w * du * dy).sum(axis=1) / (w * du**2).sum(axis=1)
        z = np.where((w > 0).sum(axis=1) > 1, y_mean - slope * u_mean, z)
        r = np.sqrt(rho) * (y - z)
        r /= np.median(np.abs(r)) / 0.6745
        before, weights = weights, np.where(r < 0, 1, np.maximum(1 - (r / b) ** 2, 0) ** 2)
        if np.linalg.norm(weights - before) < tol * np.linalg.norm(before):
            break
    return np.interp(t, t[used], z), n_iter


def assert_is_literal(y, n_points, b, **options):
    fit = sf.baseline.rbe(y, n_points, b, **options)
    expected, n_iter = literal_rbe(y, n_points, b, **options)
    np.testing.assert_allclose(fit.baseline, expected, rtol=0, atol=1e-8 * np.nanmax(y))
    assert fit.n_iter == n_iter


@pytest.mark.parametrize("n_points", [5, 6, 21, 100, 299, 300])
@pytest.mark.parametrize("b", [1.5, 4.5])
def test_sliding_sums_agree_with_direct_regressions(n_points, b):
    assert_is_literal(sf.datasets.make_raman(1, 300).X[0], n_points, b, max_iter=12)


def test_the_stopping_rule_is_the_change_in_the_weights(simd_path):
    y = sf.datasets.make_maldi(1, 400).X[0]
    assert_is_literal(y, 80, 3.5)
    assert sf.baseline.rbe(y, 80).converged


def test_a_huge_spike_costs_no_digits_once_it_has_no_weight():
    y = sf.datasets.make_raman(1, 300).X[0]
    y[150] = 1e6
    expected, _ = literal_rbe(y, 61, 3.5)
    np.testing.assert_allclose(sf.baseline.rbe(y, 61).baseline, expected, rtol=0, atol=1e-7)


def test_windows_that_are_nearly_all_gap_agree_with_direct_regressions():
    y = sf.datasets.make_raman(1, 500).X[0]
    y[100:200] = y[203:300] = y[301:400] = np.nan
    assert_is_literal(y, 150, 3.5, max_iter=5)


def test_a_wide_window_on_a_real_spectrum_agrees_with_direct_regressions():
    assert_is_literal(load("fish_oil")["X"][0, :1200], 700, 1.5, max_iter=3)


@pytest.mark.parametrize(("n_points", "message"), [(4, "at least 5"), (51, "spectra have 50")])
def test_a_window_that_does_not_fit_is_refused(n_points, message):
    with pytest.raises(ValueError, match=message):
        sf.baseline.rbe(np.ones(50), n_points)


@pytest.mark.parametrize("n_points", [9, 80, 300])
def test_weights_enter_the_regressions_and_the_residuals_as_in_the_paper(n_points, simd_path):
    """Equations 4 and 5 of Liland, Almøy and Mevik (2010)."""
    y = sf.datasets.make_raman(1, 300).X[0]
    rho = np.geomspace(1e-3, 30, 300) * np.random.default_rng(0).uniform(0.5, 2, 300)
    assert_is_literal(y, n_points, 2.5, max_iter=8, weights=rho)


def test_weights_find_a_small_peak_where_the_noise_is_low():
    t, rng = np.arange(1000), np.random.default_rng(0)
    noise = np.where(t < 300, 0.01, 1.0)
    y = 0.5 * np.exp(-0.5 * ((t - 120) / 8) ** 2) + noise * rng.normal(size=1000)
    assert abs(sf.baseline.rbe(y, 200, weights=noise**-2).baseline[120]) < 0.01
    assert sf.baseline.rbe(y, 200).baseline[120] > 0.05


def test_only_the_ratios_of_the_weights_count_and_zero_is_missing():
    y, rho = sf.datasets.make_raman(1, 300).X[0], np.linspace(1, 5, 300)
    rho[:9] = rho[100:120] = 0
    expected = sf.baseline.rbe(np.where(rho > 0, y, np.nan), weights=rho).baseline
    for factor in (1e-200, 1, 1e200):
        np.testing.assert_allclose(sf.baseline.rbe(y, weights=factor * rho).baseline, expected)
    falling = sf.baseline.rbe(y[::-1], weights=rho[::-1], x_axis=-np.arange(300.0)).baseline
    np.testing.assert_allclose(falling[::-1], expected)
