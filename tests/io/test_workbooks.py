"""What only a workbook has: typed cells, merged cells and formulas."""

import zipfile

import pytest
from numpy.testing import assert_array_equal

import specfloor as sf
from text_samples import IODINE, X, columns, labels_of, rows, x_axis

openpyxl = pytest.importorskip("openpyxl")
pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def save(tmp_path):
    """Save a table with merged ranges, and replace some of the sheet's XML."""

    def save_table(table, merged=(), xml=(b"", b"")):
        book, path = openpyxl.Workbook(), tmp_path / "a.xlsx"
        for row in table:
            book.active.append(row)
        for cells in merged:
            book.active.merge_cells(cells)
        book.save(path)
        with zipfile.ZipFile(path) as archive:
            members = {name: archive.read(name) for name in archive.namelist()}
        with zipfile.ZipFile(path, "w") as archive:
            for name, content in members.items():
                content = content.replace(b"<v></v>", b"<v/>").replace(b"<v />", b"<v/>")
                archive.writestr(name, content.replace(*xml))
        return path

    return save_table


def plate():
    table = rows(x_axis.tolist())
    table[5][0] = "last"
    return table


@pytest.mark.parametrize("decimal", [",", "."])
def test_the_decimal_mark_is_that_of_text_cells_and_leaves_number_cells_alone(save, decimal):
    table = plate()
    table[1][1:5] = [1.204, 1.204, f"1{decimal}204", "1.204" if decimal == "," else "1,204"]
    spectra = sf.read(save(table), decimal=decimal)
    assert spectra.X[0, :3].tolist() == [1.204, 1.204, 1204]
    assert_array_equal(spectra.X[1:], X[1:])
    assert_array_equal(spectra.x_axis, x_axis)
    assert spectra.meta["iodine"].tolist() == [1.204, *IODINE[1:]]


def test_labels_merged_over_replicates_hold_for_each(save):
    spectra = sf.read(save([["Plate 4"], *plate()], ["A1:AP1", "A3:A5", "B3:B5"]))
    assert_array_equal(spectra.X, X)
    assert labels_of(spectra) == {
        "sample": ["007", "007", "007", "Ø-4", "last"],
        "iodine": [153.8, 153.8, 153.8, 160.1, 149.0],
    }


def test_names_merged_over_columns_hold_for_each(save):
    table = [["nm", "oat", None, "rye", None], *columns(4)]
    assert labels_of(sf.read(save(table, ["B1:C1", "D1:E1"]))) == {
        "name": ["oat", "oat", "rye", "rye"]
    }


def test_a_merged_cell_among_the_intensities_is_pointed_out(save):
    with pytest.warns(sf.SpecfloorWarning, match="merged cell E3"):
        assert sf.read(save(plate(), ["E3:F3"])).X[1, 3] == X[1, 2]


@pytest.mark.parametrize(("column", "cell"), [(1, "B6"), (7, "H6")])
def test_a_formula_needs_a_saved_value(save, column, cell):
    table = plate()
    table[5][column] = "=2*3"
    with pytest.raises(ValueError, match=f"formula in {cell} has no saved value"):
        sf.read(save(table))
    assert len(sf.read(save(table), last_line=5)) == 4
    spectra = sf.read(save(table, xml=(b"<v/>", b"<v>6</v>")))
    assert 6 in (spectra.meta["iodine"][4], spectra.X[4, 5])


def test_a_formula_may_give_empty_text(save):
    table = plate()
    table[2][0] = '=""'
    assert sf.read(save(table, xml=(b'r="A3"', b'r="A3" t="str"'))).meta["sample"][1] == ""


def test_formulas_that_were_all_saved_as_zero_are_pointed_out(save):
    table = plate()
    table[2][5:7] = ["=2*3", "=2*4"]
    with pytest.warns(sf.SpecfloorWarning, match="all 2 formulas have the saved value 0"):
        sf.read(save(table, xml=(b"<v/>", b"<v>0</v>")))
