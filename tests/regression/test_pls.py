import numpy as np
import pytest
from sklearn.cross_decomposition import PLSRegression
from sklearn.model_selection import (
    GroupKFold,
    KFold,
    LeaveOneGroupOut,
    LeaveOneOut,
    RepeatedKFold,
    ShuffleSplit,
    TimeSeriesSplit,
)
from sklearn.utils.estimator_checks import check_estimator

from real_data import load
from specfloor._solvers import _pls_cv
from specfloor._solvers._pls_tall import tall_residuals
from specfloor._validation._folds import make_folds
from specfloor.regression import PLS


def mixtures(n, p, responses=1, noise=1e-4, seed=0):
    """Spectra whose directions span many orders of magnitude, as real ones do."""
    rng = np.random.default_rng(seed)
    amounts = rng.normal(size=(n, 12))
    X = 50 + amounts * np.geomspace(10, 1e-3, 12) @ rng.normal(size=(12, p))
    Y = amounts @ rng.normal(size=(12, responses)) + 0.1 * rng.normal(size=(n, responses))
    return X + noise * rng.normal(size=(n, p)), Y[:, 0] if responses == 1 else Y


def reference(k):
    return PLSRegression(k, scale=False, tol=1e-26, max_iter=20_000)


def refitted_rmsecv(X, y, folds, k):
    residuals = []
    for train, test in folds:
        model = reference(k).fit(X[train], y[train])
        steps = model.transform(X[test]).T[:, :, None] * model.y_loadings_.T[:, None]
        residuals.append(
            np.cumsum(steps, axis=0) + (y[train].mean(0) - y[test]).reshape(len(test), -1)
        )
    return np.sqrt(np.mean(np.concatenate(residuals, axis=1) ** 2, axis=1)).reshape(k, *y.shape[1:])


@pytest.mark.parametrize("shape", [(40, 300), (60, 50), (700, 40)])
@pytest.mark.parametrize("responses", [1, 3])
@pytest.mark.parametrize(
    "cv",
    [
        KFold(5),
        ShuffleSplit(3, test_size=0.2, train_size=0.6, random_state=0),
        RepeatedKFold(n_splits=3, n_repeats=2, random_state=0),
        TimeSeriesSplit(2, test_size=6),
    ],
    ids=lambda cv: type(cv).__name__,
)
def test_curve_is_that_of_refitting_each_fold(shape, responses, cv):
    X, y = mixtures(*shape, responses)
    expected = refitted_rmsecv(X, y, cv.split(X), 15)
    np.testing.assert_allclose(PLS(cv=cv).fit(X, y).rmsecv_, expected, rtol=1e-8)


@pytest.mark.parametrize("name", ["fish_oil", "cookie", "corn_mp5", "tablets_nir", "milk_maldi"])
def test_late_components_are_exact_on_real_spectra(name):
    data = load(name)
    X, y = data["X"], data["Y"][:, 0]
    cv = KFold(3, shuffle=True, random_state=0)
    ours = PLS(max_components=25, cv=cv).fit(X, y).rmsecv_
    np.testing.assert_allclose(ours, refitted_rmsecv(X, y, cv.split(X), 25), rtol=1e-8)


def test_default_leaves_out_one_sample_or_one_group():
    X, y = mixtures(24, 80)
    groups = np.array(list("abcdefgh") * 3)
    singly = refitted_rmsecv(X, y, LeaveOneOut().split(X), 15)
    grouped = refitted_rmsecv(X, y, LeaveOneGroupOut().split(X, y, groups), 15)
    np.testing.assert_allclose(PLS().fit(X, y).rmsecv_, singly, rtol=1e-8)
    model = PLS().fit(X, y, groups)
    np.testing.assert_allclose(model.rmsecv_, grouped, rtol=1e-8)
    assert model.n_components_ == np.argmin(grouped) + 1


