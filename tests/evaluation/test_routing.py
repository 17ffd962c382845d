"""Groups, other values and the axis reach every part of a model."""

import warnings
from typing import ClassVar

import joblib
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import config_context, get_config
from sklearn.base import BaseEstimator, RegressorMixin, clone
from sklearn.compose import TransformedTargetRegressor
from sklearn.ensemble import AdaBoostRegressor, VotingRegressor
from sklearn.linear_model import Ridge, RidgeCV
from sklearn.model_selection import GridSearchCV, GroupKFold, KFold
from sklearn.pipeline import Pipeline, make_pipeline

import specfloor as sf
from containers import every_container
from specfloor._runtime import spread
from specfloor.evaluation import compare, rmsecv, search
from specfloor.preprocessing import SNV, SPBC, Crop
from specfloor.regression import PLS, Tikhonov

DATA = sf.datasets.make_nir(14, 30, replicates=3)
X, Y, GROUPS, WATER = DATA.X, DATA.y, DATA.groups, DATA.concentrations[:, 1]
SPECTRA = sf.Spectra(X, DATA.x_axis, {"fat": Y, "sample": GROUPS, "water": WATER})


class Spy(RegressorMixin, BaseEstimator):
    """Refuses to be fitted without its groups, or to be tested on a replicate of what it knows."""

    fits: ClassVar = []

    def __init__(self, level=0):
        self.level = level

    def fit(self, X, y, groups=None):
        assert len(set(zip(groups, y, strict=True))) == len(set(groups))
        assert set(np.unique(groups, return_counts=True)[1]) == {3}
        self.fits.append(len(y))
        self.mean_ = np.mean(y)
        return self

    def predict(self, X):
        return np.full(len(X), self.mean_)


def grid(model, name="level", **options):
    return GridSearchCV(model, {name: [0, 1]}, error_score="raise", **options)


@pytest.mark.filterwarnings("error::specfloor.SpecfloorWarning")
@pytest.mark.parametrize(
    "model",
    [
        grid(Spy()),
        grid(Spy(), cv=4),
        grid(Spy(), cv=GroupKFold(3)),
        grid(Spy(), cv=KFold(4, shuffle=True, random_state=0)),
        grid(make_pipeline(SNV(), Spy()), "spy__level"),
        make_pipeline(SNV(), grid(Spy())),
        GridSearchCV(
            Pipeline([("last", Ridge())]), {"last": [Spy(), Ridge()]}, error_score="raise"
        ),
        GridSearchCV(Pipeline([("last", Spy())]), {"last": [Ridge(), Spy()]}, error_score="raise"),
        TransformedTargetRegressor(Spy(), func=np.exp, inverse_func=np.log),
        grid(TransformedTargetRegressor(make_pipeline(SNV(), Spy())), "regressor__spy__level"),
        VotingRegressor([("spy", Spy()), ("ridge", Ridge())]),
    ],
)
def test_groups_reach_a_model_inside_another_and_its_folds(model):
    Spy.fits.clear()
    before = repr(model)
    assert compare({"model": model}, X, Y, GROUPS, n_splits=2).table["error"] == [""]
    assert np.isfinite(rmsecv(model, X, Y, GROUPS, cv=2))
    assert len(Spy.fits) >= 4
    assert repr(model) == before


def test_the_folds_of_scikit_learns_own_tuning_keep_replicates_together():
    noise = np.random.default_rng(0).normal(size=14)[GROUPS]
    twins = np.random.default_rng(1).normal(size=(14, 60))[GROUPS]
    alphas = [1e-6, 1e6]
    assert RidgeCV(alphas).fit(twins, noise).alpha_ == 1e-6
    models = {"tuned": RidgeCV(alphas, scoring="neg_mean_squared_error"), "leaky": Ridge(1e-6)}
    scores = compare(models, twins, noise, GROUPS, n_splits=6).scores
    assert not np.allclose(scores["tuned"], scores["leaky"])


def test_a_wrapper_that_cannot_pass_groups_on_is_named():
    with pytest.warns(sf.SpecfloorWarning, match="AdaBoostRegressor does not pass groups"):
        compare({"boost": AdaBoostRegressor(PLS(2), n_estimators=2)}, X, Y, GROUPS, n_splits=1)


