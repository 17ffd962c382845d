"""No axis, pixel counter or dark reading comes back as a spectrum unless the reader says so."""

import json
import warnings
from contextlib import suppress

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from real_data import shared_path
from specfloor import SpecfloorWarning
from text_samples import PLACES, X, as_text, columns, labels_of, long_form, rows, x_axis

pytestmark = pytest.mark.filterwarnings("error")

PIXELS = np.arange(40)
WAVENUMBERS = (1e7 / x_axis).round(2)
SHIFTS = (1e7 / 400 - 1e7 / x_axis).round(2)
DARK = np.random.default_rng(3).normal(90, 3, 40).round(2)


def table_of(**named):
    return [
        list(named),
        *map(list, zip(*(np.array(c).tolist() for c in named.values()), strict=True)),
    ]


def check(spectra, expected=X, axis=x_axis):
    assert_array_equal(spectra.X, expected)
    assert_array_equal(spectra.x_axis, axis)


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


@pytest.mark.parametrize("extra", [PIXELS, PIXELS + 1, WAVENUMBERS, SHIFTS, x_axis, x_axis * 10])
@pytest.mark.parametrize("place", [1, 2, 4])
@pytest.mark.parametrize("options", [{}, {"layout": "columns"}, {"axis_column": 1}])
def test_a_further_axis_in_any_column_is_no_spectrum(read, extra, place, options):
    table = [
        [*row[:place], x, *row[place:]] for row, x in zip(columns(3), extra.tolist(), strict=True)
    ]
    if place == 1 and extra[0] > 1 and extra is not x_axis and "axis_column" not in options:
        with pytest.raises(ValueError, match=r"columns 1 and 2 .* axis_column=2"):
            read(table, **options)
    else:
        check(read(table, **options), X[:3])


def test_an_axis_in_unknown_units_is_pointed_out(read):
    with pytest.warns(SpecfloorWarning, match="column 4 is read as a spectrum, but it runs one"):
        read(table_of(nm=x_axis, a=X[0], b=X[1], volts=0.37 * PIXELS + 5))
    with pytest.warns(SpecfloorWarning, match="column 2 is read as a spectrum, but it runs one"):
        read(table_of(pixel=PIXELS, nm=x_axis))


@pytest.mark.parametrize("n_spectra", [1, 3, 50])
def test_spectra_that_all_rise_are_spectra(read, n_spectra):
    rising = (np.outer(np.sqrt(np.arange(2, n_spectra + 2)), 5 + PIXELS) + PIXELS**2 / 9).round(2)
    check(read(np.column_stack([x_axis, rising.T]).tolist(), layout="columns"), rising)
    check(read([x_axis.tolist(), *rising.tolist()], layout="rows"), rising)


def stages():
    """Return the table of a spectrometer that is calibrated on the pixels from 5 to 36."""
    table = table_of(
        Pixel=PIXELS, nm=x_axis, Shift=SHIFTS, Closed=DARK, Raw=DARK + X[0], Net=X[0], T=0 * DARK
    )
    for row in table[1:6] + table[38:]:
        row[1:3] = "", ""
    return table


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize("first", [0, 1, 2])
def test_lines_without_a_place_on_the_axis_are_left_out_aloud(read, first):
    table = [row[first:] for row in stages()]
    with pytest.warns(SpecfloorWarning, match="5 at the start and 3 at the end"):
        spectra = read(table, columns=["Shift", "Net"])
    check(spectra, X[:1, 5:37], SHIFTS[5:37])
    assert labels_of(spectra) == {"name": ["Net"]}


def test_several_axes_need_a_choice_and_the_stages_of_a_measurement_a_warning(read):
    with pytest.raises(ValueError, match="columns 2 and 3 each run one way"):
        read(stages())
    with pytest.warns(
        SpecfloorWarning, match="no value for the axis|5 is the sum of columns 4 and 6"
    ) as caught:
        assert read(stages(), axis_column=2).meta["name"].tolist() == ["Closed", "Raw", "Net", "T"]
    assert len(caught) == 2
    with pytest.warns(SpecfloorWarning, match="no value for the axis|Column 3 is taken") as caught:
        check(read(stages(), columns="Net"), X[:1, 5:37], SHIFTS[5:37])
    assert len(caught) == 2


