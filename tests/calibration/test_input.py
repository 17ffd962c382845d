"""What `calibrate` and its models accept and refuse, as an ensemble and as one pipeline."""

import signal
from functools import partial

import joblib
import numpy as np
import pandas as pd
import pytest
import tqdm
from numpy.testing import assert_allclose, assert_array_equal
from threadpoolctl import threadpool_info, threadpool_limits

import specfloor as sf
from mixtures import mixtures
from specfloor.calibration._corrections import Correction

AXIS = np.linspace(1100, 1130, 16) + 1 / 3
quiet = pytest.mark.filterwarnings("ignore::specfloor.SpecfloorWarning")


@pytest.fixture(scope="module", params=[True, False], ids=["ensemble", "single"])
def calibrate(request):
    return partial(sf.calibrate, ensemble=request.param)


@pytest.fixture(scope="module")
def model(calibrate):
    return calibrate(*mixtures(30), x_axis=AXIS)


def test_the_axis_and_the_columns_of_spectra_are_used(calibrate):
    data = sf.datasets.make_nir(12, 18, replicates=2)
    axis, weights = np.geomspace(2500, 1100, 18), 1 + np.arange(24) % 2
    meta = {"fat": data.y, "sample": data.groups, "count": weights, "id": [*"abcdefgh"] * 3}
    spectra = sf.Spectra(data.X, axis, meta)
    named = calibrate(spectra, "fat", "sample", labels="id", sample_weight="count")
    bare = calibrate(data.X, data.y, data.groups, axis, sample_weight=weights)
    assert (named.target_, named.samples_["label"][1], named.rmsep_) == ("fat", "b", bare.rmsep_)
    assert_array_equal(named.x_axis_, axis)
    assert_array_equal(named.predict(spectra), bare.predict(data.X))
    with pytest.raises(ValueError, match="Did you mean 'fat'"):
        calibrate(spectra, "Fat")


def test_a_frames_labels_are_its_axis_and_reach_the_corrections(calibrate):
    data, axis = sf.datasets.make_nir(10, 18), np.geomspace(2500, 1100, 18).round(1)
    frame = pd.DataFrame(data.X, columns=[f"{each} nm" for each in axis])
    found, told, untold = (
        calibrate(X, data.y, x_axis=given)
        for X, given in [(frame, None), (data.X, axis), (data.X, None)]
    )
    assert_array_equal(found.x_axis_, axis)
    assert_array_equal(found.alternatives_["rmsecv"], told.alternatives_["rmsecv"])
    assert not np.allclose(found.alternatives_["rmsecv"], untold.alternatives_["rmsecv"])
    with pytest.raises(ValueError, match="other way"):
        found.predict(frame.iloc[:, ::-1])


@pytest.mark.filterwarnings("error")
def test_new_spectra_obey_the_axis_rule(model):
    X = mixtures(3, seed=2)[0]
    assert_array_equal(model.predict(pd.DataFrame(X, columns=AXIS.round(2))), model.predict(X))
    with pytest.warns(sf.SpecfloorWarning, match="shift"):
        model.predict(sf.Spectra(X, AXIS + 0.5))
    for use in (model.predict, model.predict_interval, model.outliers, model.transform):
        with pytest.raises(ValueError, match="other way"):
            use(pd.DataFrame(X, columns=AXIS).iloc[:, ::-1])
    with pytest.raises(ValueError, match="15 channels"):
        model.predict(X[:, 1:])


def test_columns_that_are_names_must_keep_their_order(calibrate):
    X, y = mixtures(12, 4)
    frame = pd.DataFrame(X, columns=["blue", "green", "red", "infrared"])
    with pytest.raises(ValueError, match="same order"):
        calibrate(frame, y).predict(frame.iloc[:, ::-1])


@pytest.mark.parametrize("level", [0, 7.5, np.nan])
def test_a_blank_spectrum_gives_nan_and_spares_the_others(model, level):
    X = mixtures(4, seed=2)[0]
    expected = model.predict(X)
    X[2], expected[2] = level, np.nan
    with pytest.warns(sf.SpecfloorWarning, match="blank"):
        predicted, (low, _), flags = model.predict(X), model.predict_interval(X), model.outliers(X)
    assert_allclose(predicted, expected, rtol=1e-9)
    assert_array_equal(np.isnan(low), np.isnan(expected))
    assert flags[2]


def test_missing_values_are_left_out_and_a_wrong_one_is_named(calibrate):
    X, y = mixtures(40)
    y[20] += 0.5
    values = pd.Series(y, name="fat", dtype=object)
    values[3], values[8], X[3] = pd.NA, None, np.nan
    frame = pd.DataFrame(X, index=[f"s{k}" for k in range(40)])
    with pytest.warns(sf.SpecfloorWarning, match=r"2 of 40 spectra have no reference.*rows 3, 8"):
        found = calibrate(frame, values)
    samples = found.to_frame().set_index("label")
    assert (found.target_, len(samples), samples.loc["s20", "row"]) == ("fat", 38, 20)
    assert "far from its reference value" in samples.loc["s20", "suspect"]


