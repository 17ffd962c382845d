import subprocess
import sys

import numpy as np
import pytest
import sklearn
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler

import specfloor as sf
from model_samples import (
    DATA,
    ESTIMATORS,
    NEW,
    SPLITTERS,
    WATER,
    X,
    Y,
    assert_same,
    assert_same_outputs,
    fit,
    members_of,
)
from specfloor.evaluation import Calibration
from specfloor.io._model._format import class_named, name_of
from specfloor.preprocessing import EMSC, MSC, OSC, SNV, BaselineCorrection, Crop, Detrend, SavGol
from specfloor.regression import LSSVM, PLS, GaussianProcess, Tikhonov

pytestmark = pytest.mark.filterwarnings("ignore::specfloor.SpecfloorWarning")
DATA_FRAME = sf.Spectra(X, np.arange(48) + 10).to_frame().rename(columns=str)
every_estimator = pytest.mark.parametrize("cls", ESTIMATORS.values(), ids=lambda cls: cls.__name__)


@pytest.fixture
def reloaded(tmp_path):
    def save_and_load(model):
        sf.save(tmp_path / "model.specfloor", model)
        return sf.load(tmp_path / "model.specfloor")

    return save_and_load


def test_the_fixed_list_has_every_public_estimator_under_its_public_name():
    for name, cls in {**ESTIMATORS, "specfloor.calibration.Calibration": Calibration}.items():
        assert (name_of(cls), class_named(name)) == (name, cls)
    assert class_named("specfloor.preprocessing.AnalyteScorer") is None


@every_estimator
def test_an_estimator_declares_all_that_fit_adds(cls):
    model = fit(cls, DATA_FRAME)
    added = set(vars(model)) - set(vars(cls(**model.get_params(deep=False))))
    assert added <= set(cls._saved.values())


def test_a_renamed_attribute_keeps_its_name_in_the_file(tmp_path, monkeypatch):
    path, model = tmp_path / "model.specfloor", fit(EMSC)
    sf.save(path, model)
    written = members_of(path)["model.json"]
    monkeypatch.setitem(EMSC._saved, "_ends", "_limits")
    loaded = sf.load(path)
    assert (loaded._limits, hasattr(loaded, "_ends")) == (model._ends, False)
    sf.save(path, loaded)
    assert members_of(path)["model.json"] == written


@every_estimator
@pytest.mark.parametrize("spectra", [X, np.asfortranarray(X), X.astype("f4")], ids=["C", "F", "f4"])
def test_a_fitted_estimator_returns_with_the_same_state_and_bits(reloaded, cls, spectra):
    model = fit(cls, spectra)
    loaded = reloaded(model)
    assert_same(loaded, model)
    assert_same_outputs(loaded, model)
    for name, value in vars(model).items():
        if isinstance(value, np.ndarray):
            # A strided view comes back packed, and BLAS may then round otherwise.
            assert value.flags.forc, name
            assert getattr(loaded, name).flags.f_contiguous == value.flags.f_contiguous


@every_estimator
def test_an_unfitted_estimator_returns_unfitted(reloaded, cls):
    loaded = reloaded(cls())
    assert_same(loaded, cls())
    with pytest.raises(NotFittedError):
        sklearn.utils.validation.check_is_fitted(loaded)


@pytest.mark.parametrize("method", sf.baseline.METHODS)
def test_every_baseline_method_keeps_its_parameters(reloaded, method):
    params = {name: values[0] for name, values in sf.baseline.METHODS[method].grid(48).items()}
    model = BaselineCorrection(method, x_axis=DATA.x_axis[::-1], **params).fit(X)
    assert_same(reloaded(model), model)
    assert_same_outputs(reloaded(model), model)


def random_pipeline(rng, n_channels):
    def pick(*options):
        return options[rng.integers(len(options))]

    steps = [
        BaselineCorrection(
            "asls", lam=10 ** rng.uniform(1, 6), exclude=rng.random(n_channels) < 0.1
        ),
        EMSC(rng.integers(4), n_references=pick(1, 2), weights=rng.uniform(0.5, 1, n_channels)),
        EMSC(interferents=rng.random((n_channels, 4)).T[::2]),
        MSC(pick(None, rng.random(n_channels) + 9)),
        SavGol(pick(5, np.int32(7)), deriv=pick(0, 1)),
        Detrend(pick(0, 2), x_axis=range(n_channels)),
        pick(SNV(), StandardScaler(), OSC(), "passthrough", None),
    ]
    last = pick(PLS(), PLS(3, cv=False), Tikhonov(pick(0, 1, 2)), LSSVM(), GaussianProcess())
    head = Pipeline([(f"s{k}", steps[k]) for k in rng.permutation(len(steps))[:3]])
    return Pipeline([*pick(head.steps, [("nested", head)]), ("last", last)])


