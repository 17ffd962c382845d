"""Tables of reference values: keys stay as typed, and values become numbers, in every format."""

import gzip

import numpy as np
import pytest

import specfloor as sf
from specfloor.io import read_table

ROWS = [["007", 3.5, 12, "A"], ["1.10", 3.25, 13, "B, c"], ["1.1", None, 14, "A"]]
NAMES = ["sample", "fat, %", "day", "site"]


def assert_right(table):
    assert list(table) == NAMES
    assert table["sample"].tolist() == ["007", "1.10", "1.1"]
    np.testing.assert_array_equal(table["fat, %"], [3.5, 3.25, np.nan])
    assert table["day"].tolist() == [12, 13, 14]
    assert table["site"].tolist() == ["A", "B, c", "A"]


def as_text(separator, decimal):
    def cell(value):
        text = str(value).replace(".", decimal) if type(value) is float else str(value or "")
        return f'"{text}"' if separator in text or (separator == " " and not text) else text

    return "".join(separator.join(map(cell, row)) + "\r\n" for row in [NAMES, *ROWS])


@pytest.fixture
def table_of(tmp_path):
    def save_and_read(text, key="sample", **options):
        (tmp_path / "lab.csv").write_bytes(text.encode() if isinstance(text, str) else text)
        return read_table(tmp_path / "lab.csv", key, **options)

    return save_and_read


@pytest.mark.parametrize("separator", ",;\t| ")
@pytest.mark.parametrize("decimal", ".,")
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_text_in_any_dialect(table_of, separator, decimal, encoding):
    text = f"Sample\r\nResults für May{separator}\r\n\r\n{as_text(separator, decimal)}\r\n"
    assert_right(table_of(text.encode(encoding)))


def test_packed_text(table_of):
    assert_right(table_of(gzip.compress(as_text(",", ".").encode())))


def test_a_workbook_is_searched_for_the_key(tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    book = openpyxl.Workbook()
    book.active.append(["Notes", 1, 2])
    sheet = book.create_sheet("lab")
    for row in [["Results"], [], NAMES, [7, *ROWS[0][1:]], *ROWS[1:]]:
        sheet.append(row)
    sheet["A4"].number_format = "000"
    book.save(tmp_path / "lab.xlsx")
    assert_right(read_table(tmp_path / "lab.xlsx", "sample"))
    book.copy_worksheet(sheet)
    book.save(tmp_path / "lab.xlsx")
    with pytest.raises(ValueError, match='sheet="lab"'):
        read_table(tmp_path / "lab.xlsx", "sample")
    assert_right(read_table(tmp_path / "lab.xlsx", "sample", sheet="lab"))


def test_an_old_workbook(tmp_path):
    xlwt = pytest.importorskip("xlwt")
    book = xlwt.Workbook()
    sheet = book.add_sheet("lab", cell_overwrite_ok=True)
    for row, cells in enumerate([NAMES, *ROWS]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    sheet.write(1, 0, 7, xlwt.easyxf(num_format_str="000"))
    book.save(tmp_path / "lab.xls")
    assert_right(read_table(tmp_path / "lab.xls", "sample"))


def test_parquet_with_the_key_as_its_index(tmp_path):
    pd = pytest.importorskip("pandas")
    pytest.importorskip("pyarrow")
    pd.DataFrame(ROWS, columns=NAMES).set_index("sample").to_parquet(tmp_path / "lab.parquet")
    assert_right(read_table(tmp_path / "lab.parquet", "sample"))


def test_the_key_is_found_in_another_case_and_values_keep_no_spelling(table_of):
    table = table_of(" Sample ID ,fat,batch\n1,3.5,01\n2,3.50,02\n", "sample id")
    assert {name: column.tolist() for name, column in table.items()} == {
        "sample id": ["1", "2"],
        "fat": [3.5, 3.5],
        "batch": ["01", "02"],
    }


def test_thousands_follow_the_other_columns(table_of):
    table = table_of("sample;fat;mass;density\na;3,5;1.204,5;1,204\nb;4;998,5;1,118\n")
    assert (table["mass"].tolist(), table["density"].tolist()) == ([1204.5, 998.5], [1.204, 1.118])
    assert table_of("sample;mass\na;1,204\n", decimal=".")["mass"].tolist() == [1204]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sampel;fat\na;1\n", "no column 'sample'.*'sampel', 'fat'"),
        ("sample,fat\na,3,5\n", "line 2 has 3 cells"),
        ("sample fat water\na 3\n", "line 2 has 2 cells"),
        ("sample;fat\na;1,204\n", "decimals or thousands"),
        ("sample,fat,sample\na,1,b\n", "two columns named"),
        ("sample,fat\n", "no row below line 1"),
        ("", "It is empty"),
    ],
)
def test_what_cannot_be_paired_safely_is_refused(table_of, text, message):
    with pytest.raises(ValueError, match=message):
        table_of(text)


def test_a_line_of_units_is_left_out_and_doubts_are_announced(table_of):
    assert table_of("sample,fat\n,%\na,1\n")["fat"].tolist() == [1]
    with pytest.warns(sf.SpecfloorWarning, match="no 'sample' are left out, such as line 3"):
        table_of("sample,fat\na,1\n,2\n")
    with pytest.warns(sf.SpecfloorWarning, match="'fat' is read as text, because it has '<0.1'"):
        table_of("sample,fat\na,1\nb,2\nc,<0.1\n")