@pytest.mark.parametrize("dtype", ["Float64", "Int64", "string", "category"])
def test_a_gap_in_any_kind_of_pandas_column_is_left_out(dtype):
    X, y = mixtures(12, 4)
    cells = (100 * y).astype(int) if dtype.endswith("64") else np.where(y > 0.4, "high", "low")
    column = pd.Series(cells).astype(dtype).mask(np.arange(12) == 5)
    with pytest.warns(sf.SpecfloorWarning, match="1 of 12 spectra have no reference.*row 5"):
        found = sf.calibrate(X, column)
    assert_array_equal(found.samples_["measured"], np.delete(cells, 5))


def test_bad_input_is_named(calibrate):
    X, y = mixtures(10)
    holed = np.where(np.arange(10) == 6, np.nan, 1)[:, None] * X
    for arguments, options, message in [
        ((X[:4], y[:4]), {}, "at least 5"),
        ((X, y, np.arange(10) % 3), {}, "3 groups"),
        ((X, y * np.nan), {}, "0 have a reference value"),
        ((holed, np.r_[np.nan, y[1:]]), {}, "in row 6"),
        ((X, np.ones(10)), {}, "constant"),
        ((X, [*y[:9], "<0.1"]), {}, "'<0.1'"),
        ((X, np.r_[np.inf, y[1:]]), {}, "row 0"),
        ((X.T, y), {}, "X.T"),
        ((X[0], y), {}, "one spectrum in each row"),
        ((X * 0, y), {}, "all the same"),
        ((X, y, None, [1, 2]), {}, "x_axis"),
        ((X, ["a"] * 10), {}, "only one class"),
        ((X, {"fat": y, "kind": [*"ababababab"]}), {}, "kind holds classes"),
        ((X, y), {"task": "classify"}, "classification"),
        ((X, y), {"sample_weight": np.arange(10) - 1}, "negative in row 0"),
        ((X, y), {"sample_weight": np.ones(9)}, "10 spectra"),
        ((X, y), {"sample_weight": np.zeros(10)}, "zero"),
        ((X, y), {"sample_weight": np.r_[np.ones(9), np.nan]}, "row 9"),
        ((X, y), {"sample_weight": np.arange(10) < 4}, "at least 5"),
        ((X, y), {"n_jobs": 0}, "n_jobs=0"),
    ]:
        with pytest.raises(ValueError, match=message):
            calibrate(*arguments, **options)


@quiet
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("shape", [(5, 1), (5, 2), (5, 30), (7, 6)])
def test_tiny_sets_give_finite_results(calibrate, shape):
    X, y = mixtures(*shape)
    for values in (y, np.eye(len(y))[0]):
        found = calibrate(X, values)
        assert np.isfinite([found.rmsep_, found.q_limit_, *found.predict_interval(X)[0]]).all()
    assert np.isfinite(calibrate(X, [*"aabbcab"][: len(y)]).predict_proba(X)).all()


@pytest.mark.filterwarnings("error")
def test_dead_channels_and_negative_values_do_no_harm(calibrate):
    (X, y), (new, truth) = mixtures(30, 48), mixtures(100, 48, seed=2)
    for each in (X, new):
        each -= 3
        each[:, :26] = -1
    found = calibrate(X, y)
    assert sf.evaluation.rmsep(truth, found.predict(new)) < 0.06 * truth.std()


def test_replicates_without_groups_bring_a_warning(calibrate):
    data = sf.datasets.make_nir(10, 18, replicates=3)
    with pytest.warns(sf.SpecfloorWarning, match="look like replicates"):
        calibrate(data.X, data.y)


def test_a_whole_number_weight_equals_repeating_the_row(calibrate):
    data = sf.datasets.make_nir(14, 18, replicates=2)
    counts = np.random.default_rng(0).integers(0, 4, 28)
    rows = np.repeat(np.arange(28), counts)
    weighted = calibrate(data.X, data.y, data.groups, sample_weight=counts)
    repeated = calibrate(data.X[rows], data.y[rows], data.groups[rows])
    assert_allclose(weighted.predict(data.X), repeated.predict(data.X), rtol=1e-6)
    assert weighted.rmsep_ == pytest.approx(repeated.rmsep_, rel=1e-5)
    assert weighted.rmsep_ != pytest.approx(calibrate(data.X, data.y, data.groups).rmsep_, rel=1e-3)


@quiet
def test_weights_count_as_copies_for_classes_too(calibrate):
    X, y = mixtures(24, noise=0.3)
    labels, groups = np.where(y > 0.5, "high", "low"), np.arange(24)
    counts = np.random.default_rng(0).integers(0, 4, 24)
    rows = np.repeat(groups, counts)
    weighted = calibrate(X, labels, groups, sample_weight=counts)
    repeated = calibrate(X[rows], labels[rows], rows)
    assert_allclose(weighted.predict_proba(X), repeated.predict_proba(X), atol=1e-5)
    assert_array_equal(weighted.confusion_, repeated.confusion_)
    assert weighted.confusion_.sum() == counts.sum()


