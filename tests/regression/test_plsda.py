import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.cross_decomposition import PLSRegression
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import LeaveOneOut, cross_val_predict
from sklearn.utils.estimator_checks import check_estimator

import specfloor as sf
from specfloor._validation import class_folds
from specfloor.regression import PLSDA


def overlapping(n, seed):
    rng = np.random.default_rng(seed)
    codes = np.arange(n) % 3
    X = np.eye(3, 12)[codes] * 1.5 + rng.normal(size=(n, 12))
    return X, np.array(["cow", "goat", "ewe"])[codes]


@pytest.mark.filterwarnings("ignore::specfloor.SpecfloorWarning", "ignore:Skipping check")
def test_scikit_learn_accepts_it():
    check_estimator(PLSDA())


def test_classes_and_errors_are_those_of_nipals_on_indicators():
    X, y = overlapping(30, 0)
    model = PLSDA(3, rule="indicator").fit(X, y)
    Y, peer = (
        (y[:, None] == model.classes_) * 1.0,
        PLSRegression(3, scale=False, tol=1e-18, max_iter=9999),
    )
    assert_allclose(X @ model.coef_.T + model.intercept_, peer.fit(X, Y).predict(X), atol=1e-6)
    assert_array_equal(model.predict(X), model.classes_[model.predict_proba(X).argmax(axis=1)])
    left_out = cross_val_predict(peer, X, Y, cv=LeaveOneOut()).argmax(axis=1)
    assert model.cv_errors_[2] == pytest.approx(np.mean(model.classes_[left_out] != y))


def lda_on_nipals_scores(X, y, X_new, n_components):
    Y = (y[:, None] == np.unique(y)) * 1.0
    pls = PLSRegression(n_components, scale=False, tol=1e-18, max_iter=9999).fit(X, Y)
    lda = LinearDiscriminantAnalysis(solver="lsqr").fit(pls.transform(X), y)
    return lda.predict(pls.transform(X_new))


@pytest.mark.parametrize("n_components", [1, 4])
def test_classes_and_errors_are_those_of_lda_on_the_scores(n_components):
    (X, y), (new, _) = overlapping(45, 0), overlapping(300, 1)
    kept = (y != "ewe") | (np.arange(45) < 18)
    X, y = X[kept], y[kept]
    model = PLSDA(n_components).fit(X, y)
    assert_array_equal(model.predict(new), lda_on_nipals_scores(X, y, new, n_components))
    assert_array_equal(model.predict(new), model.classes_[model.predict_proba(new).argmax(axis=1)])
    wrong = [
        lda_on_nipals_scores(X[train], y[train], X[test], n_components) != y[test]
        for train, test in LeaveOneOut().split(X)
    ]
    assert model.cv_errors_[-1] == pytest.approx(np.mean(wrong))


@pytest.mark.parametrize("counts", [(30, 30, 30), (60, 4, 60), (4, 100, 16)])
def test_it_finds_the_middle_grade_and_rare_ones(counts):
    rng, band = np.random.default_rng(0), np.hanning(20) / np.linalg.norm(np.hanning(20))
    train, test = np.repeat([0, 1, 2], counts), np.repeat([0, 1, 2], 50)
    X, new = (8 * np.outer(y, band) + rng.normal(size=(len(y), 20)) for y in (train, test))
    assert np.mean(PLSDA().fit(X, train).predict(new) == test) > 0.98
    assert np.mean(PLSDA(rule="indicator").fit(X, train).predict(new) == test) < 0.9


def test_probabilities_match_how_often_it_is_right():
    model, (X, y) = PLSDA().fit(*overlapping(600, 0)), overlapping(20_000, 1)
    sure, right = model.predict_proba(X).max(axis=1), model.predict(X) == y
    for part in np.array_split(np.argsort(sure), 4):
        assert abs(sure[part].mean() - right[part].mean()) < 0.05


def test_few_samples_without_an_error_claim_no_certainty():
    X = np.repeat(np.eye(2), 4, axis=0) + np.random.default_rng(0).normal(0, 1e-4, (8, 2))
    assert_allclose(PLSDA(1).fit(X, [0] * 4 + [1] * 4).predict_proba(X).max(axis=1), 0.9, 1e-2)


@pytest.mark.parametrize("seed", range(10))
def test_every_fold_trains_on_a_class_of_two_samples(seed):
    classes = np.repeat(np.random.default_rng(seed).permutation([0] * 20 + [1] * 9 + [2] * 2), 2)
    for train, test in class_folds(classes, np.arange(62) // 2, 3):
        assert set(classes[train]) == {0, 1, 2}
        assert not set(train // 2) & set(test // 2)


def test_a_class_of_one_sample_is_learned_and_named():
    X, y = overlapping(30, 0)
    X[0, -1], y[0] = 50, "yak"
    with pytest.warns(sf.SpecfloorWarning, match=r"\['yak'\] have too few"):
        assert PLSDA(3).fit(X, y).predict(X[:1]) == "yak"
    with pytest.raises(ValueError, match="y has no label in row 1"):
        PLSDA().fit(X, np.array([y[0], None, *y[2:]], object))
