"""The compiled form gives what the plain formulas do, with the same bits however it is run."""

import itertools
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import savgol_filter
from scipy.spatial.distance import cdist
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

import specfloor as sf
from specfloor import _core
from specfloor._compiled import Program, _program, folded
from specfloor.calibration.members import (
    Blend,
    Branch,
    LinearMember,
    MaternMember,
    View,
    robust_mean,
)
from specfloor.preprocessing import (
    EMSC,
    EPO,
    OSC,
    SNV,
    BaselineCorrection,
    Crop,
    Despike,
    Detrend,
    SavGol,
)
from specfloor.regression import LSSVM, PLS

pytestmark = pytest.mark.filterwarnings("ignore::specfloor.SpecfloorWarning")
DATA = sf.datasets.make_nir(37, 301)
X, Y, AXIS = DATA.X, DATA.y, DATA.x_axis
NEW = sf.datasets.make_nir(1100, 301, random_state=1).X


@pytest.fixture(scope="module")
def calibration():
    return sf.calibrate(X, Y**3, x_axis=AXIS)


@pytest.fixture(scope="module", params=["ensemble", "chain", "kernel"])
def model(request, calibration):
    steps = {
        "chain": [Despike(), BaselineCorrection("asls"), EMSC(6), SavGol(15, 2, 1), SNV(), PLS(4)],
        "kernel": [
            BaselineCorrection("modpoly", peaks="down"),
            SavGol(151),
            LSSVM(sigma=1.0, lam=1e-3),
        ],
    }
    return sf.Recipe(steps[request.param]).fit(X, Y) if request.param in steps else calibration


@pytest.fixture(params=_core.simd_paths())
def _every_vector_unit(request):
    usual = _core.simd_path()
    _core.use_simd_path(request.param)
    yield
    _core.use_simd_path(usual)


@pytest.mark.usefixtures("_every_vector_unit")
def test_an_ensemble_predicts_as_its_members_formulas_do():
    """Members of every kind, on views that overlap, after corrections that begin alike."""
    rng, derivative = np.random.default_rng(0), SavGol(19, 2, 1)
    views = [View(0, 301), View(0, 150), View(75, 225), View(260, 301), View(0, 301, "autoscaled")]
    views += [View(0, 301, "SNV"), View(40, 190, "SNV")]
    asls, branches, expected = BaselineCorrection("asls"), [], []
    for steps in ([], [derivative], [derivative, SNV()], [SNV(), SavGol(131)], [EMSC()], [asls]):
        recipe = sf.Recipe(steps).fit(X)
        new, support, members = recipe.transform(NEW[:21]), recipe.transform(X), []
        for view, width in itertools.product(views, (0, 10, 300)):
            factors = rng.uniform(1, 2, 301) if view.scaling == "autoscaled" else None
            known, features = view.cut(support), view.cut(new)
            fields = {"view": view, "factors": factors, "penalty": 1.0, "votes": rng.uniform()}
            if width:
                scale = 1 if factors is None else factors
                fields["squared_width"] = width * known.var(axis=0).sum()
                r = cdist(features * scale, known * scale) * np.sqrt(3 / fields["squared_width"])
                features = (1 + r) * np.exp(-r)
            coef, intercept = rng.normal(size=(features.shape[1], 2)), rng.normal(size=2)
            kind = MaternMember if width else LinearMember
            members.append(kind(coef=coef, intercept=intercept, **fields))
            expected.append(features @ coef + intercept)
        branches.append(Branch("", steps, members))
    votes = np.array([member.votes for branch in branches for member in branch.members])
    found = Program([Blend(branches, X, None, None, 3.0).operation(301)]).transform(NEW[:21])
    assert_allclose(found, np.hstack(robust_mean(np.array(expected), votes, 3.0)), atol=1e-10)


