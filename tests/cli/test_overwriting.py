"""No command overwrites a file that it reads, and correcting in place drops nothing."""

import os
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import specfloor as sf

DATA = sf.datasets.make_nir(12, 60, random_state=1)
SPECTRA = sf.Spectra(DATA.X, DATA.x_axis, {"fat": DATA.y})
COMMANDS = [
    "convert",
    "correct",
    "peaks",
    "select -n 2",
    "calibrate --target fat",
    "predict fat.specfloor",
    "update fat.specfloor",
]
pytestmark = pytest.mark.usefixtures("fat_model")


@pytest.fixture(autouse=True)
def runs(specfloor):
    os.mkdir("runs")
    sf.write("runs/day1.csv", SPECTRA[:6])
    sf.write("runs/day2.csv", SPECTRA[6:])


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize("source", ["runs", "runs/*.csv", "runs/day1.csv runs/day2.csv"])
@pytest.mark.parametrize("output", ["runs/day1.csv", "hard.csv", "soft.csv"])
def test_an_input_is_safe_by_any_name(specfloor, command, source, output):
    os.link("runs/day1.csv", "hard.csv")
    os.symlink("runs/day1.csv", "soft.csv")
    before = contents()
    assert "already a file of this" in specfloor(f"{command} {source} -o {output}", 1).err
    assert contents() == before


@pytest.mark.parametrize(
    "command",
    [
        "predict fat.specfloor cube.hdr -o cube.img",
        "calibrate cube.hdr --target index_0 -o cube.img",
        "convert cube.img -o cube.hdr",
        "correct cube.hdr -o cube.img",
        "predict fat.specfloor runs -o fat.specfloor",
        "update fat.specfloor runs -o fat.specfloor",
        "validate fat.specfloor runs --report fat.specfloor",
        "calibrate runs --target fat --reference lab.csv --on file -o lab.csv",
        "calibrate runs --target fat -o same.html --report same.html",
        "correct runs/day1.csv -o runs/day1.csv --write baseline",
    ],
)
def test_nor_is_a_companion_a_model_a_sheet_or_another_output_replaced(specfloor, command):
    sf.write("cube.hdr", sf.Spectra(DATA.X, DATA.x_axis, map_shape=(3, 4)))
    Path("lab.csv").write_text("file,fat\nday1.csv,1\n")
    before = contents()
    assert "Choose another name" in specfloor(command, 1).err
    assert contents() == before


@pytest.mark.parametrize(
    ("command", "output"),
    [
        ("correct", "all.csv"),
        ("convert", "all.npz"),
        ("predict fat.specfloor", "out.csv"),
        ("peaks --band a 1200 1500", "out.csv"),
    ],
)
def test_an_output_in_the_input_folder_is_replaced_and_not_read(specfloor, command, output):
    for _ in range(2):
        assert "12 spectra" in specfloor(f"{command} runs -o runs/{output}").err


def test_correcting_in_place_does_not_drop_the_other_sheets(specfloor):
    pandas = pytest.importorskip("pandas")
    pytest.importorskip("openpyxl")
    with pandas.ExcelWriter("w.xlsx") as book:
        for name in ("day1", "day2"):
            SPECTRA.to_frame().to_excel(book, sheet_name=name)
    before = contents()
    assert "day1" in specfloor("correct w.xlsx --sheet day2 -o w.xlsx", 1).err
    assert contents() == before


def test_a_cube_is_corrected_in_place_and_loses_the_scale_that_no_longer_holds(specfloor):
    info = {"reflectance scale factor": 10000, "sensor type": "ours"}
    sf.write("cube.hdr", sf.Spectra(DATA.X, DATA.x_axis, map_shape=(3, 4), info=info))
    sf.save("snv.specfloor", sf.preprocessing.SNV().fit(SPECTRA))
    specfloor("correct cube.hdr -o linear.hdr -m asls")
    specfloor("correct cube.hdr -o applied.hdr --apply snv.specfloor")
    specfloor("correct cube.hdr -o cube.hdr -m none --snv")
    assert "scale factor" in Path("linear.hdr").read_text()
    for name in ("cube.hdr", "applied.hdr"):
        assert "scale factor" not in Path(name).read_text()
        assert sf.read(name).info["sensor type"] == "ours"
        assert_allclose(np.std(sf.read(name).X, axis=1), 1)
