"""mzML and imzML."""

import gzip

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import specfloor as sf
from instrument_samples import X, imzml, mzml, x_axis
from real_data import shared_path
from specfloor.io._formats._mass_xml import numbers

pytestmark = pytest.mark.filterwarnings("error")
MZ = x_axis[::-1]


@pytest.mark.parametrize("zipped", [False, True])
@pytest.mark.usefixtures("small_blocks")
def test_mzml(read, zipped):
    for spectra in (read(mzml(zipped=zipped)), read(gzip.compress(mzml()), "a.bin")):
        assert_array_equal(spectra.X, X)
        assert_array_equal(spectra.x_axis, MZ)
        assert spectra.meta["scan_time_s"].tolist() == [0, 30, 60, 90, 120, 150]
        assert spectra.x_unit == "m/z"


def test_levels_are_never_mixed(read):
    run = mzml([(1, MZ, X[0]), (2, MZ, X[1]), (1, [], []), (1, MZ, X[2])])
    with pytest.warns(sf.SpecfloorWarning, match='1 ms2, 1 without m/z values.*variable="ms2"'):
        assert_array_equal(read(run).X, X[[0, 2]])
    assert_array_equal(read(run, variable="ms2").X, X[[1]])
    assert_array_equal(read(run, variable="scan=4").X, X[[2]])
    assert_array_equal(read(mzml([(2, MZ, X[1])])).X, X[[1]])


def test_lists_of_peaks_are_summed_and_never_interpolated(read):
    run = mzml([(1, [99.8, 100.3, 102.1], [1, 2, 4]), (1, [101, 150], [8, 16])], centroided=True)
    assert read(run, resample=[100, 101, 102]).X.tolist() == [[3, 0, 4], [0, 8, 0]]
    assert read(run, resample=[102, 101, 100]).X.tolist() == [[4, 0, 3], [0, 8, 0]]


def test_an_array_must_have_the_length_that_it_states(read):
    for length in (b"11", b"13", b"4000000000"):
        with pytest.raises(ValueError, match="damaged"):
            read(mzml().replace(b'Length="12"', b'Length="%s"' % length))


# Encoded by the reference implementation of MS-Numpress.
@pytest.mark.parametrize(
    ("accession", "encoded", "values", "tolerance"),
    [
        (
            "MS:1002312",
            "40f86a000000000080969800d059990048a16b09eee2c3303ea01a1d10",
            [100.0, 100.5, 101.25, 101.3, 250.125, 250.25],
            1e-12,
        ),
        ("MS:1002313", "8775c213071117160172", [0.0, 7, 300, 70000, 1, 16, 2], 0),
        (
            "MS:1002314",
            "40b388000000000000009d28786fe5d98a0d56377515",
            [0.0, 7, 300, 70000, 1, 16, 2],
            0.0002,
        ),
    ],
)
def test_numpress(accession, encoded, values, tolerance):
    decoded = numbers(bytes.fromhex(encoded), {accession: {}}, len(values))
    assert_allclose(decoded, values, tolerance)


@pytest.fixture
def image(tmp_path):
    def save(xml, data):
        (tmp_path / "a.imzML").write_bytes(xml)
        (tmp_path / "a.ibd").write_bytes(data)
        return sf.read(tmp_path / "a.imzML")

    return save


def test_an_image_is_a_raster_if_its_pixels_fill_one(image, tmp_path):
    spectra = image(*imzml([5, 4, 3, 0, 1, 2]))
    assert_array_equal(spectra.X, X)
    assert_array_equal(sf.read(tmp_path).X, X)
    assert_array_equal(sf.read(tmp_path / "a.ibd").X, X)
    assert (spectra.map_shape, spectra.meta["x"].tolist()) == ((2, 3), [1, 2, 3] * 2)
    tissue = image(*imzml([4, 0, 2]))
    assert_array_equal(tissue.X, X[[4, 0, 2]])
    assert (tissue.map_shape, tissue.meta["y"].tolist()) == (None, [2, 1, 1])


def test_the_file_of_numbers_is_checked(image):
    xml, data = imzml()
    with pytest.raises(ValueError, match=r"a\.imzML: a\.ibd is cut off"):
        image(xml, data[:-1])
    with pytest.warns(sf.SpecfloorWarning, match="another identifier"):
        image(xml, b"?" + data[1:])


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("mode", ["Continuous", "Processed"])
def test_another_reader_agrees_on_a_real_image(mode):
    path = shared_path(f"instruments/Example_{mode}.imzML")
    with pytest.importorskip("pyimzml.ImzMLParser").ImzMLParser(str(path)) as peer:
        assert_array_equal(sf.read(path).X, np.array([peer.getspectrum(k)[1] for k in range(9)]))


def test_the_units_of_the_arrays_are_those_that_the_file_states(read, tmp_path):
    def with_units(xml):
        for accession, unit in (("514", "reciprocal centimeter"), ("515", "absorbance unit")):
            xml = xml.replace(f'{accession}"'.encode(), f'{accession}" unitName="{unit}"'.encode())
        return xml

    xml, data = imzml()
    (tmp_path / "a.ibd").write_bytes(data)
    for spectra in (read(with_units(xml), "a.imzML"), read(with_units(mzml()), "a.mzML")):
        assert (spectra.x_unit, spectra.y_unit) == ("cm-1", "absorbance")
    in_ms = mzml().replace(b'unitAccession="UO:0000031"', b'unitName="millisecond"')
    assert read(in_ms, "a.mzML").meta["scan_time_s"][2] == 0.001


def test_a_type_whose_name_and_accession_differ(read, tmp_path):
    xml, data = imzml()
    (tmp_path / "a.ibd").write_bytes(data)
    for term in (b'"MS:1000523" name="32-bit float"', b'"MS:1000521" name="64-bit float"'):
        assert_array_equal(read(xml.replace(b'"MS:1000521"', term), "a.imzML").X, X)
    with pytest.warns(sf.SpecfloorWarning, match="read by the name"):
        found = read(xml.replace(b'"MS:1000521"', b'"MS:1000519" name="32-bit float"'), "a.imzML")
    assert_array_equal(found.X, X)