def test_rows_drawn_twice_count_twice():
    X, y = mixtures(40, 100)
    folds = [(np.random.default_rng(0).integers(0, 30, 50), np.arange(30, 40))]
    ours = PLS(max_components=10, cv=folds).fit(X, y).rmsecv_
    np.testing.assert_allclose(ours, refitted_rmsecv(X, y, folds, 10), rtol=1e-8)


def test_batches_of_folds_do_not_change_the_curve(monkeypatch):
    X, y = mixtures(30, 100)
    together = PLS().fit(X, y).rmsecv_
    monkeypatch.setattr(_pls_cv, "_BATCH_NUMBERS", 2000)
    np.testing.assert_allclose(PLS().fit(X, y).rmsecv_, together, rtol=1e-9)


@pytest.mark.parametrize("noise", [1e-2, 1e-5])
def test_tall_form_keeps_its_digits_on_ill_conditioned_spectra(noise):
    X, y = mixtures(900, 60, noise=noise)
    folds = make_folds(4, X, y)
    residuals, _ = tall_residuals(X, y[:, None], folds, 15)
    ours = np.sqrt(np.mean(residuals**2, axis=(1, 2)))
    np.testing.assert_allclose(ours, refitted_rmsecv(X, y, folds, 15), rtol=1e-8)


@pytest.mark.parametrize("shape", [(30, 100), (700, 30)])
def test_a_huge_spike_does_not_spoil_the_fold_that_leaves_it_out(shape):
    X, y = mixtures(*shape, noise=1e-2)
    X[3, 7] = 1e6
    expected = refitted_rmsecv(X, y, KFold(5).split(X), 12)
    np.testing.assert_allclose(PLS("cv", 12, 5).fit(X, y).rmsecv_, expected, rtol=1e-8)


@pytest.mark.parametrize("responses", [1, 3])
@pytest.mark.parametrize("shape", [(50, 120), (700, 40)])
def test_model_is_scikit_learns(shape, responses):
    X, y = mixtures(*shape, responses)
    ours, theirs = PLS(13).fit(X[10:], y[10:]), reference(13).fit(X[10:], y[10:])
    np.testing.assert_allclose(ours.predict(X[:10]), theirs.predict(X[:10]), atol=1e-8)
    np.testing.assert_allclose(ours.transform(X[:10]), theirs.transform(X[:10]), atol=1e-8)
    for name in ["x_weights_", "x_loadings_", "x_scores_", "y_loadings_"]:
        np.testing.assert_allclose(getattr(ours, name), getattr(theirs, name), 1e-7, 1e-8)


def test_diagnostics_follow_their_definitions():
    X, y = mixtures(50, 120)
    ours, theirs = PLS(4).fit(X[:40], y[:40]), reference(4).fit(X[:40], y[:40])
    scores = theirs.transform(X[40:])
    t2 = np.diag(scores @ np.linalg.inv(np.cov(theirs.x_scores_.T)) @ scores.T)
    np.testing.assert_allclose(ours.hotelling_t2(X[40:]), t2)
    q = ((X[40:] - theirs.inverse_transform(scores)) ** 2).sum(axis=1)
    np.testing.assert_allclose(ours.q_residuals(X[40:]), q)
    shares = np.array([np.corrcoef(t, y[:40])[0, 1] ** 2 for t in theirs.x_scores_.T])
    np.testing.assert_allclose(ours.vip_**2, 120 * theirs.x_weights_**2 @ shares / shares.sum())


@pytest.mark.parametrize("shape", [(20, 100), (700, 20)])
def test_components_are_capped_at_the_rank(shape):
    rng = np.random.default_rng(0)
    amounts = rng.random((shape[0], 3))
    X, y = 100 + amounts @ rng.random((3, shape[1])), rng.random(shape[0])
    model = PLS(50).fit(X, y)
    assert model.n_components_ == len(model.rmsecv_) == 3
    design = np.column_stack([np.ones(len(y)), amounts])
    np.testing.assert_allclose(model.predict(X), design @ np.linalg.lstsq(design, y, rcond=None)[0])


