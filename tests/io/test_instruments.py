"""Instruments' binary formats: files packed by the tests, and real ones where they are present."""

import json
import struct

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import instrument_samples as samples
import specfloor as sf
from instrument_samples import X, x_axis
from real_data import SHARED, shared_path

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("kind", ["f4", "i4", "i2"])
@pytest.mark.parametrize("count", [1, 6])
@pytest.mark.usefixtures("small_blocks")
def test_spc_in_each_encoding(read, kind, order, count):
    spectra = read(samples.spc(X[:count], kind, order), "no_suffix")
    assert_array_equal(spectra.X, X[:count])
    assert_array_equal(spectra.x_axis, x_axis)
    assert (spectra.x_unit, spectra.y_unit) == ("cm-1", "absorbance")
    assert (spectra.info["time"], spectra.info["SCANS"]) == ("2021-03-14T15:09:00", "16")


@pytest.mark.parametrize("count", [1, 6])
def test_spc_of_the_old_format(read, count):
    assert_array_equal(read(samples.old_spc(X[:count])).X, X[:count])


def test_spc_with_an_uneven_axis_and_planes(read):
    spectra = read(samples.spc(axis=x_axis**2, planes=2))
    assert_array_equal(spectra.x_axis, x_axis**2)
    assert spectra.map_shape == (2, 3)
    assert spectra.meta["z"].tolist() == [5, 7.5, 10] * 2
    assert spectra.meta["w"].tolist() == [1] * 3 + [11] * 3


def patched(content, *fields):
    raw = bytearray(content)
    for at, layout, *values in fields:
        struct.pack_into("<" + layout, raw, at, *values)
    return bytes(raw)


@pytest.mark.parametrize(
    ("step", "first_next", "stored", "expected"),
    [
        (0.5, 1, [0, 1, 1.5], [0, 0.5, 1]),  # GRAMS, with stale values
        (0, 2, [0, 1, 1], [0, 2, 4]),  # Lab Calc
        (0, np.nan, [-1, 0, 1], [-1, 0, 1]),  # WITec
    ],
)
def test_spc_with_even_steps_of_z(read, step, first_next, stored, expected):
    places = [(512 + 80 * index + 4, "f", z) for index, z in enumerate(stored)]
    content = patched(samples.spc(X[:3]), (312, "f", step), (520, "f", first_next), *places)
    assert read(content).meta["z"].tolist() == expected


def test_spc_floats_whatever_the_subfiles_exponent(read):
    assert_array_equal(read(patched(samples.spc(), (513, "b", 5))).X, X)


@pytest.mark.parametrize("mark", [(0, "B", 32), (30, "B", 15)])
def test_spc_with_its_own_labels(read, mark):
    labels = (218, "30s", b"Wavelength (nm)\0Abundance")
    spectra = read(patched(samples.spc(X[:1]), mark, labels))
    assert (spectra.x_unit, spectra.y_unit) == ("nm", "Abundance")


@pytest.mark.parametrize("directory", [False, True])
def test_spc_with_an_axis_for_each_subfile(read, directory):
    same = samples.spc(X[:2], "i2", own_axes=[x_axis, x_axis], directory=directory)
    assert_array_equal(read(same).X, X[:2])
    ragged = samples.spc([X[0], X[1, :5]], own_axes=[x_axis, x_axis[:5]], directory=directory)
    with pytest.raises(ValueError, match=r"spectrum 2 of .* is not on the axis.*resample=True"):
        read(ragged)
    assert_array_equal(read(ragged, variable="2").X, X[1:2, :5])


