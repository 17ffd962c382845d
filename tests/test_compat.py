"""`specfloor.compat.Baseline` beside the class that it stands in for."""

import importlib
import inspect
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pybaselines
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import specfloor as sf
from peer import NAMES, VARIED, distances, required
from specfloor.compat import Baseline

pytestmark = pytest.mark.filterwarnings("ignore")

DATA = sf.datasets.make_raman(3, 300)
X, AXIS = DATA.X, DATA.x_axis
Y = X[0]
SHUFFLE = np.random.default_rng(0).permutation(300)
EVERY_METHOD = pytest.mark.parametrize("name", NAMES)


def assert_same_params(ours, theirs, where="params"):
    if isinstance(theirs, dict):
        assert ours.keys() == theirs.keys(), where
        for key in theirs:
            assert_same_params(ours[key], theirs[key], f"{where}[{key!r}]")
    elif isinstance(theirs, list):
        assert (type(ours), len(ours)) == (list, len(theirs)), where
        for mine, other in zip(ours, theirs, strict=True):
            assert_same_params(mine, other, where)
    elif theirs is None:
        assert ours is None, where
    else:
        ours, theirs = np.asarray(ours), np.asarray(theirs)
        assert (ours.shape, ours.dtype.kind) == (theirs.shape, theirs.dtype.kind), where
        # Weights follow from residuals over the noise, which magnifies a baseline's rounding.
        tolerance = 1e-4 * abs(theirs.astype(float)).max(initial=0)
        assert_allclose(ours.astype(float), theirs, rtol=0, atol=tolerance, err_msg=where)


def assert_same(name, x, data, *args, **parameters):
    ours, params = getattr(Baseline(x), name)(data, *args, **parameters)
    theirs, expected = getattr(pybaselines.Baseline(x), name)(data, *args, **parameters)
    assert (ours.shape, ours.dtype) == (theirs.shape, theirs.dtype)
    assert distances(ours, theirs, np.reshape(data, ours.shape)).max() < 1e-6
    assert_same_params(params, expected)


def test_the_class_has_all_62_methods_and_no_others():
    public = [name for name in vars(Baseline) if not name.startswith("_")]
    assert sorted(public) == NAMES == sorted(VARIED)
    assert len(NAMES) == 62
    assert sf.compat.Baseline is Baseline


def described(function):
    parameters = inspect.signature(function).parameters.values()
    return [(each.name, each.kind, each.default) for each in parameters]


@pytest.mark.parametrize("name", ["__init__", *NAMES])
def test_the_signature_is_that_of_pybaselines(name):
    assert described(getattr(Baseline, name)) == described(getattr(pybaselines.Baseline, name))


@EVERY_METHOD
def test_defaults_give_the_same_baseline_and_params(name):
    # At these three defaults rounding decides the last digits: see docs/from-pybaselines.md.
    steady = {"aspls": {"max_iter": 5}, "pspline_aspls": {"max_iter": 5}}
    steady["beads"] = {"freq_cutoff": 0.02}
    parameters = steady.get(name) or required(name, AXIS, Y)
    assert_same(name, AXIS, X if name == "collab_pls" else Y, **parameters)


@EVERY_METHOD
def test_other_parameters_on_an_unsorted_axis_give_the_same(name):
    parameters = VARIED[name] | required(name, AXIS, Y)
    if "weights" in inspect.signature(getattr(Baseline, name)).parameters:
        parameters["weights"] = 1.0 * (abs(SHUFFLE - 100) > 8)
    data = X[:, SHUFFLE] if name == "collab_pls" else X[1, SHUFFLE]
    assert_same(name, AXIS[SHUFFLE], data, **parameters)


@pytest.mark.parametrize("name", sorted(set(NAMES) - {"collab_pls"}))
def test_a_batch_holds_the_result_of_each_spectrum(name):
    def assert_holds(batch, single, row):
        if isinstance(single, dict):
            assert batch.keys() == single.keys()
            for key in single:
                assert_holds(batch[key], single[key], row)
        elif isinstance(batch, list):
            for pair in zip(batch, single, strict=True):
                assert_holds(*pair, row)
        else:
            single = np.array(single, float)
            part = np.asarray(batch[row], float)[tuple(map(slice, single.shape))]
            assert_allclose(part, single, rtol=1e-6, atol=1e-9)

    method, parameters = getattr(Baseline(AXIS[::-1]), name), required(name, AXIS, Y)
    baselines, params = method(X, **parameters)
    for row, y in enumerate(X):
        baseline, expected = method(y, **parameters)
        assert_allclose(baselines[row], baseline, rtol=0, atol=1e-10)
        assert_holds(params, expected, row)


