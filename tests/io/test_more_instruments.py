"""WITec, JASCO, Agilent, FOSS, older PerkinElmer and field spectrometers' files."""

import json
import shutil
import warnings
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import instrument_samples as samples
import specfloor as sf
from instrument_samples import X, x_axis
from real_data import shared_path
from specfloor.io import files_read

pytestmark = pytest.mark.filterwarnings("error")
CUBE = X.reshape(2, 3, 12)


@pytest.mark.parametrize("by_rows", [False, True])
@pytest.mark.usefixtures("small_blocks")
def test_a_witec_map_comes_row_by_row_in_raman_shifts(read, by_rows):
    pytest.importorskip("witio")
    spectra = read(samples.witec(by_rows), "no_suffix")
    assert_array_equal(spectra.X, X)
    assert_allclose(spectra.x_axis, 1e7 / 532 - 1e7 / (540 + 2 * np.arange(12)))
    assert (spectra.map_shape, spectra.x_unit, spectra.info["laser_nm"]) == ((2, 3), "cm-1", 532)
    assert spectra.meta["x"].tolist() == [10, 12, 14] * 2
    assert spectra.meta["y"].tolist() == [0] * 3 + [-0.5] * 3
    assert spectra.info["position_unit"] == "um"


def test_a_witec_project_says_what_else_it_holds_and_lacks(read):
    pytest.importorskip("witio")
    with pytest.warns(sf.SpecfloorWarning, match="of its 2 sets of spectra, 'a' is read"):
        read(samples.witec(captions="ab"))
    assert read(samples.witec(captions="ab"), variable="b").info["variables"] == ["a", "b"]
    with pytest.warns(sf.SpecfloorWarning, match="only 1 of the 2 lines"):
        assert (
            np.isnan(read(samples.witec(valid=(True, False))).X[:, 0]).tolist() == [0] * 3 + [1] * 3
        )
    with pytest.raises(ValueError, match="holds no spectrum"):
        read(samples.witec(captions=()))


@pytest.mark.parametrize("flat", [False, True])
def test_jasco_gives_each_quantity(read, flat):
    pytest.importorskip("olefile")
    spectra = read(samples.jasco(flat), "no_suffix")
    assert_array_equal(spectra.X, X[:1])
    assert_array_equal(spectra.x_axis, x_axis)
    assert (spectra.x_unit, spectra.y_unit, spectra.info["name"]) == ("nm", "mdeg", "Film")
    assert_array_equal(read(samples.jasco(flat), variable="absorbance").X, X[1:2])


def test_jasco_series_and_uneven_axes(read):
    pytest.importorskip("olefile")
    assert_array_equal(read(samples.jasco(n_spectra=6)).X, X)
    assert_array_equal(read(samples.jasco(uneven=x_axis**2)).x_axis, x_axis**2)


def test_an_agilent_image_is_read_by_either_name_and_once_in_a_folder(tmp_path):
    pytest.importorskip("olefile")
    (tmp_path / "film.bsp").write_bytes(samples.agilent_document())
    with pytest.raises(ValueError, match=r"film\.dat, which is not beside it"):
        sf.read(tmp_path / "film.bsp")
    (tmp_path / "Film.dat").write_bytes(samples.agilent_tile(CUBE))
    for source in (tmp_path / "film.bsp", tmp_path / "Film.dat", tmp_path):
        spectra = sf.read(source)
        assert_array_equal(spectra.X, X)
        assert set(files_read(source)) == set(tmp_path.iterdir())
    assert_array_equal(spectra.x_axis, x_axis[::-1])
    assert (spectra.map_shape, spectra.meta["x"].tolist()) == ((2, 3), [0, 5.5, 11] * 2)
    (tmp_path / "Film.dat").write_bytes(samples.agilent_tile(CUBE)[:-48])
    with pytest.raises(ValueError, match=r"Film\.dat is cut off"):
        sf.read(tmp_path)


def test_the_tiles_of_a_mosaic_are_numbered_from_the_top(tmp_path, monkeypatch):
    pytest.importorskip("olefile")
    monkeypatch.setattr("specfloor.io._blocks.BLOCK_VALUES", 1)
    (tmp_path / "m.dmt").write_bytes(samples.agilent_document())
    whole = np.random.default_rng(0).random((4, 9, 12), np.float32)
    for row, column in np.ndindex(2, 3):
        tile = whole[2 - 2 * row : 4 - 2 * row, 3 * column : 3 * column + 3]
        (tmp_path / f"M_{column:04}_{row:04}.dmd").write_bytes(samples.agilent_tile(tile))
    spectra = sf.read(tmp_path / "m.dmt")
    assert_array_equal(spectra.X.reshape(*spectra.map_shape, -1), whole)
    (tmp_path / "M_0001_0000.dmd").unlink()
    with pytest.raises(ValueError, match=r"m_0001_0000\.dmd is not beside it"):
        sf.read(tmp_path / "m.dmt")


def test_agilent_files_match_another_reader_and_their_envi_header(tmp_path):
    peer = pytest.importorskip("agilent_format")
    folder = Path(peer.__file__).parent / "datasets"
    for name, load in [
        ("4_noimage_agg256.bsp", peer.agilentImage),
        ("5_mosaic_agg1024.dmt", peer.agilentMosaic),
    ]:
        ours, theirs = sf.read(folder / name), load(folder / name)
        assert_array_equal(ours.X.reshape(*ours.map_shape, -1), theirs.data)
        assert_allclose(ours.x_axis, theirs.wavenumbers, rtol=1e-14)
        assert ours.info["pixel_size"] == 5.5 * theirs.info["PixelAggregationSize"]
    for suffix in (".bsp", ".dat", ".hdr"):
        shutil.copy(folder / f"4_noimage_agg256{suffix}", tmp_path)
    assert_array_equal(sf.read(tmp_path).X, sf.read(folder / "4_noimage_agg256.bsp").X)


