"""The harder kinds of export: joined scans, grouped thousands, plates and several tables."""

import json
import warnings
from contextlib import suppress

import numpy as np
import pytest

from real_data import shared_path
from specfloor import SpecfloorWarning
from text_samples import (
    DARK,
    PIXELS,
    PLACES,
    X,
    as_text,
    check,
    columns,
    labels_of,
    rows,
    sections,
    table_of,
    x_axis,
)

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("encoding", [None, "utf-8-sig", "utf-16"])
def test_harder_exports_give_their_stated_results(read, encoding):
    warnings.simplefilter("ignore", SpecfloorWarning)
    stated = json.loads(shared_path("exports/harder/expected.json").read_bytes())
    for name, expected in stated.items():
        if name.endswith(".mat"):
            continue
        content = shared_path(f"exports/harder/{name}").read_bytes()
        if encoding:
            text = content.decode("utf-16" if content[0] == 0xFF else "utf-8-sig")
            content = "\r\n".join(text.splitlines()).encode(encoding)
        if "options" in expected or expected.get("refuse"):
            with pytest.raises(ValueError, match=r"axis_column=|axis of its own"):
                read(content, name)
        if not expected.get("refuse"):
            spectra = read(content, name, **expected.get("options", {}))
            check(spectra, expected["X"], expected["x_axis"])
            assert expected.get("meta", {}).items() <= labels_of(spectra).items()
        for each in expected.get("spectra", []):
            check(read(content, name, columns=each["name"]), [each["X"]], each["x_axis"])


@pytest.mark.parametrize("n_channels", [3, 5, 40])
def test_a_plate_scan_loses_only_its_empty_wells_and_its_temperature(read, n_channels):
    wells = [f"{row}{column}" for row in "ABCDEFGH" for column in range(1, 13)]
    values = np.outer(np.random.default_rng(0).uniform(1, 9, 90), X[0, :n_channels]).round(2)
    axis = 300 + 10 * np.arange(n_channels)
    body = ([x, 25.0, *row, *[""] * 6] for x, row in zip(axis, values.T, strict=True))
    table = [["nm", "Degrees", *wells], *body, [], ["", "", *wells], ["", "", *[310] * 96]]
    with pytest.warns(SpecfloorWarning, match="column 2, 'Degrees', and 6 more are empty"):
        spectra = read(table)
    check(spectra, values, axis)
    assert spectra.meta["name"].tolist() == wells[:90]
    assert len(read(table, layout="columns")) == 97


@pytest.mark.parametrize("at", [1, 20, 39])
def test_a_stitched_axis_is_read_with_a_warning(read, at):
    axis = x_axis.copy()
    axis[at] = axis[at - 1]
    long = [
        [*place, x, y]
        for place, row in zip(PLACES, X, strict=True)
        for x, y in zip(axis, row, strict=True)
    ]
    for table in (rows(axis), np.column_stack([axis, X.T]).tolist(), long):
        with pytest.warns(SpecfloorWarning, match=f"repeats {axis[at]:g}"):
            check(read(table), X, axis)


MARKS = [(",", ",", "."), ("\t", ",", "."), (";", ".", ","), (";", "'", "."), (";", " ", ",")]
MARKS += [("\t", "\xa0", ","), (",", "\u202f", ".")]


@pytest.mark.parametrize(("separator", "group", "decimal"), MARKS)
@pytest.mark.parametrize("start", [950, 2000, 1090, 1005])
@pytest.mark.parametrize("digits", [0, 1])
@pytest.mark.parametrize("in_rows", [True, False])
def test_grouped_thousands_lose_no_channel(read, separator, group, decimal, start, digits, in_rows):
    axis = start + (3 if start < 1000 else -3) * PIXELS

    def spelt(values, digits):
        marks = str.maketrans({",": group, ".": decimal})
        return [f"{value:,.{digits}f}".translate(marks) for value in values]

    table = [["id", *spelt(axis, digits)], *([f"s{i}", *spelt(X[i], 2)] for i in range(5))]
    text = as_text(table if in_rows else list(zip(*table, strict=True)), separator)
    check(read(text, decimal=decimal), X, axis)
    # Without a decimal mark in it, the cell "1.002" leaves room for doubt.
    with suppress(*[ValueError] * (digits == 0 and group in ".,")):
        check(read(text), X, axis)


def test_two_columns_parted_by_a_space_are_not_one_grouped_number(read):
    text = "".join(f"{400 + i} {int(y)},5\n" for i, y in enumerate(X[0]))
    check(read(text), [X[0].astype(int) + 0.5], 400 + PIXELS)
    check(read(text, decimal=","), [X[0].astype(int) + 0.5], 400 + PIXELS)


def test_the_name_is_a_line_of_words_and_not_of_settings(read):
    head = [
        ["Degrees", -14.8, -14.9],
        ["Gain", 2, 2],
        ["Tag", "leaf", "stem"],
        ["nm", "cts", "cts"],
    ]
    assert labels_of(read([*head, *columns(2)])) == {
        "name": ["leaf", "stem"],
        "Degrees": [-14.8, -14.9],
        "Gain": [2, 2],
        "Tag": ["leaf", "stem"],
    }


