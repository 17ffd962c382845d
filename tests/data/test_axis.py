"""Finding the axis, and the one rule that compares two."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

import specfloor as sf
from containers import every_container
from specfloor._data import check_same_axis, find_axis

pytestmark = pytest.mark.filterwarnings("error::specfloor.SpecfloorWarning")
AXIS = np.array([400.0, 402, 404, 406, 500, 502])


def axis_of(labels):
    found = find_axis(pd.DataFrame(np.ones((1, len(labels))), columns=labels))
    return None if found is None else found.tolist()


@every_container
@pytest.mark.parametrize("seed", range(5))
def test_any_axis_is_found_in_any_container(hold, seed):
    rng = np.random.default_rng(seed)
    axis = (rng.normal(0, 500) + np.cumsum(rng.uniform(0.1, 90, 9)))[:: rng.choice([-1, 1])]
    assert_array_equal(find_axis(hold(np.ones((2, 9)), axis)), axis)
    assert_array_equal(find_axis(hold(np.ones((2, 9)), axis), np.arange(9)), np.arange(9))


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        (["Wave_350", "Wave_360", "Wave_370"], [350, 360, 370]),
        (["Wave-350", "Wave-351"], [350, 351]),
        (["shift -20", "shift -10"], [-20, -10]),
        (["X998.5", "X1000.5"], [998.5, 1000.5]),
        (["nir.350", "nir.352"], [350, 352]),
        (["0.15 um", "0.16 um"], [0.15, 0.16]),
        (["400,5", "401,5"], [400.5, 401.5]),
        (["1.1e+03 nm", "1.2e+03 nm"], [1100, 1200]),
        (["m/z 100.0", "m/z 200.0"], [100, 200]),
        ([400, 400, 402], [400, 400, 402]),
        ([0, 1, 2], None),
        ([1, 2, 3], None),
        (["V1", "V2", "V3"], None),
        (["column_0", "column_1"], None),
        ([400, 500, 450], None),
        ([400, np.nan, 450], None),
        (["a", "b"], None),
        (["id", "400", "402"], None),
        (["a400", "b402"], None),
        (["1,100", "1,102"], None),
        (pd.date_range("2020", periods=3), None),
        (pd.MultiIndex.from_product([["nir"], [400, 402]]), [400, 402]),
    ],
)
def test_labels_are_an_axis_if_they_are_numbers_that_run_one_way(labels, expected):
    assert axis_of(labels) == expected


def test_a_series_and_a_second_coordinate_hold_an_axis():
    assert_array_equal(find_axis(pd.Series(np.ones(6), AXIS)), AXIS)
    bands = xr.DataArray(np.ones(6), {"band": range(1, 7), "wavelength": ("band", AXIS)}, "band")
    assert_array_equal(find_axis(bands), AXIS)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_rule_passes_rounding_warns_of_a_shift_and_refuses_the_rest(sign):
    axis = AXIS[::sign]
    check_same_axis(axis + 0.1, axis)
    for shift, words in [(0.11, "0.055"), (1, "0.5")]:
        with pytest.warns(sf.SpecfloorWarning, match=f"by up to {words} channel spacings"):
            check_same_axis(axis - shift, axis)
    for other in (axis + 1.01, axis[::-1], axis[1:]):
        with pytest.raises(ValueError, match=r"differ is channel 0 .*Resample"):
            check_same_axis(other, axis)
    with pytest.raises(ValueError, match=r"channel 5 .*is missing"):
        check_same_axis(axis[:5], axis)


def test_a_gap_in_the_axis_excuses_no_shift_beside_it():
    with pytest.raises(ValueError, match="channel 3"):
        check_same_axis(AXIS + np.array([0, 0, 0, 4, 0, 0]), AXIS)


def test_numbers_that_count_are_compared_only_with_themselves():
    counted = np.arange(1.0, 7)
    check_same_axis(counted, AXIS)
    check_same_axis(None, AXIS)
    with pytest.raises(ValueError, match="runs the other way"):
        check_same_axis(counted[::-1], counted)


@pytest.mark.parametrize(
    "function", [sf.correct, sf.Recipe([sf.preprocessing.SNV()]).fit_transform]
)
def test_a_raster_with_its_bands_first_brings_a_warning(function):
    cube = sf.datasets.make_raman(400, 20).X.reshape(20, 20, 20)
    raster = pytest.importorskip("xarray").DataArray(cube, dims=["band", "y", "x"])
    with pytest.warns(sf.SpecfloorWarning) as caught:
        function(raster)
    assert "transpose(..., 'band')" in str(caught[0].message)
