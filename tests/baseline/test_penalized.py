import inspect

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pybaselines import Baseline
from scipy.special import expit

import specfloor as sf
from exact import exact_whittaker, refined_whittaker
from real_data import DATA_SETS, load

pytestmark = [
    pytest.mark.filterwarnings("ignore:.*max_iter was reached"),
    pytest.mark.filterwarnings("ignore::pybaselines.utils.ParameterWarning"),
]

ITERATED = ["asls", "airpls", "arpls", "iarpls", "psalsa"]
SHARED_OPTIONS = [
    {},
    {"lam": 30, "max_iter": 10},
    {"lam": 1e7, "tol": 1e-2},
    {"lam": 1e3, "diff_order": 1},
    {"lam": 1e4, "diff_order": 3},
    {"max_iter": 0},
]
OWN_OPTIONS = {
    "asls": [{"p": 0.2}, {"p": 0.9}],
    "airpls": [{"normalize_weights": True}],
    "psalsa": [{"p": 0.05, "k": 0.02}],
}
RAMAN = sf.datasets.make_raman(19, 501).X


def assert_matches_pybaselines(method, X, **options):
    if "k" in options:
        options["k"] *= np.ptp(X)
    peer = getattr(Baseline(), method)
    for y, ours in zip(X, getattr(sf.baseline, method)(X, **options).baseline, strict=True):
        assert abs(ours - peer(y, **options)[0]).max() < 1e-6 * np.ptp(y), options


def arpls_weights(residual, step):
    below = residual[residual < 0]
    return expit(4 - 2 * (residual + below.mean()) / below.std(ddof=1))


def iarpls_weights(residual, step):
    excess = np.exp(step) * (residual / residual[residual < 0].std(ddof=1) - 2)
    return (1 - excess / np.hypot(1, excess)) / 2


STEEP = {"arpls": arpls_weights, "iarpls": iarpls_weights}


def assert_matches_refined_solves(method, X, lam, tol):
    for y, ours in zip(X, getattr(sf.baseline, method)(X, lam=lam, tol=tol).baseline, strict=True):
        weights = np.ones(len(y))
        for step in range(1, 52):
            expected = refined_whittaker(y, lam, weights)
            residual = y - expected
            if (residual < 0).sum() < 2:
                break
            previous, weights = weights, STEEP[method](residual, step)
            if np.linalg.norm(weights - previous) < tol * np.linalg.norm(previous):
                break
        assert_allclose(ours, expected, rtol=0, atol=1e-9 * np.ptp(y))


@pytest.mark.parametrize("method", ITERATED)
def test_simulated_spectra_get_the_baselines_of_pybaselines(simd_path, method):
    first = np.random.default_rng(0).uniform(0, 3, RAMAN.shape[1])
    for options in [*SHARED_OPTIONS, *OWN_OPTIONS.get(method, []), {"weights": first}]:
        assert_matches_pybaselines(method, RAMAN[:5], **options)


@pytest.mark.parametrize("name", DATA_SETS)
@pytest.mark.parametrize("method", ITERATED)
def test_real_spectra_get_the_baselines_of_pybaselines(method, name):
    X = load(name)["X"]
    X = X[:: 23 if X.shape[1] > 10_000 else 15]
    for options in [*SHARED_OPTIONS, *OWN_OPTIONS.get(method, [])]:
        if method in STEEP and options.get("lam", 0) > 1e6:
            # Steep weights magnify the peer's rounding errors, by how much depends on LAPACK.
            assert_matches_refined_solves(method, X, **options)
        else:
            assert_matches_pybaselines(method, X, **options)


@pytest.mark.parametrize("method", ITERATED)
def test_defaults_are_those_of_pybaselines(method):
    theirs = inspect.signature(getattr(Baseline(), method)).parameters
    expected = {name: each.default for name, each in theirs.items() if name != "data"}
    assert list(sf.baseline.METHODS[method].defaults.items()) == list(expected.items())


@pytest.mark.parametrize("method", ["asls", "arpls", "iarpls", "psalsa"])
def test_iterations_and_convergence_are_those_of_pybaselines(method):
    fit = getattr(sf.baseline, method)(RAMAN, max_iter=20)
    histories = [getattr(Baseline(), method)(y, max_iter=20)[1]["tol_history"] for y in RAMAN]
    assert_array_equal(fit.n_iter, [len(history) for history in histories])
    assert_array_equal(fit.converged, [history[-1] < 1e-3 for history in histories])


@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize("method", ITERATED)
def test_a_spectrum_alone_gets_the_same_bits_as_in_a_batch(simd_path, method, order):
    function = getattr(sf.baseline, method)
    batch = function(RAMAN, diff_order=order, max_iter=15).baseline
    for y, expected in zip(RAMAN[::3], batch[::3], strict=True):
        assert_array_equal(function(y, diff_order=order, max_iter=15).baseline, expected)


