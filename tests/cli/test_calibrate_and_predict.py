import csv
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.pipeline import make_pipeline

import specfloor as sf
from specfloor.cli import main

DATA = sf.datasets.make_nir(8, 60, replicates=2)
NEW = sf.datasets.make_nir(60, 60, random_state=1)
ADDED = ["leverage", "spread", "reason"]
LABELS = {"sample": [f"00{group}" for group in DATA.groups], "fat": DATA.y}


@pytest.fixture(scope="module")
def calibrated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("calibrated")
    sf.write(folder / "plate.csv", sf.Spectra(DATA.X, DATA.x_axis, LABELS), decimal=",")
    options = ["--target", "fat", "--groups", "sample", "-o", str(folder / "fat.specfloor")]
    assert main(["calibrate", str(folder / "plate.csv"), *options]) == 0
    return (folder / "fat.specfloor").read_bytes()


@pytest.fixture
def model(specfloor, calibrated):
    Path("fat.specfloor").write_bytes(calibrated)
    return sf.load("fat.specfloor")


def table(text):
    header, *rows = csv.reader(text.splitlines())
    return dict(zip(header, map(list, zip(*rows, strict=True)), strict=True))


def numbers(cells):
    return [float(cell or "nan") for cell in cells]


def test_the_model_is_that_of_the_library(model):
    expected = sf.calibrate(DATA.X, DATA.y, groups=DATA.groups, x_axis=DATA.x_axis)
    assert model.target_ == "fat"
    assert model.rmsep_ == pytest.approx(expected.rmsep_, rel=1e-9)
    assert_allclose(model.predict(NEW.X), expected.predict(NEW.X), rtol=1e-9)


def test_a_report_and_a_summary_are_given(specfloor):
    pytest.importorskip("matplotlib")
    sf.write("plate.csv", sf.Spectra(DATA.X[::3], DATA.x_axis, {"fat": DATA.y[::3]}))
    printed = specfloor("calibrate plate.csv --target fat -o a.specfloor --report a.html")
    assert f"{sf.load('a.specfloor').rmsep_:.4g}" in printed.out
    assert "fat" in Path("a.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--target Fat -o a.specfloor", "Did you mean 'fat'?"),
        ("--target note -o a.specfloor", "spectrum 16 has 'low', which is not a number"),
        ("--target fat --groups batch -o a.specfloor", "Its labels are 'sample', 'fat', 'note'"),
        ("--target fat -o plate.csv", "already a file of this command"),
    ],
)
def test_a_mistake_in_calibrating_is_named(specfloor, options, message):
    labels = {**LABELS, "note": ["1,5"] * 15 + ["low"]}
    sf.write("plate.csv", sf.Spectra(DATA.X, DATA.x_axis, labels))
    assert message in specfloor(f"calibrate plate.csv {options}", 1).err
    assert os.listdir() == ["plate.csv"]


@pytest.mark.usefixtures("model")
def test_a_label_named_like_an_end_of_the_interval_keeps_its_name(specfloor):
    sf.write("new.csv", sf.Spectra(NEW.X, NEW.x_axis, {"low": ["ours"] * 60}))
    specfloor("predict fat.specfloor new.csv -o out.csv")
    found = table(Path("out.csv").read_text())
    assert list(found) == ["low", "predicted", "t2", "q", "outlier", "low_6", "high", *ADDED]
    assert found["low"] == ["ours"] * 60


def test_predictions_follow_the_labels_and_flag_what_is_strange_or_has_gaps(specfloor, model):
    X = NEW.X.copy()
    X[3, 20:24] += 1
    expected = model.diagnose(X)
    X[50, 7], expected["predicted"][50], expected["outlier"][50] = np.nan, np.nan, True
    labels = {"id": [f"{number:03}" for number in range(60)], "q": ["ours"] * 60}
    sf.write("new.csv", sf.Spectra(X, NEW.x_axis, labels))
    printed = specfloor("predict fat.specfloor new.csv -o out.csv")
    found = table(Path("out.csv").read_text())
    assert list(found) == ["id", "q_6", "predicted", "t2", "q", "outlier", "low", "high", *ADDED]
    assert found["id"] == labels["id"]
    assert_allclose(numbers(found["predicted"]), expected["predicted"], rtol=1e-10)
    assert found["outlier"] == list(map(str, expected["outlier"]))
    assert found["outlier"][3] == "True"
    assert f"{expected['outlier'].sum()} of 60 spectra flagged" in printed.err
    assert "1 of 60 spectra (number 51, counted from 1): they have missing values" in printed.err


@pytest.mark.parametrize(
    "channels",
    [NEW.x_axis + np.diff(NEW.x_axis).mean(), NEW.x_axis[::-1], NEW.x_axis[:-1]],
    ids=["shifted", "back", "short"],
)
@pytest.mark.usefixtures("model")
def test_spectra_on_another_axis_are_refused(specfloor, channels):
    sf.write("new.csv", sf.Spectra(NEW.X[:, : len(channels)], channels))
    printed = specfloor("predict fat.specfloor new.csv -o out.csv", 1)
    assert "not on the model's axis" in printed.err
    assert not Path("out.csv").exists()


