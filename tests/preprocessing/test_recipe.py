"""A Recipe gives what its steps give by hand, in the container that it got."""

import pickle
import tracemalloc

import dask.array as da
import numpy as np
import pandas as pd
import pytest
import sklearn
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone, is_classifier, is_regressor
from sklearn.cluster import KMeans
from sklearn.decomposition import PCA
from sklearn.exceptions import NotFittedError
from sklearn.feature_selection import SelectKBest, f_regression
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import BayesianRidge, LogisticRegression, Ridge
from sklearn.model_selection import GridSearchCV, GroupKFold, cross_val_predict
from sklearn.pipeline import Pipeline, make_pipeline, make_union
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from sklearn.utils import estimator_html_repr

import specfloor as sf
from containers import every_container
from specfloor import Recipe, preprocessing as pp
from specfloor._compiled import _program
from specfloor._data import describe
from specfloor.preprocessing import EMSC, SNV, Crop, Despike, Detrend, SavGol, _chain
from specfloor.regression import PLS

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
DATA = sf.datasets.make_nir(12, 60, replicates=2)
X, Y, AXIS = DATA.X, DATA.y, 1000 + 25 * np.arange(60) + np.arange(60) ** 2 / 20
META = {"fat": Y, "sample": DATA.groups, "water": DATA.concentrations[:, 1]}
SPECTRA = sf.Spectra(X, AXIS, META, x_unit="nm", y_unit="absorbance", map_shape=(4, 6))
KEPT = (AXIS >= 1300) & (AXIS <= 2200)
BY_HAND = SavGol(5).fit_transform(EMSC(x_axis=AXIS[KEPT]).fit_transform(X[:, KEPT]))


def recipe(*more):
    return Recipe([Crop(1300, 2200), EMSC(), SavGol(5), *more])


@pytest.fixture(params=["whole", "in blocks"])
def _blocks(request, monkeypatch):
    if request.param == "in blocks":
        for module in (_chain, _program):
            monkeypatch.setattr(module, "block_rows", lambda n_channels: 7)


in_blocks_too = pytest.mark.usefixtures("_blocks")


@in_blocks_too
@every_container
def test_the_container_comes_back_on_the_new_axis(hold):
    spectra, steps = hold(X, AXIS), recipe()
    for result in (steps.fit_transform(spectra), clone(steps).fit(spectra).transform(spectra)):
        assert type(result) is type(spectra)
        assert_array_equal(describe(result).x_axis, AXIS[KEPT])
        assert_allclose(np.asarray(result), BY_HAND, atol=1e-12)
    assert_allclose(steps.transform(X), BY_HAND, atol=1e-12)
    assert_allclose(steps.transform(X[3]), BY_HAND[3], atol=1e-12)


@in_blocks_too
def test_labels_units_and_map_shape_follow():
    stored = SPECTRA.replace(info={"reflectance scale factor": 1e4, "lamp": "on"})
    result = Recipe([Crop(1300, 2200)]).fit_transform(stored)
    assert (result.x_unit, result.y_unit, result.map_shape) == ("nm", "absorbance", (4, 6))
    assert result.info == stored.info
    assert_array_equal(result.meta["fat"], Y)
    scaled = Recipe([SNV()]).fit_transform(stored)
    assert (scaled.y_unit, scaled.info) == (None, {"lamp": "on"})
    frame = SPECTRA.to_frame()
    assert recipe().fit_transform(frame).index.equals(frame.index)


@in_blocks_too
def test_a_cube_stays_a_cube_in_any_layout():
    steps = Recipe([Crop(1300, 2200, x_axis=AXIS), EMSC(), SavGol(5)])
    cube = np.moveaxis(X.reshape(4, 6, -1).transpose(2, 0, 1).copy(), 0, -1)
    assert_allclose(steps.fit_transform(cube), BY_HAND.reshape(4, 6, -1), atol=1e-12)
    assert steps.transform(cube.astype(np.float32)).dtype == np.float32
    array = SPECTRA.to_xarray().assign_coords(width=("x_axis", np.arange(60)))
    result = Recipe([Crop(1300, 2200), SNV()]).fit_transform(array)
    assert (result.dims, result.attrs, result.x_axis.units) == (array.dims, {}, "nm")
    assert_array_equal(result.width, np.flatnonzero(KEPT))
    assert_array_equal(result.fat, array.fat)
    resampled = Recipe([pp.Resample([1500, 1600])]).fit_transform(array)
    assert (resampled.x_axis.values.tolist(), resampled.x_axis.units) == ([1500, 1600], "nm")
    model = recipe(PLS(3)).fit(array, Y.reshape(4, 6))
    assert_allclose(model.predict(array), PLS(3).fit(BY_HAND, Y).predict(BY_HAND).reshape(4, 6))


