"""From a folder and a reference sheet to a model, and its validation and update."""

import json
import os
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.frozen import FrozenEstimator

import specfloor as sf
from real_data import shared_path
from specfloor import preprocessing as pp

DATA = sf.datasets.make_nir(20, 60, random_state=2)
NEW = sf.Spectra(DATA.X, DATA.x_axis, {"fat": DATA.y + 0.3, "name": list("abcdefghijklmnopqrst")})


def predictions(specfloor, arguments):
    lines = specfloor(f"predict {arguments} --json").out.splitlines()
    return [json.loads(line)["predicted"] for line in lines]


def test_files_are_paired_with_their_reference_values_by_name(specfloor):
    os.mkdir("runs")
    for k, spectrum in enumerate(DATA.X):
        np.savetxt(f"runs/M{k:02}_a.txt", np.column_stack([DATA.x_axis, spectrum]))
    rows = [f"M{k:02};{DATA.y[k]}".replace(".", ",") for k in reversed(range(19))]
    Path("runs/lab.csv").write_text("\n".join(["sample;fat", *rows, "M77;1"]))
    sheet = r"--reference runs/lab.csv --on sample --pattern (M\d+)_"
    printed = specfloor(f"calibrate runs {sheet} --target fat --using pls -o a.specfloor")
    assert "M19" in printed.err
    assert "M77" in printed.err
    model = sf.load("a.specfloor")
    assert_allclose(model.samples_["measured"], DATA.y[:19])
    assert {"M00_a.txt", "lab.csv"} <= set(model.provenance_["inputs"])
    assert "needs --on" in specfloor("calibrate runs --reference x.csv --target fat -o a", 1).err


def test_the_flags_steps_are_part_of_the_model(specfloor):
    sf.write("plate.csv", NEW)
    flags = "--snv -m asls --lam 100 --exclude 1500 1600 --despike --crop 1200 2300 --using pls"
    specfloor(f"calibrate plate.csv --target fat {flags} -o a.specfloor")
    x_axis = NEW.crop(1200, 2300).x_axis
    baseline = pp.BaselineCorrection("asls", lam=100, exclude=np.abs(x_axis - 1550) <= 50)
    before = [pp.Crop(1200, 2300), pp.Despike(), baseline, pp.SNV()]
    expected = sf.calibrate(NEW, "fat", before=before, using=sf.regression.PLS())
    assert_allclose(predictions(specfloor, "a.specfloor plate.csv"), expected.predict(NEW))


@pytest.mark.parametrize("is_fitted", [True, False])
def test_saved_steps_can_be_part_of_the_model(specfloor, is_fitted):

    sf.write("plate.csv", NEW)
    step = pp.MSC().fit(NEW[:3]) if is_fitted else pp.MSC()
    sf.save("msc.specfloor", step)
    specfloor("calibrate plate.csv --target fat --apply msc.specfloor --using pls -o a.specfloor")
    before = [FrozenEstimator(step) if is_fitted else step]
    expected = sf.calibrate(NEW, "fat", before=before, using=sf.regression.PLS())
    assert_allclose(predictions(specfloor, "a.specfloor plate.csv"), expected.predict(NEW))


def test_raw_fish_oil_goes_from_its_file_to_predictions(specfloor):
    data = np.load(shared_path("data/fish_oil.npz"))
    meta = {"sample": data["groups"], "iodine": data["Y"][:, 0]}
    sf.write("oil.npz", sf.Spectra(data["X"], data["x_axis"], meta))
    flags = "--target iodine --groups sample --despike --crop 790 3052"
    specfloor(f"calibrate oil.npz {flags} -o oil.specfloor")
    errors = predictions(specfloor, "oil.specfloor oil.npz") - meta["iodine"]
    assert np.sqrt(np.mean(errors**2)) < sf.load("oil.specfloor").rmsep_ < 3


def test_codes_with_leading_zeros_are_not_regressed_on(specfloor):
    codes = np.where(np.median(DATA.y) < DATA.y, "007", "012")
    sf.write("plate.csv", NEW.replace(meta={"lot": codes}))
    specfloor("calibrate plate.csv --target lot --using plsda -o a.specfloor")
    assert set(predictions(specfloor, "a.specfloor plate.csv")) == {"007", "012"}
    assert json.loads(specfloor("validate a.specfloor plate.csv --json").out)["accuracy"] > 0.7


def test_validate_gives_the_statistics_of_the_errors(specfloor, fat_model):
    sf.write("test.csv", NEW.replace(meta={"lab": NEW.meta["fat"]}))
    found = json.loads(specfloor("validate fat.specfloor test.csv --target lab --json").out)
    errors = fat_model.predict(NEW) - NEW.meta["fat"]
    assert (found["n"], found["passed"], found["model_id"]) == (20, False, fat_model.id_)
    assert (found["bias"], found["sep"]) == pytest.approx((errors.mean(), errors.std(ddof=1)))
    assert "no such column" in specfloor("validate fat.specfloor test.csv", 1).err


@pytest.mark.parametrize("method", ["refit", "bias"])
def test_update_gives_the_library_s_model_and_info_names_its_parent(specfloor, fat_model, method):
    sf.write("ten.csv", NEW[:10])
    specfloor(f"update fat.specfloor ten.csv -m {method} -o new.specfloor")
    expected = fat_model.update(NEW[:10], "fat", method=method).predict(NEW[:10])
    assert_allclose(predictions(specfloor, "new.specfloor ten.csv"), expected)
    facts = json.loads(specfloor("info new.specfloor --json").out)
    assert (facts["parent"], facts["x_unit"]) == (fat_model.id_, "nm")
    assert "ten.csv" in facts["inputs"]
    assert facts["id"] in specfloor("info new.specfloor").out


def test_a_model_without_its_data_can_only_have_its_bias_corrected(specfloor):
    sf.write("plate.csv", NEW)
    specfloor("calibrate plate.csv --target fat --using pls --no-data -o a.specfloor")
    assert "bias" in specfloor("update a.specfloor plate.csv -o b.specfloor", 1).err
    specfloor("update a.specfloor plate.csv -o b.specfloor --method bias")


@pytest.mark.parametrize("flags", ["", "--model fat.specfloor"])
def test_select_names_the_library_s_choice(specfloor, fat_model, flags):
    sf.write("batch.csv", NEW)
    lines = specfloor(f"select batch.csv -n 4 --json {flags}").out.splitlines()
    rows = sf.select_samples(NEW, 4, model=fat_model if flags else None)
    found = [(each["spectrum"], each["name"]) for each in map(json.loads, lines)]
    assert found == list(zip(rows + 1, NEW.meta["name"][rows], strict=True))
