"""Steps that come before the calibration, and a method of the user's own."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.decomposition import PCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.feature_selection import SelectKBest, f_regression
from sklearn.frozen import FrozenEstimator
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import LinearSVC

import specfloor as sf
from specfloor.preprocessing import EMSC, EPO, OSC, SNV, SPBC, Absorbance, Crop, Despike
from specfloor.regression import OPLEC, PLS, PLSDA, Tikhonov

quiet = pytest.mark.filterwarnings("ignore::specfloor.SpecfloorWarning")


def measured(n_samples, seed):
    data = sf.datasets.make_nir(n_samples, 60, replicates=2, noise=0.002, random_state=seed)
    meta = {"fat": data.y, "water": data.concentrations[:, 1], "sample": data.groups}
    meta["grade"] = np.where(data.y > 0.3, "rich", "lean")
    return sf.Spectra(data.X, data.x_axis, meta, x_unit="nm", y_unit="absorbance")


OLD, NEW = measured(18, 0), measured(100, 1)
LOW, HIGH = 1500, 1900


def out_of_fold(recipe, model, y="fat", method="predict", **params):
    """Refit `recipe` by hand without each of the model's folds."""
    folds, parts = model.samples_["fold"], []
    for fold in np.unique(folds):
        fitted = clone(recipe).fit(OLD[folds != fold], y, groups="sample", **params)
        parts.append(getattr(fitted, method)(OLD[folds == fold]))
    return np.concatenate(parts)[np.argsort(folds, kind="stable").argsort()]


@pytest.fixture(scope="module")
def cropped():
    return sf.calibrate(OLD, "fat", "sample", before=[Despike(), Crop(LOW, HIGH)])


def test_a_model_with_steps_before_is_that_of_the_prepared_spectra(cropped):
    recipe = sf.Recipe([Despike(), Crop(LOW, HIGH)]).fit(OLD)
    by_hand = sf.calibrate(recipe.transform(OLD), "fat", "sample")
    assert cropped.rmsep_ == by_hand.rmsep_
    prepared = recipe.transform(NEW)
    assert_allclose(cropped.predict_interval(NEW), by_hand.predict_interval(prepared))
    assert_allclose(cropped.transform(NEW.X), by_hand.transform(prepared))
    assert_allclose(cropped.pipeline_.predict(NEW), cropped.predict(NEW))
    assert_array_equal(cropped.x_axis_, OLD.x_axis)
    assert "Crop(" in repr(cropped)
    with pytest.raises(ValueError, match="axis"):
        cropped.predict(prepared)


def test_a_spike_and_gaps_that_the_steps_remove_do_no_harm(cropped):
    unspared = cropped.pipeline_[1:].predict
    X = NEW.X[:4].copy()
    X[0, 25] += 50
    X[1, :5] = np.nan
    change = cropped.predict(X) - cropped.predict(NEW[:4])
    assert_allclose(change[1:], 0, atol=1e-12)
    assert abs(change[0]) < 0.1 * abs(unspared(X[:1]) - unspared(NEW.X[:1]))
    X[2, 25] = np.nan
    with pytest.raises(ValueError, match="in row 2"):
        cropped.predict(X)


def test_the_calibrations_own_spectra_may_have_gaps_that_are_cropped():
    gappy = OLD.replace(X=np.where(OLD.x_axis < 1200, np.nan, OLD.X))
    whole, found = (
        sf.calibrate(X, "fat", "sample", before=Crop(LOW, HIGH), using=PLS()) for X in (OLD, gappy)
    )
    assert found.rmsep_ == whole.rmsep_


def test_a_spectrum_that_a_step_fails_on_spares_the_others():
    reflectance = OLD.replace(X=10**-OLD.X, y_unit="reflectance")
    model = sf.calibrate(reflectance, "fat", "sample", before=Absorbance(), using=[SNV(), PLS()])
    X = 10 ** -NEW.X[:3]
    X[1, 7] = -1
    with pytest.warns(sf.SpecfloorWarning):
        found = model.diagnose(X)
    assert np.isnan(found["predicted"]).tolist() == [False, True, False]
    assert found["outlier"][1]
    with (
        pytest.warns(sf.SpecfloorWarning),
        pytest.raises(ValueError, match=r"fail on .* rows 1, 4 "),
    ):
        sf.calibrate(np.r_[X, X + 0.1], np.arange(6), before=Absorbance())


