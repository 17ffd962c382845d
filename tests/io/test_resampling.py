"""Files whose axes differ, put on one axis as they are read."""

import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import specfloor as sf
from instrument_samples import mzml

pytestmark = pytest.mark.filterwarnings("error")
AXIS = np.arange(400.0, 500)


def band(x):
    return np.exp(-(((x - 450) / 15) ** 2))


@pytest.fixture
def folder(tmp_path):
    def save(*axes):
        for number, x in enumerate(axes, 1):
            np.savetxt(tmp_path / f"run{number}.txt", np.c_[x, number * band(x)])
        return tmp_path

    return save


@pytest.mark.parametrize("values_kept", [0, 10**6])
def test_true_gives_the_part_of_the_first_axis_that_all_cover(folder, monkeypatch, values_kept):
    monkeypatch.setattr("specfloor.io._common_axis._VALUES_KEPT", values_kept)
    path = folder(AXIS, np.linspace(520, 410.3, 90), np.geomspace(390, 480.5, 200))
    with pytest.raises(ValueError, match="resample=True"):
        sf.read(path)
    spectra = sf.read(path, resample=True)
    assert_array_equal(spectra.x_axis, np.arange(411, 481))
    assert_allclose(spectra.X, np.outer([1, 2, 3], band(spectra.x_axis)), atol=2e-3)
    assert_allclose(spectra.X[0], band(spectra.x_axis), 1e-12)
    assert spectra.meta["file"].tolist() == ["run1.txt", "run2.txt", "run3.txt"]


def test_axes_that_differ_by_rounding_lose_no_channel_and_no_bit(folder):
    spectra = sf.read(folder(AXIS, AXIS + 0.004), resample=True)
    assert_array_equal(spectra.x_axis, AXIS)
    assert_array_equal(spectra.X[1], 2 * band(AXIS + 0.004))


def test_a_rounded_axis_is_not_extrapolated_beside_one_that_differs(folder):
    assert np.isfinite(sf.read(folder(AXIS, AXIS + 0.004, AXIS - 7), resample=True).X).all()


def test_a_given_axis_is_missing_where_nothing_was_measured(folder):
    to = np.arange(490.5, 400, -1)
    with pytest.warns(sf.SpecfloorWarning, match=r"run2\.txt .* 11 of the 91 new") as caught:
        spectra = sf.read(folder(AXIS, AXIS[:81], AXIS[:71]), resample=to)
    assert len(caught) == 1
    assert np.isnan(spectra.X).sum(axis=1).tolist() == [0, 11, 21]
    assert_allclose(spectra.X[0], band(to), atol=1e-5)


def test_spectra_without_a_common_range_are_refused(folder):
    with pytest.raises(ValueError, match=r"run2\.txt has .* No range is common"):
        sf.read(folder(AXIS, AXIS + 200), resample=True)


def test_pixel_numbers_are_not_stacked_on_an_axis(folder):
    with pytest.raises(ValueError, match=r"run2\.txt is not on the axis"):
        sf.read(folder(AXIS, np.arange(1.0, 101)), layout="columns")


def test_peaks_far_apart_are_not_taken_for_the_same_channel(read):
    peaks = mzml([(1, [100, 200], [1, 2]), (1, [101, 200], [3, 4])], centroided=True)
    with pytest.raises(ValueError, match="has other peaks"):
        read(peaks)
    spectra = read(peaks, resample=True)
    assert_array_equal(spectra.x_axis, [100, 101, 200])
    assert_array_equal(spectra.X, [[1, 0, 2], [0, 3, 4]])


def test_too_many_different_peaks_need_an_axis(read, monkeypatch):
    monkeypatch.setattr("specfloor.io._common_axis._MOST_VALUES", 5)
    peaks = mzml([(1, [100, 200], [1, 2]), (1, [101, 200], [3, 4])], centroided=True)
    with pytest.raises(ValueError, match="3 different m/z values"):
        read(peaks, resample=True)


def test_profiles_without_their_zeros_keep_every_peak(read):
    around, shape = np.arange(7) / 8, [0, 1, 4, 9, 4, 1, 0]
    scans = [(1, np.r_[100 + around, far + around], shape * 2) for far in (300, 200)]
    spectra = read(mzml(scans), resample=True)
    assert_array_equal(spectra.x_axis, np.r_[100 + around, 200 + around, 300 + around])
    assert_allclose(spectra.X, [shape + [0] * 7 + shape, shape * 2 + [0] * 7], atol=1e-6)


def test_axes_that_turn_back_are_joined_without_scikit_learn(tmp_path):
    x_axis = np.r_[400:500:2, 491:600:4.0]
    for shift in (0, 1):
        sf.write(tmp_path / f"{shift}.npz", sf.Spectra(3 * (x_axis + shift), x_axis + shift))
    found = sf.read(tmp_path, resample=True)
    assert found.x_axis.tolist() == [*range(402, 495, 2), *range(499, 600, 4)]
    np.testing.assert_allclose(found.X, [3 * found.x_axis] * 2)
    script = (
        f"import sys, specfloor as sf; sf.read({str(tmp_path)!r}, resample=True);"
        "assert not {'sklearn', 'scipy'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
