import numpy as np
import pytest
from numpy.polynomial import Polynomial
from numpy.testing import assert_allclose
from scipy.signal import savgol_filter

from specfloor import SpecfloorWarning
from specfloor.preprocessing import Detrend, SavGol

X = np.random.default_rng(0).normal(size=(5, 150))


@pytest.mark.parametrize("degree", [0, 1, 2, 9])
@pytest.mark.parametrize("axis", [None, np.geomspace(4000, 400, 150)])
def test_detrend_leaves_the_residual_of_a_polynomial_fit(degree, axis):
    x = np.arange(150) if axis is None else axis
    expected = [row - Polynomial.fit(x, row, degree)(x) for row in X]
    assert_allclose(Detrend(degree, x_axis=axis).fit_transform(X), expected, atol=1e-11)


def test_detrend_warns_when_it_leaves_nothing():
    with pytest.warns(SpecfloorWarning, match="leaves nothing"):
        assert_allclose(Detrend(5).fit_transform(X[:, :4]), 0, atol=1e-14)


@pytest.mark.parametrize(
    ("window", "degree", "deriv"),
    [(1, 0, 0), (5, 0, 0), (11, 2, 0), (15, 2, 1), (9, 3, 2), (7, 5, 3), (41, 2, 1), (149, 2, 0)],
)
@pytest.mark.parametrize("delta", [1, -2.5])
def test_savgol_agrees_with_scipy(window, degree, deriv, delta):
    expected = savgol_filter(X, window, degree, deriv, delta)
    assert_allclose(
        SavGol(window, degree, deriv, delta=delta).fit_transform(X), expected, atol=1e-11
    )


@pytest.mark.parametrize("delta", [1, 1e20])
def test_savgol_differentiates_a_polynomial_exactly_at_a_long_window_and_high_degree(delta):
    x = np.linspace(-1, 1, 601)
    truth = Polynomial(X[0, :11])
    found = SavGol(301, 10, 1, delta=delta / 300).fit_transform([truth(x)])
    assert_allclose(found[0] * delta, truth.deriv()(x), atol=1e-11)


@pytest.mark.parametrize("n_channels", [1, 2, 6, 7])
def test_savgol_shrinks_a_window_that_is_too_long_and_says_so(n_channels):
    x, row = np.arange(n_channels), X[0, :n_channels]
    with pytest.warns(SpecfloorWarning, match="window=11 is longer"):
        found = SavGol().fit_transform([row])
    assert_allclose(found[0], np.polyval(np.polyfit(x, row, min(2, n_channels - 1)), x))


@pytest.mark.parametrize(
    ("step", "message"),
    [
        (SavGol(10), "Use 9 or 11"),
        (SavGol(5, 5), "degree=5 .* from 0 to 4"),
        (SavGol(5, 1, 2), "deriv=2 .* from 0 to 1"),
        (SavGol(delta=0), "delta=0"),
        (Detrend(x_axis=[1, 2]), "150 channels"),
    ],
)
def test_a_wrong_parameter_is_named(step, message):
    with pytest.raises(ValueError, match=message):
        step.fit(X)


def _fitted_one_by_one(axis, x, window, degree, deriv):
    out = []
    for at, position in enumerate(axis):
        near = slice(first := min(max(at - window // 2, 0), len(x) - window), first + window)
        out.append(np.polynomial.Polynomial.fit(axis[near], x[near], degree).deriv(deriv)(position))
    return out


@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize(("window", "degree", "deriv"), [(5, 2, 0), (9, 3, 1), (15, 4, 2)])
def test_savgol_on_an_uneven_axis_fits_each_window_to_its_positions(
    direction, window, degree, deriv
):
    rng = np.random.default_rng(0)
    axis, x = 1e3 + np.cumsum(rng.uniform(0.5, 2, 50))[::direction], rng.normal(size=50)
    out = SavGol(window, degree, deriv, x_axis=axis).fit_transform([x])[0]
    assert_allclose(out, _fitted_one_by_one(axis, x, window, degree, deriv), atol=1e-10)


def test_savgol_reaches_across_no_gap_in_the_values_or_in_the_axis():
    x, axis = np.random.default_rng(0).normal(size=60), np.arange(120.0, 0, -2)
    sides = [savgol_filter(side, 7, 2, 1, delta=-2) for side in (x[:25], x[35:])]
    kept = np.r_[0:25, 35:60]
    assert_allclose(
        SavGol(7, 2, 1, x_axis=axis[kept]).fit_transform([x[kept]])[0], np.concatenate(sides)
    )
    whole = savgol_filter(x, 7, 2, 1, delta=-2)
    out = SavGol(7, 2, 1, x_axis=axis).fit_transform(
        [x, np.where(np.isin(axis, axis[kept]), x, np.nan)]
    )
    assert_allclose(out, [whole, np.r_[sides[0], [np.nan] * 10, sides[1]]], atol=1e-13)


def test_savgol_gives_no_derivative_of_a_lone_channel_and_says_so():
    with pytest.warns(SpecfloorWarning, match="too few channels"):
        out = SavGol(3, 1, 1, x_axis=range(6)).fit_transform([[5, np.nan, 2, 4, 6, 8]])
    assert_allclose(out, [[np.nan, np.nan, 2, 2, 2, 2]])