def test_a_gap_within_the_axis_is_refused(read):
    table = columns()
    table[30][0] = ""
    with pytest.raises(ValueError, match="line 31 has no value for the axis"):
        read(table)


def test_a_dark_reading_is_pointed_out_by_its_name(read):
    with pytest.warns(SpecfloorWarning, match="column 3, 'Dark #1'"):
        read(table_of(nm=x_axis, Sample=X[0], **{"Dark #1": DARK}))
    read(table_of(nm=x_axis, light=X[0], **{"Dark roast": X[1]}))
    with pytest.warns(SpecfloorWarning, match="line 7, 'dark'"):
        read([*rows(), ["dark", "", *DARK]])


def test_columns_are_chosen_by_name_or_number_in_the_order_given(read):
    table = table_of(nm=x_axis, a=X[0], flag=list("ab" * 20), b=X[1], c=X[2])
    spectra = read(table, columns=["c", 2])
    check(spectra, X[[2, 0]])
    assert labels_of(spectra) == {"name": ["c", "a"]}
    check(read(table, columns="b", has_axis=False, layout="columns"), X[1:2], PIXELS)
    for wanted, message in [
        ("cc", "Did you mean 'c'"),
        (9, "has 5"),
        (3, "no numbers"),
        (1, "only"),
    ]:
        with pytest.raises(ValueError, match=message):
            read(table, columns=wanted)


def test_columns_choose_channels_in_rows_and_an_intensity_in_long_form(read):
    spectra = read(rows(), columns=range(5, 20))
    check(spectra, X[:, 2:17], x_axis[2:17])
    assert list(spectra.meta) == ["sample", "iodine"]
    with pytest.raises(ValueError, match="among the channels: columns 3 to 42"):
        read(rows(), columns="iodine")
    table = [
        ["X", "Y", "nm", "raw", "net"],
        *([*row[:3], row[3] + 9, row[3]] for row in long_form(PLACES)),
    ]
    spectra = read(table, columns="net")
    check(spectra)
    assert list(spectra.meta) == ["X", "Y"]


@pytest.mark.parametrize("names", ["a,,b,,c,,", "a,,b,,c", ",a,,b,,c", "a,Abs,b,Abs,c,Abs"])
def test_pairs_of_columns_keep_their_names(read, names):
    pairs = as_text([[x, a, x, b, x, c] for x, a, b, c in columns(3)], end=",\n")
    spectra = read(f"{names}\n{'Wavelength (nm),Abs,' * 3}\n{pairs}")
    check(spectra, X[:3])
    assert labels_of(spectra) == {"name": ["a", "b", "c"]}
    assert (spectra.x_unit, spectra.y_unit) == ("nm", "absorbance")


@pytest.mark.parametrize("short", [0, 2])
@pytest.mark.parametrize("options", [{}, {"layout": "columns"}, {"axis_column": 1}])
def test_pairs_of_unequal_length_are_read_one_at_a_time(read, short, options):
    table = [["a", "", "b", ""], *([x, a, x, b] for x, a, b in columns(2))]
    for row in table[36:]:
        row[short : short + 2] = "", ""
    with pytest.raises(ValueError, match="axis of its own"):
        read(table, **options)
    for at, name in enumerate("ab"):
        n = 35 if 2 * at == short else 40
        check(read(table, columns=name), X[at : at + 1, :n], x_axis[:n])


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


@pytest.mark.usefixtures("small_blocks")
def test_a_spectrum_that_starts_flat_is_kept(read):
    late = np.r_[np.zeros(390), X[0, :10]]
    table = table_of(mz=np.arange(100.0, 500), a=late, b=np.resize(X[1], 400))
    assert_array_equal(read(table).X[0], late)


