import json
import os
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import specfloor as sf

AXIS = np.linspace(1700, 1300, 201)
HEIGHTS = np.linspace(5, 10, 12)
AREA = 8 * np.sqrt(2 * np.pi)


def band(centre):
    return np.exp(-0.5 * ((AXIS - centre) / 8) ** 2)


@pytest.fixture(autouse=True)
def spectra(specfloor):
    noise = np.random.default_rng(0).normal(0, 0.005, (12, 201))
    X = HEIGHTS[:, None] * band(1441) + 4 * band(1600) + noise
    found = sf.Spectra(X, AXIS, {"name": list("abcdefghijkl")}, map_shape=(3, 4))
    for name in ("in.csv", "map.npz"):
        sf.write(name, found)


def table(specfloor, flags):
    rows = list(map(json.loads, specfloor(f"peaks in.csv --json {flags}").out.splitlines()))
    return {name: [row[name] for row in rows] for name in rows[0]}


def test_bands_and_fits_have_the_known_areas(specfloor):
    assert_allclose(table(specfloor, "--band a 1480 1400")["a_area"], HEIGHTS * AREA, rtol=0.005)
    found = table(specfloor, "--fit 1438 1603 --baseline linear")
    assert_allclose(found["1438_position"], 1441, atol=0.05)
    assert_allclose(found["1603_area"], 4 * AREA, rtol=0.005)


def test_found_peaks_carry_the_labels_and_numbers_of_their_spectra(specfloor):
    found = table(specfloor, "--min-snr 20")
    assert found["spectrum"] == np.repeat(range(1, 13), 2).tolist()
    assert "".join(found["name"][::2]) == "abcdefghijkl"
    assert_allclose(found["position"], [1441, 1600] * 12, atol=0.3)


def test_a_map_gives_an_image_of_a_ratio(specfloor):
    pytest.importorskip("matplotlib")
    bands = "--band a 1400 1480 --band b 1560 1640"
    specfloor(f"peaks map.npz {bands} --image out.svg --column a_area/b_area")
    assert "a_area/b_area" in Path("out.svg").read_text()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--band 1400 1480 a", "a name and two numbers"),
        ("--shape lorentzian", "does nothing without --fit"),
        ("--band a 1400 1480 --image a.png --column a_aera", "Did you mean 'a_area'?"),
    ],
)
def test_a_mistake_gets_a_message_and_writes_nothing(specfloor, flags, message):
    pytest.importorskip("matplotlib")
    assert message in specfloor(f"peaks map.npz -o out.csv {flags}", 1).err
    assert not os.path.exists("out.csv")