def test_foss_keeps_the_names_of_its_reference_values_and_those_after_a_zero(read):
    with pytest.warns(sf.SpecfloorWarning, match="some values of 'Fat' are 0"):
        spectra = read(samples.foss(), "no_suffix")
    assert_array_equal(spectra.X, X)
    assert spectra.x_axis.tolist() == [*range(400, 408, 2), *range(1100, 1132, 4)]
    assert spectra.meta["Fat"].tolist() == samples.FAT
    assert spectra.meta["Water"].tolist() == [*range(10, 16)]
    assert read(samples.foss(deleted=[1, 2])).meta["sample"].tolist() == [
        "000",
        "003",
        "004",
        "005",
    ]


@pytest.mark.parametrize("line_end", ["\r\n", "\n"])
def test_older_perkin_elmer(read, line_end):
    spectra = read(samples.old_perkin_elmer(line_end), "a.SP")
    assert_array_equal(spectra.X, X[:1])
    assert_array_equal(spectra.x_axis, x_axis)
    assert (spectra.x_unit, spectra.y_unit) == ("cm-1", "transmittance (%)")
    with pytest.warns(sf.SpecfloorWarning, match="by the header"):
        read(samples.old_perkin_elmer()[:-4] + b"\0\0\1\0")


def test_an_old_workbook_with_a_merged_label(read):
    pytest.importorskip("xlwt")
    spectra = read(samples.old_workbook(), "no_suffix")
    assert_array_equal(spectra.X, X)
    assert spectra.meta["name"].tolist() == ["film"] * 6


WAVELENGTHS = np.r_[900:940:2, 935:975:4.0]
WHITE = 800 + 100 * np.sin(WAVELENGTHS / 9).round(2)
PERCENT = 40 + 10 * np.cos(WAVELENGTHS / 5).round(2)
STAGES = np.column_stack([WAVELENGTHS, WHITE, WHITE * PERCENT / 100, PERCENT])
FIELD = {
    "a.sig": ("/*** Spectra Vista SIG Data ***/\nname= a\ndata= \n", "  ", 4),
    "a.sed": ("Version: 2.2\nData:\nWvl\tRad. (Ref.)\tRad. (Target)\tReflect. %\n", "\t", 4),
    "b.sed": ("Version: 2.2\nData:\nWvl\tNorm. DN (Ref.)\tNorm. DN (Target)\n", "\t", 3),
}


@pytest.mark.parametrize("name", FIELD)
@pytest.mark.parametrize("line_end", ["\r\n", "\n"])
def test_field_spectrometers_warn_of_their_reference_and_give_reflectance(read, name, line_end):
    head, separator, width = FIELD[name]
    text = head + "".join(separator.join(map(str, row[:width])) + "\n" for row in STAGES)
    text = text.replace("\n", line_end)
    with pytest.warns(sf.SpecfloorWarning, match='reference reading.*variable="reflectance"'):
        assert_array_equal(read(text, name).X, STAGES.T[1:width])
    spectra = read(text, name, variable="reflectance")
    assert_array_equal(spectra.x_axis, WAVELENGTHS)
    assert_allclose(spectra.X * (100 if spectra.y_unit == "reflectance" else 1), [PERCENT])
    assert_array_equal(read(text, name, variable="reference").X, [WHITE])


def test_real_files_of_further_vendors():
    warnings.filterwarnings("ignore", ".*sets of spectra")
    pytest.importorskip("witio")
    folder = shared_path("instruments/more")
    for name, expected in json.loads((folder / "expected.json").read_text()).items():
        spectra = sf.read(folder / name)
        assert list(spectra.shape) == expected["shape"]
        assert list(spectra.map_shape or ()) == expected.get("map_shape", [])
        assert_allclose(spectra.x_axis[[0, -1]], [expected["x_first"], expected["x_last"]], 1e-6)
        assert_allclose(spectra.X[0, :3], expected["X_first"], 1e-12)


def test_a_real_witec_project_matches_its_library():
    witio = pytest.importorskip("witio")
    path = shared_path("instruments/more/Si-data.WIP")
    for graph in witio.read(path).find("TDGraph"):
        by_rows = graph.array().transpose(1, 0, 2).reshape(-1, 1024)
        assert_array_equal(sf.read(path, variable=graph.caption).X, by_rows)


def test_files_that_users_reported():
    warnings.simplefilter("ignore", sf.SpecfloorWarning)
    folder = shared_path("exports/reported")
    for name, case in json.loads((folder / "expected.json").read_text()).items():
        right = case["right"]
        if isinstance(right, dict) and "first" in right:
            spectra = sf.read(folder / name)
            assert list(spectra.shape) == right["shape"]
            assert spectra.x_axis[[0, -1]].tolist() == [right["first"], right["last"]]
            row, values = (
                (2, right["reflectance"]) if "reflectance" in right else (0, right["values"])
            )
            assert_allclose(spectra.X[row, :3], values)
    assert np.isnan(sf.read(folder / "usgs_marker.hdr").X).sum() == 3
    assert sf.read([folder / "unit_plural.hdr", folder / "unit_singular.hdr"]).x_unit == "nm"
