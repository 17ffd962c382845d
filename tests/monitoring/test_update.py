import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import LeaveOneOut, cross_val_predict
from sklearn.neighbors import KNeighborsRegressor

import specfloor as sf
from model_samples import NEW
from monitored import AMOUNTS, ERROR, KINDS, TRAIN, batch, model_of, older, reloaded
from specfloor.preprocessing import SPBC, Despike
from specfloor.regression import PLS

TEN, LATER = batch(10, 1, 0.2), batch(300, 2, 0.2)


@pytest.mark.parametrize("method", ["refit", "bias"])
@pytest.mark.parametrize("kind", AMOUNTS)
def test_ten_samples_mend_the_predictions_the_intervals_and_the_flags(kind, method, tmp_path):
    model = reloaded(model_of(kind), tmp_path)
    before, newer = model.validate(LATER), reloaded(model.update(TEN, method=method), tmp_path)
    check = newer.validate(LATER)
    assert before.rmsep > 4 * ERROR > 2 * check.rmsep
    assert 0.5 < newer.rmsep_ / check.rmsep < 2
    assert check.coverage > 0.8
    assert (before.drift.shifted, check.drift.shifted) == (True, False)
    assert check.samples["outlier"].mean() < 0.05
    assert newer.outliers(LATER.X[:20, ::-1]).all()
    assert (newer.provenance_["parent"], model.validate(LATER).rmsep) == (model.id_, before.rmsep)
    assert_allclose(sf.predictor(tmp_path / "model.specfloor")(LATER), newer.predict(LATER))


def test_the_error_and_the_intervals_are_those_of_the_new_samples():
    noisy = TEN.meta["fat"] + np.resize([0.2, -0.2], 10)
    newer = model_of("using").update(TEN, noisy)
    samples = newer.samples_
    assert samples["new"].tolist() == [False] * 50 + [True] * 10
    assert newer.rmsep_ == pytest.approx(sf.evaluation.rmsep(noisy, samples["predicted"][50:]))
    assert newer.rmsep_ > 0.2
    least = np.ptp(newer.predict_interval(LATER), axis=0).min() / 2
    assert least == pytest.approx(stats.t.isf(0.05, 10) * newer.rmsep_)


def test_a_slope_is_that_of_least_squares_and_its_error_leaves_each_sample_out():
    model, y = model_of("using"), 3 * TEN.meta["fat"] - 1
    newer, x = model.update(TEN, y, method="slope"), model.predict(TEN)[:, None]
    expected = LinearRegression().fit(x, y).predict(model.predict(LATER)[:, None])
    assert_allclose(newer.predict(LATER), expected)
    assert_allclose(newer.pipeline_.predict(LATER), expected)
    left_out = cross_val_predict(LinearRegression(), x, y, cv=LeaveOneOut())
    assert newer.rmsep_ == pytest.approx(sf.evaluation.rmsep(y, left_out))
    assert_allclose(newer.update(TEN, y + 1, method="bias").predict(LATER), expected + 1)


def test_replicates_do_not_correct_each_other():
    model = model_of("using")
    once = model.update(TEN, method="bias")
    repeated = model.update(TEN[np.repeat(range(10), 3)], groups="sample", method="bias")
    assert repeated.rmsep_ == pytest.approx(once.rmsep_)


def test_a_refit_uses_the_samples_of_earlier_updates_and_no_copy_predicts_itself():
    newer = model_of("using").update(TEN, method="bias").update(TEN)
    assert len(newer.samples_["row"]) == 70
    assert_array_equal(newer.samples_["fold"][50:60], newer.samples_["fold"][60:])


def test_several_responses_are_each_updated_if_they_have_new_values():
    model = model_of("several")
    with pytest.warns(sf.SpecfloorWarning, match=r"\['water'\], so those models stay"):
        newer = model.update(TEN, "fat")
    assert_allclose(newer["fat"].predict(LATER), model_of("ensemble").update(TEN).predict(LATER))
    assert (newer["water"].id_, newer.provenance_["parent"]) == (model["water"].id_, model.id_)


def test_classes_are_refitted_and_may_gain_one():
    newer = model_of("classes").update(TEN, ["odd"] * 10)
    assert newer.confusion_.sum(axis=1).tolist() == [0, 10, 0]
    assert newer.balanced_accuracy_ == newer.accuracy_ == 1
    assert np.mean(newer.predict(LATER) == "odd") > 0.95


