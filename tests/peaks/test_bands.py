"""`bands` against closed forms and SciPy's trapezoid rule."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import trapezoid

import specfloor as sf
from specfloor.peaks import bands

EVEN = np.linspace(1300, 1600, 301)
AXES = {
    "rising": EVEN,
    "falling": EVEN[::-1],
    "uneven": np.geomspace(1300, 1600, 350) ** 3 / 1450**2,
}
BAND = {"CH2": (1400, 1500)}


def gaussian(x, position=1450.3, fwhm=14.0):
    return np.exp2(-((2 * (x - position) / fwhm) ** 2))


@pytest.mark.parametrize("peaks", ["up", "down"])
@pytest.mark.parametrize("axis", AXES)
@pytest.mark.parametrize("end_channels", [1, 4])
def test_a_gaussian_on_a_slope_has_its_true_measures(axis, peaks, end_channels):
    x = AXES[axis]
    y = 3 * gaussian(x, fwhm=20) * (1 if peaks == "up" else -1) + 0.02 * x
    table = bands(y, BAND, baseline="linear", end_channels=end_channels, x_axis=x, peaks=peaks)
    assert_allclose(table["CH2_area"], [3 * 20 * np.sqrt(np.pi / np.log(16))], rtol=1e-3)
    assert_allclose([table["CH2_height"], table["CH2_fwhm"]], [[3], [20]], rtol=4e-3)
    assert_allclose([table["CH2_position"], table["CH2_centroid"]], 1450.3, atol=0.02)


def test_the_area_is_the_trapezoid_rule_from_zero():
    x, X = AXES["uneven"], np.random.default_rng(0).uniform(1, 2, (5, 350))
    inside = (x >= 1400) & (x <= 1500)
    table = bands(X, {**BAND, "all": (None, None)}, x_axis=x)
    assert_allclose(table["CH2_area"], trapezoid(X[:, inside], x[inside]))
    assert_allclose(table["all_centroid"], trapezoid(X * x, x) / trapezoid(X, x))


def test_noise_hardly_biases_the_height_and_width():
    X = gaussian(EVEN, fwhm=30) + np.random.default_rng(0).normal(0, 0.05, (400, 301))
    table = bands(X, BAND, x_axis=EVEN)
    # The highest channel is 0.06 too high, and scatters by 2 channels.
    assert table["CH2_height"].mean() == pytest.approx(1, abs=0.015)
    assert table["CH2_fwhm"].mean() == pytest.approx(30, rel=0.02)
    assert table["CH2_position"].std() < 0.6


def test_what_a_region_does_not_show_is_nan():
    table = bands([EVEN, 0 * EVEN, 5 + gaussian(EVEN)], BAND, x_axis=EVEN)
    assert_allclose(table["CH2_height"], [1500, 0, 6], atol=1e-3)
    assert_allclose(table["CH2_position"], [np.nan, np.nan, 1450.3], atol=0.01)
    assert np.isnan(table["CH2_fwhm"]).all()
    assert np.isnan(table["CH2_centroid"]).tolist() == [False, True, False]


def test_gaps_are_bridged_and_large_ones_are_reported():
    X = np.tile(gaussian(EVEN) + 1, (4, 1))
    X[1, [100, 145, 200]], X[2, 101:120], X[3, 110:190] = np.nan, np.inf, np.nan
    with pytest.warns(sf.SpecfloorWarning, match=r"too few.*index 3.*interpolated.*index 2"):
        area = bands(X, BAND, baseline="linear", x_axis=EVEN)["CH2_area"]
    assert_allclose(area, [area[0]] * 3 + [np.nan], rtol=1e-3)


def test_a_band_that_the_axis_cuts_short_is_reported():
    with pytest.warns(sf.SpecfloorWarning, match="only from 1300 to 1600"):
        bands(EVEN, {"a": (1550, 1700)}, x_axis=EVEN)


@pytest.mark.parametrize(
    ("regions", "options", "message"),
    [
        ([(1400, 1500)], {}, "must be a dict"),
        ({"a": (1500, 1400)}, {}, "Swap them"),
        ({"a": 1400}, {}, "must be a pair"),
        ({"a": (1400, 1400.5)}, {}, "has 1 channels .* at least 2"),
        (BAND, {"x_axis": None}, "no axis.*pass x_axis"),
        (BAND, {"baseline": "line"}, "Did you mean 'linear'"),
        (BAND, {"end_channels": 3}, "no effect"),
    ],
)
def test_bad_arguments_are_explained(regions, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        bands(EVEN, regions, **{"x_axis": EVEN, **options})
