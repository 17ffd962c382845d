"""The rules that every method in METHODS obeys."""

import doctest
import inspect
import itertools
import re
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import dask
import dask.array as da
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import specfloor as sf
from specfloor.cli import main

# At its default threshold golotvin finds no baseline on this slope, and says so.
pytestmark = pytest.mark.filterwarnings(
    "error", "ignore:[a-z_]*. max_iter was reached", "ignore:golotvin. could not tell"
)

DATA = sf.datasets.make_raman(12, 400)
X = DATA.X
X.flags.writeable = False
RANGE = np.ptp(X, axis=1).min()
# Their iterations magnify a change in the last digit of a spectrum, as they do in pybaselines.
UNSETTLED = ("aspls", "pspline_aspls", "quant_reg")


@pytest.fixture(params=list(sf.baseline.METHODS))
def name(request):
    return request.param


@pytest.fixture
def method(name):
    return sf.baseline.METHODS[name].function


@pytest.fixture
def brief(name, method):
    """The method with few iterations, for tests of many fits."""
    defaults = sf.baseline.METHODS[name].defaults
    limits = {"max_iter": 12, "max_iter_2": 3}
    return partial(method, **{k: v for k, v in limits.items() if (defaults.get(k) or 0) > v})


def assert_same(actual, expected, tolerance=1e-12):
    assert_allclose(actual, expected, rtol=0, atol=tolerance * RANGE)


def test_the_table_holds_the_public_function(name, method):
    assert getattr(sf.baseline, name) is method
    assert name in sf.baseline.__all__


def test_the_docstring_describes_each_parameter_in_order(method):
    section = method.__doc__.partition("Parameters\n----------\n")[2].partition("\n\nReturns")[0]
    headings = re.findall(r"(?m)^(\w[\w, ]*?)(?: : .*)?\n    \S", section)
    assert ", ".join(headings).split(", ") == list(inspect.signature(method).parameters)


def test_the_example_would_notice_a_baseline_of_zeros(name, method):
    def without_baseline(X, *args, **parameters):
        fit = method(X, *args, **parameters)
        return replace(fit, baseline=0 * fit.baseline, corrected=np.asarray(X, float))

    names = {name: without_baseline, "np": np}
    example = doctest.DocTestParser().get_doctest(method.__doc__, names, name, None, 0)
    report = []
    assert doctest.DocTestRunner(verbose=False).run(example, out=report.append).failed
    assert "Exception raised" not in "".join(report)


def test_a_fit_is_frozen_and_adds_up(name, method):
    fit = method(X)
    assert isinstance(fit, sf.baseline.BaselineFit)
    assert_array_equal(fit.corrected, X - fit.baseline)
    assert_array_equal(fit.corrected, sf.correct(X, name))
    assert (fit.n_iter.dtype, fit.converged.dtype) == (np.int64, bool)
    with pytest.raises(AttributeError):
        fit.baseline = None


@pytest.mark.parametrize("shape", [(400,), (1, 400), (3, 4, 400), (0, 400), (2, 0, 400)])
def test_the_result_has_the_shape_of_the_input(method, shape):
    size = np.prod(shape)
    fit = method(X.ravel()[:size].reshape(shape))
    assert fit.baseline.shape == fit.corrected.shape == shape
    assert np.shape(fit.n_iter) == np.shape(fit.converged) == shape[:-1]
    assert_same(fit.baseline.ravel(), method(X).baseline.ravel()[:size])


def test_float32_gives_float32_from_float64_arithmetic(method):
    single = X.astype(np.float32)
    fit, wide = method(single), method(single.astype(np.float64))
    assert fit.baseline.dtype == fit.corrected.dtype == np.float32
    assert_array_equal(fit.baseline, wide.baseline.astype(np.float32))
    assert_array_equal(fit.corrected, wide.corrected.astype(np.float32))


def test_integers_and_lists_give_float64(method):
    counts = np.round((X - X.min()) / np.ptp(X) * 60_000).astype(np.uint16)
    expected = method(counts.astype(np.float64)).corrected
    for given in (counts, counts.astype(">i4"), counts.tolist()):
        assert_array_equal(method(given).corrected, expected, strict=True)


def test_any_memory_layout_works_and_stays_unchanged(method, tmp_path):
    np.save(tmp_path / "X.npy", X)
    unaligned = np.frombuffer(b"\0" + X.tobytes(), offset=1).reshape(X.shape)
    layouts = [np.asfortranarray(X), X.astype(">f8"), np.repeat(X, 2, axis=1)[:, ::2], X.copy()]
    layouts += [X[::-1, ::-1].copy()[::-1, ::-1], np.load(tmp_path / "X.npy", "r"), unaligned]
    for given in layouts:
        assert_array_equal(method(given).corrected, method(X).corrected, strict=True)
        assert_array_equal(given, X)


def test_out_receives_the_result(name):
    expected = sf.correct(X, name)
    for target in (X.copy(), np.asfortranarray(X), X.astype(">f8")):
        assert sf.correct(target, name, out=target) is target
        assert_array_equal(target, expected)
    assert_array_equal(sf.correct(X, name, out=np.empty(X.shape)), expected)