class TestOpus:
    @pytest.fixture(autouse=True)
    def _library(self):
        pytest.importorskip("brukeropus")

    def test_the_result_comes_first_and_variable_chooses_another(self, read):
        spectra = read(samples.opus(), "film.0")
        assert_array_equal(spectra.X, X[:1])
        assert_array_equal(spectra.x_axis, x_axis)
        assert (spectra.x_unit, spectra.y_unit) == ("cm-1", "absorbance")
        assert spectra.info["variables"] == ["absorbance", "sample", "reference"]
        assert (spectra.info["name"], spectra.info["time"]) == ("Film", "2021-03-14T15:09:26")
        assert_array_equal(read(samples.opus(), variable="reference").X, X[2:3])
        with pytest.raises(ValueError, match="'absorbance', 'sample', 'reference'"):
            read(samples.opus(), variable="phase")

    def test_the_version_that_was_saved_last_is_read(self, read):
        file = samples.opus([(0x4000100F, X[0]), (0x100F, X[1])])
        assert_array_equal(read(file).X, X[1:2])
        assert_array_equal(read(file, variable="absorbance_2").X, X[:1])

    @pytest.mark.parametrize("dtype", ["<f4", "<i4"])
    @pytest.mark.parametrize(("kind", "values"), [(0x100F, X[0]), (0x20100F, X[0]), (0x10100F, X)])
    def test_scaled_compact_and_series_blocks(self, read, kind, values, dtype):
        spectra = read(samples.opus([(kind, values)], 1 / 64, dtype))
        assert_array_equal(spectra.X, np.atleast_2d(values))
        assert spectra.map_shape == ((2, 3) if values.ndim == 2 else None)

    def test_a_damaged_result_is_not_replaced_by_another_block(self, read):
        start, _, end = samples.opus().rpartition(b"NPT\0\0\0\2\0\x0c")
        with pytest.raises(ValueError, match="no parameters fit its absorbance"):
            read(start + b"NPT\0\0\0\2\0\x7f" + end)

    def test_a_damaged_version_of_the_result_is_left_out_aloud(self, read):
        content = samples.opus([(0x100F, X[0]), (0x140F, X[1])])
        start, _, end = content.rpartition(b"NPT\0\0\0\2\0\x0c")
        with pytest.warns(sf.SpecfloorWarning, match="a result is left out"):
            assert_array_equal(read(start + b"NPT\0\0\0\2\0\x7f" + end).X, X[:1])

    def test_a_folder_has_the_samples_names(self, tmp_path):
        for number in range(3):
            (tmp_path / f"film.{number}").write_bytes(samples.opus([(0x100F, X[number])]))
        (tmp_path / "photo.png").write_bytes(b"\1\2")
        with pytest.warns(sf.SpecfloorWarning, match="1 of the files"):
            spectra = sf.read(tmp_path)
        assert_array_equal(spectra.X, X[:3])
        assert list(spectra.meta) == ["file", "name", "time"]
        assert (spectra.y_unit, spectra.info["resolution"]) == ("absorbance", 4)


@pytest.mark.parametrize(
    ("visits", "flags"), [(range(6), 0), ([0, 3, 1, 4, 2, 5], 2), ([0, 1, 2, 5, 4, 3], 4)]
)
def test_a_wdf_map_is_a_raster_however_it_was_scanned(read, visits, flags):
    pytest.importorskip("wdf")
    spectra = read(samples.wdf(visits, flags))
    assert_array_equal(spectra.X, X)
    assert_array_equal(spectra.x_axis, x_axis)
    assert (spectra.map_shape, spectra.x_unit, spectra.y_unit) == ((2, 3), "cm-1", "counts")
    assert spectra.meta["x"].tolist() == [10, 12, 14] * 2
    assert (spectra.info["laser_nm"], spectra.info["position_unit"]) == (785, "um")


def test_a_wdf_map_that_was_stopped_has_only_what_was_measured(read):
    pytest.importorskip("wdf")
    with pytest.warns(sf.SpecfloorWarning, match="after 4 of 6"):
        spectra = read(samples.wdf(collected=4))
    assert_array_equal(spectra.X, X[:4])
    assert spectra.map_shape is None


def test_a_wdf_map_that_ends_before_its_grid_says_so(read):
    pytest.importorskip("wdf")
    with pytest.warns(sf.SpecfloorWarning, match="no grid"):
        assert read(samples.wdf().partition(b"WMAP")[0]).map_shape is None


def test_a_wdf_file_may_overstate_only_a_last_block_that_is_not_read(read):
    pytest.importorskip("wdf")
    whole = samples.wdf()
    assert_array_equal(read(whole + struct.pack("<4sIQ4x", b"WXDA", 0, 22)).X, X)
    for cut in (whole[:-2], whole[: whole.index(b"ORGN")]):
        with pytest.raises(ValueError, match="cut off"):
            read(cut)


def test_omnic_raman_has_its_laser(read):
    content = patched(samples.omnic(X[:1]), (352 + 8, "B", 32), (352 + 96, "f", 1e7 / 785))
    assert read(content).info["laser_nm"] == 785


def test_a_folder_is_read_by_content_but_without_backups(tmp_path):
    for name, row in (("a.ir", 0), ("b", 1), ("b.bak", 2)):
        (tmp_path / name).write_bytes(samples.spc(X[row : row + 1]))
    with pytest.warns(sf.SpecfloorWarning, match="b.bak"):
        assert_array_equal(sf.read(tmp_path).X, X[:2])


@pytest.mark.parametrize("export", ["a.txt", "a.spc.txt"])
def test_a_spectrum_and_its_export_are_not_both_read(tmp_path, export):
    (tmp_path / "a.spc").write_bytes(samples.spc(X[:1]))
    np.savetxt(tmp_path / export, np.c_[x_axis, X[0]])
    with pytest.warns(sf.SpecfloorWarning, match="export of the same name.*a.spc"):
        assert sf.read(tmp_path).meta["file"].tolist() == [export]


