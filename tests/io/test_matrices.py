"""MATLAB's dataset objects and version 7.3, Parquet, and what matrices keep beside the spectra."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import matlab, savemat

import specfloor as sf
from instrument_samples import X, x_axis
from real_data import shared_path

pytestmark = pytest.mark.filterwarnings("error")
NAMES = ["oak", "elm", "ash", "fir", "yew", "birch"]


def cell(rows):
    result = np.empty((len(rows), len(rows[0])), object)
    for i, j in np.ndindex(result.shape):
        result[i, j] = rows[i][j]
    return result


def data_set(data, axis=(), columns=""):
    return {
        "name": "trial",
        "data": data,
        "label": cell([[np.array(NAMES), "tree"], [np.array(columns), ""]]),
        "axisscale": cell([[np.arange(6) * 2.5, "age"], [np.array(axis, float), "nm"]]),
    }


def save_version_5(path, variables):
    def as_object(fields):
        record = np.empty((1, 1), [(name, object) for name in fields])
        record[0, 0] = tuple(fields.values())
        return matlab.MatlabObject(record, "dataset")

    savemat(path, {k: as_object(v) if isinstance(v, dict) else v for k, v in variables.items()})


def save_version_7_3(path, variables):
    h5py = pytest.importorskip("h5py")

    def put(group, name, value):
        if isinstance(value, dict):
            node = group.create_group(name)
            return [put(node, *each) for each in value.items()]
        array, kind = np.atleast_2d(value), "double"
        if array.dtype.kind == "O":
            places = [put(cells, f"{len(cells)}", each).ref for each in array.flat]
            array, kind = np.array(places, h5py.ref_dtype).reshape(array.shape), "cell"
        elif array.dtype.kind == "U":
            width = max(map(len, array.flat))
            array = np.array([[*map(ord, line.ljust(width))] for line in array.flat], "u2")
            kind = "char"
        node = group.create_dataset(name, data=array.T if array.size else np.zeros(2, "u8"))
        node.attrs["MATLAB_class"] = np.bytes_(kind)
        if not array.size:
            node.attrs["MATLAB_empty"] = 1
        return node

    with h5py.File(path, "w", userblock_size=512) as file:
        cells = file.create_group("#refs#")
        for each in variables.items():
            put(file, *each)
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


@pytest.fixture(params=[save_version_5, save_version_7_3])
def mat(request, tmp_path):
    def save_and_read(variables, **options):
        request.param(tmp_path / "a.mat", variables)
        return sf.read(tmp_path / "a.mat", **options)

    return save_and_read


def test_plain_variables(mat):
    spectra = mat({"raman": X, "shift": x_axis, "names": cell([NAMES]), "laser": 785.0})
    assert_array_equal(spectra.X, X)
    assert_array_equal(spectra.x_axis, x_axis)
    assert spectra.meta["names"].tolist() == NAMES


def test_a_data_set_has_its_own_axis_and_labels(mat):
    variables = {
        "m5": data_set(X, x_axis),
        "mp5": data_set(2 * X, x_axis + 50),
        "values": data_set(X[:, :2], columns=["oil", "starch"]),
    }
    with pytest.raises(ValueError, match=r"any of 'm5\.data', 'mp5\.data'"):
        mat(variables)
    spectra = mat(variables, variable="mp5")
    assert_array_equal(spectra.X, 2 * X)
    assert_array_equal(spectra.x_axis, x_axis + 50)
    assert_array_equal(spectra.meta["starch"], X[:, 1])
    assert (spectra.x_unit, spectra.meta["tree"].tolist()) == ("nm", NAMES)


def test_the_scale_of_a_data_sets_rows_is_no_axis(mat):
    spectra = mat({"set": data_set(X[:, :6])})
    assert_array_equal(spectra.x_axis, range(6))
    assert_array_equal(spectra.meta["age"], np.arange(6) * 2.5)


def test_text_is_an_axis_only_along_the_channels(mat):
    words = np.array([f"{x:g} nm" for x in x_axis])
    assert_array_equal(mat({"scans": X, "channels": words}).x_axis, x_axis)
    assert mat({"scans": X.T, "samples": words}).shape == (12, 6)


def test_version_7_3_never_leads_to_another_file(tmp_path):
    h5py = pytest.importorskip("h5py")
    (tmp_path / "other").write_bytes(X.tobytes())
    save_version_7_3(tmp_path / "a.mat", {})
    with h5py.File(tmp_path / "a.mat", "r+") as file:
        file.create_dataset("X", X.shape, "f8", external=str(tmp_path / "other"))
    with pytest.raises(ValueError, match="not all in the file"):
        sf.read(tmp_path / "a.mat")


@pytest.mark.parametrize("name", ["dataset_object.mat", "axis_as_text.mat"])
def test_published_layouts(name):
    expected = json.loads(shared_path("exports/harder/expected.json").read_text())[name]
    spectra = sf.read(shared_path(f"exports/harder/{name}"))
    assert_allclose(spectra.X, expected["X"], 1e-12)
    assert_allclose(spectra.x_axis, expected["x_axis"], 1e-12)


@pytest.mark.parametrize("suffix", [".npz", ".mat", ".parquet"])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.usefixtures("small_blocks")
def test_units_map_and_settings_come_back_under_any_name(tmp_path, suffix, dtype):
    pytest.importorskip("pyarrow")
    about = {"x_unit": "µm", "y_unit": "counts", "map_shape": (2, 3), "info": {"laser_nm": 785}}
    spectra = sf.Spectra((X / 7).astype(dtype), x_axis / 3, {"id": NAMES, "y": X[:, 0]}, **about)
    sf.write(tmp_path / f"a{suffix}", spectra)
    again = sf.read((tmp_path / f"a{suffix}").rename(tmp_path / "a.txt"))
    assert_array_equal(again.X, spectra.X, strict=True)
    assert_array_equal(again.x_axis, spectra.x_axis)
    assert {name: getattr(again, name) for name in about} == about
    assert {k: v.tolist() for k, v in again.meta.items()} == {"id": NAMES, "y": X[:, 0].tolist()}


@pytest.mark.parametrize("suffix", [".npy", ".npz"])
def test_columns_are_those_of_the_stored_matrix(tmp_path, suffix):
    path = tmp_path / f"a{suffix}"
    sf.write(path, X)
    assert_array_equal(sf.read(path, columns=[2, 3, 4]).X, X[:, 1:4])
    assert_array_equal(sf.read(path, columns=[5], layout="columns").X, X.T[4:5])
    with pytest.raises(ValueError, match="from 1 to 12"):
        sf.read(path, columns=[13])


class TestParquet:
    @pytest.fixture
    def table(self, tmp_path):
        pandas = pytest.importorskip("pandas")
        pytest.importorskip("pyarrow")

        def save_and_read(columns, /, **options):
            pandas.DataFrame(columns).to_parquet(tmp_path / "a.parquet")
            return sf.read(tmp_path / "a.parquet", **options)

        return save_and_read

    @pytest.mark.parametrize("pattern", ["{:g}", "X{:g}", "{:g} nm"])
    def test_a_spectrum_a_row(self, table, pattern):
        channels = {pattern.format(x): column for x, column in zip(x_axis, X.T, strict=True)}
        spectra = table({"tree": NAMES, "oil": X[:, 3], **channels})
        assert_array_equal(spectra.X, X)
        assert_array_equal(spectra.x_axis, x_axis)
        assert (list(spectra.meta), spectra.meta["tree"].tolist()) == (["tree", "oil"], NAMES)

    def test_a_spectrum_a_column(self, table):
        columns = {"shift": x_axis, **dict(zip(NAMES, X / 7, strict=True))}
        spectra = table(columns)
        assert_array_equal(spectra.X, X / 7)
        assert_array_equal(spectra.x_axis, x_axis)

    def test_spectra_that_are_named_by_numbers_are_not_taken_for_channels(self, table):
        columns = {"shift": x_axis, **{f"{k}.5": row for k, row in enumerate(X)}}
        assert_array_equal(table(columns).X, X)
        assert_array_equal(table(columns, layout="rows").X, X.T)

    def test_a_spectrum_a_list(self, table):
        assert_array_equal(table({"tree": NAMES, "spectrum": list(X)}).X, X)
        assert_array_equal(table({"raw": list(X), "twice": list(2 * X)}, columns="twice").X, 2 * X)
        with pytest.raises(ValueError, match="not equally many"):
            table({"spectrum": [X[0], X[1, :5]]})


@pytest.mark.parametrize("save", [save_version_5, save_version_7_3])
def test_what_a_dataset_object_excludes_is_marked(tmp_path, save):
    n_channels = X.shape[1]
    include = cell([[np.array([1.0, 2, 4, 6])], [np.arange(2.0, n_channels + 1)]])
    save(tmp_path / "a.mat", {"set": {**data_set(X, x_axis), "include": include}})
    with pytest.warns(sf.SpecfloorWarning, match="excludes 2 of its samples and 1 of its channels"):
        spectra = sf.read(tmp_path / "a.mat")
    assert_array_equal(spectra.X, X)
    assert spectra.meta["included"].tolist() == [True, True, False, True, False, True]
    assert spectra.info["excluded_channels"] == [0]
