from functools import partial

import mpmath
import numpy as np
import pytest
from pybaselines import Baseline

import specfloor as sf
from real_data import load

BOTH = pytest.mark.parametrize("name", ["modpoly", "imodpoly"])
RAMAN = sf.datasets.make_raman(4, 403)
MALDI = sf.datasets.make_maldi(2, 1500)


def assert_matches_peer(name, X, x, **parameters):
    fit = getattr(sf.baseline, name)(X, x_axis=x, **parameters)
    weights = parameters.pop("weights", None)
    for row, y in enumerate(X):
        w = None if weights is None else np.broadcast_to(weights, X.shape)[row]
        expected, info = getattr(Baseline(x), name)(y, weights=w, **parameters)
        assert np.abs(fit.baseline[row] - expected).max() <= 1e-9 * np.ptp(expected)
        assert fit.n_iter[row] == len(info["tol_history"]) + 1


@BOTH
@pytest.mark.parametrize("order", [1, 2, 7, 10])
@pytest.mark.parametrize("original", [False, True])
@pytest.mark.parametrize("mask", [False, True])
def test_baseline_and_iterations_match_pybaselines(name, order, original, mask):
    options = {"poly_order": order, "use_original": original, "mask_initial_peaks": mask}
    assert_matches_peer(name, RAMAN.X, RAMAN.x_axis, **options)
    assert_matches_peer(name, MALDI.X, MALDI.x_axis[::-1], **options)


@BOTH
@pytest.mark.parametrize("order", [2, 10])
def test_fish_oil_matches_pybaselines(name, order):
    data = load("fish_oil")
    assert_matches_peer(name, data["X"][::16], data["x_axis"], poly_order=order)


@BOTH
@pytest.mark.parametrize("shape", [(403,), (4, 403)])
@pytest.mark.parametrize("mask", [False, True])
def test_weights_match_pybaselines(name, shape, mask):
    weights = np.random.default_rng(0).uniform(0.01, 3, shape)
    assert_matches_peer(name, RAMAN.X, RAMAN.x_axis, weights=weights, mask_initial_peaks=mask)


def test_zero_weights_match_pybaselines_where_no_deviation_is_taken():
    weights = np.random.default_rng(0).uniform(-0.5, 3, 403).clip(0)
    assert_matches_peer("modpoly", RAMAN.X, RAMAN.x_axis, weights=weights)


WITH_STATISTICS = [
    ("imodpoly", {}),
    ("imodpoly", {"mask_initial_peaks": False}),
    ("modpoly", {"mask_initial_peaks": True}),
    ("penalized_poly", {}),
    ("goldindec", {}),
    ("loess", {"use_threshold": True, "total_points": 120, "delta": 20.0}),
]
KEPT = abs(np.arange(403) - 150) > 20


@pytest.mark.filterwarnings("ignore:.*max_iter was reached")
@pytest.mark.parametrize(("name", "options"), WITH_STATISTICS, ids=str)
@pytest.mark.parametrize("shape", [(403,), (4, 403)])
def test_zero_weights_give_the_fit_to_the_other_channels(name, options, shape):
    X, x, weights = RAMAN.X - 50 * ~KEPT, RAMAN.x_axis, np.broadcast_to(KEPT, shape)
    fit = getattr(sf.baseline, name)(X, x_axis=x, weights=weights, **options)
    np.testing.assert_array_equal(fit.corrected, X - fit.baseline)
    for y, baseline in zip(X, fit.baseline, strict=True):
        expected = getattr(Baseline(x[KEPT]), name)(y[KEPT], **options)[0]
        np.testing.assert_allclose(baseline[KEPT], expected, rtol=0, atol=1e-8)


