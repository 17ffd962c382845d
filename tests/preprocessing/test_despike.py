import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.ndimage import median_filter

import real_data
from specfloor import SpecfloorWarning, Spectra
from specfloor.preprocessing import Despike

CHANNELS = np.arange(400)
SMOOTH = 500 + 300 * np.sin(CHANNELS / 90) + 200 * np.exp(-(((CHANNELS - 300) / 9) ** 2))
SHAPES = [[1.0], [1.0, 0.6], [0.4, 1.0], [0.5, 1.0, 0.4]]
recurring = pytest.mark.filterwarnings("ignore:Despike found a spike at the same channel")


def noisy(n_spectra, signal=SMOOTH):
    return signal + np.random.default_rng(0).normal(size=(n_spectra, len(CHANNELS)))


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("shape", SHAPES, ids=str)
def test_spikes_go_wherever_they_are_and_all_else_keeps_its_bits(shape, dtype):
    n = len(CHANNELS) - len(shape) + 1
    spikes = np.zeros((n, len(CHANNELS)))
    for at in range(n):
        spikes[at, at : at + len(shape)] = 400 * np.array(shape)
    X = (noisy(n) + spikes).astype(dtype)
    out = Despike().fit_transform(X)
    assert np.abs(out - SMOOTH).max() < 20
    found = Despike().spikes(X)
    assert found[spikes > 0].all()
    assert found[spikes == 0].sum() < 0.03 * n  # A neighbour goes with it now and then.
    assert out[~found].tobytes() == X[~found].tobytes()


def test_noise_alone_is_left():
    assert not Despike().spikes(noisy(1000)).any()
    assert not Despike().spikes(np.random.default_rng(0).poisson(0.05, (200, 400))).any()
    assert not Despike().spikes([SMOOTH, 0 * SMOOTH, CHANNELS]).any()


@pytest.mark.parametrize("height", [30, 1e3, 1e5])
@pytest.mark.parametrize("width", [3, 4, 8])
def test_a_narrow_band_survives_however_strong(width, height):
    distance = 2 * (CHANNELS - np.linspace(200, 201, 40)[:, None]) / width
    for band in (2 ** -(distance**2), 1 / (1 + distance**2)):
        assert not Despike().spikes(noisy(40) + height * band).any()


@recurring
@pytest.mark.parametrize("apart", [2, 3, 4, 6])
def test_two_spikes_do_not_hide_each_other(apart):
    X = noisy(20)
    X[:, [100, 100 + apart]] += [300, 200]
    assert np.abs(Despike().fit_transform(X) - SMOOTH).max() < 8


@pytest.mark.parametrize("unit", [1e-12, 1e9])
def test_the_unit_does_not_matter(unit):
    X = noisy(5)
    X[:, 77] += 50
    assert_allclose(Despike().fit_transform(unit * X), unit * Despike().fit_transform(X))


@pytest.mark.filterwarnings("error")
def test_many_spikes_at_random_channels_do_not_count_as_recurring():
    X = noisy(3000)
    X[np.arange(3000), np.random.default_rng(1).integers(400, size=3000)] += 100
    assert Despike().spikes(X).any(axis=1).all()


def test_missing_values_pass_and_do_not_shield_a_spike():
    X = noisy(1)
    X[0, [50, 51, 200]], X[0, 52] = np.nan, 2000
    out = Despike().fit_transform(X)
    assert_array_equal(np.isnan(out), np.isnan(X))
    assert abs(out[0, 52] - SMOOTH[52]) < 5


@pytest.mark.parametrize(
    "context", [{"groups": "sample"}, {"map_shape": (3, 4)}, {"map_shape": (12,)}], ids=str
)
def test_companions_keep_a_shared_line_and_show_a_spike_on_a_band(context):
    signal = SMOOTH + 900 * (CHANNELS == 60) + 3000 * np.exp(-(((CHANNELS - 150) / 4) ** 2))
    clean = noisy(12, signal * np.linspace(0.9, 1.1, 12)[:, None])
    X = clean.copy()
    X[5, 150] += 300
    spectra = Spectra(X, meta={"sample": np.arange(12) % 4})
    with pytest.warns(SpecfloorWarning, match="same channel in 12 of 12 spectra"):
        alone = Despike().spikes(spectra)
    assert alone[:, 60].all()
    assert not alone[5, 150]
    assert np.argwhere(Despike().spikes(spectra, **context)).tolist() == [[5, 150]]
    assert_allclose(Despike().fit_transform(spectra, **context), clean, atol=20)


def test_replicates_show_a_wide_spike_and_a_lone_sample_is_still_cleaned():
    X = noisy(3)
    X[0, 100:107] += [100, 300, 500, 600, 400, 300, 150]
    X[2, 30] += 100
    assert np.abs(Despike().fit_transform(X, groups=["a", "a", "b"]) - SMOOTH).max() < 8


@pytest.mark.parametrize(
    ("step", "context", "message"),
    [
        (Despike(0), {}, "threshold=0"),
        (Despike(max_width=0), {}, "max_width=0"),
        (Despike(), {"groups": [1, 2]}, "groups"),
        (Despike(), {"map_shape": (3, 3)}, "map_shape"),
        (Despike(), {"groups": [1, 1, 2, 2], "map_shape": (2, 2)}, "not both"),
    ],
)
def test_a_mistake_is_named(step, context, message):
    with pytest.raises(ValueError, match=message):
        step.fit_transform(noisy(4), **context)


@recurring
@pytest.mark.parametrize(
    "name",
    [
        "fish_oil",
        *(f"regression/bioprocess_{k}_raman" for k in ("anton532", "anton785", "timegate")),
    ],
)
def test_real_raman_spectra_lose_added_spikes_and_nothing_else(name):
    """The figures of the manual: run with -s to see them."""
    rng, X = np.random.default_rng(1), real_data.load(name)["X"].astype(float)
    X = X[:: -(-len(X) // 60)]
    curvature = np.abs(X[:, 6:] - 2 * X[:, 3:-3] + X[:, :-6])
    noise = np.pad(median_filter(curvature, (1, 101)), [(0, 0), (3, 3)], "edge") / (0.6745 * 6**0.5)
    X, noise = np.tile(X, (10, 1)), np.tile(noise, (10, 1))
    spikes, near = np.zeros_like(X), np.zeros(X.shape, bool)
    for row in range(len(X)):
        shape, at = np.array(SHAPES[row % 4]), rng.choice(np.flatnonzero(noise[row, 5:-8])) + 5
        spikes[row, at : at + len(shape)] = shape * noise[row, at] * 10 ** rng.uniform(1, 3)
        near[row, at - 2 : at + len(shape) + 2] = True
    left = np.abs(Despike().fit_transform(X + spikes) - X)
    removed = np.mean((left * near).max(axis=1) < spikes.max(axis=1) / 5)
    damaged = np.mean((left > 3 * noise)[~near])
    print(f"{name}: removed {removed:.1%}, damaged {damaged:.1e}")
    assert removed >= 0.97
    assert damaged < 1e-4
