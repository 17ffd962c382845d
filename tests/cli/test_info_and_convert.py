"""`specfloor info` and `specfloor convert`, and instruments' files in the other commands."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import instrument_samples as samples
import specfloor as sf
from instrument_samples import X, x_axis


@pytest.fixture
def runs(specfloor):
    Path("runs").mkdir()
    for name, shift in (("a.spc", 0), ("b.spc", 150)):
        axis = x_axis + shift
        Path("runs", name).write_bytes(samples.spc(axis[None] / 4, axis=axis))


def test_info_describes_a_map(specfloor):
    Path("map").write_bytes(samples.spc(planes=2))
    text = " ".join(specfloor("info map").out.split())
    assert "Galactic SPC spectra 6 (a map of 2 x 3) axis 12 channels from 1800 to 700 cm-1" in text
    facts = json.loads(specfloor("info map --json").out)
    assert (facts["min"], facts["max"], facts["y_unit"]) == (X.min(), X.max(), "absorbance")
    assert (facts["labels"]["z"], facts["info"]["DET"]) == (["5.0", "7.5", "10.0"], "MCT")


@pytest.mark.usefixtures("runs")
def test_info_describes_spectra_whose_axes_differ(specfloor):
    assert "12 channels within 700 to 1950 cm-1" in specfloor("info runs").out
    facts = json.loads(specfloor("info runs --json").out)
    assert (facts["shared_axis"], facts["labels"]["file"]) == (False, ["a.spc", "b.spc"])
    assert json.loads(specfloor("info runs --json --resample").out)["x_last"] == 900


@pytest.mark.parametrize("command", ["info", "convert -o out.csv", "correct -o out.csv"])
def test_a_file_that_is_cut_off_is_named_and_leaves_nothing(specfloor, command):
    Path("cut.spc").write_bytes(samples.spc()[:800])
    assert "cut.spc: the file is cut off" in specfloor(f"{command} cut.spc", code=1).err
    assert [path.name for path in Path().iterdir()] == ["cut.spc"]


@pytest.mark.parametrize("suffix", ["csv", "npz", "mat", "hdr"])
def test_convert_keeps_every_value(specfloor, suffix):
    Path("map.spc").write_bytes(samples.spc(planes=2))
    specfloor(f"convert map.spc -o out.{suffix}")
    spectra = sf.read(f"out.{suffix}")
    assert_array_equal(spectra.X.astype(np.float32), X)
    assert_array_equal(spectra.x_axis, x_axis)
    if suffix != "csv":
        assert (spectra.map_shape, spectra.x_unit) == ((2, 3), "cm-1")


@pytest.mark.parametrize("data", ["cube.img", "cube.dat"])
def test_no_output_replaces_the_numbers_of_the_cube_that_is_read(specfloor, data):
    header, numbers = samples.envi(X.reshape(2, 3, 12), "bil")
    Path("cube.hdr").write_bytes(header)
    Path(data).write_bytes(numbers)
    specfloor(f"convert cube.hdr -o {data}", code=1)
    specfloor(f"convert {data} -o cube.hdr", code=1)
    assert Path(data).read_bytes() == numbers


@pytest.mark.usefixtures("runs")
def test_the_flags_that_a_message_names_join_the_files(specfloor):
    assert "Pass --resample to put" in specfloor("convert runs -o a.npz", code=1).err
    specfloor("convert runs -o a.npz --resample")
    assert_allclose(sf.read("a.npz").X, [x_axis[:10] / 4] * 2, 1e-6)
    specfloor("correct runs -o b.npz -m rubberband --resample-to 1000 1700 50")
    assert_array_equal(sf.read("b.npz").x_axis, np.arange(1000, 1701, 50))