def test_a_step_compares_replicates_in_the_calibration_and_in_new_spectra(tmp_path):
    def spiked(spectra):
        X = spectra.X.copy()
        X[::6, 20:26] += 9  # Too wide to tell from a band without a replicate.
        return spectra.replace(X=X)

    step = Despike(replicates="sample")
    sf.save(tmp_path / "m", sf.calibrate(spiked(OLD), "fat", "sample", before=step, using=PLS()))
    cleaned = sf.Recipe([step]).fit(OLD)
    by_hand = PLS().fit(cleaned.transform(spiked(OLD)), "fat", "sample")
    assert np.median(np.abs(cleaned.transform(spiked(NEW)).X - NEW.X)[::6, 22]) < 1
    expected = by_hand.predict(cleaned.transform(spiked(NEW)))
    assert_allclose(sf.load(tmp_path / "m").predict(spiked(NEW)), expected)


@quiet
@pytest.mark.parametrize("ensemble", [True, False], ids=["ensemble", "single"])
def test_a_step_that_sees_the_response_cannot_flatter_the_error(ensemble):
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(30, 2000)), rng.normal(size=30)
    picker = SelectKBest(f_regression, k=4)
    leaky = sf.calibrate(picker.fit_transform(X, y), y, ensemble=ensemble)
    honest = sf.calibrate(X, y, before=picker, ensemble=ensemble)
    assert leaky.rmsep_ < 0.8 * y.std() < y.std() < honest.rmsep_
    assert_allclose(honest.predict(X), leaky.predict(picker.transform(X)))


@quiet
@pytest.mark.parametrize("step", [EPO(1), OSC(1)], ids=["groups", "response"])
def test_steps_that_learn_are_refitted_with_the_ensemble_in_every_fold(step):
    model = sf.calibrate(OLD, "fat", "sample", before=[Crop(1500, 1590), step])
    recipe = sf.Recipe([Crop(1500, 1590), step, sf.EnsembleRegressor()])
    assert_allclose(model.samples_["predicted"], out_of_fold(recipe, model), rtol=1e-5)


@quiet
@pytest.mark.parametrize("ensemble", [True, False], ids=["ensemble", "single"])
def test_classes_with_a_lone_one_follow_a_step_that_learns(ensemble):
    labels = OLD.meta["grade"].copy()
    labels[:2] = "odd"
    before = [EMSC(), PCA(4)]
    model = sf.calibrate(OLD, labels, "sample", before=before, ensemble=ensemble)
    assert model.confusion_[1].tolist()[1] == 0
    assert np.mean(model.predict(NEW) == NEW.meta["grade"]) > 0.75 < model.accuracy_


@quiet
@pytest.mark.parametrize(
    ("steps", "metadata"),
    [
        ([PLS()], {}),
        ([EMSC(), Tikhonov()], {}),
        ([OPLEC(max_rank=3, max_components=4)], {}),
        ([SPBC(scheme="partial"), PLS()], {"analyte": "water"}),
        ([make_pipeline(SNV(), StandardScaler()), PCA(5), KNeighborsRegressor(2)], {}),
    ],
    ids=["PLS", "Tikhonov", "OPLEC", "SPBC", "foreign"],
)
def test_any_recipe_gets_its_own_errors_intervals_limits_and_report(steps, metadata, tmp_path):
    recipe = sf.Recipe(steps)
    model = sf.calibrate(OLD, "fat", "sample", using=recipe, metadata=metadata)
    assert not recipe.__sklearn_is_fitted__()
    expected = out_of_fold(recipe, model, **metadata)
    assert_allclose(model.samples_["predicted"], expected, rtol=1e-6)
    assert model.rmsep_ == pytest.approx(sf.evaluation.rmsep(OLD.meta["fat"], expected))
    fitted = clone(recipe).fit(OLD, "fat", groups="sample", **metadata)
    assert_allclose(model.predict(NEW), fitted.predict(NEW), rtol=1e-6)
    low, high = model.predict_interval(NEW, 0.8)
    assert 0.6 < np.mean((low < NEW.meta["fat"]) & (NEW.meta["fat"] < high)) < 0.98
    assert model.outliers(NEW.X[:5] + 3 * np.sin(np.arange(60))).all()
    pytest.importorskip("matplotlib")
    model.report(tmp_path / "report.html")
    assert model.regression_ in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize("classifier", [PLSDA(), LinearDiscriminantAnalysis()])