def test_a_lazy_array_is_computed_only_when_asked():
    reads = []

    def read(block):
        reads.append(block.size)
        return block

    cube = da.from_array(X.reshape(4, 6, -1), (2, 3, 20)).map_blocks(read, meta=np.empty((0,) * 3))
    array = xr.DataArray(cube, {"nm": AXIS}, ("row", "column", "nm"))
    steps, model = recipe(), recipe(PLS(3)).fit(SPECTRA, "fat")
    assert isinstance(steps.fit_transform(array).data, da.Array)
    reads.clear()
    result = steps.transform(array)
    assert not reads
    steps.fit(SPECTRA[:5])
    assert_allclose(result.compute(), BY_HAND.reshape(4, 6, -1), atol=1e-12)
    assert_allclose(model.predict(cube).compute().ravel(), model.predict(X))


def test_a_large_array_needs_little_more_memory_than_its_result(monkeypatch):
    for module in (_chain, _program):
        monkeypatch.setattr(module, "block_rows", lambda n_channels: 100)
    large = np.tile(X, (400, 1))
    tracemalloc.start()
    result = Recipe([SNV(), SavGol(5), Detrend(), SNV()]).fit_transform(large)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.3 * result.nbytes


@in_blocks_too
def test_warnings_name_spectra_by_their_place_in_the_whole():
    flat = X.copy()
    flat[[2, 20]] = 1
    for spectra, places in [(flat, [2, 20]), (flat.reshape(4, 6, -1), [[0, 2], [3, 2]])]:
        with pytest.warns(sf.SpecfloorWarning, match="2 of 24") as caught:
            Recipe([SNV()]).fit_transform(spectra)
        assert [each.message.spectra.tolist() for each in caught] == [places]


@in_blocks_too
def test_masked_values_stay_masked():
    masked = np.ma.masked_array(X, np.arange(X.size).reshape(X.shape) == 630)
    result = Recipe([Crop(20, 40, x_axis=range(60))]).fit_transform(masked)
    assert_array_equal(result.mask, masked.mask[:, 20:41])


@in_blocks_too
def test_despike_sees_the_whole_map_or_the_replicates():
    noise = np.random.default_rng(0).normal(size=X.shape)
    noise[:, 30] += 50  # a line that all share
    noise[9, 12] += 50
    spectra = SPECTRA.replace(X=noise)
    for step, told in [
        (Despike(neighbours=True), {"map_shape": (4, 6)}),
        (Despike(replicates="sample"), {"groups": "sample"}),
    ]:
        result = Recipe([step]).fit_transform(spectra).X
        assert np.argwhere(result != noise).tolist() == [[9, 12]]
        assert_array_equal(Recipe([Despike()]).fit_transform(spectra, **told), result)
    lazy = da.from_array(noise.reshape(4, 6, -1), (1, 2, 60))
    result = Recipe([Despike(neighbours=True)]).fit_transform(lazy).compute()
    assert np.argwhere(result.reshape(24, -1) != noise).tolist() == [[9, 12]]


@pytest.mark.parametrize(
    ("step", "learns", "needs_neighbours"),
    [
        (SNV(), False, False),
        (EMSC(), True, False),
        (EMSC(reference=X[0]), False, False),
        (FrozenEstimator(EMSC().fit(X)), False, False),
        (pp.BaselineCorrection("auto"), True, False),
        (pp.BaselineCorrection("auto", lam=1e4), False, False),
        (Despike(neighbours=True), False, True),
        (StandardScaler(), True, False),
        (FunctionTransformer(np.sort), True, True),
    ],
)
def test_a_recipe_knows_what_its_steps_need(step, learns, needs_neighbours):
    steps = Recipe([Crop(), make_pipeline(step)])
    assert (steps._learns, steps._needs_neighbours) == (learns, needs_neighbours)


@in_blocks_too
def test_columns_are_named_and_groups_reach_every_step_that_takes_them():
    model = Recipe([pp.EPO(1), StandardScaler(), PLS()]).fit(SPECTRA, "fat", groups="sample")
    scaled = StandardScaler().fit_transform(pp.EPO(1).fit_transform(X, groups=DATA.groups))
    by_hand = PLS().fit(scaled, Y, groups=DATA.groups)
    assert_allclose(model.predict(SPECTRA), by_hand.predict(scaled))
    assert_allclose(model[-1].rmsecv_, by_hand.rmsecv_)
    assert model.score(SPECTRA, "fat") == pytest.approx(by_hand.score(scaled, Y))
    weighted = Recipe([SNV(), Ridge()]).fit(SPECTRA, "fat", groups="sample", sample_weight="water")
    assert_allclose(weighted[-1].coef_, Ridge().fit(SNV().fit_transform(X), Y, META["water"]).coef_)
    with pytest.raises(TypeError, match=r"takes 'group' in fit\. Did you mean 'groups'"):
        model.fit(SPECTRA, "fat", group="sample")


