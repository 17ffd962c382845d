"""Files that are damaged or ambiguous: the message names the cause, and its option settles it."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import specfloor as sf
from specfloor import SpecfloorWarning
from text_samples import LAYOUTS, PLACES, X, as_text, columns, long_form, rows, x_axis

pytestmark = pytest.mark.filterwarnings("error")

DAMAGES = {
    "a cell lost": lambda row: row[:-2] + row[-1:] if len(row) > 2 else row[:1],
    "a cell more": lambda row: [*row, 1.5],
    "a word": lambda row: [*row[:-1], "about 5"],
}


@pytest.mark.parametrize("layout", ["rows", "two columns", "named columns", "long map"])
@pytest.mark.parametrize("damage", DAMAGES)
@pytest.mark.parametrize("place", [0, 1, 3, -2, -1])
@pytest.mark.parametrize("end", ["\n", ",\n"])
def test_a_damaged_row_gives_its_line(read, layout, damage, place, end):
    table = list(LAYOUTS[layout][0])
    n_headers = {"two columns": 0, "named columns": 2}.get(layout, 1)
    index = place + n_headers if place >= 0 else len(table) + place
    table[index] = DAMAGES[damage](table[index])
    with pytest.raises(ValueError, match=rf"spectra\.txt: line {index + 2} "):
        read("Title\n" + as_text(table, end=end))


@pytest.mark.parametrize("n_spectra", [1, 5])
@pytest.mark.parametrize("line", [1, 2, 3, 4, 5])
@pytest.mark.parametrize("junk", ["", " ", "\nlamp on\nlamp off\n"])
def test_damage_near_the_top_does_not_turn_data_into_a_header(read, n_spectra, line, junk):
    lines = as_text(columns(n_spectra)).splitlines(keepends=True)
    lines[line - 1] = lines[line - 1][:-1] + junk
    with pytest.raises(ValueError, match=f"line {line + (len(junk) > 1)} has"):
        read("".join(lines))


@pytest.mark.usefixtures("small_blocks")
def test_lines_are_counted_across_chunks_and_empty_rows(read):
    lines = as_text(rows()[:1] + rows()[1:] * 20, end="\r\n\r\n") + "last,1.5,2.5\r\n"
    with pytest.raises(ValueError, match="line 203 has 3 cells, but the rows of the table have 42"):
        read(lines, first_line=1)
    assert len(read(lines, last_line=202)) == 100


@pytest.mark.parametrize("layout", ["rows", "two columns", "long map"])
@pytest.mark.parametrize("lost", [2, 4, 7, 9])
def test_a_file_cut_off_inside_its_last_row_is_refused(read, layout, lost):
    table = LAYOUTS[layout][0]
    with pytest.raises(ValueError, match=f"line {len(table)} "):
        read(as_text(table)[:-lost])


def test_a_spectrum_in_long_form_must_have_the_axis_of_the_first(read):
    with pytest.raises(ValueError, match=r"from line 161 .* 39 channels"):
        read(long_form(PLACES)[:-1])
    table = long_form(PLACES)
    table[45][2] += 0.5
    with pytest.warns(SpecfloorWarning, match=r"from line 41 is shifted .* 0.2 channel"):
        assert_array_equal(read(table).X, X)
    table[45][2] += 1
    with pytest.raises(ValueError, match=r"from line 41 .* at 416.95 instead of at 415.45"):
        read(table)


def test_two_tables_in_one_file_are_read_apart(read):
    table = [["first"], *columns(2), ["second"], *columns(2)]
    with pytest.raises(ValueError, match=r"line 42 .* last_line=41 or first_line=43"):
        read(table)
    assert_array_equal(read(table, last_line=41).X, X[:2])
    assert_array_equal(read(table, first_line=43).X, X[:2])


@pytest.mark.parametrize("cells", [-1, 1])
def test_a_header_of_another_width_is_refused(read, cells):
    header = ["id", *np.arange(400.0, 440 + cells)]
    with pytest.raises(ValueError, match=f"header in line 1 has {41 + cells}"):
        read([header, *([i, *X[i % 5]] for i in range(60))])


def test_a_word_inside_the_axis_does_not_turn_channels_into_labels(read):
    table = rows()
    table[0][7] = "4l5.45"
    with pytest.raises(ValueError, match=r"broken by '4l5.45', in column 8"):
        read(table)


@pytest.mark.parametrize("cell", ["", "#N/A", "4O2.6 ?"])
def test_a_damaged_end_of_the_axis_is_pointed_out(read, cell):
    for place in (2, 41):
        table = rows()
        table[0][place] = cell
        with pytest.warns(SpecfloorWarning, match=f"column {place + 1}, .* is read as a label"):
            read(table)
    for table in (columns(1), columns()):
        table[0][0] = cell
        with pytest.warns(SpecfloorWarning, match="line 1 is read as a header"):
            read(table)


def test_numbered_names_are_not_channels_while_the_last_column_could_be_the_axis(read):
    table = [["Spot 1", "Spot 2", "Spot 3", "nm"], *([*row[1:], row[0]] for row in columns(3))]
    with pytest.raises(ValueError, match="axis_column=4"):
        read(table)
    assert_array_equal(read(table, axis_column=4).X, X[:3])


def test_mixed_decimal_marks_are_named(read):
    with pytest.raises(ValueError, match="decimal mark"):
        read("".join(f"{x:.2f};{int(y)},25\n" for x, y in columns(1)))


@pytest.mark.parametrize("sign", [1, -1])
def test_an_axis_whose_parts_overlap_is_read_as_it_is(read, sign):
    joined = (x_axis - 8 * (np.arange(40) >= 30))[::sign]
    for table in (rows(joined), np.column_stack([joined, X.T]).tolist()):
        with pytest.warns(sf.SpecfloorWarning, match="ranges of detectors overlap"):
            spectra = read(table)
        assert_array_equal(spectra.X, X)
        assert_array_equal(spectra.x_axis, joined)


@pytest.mark.parametrize("fault", [-4, -8, -400])
def test_an_axis_with_a_value_out_of_place_needs_its_layout(read, fault):
    joined = x_axis + fault * (np.arange(40) == 30)
    with pytest.raises(ValueError, match=r'turns back .* column 33.*layout="rows"'):
        read(rows(joined))
    assert_array_equal(read(rows(joined), layout="rows").X, X)
    table = np.column_stack([joined, X.T]).tolist()
    with pytest.raises(ValueError, match=r'turns back .* line 31.*layout="columns"'):
        read(table)
    assert_array_equal(read(table, layout="columns").X, X)


@pytest.mark.parametrize("n_spectra", [1, 2, 3, 5])
def test_a_matrix_without_an_axis_is_never_given_one(read, n_spectra):
    matrix = X[np.argsort(X[:, 0])][:n_spectra]
    for table, layout in ((matrix, "rows"), (matrix.T, "columns")):
        with pytest.raises(ValueError, match="has_axis=False"):
            read(table.tolist())
        spectra = read(table.tolist(), has_axis=False, layout=layout)
        assert_array_equal(spectra.X, matrix)
        assert_array_equal(spectra.x_axis, np.arange(40))


def test_numbered_rows_without_a_header_are_not_read_as_columns(read):
    with pytest.raises(ValueError, match="has_axis=False"):
        read([[i + 1, *X[i % 5]] for i in range(20)])


def test_two_equally_likely_axes_need_a_layout(read):
    noise = np.random.default_rng(2).normal(size=(40, 40)).round(2)
    table = [["", *x_axis], *([100.5 + i, *row] for i, row in enumerate(noise))]
    with pytest.raises(ValueError, match=r'both line 1 and column 1 .* layout="rows"'):
        read(table)
    assert_array_equal(read(table, layout="rows").X, noise)
    assert_array_equal(read(table, layout="columns").X, noise.T)


def test_a_layout_chosen_by_the_shape_of_the_data_alone_is_announced(read):
    table = [["", *x_axis], *([100.5 + i, *X[i % 2] + i] for i in range(30))]
    with pytest.warns(SpecfloorWarning, match="read from the rows"):
        assert_array_equal(read(table).x_axis, x_axis)


def test_two_axes_side_by_side_need_a_choice(read):
    table = [[1e7 / x, x, y] for x, y in columns(1)]
    with pytest.raises(ValueError, match="axis_column=2"):
        read(table)
    spectra = read(table, axis_column=2)
    assert_array_equal(spectra.X, X[:1])
    assert_array_equal(spectra.x_axis, x_axis)


def test_pairs_of_columns_on_different_axes_are_not_stacked(read):
    for shift in (1.5, 30):
        with pytest.raises(ValueError, match="columns 1 and 3 differ"):
            read([[x, a, x + shift, b] for x, a, b in columns(2)])
    with pytest.warns(SpecfloorWarning, match="column 3 is shifted"):
        assert_array_equal(read([[x, a, x + 0.3, b] for x, a, b in columns(2)]).X, X[:2])
    assert_array_equal(read([[x, a, x + 0.02, b] for x, a, b in columns(2)]).X, X[:2])


def test_long_form_sorted_by_channel_is_not_read_as_spectra_of_samples(read):
    with pytest.raises(ValueError, match="column 1 or column 2"):
        read([[i, x, X[i, j]] for j, x in enumerate(x_axis) for i in range(5)])


def test_a_row_of_data_is_not_taken_for_an_axis_of_two_channels(read):
    with pytest.raises(ValueError, match="sort it by spectrum"):
        read([["abcde"[i], x, X[i, j]] for j, x in enumerate(x_axis) for i in range(5)])


def test_commas_that_may_group_thousands_need_a_decimal_mark(read):
    text = "400\t987\n402\t1,204\n404\t12,530\n406\t1,100\n"
    with pytest.raises(ValueError, match=r"'1,204' in line 2 .* decimal="):
        read(text)
    assert read(text, decimal=".").X.tolist() == [[987, 1204, 12530, 1100]]
    assert read(text, decimal=",").X.tolist() == [[987, 1.204, 12.53, 1.1]]
    assert read(text.replace("987", "0,987")).X.tolist() == [[0.987, 1.204, 12.53, 1.1]]


def test_points_that_may_group_thousands_need_a_decimal_mark(read):
    text = "400;987,5\n402;1.204\n404;930,25\n406;910,5\n"
    with pytest.raises(ValueError, match=r"line 2 has '1.204'.* decimal="):
        read(text)
    assert read(text, decimal=",").X.tolist() == [[987.5, 1204, 930.25, 910.5]]
    assert read(text.replace("1.204", "1.204,5")).X.tolist() == [[987.5, 1204.5, 930.25, 910.5]]


def test_commas_as_both_marks_are_refused(read):
    with pytest.raises(ValueError, match="both to separate the cells and to mark decimals"):
        read(as_text(columns(1)).replace(".", ","))


def test_a_line_of_counts_directly_above_the_data_is_left_out_aloud(read):
    with pytest.warns(SpecfloorWarning, match="line 1 lies far off the axis"):
        assert_array_equal(read([[40, 1], *columns(1)]).X, X[:1])


def test_totals_and_notes_below_the_table_are_pointed_out(read):
    for summary in (X.sum(axis=0), X.sum(axis=0) + x_axis, X.mean(axis=0)):
        with pytest.warns(SpecfloorWarning, match=r"line 7 .* the (sum|mean) .* last_line=6"):
            read([*rows(), ["Total", "", *map(str, summary)]])
    with pytest.warns(SpecfloorWarning, match="line 7 .* the sum"):
        read([*rows(), ["Total", "", *X.sum(axis=0).tolist()[:30], *[""] * 10]])
    with pytest.warns(SpecfloorWarning, match="line 41, which starts with 'Total'"):
        assert_array_equal(read([*columns(2), ["Total", *X[:2].sum(axis=1)]]).X, X[:2])
    with pytest.warns(SpecfloorWarning, match="from line 7 on"):
        assert_array_equal(read([*rows(), ["Checked"] + [""] * 41]).X, X)


def test_another_code_page_is_pointed_out(read):
    content = "id,400,402,404\nмасло,1,5,2\n".encode("cp1251")
    with pytest.warns(SpecfloorWarning, match="encoding="):
        read(content)
    assert read(content, encoding="cp1251").meta["id"].tolist() == ["масло"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"Nothing was measured.\n", "no table of numbers"),
        (bytes(range(256)) * 9, "not a text file"),
        ("id,400,402,404\n", "no spectra follow"),
        (as_text(rows()).encode("utf-16")[:-1], "cut off"),
    ],
    ids=["empty", "words", "binary", "header", "half a character"],
)
def test_a_file_without_spectra_says_so(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_a_line_may_be_64_mib_long_and_no_longer(read):
    def with_line_of(n_bytes):
        return b"id,400,402,404\na,1,5,2\n" + b"b,2,7,3".ljust(n_bytes) + b"\n"

    assert len(read(with_line_of(64 << 20), separator=",", decimal=".")) == 2
    with pytest.raises(ValueError, match="longer than the limit of 64 MiB"):
        read(with_line_of((64 << 20) + 1))


@pytest.mark.parametrize(
    "options",
    [
        {"layout": "row"},
        {"separator": "ab"},
        {"decimal": ";"},
        {"encoding": "klingon"},
        {"first_line": 0},
        {"axis_column": 99},
    ],
)
def test_a_wrong_option_is_named(read, options):
    with pytest.raises(ValueError, match=f"{next(iter(options))}="):
        read(rows(), **options)


def test_an_axis_behind_constant_columns_is_pointed_out(read):
    with pytest.warns(SpecfloorWarning, match="column 3 .* like an axis"):
        read([[-5.5, 2.0, *row] for row in columns(1)], layout="columns")


def test_a_table_without_a_column_of_numbers_says_so(read):
    with pytest.raises(ValueError, match="no column holds only numbers"):
        read("1,a,b\nc,2,d\ne,f,3\n", has_axis=False)
