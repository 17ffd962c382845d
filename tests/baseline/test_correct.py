"""`correct`: its `out`, and input of every kind."""

import tracemalloc

import dask.array as da
import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr
from distributed import Client, LocalCluster
from numpy.testing import assert_allclose, assert_array_equal

import specfloor as sf
from specfloor import _batch

X = sf.datasets.make_raman(24, 200).X
EXPECTED = sf.correct(X, "asls")


@pytest.mark.filterwarnings("ignore:.*max_iter")
def test_the_default_method_is_arpls():
    assert_array_equal(sf.correct(X), sf.baseline.arpls(X).corrected)


@pytest.mark.parametrize("shape", [(120, 200), (2, 60, 200), (20, 2, 3, 200)])
def test_arrays_that_are_converted_in_blocks_keep_their_order(monkeypatch, shape):
    monkeypatch.setattr(_batch, "_BLOCK_VALUES", 1)
    given = np.tile(X, (5, 1)).reshape(shape)
    weights = np.random.default_rng(0).random(shape)
    expected = sf.baseline.asls(given, weights=weights)
    fit = sf.baseline.asls(np.asfortranarray(given), weights=weights, threads=1)
    for field in ("baseline", "corrected", "n_iter", "converged"):
        assert_array_equal(getattr(fit, field), getattr(expected, field))


def test_out_may_overlap_the_input():
    memory = np.vstack([X, X[:1]])
    assert_array_equal(sf.correct(memory[:-1], "asls", out=memory[1:]), EXPECTED)


def test_out_may_interleave_with_the_input():
    memory = np.repeat(X, 2, axis=0)
    sf.correct(memory[::2], "asls", out=memory[1::2])
    assert_array_equal(memory[1::2], EXPECTED)
    assert_array_equal(memory[::2], X)


def test_out_may_have_another_float_type():
    assert_array_equal(sf.correct(X, "asls", out=np.empty_like(X, "f4")), EXPECTED.astype("f4"))
    single = np.asfortranarray(X, "f4")
    expected = sf.correct(single.astype("f8"), "asls")
    assert_array_equal(sf.correct(single, "asls", out=np.empty_like(X)), expected)


def test_containers_are_corrected_in_place():
    cube, masked = xr.DataArray(X.copy()), np.ma.masked_greater(X, np.quantile(X, 0.99))
    assert sf.correct(cube, "asls", out=cube) is cube
    assert_array_equal(cube, EXPECTED)
    expected = sf.correct(masked, "asls")
    sf.correct(masked, "asls", out=masked)
    assert_array_equal(masked.mask, expected.mask)
    assert_array_equal(masked.data, expected.data)


@pytest.mark.parametrize("dtype", ["<f8", "<u2"])
def test_a_mapped_file_is_corrected_without_a_copy(tmp_path, monkeypatch, dtype):
    monkeypatch.setattr(_batch, "_BLOCK_VALUES", 10_000)
    counts = np.tile(np.round((X - X.min()) / np.ptp(X) * 6e4), (100, 1))
    np.save(tmp_path / "in.npy", counts.astype(dtype))
    source = np.load(tmp_path / "in.npy", "r")
    target = np.lib.format.open_memmap(tmp_path / "out.npy", "w+", "f8", source.shape)
    tracemalloc.start()
    sf.correct(source, "asls", out=target, threads=2)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < target.nbytes / 10
    assert_array_equal(target, sf.correct(counts, "asls"))