@pytest.mark.filterwarnings("error::specfloor.SpecfloorWarning")
@pytest.mark.parametrize("scheme", ["full", "partial"])
@pytest.mark.parametrize(
    "wrap",
    [
        lambda model: model,
        make_pipeline,
        TransformedTargetRegressor,
        lambda model: GridSearchCV(model, {"spbc__lam": [1e4]}, cv=2, scoring=lambda *_: 0),
    ],
)
def test_either_scheme_of_spbc_is_scored_as_by_hand(scheme, wrap):
    step, pls = SPBC(scheme=scheme), PLS(3, cv=False)
    models = {"spbc": wrap(make_pipeline(step, pls))}
    found = compare(models, SPECTRA, "fat", "sample", 1, metadata={"analyte": "water"})
    ((train, test),) = found.splits
    step = clone(step)
    known = step.fit_transform(X[train], analyte=WATER[train], groups=GROUPS[train])
    expected = clone(pls).fit(known, Y[train]).predict(step.transform(X[test], WATER[test]))
    assert_allclose(found.predictions["spbc"][0], expected)


def test_the_partial_scheme_is_not_scored_without_a_word():
    with pytest.warns(sf.SpecfloorWarning, match="'spbc' is scored in SPBC's partial scheme"):
        compare(
            {"spbc": make_pipeline(SPBC(), PLS(2))}, X, Y, n_splits=1, metadata={"analyte": WATER}
        )


@every_container
def test_compare_and_search_use_the_axis(hold):
    axis = 1e7 / DATA.x_axis

    def scores(spectra, **given):
        models = {
            "crop": make_pipeline(SNV(), Crop(4500, 8000, **given), PLS(3)),
            "trend": make_pipeline(SNV(), Tikhonov(lam=1e-3, trend_degree=2, **given)),
        }
        found = search(spectra, Y, grids={"modpoly": {"poly_order": [2]}}, **given)
        return [*compare(models, spectra, Y, n_splits=2).table["rmsep"], *found.table["rmsecv"]]

    assert_allclose(scores(hold(X, axis)), scores(X, x_axis=axis))


def test_columns_are_taken_by_name():
    found = search(SPECTRA, "fat", "sample", grids=["asls"])
    assert_array_equal(found.curves, search(X, Y, GROUPS, grids=["asls"]).curves)
    assert rmsecv(PLS(2), SPECTRA, "fat", "sample") == rmsecv(PLS(2), X, Y, GROUPS)
    with pytest.raises(ValueError, match="other way"):
        found.best_estimator.predict(SPECTRA[:, ::-1])
    with pytest.raises(ValueError, match="Did you mean 'fat'"):
        search(SPECTRA, "Fats")
    with pytest.raises(TypeError, match="X is no Spectra with meta"):
        compare({"pls": PLS()}, X, "fat")


def test_a_search_scores_any_regressor():
    grids = {"asls": {"lam": [1e2, 1e5]}}
    found = search(X, Y, GROUPS, grids, normalize=None, cv=3, regressor=Ridge(1e-3))
    spectra = [X, *(sf.correct(X, "asls", lam=lam) for lam in (1e2, 1e5))]
    expected = [rmsecv(Ridge(1e-3), each, Y, GROUPS, cv=3) for each in spectra]
    assert_allclose(found.table["rmsecv"], expected)
    best = spectra[np.argmin(expected)]
    assert_allclose(found.best_estimator.predict(X), Ridge(1e-3).fit(best, Y).predict(best))
    search(X, Y, GROUPS, grids, cv=2, regressor=Spy())
    with pytest.raises(TypeError, match="not an instance with fit and predict"):
        search(X, Y, regressor=Ridge)


def test_a_recipe_is_compared_as_the_same_pipeline_is():
    data = sf.datasets.make_nir(12, 40, replicates=2)
    spectra = sf.Spectra(data.X, data.x_axis, {"water": data.concentrations[:, 1]})
    steps = [sf.preprocessing.SPBC(scheme="full"), sf.preprocessing.Crop(1300), sf.regression.PLS()]
    recipe = sf.Recipe(steps)
    models = {"recipe": recipe, "pipeline": Pipeline(recipe.steps)}
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        scores = sf.evaluation.compare(
            models, spectra, data.y, data.groups, 2, metadata={"analyte": "water"}
        ).scores
    np.testing.assert_allclose(scores["recipe"], scores["pipeline"])


def test_the_configuration_of_scikit_learn_reaches_the_workers():
    with config_context(working_memory=123), joblib.parallel_config("threading"):
        found = spread(get_config, [()] * 2, 2, False, "")
    assert [each["working_memory"] for each in found] == [123, 123]
