"""In a Recipe, missing values stay where they are, and the other channels are corrected."""

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import savgol_filter

import specfloor as sf
from real_data import shared_path
from specfloor.preprocessing import EMSC, EPO, MSC, SNV, Detrend, Normalize, SavGol

DATA = sf.datasets.make_nir(21, 150)
X, AXIS = DATA.X, DATA.x_axis
REFERENCE, WEIGHTS = X.mean(axis=0), np.linspace(0, 1, 150)
STEPS = [SNV(), MSC(), EMSC(4), EMSC(n_references=2), Detrend(), SavGol(9, 2, 1), SavGol(125, 3)]
STEPS += [Normalize(norm) for norm in ("l1", "l2", "max")]
pytestmark = pytest.mark.filterwarnings("error::specfloor.SpecfloorWarning")


def with_gaps(seed, fraction=0.04):
    """Return spectra with scattered gaps, a dead channel, an infinity and a missing stretch."""
    spectra = np.where(np.random.default_rng(seed).random(X.shape) < fraction, np.nan, X)
    spectra[:, 70], spectra[1, 5], spectra[2, 100:] = np.nan, np.inf, np.nan
    return spectra


@pytest.mark.parametrize("step", STEPS, ids=repr)
@pytest.mark.parametrize("seed", range(3))
def test_gaps_do_not_spread(step, seed):
    spectra = with_gaps(seed)
    spectra[3] = np.nan
    found = sf.Recipe([step]).fit_transform(spectra)
    assert_array_equal(np.isnan(found), ~np.isfinite(spectra))
    assert not np.isinf(found).any()


@pytest.mark.parametrize("step", STEPS, ids=repr)
def test_a_complete_spectrum_gets_the_same_bits_beside_incomplete_ones(step):
    recipe, spectra = sf.Recipe([step]).fit(X), X.copy()
    spectra[::3, 9] = np.nan
    assert_array_equal(recipe.transform(spectra)[1::3], step.transform(X)[1::3])
    with pytest.raises(ValueError, match=r"7 of 21 spectra.* In a specfloor\.Recipe it works"):
        step.transform(spectra)


@pytest.mark.parametrize(
    "on",
    [
        lambda kept: SNV(ddof=1),
        lambda kept: Normalize("l1"),
        lambda kept: Normalize("l2"),
        lambda kept: Normalize("max"),
        lambda kept: Detrend(5, x_axis=AXIS[kept]),
        lambda kept: MSC(REFERENCE[kept]),
        lambda kept: EMSC(6, REFERENCE[kept], weights=WEIGHTS[kept], x_axis=AXIS[kept]),
        lambda kept: EMSC(1, REFERENCE[kept], interferents=np.sin(AXIS)[kept], x_axis=AXIS[kept]),
    ],
)
def test_a_spectrum_is_corrected_as_if_it_had_only_its_present_channels(on):
    spectra = with_gaps(0)[:6]
    found = sf.Recipe([on(slice(None))]).fit_transform(spectra)
    for result, spectrum in zip(found, spectra, strict=True):
        kept = np.isfinite(spectrum)
        assert_allclose(result[kept], on(kept).fit_transform([spectrum[kept]])[0], atol=1e-9)


def test_a_learned_reference_has_no_step_where_one_spectrum_ends():
    spectra = X + np.arange(len(X))[:, None]
    complete = MSC().fit(spectra).reference_
    spectra[-1, 100:] = np.nan
    assert np.abs(np.nanmean(spectra, axis=0) - complete).max() > 0.4
    assert_allclose(sf.Recipe([MSC()]).fit(spectra)[0].reference_, complete, atol=0.03)


def test_savgol_filters_each_long_stretch_as_a_spectrum_of_its_own():
    spectrum = X[:1].copy()
    spectrum[0, 60:63] = np.nan
    found = sf.Recipe([SavGol(11, 3, 1, delta=2.0)]).fit_transform(spectrum)[0]
    for part in (slice(60), slice(63, None)):
        assert_allclose(found[part], savgol_filter(X[0, part], 11, 3, 1, 2.0), atol=1e-12)


@pytest.mark.parametrize("deriv", range(3))
def test_savgol_keeps_a_polynomial_between_close_gaps(deriv):
    curve, x = Polynomial([1, -2, 0.3]), -0.5 * np.arange(60)
    spectrum = curve(x)
    spectrum[[1, 20, 22, 25, 58]] = np.nan
    found = sf.Recipe([SavGol(9, 2, deriv, delta=-0.5)]).fit_transform([spectrum])[0]
    assert_allclose(found, curve.deriv(deriv)(x) + 0 * spectrum, atol=1e-9)


@pytest.mark.parametrize("step", [Detrend(), MSC(REFERENCE), SavGol(9, 2, 1)], ids=repr)
def test_too_few_values_give_nan_and_a_warning(step):
    spectra = X[:3].copy()
    spectra[1, 1:] = np.nan
    with pytest.warns(sf.SpecfloorWarning, match=r"too few .*\(index 1\)"):
        found = sf.Recipe([step]).fit_transform(spectra)
    assert np.isnan(found).all(axis=1).tolist() == [False, True, False]


def test_a_step_that_needs_whole_spectra_spares_the_others():
    recipe, spectra = sf.Recipe([EPO()]).fit(X, groups=np.arange(21) // 3), X.copy()
    spectra[4, 9] = np.nan
    with pytest.warns(sf.SpecfloorWarning, match=r"EPO needs a value .*\(index 4\)"):
        found = recipe.transform(spectra)
    assert np.isnan(found[4]).all()
    assert_array_equal(found[5:], recipe.transform(X[5:]))


@pytest.mark.filterwarnings("ignore::specfloor.SpecfloorWarning")
def test_the_cartilage_map_keeps_its_42_missing_values():
    with np.load(shared_path("data/maps/cartilage_raman.npz")) as file:
        cube = file["X"]
    steps = [SavGol(11, 2, 1), Detrend(), EMSC(), MSC(), SNV(), Normalize()]
    assert np.isnan(cube).sum() == 42
    assert_array_equal(np.isnan(sf.Recipe(steps).fit_transform(cube)), np.isnan(cube))
