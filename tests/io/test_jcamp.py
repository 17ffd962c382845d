import re
from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import specfloor as sf
from real_data import shared_path
from text_samples import NTUPLES, jcamp

VALUES = [0, 0, 0, 0, 2, 4, 6, 53, -7, -7]


@pytest.mark.parametrize(
    "table",
    [
        "1 0 0 0 0 2\n6 4 6 53 -7 -7 $$ plain",
        "1 0.0 0.0 0.0 0.0 2.0E+00\n6 0.4E1 6.0 5.3e+1 -7.0 -7.0",
        "1+0+0+0+0+2\n6+4+6+53-7-7",
        "1@@@@BDF\n8E3\n9gg",
        "1@VBDFE3gT",
        "1@%%%KKK\n7FM7o0%\n10g",
        "1@%UKU\n7FM7o0%\n10g",
        "1@VBD\n7FM7\n8E3gT",
    ],
    ids=["plain", "exponents", "packed", "squeezed", "repeats", "differences", "both", "mixed"],
)
def test_every_compression_gives_the_same_values(read, table):
    spectra = read(jcamp(table, 10, "##YFACTOR=0.5\n##FIRSTY=0\n"), "a.jdx")
    assert_array_equal(2 * spectra.X, [VALUES])
    assert_array_equal(spectra.x_axis, np.arange(1, 11))


def test_a_count_of_repeats_may_have_several_digits(read):
    assert read(jcamp("1A0J1S2\n13A42", 13)).X[0].tolist() == list(range(10, 143, 11))


def test_the_format_is_known_under_any_name_and_behind_a_comment(read):
    text = "$$ exported\n" + jcamp("1 5 6\n3 7 8\n5 9 4", 6)
    assert read(text, "a.txt").X.tolist() == [[5, 6, 7, 8, 9, 4]]


def test_linked_blocks_of_pairs_are_stacked_with_their_titles(read):
    block = "##TITLE={}\n##XFACTOR=2\n##XYPOINTS=(XY..XY)\n200,1.5; 201,?\n203,{}\n##END=\n"
    text = f"##TITLE=all\n##DATA TYPE=LINK\n{block.format('a', 4)}{block.format('b', 5)}##END=\n"
    spectra = read(text, "a.dx")
    assert_array_equal(spectra.X, [[1.5, np.nan, 4], [1.5, np.nan, 5]])
    assert spectra.x_axis.tolist() == [400, 402, 406]
    assert spectra.meta["title"].tolist() == ["a", "b"]
    with pytest.raises(ValueError, match="'b' is not on the axis of 'a'"):
        read(text.replace("203,5", "205,5"), "a.dx")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (jcamp("1 5 6 7", 4), "NPOINTS is 4, but the table has 3"),
        (jcamp("1Es999999999", 4), "line 6 goes beyond"),
        (jcamp("1E", 10**12), "must be from 1 to"),
        (jcamp("1EJJ\n3HJ", 4), "line 7 starts with 8"),
        (jcamp("1 5 6 7", 3)[:-7], "cut off"),
    ],
)
def test_a_file_that_fails_its_own_checks_is_refused(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text, "a.jdx")


@pytest.mark.parametrize("name", ["dupdec1", "fixinc3", "pacdec1"])
def test_public_test_files_match_their_headers_and_the_jcamp_package(name):
    path = shared_path(f"exports/jcamp/{name}.jdx")
    stated = dict(re.findall(r"##(\w+)= *([\d.]+)", path.read_text()))
    spectra = sf.read(path)
    assert spectra.X.shape == (1, int(stated["NPOINTS"]))
    assert spectra.x_axis[[0, -1]].tolist() == [float(stated["FIRSTX"]), float(stated["LASTX"])]
    assert_allclose(spectra.X[0, 0], float(stated["FIRSTY"]), atol=5e-7)
    assert_array_equal(spectra.X[0], pytest.importorskip("jcamp").readfile(path)["y"])


@pytest.mark.parametrize(
    "lines",
    [["1 5 6", "3 7 8", "5 9 4", "7 3 2"], ["1EF", "3GH", "5ID", "7CB"], ["1 5", "2 6", "3 7"]],
    ids=["plain", "squeezed", "one a line"],
)
def test_any_two_lines_swapped_are_refused(read, lines):
    n_points = 8 if len(lines) == 4 else 3
    assert read(jcamp("\n".join(lines), n_points), "a.jdx").X[0, :3].tolist() == [5, 6, 7]
    for first, second in combinations(range(len(lines)), 2):
        swapped = list(lines)
        swapped[first], swapped[second] = lines[second], lines[first]
        with pytest.raises(ValueError, match=r"line \d starts at X = .* swapped"):
            read(jcamp("\n".join(swapped), n_points), "a.jdx")


