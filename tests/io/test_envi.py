"""ENVI cubes and libraries, read and written."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import specfloor as sf
from instrument_samples import envi
from specfloor.cli import main

pytestmark = pytest.mark.filterwarnings("error")
CUBE = np.random.default_rng(0).integers(1, 250, (5, 7, 12))
ROWS = CUBE.reshape(35, 12)


@pytest.fixture
def save(tmp_path):
    def save_cube(*arguments, data="cube.raw", header="cube.hdr", cube=CUBE, **options):
        for name, content in zip((header, data), envi(cube, *arguments, **options), strict=True):
            (tmp_path / name).write_bytes(content)
        return tmp_path / header

    return save_cube


@pytest.mark.parametrize("interleave", ["bip", "bil", "bsq"])
@pytest.mark.parametrize("dtype", ["<u1", ">i2", "<u2", ">u4", "<f4", ">f4", "<f8"])
@pytest.mark.parametrize("mapped", [False, True])
@pytest.mark.usefixtures("small_blocks")
def test_each_interleave_and_type(save, monkeypatch, interleave, dtype, mapped):
    if mapped:
        monkeypatch.setattr("specfloor.io._blocks.MAPPED_BYTES", 1)
    path = save(interleave, dtype, offset=16)
    spectra = sf.read(path)
    assert isinstance(spectra.X.base, np.memmap) == mapped
    assert_array_equal(spectra.X, ROWS)
    assert_array_equal(spectra.x_axis, np.arange(400, 424, 2))
    assert (spectra.map_shape, spectra.x_unit) == ((5, 7), "nm")
    assert spectra.meta["index_1"].tolist() == [*range(7)] * 5
    assert spectra.info == {"description": "A = b,\n5 µm"}
    spectra.X[:] = 0
    assert_array_equal(sf.read(path).X, ROWS)


@pytest.mark.parametrize(
    ("header", "data"), [("a.hdr", "a"), ("a.img.hdr", "a.img"), ("a.HDR", "a.DAT")]
)
def test_either_file_or_their_folder_can_be_named(save, tmp_path, header, data):
    save(header=header, data=data)
    for path in (tmp_path / header, tmp_path / data, tmp_path):
        assert_array_equal(sf.read(path).X, ROWS)


def test_data_under_any_suffix_is_found_by_its_size(save, tmp_path):
    (tmp_path / "cube.png").write_bytes(b"\1\2")
    assert_array_equal(sf.read(save(data="cube.rfl")).X, ROWS)


def test_the_value_to_ignore_is_missing(save):
    spectra = sf.read(save(dtype="<i2", more=f"data ignore value = {ROWS[0, 0]}.0"))
    assert_array_equal(spectra.X, np.where(ROWS[0, 0] == ROWS, np.nan, ROWS))


def test_sizes_that_do_not_fit_the_data(save):
    with pytest.raises(ValueError, match=r"cube\.hdr: the cube is cut off"):
        sf.read(save(more="lines = 4000000000"))
    with pytest.warns(sf.SpecfloorWarning, match="The rest is left out"):
        sf.read(save(more="lines = 4"))
    with pytest.raises(ValueError, match="12 wavelengths for 6 bands"):
        sf.read(save(more="bands = 6\nlines = 10"))


def test_a_cube_keeps_its_place_on_the_map_but_not_the_widths_of_other_bands(save, tmp_path):
    more = f"map info = {{UTM, 1.0, 1, 4.5e5, North}}\nfwhm = {{{'2.5,' * 12}}}"
    spectra = sf.read(save(more=more))
    sf.write(tmp_path / "out.hdr", spectra)
    again = sf.read(tmp_path / "out.hdr")
    assert (again.info, again.map_shape, again.x_unit) == (spectra.info, (5, 7), "nm")
    sf.write(tmp_path / "out.hdr", spectra[:, :5])
    assert list(sf.read(tmp_path / "out.hdr").info) == ["description", "map info"]


@pytest.mark.filterwarnings("ignore")
def test_another_reader_agrees_with_what_is_written(tmp_path):
    peer = pytest.importorskip("spectral.io.envi")
    x_axis = np.linspace(400, 900, 12)
    sf.write(tmp_path / "a.hdr", sf.Spectra(ROWS / 7, x_axis, map_shape=(5, 7)))
    image = peer.open(tmp_path / "a.hdr")
    assert_array_equal(image.open_memmap(), CUBE / 7)
    assert_array_equal(image.bands.centers, x_axis)
    sf.write(tmp_path / "b.hdr", sf.Spectra(ROWS[:2], x_axis, {"name": ["oak", "elm"]}))
    library = peer.open(tmp_path / "b.hdr")
    assert_array_equal(library.spectra, ROWS[:2])
    assert library.names == ["oak", "elm"]


def test_spectra_without_a_map_become_a_library(tmp_path):
    with pytest.warns(sf.SpecfloorWarning, match=r"no place for the labels \['age'\]"):
        sf.write(tmp_path / "a.hdr", sf.Spectra(ROWS[:2], None, {"id": ["a", "b"], "age": [1, 2]}))
    spectra = sf.read(tmp_path / "a.sli")
    assert_array_equal(spectra.X, ROWS[:2])
    assert (spectra.map_shape, spectra.meta["name"].tolist()) == (None, ["a", "b"])


def test_writing_replaces_only_the_headers_own_data(save, tmp_path):
    path = save("bil", "<u2")
    spectra = sf.read(path)
    sf.write(path, spectra.replace(X=2 * spectra.X))
    assert_array_equal(sf.read(path).X, 2 * ROWS)
    (tmp_path / "disk.img").write_text("precious")
    with pytest.raises(ValueError, match=r"disk\.img, which exists"):
        sf.write(tmp_path / "disk.hdr", spectra)
    assert sorted(p.name for p in tmp_path.iterdir()) == ["cube.hdr", "cube.raw", "disk.img"]


@pytest.mark.parametrize("interleave", ["bip", "bil", "bsq"])
def test_correct_streams_a_cube(save, tmp_path, monkeypatch, interleave):
    monkeypatch.setattr("specfloor.io._blocks.BLOCK_VALUES", 1 << 14)
    cube = np.random.default_rng(1).random((128, 64, 256), np.float32)
    command = ["correct", str(save(interleave, cube=cube)), "-o", str(tmp_path / "out.hdr")]
    tracemalloc.start()
    try:
        assert main([*command, "-m", "rubberband"]) == 0
        assert tracemalloc.get_traced_memory()[1] < cube.nbytes / 3
    finally:
        tracemalloc.stop()
    result = sf.read(tmp_path / "out.hdr")
    assert result.map_shape == (128, 64)
    assert_array_equal(
        result.X, sf.correct(cube.reshape(-1, 256), "rubberband", x_axis=result.x_axis)
    )


def test_the_first_field_may_follow_the_signature_on_its_line(save):
    path = save()
    expected = sf.read(path).info
    path.write_bytes(b" ".join(path.read_bytes().split(maxsplit=1)))
    assert_array_equal(sf.read(path).X, ROWS)
    assert sf.read(path).info == expected


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b"wavelength =", b"Wavelengths ="),
        (b"wavelength = {", b"wavelength =\r\n{"),
        (b"units = Nanometers", b"unit = nanometer"),
        (b", 4", b" 4"),
    ],
)
def test_other_spellings_of_the_axis(save, old, new):
    expected = sf.read(path := save())
    path.write_bytes(path.read_bytes().replace(old, new))
    assert_array_equal(sf.read(path).x_axis, expected.x_axis)
    assert sf.read(path).x_unit == "nm"


def test_a_header_without_an_axis_is_announced_unless_it_is_meant(save, tmp_path):
    path = save()
    path.write_bytes(path.read_bytes().partition(b"wavelength")[0])
    with pytest.warns(sf.SpecfloorWarning, match="lists no wavelengths"):
        sf.read(path)
    sf.read(path, has_axis=False)
    sf.write(tmp_path / "bare.hdr", ROWS)
    sf.read(tmp_path / "bare.hdr")


@pytest.mark.parametrize("dtype", ["<f4", "<f8"])
def test_the_usgs_marker_is_missing_in_any_format(save, read, monkeypatch, dtype):
    monkeypatch.setattr("specfloor.io._blocks.MAPPED_BYTES", 1)
    cube = CUBE.astype(float)
    cube[..., 3], cube[..., 4] = np.float32(-1.23e34), -(2.0**114)
    values = sf.read(save(dtype=dtype, cube=cube)).X
    assert np.flatnonzero(np.isnan(values).any(axis=0)).tolist() == [3]
    assert np.isnan(read("1.5\n-1.2300000e+034\n2.5\n", has_axis=False).X).tolist() == [[0, 1, 0]]
