import os

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import specfloor as sf
from two_instruments import AXIS, OTHER_AXIS, measure

AMOUNTS, PRIMARY, SECONDARY = measure(40)
NAMES = np.array([f"s{k}" for k in range(40)])
OLD = sf.Spectra(PRIMARY, AXIS, {"sample": NAMES, "fat": AMOUNTS[:, 0]})
NEW = sf.Spectra(SECONDARY, OTHER_AXIS, {"sample": NAMES})
BOTH = "--primary old.csv --secondary new.csv -o second.specfloor"


@pytest.fixture(autouse=True)
def files(specfloor):
    sf.write("old.csv", OLD[:10])
    sf.write("new.csv", NEW[:10])
    sf.write("tonight.csv", NEW[10:])
    sf.save("pls.specfloor", sf.regression.PLS(4, cv=False).fit(OLD, AMOUNTS[:, 0]))


def predictions(specfloor):
    specfloor("predict second.specfloor tonight.csv -o out.csv")
    return pd.read_csv("out.csv")


def test_a_calibration_predicts_on_the_second_instrument_with_intervals(specfloor):
    sf.write("all.csv", OLD)
    specfloor("calibrate all.csv --target fat --no-ensemble -o fat.specfloor")
    assert "fat: predictions differ by" in specfloor(f"transfer fat.specfloor {BOTH}").out
    table = predictions(specfloor)
    assert_allclose(table["predicted"], AMOUNTS[10:, 0], atol=0.05)
    interval = sf.load("second.specfloor").predict_interval(NEW[10:])
    assert_allclose([table["low"], table["high"]], interval)
    assert "axis" in specfloor("predict second.specfloor all.csv", 1).err


def test_standards_are_paired_by_label_with_replicates_and_strays(specfloor):
    sf.write("old.csv", OLD[np.r_[0:10, 0:5, 20:30]])
    sf.write("new.csv", NEW[np.r_[9:-1:-1, 3, 35]])
    printed = specfloor(f"transfer pls.specfloor {BOTH} --match sample --method pds --window 3")
    assert "lacks 1 of the secondary's standards, which are left out: s35" in printed.err
    assert "Transferred by pds" in printed.out
    assert_allclose(predictions(specfloor)["predicted"], AMOUNTS[10:, 0], atol=0.05)


def test_the_transfer_alone_turns_spectra_into_the_primarys(specfloor):
    specfloor(f"transfer {BOTH}")
    specfloor("correct tonight.csv --apply second.specfloor -o out.csv")
    out = sf.read("out.csv")
    assert_allclose(out.x_axis, AXIS)
    assert_allclose(out.X, PRIMARY[10:], atol=0.05)


@pytest.mark.parametrize(
    ("rows", "flags", "message"),
    [
        (np.r_[9:-1:-1], "", "Pass --match sample"),
        (np.r_[0:9], "", "--primary has 10 spectra and --secondary has 9"),
        (np.r_[20:30], "--match sample", "no label is on both"),
        (np.r_[0:10], "--match fat", "no such column"),
        (np.r_[0:10], "--primary new.csv", "swapped"),
        (np.r_[0:10], "-o pls.specfloor", "already a file of this command"),
    ],
)
def test_a_mistake_gets_a_message_and_writes_nothing(specfloor, rows, flags, message):
    sf.write("new.csv", NEW[rows])
    assert message in specfloor(f"transfer pls.specfloor {BOTH} {flags}", 1).err
    assert not os.path.exists("second.specfloor")
