"""What holds for `bands`, `find` and `fit` alike."""

import subprocess
import sys

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import specfloor as sf
from specfloor._data import _blocks

DATA = sf.datasets.make_raman(24, 400)
X, AXIS = DATA.X.astype(np.float32), DATA.x_axis
CUBE = X.reshape(4, 6, -1)
MEASURE = {
    "bands": lambda X, **more: sf.peaks.bands(X, {"a": (980, 1020), "b": (1400, 1500)}, **more),
    "find": sf.peaks.find,
    "fit": lambda X, **more: sf.peaks.fit(
        X, [1003, 1032], region=(970, 1060), baseline="linear", **more
    ).to_table(),
}
SPECTRA = sf.Spectra(X, AXIS, map_shape=(4, 6))
CONTAINERS = {
    "Spectra": (SPECTRA, None),
    "xarray": (SPECTRA.to_xarray(), None),
    "pandas": (pd.DataFrame(X, columns=AXIS), None),
    "Fortran cube": (np.asfortranarray(CUBE), AXIS),
    "big-endian": (X.astype(">f8"), AXIS),
    "falling": (X[:, ::-1], AXIS[::-1]),
    "Dask": (da.from_array(CUBE, (3, 4, 150)), AXIS),
}


@pytest.fixture(params=MEASURE)
def measure(request):
    return MEASURE[request.param]


def assert_same_table(found, expected):
    pd.testing.assert_frame_equal(pd.DataFrame(found), pd.DataFrame(expected), check_exact=True)


@pytest.mark.parametrize("name", CONTAINERS)
def test_every_container_gives_the_same_table_in_small_blocks(measure, name, monkeypatch):
    expected, (spectra, x_axis) = measure(X, x_axis=AXIS), CONTAINERS[name]
    monkeypatch.setattr(_blocks, "_BLOCK_VALUES", 200)
    assert_same_table(measure(spectra, x_axis=x_axis, threads=5), expected)


def test_a_spectrum_gives_the_same_alone_and_on_any_thread(measure):
    many = pd.DataFrame(measure(np.tile(X, (40, 1)), x_axis=AXIS, threads=2))
    alone = pd.DataFrame(measure(X[-1], x_axis=AXIS)).drop(columns="spectrum", errors="ignore")
    assert_same_table(many[alone.columns].tail(len(alone)).reset_index(drop=True), alone)


def test_masked_values_are_missing_and_warnings_name_the_pixel(measure):
    masked = np.ma.array(CUBE.copy())
    masked[2, 3] = masked[0, 0, 175] = np.ma.masked
    tables = []
    for cube in (masked, masked.filled(np.nan)):
        with pytest.warns(sf.SpecfloorWarning, match=r"index \(2, 3\)"):
            tables.append(measure(cube, x_axis=AXIS))
    assert_same_table(*tables)


def test_no_spectra_give_an_empty_table(measure):
    assert pd.DataFrame(measure(X[:0], x_axis=AXIS)).empty


def test_an_axis_that_turns_back_is_refused(measure):
    with pytest.raises(ValueError, match="must rise or fall"):
        measure(sf.Spectra(X, np.r_[AXIS[:200], AXIS[150:350]]))


def test_an_axis_that_counts_from_one_is_kept():
    spectrum = sf.Spectra(np.exp(-((np.arange(1, 61) - 30.0) ** 2) / 20), np.arange(1, 61))
    assert_allclose(sf.peaks.find(spectrum)["position"], [30])


@pytest.mark.filterwarnings("ignore::specfloor.SpecfloorWarning")
def test_odd_spectra_never_crash_the_core():
    rng = np.random.default_rng(0)
    for n in [*range(8, 40), 100, 257, 1000]:
        x = np.cumsum(rng.choice([0, 1, 1, 1, 1, 50], n)) + np.arange(n) // 2
        kinds = [rng.standard_cauchy((8, n)), rng.poisson(0.1, (8, n)), rng.normal(size=(8, n))]
        kinds += [kinds[0].cumsum(axis=1), np.eye(8, n) * 1e308, np.sin(np.outer(range(8), x))]
        odd = np.vstack([*kinds, np.round(kinds[-1]) * 1e-310, kinds[0] ** 8])
        odd = np.vstack([odd, np.where(rng.random(odd.shape) < rng.random(), np.nan, odd)])
        table = sf.peaks.find(odd, x_axis=x)
        assert ((table["position"] >= x[0]) & (table["position"] <= x[-1])).all()
        assert not np.isnan(list(table.values())).any()
        sf.peaks.bands(odd, {"a": (None, None)}, baseline="linear", x_axis=x)
        sf.peaks.fit(odd[::5], [x[n // 2]], shape="pseudo-voigt", baseline="linear", x_axis=x)


def test_neither_scipy_nor_scikit_learn_is_imported():
    code = "import sys, specfloor.peaks; assert not {'scipy', 'sklearn'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
