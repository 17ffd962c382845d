import tracemalloc

import mpmath
import numpy as np
import pytest
import scipy.linalg
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import RidgeCV

from real_data import load
from specfloor import SpecfloorWarning
from specfloor.datasets import make_maldi, make_nir, make_raman
from specfloor.regression import Tikhonov

pytestmark = pytest.mark.filterwarnings("ignore::specfloor.SpecfloorWarning")


def penalty_matrix(n_channels, order):
    return np.diff(np.eye(n_channels + order, n_channels), order, axis=0)


def stacked_solve(
    X, y, lam, diff_order=0, trend_degree=None, interferents=None, mu=None, exclude=None
):
    """Solve the paper's stacked system densely; exact constraints go through their null space."""
    p = X.shape[1]
    P = np.empty((0, p))
    if trend_degree is not None:
        P = np.vander(np.linspace(-1, 1, p), trend_degree + 1).T
    if interferents is not None:
        P = np.vstack([P, interferents])
    P = np.linalg.qr(P.T)[0].T
    zero = np.eye(p)[exclude] if exclude is not None else P[:0]
    constraints = np.vstack([zero, P]) if mu is None else zero
    free = scipy.linalg.null_space(constraints) if len(constraints) else np.eye(p)
    A = np.vstack(
        [X - X.mean(0), np.sqrt(mu or 0) * P, np.sqrt(lam) * penalty_matrix(p, diff_order)]
    )
    Q, R = np.linalg.qr(A @ free)
    coef = free @ scipy.linalg.solve_triangular(R, Q[: len(y)].T @ (y - y.mean(0)))
    return coef, y.mean(0) - X.mean(0) @ coef


def refitted_error(X, y, groups, lam, **options):
    errors = np.empty_like(y)
    for group in np.unique(groups):
        out = groups == group
        coef, intercept = stacked_solve(X[~out], y[~out], lam, **options)
        errors[out] = y[out] - X[out] @ coef - intercept
    return np.sqrt(np.mean(errors**2, axis=0))


def assert_same(ours, expected, tolerance=1e-8):
    assert_allclose(ours, expected, rtol=0, atol=tolerance * np.abs(expected).max())


def options_for(case, p):
    rng = np.random.default_rng(1)
    nuisance = {"trend_degree": 2, "interferents": rng.normal(size=(2, p))}
    exclude = rng.random(p) < 0.2
    exclude[[0, 5, 6, 7, 8, -1]] = True
    return {
        "plain": {},
        "exact": nuisance,
        "finite mu": {**nuisance, "mu": 0.3},
        "excluded": {"exclude": exclude},
        "exact, excluded": {**nuisance, "exclude": exclude},
        "finite mu, excluded": {**nuisance, "mu": 0.3, "exclude": exclude},
    }[case]


@pytest.mark.parametrize("shape", [(12, 60), (18, 25), (36, 20)], ids=["wide", "square", "tall"])
@pytest.mark.parametrize("order", [0, 1, 2])
@pytest.mark.parametrize(
    "case", ["plain", "exact", "finite mu", "excluded", "exact, excluded", "finite mu, excluded"]
)
def test_model_and_errors_match_the_stacked_system(shape, order, case):
    data = make_nir(*shape, noise=0.01)
    X, Y, n = data.X, data.concentrations[:, :2], shape[0]
    options = {"diff_order": order, **options_for(case, shape[1])}
    groups = np.random.default_rng(0).integers(0, 6, n)
    lams = [1e-7, 1e-2, 10.0]
    alone = Tikhonov(lam=1e-2, lams=lams, **options).fit(X, Y)
    grouped = Tikhonov(lams=lams, **options).fit(X, Y, groups=groups)

    coef, intercept = stacked_solve(X, Y, 1e-2, **options)
    assert_same(alone.coef_, coef.T)
    assert_same(alone.intercept_, intercept)
    for i, lam in enumerate(lams):
        assert_same(alone.loocv_[i], refitted_error(X, Y, np.arange(n), lam, **options))
        assert_same(grouped.loocv_[i], refitted_error(X, Y, groups, lam, **options))
    coef, intercept = stacked_solve(X, np.eye(n), 1e-2, **options)
    to_residuals = np.eye(n) - X @ coef - intercept
    gcv = np.sqrt(np.mean((to_residuals @ Y) ** 2, axis=0)) / (np.trace(to_residuals) / n)
    assert_same(alone.gcv_[1], gcv)