def test_a_line_that_took_the_place_of_another_is_refused(read):
    with pytest.raises(ValueError, match=r"line 8 starts at X = 4, .* lies at 7"):
        read(jcamp("1 1 2 3\n4 4 5 6\n4 4 5 6\n10 7 8 9", 12), "a.jdx")


@pytest.mark.filterwarnings("error")
def test_x_may_be_scaled_rounded_or_a_point_off(read):
    for table, records in [("10EF\n30GH\n50ID", "##XFACTOR=0.1\n"), ("1EJ\n3FJJ\n5HJn", "")]:
        assert read(jcamp(table, 6, records), "a.jdx").X.tolist() == [[5, 6, 7, 8, 9, 4]]
    with pytest.warns(sf.SpecfloorWarning, match="axis is taken from the header"):
        assert read(jcamp("100EF\n300GH\n500ID", 6), "a.jdx").x_axis[-1] == 6


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("1.0E12\n2.0e12\n3.0E3", [512, -512, 53]),
        ("1.0E12E13\n3.0E14", [512, 513, 514]),
        ("1.0E12 7\n3.0A1", [512, 7, 11]),
        ("1.0E0 1.5E2 2E3\n3.0E0 1e-2", [150, 2000, 0.01]),
        ("1+1.5E2-2.5E+1\n3+4", [150, -25, 4]),
    ],
)
def test_e_is_a_digit_in_a_compressed_table_and_an_exponent_in_a_plain_one(read, table, expected):
    assert read(jcamp(table, 3), "a.jdx").X.tolist() == [expected]


@pytest.mark.filterwarnings("error")
def test_the_pages_of_ntuples_are_spectra(read):
    spectra = read(NTUPLES, "a.jdx")
    assert spectra.X.tolist() == [[0.5, 1, 1.5, 2], [4, 3, 2, 1]]
    assert spectra.x_axis.tolist() == [406, 404, 402, 400]
    assert spectra.meta["time"].tolist() == [0, 2.5]
    assert (spectra.x_unit, spectra.y_unit) == ("cm-1", "absorbance")
    assert spectra.info.items() >= {"resolution": 4, "data type": "INFRARED SPECTRUM"}.items()
    assert read(NTUPLES, "a.jdx", variable="IMAG").X.tolist() == [[10, 20, 30, 40]]


def test_pages_on_different_axes_are_read_one_at_a_time(read):
    text = NTUPLES.replace("200,2", "190,2")
    with pytest.raises(ValueError, match=r'variable="T=2\.5"'):
        read(text, "a.jdx")
    assert read(text, "a.jdx", variable="T=2.5").x_axis[-1] == 380
    with pytest.raises(ValueError, match=r"form \(X\+\+\(Q..Q\)\)"):
        read(NTUPLES.replace("I..I", "Q..Q"), "a.jdx")


@pytest.mark.parametrize("stated", ["50", "0. 5E+01"])
def test_a_wrong_first_value_alone_is_a_warning(read, stated):
    with pytest.warns(sf.SpecfloorWarning, match="FIRSTY is .*starts with 5"):
        assert read(jcamp("1 5 6 7", 3, f"##FIRSTY={stated}\n"), "a.jdx").X.tolist() == [[5, 6, 7]]


@pytest.mark.parametrize("more", ["", "##YFACTOR=1,0\n"])
def test_commas_mark_decimals_only_where_the_checks_say_so(read, more):
    assert read(jcamp("1,0 5,5 6,25\n3,0 -7,5", 3, more), "a.jdx").X.tolist() == [[5.5, 6.25, -7.5]]
    assert read(jcamp("1,5,6\n3,7", 3, more), "a.jdx").X.tolist() == [[5, 6, 7]]
    pairs = jcamp("1,0, 5,5\n2,0, 6,25", 2, more).replace("(X++(Y..Y))", "(XY..XY)")
    assert read(pairs, "a.jdx").X.tolist() == [[5.5, 6.25]]