def test_omnic_spectrum_and_group(read):
    one, group = read(samples.omnic(X[:1])), read(samples.omnic())
    assert_array_equal(one.X, X[:1])
    assert_array_equal(group.X, X)
    assert_array_equal(group.x_axis, x_axis)
    assert (one.info["name"], one.y_unit) == ("Film", "absorbance")
    assert (group.meta["name"][5], group.meta["time"][0][:10]) == ("Film 5", "1900-01-01")
    assert_array_equal(read(samples.omnic(X[:1]), variable="sample_interferogram").X[0], range(20))
    with pytest.raises(ValueError, match="spectrum 2 of"):
        read(samples.omnic(X[:2], (700, 400)))


def test_perkin_elmer(read):
    spectra = read(samples.perkin_elmer())
    assert_array_equal(spectra.X, X[:1])
    assert_array_equal(spectra.x_axis, x_axis)
    assert (spectra.x_unit, spectra.y_unit) == ("cm-1", "transmittance (%)")


def test_asd_gives_counts_or_reflectance(read):
    with pytest.warns(sf.SpecfloorWarning, match='saved as reflectance.*variable="reflectance"'):
        spectra = read(samples.asd(), "leaf.001")
    assert_array_equal(spectra.X, X[:1])
    assert_array_equal(spectra.x_axis, np.arange(350, 374, 2))
    assert (spectra.y_unit, spectra.info["saved_as"]) == ("counts", "reflectance")
    assert_array_equal(read(samples.asd(), variable="reflectance").X[0], X[0] / X[1])
    for variable in (None, "reflectance"):
        assert read(samples.asd(b"ASD", "<f4"), variable=variable).y_unit == "reflectance"


@pytest.mark.parametrize("title", ["ASD", "PEPE", "OK", "WDF1", "PAR1", "ENVI file", "MATLAB"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-be"])
@pytest.mark.parametrize("name", ["a.txt", "a.sp"])
def test_text_is_not_taken_for_a_binary_format(read, title, encoding, name):
    text = "\n".join([title, *(f"{x}\t{y}" for x, y in zip(x_axis, X[0], strict=True))])
    assert_array_equal(read(text.encode(encoding), name).X, X[:1])


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        (b"\xd0\xcf\x11\xe0" + bytes(600), "a.spc", "Shimadzu"),
        (b"Spectral Exte File" + bytes(600), "a.srs", "OMNIC series"),
        (b"PEPEDataSet - 4DConst3DInterval" + bytes(600), "a.fsm", "PerkinElmer image"),
        (bytes(range(256)) * 3, "a.spc", "not a Galactic SPC"),
        (b"Axis = { Points = (3, 1.5, 2.5, 3.5);", "a.hdr", "not an ENVI header"),
        (b"", "a.spa", "cut off"),
    ],
)
def test_what_cannot_be_read_is_named(read, content, name, message):
    with pytest.raises(ValueError, match=f"{name}: .*{message}"):
        read(content, name)


def test_an_option_that_would_do_nothing_is_refused(read):
    with pytest.raises(ValueError, match="columns= has nothing to choose"):
        read(samples.spc(), columns=[2])


def _real_files():
    path = SHARED / "instruments/expected.json"
    entries = json.loads(path.read_text()) if path.exists() else {}
    return [(name, entry) for name, entry in entries.items() if "shape" in entry]


@pytest.mark.parametrize(("name", "expected"), _real_files())
def test_real_files_under_a_misleading_name(tmp_path, name, expected):
    pytest.importorskip("brukeropus")
    path = shared_path(f"instruments/{name}")
    for each in path.parent.glob(f"{path.stem}.*"):
        (tmp_path / f"a{'.csv' if each == path else each.suffix}").write_bytes(each.read_bytes())
    variable = "ms1" if "tiny" in name else "sample" if name.endswith(".asd") else None
    spectra = sf.read(tmp_path / "a.csv", variable=variable)
    # Of an mzML file, only the first spectrum is described.
    assert list((spectra[0] if name.endswith(".mzML") else spectra).shape) == expected["shape"]
    assert_allclose(spectra.x_axis[[0, -1]], [expected["x_first"], expected["x_last"]], 1e-12)
    assert_allclose(spectra.X[0, :3], expected["X_first"], 1e-12)


def test_settings_of_a_real_wdf_file():
    pytest.importorskip("wdf")
    info = sf.read(shared_path("instruments/depth.wdf")).info
    assert (info["exposure_ms"], info["laser_power_percent"]) == (100, 100)
    assert (info["objective"], info["grating"]) == ("x50", "1800 l/mm (vis)")