@pytest.mark.parametrize("case", ["plain", "finite mu"])
def test_large_groups_match_refitting(case):
    data = make_nir(600, 20, noise=0.01)
    groups = np.repeat([0, 1, 2, 3], [300, 290, 9, 1])
    options = {"diff_order": 1, **options_for(case, 20)}
    model = Tikhonov(lams=[1e-3, 1.0], **options).fit(data.X, data.y, groups=groups)
    expected = [refitted_error(data.X, data.y, groups, lam, **options) for lam in model.lams_]
    assert_allclose(model.loocv_, expected, rtol=1e-8)


@pytest.mark.parametrize("order", [0, 1, 2])
def test_fish_oil_matches_the_stacked_system(order):
    data = load("fish_oil")
    X, y = data["X"][:, ::4], data["Y"][:, 0]
    options = {
        "diff_order": order,
        "trend_degree": 6,
        "exclude": abs(data["x_axis"][::4] - 2200) < 400,
    }
    model = Tikhonov(**options).fit(X, y, groups=data["groups"])
    assert_same(model.coef_, stacked_solve(X, y, model.lam_, **options)[0])


@pytest.mark.parametrize("n_excluded", [0, 1])
def test_long_spectra_match_a_high_precision_solve(n_excluded):
    data = make_maldi(4, 20000)
    exclude = np.arange(20000) >= 20000 - n_excluded
    model = Tikhonov(2, 1e6, exclude=exclude).fit(data.X, data.y)
    with mpmath.workdps(40):
        exact = np.vectorize(mpmath.mpf)
        X, y = exact(data.X[:, ~exclude]), exact(data.y)
        Z = (X - X.sum(0) / 4).cumsum(1).cumsum(1)
        gram = mpmath.matrix([[mpmath.fdot(a, b) for a in Z] for b in Z]) + 1e6 * mpmath.eye(4)
        dual = np.array(list(mpmath.lu_solve(gram, list(y - y.sum() / 4))))
        coef = (dual @ Z)[::-1].cumsum().cumsum()[::-1].astype(float)
    assert_same(model.coef_[~exclude], coef)


def test_ridge_chooses_what_scikit_learn_does():
    data = make_raman(40, 100, noise=0.05)
    ours = Tikhonov(lam="loo").fit(data.X, data.y)
    theirs = RidgeCV(alphas=ours.lams_).fit(data.X, data.y)
    assert ours.lam_ == theirs.alpha_
    assert ours.rmsecv_ == pytest.approx(np.sqrt(-theirs.best_score_), rel=1e-8)
    assert_same(ours.predict(data.X), theirs.predict(data.X))


@pytest.mark.parametrize("order", [0, 1, 2])
@pytest.mark.parametrize("case", ["exact", "exact, excluded"])
def test_declared_trends_and_interferents_do_not_move_predictions(order, case):
    data, options = make_raman(30, 2000), options_for(case, 2000)
    model = Tikhonov(order, **options).fit(data.X, data.y)
    t = np.linspace(0, 1, 2000)
    disturbed = data.X + 100 * (1 - 3 * t + t**2 + [2, -1] @ options["interferents"])
    if "exclude" in options:
        disturbed[:, options["exclude"]] = 1e9
    assert_same(model.predict(disturbed), model.predict(data.X), 1e-10)
    assert np.abs(model.predict(data.X + 100 * t**3) - model.predict(data.X)).max() > 1e-4


def test_trends_follow_an_uneven_axis():
    data = make_maldi(20, 1000)
    model = Tikhonov(trend_degree=1, x_axis=data.x_axis).fit(data.X, data.y)
    assert_same(model.predict(data.X + data.x_axis / 100), model.predict(data.X))


@pytest.mark.parametrize("order", [0, 2])
def test_mu_runs_from_no_constraint_to_the_exact_one(order):
    data = make_raman(30, 500)

    def coef(**options):
        return Tikhonov(order, 1.0, **options).fit(data.X, data.y).coef_

    assert_same(coef(trend_degree=6, mu=1e24), coef(trend_degree=6))
    assert_same(coef(trend_degree=6, mu=0), coef())


