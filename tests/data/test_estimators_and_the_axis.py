"""Every estimator uses the axis of any container, and holds new spectra to it."""

import warnings

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.decomposition import PCA
from sklearn.feature_selection import VarianceThreshold
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline, make_union
from sklearn.preprocessing import FunctionTransformer, StandardScaler

import specfloor as sf
from containers import CONTAINERS, every_container
from model_samples import ESTIMATORS, NEW, X, Y, fit, outputs
from specfloor.preprocessing import EMSC, SNV, BaselineCorrection, Crop, Detrend, Normalize, SavGol
from specfloor.regression import OPLEC, PLS, Tikhonov
from specfloor.selection import Stepwise

AXIS = 300 / np.linspace(1, 60, 48) + 7.001 * np.linspace(9, 1, 48)
KEPT = (AXIS >= 30) & (AXIS <= 60)
strict = pytest.mark.filterwarnings("error::UserWarning")


@pytest.mark.filterwarnings("ignore::specfloor.SpecfloorWarning")
@pytest.mark.parametrize("cls", ESTIMATORS.values(), ids=lambda cls: cls.__name__)
@pytest.mark.parametrize("kind", ["Spectra", "prefix"])
def test_new_spectra_are_held_to_the_fitted_axis(cls, kind):
    model = fit(cls, CONTAINERS[kind](X, AXIS))
    expected = outputs(model, NEW)
    for hold in CONTAINERS.values():
        with warnings.catch_warnings():
            warnings.filterwarnings("error", ".*(shifted|feature names)")
            for name, found in outputs(model, hold(NEW, AXIS.round(2))).items():
                if found.dtype.kind == "f":
                    assert_allclose(found, expected[name], atol=1e-9 * np.nanmax(abs(found)))
        with pytest.raises(ValueError, match=r"runs the other way.*Resample"):
            outputs(model, hold(NEW[:, ::-1], AXIS[::-1]))
    with pytest.warns(sf.SpecfloorWarning, match="shifted"):
        outputs(model, sf.Spectra(NEW, AXIS + 0.3))
    with pytest.raises(ValueError, match=r"48|47"):
        outputs(model, NEW[:, 1:])


def test_a_given_axis_and_labels_out_of_order_are_checked_too():
    with pytest.raises(ValueError, match="other way"):
        Tikhonov(x_axis=AXIS).fit(X, Y).predict(sf.Spectra(NEW, AXIS[::-1]))
    frame = pd.DataFrame(X, columns=AXIS)
    with pytest.raises(ValueError, match="channel 3 "):
        PLS().fit(frame, Y).predict(frame.iloc[:, [0, 1, 2, 4, 3, *range(5, 48)]])


@every_container
@pytest.mark.filterwarnings("ignore::specfloor.SpecfloorWarning")
@pytest.mark.parametrize(
    "make",
    [
        Detrend,
        EMSC,
        lambda **given: BaselineCorrection("modpoly", **given),
        lambda **given: Tikhonov(trend_degree=2, **given),
        lambda **given: OPLEC(max_rank=1, max_components=3, **given),
    ],
)
def test_the_axis_acts_as_x_axis_does_wherever_the_step_stands(hold, make):
    def result(model, spectra):
        model = make_pipeline(*model).fit(spectra, Y)
        return np.asarray(
            (model.predict if hasattr(model, "predict") else model.transform)(spectra)
        )

    for head in (list, lambda: [Normalize(), StandardScaler(with_std=False, with_mean=False)]):
        expected = result([*head(), make(x_axis=AXIS)], X)
        assert_allclose(result([*head(), make()], hold(X, AXIS)), expected, atol=1e-9)
        assert abs(result([*head(), make()], X) - expected).max() > 1e-6


@strict
@every_container
@pytest.mark.parametrize(
    "before",
    [
        [],
        [SNV()],
        [StandardScaler(), "passthrough"],
        [make_pipeline(SNV(), Crop(20, 90))],
        [VarianceThreshold(), SavGol()],
    ],
)
def test_crop_uses_the_axis_after_any_steps_that_keep_it(hold, before):
    for crop in (Crop(30, 60), make_pipeline(Normalize(), Crop(30, 60))):
        pipeline = make_pipeline(*before, crop).fit(hold(X, AXIS))
        assert np.shape(pipeline.transform(hold(NEW, AXIS)))[1] == KEPT.sum()
        assert_array_equal((crop if isinstance(crop, Crop) else crop[-1]).x_axis_, AXIS[KEPT])