@pytest.mark.parametrize(
    ("given", "options", "message"),
    [
        (X, {"out": np.empty((3, 200))}, r"out has shape \(3, 200\)"),
        (X, {"out": np.empty(X.shape, int)}, "float32 or float64"),
        (X, {"out": np.broadcast_to(0.0, X.shape)}, "read-only"),
        (X, {"out": pd.DataFrame(X)}, "out is a DataFrame"),
        (da.from_array(X), {"out": X.copy()}, "stays lazy"),
        (da.from_array(X)[da.from_array(X[:, 0] > 0)], {}, "compute_chunk_sizes"),
        (X, {"exclude": [3, 4]}, "boolean mask"),
        (X.T, {"x_axis": np.arange(200)}, r"pass X\.T"),
        (X[:, :4], {"x_axis": [1, 3, 2, 4]}, "from 3 to 2 at channel 1"),
        (X, {"weights": np.ones(3)}, r"weights has shape \(3,\)"),
        (X, {"method": "spbc"}, "needs an analyte"),
        (X, {"lam": 10**400}, "lam must be a finite number"),
        (X + 0j, {}, "complex128"),
        ([[1, 2], [1]], {}, "differ in length"),
        ([["a", "b"]], {}, "real numbers"),
        ("plate.csv", {}, r"sf\.read"),
        (3.0, {}, "one number"),
        (pd.DataFrame({"id": ["a"], 1: [2.0]}), {}, r"set_index\('id'\)"),
        (pd.DataFrame({"id": ["007"], 1: [2.0]}, dtype=object), {}, r"set_index\('id'\)"),
    ],
)
def test_bad_input_gets_a_remedy(given, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        sf.correct(given, **options)


def test_pandas_missing_values_are_missing():
    frame = pd.DataFrame(X).astype("Float64")
    frame.iloc[0, 5] = pd.NA
    assert_array_equal(
        sf.correct(frame, "asls"), sf.correct(frame.astype(float).to_numpy(), "asls")
    )


def test_a_list_of_masked_spectra_keeps_the_masks():
    masked = np.ma.masked_greater(X, np.quantile(X, 0.9))
    assert_array_equal(sf.correct(list(masked), "asls").data, sf.correct(masked, "asls").data)


def test_lazy_calls_that_differ_in_a_parameter_do_not_share_results():
    lazy, weights = da.from_array(X, chunks=(7, 50)), np.random.default_rng(0).random(X.shape)
    options = [{"lam": 1e2}, {"lam": 1e3}, {"weights": weights}, {"weights": weights[0]}]
    results = da.compute(*[sf.correct(lazy, "eilers", **each) for each in options])
    for result, each in zip(results, options, strict=True):
        np.testing.assert_allclose(result, sf.correct(X, "eilers", **each), atol=1e-12 * np.ptp(X))


def test_a_lazy_warning_gives_the_index_in_the_whole_array():
    given = X.copy()
    given[17] = np.nan
    with pytest.warns(sf.SpecfloorWarning, match=r"index 17\)"):
        sf.correct(da.from_array(given, chunks=(5, -1)), "asls").compute(scheduler="sync")


def test_every_method_runs_on_a_cluster_of_processes():
    lazy = xr.DataArray(da.from_array(X.reshape(4, 6, 200), chunks=(2, 4, 70)))
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with LocalCluster(host="127.0.0.1", **options) as cluster, Client(cluster):
        for name in sf.baseline.METHODS:
            assert_array_equal(sf.correct(lazy, name).values.reshape(X.shape), sf.correct(X, name))


def test_a_falling_axis_in_any_container_turns_the_wavelet_baseline_round():
    data = sf.datasets.make_maldi(2, 1500)
    expected = sf.correct(data.X, "wavelet")[:, ::-1]
    values, x = data.X[:, ::-1], data.x_axis[::-1]
    assert abs(sf.correct(values, "wavelet") - expected).max() > 0.1 * np.ptp(data.baseline)
    for given in (
        sf.Spectra(values, x),
        pd.DataFrame(values, columns=x),
        pl.DataFrame(values, schema=[f"{each} Da" for each in x], orient="row"),
        xr.DataArray(da.from_array(values), {"row": [0, 1], "mass": x}),
    ):
        assert_allclose(np.asarray(sf.correct(given, "wavelet")), expected, rtol=0, atol=1e-12)


@pytest.mark.parametrize(
    "run", [sf.correct, sf.baseline.modpoly, sf.baseline.auto, sf.baseline.collab_pls]
)
@pytest.mark.parametrize(
    "given",
    [
        X[0][:, None],
        da.from_array(X[0][:, None]),
        pd.DataFrame({"counts": X[0]}),
        pd.DataFrame({"shift": np.arange(400.0, 600), "counts": X[0]}),
        pl.DataFrame({"shift": np.arange(600, 400, -1), "counts": X[0]}),
        np.column_stack([np.arange(200), X[0]]),
    ],
)
def test_a_spectrum_in_a_column_is_refused_with_the_remedy(run, given):
    with pytest.raises(ValueError, match=r"X\.T"):
        run(given)


def test_a_lazy_masked_array_keeps_its_mask():
    masked = np.ma.masked_greater(X, np.quantile(X, 0.9))
    expected = sf.baseline.asls(masked)
    lazy = da.ma.masked_array(da.from_array(masked.data, chunks=(7, 50)), masked.mask)
    fit = sf.baseline.asls(lazy)
    for field, result in [
        ("baseline", fit.baseline),
        ("corrected", fit.corrected),
        ("corrected", sf.correct(lazy, "asls")),
    ]:
        computed, wanted = result.compute(), getattr(expected, field)
        assert_array_equal(np.ma.getmask(computed), np.ma.getmask(wanted))
        assert_array_equal(computed.data, wanted.data)
    assert_array_equal(expected.corrected.mask, masked.mask)


@pytest.mark.parametrize("name", ["modpoly", "adaptive_minmax", "optimize_extended_range"])
def test_a_lazy_result_ignores_later_changes_to_its_arguments(name):
    weights, x, exclude = np.ones(200), np.geomspace(1, 9, 200), np.arange(200) < 20
    options = {"x_axis": x, "exclude": exclude}
    if name == "optimize_extended_range":
        options |= {"method": "poly", "method_kwargs": {"weights": weights}}
    else:
        options["weights"] = weights
    method = sf.baseline.METHODS[name].function
    expected, lazy = method(X, **options), method(da.from_array(X), **options)
    weights[50:90], x[:], exclude[:] = 0, np.arange(200), False
    assert_array_equal(lazy.corrected.compute(), expected.corrected)


def test_weights_in_method_kwargs_are_copied_for_a_lazy_result():
    weights = np.ones(200)
    options = {"method": "poly", "method_kwargs": {"weights": weights}}
    expected = sf.baseline.custom_bc(X, **options).baseline
    lazy = sf.baseline.custom_bc(da.from_array(X), **options).baseline
    weights[50:90] = 0
    assert_array_equal(lazy.compute(), expected)


@pytest.mark.parametrize("name", ["aspls", "custom_bc"])
def test_labelled_values_for_each_channel_are_held_to_the_axis(name):
    axis = np.linspace(500, 600, X.shape[1])
    values = pd.Series(np.linspace(1, 2, len(axis)), axis[::-1])
    given = {"alpha": values} if name == "aspls" else {"method_kwargs": {"weights": values}}
    with pytest.raises(ValueError, match="the axis of X"):
        sf.correct(sf.Spectra(X, axis), name, **given)