@pytest.mark.parametrize(
    "line",
    [[f"{x:.3G}" for x in WAVENUMBERS], SHIFTS.tolist(), x_axis.tolist(), PIXELS.tolist()],
    ids=["rounded", "shift", "same", "pixels"],
)
def test_a_second_axis_line_is_left_out_aloud(read, line):
    with pytest.warns(SpecfloorWarning, match="line 2 .* left out"):
        check(read([rows()[0], ["", "", *line], *rows()[1:]]))


def test_the_header_of_a_file_that_was_appended_is_no_spectrum(read):
    check(read(rows() + rows()), np.tile(X, (2, 1)))
    with pytest.warns(SpecfloorWarning, match="line 7 repeats the axis"):
        check(read([row[2:] for row in rows() + rows()]), np.tile(X, (2, 1)))
    with pytest.raises(ValueError, match="line 7 is a second header, with another axis"):
        read(rows() + rows(x_axis + 9))


@pytest.mark.parametrize("prefixes", [("r_", "w_", "d_"), ("", "", "")])
def test_blocks_on_one_axis_are_read_one_at_a_time(read, prefixes):
    header = ["id", *(f"{prefix}{x}" for prefix in prefixes for x in x_axis)]
    table = [header, *([f"s{i}", *X[i], *X[i - 1], *DARK] for i in range(5))]
    with pytest.warns(SpecfloorWarning, match="starts again in column 42"):
        assert list(read(table).meta) == ["id"]
    check(read(table, layout="rows"))
    check(read(table, columns=prefixes[1] or range(42, 82)), np.roll(X, 1, axis=0))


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


def test_a_dark_reading_or_a_setting_is_pointed_out_by_its_shape(read):
    for flat in (DARK, 0 * DARK + 100):
        table = np.column_stack([x_axis, X[0], flat, X[1]]).tolist()
        with pytest.warns(SpecfloorWarning, match="column 3 is read as a spectrum, but it is flat"):
            read(table)
        assert len(read(table, layout="columns")) == 3
    # Noise beside noise, and a spectrum of one sharp line, are spectra.
    read(np.column_stack([x_axis, DARK, DARK[::-1]]).tolist())
    read(np.column_stack([x_axis, X[0], DARK + 900 * (PIXELS == 7)]).tolist())


def test_an_axis_between_pixels_and_a_rising_spectrum_is_pointed_out(read):
    with pytest.warns(SpecfloorWarning, match="column 2 is read as a spectrum, but it runs one"):
        read(table_of(pixel=PIXELS, nm=x_axis, R=(0.1 + PIXELS / 80) ** 0.8))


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


def test_pixel_numbers_right_of_the_intensities_in_long_form_are_set_aside(read):
    table = [
        [i, x, y, at] for i in range(5) for at, (x, y) in enumerate(zip(x_axis, X[i], strict=True))
    ]
    spectra = read([["Frame", "nm", "Intensity", "Column"], *table])
    check(spectra)
    assert labels_of(spectra) == {"Frame": [0, 1, 2, 3, 4]}


def test_names_are_found_above_a_blank_setting(read):
    head = [["Labels", "a", "b"], ["Comment", "", ""], ["Start", 400, 400], ["Step", 1, 1]]
    assert labels_of(read([*head, *columns(2)]))["name"] == ["a", "b"]


@pytest.mark.parametrize("cell", ["", "NaN", "#DIV/0!"])
def test_a_first_channel_of_noise_is_not_lost_silently(read, cell):
    table = table_of(nm=x_axis, y=(DARK - 90).round(2))
    table[1][0] = cell
    with pytest.warns(SpecfloorWarning, match="line 2 is read as a header"):
        read(table)


def sections(names):
    lines = [["Report"]]
    for name, y in zip(names, X, strict=False):
        lines += [[name], ["Path length 10 mm"], *table_of(nm=x_axis, Absorbance=y), [], []]
    return lines


@pytest.mark.parametrize("is_chunked", [False, True])
def test_spectra_under_headings_of_their_own_are_stacked(read, request, is_chunked):
    if is_chunked:
        request.getfixturevalue("small_blocks")
    spectra = read(sections("abcde"))
    check(spectra)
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