def test_labels_are_kept(name, method):
    expected = method(X, x_axis=DATA.x_axis)
    frame = pd.DataFrame(X, index=list("abcdefghijkl"), columns=DATA.x_axis)
    for field in ("baseline", "corrected"):
        values = pd.DataFrame(getattr(expected, field), frame.index, frame.columns)
        pd.testing.assert_frame_equal(getattr(method(frame), field), values)
    pd.testing.assert_series_equal(sf.correct(frame.loc["c"], name), values.loc["c"])
    cube = xr.DataArray(X, {"row": frame.index, "shift": DATA.x_axis}, name="a", attrs={"u": 1})
    xr.testing.assert_identical(sf.correct(cube, name), cube.copy(data=expected.corrected))


def test_a_dask_array_stays_lazy_however_it_is_chunked(name, method):
    def refuse(*args, **kwargs):
        raise AssertionError("computed too early")

    cube = X.reshape(3, 4, 400)
    with dask.config.set(scheduler=refuse):
        fit = method(da.from_array(cube, chunks=(2, 3, 150)))
        labelled = sf.correct(xr.DataArray(da.from_array(cube, chunks=(1, 4, 400))), name)
    expected = method(cube)
    for field in ("baseline", "corrected", "n_iter", "converged"):
        lazy = getattr(fit, field)
        assert isinstance(lazy, da.Array)
        assert lazy.dtype == getattr(expected, field).dtype
        assert_same(lazy.compute(scheduler="sync"), getattr(expected, field))
    assert_same(labelled.compute(), expected.corrected)


def test_missing_values_do_not_pull_and_are_bridged(name, method):
    if name in ("imor", "amormol"):
        # Gaps change the window that is found, and these two move much with their window.
        method = partial(method, half_window=15)
    missing = np.random.default_rng(0).random(X.shape) < 0.05
    missing[:, 180:200] = missing[0, :7] = missing[1, -7:] = True
    fit = method(np.where(missing, np.nan, X))
    assert np.isfinite(fit.baseline).all()
    assert_array_equal(np.isnan(fit.corrected), missing)
    assert np.median(abs(fit.baseline - method(X).baseline)) < 0.01 * RANGE
    for value in (np.inf, -np.inf):
        other = method(np.where(missing, value, X))
        assert_array_equal(other.baseline, fit.baseline)
        assert_array_equal(other.corrected, fit.corrected)
    masked = method(np.ma.array(np.where(missing, 1e9, X), mask=missing))
    assert_array_equal(masked.corrected.mask, missing)
    assert_array_equal(masked.corrected.data, fit.corrected)
    assert_array_equal(masked.baseline.data, fit.baseline)


def test_excluded_channels_are_not_fitted_but_are_corrected(method):
    exclude = abs(np.arange(400) - 250) < 12
    spiked = X - 1e6 * exclude
    fit = method(spiked, exclude=exclude)
    assert_array_equal(fit.baseline, method(np.where(exclude, np.nan, X)).baseline)
    assert_array_equal(fit.corrected, spiked - fit.baseline)


def test_dead_spectra_give_nan_and_one_warning_and_spare_their_neighbours(method):
    given = X.copy()
    given[[2, 9]] = np.nan
    with pytest.warns(sf.SpecfloorWarning, match=r"too few usable.*index 2, 9\)") as caught:
        fit = method(given)
    assert len(caught) == 1
    assert np.isnan(fit.baseline[[2, 9]]).all()
    assert np.isnan(fit.corrected[[2, 9]]).all()
    assert not fit.converged[[2, 9]].any()
    assert_same(np.delete(fit.baseline, [2, 9], 0), np.delete(method(X).baseline, [2, 9], 0))


@pytest.mark.parametrize("level", [0.0, 7.3, -1e9])
def test_a_constant_spectrum_is_its_own_baseline(method, level):
    fit = method(np.full((2, 400), level))
    assert_allclose(fit.baseline, level, rtol=1e-12)
    assert fit.converged.all()


@pytest.mark.parametrize("n", range(6))
def test_very_short_spectra_get_a_result_a_warning_or_a_clear_error(method, n):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            fit, message = method(X[:3, :n]), None
        except ValueError as error:
            fit, message = None, str(error)
    if fit is None:
        assert "channel" in message
    else:
        assert fit.baseline.shape == (3, n)
        lost = ~np.isfinite(fit.baseline).all(axis=1)
        assert not lost.any() or (caught and not fit.converged[lost].any())


@pytest.mark.filterwarnings("ignore:.*too few usable points")
def test_a_result_depends_on_neither_neighbours_nor_threads(simd_path, brief):
    method = brief
    many = sf.datasets.make_raman(130, 400, random_state=1).X
    many[5] *= 1e12
    many[6, 100:300] = np.nan
    expected = method(many, threads=1).baseline
    assert_array_equal(method(many, threads=3).baseline, expected)
    order = np.random.default_rng(0).permutation(np.arange(7, 130))[:20]
    assert_same(method(many[order]).baseline, expected[order])
    assert_same(method(many[7]).baseline, expected[7])


