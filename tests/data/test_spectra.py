import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sklearn.model_selection import cross_val_predict, train_test_split

import specfloor as sf

X = np.arange(24.0).reshape(6, 4)
MAP = sf.Spectra(
    X,
    [400, 402, 404, 410],
    {"site": list("AABBAB"), "row": range(6)},
    x_unit="cm-1",
    y_unit="counts",
    map_shape=(2, 3),
    info={"laser_nm": 785},
)


@pytest.mark.parametrize(
    ("key", "rows"),
    [
        (2, [2]),
        (-1, [5]),
        (np.int64(-2), [4]),
        (slice(1, 3), [1, 2]),
        ([4, 0], [4, 0]),
        ([], []),
        (MAP.meta["site"] == "A", [0, 1, 4]),
        ((np.array([1, 3]), ...), [1, 3]),
    ],
)
def test_rows_keep_their_labels_and_lose_the_map_shape(key, rows):
    part = MAP[key]
    assert_array_equal(part.X, X[rows])
    assert (part.meta["row"].tolist(), part.shape) == (rows, (len(rows), 4))
    assert (part.x_unit, part.y_unit, part.info) == ("cm-1", "counts", {"laser_nm": 785})
    assert part.map_shape is None


def test_channels_take_their_part_of_the_axis():
    part = MAP[:, MAP.x_axis > 401]
    assert (part.x_axis.tolist(), part.map_shape) == ([402, 404, 410], (2, 3))
    assert_array_equal(MAP[[0, 5], [1, 2]].X, [[1, 2], [21, 22]])
    assert MAP[::-1].map_shape is None


def test_iteration_gives_each_spectrum_once():
    assert [each.meta["row"][0] for each in MAP] == list(range(6))


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: MAP["site"], TypeError, r"spectra.meta\['site'\]"),
        (lambda: MAP[6], IndexError, "there are 6"),
        (lambda: MAP[0, 0, 0], IndexError, "3 indices"),
        (lambda: MAP.replace(x_units="nm"), ValueError, "Did you mean 'x_unit'"),
        (lambda: MAP.replace(X=X[:, :3]), ValueError, "3 channels"),
        (lambda: MAP.replace(map_shape=(2, 2)), ValueError, "does not fit 6 spectra"),
        (lambda: MAP.replace(x_unit=1), TypeError, "must be text"),
    ],
)
def test_a_wrong_selection_or_field_is_named(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_replace_changes_only_what_it_is_given():
    doubled = pickle.loads(pickle.dumps(MAP.replace(X=2 * X)))
    assert_array_equal(doubled.X, 2 * X)
    assert_array_equal(MAP.X, X)
    assert repr(doubled) == repr(MAP)


def test_a_map_becomes_a_cube_with_its_coordinates():
    cube = MAP.to_xarray()
    assert cube.dims == ("row", "column", "x_axis")
    assert_array_equal(cube.sel(x_axis=410), [[3, 7, 11], [15, 19, 23]])
    assert (cube.site[1, 1], cube.meta_row[1, 0]) == ("A", 3)
    assert (cube.attrs, cube.x_axis.units) == ({"laser_nm": 785, "units": "counts"}, "cm-1")
    assert MAP[:2].to_xarray().dims == ("spectrum", "x_axis")


def test_scikit_learn_splits_spectra_and_keeps_the_axis():
    data = sf.datasets.make_nir(20, 30)
    spectra, model = sf.Spectra(data.X, data.x_axis), sf.regression.PLS(2)
    assert_array_equal(train_test_split(spectra)[0].x_axis, data.x_axis)
    found, expected = (cross_val_predict(model, each, data.y) for each in (spectra, data.X))
    assert_array_equal(found, expected)
