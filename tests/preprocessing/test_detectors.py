"""Resampling to a sensor's bands, and axes that turn back where detectors overlap."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import specfloor as sf
from real_data import shared_path
from specfloor.preprocessing import Resample, Splice

pytestmark = pytest.mark.filterwarnings("error::specfloor.SpecfloorWarning")
FINE = np.arange(400.0, 1000)
PARTS = np.arange(350, 1011, 1.5), np.arange(971.5, 1910, 3.8), np.arange(1897, 2500, 2.5)
TURNING = np.concatenate(PARTS)
DETECTOR = np.repeat([0, 1, 2], [len(part) for part in PARTS])


def line(x, fwhm):
    return np.exp(-4 * np.log(2) * ((x - 700) / fwhm) ** 2) / fwhm


def leaf(x):
    return 0.4 + 0.2 * np.sin(x / 200)


@pytest.mark.parametrize("axis", [FINE, FINE[::-1], np.geomspace(400, 1000, 900)], ids="rfu")
def test_the_widths_of_a_line_and_of_a_band_add_in_squares(axis):
    centres, widths = np.array([690, 720, 700, 705.3]), np.array([10, 30, 4, 12])
    found = Resample(centres, axis, fwhm=widths).fit_transform([line(axis, 20)])[0]
    assert_allclose(found, line(centres, np.hypot(20, widths)), rtol=1e-6)


def test_a_band_is_the_mean_of_the_values_that_it_has():
    spectra = np.full((3, len(FINE)), 7.0)
    spectra[1, 300], spectra[2, 295:320] = np.nan, np.nan
    found = Resample([650, 700, 725], FINE, fwhm=20).fit_transform(spectra)
    assert_allclose(found, [[7, 7, 7], [7, 7, 7], [7, np.nan, 7]])


def test_bands_that_the_spectra_cannot_give_are_pointed_out():
    with pytest.warns(sf.SpecfloorWarning, match="1 of the 2 bands, the first at 402, reach"):
        Resample([402, 700], FINE, fwhm=20).fit([FINE])
    with pytest.warns(sf.SpecfloorWarning, match="narrower than the spectra's channels"):
        assert_allclose(Resample([700.25], FINE, fwhm=0.01).fit_transform([FINE]), 700.25)
    with pytest.warns(sf.SpecfloorWarning, match="does not extrapolate"):
        assert_allclose(Resample([700, 1001], FINE, fwhm=9).fit_transform([FINE]), [[700, np.nan]])


@pytest.mark.parametrize(
    ("to", "fwhm", "message"),
    [
        (None, 5, "`to` must give their centres"),
        ([500, 600], [5, 5, 5], "each of the 2 bands"),
        ([500, 600], [5, 0], "holds 0"),
        ([500, 600], np.nan, "holds nan"),
    ],
)
def test_bad_widths_are_refused(to, fwhm, message):
    with pytest.raises(ValueError, match=message):
        Resample(to, FINE, fwhm=fwhm).fit([FINE])


@pytest.mark.parametrize("way", [1, -1], ids=["rising", "falling"])
def test_resample_takes_each_detector_up_to_the_middle_of_an_overlap(way):
    spectra = sf.Spectra([leaf(TURNING)[::way], DETECTOR[::way]], TURNING[::way])
    to = np.arange(400.0, 2400)
    found = sf.Recipe([Resample(to, method="linear")]).fit_transform(spectra)
    assert_allclose(found.X[0], leaf(to), atol=5e-5)
    assert_allclose(found.X[1, np.searchsorted(to, [984, 997, 1897, 1909])], [0, 1, 1, 2])
    bands = Resample([985, 1900], fwhm=30).fit_transform(spectra)[0]
    assert_allclose(bands, leaf(np.array([985, 1900])), atol=5e-4)


@pytest.mark.parametrize("way", [1, -1], ids=["rising", "falling"])
@pytest.mark.parametrize("method", ["offset", "gain"])
def test_splice_levels_and_joins_overlapping_detectors(way, method, tmp_path):
    errors = np.array([0.05, 0, -0.03])[DETECTOR]
    values = leaf(TURNING) + errors if method == "offset" else leaf(TURNING) * (1 + errors)
    spectra = sf.Spectra([values[::way]], TURNING[::way], x_unit="nm")
    sf.save(tmp_path / "splice", sf.Recipe([Splice(method=method)]).fit(spectra))
    found = sf.load(tmp_path / "splice").transform(spectra)
    steps = way * np.diff(found.x_axis)
    assert 0.7 < steps.min() <= steps.max() < 6
    # The two lines span the overlap only to within a channel, so a little of the bend is left.
    assert_allclose(found.X[0], leaf(found.x_axis), atol=2e-4)


def test_at_chooses_the_cut_in_an_overlap_and_names_other_joints():
    values = leaf(TURNING) + 0.1 * (TURNING > 600)
    found = sf.Recipe([Splice([600, 1005], reference=0)]).fit_transform(
        sf.Spectra([values], TURNING)
    )
    assert_allclose(found.X[0], leaf(found.x_axis), atol=2e-4)
    assert_array_equal(found.x_axis[found.x_axis < 1005], PARTS[0][PARTS[0] < 1005])
    with pytest.raises(ValueError, match=r"overlap from 971\.5 to 1010"):
        Splice([980, 1000], TURNING).fit([values])


def test_a_shuffled_axis_is_no_row_of_detectors():
    with pytest.raises(ValueError, match="must rise or fall throughout"):
        Resample([500], np.random.default_rng(0).permutation(FINE)).fit([FINE])


@pytest.mark.parametrize("name", ["leaf.sig", "overlap.hdr"])
def test_files_with_overlaps_come_out_on_a_rising_axis(name):
    options = {"variable": "reflectance"} if name == "leaf.sig" else {}
    spectra = sf.read(shared_path(f"exports/reported/{name}"), **options)
    for step in (Splice(), Resample()):
        found = sf.Recipe([step]).fit_transform(spectra)
        assert (np.diff(found.x_axis) > 0).all()
        assert np.isfinite(found.X).all()
