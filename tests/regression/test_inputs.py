"""Reference values, folds and weights, as users give them."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.linear_model import Ridge
from sklearn.model_selection import PredefinedSplit

import specfloor as sf
from specfloor.regression import LSSVM, OPLEC, PLS, PLSDA, GaussianProcess, Lasso, Tikhonov

pytestmark = pytest.mark.filterwarnings("ignore::specfloor.SpecfloorWarning")
DATA = sf.datasets.make_nir(16, 40, replicates=2, noise=0.01)
X, Y = DATA.X, DATA.y
USES_OF_Y = [
    *(each().fit for each in (PLS, Tikhonov, LSSVM, Lasso, GaussianProcess, OPLEC)),
    sf.preprocessing.OSC().fit,
    sf.selection.Stepwise().fit,
    sf.evaluation.search,
    lambda X, y: sf.evaluation.compare({"pls": PLS()}, X, y),
    lambda X, y: sf.evaluation.rmsep(y, Y),
]


@pytest.mark.parametrize("use", USES_OF_Y)
def test_a_missing_value_or_text_in_y_is_named(use):
    missing = [*Y[:3], pd.NA, *Y[4:]]
    for y in (missing, pd.Series(missing), pd.Series(missing, dtype="Float64")):
        with pytest.raises(ValueError, match="y contains NaN"):
            use(X, y)
    with pytest.raises(ValueError, match=r"y holds '<0\.1' in row 3 .*must hold numbers"):
        use(X, [*Y[:3], "<0.1", *Y[4:]])


@pytest.mark.parametrize("given", [np.array, list, pd.Series, lambda k: [f"day {i}" for i in k]])
def test_cv_takes_a_fold_label_for_each_spectrum(given):
    labels = DATA.groups % 4
    expected = PLS(cv=PredefinedSplit(labels)).fit(X, Y).rmsecv_
    assert_allclose(PLS(cv=given(labels)).fit(X, Y, DATA.groups).rmsecv_, expected)


@pytest.mark.parametrize(
    ("cv", "message"),
    [
        ([0, 1] * 16, "one of its replicates"),
        ([0, 1], "2 fold labels, but there are 32"),
        ([7] * 32, "every spectrum in fold 7"),
        ([0, 0] + [1] * 29 + [None], "cv has no label in row 31"),
        ([[0, 1, 2]], "pair of"),
    ],
)
def test_bad_fold_labels_are_refused(cv, message):
    with pytest.raises(ValueError, match=message):
        PLS(cv=cv).fit(X, Y, DATA.groups)


@pytest.mark.parametrize("grouped", [False, True])
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "model",
    [
        PLS(max_components=6),
        PLS(max_components=6, cv=4),
        Tikhonov(),
        Tikhonov(1, "loo", trend_degree=1, mu=10.0),
        Tikhonov(2, trend_degree=1),
        LSSVM(),
        PLSDA(max_components=6),
    ],
    ids=repr,
)
def test_a_whole_weight_equals_repeating_the_row_within_its_group(model, seed, grouped):
    rng = np.random.default_rng(seed)
    weights = rng.integers(0, 4, len(Y))
    rows = np.repeat(np.arange(len(Y)), weights)
    groups = DATA.groups if grouped else np.arange(len(Y))
    y = np.digitize(Y, np.quantile(Y, [0.3, 0.6])) if isinstance(model, PLSDA) else Y
    weighted = clone(model).fit(X, y, groups if grouped else None, sample_weight=weights)
    repeated = clone(model).fit(X[rows], y[rows], groups[rows])
    for method in ("predict", "predict_proba", "hotelling_t2"):
        if hasattr(model, method):
            assert_allclose(getattr(weighted, method)(X), getattr(repeated, method)(X), 1e-6, 1e-7)
    for name in ("rmsecv_", "gcv_", "lam_", "vip_", "cv_errors_"):
        if hasattr(repeated, name):
            assert_allclose(getattr(weighted, name), getattr(repeated, name), 1e-6, err_msg=name)


@pytest.mark.parametrize("groups", [DATA.groups, np.arange(32) % 2])
def test_weighted_ridge_and_its_left_out_error_are_those_of_refitting(groups):
    weights = np.random.default_rng(0).uniform(0.01, 3, len(Y))
    model = Tikhonov(lam=1e-3, lams=np.geomspace(1e-5, 1, 400)).fit(X, Y, groups, weights)
    assert_allclose(model.predict(X), Ridge(1e-3).fit(X, Y, weights).predict(X), 1e-8)
    left = np.empty(len(Y))
    for out in groups == np.unique(groups)[:, None]:
        left[out] = Y[out] - Ridge(1e-3).fit(X[~out], Y[~out], weights[~out]).predict(X[out])
    assert_allclose(model.rmsecv_, np.sqrt(np.average(left**2, weights=weights)), 1e-7)


@pytest.mark.parametrize("cls", [PLS, Tikhonov, LSSVM])
def test_weights_of_one_change_nothing_and_bad_ones_are_named(cls):
    assert_array_equal(cls().fit(X, Y, None, np.ones(32)).predict(X), cls().fit(X, Y).predict(X))
    for weights, message in [
        ([1, -2] + [1] * 30, "negative in row 1 .*down to -2"),
        ([np.nan] + [1] * 31, "NaN or infinity, in row 0"),
        ([1] * 5, r"shape \(5,\), but there are 32"),
        ([1, 1] + [0] * 30, "zero in all but 2 of 32"),
    ]:
        with pytest.raises(ValueError, match=message):
            cls().fit(X, Y, sample_weight=weights)


@pytest.mark.parametrize("criterion", ["gcv", "loo"])
def test_continuous_lam_is_the_minimum_of_a_much_finer_path(criterion):
    Y2 = DATA.concentrations[::2, :2]
    coarse = np.geomspace(1e-6, 10, 8)
    model = Tikhonov(lam=criterion, lams=coarse, continuous=True).fit(X[::2], Y2)
    fine = Tikhonov(lam=criterion, lams=np.geomspace(1e-6, 10, 7001)).fit(X[::2], Y2)
    assert_allclose(model.lam_, fine.lam_, 2e-3)
    assert_allclose(model.rmsecv_, fine.rmsecv_, 1e-3)
    assert_allclose(model.coef_[1], Tikhonov(lam=model.lam_[1]).fit(X[::2], Y2[:, 1]).coef_)