def test_a_classifier_makes_classes_of_numbers_too(classifier):
    lots = np.where(OLD.meta["grade"] == "rich", 7, 12)
    recipe = sf.Recipe([SNV(), classifier])
    model = sf.calibrate(OLD, lots, "sample", using=recipe)
    assert model.classes_.tolist() == [7, 12]
    chances = out_of_fold(recipe, model, "grade", "predict_proba")
    assert_allclose(model.samples_["probability"], chances.max(axis=1), atol=1e-6)
    assert_array_equal(model.samples_["predicted"], np.array([12, 7])[chances.argmax(axis=1)])


def test_several_responses_and_weights_go_to_a_recipe():
    weights = 1 + np.arange(len(OLD)) % 3
    model = sf.calibrate(OLD, ["fat", "water"], "sample", using=PLS(3), sample_weight=weights)
    for k, name in enumerate(model):
        alone = PLS(3).fit(OLD, name, "sample", sample_weight=weights)
        assert_allclose(model.predict(NEW)[:, k], alone.predict(NEW))


def test_a_frozen_step_is_not_refitted_and_is_saved(tmp_path):
    emsc = EMSC().fit(NEW)
    model = sf.calibrate(OLD, "fat", "sample", before=FrozenEstimator(emsc), using=PLS())
    sf.save(tmp_path / "model", model)
    assert_allclose(sf.load(tmp_path / "model").transform(OLD), emsc.transform(OLD))


def test_a_crop_without_an_axis_says_that_it_counts_channels():
    with pytest.warns(sf.SpecfloorWarning, match="counts channels"):
        sf.calibrate(OLD.X, OLD.meta["fat"], OLD.meta["sample"], before=Crop(3, 30), using=PLS())


def test_the_labels_of_a_frame_reach_the_steps():
    frame = pd.DataFrame(OLD.X, columns=[f"{x:.1f} nm" for x in OLD.x_axis])
    found, expected = (
        sf.calibrate(X, OLD.meta["fat"], OLD.meta["sample"], before=Crop(LOW, HIGH), using=PLS())
        for X in (frame, OLD)
    )
    assert_allclose(found.predict(frame), expected.predict(OLD))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"before": [SNV(), KNeighborsRegressor()]}, "as using= instead"),
        ({"before": SNV}, "takes estimators"),
        ({"before": "snv"}, "takes estimators"),
        ({"using": [SNV()]}, "as before= instead"),
        ({"using": []}, "must end in a regressor"),
        ({"using": FrozenEstimator(PLS(1).fit(OLD, "fat"))}, "frozen"),
        ({"using": LinearSVC()}, "no probabilities"),
        ({"using": PLSDA(), "task": "regression"}, "a classifier"),
        ({"using": PLS(), "task": "classification"}, "holds classes"),
        ({"using": [SPBC(scheme="full"), PLS()]}, "scheme='partial'"),
        ({"using": PLS(), "metadata": {"analyte": "water"}}, "no step"),
        ({"using": [SPBC(), PLS()], "metadata": {"analyte": [1, 2]}}, "36 spectra"),
        ({"using": KNeighborsRegressor(), "sample_weight": "water"}, "takes none"),
    ],
)
def test_what_cannot_work_is_refused_with_its_remedy(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        sf.calibrate(OLD, "fat", "sample", **options)
