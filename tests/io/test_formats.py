"""Folders, NumPy and MATLAB files and workbooks, as other programs write them."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.io import savemat

import specfloor as sf
from real_data import DATA_SETS, shared_path
from text_samples import IODINE, NAMES, X, as_text, columns, labels_of, rows, x_axis

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def folder(tmp_path):
    for number, spectrum in zip((1, 2, 10, 11, 100), X, strict=True):
        table = np.column_stack([x_axis, spectrum]).tolist()
        (tmp_path / f"run{number}.txt").write_text(as_text([[f"Run {number}"], *table], "\t"))
    (tmp_path / ".DS_Store").write_bytes(b"\1\2")
    return tmp_path


@pytest.mark.usefixtures("small_blocks")
def test_a_folder_is_read_in_natural_order_and_a_list_in_its_own(folder):
    spectra = sf.read(folder)
    assert_array_equal(spectra.X, X)
    assert spectra.meta["file"].tolist() == [f"run{n}.txt" for n in (1, 2, 10, 11, 100)]
    assert_array_equal(sf.read([folder / "run10.txt", str(folder / "run1.txt")]).X, X[[2, 0]])


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (columns(1)[:-1], "39 channels"),
        (columns(1)[::-1], "runs the other way"),
        ([[x + 2, y] for x, y in columns(1)], r"404\.6 instead of at 402\.6"),
    ],
)
def test_files_on_different_axes_are_not_stacked(folder, table, message):
    (folder / "run3.txt").write_text(as_text(table))
    with pytest.raises(ValueError, match=rf"run3\.txt is not on the axis of .*run1.*{message}"):
        sf.read(folder)


def test_other_files_in_a_folder_are_left_out_aloud(folder):
    (folder / "photo.png").write_bytes(b"\1\2")
    with pytest.warns(sf.SpecfloorWarning, match="photo.png"):
        assert len(sf.read(folder)) == 5


@pytest.mark.parametrize("dtype", ["<f8", ">f4", "u2"])
@pytest.mark.parametrize("order", "CF")
@pytest.mark.usefixtures("small_blocks")
def test_a_cube_in_npy_becomes_rows_with_their_places(tmp_path, dtype, order):
    cube = X[:4].reshape(2, 2, 40).astype(dtype, order)
    np.save(tmp_path / "a.npy", cube)
    spectra = sf.read(tmp_path / "a.npy")
    assert_array_equal(spectra.X, cube.reshape(4, 40))
    assert labels_of(spectra) == {"index_0": [0, 0, 1, 1], "index_1": [0, 1, 0, 1]}


def test_two_columns_in_npy_are_an_axis_and_a_spectrum(tmp_path):
    np.save(tmp_path / "a.npy", columns(1))
    assert_array_equal(sf.read(tmp_path / "a.npy").x_axis, x_axis)


@pytest.mark.parametrize("matrix", [X, X.T])
def test_variables_are_told_apart_by_their_shapes(tmp_path, matrix):
    variables = {"raman": matrix, "shift": x_axis, "iodine": IODINE, "names": NAMES, "laser": 785}
    np.savez(tmp_path / "a.npz", **variables)
    savemat(tmp_path / "a.mat", variables)
    for name in ("a.npz", "a.mat"):
        spectra = sf.read(tmp_path / name)
        assert_array_equal(spectra.X, X)
        assert_array_equal(spectra.x_axis, x_axis)
        assert labels_of(spectra) == {"iodine": IODINE, "names": NAMES}


def test_one_of_several_matrices_must_be_chosen(tmp_path):
    savemat(tmp_path / "a.mat", {"m5": {"data": X}, "mp5": {"data": 2 * X}, "nm": x_axis})
    with pytest.raises(ValueError, match=r'variable="m5\.data"'):
        sf.read(tmp_path / "a.mat")
    assert_array_equal(sf.read(tmp_path / "a.mat", variable="mp5.data").X, 2 * X)


def test_sorted_reference_values_are_not_taken_for_the_axis(tmp_path):
    np.savez(tmp_path / "a.npz", spectra=X, iodine=sorted(IODINE))
    with pytest.raises(ValueError, match='layout="rows"'):
        sf.read(tmp_path / "a.npz")
    assert_array_equal(sf.read(tmp_path / "a.npz", layout="rows").X, X)


def test_python_objects_are_never_unpickled(tmp_path):
    np.savez(tmp_path / "a.npz", X=X, names=np.array(NAMES, object))
    with pytest.warns(sf.SpecfloorWarning, match="'names' is left out"):
        assert sf.read(tmp_path / "a.npz").meta == {}


@pytest.mark.parametrize("name", DATA_SETS)
def test_published_sets_have_their_responses_as_labels(name):
    spectra = sf.read(shared_path(f"data/{name}.npz"))
    with np.load(shared_path(f"data/{name}.npz")) as file:
        assert_array_equal(spectra.X, file["X"])
        assert_array_equal(spectra.meta[file["responses"][-1]], file["Y"][:, -1])


@pytest.mark.parametrize("suffix", [".npy", ".npz", ".mat", ".xlsx"])
def test_a_cut_off_binary_file_is_refused(tmp_path, suffix):
    pytest.importorskip("openpyxl")
    path = tmp_path / f"a{suffix}"
    sf.write(path, X)
    path.write_bytes(path.read_bytes()[:-200])
    with pytest.raises(ValueError, match=f"cannot be read as a {suffix} file"):
        sf.read(path)


def test_a_workbook_is_read_from_its_sheet_of_numbers(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.append(["Measured on day", 3])
    sheet = book.create_sheet("plate")
    for row in [["Plate 4"], [], *rows(x_axis.tolist())]:
        sheet.append(row)
    sheet["A4"], sheet["A4"].number_format, sheet["A8"].data_type = 7, "000", "s"
    book.save(tmp_path / "a.xlsx")
    spectra = sf.read(tmp_path / "a.xlsx")
    assert_array_equal(spectra.X, X)
    assert labels_of(spectra) == {"sample": NAMES, "iodine": IODINE}

    book.copy_worksheet(sheet)["E5"] = "low"
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(ValueError, match='sheet="plate"'):
        sf.read(tmp_path / "a.xlsx")
    with pytest.raises(ValueError, match="line 5 has 'low' in column 5"):
        sf.read(tmp_path / "a.xlsx", sheet="plate Copy")