@pytest.mark.parametrize("seed", range(24))
def test_random_pipelines_predict_and_refit_the_same(reloaded, seed):
    rng = np.random.default_rng(seed)
    data = sf.datasets.make_nir(20, n_channels=int(rng.integers(30, 90)), random_state=seed)
    model = random_pipeline(rng, data.X.shape[1])
    several = isinstance(model[-1], PLS | Tikhonov) and seed % 2
    y = data.concentrations[:16, :2] if several else data.y[:16]
    loaded = reloaded(model.fit(data.X[:16], y))
    assert_same(loaded, model)
    assert_same_outputs(loaded, model, data.X[16:])
    np.testing.assert_allclose(
        clone(loaded).fit(data.X[:16], y).predict(data.X), model.predict(data.X)
    )


@pytest.mark.parametrize(
    "value",
    [
        [np.nan, np.inf, -np.inf, -0.0, 5e-324, 0.1 + 0.2, 10**30, True, None],
        {"type": "array", 1: (), (2, "b"): [{}], None: 0},
        ["", "\0", "\ud800", "µ 水 🧪", '"\\\n'],
        [np.float32(0.1), np.int8(-3), np.bool_(True), np.float64("nan"), np.datetime64("2020")],
        [
            np.zeros((0, 3)),
            np.array(2.5),
            np.arange(6, dtype=">i2").reshape(2, 3).T,
            np.array([""]),
        ],
        np.array([["a", 1], [None, 2.5]], dtype=object),
    ],
)
def test_values_keep_their_type_and_bits(reloaded, value):
    model = SNV()
    model.note = value
    assert_same(reloaded(model).note, value)


@pytest.mark.parametrize("cv", SPLITTERS, ids=lambda cv: type(cv).__name__)
@pytest.mark.filterwarnings("ignore:The groups parameter")
def test_a_splitter_gives_the_same_folds(reloaded, cv):
    loaded, groups = reloaded(PLS(cv=cv)).cv, np.arange(24) // 4
    assert_same(list(loaded.split(X, Y, groups)), list(cv.split(X, Y, groups)))


def test_metadata_requests_survive_even_where_routing_is_off(reloaded):
    groups = np.arange(24) // 2
    with sklearn.config_context(enable_metadata_routing=True):
        step = sf.preprocessing.SPBC(scheme="full").set_transform_request(analyte="water")
        step.set_fit_request(analyte="water", groups=False)
        model = make_pipeline(step, PLS().set_fit_request(groups="sample"))
        model.set_score_request(sample_weight=False).fit(X, Y, water=WATER, sample=groups)
    loaded = reloaded(model)
    assert not sklearn.get_config()["enable_metadata_routing"]
    with sklearn.config_context(enable_metadata_routing=True):
        assert str(loaded.get_metadata_routing()) == str(model.get_metadata_routing())
        assert_same(loaded.predict(X, water=WATER), model.predict(X, water=WATER))
        assert_same(loaded.fit(X, Y, water=WATER, sample=groups)[-1].rmsecv_, model[-1].rmsecv_)


@pytest.mark.parametrize("label", [float, "{:.1f}".format])
def test_pandas_output_and_column_checks_survive(reloaded, label):
    pd = pytest.importorskip("pandas")
    frame = pd.DataFrame(X, columns=[label(x) for x in DATA.x_axis])
    model = make_pipeline(Crop(1300, 2300, x_axis=pd.Index(DATA.x_axis)), MSC(), PLS(2))
    loaded = reloaded(model.set_output(transform="pandas").fit(frame, Y))
    pd.testing.assert_frame_equal(loaded.transform(frame), model.transform(frame), check_exact=True)
    with pytest.raises(ValueError, match=r"columns|feature names"):
        loaded.predict(frame.iloc[:, ::-1])


def test_a_pipeline_leaves_its_cache_behind(reloaded, tmp_path):
    model = make_pipeline(SNV(), PLS(2), memory=str(tmp_path / "cache")).fit(X, Y)
    assert reloaded(model).memory is None
    assert model.memory is not None


def test_equal_models_give_equal_files_which_open_in_another_process(tmp_path):
    model = make_pipeline(EMSC(), PLS()).fit(X, Y)
    sf.save(tmp_path / "a", model)
    np.save(tmp_path / "new.npy", NEW)
    code = (
        "import sys, numpy, specfloor as sf; sf.io; assert 'sklearn' not in sys.modules\n"
        "model = sf.load('a'); sf.save('b', model)\n"
        "numpy.save('y.npy', model.predict(numpy.load('new.npy')))"
    )
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()
    assert_same(np.load(tmp_path / "y.npy"), model.predict(NEW))


def test_a_calibration_returns_whole(reloaded):
    model = sf.calibrate(X, Y, np.repeat(list("abcdefgh"), 3), DATA.x_axis, target="fat")
    assert_same(reloaded(model), model)
    assert_same_outputs(reloaded(model), model)