@pytest.mark.parametrize(
    ("steps", "where"),
    [
        ([FunctionTransformer(np.asarray), SNV(), Crop(30, 40)], "FunctionTransformer"),
        ([PCA(10), Crop(3, 6)], "PCA"),
        ([SNV(), make_union(Crop(30, 40))], "a step that copies or wraps"),
    ],
)
def test_crop_says_where_the_axis_was_lost(steps, where):
    with pytest.raises(ValueError, match=f"Pipeline lost in {where}.*Pass x_axis="):
        make_pipeline(*steps).fit(sf.Spectra(X, AXIS))
    make_pipeline(*steps).fit(X)


def test_a_step_that_can_do_without_a_lost_axis_warns():
    with pytest.warns(sf.SpecfloorWarning, match="Detrend uses the axis.*evenly spaced"):
        make_pipeline(FunctionTransformer(np.asarray), Detrend()).fit(sf.Spectra(X, AXIS))


def test_the_axis_reaches_the_steps_inside_a_grid_search():
    pipeline = make_pipeline(SNV(), Crop(30, 60), PLS(cv=3))
    search = GridSearchCV(pipeline, {"pls__n_components": [2]}, cv=2, error_score="raise")
    assert_array_equal(search.fit(sf.Spectra(X, AXIS), Y).best_estimator_[2].x_axis_in_, AXIS[KEPT])


def test_a_plain_array_is_cropped_by_channel_wherever_it_came_from():
    scaled = SNV().fit_transform(sf.Spectra(X, AXIS))
    assert type(scaled) is np.ndarray
    assert_array_equal(Crop(30, 40).fit_transform(scaled), scaled[:, 30:41])


@pytest.mark.parametrize("labels", [list("abc"), pd.date_range("2020", periods=3)])
def test_crop_refuses_labels_that_are_no_axis(labels):
    with pytest.raises(ValueError, match=r"are no axis\. Pass x_axis="):
        Crop(0, 1).fit(pd.DataFrame(X[:, :3], columns=labels))


def test_polars_labels_come_back():
    frame = CONTAINERS["polars"](X, AXIS)
    for result in (SNV().fit_transform(frame), sf.correct(frame)):
        assert (type(result), result.columns) == (pl.DataFrame, frame.columns)
    assert_array_equal(sf.correct(frame).to_numpy(), sf.correct(X))
    with pytest.raises(TypeError, match="Column 'name' of X holds String"):
        sf.correct(frame.with_columns(name=pl.lit("a")))


@pytest.mark.parametrize("kind", ["Spectra", "numbers", "xarray"])
def test_a_selector_keeps_numeric_labels(kind):
    spectra, selector = CONTAINERS[kind](X, AXIS), Stepwise().set_output(transform="pandas")
    assert_array_equal(selector.fit_transform(spectra, Y).columns, AXIS[selector.support_])
    assert_array_equal(selector.get_feature_names_out().astype(float), AXIS[selector.support_])


@pytest.mark.filterwarnings("ignore::specfloor.SpecfloorWarning")
@pytest.mark.parametrize("step", [SNV(), Normalize(), Detrend(), SavGol(), BaselineCorrection()])
def test_one_spectrum_in_a_column_is_refused(step):
    for table in (X[0][:, None], pd.DataFrame({"shift": AXIS, "counts": X[0]})):
        with pytest.raises(ValueError, match=r"one spectrum.*X\.T"):
            step.fit_transform(table)


def test_a_few_spectra_beside_their_axis_bring_a_warning():
    with pytest.warns(sf.SpecfloorWarning, match="first column is in order"):
        SNV().fit_transform(np.column_stack([AXIS, *X[:3]]))


def test_a_series_is_one_spectrum():
    frame = pd.DataFrame(X, columns=AXIS)
    model = PLS(3).fit(frame, Y)
    assert_allclose(model.predict(frame.iloc[2]), model.predict(frame)[2:3])
    with pytest.raises(ValueError, match="other way"):
        model.predict(frame.iloc[2, ::-1])