@quiet
def test_a_wrong_value_of_little_weight_does_little_harm(calibrate):
    (X, y), (new, truth) = mixtures(30), mixtures(200, seed=2)
    y[:3] += 2
    heeded, doubted = (
        calibrate(X, y, sample_weight=np.where(np.arange(30) < 3, weight, 1))
        for weight in (1, 1e-4)
    )
    before, after = (sf.evaluation.rmsep(truth, each.predict(new)) for each in (heeded, doubted))
    assert after < 0.2 * before
    assert doubted.rmsep_ < 0.1 * heeded.rmsep_


def test_ctrl_c_stops_the_work_and_gives_blas_its_threads_back(calibrate, monkeypatch):
    calls = []

    def interrupt(*_):
        calls.append(1)
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(Correction, "fit_transform", interrupt)
    # A job in the background inherits a SIGINT that is ignored.
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with threadpool_limits(2, user_api="blas"):
            before = threadpool_info()
            with pytest.raises(KeyboardInterrupt):
                calibrate(*mixtures(10))
            assert (calls, threadpool_info()) == ([1], before)
    finally:
        signal.signal(signal.SIGINT, handler)


def test_a_saved_model_gives_the_same_answers(model, tmp_path):
    X = mixtures(5, seed=2)[0]
    sf.save(tmp_path / "model", model)
    loaded = sf.load(tmp_path / "model")
    assert repr(loaded) == repr(model)
    assert_array_equal(loaded.predict_interval(X), model.predict_interval(X))
    assert_array_equal(sf.predictor(loaded)(X[0]), model.predict(X[0]))
    assert pd.DataFrame(loaded.members_).equals(pd.DataFrame(model.members_))
    with pytest.raises(ValueError, match="other way"):
        loaded.predict(sf.Spectra(X, AXIS[::-1]))


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("backend", ["threading", "multiprocessing"])
def test_workers_give_the_result_of_one_process(calibrate, model, backend):
    with joblib.parallel_config(backend=backend):
        spread = calibrate(*mixtures(30), x_axis=AXIS, n_jobs=2)
    assert_allclose(spread.samples_["predicted"], model.samples_["predicted"], rtol=1e-9)


def test_progress_is_shown_when_asked_for(calibrate, monkeypatch, capsys):
    draw = tqdm.tqdm
    monkeypatch.setattr(tqdm, "tqdm", lambda *a, **k: draw(*a, **{**k, "delay": 0}))
    for progress in (True, False):
        calibrate(*mixtures(8, 4), progress=progress)
        assert ("cross-validation" in capsys.readouterr().err) == progress


def test_units_are_held_to_those_of_the_calibration(calibrate, tmp_path):
    X, y = mixtures(10)
    spectra = sf.Spectra(X, AXIS, x_unit="nm", y_unit="absorbance")
    sf.save(tmp_path / "model", calibrate(spectra, y))
    model = sf.load(tmp_path / "model")
    assert_array_equal(model.predict(spectra.replace(x_unit="Nanometers")), model.predict(X))
    for use in (model.predict, model.diagnose, model.pipeline_.predict):
        with pytest.raises(ValueError, match="in cm-1"):
            use(spectra.replace(x_unit="cm-1"))
        with pytest.warns(sf.SpecfloorWarning, match="in reflectance"):
            use(spectra.replace(y_unit="reflectance"))


@pytest.mark.parametrize("form", [lambda y: y, pd.DataFrame, lambda y: {"fat": y}])
def test_reference_values_with_the_index_in_another_order_bring_a_warning(form):
    X, y = mixtures(10, 4)
    with pytest.warns(sf.SpecfloorWarning) as caught:
        sf.calibrate(pd.DataFrame(X), form(pd.Series(y, name="fat").sort_values()))
    assert "in another order" in str(caught[0].message)


def test_the_response_is_no_channel():
    X, y = mixtures(10)
    table = pd.DataFrame(X, columns=AXIS).assign(fat=y)
    for response in (table["fat"], table[["fat"]], y):
        with pytest.raises(ValueError, match="'fat'"):
            sf.calibrate(table, response)


def test_codes_are_classes_and_doubtful_text_brings_a_warning():
    X, y = mixtures(12, 4)
    assert sf.calibrate(X, np.where(y > 0.5, "007", "120")).classes_.tolist() == ["007", "120"]
    with pytest.warns(sf.SpecfloorWarning) as caught:
        sf.calibrate(X, np.where(y > 0.5, "101", "102"))
    assert "task='classification'" in str(caught[0].message)
    assert sf.calibrate(X, y.astype(str)).rmsep_ == sf.calibrate(X, y).rmsep_


def test_spectra_are_named_by_their_files():
    X, y = mixtures(8, 4)
    meta = {"lot": ["A"] * 8, "file": [f"s{k}.spc" for k in range(8)]}
    assert sf.calibrate(sf.Spectra(X, meta=meta), y).samples_["label"] == meta["file"]
