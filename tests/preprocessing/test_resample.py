import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.interpolate import CubicSpline
from sklearn.pipeline import make_pipeline

from specfloor import SpecfloorWarning, Spectra
from specfloor.preprocessing import Crop, Resample

RNG = np.random.default_rng(0)
AXIS = np.cumsum(RNG.uniform(0.6, 1.4, 120))
X = RNG.normal(size=(3, 120))
FINE = np.linspace(AXIS[0], AXIS[-1], 333)
METHODS = ["cubic", "linear", "bin"]
pytestmark = pytest.mark.filterwarnings("error")


def resampled(X, x_axis, to, method="cubic", **options):
    return Resample(to, x_axis, method, **options).fit_transform(np.atleast_2d(X))


@pytest.mark.parametrize("old", [1, -1])
@pytest.mark.parametrize("new", [1, -1])
def test_interpolation_agrees_with_scipy_whichever_way_the_axes_run(old, new):
    spectra, to = X[:, ::old], FINE[::new]
    assert_allclose(resampled(spectra, AXIS[::old], to), CubicSpline(AXIS, X, 1)(to), atol=1e-12)
    lines = [np.interp(to, AXIS, row) for row in X]
    assert_allclose(resampled(spectra, AXIS[::old], to, "linear"), lines, atol=1e-13)


@pytest.mark.parametrize("n_channels", [3, 4, 5])
def test_a_short_spline_agrees_with_scipy(n_channels):
    axis, values = AXIS[:n_channels], X[:, :n_channels]
    to = np.linspace(axis[0], axis[-1], 20)
    assert_allclose(resampled(values, axis, to), CubicSpline(axis, values, 1)(to), atol=1e-12)


@pytest.mark.parametrize("method", METHODS)
def test_the_same_axis_changes_nothing(method):
    assert_allclose(resampled(X, AXIS, AXIS, method), X, atol=1e-13)


def test_bins_are_means_and_keep_the_area():
    axis = np.arange(120.0)
    assert_allclose(resampled(X, axis, axis[1::3], "bin"), X.reshape(3, 40, 3).mean(axis=2))
    to = np.arange(48) * 2.5 + 0.75
    assert_allclose(2.5 * resampled(X, axis, to, "bin").sum(axis=1), X.sum(axis=1))


@pytest.mark.parametrize(("method", "most"), [("cubic", 0.01), ("linear", 0.06), ("bin", 0.25)])
@pytest.mark.parametrize("period", [2.3, 4.1, 7.3, 9.5])
def test_ripples_too_fine_for_a_coarser_axis_do_not_alias(method, most, period):
    axis, to = np.arange(2000.0), np.arange(100.0, 1900, 9)
    ripple = np.sin(2 * np.pi * axis / period)
    assert np.abs(resampled(ripple, axis, to, method)).max() < most
    assert np.abs(resampled(ripple, axis, to, antialias=False)).max() > 0.8


@pytest.mark.parametrize(("method", "degree"), [("cubic", 3), ("linear", 1)])
def test_the_filter_leaves_a_polynomial_as_it_is_up_to_the_ends(method, degree):
    to, curve = (
        np.linspace(AXIS[0], AXIS[-1], 17),
        np.polynomial.Polynomial([3, -2, 5, 1][: degree + 1]),
    )
    assert_allclose(resampled(curve(AXIS / 50), AXIS, to, method)[0], curve(to / 50), atol=1e-11)


def test_a_broad_band_keeps_its_height_on_a_coarser_axis():
    axis, to = np.arange(1000.0), np.arange(0.0, 1000, 5)
    band = np.exp(-(((axis - 500) / 20) ** 2))
    assert_allclose(resampled(band, axis, to)[0], band[::5], atol=2e-3)


def test_missing_values_stay_a_gap_and_each_side_is_a_spectrum_of_its_own():
    holed = X.copy()
    holed[1, 50:55] = np.nan
    out = resampled(holed, AXIS, FINE)
    left, right = AXIS[49] >= FINE, AXIS[55] <= FINE
    assert np.isnan(out[1, (AXIS[49] + 0.1 < FINE) & (AXIS[55] - 0.1 > FINE)]).all()
    assert_allclose(out[1, left], CubicSpline(AXIS[:50], X[1, :50])(FINE[left]), atol=1e-12)
    assert_allclose(out[1, right], CubicSpline(AXIS[55:], X[1, 55:])(FINE[right]), atol=1e-12)
    assert_array_equal(out[::2], resampled(X, AXIS, FINE)[::2])


@pytest.mark.parametrize("method", METHODS)
def test_nothing_is_extrapolated_and_no_gap_in_the_axis_is_bridged(method):
    axis, to = np.r_[10.0:50, 80:120], np.arange(0.0, 130, 2)
    with pytest.warns(SpecfloorWarning, match="25 of the 65 new channels, the first at 0,"):
        out = resampled(np.where(axis < 60, 1.0, 5.0), axis, to, method)[0]
    assert_allclose(out, np.where(np.isin(to, axis), np.where(to < 60, 1, 5), np.nan))


def test_a_change_of_resolution_is_no_gap():
    axis = np.r_[0.0:50, 50:500:10]
    assert_allclose(resampled(2 * axis, axis, np.arange(490.0))[0], 2 * np.arange(490), atol=1e-10)


def test_channels_at_one_position_are_averaged():
    assert_allclose(resampled([0, 1, 3, 4], [0, 1, 1, 2], [0, 1, 2], "linear"), [[0, 2, 4]])


def test_the_new_axis_may_come_from_spectra_and_reaches_the_next_step():
    steps = make_pipeline(Resample(Spectra(np.ones((1, 333)), FINE)), Crop(20, 40))
    kept = FINE[(FINE >= 20) & (FINE <= 40)]
    assert_allclose(steps.fit_transform(Spectra(X, AXIS)), CubicSpline(AXIS, X, 1)(kept))


def test_the_default_axis_is_even():
    assert_allclose(Resample().fit(Spectra(X, AXIS)).x_axis_, np.linspace(*AXIS[[0, -1]], 120))


@pytest.mark.parametrize(
    ("step", "message"),
    [
        (Resample(FINE), "X has no axis"),
        (Resample(FINE + 1000, AXIS), "same unit"),
        (Resample(50, AXIS), "position of each new channel"),
        (Resample([5, 9, 7], AXIS), "^to "),
        (Resample(FINE, AXIS, "cubik"), "Did you mean 'cubic'"),
    ],
)
def test_a_mistake_is_named(step, message):
    with pytest.raises(ValueError, match=message):
        step.fit(X)