def test_results_above_and_below_positions_with_units_are_no_channels(read):
    results = [[name, 7.5] for name in ("Total", "Red", "Blue", "Mean", "Q1", "Q2")] * 2
    spectra = read([*results, *([f"{x}nm", y] for x, y in columns(1)), *results])
    check(spectra, X[:1])
    assert spectra.x_unit == "nm"


def test_a_list_that_opens_with_its_length_and_ends_has_that_axis(read):
    table = [[value] for value in (40, 3800.5, 3722.5, 1, 2, 4, *X[0])]
    check(read(table), X[:1], 3800.5 - 2 * PIXELS)
    check(read(table, has_axis=False), X[:1], PIXELS)
    with pytest.raises(ValueError, match="no axis was found"):
        read(table[:-1])


@pytest.mark.parametrize(
    ("head", "units"),
    [
        ("Raman shift (cm-1);Counts", ("cm-1", "counts")),
        ("Wave;Signal\n[1/cm];[counts/s]", ("cm-1", None)),
        ("XUNITS;NANOMETERS\nYUNITS;ABSORBANCE\nXYDATA", ("nm", "absorbance")),
        ("Slit (nm);2", (None, None)),
        ("Environment;log(1/R)", (None, None)),
    ],
)
def test_units_and_settings_come_along_where_they_are_stated(read, head, units):
    settings = "# Laser (nm): 785\nTime=12:30:05\nExposure;0,25\nSerial;007\n-----\n"
    spectra = read(f"{settings}{head}\n{as_text(columns(1), ';', ',')}")
    assert (spectra.x_unit, spectra.y_unit) == units
    stated = {"Laser (nm)": 785, "Time": "12:30:05", "Exposure": 0.25, "Serial": "007"}
    assert spectra.info.items() >= stated.items()


@pytest.mark.parametrize("n_spectra", [1, 3])
@pytest.mark.parametrize("first_line", [0, 1])
def test_the_axis_may_be_the_last_column(read, n_spectra, first_line):
    net = (X[:n_spectra] - 300).round(2)
    table = table_of(**dict(zip("abc", net, strict=False)), shift=x_axis)
    with pytest.warns(SpecfloorWarning, match=f"column {n_spectra + 1} is read as the axis"):
        check(read(table[first_line:]), net)


def test_an_axis_of_many_repeats_is_refused_with_its_remedy(read):
    rounded = table_of(nm=780 + PIXELS // 4, y=X[0])[1:]
    with pytest.raises(ValueError, match=r"column 1 .* repeats .* axis_column=1"):
        read(rounded)
    check(read(rounded, axis_column=1), X[:1], 780 + PIXELS // 4)


def test_names_are_found_above_a_blank_setting(read):
    head = [["Labels", "a", "b"], ["Comment", "", ""], ["Start", 400, 400], ["Step", 1, 1]]
    assert labels_of(read([*head, *columns(2)]))["name"] == ["a", "b"]


@pytest.mark.parametrize("cell", ["", "NaN", "#DIV/0!"])
def test_a_first_channel_of_noise_is_not_lost_silently(read, cell):
    table = table_of(nm=x_axis, y=(DARK - 90).round(2))
    table[1][0] = cell
    with pytest.warns(SpecfloorWarning, match="line 2 is read as a header"):
        read(table)


@pytest.mark.parametrize("is_chunked", [False, True])
def test_spectra_under_headings_of_their_own_are_stacked(read, request, is_chunked):
    if is_chunked:
        request.getfixturevalue("small_blocks")
    spectra = read(sections("abcde"))
    check(spectra)
    check(read(sections("abcde"), layout="long"))
    assert labels_of(spectra) == {"name": list("abcde")}
    assert (spectra.x_unit, spectra.y_unit) == ("nm", "absorbance")
    with pytest.warns(SpecfloorWarning, match="line 50, 'Dark'"):
        read(sections(["a", "Dark", "c"]))


@pytest.mark.parametrize("line", [5, 6, 20, 44, 50, 51, 70, 89, 95, 120, 134])
@pytest.mark.parametrize("damage", [[], ["x", 1], [1, "x"], ["", 1]])
def test_no_channel_of_a_section_is_lost(read, line, damage):
    lines = sections("abc")
    lines[line - 1] = damage
    with pytest.raises(ValueError, match=r"line \d+"):
        read(lines)


@pytest.mark.usefixtures("small_blocks")
def test_columns_too_many_for_the_sample_to_show_a_shape_are_known_by_their_smoothness(read):
    wide = (np.random.default_rng(0).uniform(1, 9, (300, 1)) * (900 + np.arange(99))).round(1)
    with pytest.warns(SpecfloorWarning, match="column 1 is read as the axis"):
        check(read(np.column_stack([np.arange(400, 499), wide.T]).tolist()), wide, range(400, 499))
