"""`Denoise` on spectra whose noise-free form is known."""

import tracemalloc

import dask.array as da
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.ndimage import gaussian_filter1d

import real_data
import specfloor as sf
from specfloor.preprocessing import Denoise

CLEAN = sf.datasets.make_raman(600, 200).signal
WHITE = np.random.default_rng(0).normal(0, 0.02, CLEAN.shape)
NOISES = {
    "white": WHITE,
    "smoothed": gaussian_filter1d(WHITE, 1),
    "growing": WHITE * np.geomspace(0.1, 3, 200),
    "shot": np.random.default_rng(0).poisson(20 + 2000 * CLEAN) / 2000 - 0.01 - CLEAN,
}
BAND = np.exp2(-(((np.arange(200) - 150) / 3) ** 2))


@pytest.mark.parametrize("count", [80, 600], ids=["wide", "tall"])
@pytest.mark.parametrize("name", NOISES)
def test_the_four_components_are_found_and_most_noise_goes(name, count):
    clean, noise = CLEAN[:count], NOISES[name][:count]
    step = Denoise().fit(clean + noise)
    assert step.n_components_ in (4, 5)
    assert (step.transform(clean + noise) - clean).std() < 0.4 * noise.std()
    assert np.median(step.noise_ / noise.std(axis=0)) == pytest.approx(1, abs=0.08)


@pytest.mark.parametrize("count", [80, 600], ids=["wide", "tall"])
def test_the_result_is_the_truncated_svd_of_the_scaled_spectra(count):
    X = (CLEAN + NOISES["growing"])[:count] + 1e4
    step = Denoise(4).fit(X)
    left, sizes, right = np.linalg.svd((X - X.mean(axis=0)) / step.noise_, full_matrices=False)
    expected = X.mean(axis=0) + left[:, :4] * sizes[:4] @ right[:4] * step.noise_
    result = step.transform(X)
    is_kept = result == X
    assert is_kept.mean() < 1e-3
    assert_allclose(result[~is_kept], expected[~is_kept], rtol=0, atol=1e-8)


def test_pure_noise_has_no_component():
    assert Denoise().fit(WHITE).n_components_ == 0


@pytest.mark.parametrize("height", [0.08, 0.3, 20])
@pytest.mark.parametrize("is_seen", [True, False])
def test_a_band_of_one_pixel_is_kept_and_stays_there(height, is_seen):
    X = CLEAN + WHITE
    X[7] += height * BAND
    result = Denoise().fit(X if is_seen else X[8:]).transform(X)
    heights = (result - CLEAN) @ BAND / (BAND @ BAND)
    assert heights[7] == pytest.approx((X - CLEAN)[7] @ BAND / (BAND @ BAND), abs=0.05)
    assert heights[7] > 0.75 * height
    assert abs(np.delete(heights, 7)).max() < 0.04


def test_missing_values_stay_missing_and_do_no_harm():
    X = CLEAN + WHITE
    X[3], X[5, 80:120], X[:, 30], X[::9, 86] = np.nan, np.nan, np.nan, np.inf
    result = Denoise().fit_transform(X)
    assert_array_equal(np.isnan(result), ~np.isfinite(X))
    assert np.nanstd(result - CLEAN) < 0.005
    assert np.nanstd((result - CLEAN)[5]) < 0.008


@pytest.mark.parametrize("X", [CLEAN, np.ones((40, 50)), CLEAN.astype(np.float32)])
def test_spectra_without_noise_are_unchanged(X):
    assert_allclose(Denoise().fit_transform(X), X, atol=2e-6)


def test_too_few_spectra_are_unchanged_with_a_warning():
    X = CLEAN + WHITE
    with pytest.warns(sf.SpecfloorWarning, match=r"needs 20 spectra.*removes nothing"):
        step = Denoise().fit(X[:6])
    assert_allclose(step.transform(X[:12]), X[:12], atol=1e-5)
    with pytest.raises(ValueError, match=r"n_components=6 is too many.*at most 5"):
        Denoise(6).fit(X[:6])


def test_a_lazy_cube_gives_what_its_matrix_does(tmp_path):
    X = CLEAN + WHITE
    cube = da.from_array(X.reshape(20, 30, 200), (7, 11, 90))
    step = Denoise().fit(cube)
    sf.save(tmp_path / "denoise.specfloor", step)
    result = sf.load(tmp_path / "denoise.specfloor").transform(cube)
    assert isinstance(result, da.Array)
    assert_allclose(result.compute().reshape(X.shape), Denoise().fit_transform(X), atol=1e-9)


def test_fit_holds_only_a_block_of_a_mapped_cube(tmp_path):
    cube = np.lib.format.open_memmap(tmp_path / "cube.npy", "w+", np.int16, (200, 600, 200))
    cube[:] = 1000 * (CLEAN + WHITE)
    tracemalloc.start()
    step = Denoise().fit(cube)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert step.n_components_ == 4
    assert peak < 8 * cube.size / 4


def test_the_cartilage_map_loses_its_noise_and_nothing_else():
    X = real_data.load("maps/cartilage_raman")["X"][:, ::2]
    removed = np.nan_to_num(X - Denoise().fit_transform(X))
    # Noise is alike neither in neighbouring channels nor in neighbouring pixels.
    assert removed.std() > 20
    assert abs(np.mean(removed[:, 1:] * removed[:, :-1])) < 0.05 * removed.var()
    assert abs(np.mean(removed[1:] * removed[:-1])) < 0.05 * removed.var()


def test_blank_pixels_stay_blank_and_do_not_pass_for_quiet_ones():
    X = np.zeros((600, 200))
    X[::10] = (CLEAN + WHITE)[::10]
    result = Denoise().fit_transform(X)
    assert not result[1::10].any()
    assert (result - CLEAN)[::10].std() < 0.4 * WHITE.std()
