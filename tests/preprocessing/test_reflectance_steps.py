"""Splice, Absorbance and ContinuumRemoval."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial import ConvexHull

from specfloor import SpecfloorWarning, Spectra
from specfloor.preprocessing import Absorbance, ContinuumRemoval, Splice

AXIS = np.arange(900.0, 2000, 2)
LINES = np.array([[0.3], [0.5]]) + np.array([[1e-4], [-2e-4]]) * (AXIS - 900)
SEGMENT = (AXIS > 1000).astype(int) + (AXIS > 1830)
pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize("reference", [None, 0, 2])
def test_splice_undoes_offsets_and_gains_around_the_reference(direction, reference):
    steps = np.array([[0.02, -0.01, 0.05], [-0.04, 0.03, 0.0]])
    kept = 1 if reference is None else reference
    steps = (steps - steps[:, [kept]])[:, SEGMENT]
    for method, broken in [("offset", LINES + steps), ("gain", LINES * (1 + steps))]:
        step = Splice([1830, 1000], method=method, reference=reference)
        out = step.fit_transform(Spectra(broken[:, ::direction], AXIS[::direction]))[:, ::direction]
        assert_allclose(out, LINES, atol=1e-13)
        assert_array_equal(out[:, kept == SEGMENT], broken[:, kept == SEGMENT])


def test_splice_meets_lines_fitted_on_either_side():
    x = np.random.default_rng(0).normal(size=len(AXIS))
    below, above = (
        np.polyfit(AXIS[at] - 1001, x[at], 1)[1] for at in (slice(44, 51), slice(51, 58))
    )
    out = Splice(1001, AXIS, window=7).fit_transform([x])[0]
    assert_allclose(out, x + (AXIS > 1001) * (below - above))


def test_splice_finds_on_which_side_of_the_named_channel_the_step_is():
    assert_allclose(Splice(1100, AXIS).fit_transform(LINES + 0.1 * (AXIS >= 1100)), LINES)
    assert_allclose(Splice(1100, AXIS).fit_transform(LINES + 0.1 * (AXIS > 1100)), LINES)


def test_splice_works_around_missing_values_and_says_where_it_cannot():
    broken = LINES + 0.1 * (AXIS > 1001)
    broken[0, 49:53], broken[1, 35:51] = np.nan, np.nan
    with pytest.warns(SpecfloorWarning, match=r"1 of 2 spectra \(index 1"):
        out = Splice(1001, AXIS).fit_transform(broken)
    assert_allclose(out[0], np.where(np.isnan(broken[0]), np.nan, LINES[0]))
    assert_allclose(out[1], np.where(np.arange(len(AXIS)) < 35, LINES[1], np.nan))


@pytest.mark.parametrize(
    ("step", "message"),
    [
        (Splice(1000), "X has no axis"),
        (Splice(2500, AXIS), "at=2500 is not between"),
        (Splice([1000.5, 1001], AXIS), "one joint twice"),
        (Splice(1000, AXIS, reference=2), "reference=2"),
        (Absorbance("transmitance"), "Did you mean 'transmittance'"),
    ],
)
def test_a_mistake_is_named(step, message):
    with pytest.raises(ValueError, match=message):
        step.fit(LINES)


def test_absorbance_follows_its_formulas_over_the_whole_range_of_floats():
    x = np.r_[np.logspace(-320, 0, 997), np.linspace(0.5, 1.5, 101)][None]
    assert_allclose(Absorbance().fit_transform(x), -np.log10(x), rtol=2e-15)
    assert_allclose(Absorbance("percent").fit_transform(100 * x), 2 - np.log10(100 * x), atol=2e-13)
    assert_allclose(Absorbance("kubelka-munk").fit_transform([[0.2, 0.5, 1]]), [[1.6, 0.25, 0]])


@pytest.mark.parametrize("source", ["reflectance", "percent", "kubelka-munk"])
def test_a_value_without_a_logarithm_becomes_missing(source):
    with pytest.warns(SpecfloorWarning, match=r"2 of 3 spectra \(index 0, 2"):
        out = Absorbance(source).fit_transform([[0, 0.5, 1], [np.nan, 0.5, 1], [0.5, 1, -0.1]])
    assert np.argwhere(~np.isfinite(out)).tolist() == [[0, 0], [1, 0], [2, 2]]
    assert not np.isinf(out).any()


def test_per_cent_taken_for_a_fraction_is_pointed_out():
    with pytest.warns(SpecfloorWarning, match="use 'percent'"):
        Absorbance().fit(100 * LINES)


def over_hull(axis, x):
    corners = ConvexHull(np.r_[np.c_[axis, x], [[axis.min(), -9], [axis.max(), -9]]]).vertices
    corners = corners[corners < len(x)]
    corners = corners[np.argsort(axis[corners])]
    return x / np.interp(axis, axis[corners], x[corners])


@pytest.mark.parametrize("direction", [1, -1])
def test_continuum_removal_agrees_with_qhull_on_an_uneven_axis_with_gaps(direction):
    rng = np.random.default_rng(0)
    axis, X = np.cumsum(rng.uniform(0.1, 3, 80))[::direction], rng.uniform(0.2, 0.9, (6, 80))
    X[2, :4], X[3, 30:40] = np.nan, np.nan
    for x, out in zip(X, ContinuumRemoval().fit_transform(Spectra(X, axis)), strict=True):
        known = ~np.isnan(x)
        assert_allclose(out[known], over_hull(axis[known], x[known]), rtol=1e-12)
        assert np.isnan(out[~known]).all()
        assert np.nanmax(out) == 1


def test_a_hull_of_zero_or_less_gives_missing_values():
    with pytest.warns(SpecfloorWarning, match="hull of zero or less"):
        out = ContinuumRemoval().fit_transform([[-1, -1, 1, 0.5, 1]])
    assert_allclose(out, [[np.nan, np.nan, 1, 0.5, 1]])
