"""What writing a file's spectra back over it would lose."""

import numpy as np
import pytest
from scipy.io import savemat

import specfloor as sf
from specfloor.io import ReadOptions, left_unread
from text_samples import DARK, PIXELS, X, as_text, jcamp, table_of, x_axis

pytestmark = pytest.mark.filterwarnings("error")
SPECTRA = sf.Spectra(X, x_axis, {"name": [f"s{at}" for at in range(len(X))]})


def unread(path, **options):
    return left_unread(path, ReadOptions(**options))


@pytest.mark.parametrize("layout", ["rows", "columns"])
@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".npz", ".mat", ".parquet", ".hdr"])
def test_our_own_files_are_read_whole(tmp_path, suffix, layout):
    pytest.importorskip({".xlsx": "openpyxl", ".parquet": "pyarrow"}.get(suffix, "numpy"))
    sf.write(tmp_path / f"a{suffix}", SPECTRA, layout=layout)
    assert unread(tmp_path / f"a{suffix}") == []


def test_other_sheets(tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    sf.write(path := tmp_path / "w.xlsx", SPECTRA)
    book = openpyxl.load_workbook(path)
    book.create_sheet("notes").append(["by hand"])
    book.create_sheet("blank")
    book.save(path)
    assert unread(path) == ["the sheet 'notes'"]


@pytest.mark.parametrize("save", [savemat, lambda path, arrays: np.savez(path, **arrays)])
def test_other_variables(tmp_path, save):
    path = tmp_path / ("a.mat" if save is savemat else "a.npz")
    save(path, {"X": X, "x_axis": x_axis, "y": X[:, 0], "dark": DARK, "laser": 785.0})
    assert unread(path) == ["the variable 'dark'", "the variable 'laser'"]


def test_columns_and_lines_of_text(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text(as_text(table_of(Pixel=PIXELS, nm=x_axis, Dark=DARK, Net=X[0])))
    assert unread(path, columns=["nm", "Net"]) == ["column 1", "column 3"]
    sf.write(path, SPECTRA)
    assert unread(path, last_line=3) == ["the lines after line 3"]
    assert unread(path, last_line=len(X) + 1) == []
    assert unread(path, columns=range(3, len(x_axis) + 2)) == ["column 2"]
    path.write_text("Plate 4\n" + path.read_text())
    assert unread(path, first_line=2) == ["the lines before line 2"]
    with pytest.warns(sf.SpecfloorWarning, match="not written back"):
        assert unread(path) == []


def test_a_format_that_is_not_written(tmp_path):
    (tmp_path / "a.txt").write_text(jcamp("1 1 2 3 4", 4))
    assert "JCAMP-DX" in unread(tmp_path / "a.txt")[0]