def test_the_interval_is_the_librarys_and_a_blank_spectrum_spares_the_others(specfloor, model):
    X = NEW.X.copy()
    low, high = model.predict_interval(X, 0.8)
    X[40], low[40], high[40] = 0, np.nan, np.nan
    sf.write("new.csv", sf.Spectra(X, NEW.x_axis.round(2)))
    printed = specfloor("predict fat.specfloor new.csv --coverage 0.8")
    found = table(printed.out)
    assert_allclose([numbers(found["low"]), numbers(found["high"])], [low, high], rtol=1e-9)
    assert printed.err.count("blank") == 1
    assert "--coverage" in specfloor("predict fat.specfloor new.csv --coverage 90", 1).err


def test_several_targets_with_weights_and_one_pipeline(specfloor):
    counts = 1 + DATA.groups % 2
    meta = {**LABELS, "dry": 1 - DATA.y, "count": counts}
    sf.write("plate.csv", sf.Spectra(DATA.X[:, ::4], DATA.x_axis[::4], meta))
    options = "--groups sample --weights count --no-ensemble -o a.specfloor"
    specfloor(f"calibrate plate.csv --target fat --target dry {options}")
    found = table(specfloor("predict a.specfloor plate.csv").out)
    fat = sf.load("a.specfloor")["fat"]
    assert len(fat.members_["weight"]) == 1
    assert_allclose(fat.samples_["weight"], counts)
    assert_allclose(numbers(found["fat_predicted"]), fat.predict(DATA.X[:, ::4]), rtol=1e-9)
    assert {"dry_low", "dry_high", "outlier"} < set(found)


def test_a_column_of_words_is_classified(specfloor):
    grade = np.where(np.median(NEW.y) < NEW.y, "rich", "lean")
    X = NEW.X[:, ::4].copy()
    sf.write("plate.csv", sf.Spectra(X, NEW.x_axis[::4], {"grade": grade}))
    assert "accuracy" in specfloor("calibrate plate.csv --target grade -o a.specfloor").out
    expected = sf.load("a.specfloor").predict(X).tolist()
    X[1], X[2, 5], expected[1:3] = 0, np.nan, ["", ""]
    sf.write("new.csv", sf.Spectra(X, NEW.x_axis[::4]))
    found = table(specfloor("predict a.specfloor new.csv").out)
    assert list(found) == ["predicted", "probability", "t2", "q", "outlier", *ADDED]
    assert found["predicted"] == expected


def test_a_saved_pipeline_refuses_another_axis(specfloor):
    pipeline = make_pipeline(sf.preprocessing.SNV(), sf.regression.PLS(3))
    sf.save("pls.specfloor", pipeline.fit(sf.Spectra(DATA.X, DATA.x_axis), DATA.y))
    sf.write("new.csv", sf.Spectra(NEW.X[:, ::-1], NEW.x_axis[::-1]))
    assert "not on the model's axis" in specfloor("predict pls.specfloor new.csv", 1).err


def test_any_saved_regressor_predicts_and_says_that_it_knows_no_axis(specfloor):
    pls = sf.regression.PLS(3).fit(DATA.X, DATA.y)
    sf.save("pls.specfloor", pls)
    sf.write("new.csv", sf.Spectra(NEW.X, NEW.x_axis))
    printed = specfloor("predict pls.specfloor new.csv")
    assert_allclose(numbers(table(printed.out)["predicted"]), pls.predict(NEW.X), rtol=1e-10)
    assert "only the number of channels could be checked" in printed.err


def test_a_file_that_is_no_model_is_refused(specfloor):
    sf.write("new.csv", sf.Spectra(NEW.X, NEW.x_axis))
    assert "specfloor: error: new.csv" in specfloor("predict new.csv new.csv", 1).err


@pytest.mark.parametrize("compare", [{"neighbours": True}, {"replicates": "sample"}], ids=repr)
@pytest.mark.parametrize("is_calibration", [True, False])
def test_a_step_that_compares_spectra_sees_them_all(specfloor, compare, is_calibration):
    steps = [sf.preprocessing.Despike(**compare), sf.regression.PLS(3)]
    known = sf.Spectra(DATA.X, DATA.x_axis, LABELS)
    if is_calibration:
        model = sf.calibrate(known, "fat", before=steps[:1], using=steps[1])
    else:
        model = sf.Recipe(steps).fit(known, "fat")
    sf.save("fat.specfloor", model)
    # The first rows share a line, which is kept; one other has it alone, as a cosmic ray.
    X = NEW.X.copy()
    X[:24, 30] += 5
    X[50, 30] += 5
    spectra = sf.Spectra(X, NEW.x_axis, {"sample": np.arange(60) // 3})
    sf.write("new.csv", spectra)
    found = numbers(table(specfloor("predict fat.specfloor new.csv").out)["predicted"])
    assert_allclose(found, model.predict(spectra))
    alone = sf.preprocessing.Despike().fit_transform(X)
    assert not np.allclose(found, getattr(model, "pipeline_", model)[-1].predict(alone))


def test_such_a_step_refuses_a_pipe(specfloor):
    steps = [sf.preprocessing.Despike(neighbours=True), sf.regression.PLS(3)]
    sf.save("fat.specfloor", sf.Recipe(steps).fit(DATA.X, DATA.y))
    command = [sys.executable, "-m", "specfloor", "predict", "fat.specfloor", "-"]
    done = subprocess.run(command, input="1,2\n", capture_output=True, text=True, check=False)
    assert done.returncode
    assert "cannot answer a pipe row by row" in done.stderr