@pytest.mark.filterwarnings("ignore:.*max_iter was reached")
@pytest.mark.parametrize(
    ("name", "options"),
    [*WITH_STATISTICS, ("poly", {}), ("modpoly", {}), ("penalized_poly", {"threshold": 0.1})],
    ids=str,
)
def test_a_marker_for_no_data_has_no_effect_at_zero_weight(name, options):
    method = partial(getattr(sf.baseline, name), weights=KEPT, x_axis=RAMAN.x_axis, **options)
    marked = method(np.where(KEPT, RAMAN.X, -1.23e34)).baseline
    np.testing.assert_allclose(marked, method(RAMAN.X).baseline, rtol=0, atol=1e-12)
    with pytest.warns(match="too few usable points"):
        assert np.isnan(method(RAMAN.X, weights=np.zeros(403)).baseline).all()


@pytest.mark.parametrize("num_std", [0.5, 2.0])
def test_num_std_matches_pybaselines(num_std):
    assert_matches_peer("imodpoly", RAMAN.X, RAMAN.x_axis, num_std=num_std, tol=1e-2)


@BOTH
def test_a_gap_gives_the_fit_to_the_other_channels(simd_path, name):
    X, x = RAMAN.X.copy(), RAMAN.x_axis
    X[1, :40] = X[1, 100:220] = X[2, 300:] = np.nan
    fit = getattr(sf.baseline, name)(X, 4, x_axis=x)
    for y, baseline in zip(X, fit.baseline, strict=True):
        used = ~np.isnan(y)
        _, info = getattr(Baseline(x[used]), name)(y[used], 4, return_coef=True)
        np.testing.assert_allclose(baseline, np.polyval(info["coef"][::-1], x), atol=1e-9)


def test_order_ten_far_from_zero_agrees_with_high_precision():
    x = 1e6 + np.sort(np.random.default_rng(1).uniform(0, 900, 60))
    y = sf.datasets.make_raman(1, 60).X[0]
    with mpmath.workdps(150):
        powers = mpmath.matrix([[mpmath.mpf(t) ** k for k in range(11)] for t in x])
        solve = (powers.T * powers) ** -1 * powers.T
        z = powers * (solve * mpmath.matrix(y))
        for _ in range(5):
            z = powers * (solve * mpmath.matrix([min(*pair) for pair in zip(y, z, strict=True)]))
        expected = np.array(z.tolist(), float).ravel()
    with pytest.warns(match="max_iter"):
        fit = sf.baseline.modpoly(y, 10, tol=0, max_iter=5, use_original=True, x_axis=x)
    np.testing.assert_allclose(fit.baseline, expected, rtol=0, atol=1e-12)
    assert (fit.n_iter, fit.converged) == (6, False)


@BOTH
def test_the_highest_order_that_the_points_allow_interpolates_them(name):
    y = np.random.default_rng(2).normal(size=60)
    np.testing.assert_allclose(sf.correct(y, name, poly_order=59), 0, atol=1e-12)


@BOTH
@pytest.mark.parametrize(
    "options",
    [
        {"poly_order": 6},
        {"poly_order": 3, "x_axis": [1, 1, 2, 2, 3, 3]},
        {"poly_order": 2, "weights": [0, 1, 0, 0, 1, 0]},
    ],
)
def test_an_order_beyond_the_points_gives_nan_and_says_so(name, options):
    with pytest.warns(match="too few usable points"):
        fit = getattr(sf.baseline, name)([1, 5, 2, 7, 3, 4], **options)
    assert np.isnan(fit.baseline).all()
    assert not fit.converged


@BOTH
@pytest.mark.parametrize("order", range(12))
def test_a_polynomial_is_its_own_baseline_even_if_only_a_part_is_seen(name, order):
    y = np.polynomial.Chebyshev(np.ones(order + 1))(np.linspace(-1, 1, 300))
    seen = np.arange(300) < 120
    fit = getattr(sf.baseline, name)([y, np.where(seen, y, np.nan)], order)
    np.testing.assert_allclose(fit.corrected[:, seen], 0, atol=1e-11)
    assert fit.converged.all()


@BOTH
@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_squares_do_not_overflow(name, scale):
    expected = sf.correct(RAMAN.X, name)
    np.testing.assert_allclose(sf.correct(RAMAN.X * scale, name) / scale, expected, atol=1e-12)
