"""`fit` against `scipy.optimize.curve_fit`, and its errors against the scatter of its estimates."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad

import specfloor as sf
from known_peaks import curve_fit_peaks, profiles
from specfloor.peaks import SHAPES, fit

X_AXIS = np.linspace(1400, 1500, 121)
STARTS = [1440, 1455]
TRUE = {"position": [1441.5, 1456.2], "height": [3, 1.6], "fwhm": [13, 10]}
FRACTION = {"gaussian": [0, 0], "lorentzian": [1, 1], "pseudo-voigt": [0.4, 0.6]}
NAMES = ("position", "height", "fwhm", "fraction")


def doublet(shape="gaussian", count=1, noise=0.0, x=X_AXIS):
    clean = profiles(x, *TRUE.values(), FRACTION[shape]).sum(axis=0) + 0.5 + 0.01 * (x - 1450)
    return clean + np.random.default_rng(0).normal(0, 1, (count, len(x))) * noise


def fitted(X, positions=STARTS, **options):
    return fit(X, positions, **{"baseline": "linear", "x_axis": X_AXIS, **options})


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("x", [X_AXIS, np.geomspace(1500, 1400, 77)], ids=["even", "falling"])
def test_noise_free_peaks_are_recovered_with_their_areas(shape, x):
    found = fitted(-doublet(shape, x=x)[0], shape=shape, x_axis=x, peaks="down")
    assert found.converged
    for name, values in {**TRUE, "fraction": FRACTION[shape]}.items():
        assert_allclose(getattr(found, name), values, atol=1e-8)
    first = quad(lambda t: profiles(t, [0], [3], [13], FRACTION[shape][:1]).item(), -np.inf, np.inf)
    assert found.area[0] == pytest.approx(first[0], rel=1e-7)
    baseline, curves = found.curves(x)
    assert_allclose(baseline + curves.sum(axis=0), -doublet(shape, x=x)[0], atol=1e-8)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("is_weighted", [False, True])
def test_estimates_and_errors_are_those_of_curve_fit(shape, is_weighted):
    sigma = np.linspace(0.01, 0.05, 121) if is_weighted else np.full(121, 0.02)
    X = doublet(shape, 4, sigma)
    X[1, 40:44] = np.nan
    found = fitted(X, shape=shape, weights=sigma**-2 if is_weighted else None)
    for row, y in enumerate(X):
        ok = np.isfinite(y)
        values, errors = curve_fit_peaks(X_AXIS[ok], y[ok], STARTS, shape, sigma=sigma[ok])
        for name, value, error in zip(NAMES, values, errors, strict=False):
            assert (abs(getattr(found, name)[row] - value) < 0.01 * error).all()
            assert_allclose(getattr(found.errors, name)[row], error, rtol=5e-3)


@pytest.mark.parametrize("shape", SHAPES)
def test_standard_errors_match_the_scatter(shape):
    found = fitted(doublet(shape, 1500, 0.02), shape=shape)
    assert found.converged.all()
    assert found.rmse.mean() == pytest.approx(0.02 * np.sqrt(1 - 9 / 121), rel=0.02)
    for name in (*NAMES, "area"):
        claimed = np.sqrt(np.mean(getattr(found.errors, name) ** 2, axis=0))
        assert_allclose(claimed, getattr(found, name).std(axis=0), rtol=0.07)


def test_rough_starts_reach_a_minimum_as_low_as_the_truth():
    rng, x = np.random.default_rng(1), np.arange(300.0)
    for _ in range(60):
        fwhm = rng.uniform(6, 30, 4)
        position = 50 + np.cumsum(np.convolve(fwhm, [0.5, 0.5])[:4] * rng.uniform(0.9, 1.8, 4))
        noise = rng.normal(0, 0.01, 300)
        y = profiles(x, position, rng.uniform(0.2, 1, 4), fwhm, [0] * 4).sum(axis=0) + noise
        found = fit(y, position + fwhm * rng.uniform(-0.3, 0.3, 4), baseline="linear")
        assert found.converged
        assert found.rmse <= np.sqrt(np.mean(noise**2))


def test_a_bound_holds_and_the_rest_is_fitted_around_it():
    y = doublet(noise=0.02)[0]
    found = fitted(y, bounds={"fwhm": [(None, 12), (11, 11)]})
    assert found.fwhm.tolist() == [12, 11]
    assert found.at_bound.tolist() == [True, False]
    assert found.errors.fwhm[1] == 0
    low, high = np.full(8, -np.inf), np.full(8, np.inf)
    low[4:6], high[4:6] = (1, 11 - 1e-9), (12, 11 + 1e-9)
    values, _ = curve_fit_peaks(X_AXIS, y, STARTS, "gaussian", fwhm=11, bounds=(low, high))
    assert_allclose([found.position, found.height], values[:2], atol=1e-4)


def test_an_absent_peak_has_no_area_and_no_position():
    y = doublet()[0] - 0.1 * profiles(X_AXIS, [1485], [1], [12], [0])[0]
    bounds = {"position": [(None, None), (None, None), (1483, 1487)], "fwhm": (8, 20)}
    found = fitted(y, [*STARTS, 1485], bounds=bounds)
    assert (found.area[2], found.at_bound[2], found.converged) == (0, True, True)
    assert np.isnan([found.position[2], found.fwhm[2]]).all()
    assert np.isfinite(found.curves(X_AXIS)[1]).all()


def test_columns_keep_the_order_of_their_starts():
    found = fitted(doublet(count=50, noise=0.05), {"high": 1447, "low": 1446})
    assert_allclose(found.position, [TRUE["position"][::-1]] * 50, atol=1)
    assert_allclose(found.to_table()["low_area_error"], found.errors.area[:, 1])


def test_a_narrow_peak_on_a_broad_one_needs_its_width():
    y = profiles(X_AXIS, [1450, 1449], [1, 2], [4, 30], [0, 0]).sum(axis=0)
    with pytest.raises(ValueError, match="own starting width"):
        fitted(y, [1450, 1450])
    assert_allclose(fitted(y, [1450, 1450], fwhm=[5, 20]).fwhm, [4, 30])


@pytest.mark.parametrize(("gain", "offset"), [(1e-200, 0), (1e200, 0), (1, 1e7)])
def test_the_size_of_the_values_does_not_matter(gain, offset):
    X = doublet(noise=0.02)
    found, expected = fitted(gain * X + offset), fitted(X)
    assert_allclose(found.area / gain, expected.area, rtol=1e-5)
    assert_allclose(found.errors.area / gain, expected.errors.area, rtol=1e-5)


def test_failures_are_reported_and_the_rest_survive():
    X = doublet(count=3, noise=0.02)
    X[1, 5:] = np.nan
    with pytest.warns(sf.SpecfloorWarning, match=r"too few usable channels.*index 1"):
        found = fitted(X)
    assert found.converged.tolist() == [True, False, True]
    assert np.isnan(found.area).all(axis=1).tolist() == [False, True, False]
    with pytest.warns(sf.SpecfloorWarning, match=r"did not converge.*max_iter"):
        assert not fitted(X[0], max_iter=1).converged
    with pytest.warns(sf.SpecfloorWarning, match="edge of the region"):
        assert fitted(X[0], [1425], region=(1400, 1435), baseline="constant").at_bound.all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"positions": []}, "starting position for each"),
        ({"positions": ["a"]}, "must hold numbers"),
        ({"positions": [1600]}, "1600 is outside"),
        ({"x_axis": None}, "no axis"),
        ({"region": (1440, 1445), "positions": [1441, 1444]}, "7 channels.* 8 parameters"),
        ({"shape": "voigt"}, "Did you mean 'pseudo-voigt'"),
        ({"bounds": {"width": (1, 2)}}, "Choose from 'position'"),
        ({"bounds": {"fwhm": (9, 2)}}, "leaves no room"),
        ({"bounds": {"fwhm": [(1, 2)] * 3}}, "each of the 2 peaks"),
        ({"bounds": {"fraction": (0, 2)}, "shape": "pseudo-voigt"}, "from 0 to 1"),
        ({"fwhm": 0}, "above 0"),
        ({"weights": np.ones(5)}, "weights has shape"),
    ],
)
def test_bad_arguments_are_explained(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        fitted(doublet(), **options)