@pytest.mark.usefixtures("_every_vector_unit")
@pytest.mark.parametrize("window", [1, 3, 9, 15, 17, 33, 121, 299])
def test_a_chain_agrees_with_numpy_and_scipy(window):
    degree = min(window - 1, 2)
    recipe = sf.Recipe([EMSC(5), SavGol(window, degree), SNV(), PLS(3)]).fit(X, np.c_[Y, Y**2])
    terms = np.c_[np.polynomial.legendre.legvander(np.linspace(-1, 1, 301), 5), X.mean(axis=0)]
    amounts = np.linalg.lstsq(terms, NEW[:7].T, rcond=None)[0]
    values = savgol_filter(
        (NEW[:7] - amounts[:-1].T @ terms.T[:-1]) / amounts[-1:].T, window, degree
    )
    values = (values - values.mean(axis=1, keepdims=True)) / values.std(axis=1, keepdims=True)
    assert_allclose(recipe[:-1].transform(NEW[:7]), values, atol=1e-9)
    assert_allclose(recipe.predict(NEW[:7]), values @ recipe[-1].coef_.T + recipe[-1].intercept_)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_the_bits_depend_on_neither_threads_nor_batch_nor_layout(model, dtype, monkeypatch):
    spectra = NEW.astype(dtype)
    predict, expected = sf.predictor(model, threads=1), model.predict(spectra)
    assert_array_equal(predict(spectra), expected)
    assert_array_equal(sf.predictor(model, threads=3)(spectra), expected)
    with ThreadPoolExecutor(3) as pool:
        parts = pool.map(predict, np.split(spectra[:200], [1, 2, 4, 7, 12, 31]))
        assert_array_equal(np.concatenate(list(parts)), expected[:200])
    monkeypatch.setattr(_program, "block_rows", lambda n_channels: 70)
    cube = np.asfortranarray(spectra[:300].reshape(3, 100, -1))
    assert_array_equal(predict(cube), expected[:300].reshape(3, 100))