@pytest.mark.parametrize(
    ("name", "args", "parameters"),
    [
        ("asls", (1e4, 0.02, 1), {}),
        ("asls", ([1e4],), {"tol": -1, "max_iter": 4}),
        ("arpls", (), {"tol": np.inf}),
        ("mor", (12.0,), {}),
        ("mor", (), {"increment": 2, "max_hits": 1}),
        ("snip", (20, 1), {"mode": "edge"}),
        ("modpoly", (3.0,), {"return_coef": 1}),
        ("loess", (), {"delta": 0.1, "return_coef": True}),
        ("peak_filling", (), {}),
        ("custom_bc", ("brpls",), {}),
        ("custom_bc", ("jbcd",), {"method_kwargs": {"half_window": 9.0}}),
        ("adaptive_minmax", (2, "goldindec"), {}),
        ("adaptive_minmax", ([2],), {"constrained_fraction": [0.1], "constrained_weight": [9.0]}),
        ("asls", (), {"diff_order": 1.0, "p": np.array([0.1])}),
        ("snip", ([15],), {"smooth_half_window": -1}),
        ("snip", (10**6,), {}),
        ("snip", ([10.0, 20.0],), {"pad_kwargs": {"extrapolate_window": [5.0]}}),
        ("swima", (), {"smooth_half_window": -1}),
        ("peak_filling", (4.0, 20.0), {"lam_smooth": -1}),
        ("rubberband", ([100],), {"smooth_half_window": -1}),
        ("jbcd", (9,), {"alpha": np.array([0.2])}),
        ("modpoly", (), {"weights": pd.DataFrame({"w": np.linspace(1, 9, 300)})}),
    ],
)
def test_loose_arguments_and_a_missing_axis_are_read_alike(name, args, parameters):
    assert_same(name, None, Y, *args, **parameters)


@pytest.mark.parametrize("kind", [pd.Series, pd.DataFrame, pd.Index, pl.Series, xr.DataArray])
@pytest.mark.parametrize(
    ("name", "key"),
    [("modpoly", "weights"), ("aspls", "alpha"), ("optimize_extended_range", "method_kwargs")],
)
def test_values_for_each_channel_follow_a_falling_axis_in_any_container(kind, name, key):
    def fit(owner, values):
        options = {key: values, "max_iter": 3}
        if key == "method_kwargs":
            options = {"method": "poly", "max_value": 4, key: {"weights": values}}
        return getattr(owner(AXIS[::-1]), name)(Y, **options)[0]

    values = np.geomspace(1e-4, 1, 300)
    expected = fit(pybaselines.Baseline, values)
    assert distances(fit(Baseline, kind(values)), expected, Y) < 1e-6
    assert distances(fit(Baseline, values[::-1]), expected, Y) > 1e-3


SECONDS = pd.date_range("2020-01-01", periods=600, freq="s")[np.sort(2 * SHUFFLE + SHUFFLE % 2)]


@pytest.mark.parametrize(
    "x",
    [SECONDS, SECONDS - SECONDS[0], SECONDS.tz_localize("UTC"), pd.Index(AXIS.astype(str))],
    ids=["dates", "durations", "with a time zone", "labels"],
)
def test_the_axis_may_be_times_or_labels(x):
    numbers = AXIS if isinstance(x[0], str) else (SECONDS - SECONDS[0]).total_seconds()
    expected = pybaselines.Baseline(numbers).modpoly(Y, 3)[0]
    assert distances(Baseline(x).modpoly(Y, 3)[0], expected, Y) < 1e-6


def pad_with_a_ramp(vector, widths, axis, options):
    steps = options["slope"] * np.arange(1, widths[0] + 1)
    if len(steps):
        vector[: len(steps)] = vector[len(steps)] + steps[::-1]
        vector[-len(steps) :] = vector[-len(steps) - 1] - steps


PADDED = [n for n in NAMES if "pad_kwargs" in inspect.signature(getattr(Baseline, n)).parameters]


@pytest.mark.parametrize("name", PADDED)
def test_a_function_may_pad_and_what_it_raises_comes_through(name):
    padding = {"pad_kwargs": {"mode": pad_with_a_ramp, "slope": 0.01}}
    assert_same(name, AXIS, Y, **VARIED[name] | padding)
    with pytest.raises(KeyError, match="slope"):
        getattr(Baseline(), name)(X, **VARIED[name] | {"pad_kwargs": {"mode": pad_with_a_ramp}})


def test_a_function_that_pads_works_in_threads_and_with_loose_keys():
    many = np.tile(Y, (400, 1))
    fit = sf.baseline.snip(many, 9, pad_kwargs={"mode": pad_with_a_ramp, "slope": 1}, threads=2)
    assert_array_equal(fit.baseline[-1], Baseline().snip(Y, 9, mode=pad_with_a_ramp, slope=1)[0])
    assert (fit.baseline[-1] != Baseline().snip(Y, 9)[0]).any()


