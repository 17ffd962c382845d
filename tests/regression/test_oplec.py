import numpy as np
import pytest
import scipy.optimize
from numpy.testing import assert_allclose
from sklearn.cross_decomposition import PLSRegression
from sklearn.model_selection import KFold

from specfloor import SpecfloorWarning
from specfloor.regression import OPLEC, PLS
from specfloor.regression._path_lengths import estimate_path_lengths

CHANNELS = np.linspace(-1, 1, 120)
TRENDS = np.vander(CHANNELS, 3).T
PURE = np.exp(-(((CHANNELS - np.array([[-0.4], [0], [0.3]])) / 0.15) ** 2))


def mixtures(n_samples, noise, seed=0, spread=1.0):
    """Return spectra of three components, the first one's share, and the path lengths."""
    rng = np.random.default_rng(seed)
    shares = rng.dirichlet([3, 3, 3], n_samples)
    paths = 1 + spread * rng.random(n_samples)
    X = paths[:, None] * (shares @ PURE) + rng.normal(size=(n_samples, 3)) @ TRENDS
    return X + rng.normal(0, noise, X.shape), shares[:, 0], paths


def rmsep(model, noise, spread=1.0):
    X, y, _ = mixtures(100, noise, seed=1, spread=spread)
    return np.sqrt(np.mean((model.predict(X) - y) ** 2))


@pytest.mark.parametrize(("noise", "tolerance"), [(0, 1e-8), (1e-3, 1e-2)])
def test_path_lengths_are_recovered_where_pls_fails(noise, tolerance):
    X, y, paths = mixtures(50, noise)
    model = OPLEC().fit(X, y)
    assert_allclose(model.path_lengths_, paths / paths.min(), rtol=tolerance)
    new, _, new_paths = mixtures(20, noise, seed=2)
    assert_allclose(model.predict_path_lengths(new), new_paths / paths.min(), rtol=tolerance)
    assert rmsep(model, noise) < tolerance / 10
    assert rmsep(PLS().fit(X, y), noise) > 0.02


def test_the_misfit_stops_falling_at_the_number_of_components():
    misfits = OPLEC().fit(*mixtures(50, 1e-3)[:2]).misfits_
    assert misfits[2] > 10 * misfits[3]
    assert misfits[3] < 2 * misfits[-1]


def direct_recipe(X, y, X_new, rank, n_components):
    """Return path lengths from the primal problem, and predictions by scikit-learn's PLS."""
    detrend = np.eye(120) - np.linalg.pinv(TRENDS) @ TRENDS
    U = np.linalg.svd(X @ detrend)[0][:, :rank]
    N = np.eye(len(y)) - U @ U.T
    system = np.vstack([N, N * (y / y.max())])
    paths = 1 + scipy.optimize.nnls(system, -system.sum(axis=1))[0]
    path, amount = (
        PLSRegression(k, scale=False).fit(X @ detrend, target).predict(X_new @ detrend)
        if k
        else target.mean()
        for k, target in zip(n_components, (paths, paths * y), strict=True)
    )
    return paths, amount / path


@pytest.mark.parametrize("rank", [1, 3, 8])
def test_the_model_and_its_cross_validation_match_the_direct_recipe(rank):
    X, y, _ = mixtures(40, 0.02)
    model = OPLEC(rank=rank, cv=KFold(4)).fit(X, y)
    paths, predicted = direct_recipe(X, y, X, rank, model.n_components_)
    assert_allclose(model.path_lengths_, paths, rtol=1e-8)
    assert_allclose(model.predict(X), predicted, rtol=1e-7)

    errors = [
        direct_recipe(X[train], y[train], X[test], rank, model.n_components_)[1] - y[test]
        for train, test in KFold(4).split(X)
    ]
    assert model.rmsecv_[0] == pytest.approx(np.sqrt(np.mean(np.square(errors))), rel=1e-7)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("noise", [0, 1e-9, 1e-5, 1e-2, 1])
def test_path_lengths_fit_as_well_as_non_negative_least_squares(noise):
    rng = np.random.default_rng(0)
    for seed in range(40):
        n = rng.integers(4, 60)
        X, y, _ = mixtures(n, noise, seed, spread=rng.choice([0, 1, 20]))
        y -= rng.choice([0, 0.3, -10])
        U = np.linalg.svd(X, full_matrices=False)[0][:, : rng.integers(n // 2 + 1)]
        N = np.eye(n) - U @ U.T
        system = np.vstack([N, N * (y / np.abs(y).max())])
        least = scipy.optimize.nnls(system, -system.sum(axis=1), maxiter=100 * n)[1]
        paths = estimate_path_lengths(U, y)[0]
        assert paths.min() == pytest.approx(1)
        assert np.linalg.norm(system @ paths) < least + 1e-6 * np.linalg.norm(paths)


def test_a_constant_path_costs_little_beside_pls():
    X, y, _ = mixtures(50, 0.01, spread=0)
    assert rmsep(OPLEC().fit(X, y), 0.01, 0) < 1.3 * rmsep(PLS().fit(X, y), 0.01, 0)


def test_a_blank_spectrum_gives_nan_and_spares_its_neighbours():
    X, y, _ = mixtures(30, 1e-3)
    model = OPLEC().fit(X, y)
    with pytest.warns(SpecfloorWarning, match=r"NaN for 1 of 2 spectra .index 1"):
        predicted = model.predict([X[0], TRENDS[0]])
    assert_allclose(predicted, [y[0], np.nan], atol=0.01)


def test_a_rank_that_would_fit_anything_is_refused():
    with pytest.raises(ValueError, match="rank=9 needs at least 18"):
        OPLEC(rank=9).fit(*mixtures(20, 0.01)[:2])


def test_a_trend_that_would_leave_nothing_is_lowered():
    X, y, _ = mixtures(20, 0.01)
    with pytest.warns(SpecfloorWarning, match="lowered to 1"):
        OPLEC().fit(X[:, [30, 60, 80]], y)