@pytest.mark.parametrize("n_channels", [301, 10])
def test_linear_steps_fold_into_the_regression(n_channels):
    steps = [SNV(), OSC(), EPO(), Detrend(), SavGol(11, 5, 2), PLS(2)]
    spectra, new = X[:, :n_channels], NEW[:9, :n_channels]
    recipe = sf.Recipe(steps).fit(spectra, np.c_[Y, Y**2], epo__groups=np.arange(37) // 2)
    assert len(folded([step._operation() for step in steps])) == 2
    assert_allclose(recipe.predict(new), make_pipeline(*steps).predict(new), rtol=1e-9)


def test_diagnose_predicts_with_the_bits_of_predict_though_steps_are_folded():
    model = sf.calibrate(X, Y, using=[SNV(), SavGol(9, 2, 1), PLS(3)])
    table = sf.predictor(model).diagnose(NEW[:9], coverage=0.8)
    assert_array_equal(table["predicted"], model.predict(NEW[:9]))
    assert_allclose(table["t2"], model.monitor_.hotelling_t2(model.transform(NEW[:9])))
    assert_array_equal((table["low"], table["high"]), model.predict_interval(NEW[:9], 0.8))


def test_no_compiled_form_outlives_a_change_of_the_model():
    recipe = sf.Recipe([BaselineCorrection("asls"), SNV(), PLS(3)]).fit(X, np.c_[Y, Y])
    calibration = sf.calibrate(X, Y, using=[SNV(), PLS(3)])
    for change in (
        lambda: recipe.fit(X, np.c_[Y, -Y]),
        lambda: recipe.set_params(baselinecorrection__lam=1e2),
        lambda: recipe[-1].coef_.__imul__(2),
    ):
        before = recipe.predict(NEW[:3])
        change()
        assert not np.allclose(recipe.predict(NEW[:3]), before)
        assert_allclose(recipe.predict(NEW[:3]), recipe[-1].predict(recipe[:-1].transform(NEW[:3])))
    before = calibration.predict(NEW[:3])
    calibration.pipeline_.fit(X, Y + 1)
    assert_allclose(calibration.predict(NEW[:3]), before + 1)


def test_a_refitted_ensemble_is_compiled_anew():
    ensemble = sf.EnsembleRegressor().fit(X[:12, ::10], Y[:12])
    before = ensemble.predict(NEW[:3, ::10])
    assert_allclose(ensemble.fit(X[:12, ::10], -Y[:12]).predict(NEW[:3, ::10]), -before, rtol=1e-3)


def test_diagnose_flags_blank_and_incomplete_spectra_and_predicts_the_rest():
    model = sf.calibrate(X, Y, x_axis=AXIS, before=[Crop(1200, 2400)], using=PLS(3))
    spectra = NEW[:5].copy()
    spectra[0, 0], spectra[1, 150], spectra[2], spectra[3] = np.nan, np.nan, 1, np.nan
    with pytest.warns(
        sf.SpecfloorWarning, match=r"1\): they have missing values|2, 3\): they are blank"
    ):
        table = sf.predictor(model).diagnose(spectra)
    assert table["outlier"][1:4].all()
    assert_array_equal(table["predicted"], model.predict(NEW[:5]) * [1, np.nan, np.nan, np.nan, 1])
    with pytest.raises(ValueError, match="NaN or infinity, in row 1 "):
        sf.predictor(model)(spectra)
    with pytest.raises(TypeError, match="Only a calibration has intervals"):
        sf.predictor(model.pipeline_).diagnose(NEW[0])


def test_other_libraries_steps_run_between_ours(monkeypatch):
    monkeypatch.setattr(_program, "block_rows", lambda n_channels: 7)
    centre = FunctionTransformer(lambda values: values - values.mean(axis=0))
    for model in (
        sf.Recipe([EMSC(), StandardScaler(), SavGol(), PLS(3)]).fit(X, Y),
        make_pipeline(SNV(), centre, SavGol(), Ridge()).fit(X, Y),
        make_pipeline(SNV(), RandomForestClassifier(3)).fit(X, (np.median(Y) < Y).astype(int)),
        sf.calibrate(X, Y, before=[StandardScaler()], using=[SNV(), Ridge()]),
    ):
        for spectra in (NEW[:30], NEW[:30].astype(np.float32)):
            assert_allclose(sf.predictor(model)(spectra), model.predict(spectra), rtol=1e-9)


def test_a_step_that_compares_neighbours_gets_the_map():
    spectra = sf.Spectra(NEW[:36] + 5 * (np.arange(301) == 100), map_shape=(6, 6))
    for model in (
        sf.Recipe([Despike(neighbours=True), PLS(3)]).fit(X, Y),
        sf.calibrate(X, Y, before=[Despike(neighbours=True)], using=PLS(3)),
    ):
        # All the neighbours have the spike, so it is kept as a band.
        expected = getattr(model, "pipeline_", model)[-1].predict(spectra.X)
        assert_allclose(sf.predictor(model)(spectra), expected)
        assert_allclose(sf.predictor(model)(spectra.X.reshape(6, 6, -1)).ravel(), expected)


def test_a_large_batch_is_never_copied(model, monkeypatch):
    monkeypatch.setattr(_program, "block_rows", lambda n_channels: 64)
    for spectra in (NEW.astype(np.float32), (NEW * 1000).astype(">i2")):
        model.predict(spectra[:1])
        tracemalloc.start()
        model.predict(spectra)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < NEW.nbytes / 3


def test_a_dask_array_stays_lazy(calibration):
    da = pytest.importorskip("dask.array")
    several = sf.Recipe([SNV(), PLS(2)]).fit(X, np.c_[Y, -Y])
    column = sf.Recipe([PLS(2)]).fit(X, Y[:, None])
    classes = sf.regression.PLSDA(2).fit(X, np.where(np.median(Y) < Y, "rich", "lean"))
    cube = NEW[:60].reshape(6, 10, -1)
    for model in (calibration, several, column, classes):
        predict = sf.predictor(model)
        lazy, expected = predict(da.from_array(cube, (4, 3, 100))), predict(cube)
        assert lazy.shape == expected.shape
        assert_array_equal(lazy.compute(), expected)
