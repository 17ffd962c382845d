"""No axis, pixel counter or dark reading comes back as a spectrum unless the reader says so."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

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
    long_form,
    rows,
    table_of,
    x_axis,
)

pytestmark = pytest.mark.filterwarnings("error")

WAVENUMBERS = (1e7 / x_axis).round(2)
SHIFTS = (1e7 / 400 - 1e7 / x_axis).round(2)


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
    with pytest.warns(SpecfloorWarning, match="line 41, 'Dark'"):
        read(long_form([["a"], ["Dark"], ["c"], ["d"], ["e"]]))


@pytest.mark.parametrize("line", [PIXELS, WAVENUMBERS])
def test_an_axis_below_the_spectra_is_pointed_out(read, line):
    with pytest.warns(SpecfloorWarning, match="line 7 is read as a spectrum, but it counts"):
        read([*rows(), ["", "", *line.tolist()]])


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


def test_pixel_numbers_right_of_the_intensities_in_long_form_are_set_aside(read):
    table = [
        [i, x, y, at] for i in range(5) for at, (x, y) in enumerate(zip(x_axis, X[i], strict=True))
    ]
    spectra = read([["Frame", "nm", "Intensity", "Column"], *table])
    check(spectra)
    assert labels_of(spectra) == {"Frame": [0, 1, 2, 3, 4]}


def test_a_ratio_beside_its_signal_and_reference_is_pointed_out(read):
    for scale in (1, 100):
        table = np.column_stack([x_axis, X[0], X[1], scale * X[1] / X[0]])
        with pytest.warns(SpecfloorWarning, match="ratio of columns"):
            read(table.round(5).astype(str).tolist())


def test_an_empty_column_is_pointed_out_though_its_unit_is_empty_too(read):
    body = ([x, "", a, b] for x, a, b in columns(2))
    with pytest.warns(SpecfloorWarning, match="column 2, 'a', is empty"):
        check(read([["Shift", "a", "b", "c"], ["1/cm", "", "counts", "counts"], *body]), X[:2])


def test_a_few_sample_numbers_among_names_are_not_silently_an_axis(read):
    head = [["sample", "007", "008", "oil", "fat"], ["iodine", 153.8, 151.9, 148.25, 160.1]]
    table = [*head, *columns(4)]
    check(read([["", *row] for row in table]), X[:4])
    with pytest.warns(SpecfloorWarning, match="axis of 2 channels, .* axis_column=5"):
        read([row[::-1] for row in table])
    check(read([row[::-1] for row in table], axis_column=5), X[3::-1])