@pytest.mark.parametrize("module", sorted(set(sf.compat.__all__) - {"Baseline"}))
def test_a_function_module_has_the_functions_of_pybaselines(module):
    ours, theirs = importlib.import_module(f"specfloor.compat.{module}"), vars(pybaselines)[module]
    assert ours.__all__ == dir(ours) == [name for name in NAMES if hasattr(theirs, name)]
    for name in ours.__all__:
        function, other = getattr(ours, name), getattr(theirs, name)
        assert described(function) == described(other)
        assert pickle.loads(pickle.dumps(function)) is function
        given = VARIED[name] | required(name, AXIS, Y)
        data = X if name == "collab_pls" else X[1]
        expected = other(data=data, x_data=AXIS, **given)[0][..., SHUFFLE]
        found = function(data=data[..., SHUFFLE], x_data=AXIS[SHUFFLE], **given)[0]
        assert distances(found, expected, data).max() < 1e-6


def test_a_function_takes_its_arguments_by_position():
    from specfloor.compat.misc import interp_pts
    from specfloor.compat.polynomial import modpoly
    from specfloor.compat.whittaker import asls

    assert_array_equal(asls(Y, 1e4, 0.1)[0], Baseline().asls(Y, 1e4, 0.1)[0])
    assert_array_equal(modpoly(Y, AXIS**2, 3)[0], Baseline(AXIS**2).modpoly(Y, 3)[0])
    assert interp_pts([3, 1, 2], [(1, 2), (3, 6)])[0].tolist() == [6, 2, 4]
    with pytest.raises(ImportError, match="snip"):
        from specfloor.compat.whittaker import snip  # noqa: F401


@pytest.mark.parametrize("data", [Y[:, None], Y[None], list(Y), Y.astype("f4")])
def test_one_spectrum_may_come_in_any_form(data):
    assert_same("asls", AXIS, data)


def test_integers_are_truncated_alike_but_never_wrap_around():
    counts = np.round(1000 * (Y - Y.min())).astype(np.uint16)
    assert_same("mor", AXIS, counts + 1)
    assert Baseline(output_dtype=float).mor(counts)[0].dtype == np.float64
    step = np.repeat(np.array([0, 1000], np.uint16), 150)
    assert Baseline().poly(step, 1)[0].min() < -200


def test_a_repeated_call_sees_each_change():
    fitter, weights, padding = Baseline(AXIS), np.ones(300), {"mode": "edge"}
    for lam in (1e3, 1e3, 1e5):
        assert_array_equal(fitter.asls(Y, lam)[0], sf.baseline.asls(Y, lam).baseline)
    first = fitter.poly(Y, weights=weights)[0], fitter.snip(Y, 30, pad_kwargs=padding)[0]
    weights[:100], padding["mode"] = 0, "wrap"
    assert (fitter.snip(Y, 30, pad_kwargs=padding)[0] != first[1]).any()
    assert (fitter.poly(Y, weights=weights)[0] != first[0]).any()
    kept, params = fitter.asls(Y)
    copies = kept.copy(), params["weights"].copy()
    fitter.asls(X[1])
    assert_array_equal((kept, params["weights"]), copies)


def test_a_bound_method_can_be_sent_to_another_process():
    fitter = Baseline(AXIS[::-1])
    expected = fitter.custom_bc(Y)[0]
    assert_array_equal(pickle.loads(pickle.dumps(fitter.custom_bc))(Y)[0], expected)


def test_interp_pts_needs_no_data():
    baseline, params = Baseline([3, 1, 2]).interp_pts(baseline_points=[(1, 2), (3, 6)])
    assert (baseline.tolist(), params) == ([6, 2, 4], {})


def test_interp_pts_warns_of_points_that_miss_the_axis():
    with pytest.warns(sf.SpecfloorWarning, match="lie from 5 to 9, but the axis runs from -1 to 1"):
        assert not Baseline().interp_pts(Y, [(5, 2), (9, 6)])[0].any()


def test_missing_values_are_an_error_unless_they_are_allowed():
    y = np.where(np.arange(300) == 40, np.nan, Y)
    with pytest.raises(ValueError, match="check_finite=False"):
        Baseline().asls(y)
    assert_array_equal(Baseline(check_finite=False).asls(y)[0], sf.baseline.asls(y).baseline)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Baseline(AXIS).asls(Y[:-1]), "for 300 channels"),
        (lambda: Baseline(AXIS).asls(X.T), "along the last axis"),
        (lambda: Baseline(AXIS).asls(), "needs data"),
        (lambda: Baseline(AXIS).asls(3.0), "one number"),
        (lambda: Baseline([1, np.nan]), "x_data"),
        (lambda: Baseline().asls(Y, lamb=1), "Did you mean 'lam'"),
        (lambda: Baseline().snip(Y, max_half_windw=9), "Did you mean 'max_half_window'"),
        (lambda: Baseline().asls(Y, 1e3, lam=1e4), "multiple values"),
        (lambda: Baseline().poly(Y, 1, None, False, 2), "takes 4 arguments"),
        (lambda: Baseline().asls(Y, p=2), "p=2"),
        (lambda: Baseline(AXIS[::-1]).asls(Y, weights=np.ones(301)), r"shape \(301,\)"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
