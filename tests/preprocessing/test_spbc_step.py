from contextlib import nullcontext

import numpy as np
import pytest
import sklearn
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.metrics import r2_score, root_mean_squared_error
from sklearn.model_selection import GridSearchCV, GroupKFold, KFold, cross_val_score
from sklearn.pipeline import make_pipeline

from specfloor import SpecfloorWarning
from specfloor.baseline import eilers, spbc
from specfloor.datasets import make_nir
from specfloor.preprocessing import SPBC, AnalyteScorer, Crop
from specfloor.regression import PLS

pytestmark = pytest.mark.filterwarnings("error::specfloor.SpecfloorWarning")
variants = pytest.mark.parametrize("variant", ["nipals", "ils"])

DATA = make_nir(20, 80, replicates=2)
X, Y, A = DATA.X, DATA.y, DATA.concentrations[:, 1]
# Before 1.8, scikit-learn's default scorer does not see what the steps of a Pipeline request.
DEFAULT_SCORER_ROUTES = tuple(map(int, sklearn.__version__.split(".")[:2])) >= (1, 8)


@pytest.fixture
def routing():
    with sklearn.config_context(enable_metadata_routing=True):
        yield


def by_hand(metric, folds, lam=1e4, known=True):
    """Return the score of each fold, with no Pipeline and no routing."""
    scores = []
    for train, test in folds:
        step = SPBC(lam=lam).fit(X[train], analyte=A[train])
        model = PLS(3, cv=False).fit(step.transform(X[train], A[train]), Y[train])
        corrected = step.transform(X[test], A[test] if known else None)
        scores.append(metric(Y[test], model.predict(corrected)))
    return np.array(scores)


@variants
@pytest.mark.parametrize("analyte", [A, DATA.concentrations[:, 1:3]], ids=["one", "two"])
@pytest.mark.parametrize("diff_order", [1, 2])
def test_one_spectrum_alone_gets_the_correction_of_the_batch(variant, analyte, diff_order):
    expected = spbc(X, analyte, variant, 1e3, diff_order).corrected
    step = SPBC(variant, 1e3, diff_order)
    assert_allclose(step.fit_transform(X, analyte=analyte), expected, atol=1e-12)
    assert_allclose(step.transform(X[7:8], analyte=analyte[7:8]), expected[7:8], atol=1e-12)
    assert_allclose(step.transform(X[7:8], analyte=analyte[7]), expected[7:8], atol=1e-12)


@variants
def test_the_partial_scheme_is_the_full_one_with_an_estimated_analyte(variant):
    step = SPBC(variant).fit(X[:30], analyte=A[:30], groups=DATA.groups[:30])
    estimate = PLS().fit(X[:30], A[:30], groups=DATA.groups[:30]).predict(X[30:])
    assert_allclose(step.transform(X[30:]), step.transform(X[30:], estimate), atol=1e-12)
    assert_allclose(step.transform(X[35:36]), step.transform(X[30:])[5:6], atol=1e-12)
    assert not np.allclose(step.transform(X[30:]), step.transform(X[30:], A[30:]))


def test_a_named_scheme_is_never_swapped_for_the_other():
    partial = SPBC(scheme="partial").fit(X, analyte=A)
    assert_array_equal(partial.transform(X, A), SPBC().fit(X, analyte=A).transform(X))
    with pytest.raises(ValueError, match="no analyte in transform"):
        SPBC(scheme="full").fit(X, analyte=A).transform(X)
    with pytest.raises(ValueError, match="no analyte in fit"):
        SPBC(scheme="full").fit(X, Y)


@variants
def test_never_falls_back_to_y(variant):
    with pytest.warns(SpecfloorWarning, match="no analyte, and never uses y"):
        step = SPBC(variant).fit(X, Y)
    assert_allclose(step.transform(X), eilers(X, lam=1e4).corrected, atol=1e-12)
    with pytest.raises(ValueError, match="fitted with 0 analytes, but got 1"):
        step.transform(X, A)


@pytest.mark.parametrize(
    ("analyte", "y"),
    [
        (Y, Y),
        ((100 * Y + 3).round(1), Y),
        (np.c_[A, Y], Y),
        (Y, np.c_[A, Y]),
        (DATA.concentrations[:, 1:], Y),
    ],
    ids=["same", "other unit", "among analytes", "among responses", "the rest of 100%"],
)
def test_warns_where_the_analyte_gives_y_away(analyte, y):
    with pytest.warns(SpecfloorWarning, match="analyte is the response"):
        SPBC().fit(X, y, analyte=analyte)


@pytest.mark.parametrize("y", [Y, np.where(Y > 0.25, "high", "low"), np.ones(40)])
def test_any_other_y_changes_nothing(y):
    assert_array_equal(SPBC().fit_transform(X, y, A), SPBC().fit_transform(X, analyte=A))


def test_fit_takes_the_analyte_by_step_name_without_routing():
    pipeline = make_pipeline(SPBC(), PLS(3)).fit(X, Y, spbc__analyte=A)
    assert_allclose(pipeline[-1].x_mean_, spbc(X, A).corrected.mean(axis=0), atol=1e-12)


@pytest.mark.usefixtures("routing")
class TestRouting:
    pipeline = make_pipeline(Crop(), SPBC(), PLS(3, cv=False))
    folds = tuple(KFold(4).split(X))

    def test_reaches_fit_predict_and_score(self):
        train, test = self.folds[0]
        fitted = clone(self.pipeline).fit(X[train], Y[train], analyte=A[train])
        expected = by_hand(r2_score, self.folds[:1])
        assert_allclose(r2_score(Y[test], fitted.predict(X[test], analyte=A[test])), expected)
        assert_allclose(fitted.score(X[test], Y[test], analyte=A[test]), expected)

    @pytest.mark.parametrize(
        ("scoring", "sign", "metric", "known"),
        [
            (None, 1, r2_score, DEFAULT_SCORER_ROUTES),
            (AnalyteScorer(), -1, root_mean_squared_error, True),
            (AnalyteScorer(r2_score, greater_is_better=True), 1, r2_score, True),
            ("r2", 1, r2_score, False),
        ],
    )
    def test_cross_validation_splits_the_analyte(self, scoring, sign, metric, known):
        with nullcontext() if known else pytest.warns(SpecfloorWarning, match="partial scheme"):
            scores = cross_val_score(
                self.pipeline, X, Y, cv=self.folds, scoring=scoring, params={"analyte": A}
            )
        assert_allclose(sign * scores, by_hand(metric, self.folds, known=known))

    def test_a_grid_search_with_groups_scores_the_full_scheme(self):
        pipeline = make_pipeline(SPBC(), PLS(3, cv=False).set_fit_request(groups=False))
        lams, cv = [1e2, 1e6], GroupKFold(4)
        search = GridSearchCV(pipeline, {"spbc__lam": lams}, cv=cv, scoring=AnalyteScorer())
        search.fit(X, Y, analyte=A, groups=DATA.groups)
        folds = list(cv.split(X, Y, DATA.groups))
        expected = [-by_hand(root_mean_squared_error, folds, lam).mean() for lam in lams]
        assert_allclose(search.cv_results_["mean_test_score"], expected)


def test_the_scorer_refuses_to_score_without_the_analyte():
    with pytest.raises(ValueError, match="enable_metadata_routing"):
        AnalyteScorer()(None, X, Y)