def test_an_analyte_reaches_transform_also_under_an_alias():
    model = Recipe([pp.SPBC(scheme="full"), PLS(3)]).fit(SPECTRA, "fat", analyte="water")
    corrected = pp.SPBC(scheme="full").fit_transform(X, analyte=META["water"])
    expected = PLS(3).fit(corrected, Y).predict(corrected)
    assert_allclose(model.predict(SPECTRA, analyte="water"), expected)
    with sklearn.config_context(enable_metadata_routing=True):
        model[0].set_fit_request(analyte="known").set_transform_request(analyte="known")
        assert_allclose(
            model.fit(X, Y, known=META["water"]).predict(SPECTRA, known="water"), expected
        )


def test_names_are_optional_and_it_behaves_as_a_pipeline():
    steps = Recipe([SNV(), ("smooth", SavGol(5)), SNV(), "passthrough", PLS(2)])
    assert list(steps.named_steps) == ["snv-1", "smooth", "snv-2", "passthrough", "pls"]
    assert isinstance(steps, Pipeline)
    assert is_regressor(steps)
    with pytest.raises(NotFittedError):
        steps.predict(X)
    steps = clone(steps).set_params(smooth__window=7, **{"snv-2": Detrend()}).fit(SPECTRA, Y)
    peer = make_pipeline(SNV(), SavGol(7), Detrend(), PLS(2)).fit(SPECTRA, Y)
    assert_allclose(steps.predict(X), peer.predict(X))
    assert_allclose(steps[2:].predict(steps[:2].transform(SPECTRA)), peer.predict(X))
    assert_allclose(pickle.loads(pickle.dumps(steps)).predict(X), peer.predict(X))
    assert steps["smooth"] is steps[1]
    assert "SavGol" in estimator_html_repr(steps)
    assert list(steps.set_params(steps=[SNV()]).named_steps) == ["snv"]
    assert not hasattr(steps, "predict")
    assert_array_equal(Recipe([]).fit_transform(SPECTRA).x_axis, AXIS)


@pytest.mark.parametrize("steps", [SNV(), [SNV], [Ridge(), SNV()], [np.log], ["snv"]], ids=repr)
def test_what_is_no_chain_of_steps_is_refused(steps):
    with pytest.raises(TypeError, match="step"):
        Recipe(steps).fit(X, Y)


def test_a_grid_search_tunes_it_on_the_axis():
    search = GridSearchCV(recipe(PLS(2)), {"crop__high": [1800, 2200]}, cv=GroupKFold(2))
    search.fit(SPECTRA, Y, groups=DATA.groups)
    high = search.best_params_["crop__high"]
    assert_array_equal(search.best_estimator_[-1].x_axis_in_, AXIS[KEPT & (high >= AXIS)])
    ours, peer = recipe(PLS(2)), Pipeline(recipe(PLS(2)).steps)
    assert_allclose(*(cross_val_predict(each, SPECTRA, Y, cv=2) for each in (ours, peer)))


def test_a_search_inside_that_cannot_be_told_of_groups_says_so():
    search = GridSearchCV(Ridge(), {"alpha": [1, 2]}, cv=2)
    with pytest.warns(sf.SpecfloorWarning, match="gridsearchcv__groups="):
        Recipe([search]).fit(SPECTRA, "fat", groups="sample")
    search.set_params(cv=GroupKFold(2))
    Recipe([search]).fit(SPECTRA, "fat", groups="sample", gridsearchcv__groups="sample")


@pytest.mark.parametrize("outer", [Recipe, lambda steps: make_pipeline(*steps)])
@pytest.mark.parametrize("inner", [Recipe, lambda steps: make_pipeline(*steps)])
def test_the_axis_passes_into_and_out_of_nested_chains(outer, inner):
    steps = outer([SNV(), inner([StandardScaler(), Crop(1200, 2200)]), Crop(1300, 2400)])
    assert steps.fit_transform(SPECTRA).shape == (24, KEPT.sum())
    assert_array_equal(steps[-1].x_axis_, AXIS[KEPT])


@pytest.mark.parametrize("chain", [Recipe, lambda steps: make_pipeline(*steps)])
@pytest.mark.parametrize("spectra", [X, pd.DataFrame(X)], ids=["array", "frame"])
def test_an_axis_that_one_step_was_given_is_handed_on(chain, spectra):
    steps = chain([Detrend(x_axis=AXIS), SNV(), Crop(1300, 2200)]).fit(spectra)
    assert_array_equal(steps[-1].channels_, np.flatnonzero(KEPT))


