import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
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


def test_crop_keeps_both_limits_the_order_and_the_map():
    cropped = MAP[:, ::-1].crop(402, 404)
    assert (cropped.x_axis.tolist(), cropped.map_shape) == ([404, 402], (2, 3))
    assert_array_equal(cropped.X, X[:, [2, 1]])
    assert MAP.crop(high=402).x_axis.tolist() == [400, 402]
    for limits, message in [((405, 409), "runs from 400 to 410"), ((404, 402), "Swap them")]:
        with pytest.raises(ValueError, match=message):
            MAP.crop(*limits)


def test_mean_by_agrees_with_pandas():
    rng = np.random.default_rng(0)
    values = np.where(rng.random((40, 4)) < 0.3, np.nan, rng.random((40, 4)))
    meta = {
        "day": rng.integers(3, size=40),
        "site": rng.choice(["B", "A"], 40),
        "t": rng.random(40),
    }
    spectra = sf.Spectra(values, meta={**meta, "name": np.arange(40).astype(str)})
    means = spectra.mean_by(["day", "site"])
    expected = pd.DataFrame(values).assign(**meta).groupby(["day", "site"], sort=False).mean()
    assert_allclose(np.c_[means.X, means.meta["t"]], expected)
    assert list(zip(means.meta["day"], means.meta["site"], strict=True)) == list(expected.index)
    assert "name" not in means.meta
    assert spectra.replace(X=values.astype("f")).mean_by("day").X.dtype == np.float32
    with pytest.raises(ValueError, match="no label in row 1"):
        MAP.replace(meta={"site": ["A", "", "A", "B", "B", "B"]}).mean_by("site")


def test_concat_undoes_a_split_and_fills_what_a_part_lacks():
    other = MAP[4:].replace(meta={"row": ["e", "f"]}, x_unit="1/cm", info={"laser_nm": 532})
    both = sf.Spectra.concat(part for part in (MAP[:4], other))
    assert_array_equal(both.X, X)
    assert both.meta["site"].tolist() == [*"AABB", "", ""]
    assert both.meta["row"].tolist() == [0, 1, 2, 3, "e", "f"]
    assert (both.x_unit, both.y_unit, both.info, both.map_shape) == ("cm-1", "counts", {}, None)


def test_concat_applies_the_axis_rule():
    for other, message in [(MAP[:, ::-1], "other way"), (MAP.replace(x_unit="nm"), "is in nm")]:
        with pytest.raises(ValueError, match=f"part 2.*{message}"):
            sf.Spectra.concat([MAP, MAP, other])
    with pytest.warns(sf.SpecfloorWarning, match="in absorbance, but counts"):
        assert sf.Spectra.concat([MAP, MAP.replace(y_unit="absorbance")]).y_unit is None


def test_to_unit_moves_the_axis_and_leaves_the_values():
    nir = sf.Spectra([1, 2], [1000, 2500], x_unit="Nanometers", info={"fwhm": [1, 10]})
    assert nir.to_unit("µm").x_axis.tolist() == [1, 2.5]
    moved = nir.to_unit("1/cm")
    assert (moved.x_axis.tolist(), moved.x_unit, moved.X.tolist()) == ([1e4, 4e3], "cm-1", [[1, 2]])
    assert_allclose(moved.info["fwhm"], [10, 16], rtol=1e-5)
    assert_allclose(moved.to_unit("um").x_axis, [1, 2.5])
    # Silicon's line, 520.7 cm-1 from a laser of 785 nm.
    silicon = MAP.replace(x_axis=[-10, 0, 520.7, 600]).to_unit("nm")
    assert_allclose(silicon.x_axis[1:3], [785, 818.454], atol=1e-3)
    assert_allclose(silicon.to_unit("cm-1").x_axis, [-10, 0, 520.7, 600], atol=1e-9)


@pytest.mark.parametrize(
    ("changes", "unit", "message"),
    [
        ({"x_unit": None}, "nm", "do not state the unit"),
        ({}, "eV", "cannot be converted"),
        ({"x_axis": [-10, 0, 10, 20]}, "nm", "pass laser="),
        ({"x_unit": "nm"}, "Raman shift", "Pass laser="),
    ],
)
def test_to_unit_refuses_what_it_cannot_know(changes, unit, message):
    with pytest.raises(ValueError, match=message):
        MAP.replace(info={}, **changes).to_unit(unit)