def test_a_finite_mu_copes_with_one_huge_channel():
    rng = np.random.default_rng(0)
    for _ in range(10):
        X, y = rng.normal(size=(20, 5)) * [1e8, 1, 1, 1, 1], rng.normal(size=20)
        assert np.isfinite(Tikhonov(2, trend_degree=0, mu=1.0).fit(X, y).loocv_).all()


def test_repeated_and_zero_interferents_count_once():
    data = make_nir(20, 50)
    peak = np.exp(-(np.linspace(-5, 5, 50) ** 2))
    once = Tikhonov(lam=0.1, trend_degree=0, interferents=peak).fit(data.X, data.y)
    many = [1e-20 * peak, 1e-20 * peak, 0 * peak, np.ones(50)]
    again = Tikhonov(lam=0.1, trend_degree=0, interferents=many).fit(data.X, data.y)
    assert_same(again.coef_, once.coef_)


def test_each_response_is_tuned_as_if_alone():
    data = make_raman(30, 200)
    Y = np.column_stack([data.y, data.y + np.random.default_rng(0).normal(0, 0.1, 30)])
    both = Tikhonov(1).fit(data.X, Y)
    assert both.lam_[0] < both.lam_[1]
    assert_array_equal(both.lam_, both.lams_[both.gcv_.argmin(axis=0)])
    for column in (0, 1):
        alone = Tikhonov(1).fit(data.X, Y[:, column])
        assert_same(both.predict(data.X)[:, column], alone.predict(data.X))


@pytest.mark.parametrize(("lam", "side"), [(1e3, "lower"), (1e-12, "upper")])
def test_a_best_lam_at_the_end_of_the_path_warns(lam, side):
    data = make_nir(60, 20, noise=0.03)
    with pytest.warns(SpecfloorWarning, match=f"{side} end of the path"):
        Tikhonov(lams=[lam, 1000 * lam]).fit(data.X, data.y)


@pytest.mark.filterwarnings("error")
def test_a_best_lam_inside_the_path_is_quiet():
    data = make_nir(60, 20, noise=0.03)
    model = Tikhonov().fit(data.X, data.y)
    assert model.lams_[0] < model.lam_ < model.lams_[-1]


def test_a_choice_by_gcv_that_leave_one_out_contradicts_warns():
    data = make_nir(40, 40, noise=0.02)
    # GCV takes a spectrum that was entered twice for a perfect prediction.
    X, y = data.X[[*range(40), 0]], data.y[[*range(40), 0]]
    y += np.random.default_rng(0).normal(0, 0.1, 40)[[*range(40), 0]]
    with pytest.warns(SpecfloorWarning, match='Use lam="loo"'):
        Tikhonov().fit(X, y)


def test_spectra_of_low_rank_are_fitted_exactly():
    train, test = make_nir(30, 100, noise=0), make_nir(9, 100, noise=0, random_state=1)
    model = Tikhonov(2).fit(train.X, train.signal[:, 30])
    assert_same(model.predict(test.X), test.signal[:, 30], 1e-2)
    assert np.isfinite(model.loocv_).all()


def test_no_channels_by_channels_matrix_is_formed():
    data = make_maldi(10, 8000)
    tracemalloc.start()
    Tikhonov(2, trend_degree=2, exclude=data.x_axis < 9000).fit(data.X, data.y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 15 * data.X.nbytes


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"diff_order": 3}, "diff_order=3"),
        ({"lam": "gvc"}, "Did you mean 'gcv'"),
        ({"lam": 0}, "lam=0"),
        ({"lams": [1, -1]}, "lams=-1"),
        ({"lams": []}, "lams is empty"),
        ({"mu": -1}, "mu=-1"),
        ({"trend_degree": 20}, "trend_degree=20"),
        ({"trend_degree": 19}, "nothing to regress on"),
        ({"trend_degree": 19, "mu": 1.0}, "nothing to regress on"),
        ({"interferents": np.ones((20, 2))}, r"interferents has shape \(20, 2\)"),
        ({"interferents": np.full(20, np.nan)}, "interferents has NaN"),
        ({"exclude": [3, 4]}, "boolean mask"),
        ({"exclude": np.ones(20, bool)}, "every channel"),
        ({"trend_degree": 1, "x_axis": np.ones(20)}, "x_axis is 1 throughout"),
    ],
)
def test_wrong_parameters_are_explained(options, message):
    data = make_nir(10, 20)
    with pytest.raises(ValueError, match=message):
        Tikhonov(**options).fit(data.X, data.y)