def test_the_axis_reaches_workers_and_follows_a_foreign_selector():
    union = make_union(Crop(1300, 2200), Crop(1300, 2200), n_jobs=2)
    with sklearn.utils.parallel.joblib.parallel_config("threading"):
        assert Recipe([SNV(), union]).fit_transform(SPECTRA).shape == (24, 2 * KEPT.sum())
    steps = Recipe([SelectKBest(f_regression, k=5), SNV()])
    assert_array_equal(steps.fit_transform(SPECTRA, "fat").x_axis, AXIS[steps[0].get_support()])
    with pytest.raises(ValueError, match="lost in PCA"):
        Recipe([PCA(10), SNV(), Crop(3, 6)]).fit(SPECTRA)


def test_a_function_keeps_the_axis_if_it_is_elementwise_or_says_so():
    for step in (
        FunctionTransformer(np.square),
        FunctionTransformer(lambda values: values**2, feature_names_out="one-to-one"),
    ):
        result = Recipe([step, Crop(1300, 2200)]).fit_transform(SPECTRA)
        assert_array_equal(result.X, X[:, KEPT] ** 2)
    with pytest.warns(sf.SpecfloorWarning, match="no axis, because FunctionTransformer"):
        assert Recipe([FunctionTransformer(np.fliplr)]).fit_transform(SPECTRA).x_unit is None


@in_blocks_too
def test_other_libraries_models_and_functions_work_as_in_a_pipeline():
    classes = np.where(np.median(Y) < Y, "high", "low")
    centre = FunctionTransformer(lambda values: values - values.mean(axis=0))
    for steps in ([centre, PCA(3), LogisticRegression()], [SNV(), LogisticRegression()]):
        ours, peer = (
            Recipe(clone(steps)).fit(SPECTRA, classes),
            make_pipeline(*steps).fit(X, classes),
        )
        assert is_classifier(ours)
        assert_array_equal(ours.predict(SPECTRA), peer.predict(X))
        assert_allclose(ours.predict_proba(SPECTRA), peer.predict_proba(X))
    clusters = KMeans(2, random_state=0)
    assert_array_equal(recipe(clusters).fit_predict(SPECTRA), clone(clusters).fit_predict(BY_HAND))
    assert len(recipe(BayesianRidge()).fit(SPECTRA, Y).predict(X, return_std=True)) == 2
    frame = recipe().set_output(transform="pandas").fit_transform(SPECTRA)
    assert_array_equal(frame.columns, AXIS[KEPT])


@pytest.mark.parametrize("first", [StandardScaler(), PCA(5), SNV()], ids=repr)
def test_new_spectra_are_checked_once_whoever_comes_first(first, tmp_path):
    model = Recipe([first, PLS(2)]).fit(SPECTRA, "fat")
    if not isinstance(first, PCA):
        sf.save(tmp_path / "model.specfloor", model)
        model, expected = sf.load(tmp_path / "model.specfloor"), model.predict(X)
        assert_array_equal(model.predict(SPECTRA), expected)
    for call in (model.predict, model[:1].transform):
        with pytest.raises(ValueError, match="runs the other way"):
            call(SPECTRA[:, ::-1])
        with pytest.raises(ValueError, match="is in cm-1, but the fitted axis is in nm"):
            call(SPECTRA.replace(x_unit="cm-1"))
        for change in ({"y_unit": "reflectance"}, {"x_axis": AXIS + 5}):
            with pytest.warns(sf.SpecfloorWarning, match="reflectance|shifted") as caught:
                call(SPECTRA.replace(**change))
            assert len(caught) == 1


def test_fitted_steps_make_a_recipe_that_checks_the_axis():
    model = Recipe(make_pipeline(StandardScaler(), PLS(2)).fit(SPECTRA, Y).steps)
    with pytest.raises(ValueError, match="runs the other way"):
        model.predict(SPECTRA[:, ::-1])


def test_frozen_steps_and_a_calibration_at_the_end_are_left_as_they_are():
    head = recipe().fit(SPECTRA)
    calibration = sf.calibrate(
        head.transform(SPECTRA)[:, ::3], "fat", groups="sample", ensemble=False
    )
    every_third = pp.Resample(AXIS[KEPT][::3], method="linear", antialias=False)
    model = clone(Recipe([FrozenEstimator(head), every_third, calibration])).fit(SPECTRA[:4])
    with pytest.raises(ValueError, match="is not on"):
        Recipe([FrozenEstimator(head), calibration]).fit(SPECTRA)
    assert_allclose(model.predict(SPECTRA), calibration.predict(BY_HAND[:, ::3]))
    assert_allclose(
        model.predict_interval(X, 0.8), calibration.predict_interval(BY_HAND[:, ::3], 0.8)
    )
