"""Each preprocessing step of `specfloor correct` gives what it gives in Python."""

import os

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.pipeline import make_pipeline

import specfloor as sf
from specfloor import preprocessing as pp

AXIS = np.linspace(400.0, 1594.0, 200)
COARSE = np.arange(500.0, 1501.0, 20)
SAMPLES = np.repeat([f"s{k}" for k in range(10)], 3)
X = (
    0.5
    - 0.3 * np.exp(-(((AXIS - 900) / 40) ** 2))
    + np.random.default_rng(0).normal(0, 1e-3, (30, 200))
)
X[4, 50] += 0.2
X[20, 120:126] += 0.2
X[:, 170] += 0.1  # A line that all spectra share.


@pytest.fixture(autouse=True)
def plate(specfloor):
    sf.write("plate.csv", sf.Spectra(X, AXIS, {"sample": SAMPLES}))


def corrected(specfloor, flags):
    specfloor(f"correct plate.csv -o out.csv {flags}")
    return sf.read("out.csv")


@pytest.mark.parametrize(
    ("flags", "step", "context"),
    [
        ("--despike", pp.Despike(), {}),
        ("--despike --despike-threshold 60 --despike-width 7", pp.Despike(60, 7), {}),
        ("--despike --groups sample", pp.Despike(), {"groups": SAMPLES}),
        ("--despike --neighbours", pp.Despike(), {"map_shape": (30,)}),
        ("--splice 700 1203", pp.Splice([700, 1203]), {}),
        (
            "--splice 701 --splice-method gain --splice-window 4",
            pp.Splice(701, method="gain", window=4),
            {},
        ),
        ("--absorbance kubelka-munk", pp.Absorbance("kubelka-munk"), {}),
        ("--regrid 500 1500 20", pp.Resample(COARSE), {}),
        ("--regrid 500 1500 20 --regrid-method bin", pp.Resample(COARSE, method="bin"), {}),
        ("--continuum-removal", pp.ContinuumRemoval(), {}),
        ("--savgol 9 3 1", pp.SavGol(9, 3, 1), {}),
        ("--savgol 9 3 1 --savgol-on-axis", pp.SavGol(9, 3, 1, x_axis=AXIS), {}),
        ("--emsc 2", pp.EMSC(2), {}),
        ("--snv", pp.SNV(), {}),
        ("--normalize l1", pp.Normalize("l1"), {}),
        ("--epo 2 --groups sample", pp.EPO(2), {"groups": SAMPLES}),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_step_gives_what_the_library_gives(specfloor, flags, step, context):
    out = corrected(specfloor, f"--method none {flags}")
    expected = step.fit_transform(sf.Spectra(X, AXIS), **context)
    assert not np.array_equal(expected, X)
    assert_allclose(out.X, expected, rtol=0, atol=1e-12)
    assert_array_equal(out.x_axis, COARSE if "regrid" in flags else AXIS)
    assert_array_equal(out.meta["sample"], SAMPLES)


def test_steps_run_in_their_own_order_and_the_baseline_has_the_new_axis(specfloor):
    flags = (
        "--snv --exclude 850 950 -m asls --regrid 500 1500 20 --absorbance reflectance --despike"
    )
    expected = make_pipeline(
        pp.Despike(),
        pp.Absorbance("reflectance"),
        pp.Resample(COARSE, AXIS),
        pp.BaselineCorrection("asls", exclude=np.abs(COARSE - 900) <= 50),
        pp.SNV(),
    ).fit_transform(X)
    printed = specfloor(f"correct plate.csv -o out.npz {flags}")
    assert "with Despike, Absorbance, Resample, asls, SNV in" in printed.err
    assert_allclose(sf.read("out.npz").X, expected, rtol=0, atol=1e-10)


def test_detectors_that_overlap_are_joined(specfloor):
    turning = np.r_[np.arange(400.0, 700, 3), np.arange(670.0, 970, 3)]
    sf.write("plate.npz", sf.Spectra(turning / 1000 + 0.1 * (np.arange(200) >= 100), turning))
    specfloor("correct plate.npz -o out.npz -m none --splice")
    out = sf.read("out.npz")
    assert np.diff(out.x_axis).min() > 0
    assert np.ptp(out.X - out.x_axis / 1000) < 1e-9


def test_continuum_removal_stands_in_for_the_baseline(specfloor):
    expected = pp.ContinuumRemoval(AXIS).fit_transform(X)
    assert_allclose(corrected(specfloor, "--continuum-removal").X, expected, rtol=1e-12)


def test_a_saved_pipeline_is_applied_as_it_was_fitted(specfloor):
    steps = make_pipeline(pp.Crop(600, 1200), pp.MSC()).fit(sf.Spectra(X[:5], AXIS))
    sf.save("steps.specfloor", steps)
    out = corrected(specfloor, "--apply steps.specfloor")
    assert_allclose(out.X, steps.transform(X), rtol=1e-12)
    assert_array_equal(out.x_axis, AXIS[(AXIS >= 600) & (AXIS <= 1200)])
    sf.write("plate.csv", sf.Spectra(X, AXIS + 12))
    assert "412" in specfloor("correct plate.csv -o out.csv --apply steps.specfloor", 1).err


def test_units_follow_saved_steps(specfloor):
    spectra = sf.Spectra(X, AXIS, x_unit="nm", y_unit="reflectance")
    sf.write("plate.npz", spectra)
    sf.save("crop.specfloor", pp.Crop(600, 1200).fit(spectra))
    specfloor("correct plate.npz -o out.npz --apply crop.specfloor")
    assert (sf.read("out.npz").x_unit, sf.read("out.npz").y_unit) == ("nm", "reflectance")


@pytest.mark.parametrize("last", [pp.SNV(), pp.MSC()], ids=repr)
def test_an_unfitted_pipeline_is_fitted_to_the_whole_input(specfloor, last):
    steps = make_pipeline(pp.Crop(600, 1200), last)
    sf.save("steps.specfloor", steps)
    printed = specfloor("correct plate.csv -o out.csv --apply steps.specfloor")
    assert_allclose(sf.read("out.csv").X, steps.fit_transform(sf.Spectra(X, AXIS)), rtol=1e-10)
    assert ("learns from the input" in printed.err) == isinstance(last, pp.MSC)


def test_a_saved_step_that_compares_replicates_sees_them_all(specfloor):
    step = pp.Despike(replicates="sample").fit(sf.read("plate.csv"))
    sf.save("step.specfloor", step)
    expected = step.transform(sf.read("plate.csv"))
    assert_allclose(corrected(specfloor, "--apply step.specfloor").X, expected, rtol=1e-12)


def test_a_value_that_a_step_cannot_take_is_named_and_the_gap_does_not_spread(specfloor):
    holed = X.copy()
    holed[[0, 25], 7] = 0
    sf.write("plate.csv", sf.Spectra(holed, AXIS, {"sample": SAMPLES}))
    printed = specfloor("correct plate.csv -o out.npy -m none --absorbance transmittance --snv")
    assert printed.err.count("2 of 30 spectra (number 1, 26, counted from 1)") == 1
    out = np.load("out.npy")
    assert_array_equal(np.argwhere(np.isnan(out)), [[0, 7], [25, 7]])
    present = -np.log10(np.delete(X[0], 7))
    assert_allclose(np.delete(out[0], 7), (present - present.mean()) / present.std(), atol=1e-11)
    assert_allclose(out[1:25], pp.SNV().fit_transform(-np.log10(X[1:25])), atol=1e-11)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--splice-window 4", "--splice-window does nothing without --splice"),
        ("--groups sample", "without --despike or --epo"),
        ("--despike --groups sample --neighbours", "--groups or by --neighbours"),
        ("--despike --groups smaple", "Did you mean 'sample'?"),
        ("--epo 2", "Name their column with --groups"),
        ("--splice 3000", "at=3000 is not between"),
        ("--savgol 8 2 0", "window must be odd"),
        ("--regrid 1 9 1", "wholly outside"),
        ("-m none --lam 5", "--method none has no --lam"),
        ("--continuum-removal --peaks down", "--peaks is for a baseline"),
        ("--apply model.specfloor", "Use `specfloor predict`"),
    ],
)
def test_a_mistake_gets_a_message_and_writes_nothing(specfloor, flags, message):
    sf.save("model.specfloor", sf.regression.PLS(1, cv=False).fit(X, np.arange(30)))
    assert message in specfloor(f"correct plate.csv -o out.csv {flags}", 1).err
    assert not os.path.exists("out.csv")