def test_many_python_threads_can_call_at_once(name):
    target = np.tile(X, (4, 1, 1))
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda part: sf.correct(part, name, out=part), target))
    assert_array_equal(target, np.tile(sf.correct(X, name), (4, 1, 1)))


@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_scaling_a_spectrum_scales_its_baseline(name, method, scale):
    if name in ("beads", "irsqr"):
        pytest.skip("its penalties are in the units of the spectra")
    if name in UNSETTLED:
        scale = 2.0 ** round(np.log2(scale))  # This rounds nothing.
    assert_same(method(X * scale).baseline / scale, method(X).baseline, 1e-8)


def test_a_descending_axis_gives_the_same_baseline(name, method):
    if name in UNSETTLED:
        method = partial(method, max_iter=5)
    rising = np.sort(DATA.x_axis)
    falling = method(X[:, ::-1], x_axis=rising[::-1]).baseline
    assert_same(falling[:, ::-1], method(X, x_axis=rising).baseline, 1e-8)


def test_the_axis_of_a_container_is_used(name, brief):
    x = np.geomspace(3000, 500, 400)
    expected = brief(X[:2], x_axis=x).corrected
    if not sf.baseline.METHODS[name].uses_axis:
        assert_array_equal(expected, brief(X[:2]).corrected)
    labelled = pd.DataFrame(X[:2], columns=[f"Wave_{each!r}" for each in x.tolist()])
    for given in (sf.Spectra(X[:2], x), labelled, xr.DataArray(X[:2], {"row": [0, 1], "x": x})):
        assert_array_equal(np.asarray(brief(given).corrected), expected)
    explicit = brief(sf.Spectra(X[:2], DATA.x_axis), x_axis=x).corrected
    assert_array_equal(np.asarray(explicit), expected)


def test_peaks_that_point_down_give_the_mirror_image(name, brief):
    up, down = brief(X[:3], details=True), brief(-X[:3], peaks="down", details=True)
    assert_array_equal(down.baseline, -up.baseline)
    assert_array_equal(down.corrected, -up.corrected)
    assert_array_equal(sf.correct(-X[:3], name, peaks="down", **brief.keywords), -up.corrected)
    for key, values in up.details.items():
        signed = key.removeprefix("method_") in ("coef", "signal", "y_fit", "baseline_fit")
        assert_array_equal(down.details[key], -values if signed else values, err_msg=key)


def test_details_come_for_each_spectrum_and_change_nothing(brief):
    given = X[:4].copy()
    plain, fit = brief(given), brief(given.reshape(2, 2, 400), details=True)
    assert_array_equal(fit.baseline.reshape(4, 400), plain.baseline)
    assert plain.details.keys() <= fit.details.keys()
    given[0] = np.nan
    with pytest.warns(sf.SpecfloorWarning):
        gapped = brief(np.asfortranarray(given), details=True).details
    for key, values in fit.details.items():
        assert values.shape == (2, 2, *gapped[key].shape[1:])
        assert_allclose(gapped[key][3], values[1, 1], rtol=1e-9, err_msg=key)
        assert np.isnan(gapped[key][0]).all() or not gapped[key][0].any()


def test_the_command_line_gives_the_same(name, tmp_path):
    source, target = tmp_path / "in.npz", tmp_path / "out.npz"
    sf.write(source, sf.Spectra(X[:2], DATA.x_axis))
    assert main(["correct", str(source), "-o", str(target), "--method", name]) == 0
    assert_same(sf.read(target).X, sf.correct(X[:2], name, x_axis=DATA.x_axis))


@pytest.mark.parametrize("n", [60, 400])
def test_every_point_of_the_default_grid_runs(name, method, n):
    warnings.filterwarnings("ignore", ".*could not tell baseline from peaks")
    grid = sf.baseline.METHODS[name].grid(n)
    for values in itertools.product(*grid.values()):
        assert np.isfinite(method(X[:2, :n], **dict(zip(grid, values, strict=True))).baseline).all()


def test_a_wrong_parameter_is_named_with_its_value(name, method):
    for parameter in [*sf.baseline.METHODS[name].defaults, "threads", "x_axis", "exclude"]:
        for value in ("many", np.nan, -np.inf):
            with pytest.raises((ValueError, TypeError), match=parameter):
                method(X, **{parameter: value})
    with pytest.raises(ValueError, match=r"threads=0.*at least 1"):
        method(X, threads=0)


def test_a_misspelt_name_gets_the_nearest(name, method):
    with pytest.raises(ValueError, match=f"Did you mean '{name}'"):
        sf.correct(X, name.upper() + "_")
    with pytest.raises(TypeError, match="Did you mean 'exclude'"):
        sf.correct(X, name, exlude=None)
    with pytest.raises(TypeError, match="Did you mean 'exclude'"):
        method(X, exlude=None)