@pytest.mark.parametrize("lam", [1e8, 1e12, 1e16])
def test_asls_is_a_fixed_point_of_the_exact_solve_at_large_lam(simd_path, lam):
    y = RAMAN[0]
    baseline = sf.baseline.asls(y, lam).baseline
    expected = exact_whittaker(y, lam, 2, np.where(y > baseline, 0.01, 0.99))
    assert abs(baseline - expected).max() < 1e-10 * np.ptp(y)


@pytest.mark.parametrize("lam", [1e2, 1e6])
def test_airpls_stays_exact_when_its_weights_grow_huge(simd_path, lam):
    y, heaviest = RAMAN[0, :200], 0
    weights = np.ones(len(y))
    for solves in range(1, 40):
        expected = exact_whittaker(y, lam, 2, weights)
        below = np.minimum(y - expected, 0)
        if (below < -1e-9 * np.ptp(y)).sum() < 2:
            break
        fit = sf.baseline.airpls([y, y[::-1]], lam, max_iter=solves - 1, tol=0)
        assert abs(fit.baseline[0] - expected).max() < 1e-9 * np.ptp(y), solves
        heaviest = weights.max()
        weights = np.where(below < 0, np.exp(solves * below / below.sum()), 0)
    assert heaviest > 5


@pytest.mark.parametrize("method", ITERATED)
def test_missing_ends_are_the_same_as_a_shorter_spectrum(simd_path, method):
    X = RAMAN[:4].copy()
    X[:, :37], X[:, -90:] = np.nan, np.inf
    expected = sf.correct(RAMAN[:4, 37:-90], method)
    assert_allclose(sf.correct(X, method)[:, 37:-90], expected, atol=1e-9 * np.ptp(RAMAN))


@pytest.mark.parametrize("method", ["asls", "arpls", "iarpls", "psalsa"])
def test_reversal_and_a_large_offset_carry_over_to_the_baseline(method):
    expected, tolerance = sf.correct(RAMAN, method), 1e-7 * np.ptp(RAMAN)
    assert_allclose(sf.correct(RAMAN[:, ::-1], method)[:, ::-1], expected, atol=tolerance)
    assert_allclose(sf.correct(RAMAN + 1e4 * RAMAN.max(), method), expected, atol=tolerance)


@pytest.mark.parametrize("method", ["eilers", *ITERATED])
@pytest.mark.parametrize("order", [1, 2, 3])
def test_extreme_lam_gives_the_limits(method, order):
    function = getattr(sf.baseline, method)
    stiff = function(RAMAN[:2], lam=1e308, diff_order=order).baseline
    assert abs(np.diff(stiff, order)).max() < 1e-12 * np.ptp(RAMAN)
    slack = function(RAMAN[:2], lam=5e-324, diff_order=order).corrected
    assert np.isfinite(slack).all()
    if method in ("eilers", "asls"):
        assert abs(slack).max() < 1e-12 * np.ptp(RAMAN)


def test_each_spectrum_can_have_its_own_weights():
    weights = np.random.default_rng(0).random(RAMAN.shape)
    expected = [
        sf.baseline.eilers(y, weights=w).baseline for y, w in zip(RAMAN, weights, strict=True)
    ]
    assert_allclose(
        sf.baseline.eilers(np.asfortranarray(RAMAN), weights=weights).baseline, expected
    )


def test_a_spectrum_too_long_for_the_lanes_is_still_right():
    X = np.resize(RAMAN, (2, 2**18 + 5))
    assert_matches_pybaselines("asls", X, max_iter=3)


@pytest.mark.parametrize("method", ["asls", "arpls"])
def test_long_spectra_in_fewer_lanes_get_the_same_baselines(simd_path, method):
    X = np.resize(RAMAN, (3, 200_001))
    together = sf.baseline.METHODS[method].function(X, max_iter=2).baseline
    alone = sf.baseline.METHODS[method].function(X[2], max_iter=2).baseline
    np.testing.assert_array_equal(together[2], alone)


def test_max_iter_warns_only_while_the_baseline_moves():
    with pytest.warns(sf.SpecfloorWarning, match="max_iter was reached in 19 of 19") as caught:
        assert not sf.baseline.asls(RAMAN, max_iter=1).converged.any()
    assert len(caught) == 1
    assert caught[0].filename == __file__


@pytest.mark.filterwarnings("error")
def test_a_settled_fit_that_reaches_max_iter_is_silent():
    fit = sf.baseline.asls(RAMAN, tol=0, max_iter=30)
    assert not fit.converged.any()
    assert (fit.n_iter == 31).all()
