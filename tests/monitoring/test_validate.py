import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from sklearn.metrics import balanced_accuracy_score, confusion_matrix, r2_score

import specfloor as sf
from model_samples import NEW
from monitored import AMOUNTS, TRAIN, batch, model_of, older

TEST = batch(30, 1, replicates=3)


@pytest.mark.parametrize("kind", AMOUNTS)
def test_the_statistics_are_scipys_on_the_means_of_replicates(kind):
    model = model_of(kind)
    check, each = model.validate(TEST, groups="sample", coverage=0.8), model.predict(TEST)
    x, y = each.reshape(30, 3).mean(axis=1), TEST.meta["fat"][::3]
    line, (low, high) = stats.linregress(x, y), model.predict_interval(TEST, 0.8)
    expected = {
        "n": 30,
        "rmsep": np.linalg.norm(x - y) / 30**0.5,
        "bias": np.mean(x - y),
        "sep": stats.tstd(x - y),
        "slope": line.slope,
        "intercept": line.intercept,
        "r2": r2_score(y, x),
        "bias_p": stats.ttest_rel(x, y).pvalue,
        "slope_p": stats.linregress(x, y - x).pvalue,
        "sep_p": stats.f.sf(stats.tvar(x - y) / model.rmsep_**2, 29, 50),
        "repeatability": each.reshape(30, 3).var(axis=1, ddof=1).mean() ** 0.5,
        "coverage": np.mean((low <= TEST.meta["fat"]) & (TEST.meta["fat"] <= high)),
    }
    assert {name: getattr(check, name) for name in expected} == pytest.approx(expected)


def test_a_sound_model_seldom_fails():
    assert sum(model_of("using").validate(batch(15, seed)).passed for seed in range(1, 41)) >= 34


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda y: y - 0.05, "too high on average. An update of the bias"),
        (lambda y: 1.5 + 1.08 * (y - 1.5), "The slope is 1.0"),
        (lambda y: y + np.resize([0.06, -0.06], 40), "(SEP) is too large"),
    ],
)
def test_the_verdict_names_the_fault(spoil, words):
    new = batch(40, 2)
    check = model_of("using").validate(new, spoil(new.meta["fat"]))
    assert not check.passed
    assert words in check.verdict


def test_the_calibrations_own_spectra_get_no_verdict():
    with pytest.warns(sf.SpecfloorWarning, match="made from the spectra in row"):
        check = model_of("ensemble").validate(sf.Spectra.concat([batch(9, 2), TRAIN[:2]]))
    assert not check.passed
    assert check.verdict.startswith("No verdict")


def test_missing_values_and_blank_spectra_are_left_out_and_named():
    new = batch(12, 2)
    new.X[4], new.meta["fat"][2] = 0, np.nan
    with pytest.warns(sf.SpecfloorWarning) as caught:
        check = model_of("ensemble").validate(new)
    assert [str(each.message) for each in caught] == check.notes
    assert ("row 2" in check.notes[0], "row 4" in check.notes[1]) == (True, True)
    assert check.rmsep == model_of("ensemble").validate(new[np.delete(range(12), [2, 4])]).rmsep


def test_replicates_without_groups_are_warned_of():
    with pytest.warns(sf.SpecfloorWarning, match="look like replicates"):
        assert np.isnan(model_of("using").validate(TEST).repeatability)


def test_one_control_sample_has_a_bias_but_no_slope():
    new = batch(1, 2, replicates=5)
    check = model_of("using").validate(new, new.meta["fat"] + 0.5)
    assert np.isnan([check.slope, check.slope_p, check.r2]).all()
    assert (round(check.bias, 1), check.passed) == (-0.5, False)


def test_several_responses_pair_by_name_or_by_position():
    model, new = model_of("several"), batch(20, 2)
    fat, water = new.meta["fat"], new.meta["water"]
    alone = [model[name].validate(new).rmsep for name in model]
    for y in None, ["water", "fat"], {"water": water, "fat": fat}, np.c_[fat, water]:
        assert_allclose(model.validate(new, y).rmsep, alone)
    assert_allclose(model.validate(new, "water").rmsep, [np.nan, alone[1]])
    assert model.validate(new).to_frame()["response"].tolist() == ["fat", "water"]


def test_classes_get_a_confusion_matrix_in_which_an_unknown_one_is_a_mistake():
    model, new = model_of("classes"), batch(60, 2)
    labels, predicted = new.meta["grade"].astype(object), model.predict(new)
    check = model.validate(new)
    assert check.passed
    assert_array_equal(check.confusion, confusion_matrix(labels, predicted))
    assert check.balanced_accuracy == pytest.approx(balanced_accuracy_score(labels, predicted))
    labels[:30] = "odd"
    with pytest.warns(sf.SpecfloorWarning, match="no class 'odd'"):
        check = model.validate(new, labels)
    assert check.classes.tolist() == ["lean", "rich", "odd"]
    assert (check.accuracy, check.passed) == (np.mean(labels == predicted), False)


def test_classes_that_are_numbers_match_however_they_are_spelt():
    new = batch(20, 2)
    codes = [(each.meta["grade"] == "rich") + 1 for each in (TRAIN, new)]
    model = sf.calibrate(TRAIN, codes[0], using=sf.regression.PLSDA())
    for labels in codes[1], codes[1].astype(float), codes[1].astype(str):
        assert model.validate(new, labels).accuracy == np.mean(model.predict(new) == codes[1]) > 0.8


@pytest.mark.parametrize("name", ["Calibration", "Calibration_transferred"])
def test_an_older_file_is_validated_without_drift(name):
    model = older(name)
    check = model.validate(NEW, model.predict(NEW) + 1)
    assert (check.bias, check.drift) == (pytest.approx(-1), None)


@pytest.mark.parametrize(
    ("kind", "X", "y", "message"),
    [
        ("using", TEST.X, None, "X has no column 'fat'"),
        ("using", TEST[:2], None, "at least 3 samples"),
        ("using", TEST, np.ones(4), "90 spectra but fat has 4"),
        ("using", TEST, np.full(90, np.nan), "no reference value of fat"),
        ("using", TEST[:, :9], None, "axis"),
        ("several", TEST, {"fats": TEST.meta["fat"]}, "Did you mean 'fat'"),
        ("several", TEST, TEST.meta["fat"], "y has 1 column"),
    ],
)
def test_bad_input_is_refused(kind, X, y, message):
    with pytest.raises(ValueError, match=message):
        model_of(kind).validate(X, y)