def test_three_samples_and_a_fold_with_constant_y_give_numbers():
    X, _ = mixtures(3, 10)
    model = PLS().fit(X, [1.0, 1.0, 2.0])
    np.testing.assert_array_less(np.sqrt(1 / 3) - 1e-12, model.rmsecv_)
    assert model.n_components_ == 1


@pytest.mark.parametrize("shape", [(30, 100), (700, 30)])
@pytest.mark.parametrize(("x_unit", "y_unit"), [(1e-12, 1e12), (1e60, 1e60), (1e-60, 1e-60)])
def test_units_do_not_matter(shape, x_unit, y_unit):
    X, y = mixtures(*shape, noise=1e-2)
    plain, scaled = PLS().fit(X, y), PLS().fit(X * x_unit, y * y_unit)
    np.testing.assert_allclose(scaled.rmsecv_ / y_unit, plain.rmsecv_, rtol=1e-7)
    np.testing.assert_allclose(scaled.vip_, plain.vip_, rtol=1e-6)


def test_input_is_left_alone():
    for X, y in [mixtures(30, 100), mixtures(700, 30)]:
        before = X.copy(), y.copy()
        PLS().fit(X, y)
        np.testing.assert_array_equal(X, before[0])
        np.testing.assert_array_equal(y, before[1])


def test_many_groups_are_dealt_into_ten_folds_whole():
    groups = np.tile(np.arange(201), 2)
    folds = make_folds(None, np.zeros((402, 1)), np.zeros(402), groups)
    assert len(folds) == 10
    assert sorted(np.concatenate([test for _, test in folds])) == list(range(402))
    assert not any(set(groups[train]) & set(groups[test]) for train, test in folds)


def test_a_splitter_may_not_part_replicates():
    X, y = mixtures(30, 20)
    groups = np.tile(np.arange(10), 3)
    with pytest.raises(ValueError, match="replicates"):
        PLS(cv=KFold(3)).fit(X, y, groups)
    by_number, by_splitter = (PLS(cv=cv).fit(X, y, groups) for cv in [3, GroupKFold(3)])
    np.testing.assert_array_equal(by_number.rmsecv_, by_splitter.rmsecv_)


def test_bad_input_is_named():
    X, y = mixtures(12, 20)
    holed = np.where(np.arange(12) == 4, np.nan, 1.0)
    for model, arguments, message in [
        (PLS(), (X * holed[:, None], y), "X contains NaN or infinity, in row 4"),
        (PLS(), (np.ma.masked_greater(X, X.max() - 1e-9), y), "X contains NaN"),
        (PLS(), (X, y * holed), "y contains NaN or infinity, in row 4"),
        (PLS(), (X.T, y), "20 spectra but y has 12.*X.T"),
        (PLS(), (X, np.full(12, 2.5)), "y is constant"),
        (PLS(), (X[:2], y[:2]), "at least 3"),
        (PLS(), (np.ones((12, 20)), y), "all the same"),
        (PLS(), (X, y, [1, 2]), "one label for each"),
        (PLS(), (X, y, holed), "no label in row 4"),
        (PLS(), (X, y, np.zeros(12)), "at least 2 groups"),
        (PLS(0), (X, y), "n_components=0"),
        (PLS(cv=13), (X, y), "cv=13.*2 to 12"),
        (PLS(cv=False), (X, y), "needs cross-validation"),
        (PLS(cv=iter([])), (X, y), "no folds"),
    ]:
        with pytest.raises(ValueError, match=message):
            model.fit(*arguments)
    with pytest.raises(ValueError, match=r"19 features.*20"):
        PLS().fit(X, y).predict(X[:, 1:])


def test_follows_scikit_learns_contract():
    check_estimator(PLS(), on_skip=None)
