"""Every kind of model survives its transfer to a second instrument."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline

import specfloor as sf
from specfloor.calibration._standards import replicate_groups
from two_instruments import AXIS, OTHER_AXIS, measure

AMOUNTS, PRIMARY, SECONDARY = measure(240)
OLD, NEW = sf.Spectra(PRIMARY, AXIS), sf.Spectra(SECONDARY, OTHER_AXIS)
TRAIN, STANDARDS, TEST = slice(30), slice(30, 42), slice(42, None)
Y = AMOUNTS[:, 0]
GRADE = np.where(Y > 1.5, "rich", "lean")


def moved(model, standards=STANDARDS, **options):
    return sf.transfer(model, primary=OLD[standards], secondary=NEW[standards], **options)


@pytest.fixture(scope="module")
def models():
    targets = {
        "ensemble": (Y, {}),
        "classes": (GRADE, {"ensemble": False}),
        "several": ({"fat": Y, "water": AMOUNTS[:, 1]}, {"ensemble": False}),
    }
    found = {}
    for kind, (y, options) in targets.items():
        y = {k: v[TRAIN] for k, v in y.items()} if isinstance(y, dict) else y[TRAIN]
        model = sf.calibrate(OLD[TRAIN], y, **options)
        found[kind] = model, moved(model)
    return found


def test_a_calibration_keeps_its_accuracy_its_coverage_and_its_few_outliers(models):
    _, model = models["ensemble"]
    error = sf.evaluation.rmsep(Y[TEST], model.predict(NEW[TEST]))
    assert error < 0.1 * Y.std()
    assert error / 2 < model.rmsep_ < 3 * error
    low, high = model.predict_interval(NEW[TEST])
    assert np.mean((low < Y[TEST]) & (Y[TEST] < high)) > 0.8  # 30 samples set it within 0.1.
    assert model.outliers(NEW[TEST]).mean() < 0.1
    contaminated = SECONDARY[TEST] + 0.3 * np.exp(-(((OTHER_AXIS - 1450) / 15) ** 2))
    assert model.outliers(contaminated).all()
    assert_allclose(model.pipeline_.predict(NEW[TEST]), model.predict(NEW[TEST]))


def test_the_interval_widens_and_the_primary_model_is_unchanged(models):
    old, model = models["ensemble"]
    on_primary = model.transfer_.transform(NEW[TEST])
    inner, outer = (
        model.calibration_.predict_interval(on_primary),
        model.predict_interval(NEW[TEST]),
    )
    assert (outer[0] < inner[0]).all()
    assert (outer[1] > inner[1]).all()
    assert_array_equal(model.predict(NEW[TEST]), old.predict(on_primary))
    assert not any("transferred" in note for note in old.notes_)
    with pytest.raises(AttributeError, match=r"calibration_\.r2_"):
        _ = model.r2_


def test_classes_survive(models):
    _, model = models["classes"]
    assert np.mean(model.predict(NEW[TEST]) == GRADE[TEST]) > 0.85
    assert_array_equal(model.classes_[model.predict_proba(NEW).argmax(axis=1)], model.predict(NEW))
    assert "another class" in repr(model)
    assert not hasattr(models["ensemble"][1], "predict_proba")


def test_several_responses_survive(models):
    _, model = models["several"]
    assert_allclose(model.predict(NEW[TEST]), AMOUNTS[TEST, :2], atol=0.15)
    assert list(model) == ["fat", "water"]
    assert model["water"].rmsep_ == model.rmsep_[1]
    both, alone = model.predict_interval(NEW), model["water"].predict_interval(NEW)
    assert_allclose(np.array(both)[..., 1], alone)
    assert_allclose(model._table(NEW, 0.9)["water_high"], alone[1])


@pytest.mark.parametrize("kind", ["ensemble", "classes", "several"])
def test_it_is_saved_copied_and_run_by_a_predictor(models, kind, tmp_path):
    _, model = models[kind]
    sf.save(tmp_path / "second.specfloor", model)
    expected = model.predict(NEW[:3])
    for copy in (sf.load(tmp_path / "second.specfloor"), pickle.loads(pickle.dumps(model))):
        assert repr(copy) == repr(model)
        assert_array_equal(copy.predict(NEW[:3]), expected)
    assert_array_equal(sf.predictor(model)(SECONDARY[:3]), expected)
    with pytest.raises(ValueError, match="axis"):
        model.predict(OLD)


def test_the_report_says_whose_errors_it_shows(models, tmp_path):
    pytest.importorskip("matplotlib")
    models["ensemble"][1].report(tmp_path / "report.html")
    assert "transferred to a second" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_blank_spectrum_stays_without_a_prediction(models):
    with pytest.warns(sf.SpecfloorWarning, match="blank"):
        table = models["ensemble"][1].diagnose(np.vstack([SECONDARY[0], 0 * SECONDARY[0]]))
    assert np.isnan(table["predicted"]).tolist() == [False, True]


def test_a_transferred_model_goes_on_to_a_third_instrument(models):
    _, second = models["ensemble"]
    third = 100 * SECONDARY + 7
    model = sf.transfer(second, primary=NEW[STANDARDS], secondary=third[STANDARDS])
    assert_allclose(model.predict(third), second.predict(NEW), atol=1e-3)


@pytest.mark.parametrize(
    "model",
    [sf.regression.PLS(), make_pipeline(sf.preprocessing.Crop(1150, 1650), Ridge(1e-3))],
    ids=["estimator", "pipeline"],
)
def test_any_other_model_becomes_a_pipeline(model):
    model.fit(OLD[TRAIN], Y[TRAIN])
    # The primary's axis is the model's.
    second = sf.transfer(model, primary=PRIMARY[STANDARDS], secondary=NEW[STANDARDS])
    assert sf.evaluation.rmsep(Y[TEST], second.predict(NEW[TEST])) < 0.1 * Y.std()
    assert_array_equal(second[0].x_axis_, AXIS)


def test_too_few_standards_leave_the_error_unknown(models):
    with pytest.warns(sf.SpecfloorWarning, match="takes 4 standards"):
        model = moved(models["ensemble"][0], slice(1))
    assert np.isnan(model.rmsep_)
    assert "not known" in repr(model)


def test_swapped_instruments_and_a_failed_standard_are_refused(models):
    old, _ = models["ensemble"]
    with pytest.raises(ValueError, match="swapped"):
        sf.transfer(old, primary=NEW[:9], secondary=OLD[:9])
    with pytest.raises(ValueError, match=r"Standard 3 .* on the secondary"):
        sf.transfer(old, primary=OLD[:4], secondary=SECONDARY[:4] * [[1], [1], [0], [1]])


def test_a_transferred_classifier_has_no_intervals(models):
    assert not hasattr(models["classes"][1], "predict_interval")


def test_each_instruments_units_are_checked():
    old, new = OLD.replace(x_unit="nm"), NEW.replace(x_unit="nm")
    model = sf.calibrate(old[TRAIN], Y[TRAIN], using=sf.regression.PLS())
    with pytest.raises(ValueError, match="in cm-1"):
        sf.transfer(model, primary=old[:9].replace(x_unit="cm-1"), secondary=new[:9])
    with pytest.raises(ValueError, match="in cm-1"):
        sf.transfer(model, primary=old[:9], secondary=new[:9]).predict(new.replace(x_unit="cm-1"))


@pytest.mark.parametrize(
    "rows",
    [np.repeat(range(6), 3), np.tile(range(6), 2), np.repeat(range(6), [1, 2, 4, 1, 3, 2])],
    ids=["in runs", "in rounds", "uneven"],
)
def test_replicates_without_groups_count_as_one_standard(models, rows):
    rng = np.random.default_rng(0)
    pair = {
        name: each[30 + rows].replace(X=each.X[30 + rows] + rng.normal(0, 1e-3, (len(rows), 1)))
        for name, each in [("primary", OLD), ("secondary", NEW)]
    }
    with pytest.warns(sf.SpecfloorWarning, match="replicates of 6 standards"):
        found = sf.transfer(models["ensemble"][0], **pair)
    told = sf.transfer(models["ensemble"][0], **pair, groups=rows)
    assert (found.n_standards_, found.transfer_error_) == (6, told.transfer_error_)


def test_loose_replicates_are_told_by_their_regular_layout():
    rows = np.repeat(range(8), 3)
    noisy = PRIMARY[rows] + np.random.default_rng(0).normal(0, 0.1, PRIMARY[rows].shape)
    with pytest.warns(sf.SpecfloorWarning, match="replicates of 8 standards"):
        assert_array_equal(replicate_groups(None, noisy, noisy), rows)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("count", [4, 6, 12, 30])
def test_distinct_standards_are_seldom_taken_for_replicates(count):
    for start in range(0, 200, 10):
        rows = slice(start, start + count)
        assert replicate_groups(NEW[rows], PRIMARY[rows], SECONDARY[rows]) is None


@pytest.mark.parametrize(
    "named",
    [
        lambda X, names, _: X.replace(meta={"sample": names}),
        lambda X, names, at: X.replace(meta={"file": [f"{at}_{name}.spc" for name in names]}),
        lambda X, names, _: X.replace(meta={"sample": names}).to_frame(),
    ],
    ids=["meta", "files", "frame"],
)
def test_standards_that_are_swapped_are_paired_by_their_names(models, named):
    old, right = models["ensemble"]
    names, order = np.array([f"s{k}" for k in range(12)]), np.r_[0, 7, 2:7, 1, 8:12]
    primary = named(OLD[STANDARDS][order], names[order], "lab")
    with pytest.warns(sf.SpecfloorWarning, match="row 1 .*paired by name"):
        found = sf.transfer(old, primary=primary, secondary=named(NEW[STANDARDS], names, "line"))
    assert_allclose(found.predict(NEW[TEST]), right.predict(NEW[TEST]))


def test_names_that_the_spectra_contradict_are_overruled(models):
    old, right = models["ensemble"]
    primary = OLD[STANDARDS].replace(meta={"slot": np.roll(np.arange(12), 5)})
    secondary = NEW[STANDARDS].replace(meta={"slot": np.arange(12)})
    with pytest.warns(sf.SpecfloorWarning, match="agree better by position"):
        found = sf.transfer(old, primary=primary, secondary=secondary)
    assert_allclose(found.predict(NEW[TEST]), right.predict(NEW[TEST]))