def test_a_recipe_keeps_what_its_steps_need():
    options = {"before": [Despike(replicates="sample")], "using": [SPBC(), KNeighborsRegressor()]}
    old, new = batch(15, 0, replicates=3), batch(5, 1, replicates=3)
    model = sf.calibrate(old, "fat", "sample", metadata={"analyte": "water"}, **options)
    with pytest.raises(ValueError, match=r"need \['analyte'\]"):
        model.update(new, groups="sample")
    newer = model.update(new, groups="sample", metadata={"analyte": "water"})
    assert (newer.correction_, len(set(newer.samples_["group"]))) == (model.correction_, 20)


def test_old_spectra_without_a_value_are_not_warned_of_again(recwarn):
    model = sf.calibrate(TRAIN, np.r_[np.nan, TRAIN.meta["fat"][1:]], using=PLS())
    recwarn.clear()
    assert len(model.update(TEN, TEN.meta["fat"]).samples_["row"]) == 59
    assert not recwarn


def test_few_samples_claim_no_less_than_the_old_error():
    model = model_of("using")
    with pytest.warns(sf.SpecfloorWarning, match="rests on 2 new samples"):
        assert model.update(TEN[:2], model.predict(TEN[:2]), method="bias").rmsep_ == model.rmsep_


def test_without_the_data_a_bias_works_and_a_refit_says_what_it_needs(tmp_path):
    slim = reloaded(model_of("ensemble"), tmp_path, data=False)
    cases = (slim, TEN.X, "data=False"), (older("Calibration_transferred"), NEW, "format 1 or 2")
    for model, X, why in (*cases, (older("Calibration", 1), NEW, "format 1 or 2")):
        y = model.predict(X) + 1 + np.linspace(-0.01, 0.01, len(X))
        newer = reloaded(model.update(X, y, method="bias"), tmp_path)
        assert_allclose(newer.predict(X), model.predict(X) + 1)
        with pytest.raises(ValueError, match=f"needs the calibration's spectra.*{why}"):
            newer.update(X, y)


@pytest.mark.parametrize(
    ("kind", "X", "method", "message"),
    [
        ("using", TEN, "bais", "Did you mean 'bias'"),
        ("using", TEN[:1], "bias", "at least 2 new samples"),
        ("using", TEN[:3], "slope", "at least 4 new samples"),
        ("using", TEN.replace(meta={"fat": np.ones(10)}), "slope", "different values"),
        ("using", TEN.replace(meta={"fat": np.full(10, np.nan)}), "refit", "there are 0"),
        ("using", TEN.replace(X=TEN.X * np.arange(10)[:, None]), "refit", "blank.*row 0"),
        ("classes", TEN, "bias", "predicts classes"),
    ],
)
def test_bad_input_is_refused(kind, X, method, message):
    with pytest.raises(ValueError, match=message):
        model_of(kind).update(X, method=method)


@pytest.mark.parametrize("kind", KINDS)
def test_an_id_and_a_provenance_survive_saving(kind, tmp_path):
    model = model_of(kind)
    assert reloaded(model, tmp_path, data=False).provenance_ == model.provenance_
    assert [each for each in KINDS if model_of(each).id_ == model.id_] == [kind]
    assert (model.provenance_["x_unit"], model.provenance_["y_unit"]) == ("nm", "absorbance")


def test_the_same_data_give_the_same_id_and_with_a_date_the_same_file(tmp_path, monkeypatch):
    sf.write(tmp_path / "day1.csv", TRAIN)
    spectra, files = sf.read(tmp_path / "day1.csv"), []
    first = sf.calibrate(spectra, "fat")
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "86400")
    for _ in range(2):
        model = reloaded(sf.calibrate(spectra, "fat"), tmp_path)
        files.append((tmp_path / "model.specfloor").read_bytes())
    assert files[0] == files[1]
    assert model.provenance_ == first.provenance_ | {"date": "1970-01-02T00:00:00Z"}
    assert model.provenance_["inputs"] == ["day1.csv"]
    other = sf.calibrate(spectra, spectra.meta["fat"] + 1e-9 * np.eye(50)[0], target="fat")
    assert other.id_ != model.id_
    assert other.provenance_["inputs_hash"] != model.provenance_["inputs_hash"]


def test_an_older_file_has_an_id_of_its_own_and_no_date(tmp_path):
    names = [f"Calibration{end}" for end in ("", "_single", "_classes", "_several", "_transferred")]
    assert len({older(name).id_ for name in names}) == 5
    for model in map(older, names):
        assert reloaded(model, tmp_path).id_ == model.id_
        assert model.provenance_["date"] is None
