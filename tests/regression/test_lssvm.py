import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist

from specfloor._solvers import _rbf
from specfloor.datasets import make_nir
from specfloor.regression import LSSVM, Tikhonov


def bordered_solve(X, y, X_new, sigma, lam):
    """Predict from the defining system of the LS-SVM, with its row for the bias."""
    n = len(y)
    system = np.ones((n + 1, n + 1))
    system[0, 0] = 0
    system[1:, 1:] = np.exp(-cdist(X, X, "sqeuclidean") / sigma**2) + lam * np.eye(n)
    solution = np.linalg.solve(system, [0, *y])
    return solution[0] + np.exp(-cdist(X_new, X, "sqeuclidean") / sigma**2) @ solution[1:]


@pytest.mark.parametrize(("sigma", "lam"), [(0.5, 1.0), (3.0, 1e-3), (30.0, 1e-6)])
@pytest.mark.parametrize("grouped", [False, True])
def test_model_and_error_match_the_bordered_system(sigma, lam, grouped):
    data, new = make_nir(10, 80, replicates=3), make_nir(300, 80, random_state=1).X
    X, y = data.X[1:], data.y[1:]
    groups = data.groups[1:] if grouped else np.arange(29)
    model = LSSVM(sigma=sigma, lam=lam).fit(X, y, groups=groups if grouped else None)
    assert_allclose(model.predict(new), bordered_solve(X, y, new, sigma, lam), atol=1e-8)

    errors = [
        y[out] - bordered_solve(X[~out], y[~out], X[out], sigma, lam)
        for out in (groups == group for group in np.unique(groups))
    ]
    assert model.rmsecv_ == pytest.approx(np.sqrt(np.mean(np.hstack(errors) ** 2)), rel=1e-7)


def test_tuning_is_as_good_as_a_fine_grid():
    data = make_nir(40, 50, noise=0.01)
    on_grid = min(
        LSSVM(sigma=sigma, lam=lam).fit(data.X, data.y).rmsecv_
        for sigma in np.geomspace(0.1, 100, 10)
        for lam in np.geomspace(1e-9, 1, 15)
    )
    assert LSSVM().fit(data.X, data.y).rmsecv_ < 1.02 * on_grid


def test_a_given_parameter_is_kept_while_the_other_is_tuned():
    data = make_nir(30, 50)
    assert LSSVM(sigma=2).fit(data.X, data.y).sigma_ == 2
    assert LSSVM(lam=0.01).fit(data.X, data.y).lam_ == 0.01


def test_a_curved_response_is_predicted_better_than_by_a_linear_model():
    train, test = make_nir(150, 50), make_nir(50, 50, random_state=1)
    y, truth = (train.y - 0.25) ** 2, (test.y - 0.25) ** 2
    assert LSSVM().fit(train.X, y).score(test.X, truth) > 0.8
    assert Tikhonov().fit(train.X, y).score(test.X, truth) < 0.5


def test_a_large_set_is_tuned_on_a_draw_and_fitted_whole(monkeypatch):
    monkeypatch.setattr(_rbf, "MAX_TUNING_SAMPLES", 40)
    data = make_nir(40, 50, replicates=2, noise=0.01)
    model = LSSVM().fit(data.X, data.y, groups=data.groups)
    expected = bordered_solve(data.X, data.y, data.X, model.sigma_, model.lam_)
    assert_allclose(model.predict(data.X), expected, atol=1e-7)


def test_the_draw_keeps_small_groups_whole_and_misses_no_large_one():
    small = np.repeat(np.arange(1000), 4)
    assert set(np.bincount(small[_rbf.tuning_rows(4000, small)])) == {0, 4}
    lopsided = np.repeat([0, 1], [99_999, 1])
    assert set(lopsided[_rbf.tuning_rows(100_000, lopsided)]) == {0, 1}


def test_a_singular_kernel_is_explained():
    data = make_nir(40, 5)
    with pytest.raises(ValueError, match="lam=1e-30 is too small"):
        LSSVM(sigma=1e3, lam=1e-30).fit(data.X, data.y)
