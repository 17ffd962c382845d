"""Transfer and EPO."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist

import real_data
from specfloor import SpecfloorWarning, Spectra
from specfloor.evaluation import rmsep
from specfloor.preprocessing import EPO, Resample, Transfer
from specfloor.regression import PLS
from two_instruments import AXIS, OTHER_AXIS, bands, measure

AMOUNTS, PRIMARY, SECONDARY = measure(60, AXIS)
ROUGH = np.random.default_rng(0).normal(size=(40, 30))
pytestmark = pytest.mark.filterwarnings("error")


def error_of(step, secondary=SECONDARY, primary=PRIMARY, n=12):
    moved = step.fit(secondary[:n], primary[:n]).transform(secondary[n:])
    return np.sqrt(np.mean((moved - np.asarray(primary[n:])) ** 2))


def test_offset_adds_the_mean_difference():
    moved = Transfer("offset").fit(SECONDARY[:9], PRIMARY[:9]).transform(SECONDARY)
    assert_allclose(moved, SECONDARY + (PRIMARY - SECONDARY)[:9].mean(axis=0))


def test_pds_recovers_a_band_matrix():
    rng = np.random.default_rng(1)
    band = np.eye(30) + np.triu(np.tril(rng.normal(0, 0.2, (30, 30)), 1), -1)
    assert error_of(Transfer("pds", window=3), ROUGH, ROUGH @ band + 2) < 1e-6


def test_ds_recovers_any_matrix_from_more_standards_than_channels():
    matrix = np.random.default_rng(1).normal(size=(8, 11))
    assert error_of(Transfer("ds"), ROUGH[:, :8], ROUGH[:, :8] @ matrix + 2, n=20) < 1e-6


def test_sst_follows_the_formula_of_du_and_others():
    means = PRIMARY[:12].mean(axis=0), SECONDARY[:12].mean(axis=0)
    both = np.hstack([PRIMARY[:12] - means[0], SECONDARY[:12] - means[1]])
    first, second = np.split(np.linalg.svd(both)[2][:4], 2, axis=1)
    centred = SECONDARY - means[1]
    expected = means[0] + centred + centred @ np.linalg.pinv(second) @ (first - second)
    step = Transfer("sst", n_components=4).fit(SECONDARY[:12], PRIMARY[:12])
    assert_allclose(step.transform(SECONDARY), expected, atol=1e-10)


def test_auto_takes_no_more_than_the_difference_needs():
    noise = np.random.default_rng(1).normal(0, 0.002, PRIMARY.shape)
    clean = AMOUNTS @ bands(AXIS)
    assert error_of(Transfer(), clean + 0.1 + noise) < 1.1 * error_of(
        Transfer("offset"), clean + noise
    )
    assert Transfer().fit(PRIMARY[:12] + 0.1, PRIMARY[:12]).method_ == "offset"
    step = Transfer()
    assert error_of(step) < error_of(Transfer("offset")) / 4
    assert step.cv_errors_[step.method_] <= 1.01 * min(step.cv_errors_.values())


@pytest.mark.parametrize("method", ["auto", "pds", "sst", "ds"])
@pytest.mark.parametrize("unit", [1, -4000])
def test_the_axes_and_the_units_may_differ(method, unit):
    _, primary, secondary = measure(60)
    step = Transfer(method)
    assert error_of(step, Spectra(unit * secondary, OTHER_AXIS), Spectra(primary, AXIS)) < 0.012
    assert_array_equal(step.x_axis_, AXIS)


def test_a_range_that_the_secondary_lacks_is_predicted_with_a_warning():
    secondary, primary = Spectra(SECONDARY[:, :52], AXIS[:52]), Spectra(PRIMARY, AXIS)
    with pytest.warns(SpecfloorWarning, match="9 of the primary's channels were not measured"):
        assert error_of(Transfer(), secondary, primary) < 0.01


def test_replicates_are_left_out_together():
    rows = np.repeat(np.arange(8), 2)
    once = Transfer().fit(SECONDARY[:8], PRIMARY[:8])
    twice = Transfer().fit(SECONDARY[rows], PRIMARY[rows], groups=rows)
    assert_allclose(twice.transform(SECONDARY), once.transform(SECONDARY), atol=1e-3)
    assert twice.cv_r2_ == pytest.approx(once.cv_r2_, abs=1e-6)
    assert Transfer().fit(SECONDARY[rows], PRIMARY[rows]).cv_r2_ > 1 - (1 - once.cv_r2_) / 100


def test_standards_out_of_order_are_pointed_out():
    with pytest.warns(SpecfloorWarning, match="in the same order"):
        Transfer().fit(SECONDARY[:15], PRIMARY[14::-1])


def test_one_standard_gives_the_offset():
    step = Transfer().fit(SECONDARY[:1], PRIMARY[:1])
    assert step.method_ == "offset"
    assert_allclose(step.transform(SECONDARY[:1]), PRIMARY[:1])


@pytest.mark.parametrize(
    ("step", "primary", "message"),
    [
        (Transfer(), None, "both instruments"),
        (Transfer(), PRIMARY[:5], "X has 6 spectra and y has 5"),
        (Transfer("pds"), PRIMARY[:6, :50], "cannot be paired"),
        (Transfer("pds", window=4), PRIMARY[:6], "must be odd"),
        (Transfer(to=AXIS[1:]), PRIMARY[:6], "to has 60 positions"),
        (Transfer(), PRIMARY[:6] * np.nan, "NaN|finite"),
    ],
)
def test_a_mistake_is_named(step, primary, message):
    with pytest.raises(ValueError, match=message):
        step.fit(SECONDARY[:6], primary)


def kennard_stone(X, count):
    distances = cdist(X, X)
    chosen = list(np.unravel_index(distances.argmax(), distances.shape))
    while len(chosen) < count:
        chosen.append(distances[chosen].min(axis=0).argmax())
    return chosen


def over_recalibration(primary, secondary, y):
    """The figures of the manual: run with -s to see them."""
    errors, methods = [], ("offset", "pds", "sst", "auto")
    for seed in range(3):
        test, train = np.split(np.random.default_rng(seed).permutation(len(y)), [len(y) // 3])
        standards = train[kennard_stone(primary.X[train], 15)]
        steps = [Resample(primary.x_axis).fit(secondary)]
        steps += [Transfer(each).fit(secondary[standards], primary[standards]) for each in methods]
        old, new = (PLS().fit(X[train], y[train]) for X in (primary, secondary))
        predictions = [old.predict(step.transform(secondary[test])) for step in steps]
        errors.append(np.array([*predictions, new.predict(secondary[test])]) - y[test])
    *transferred, recalibrated = np.linalg.norm(np.hstack(errors), axis=1)
    ratios = dict(zip(("none", *methods), transferred / recalibrated, strict=True))
    print(", ".join(f"{name} {ratio:.2f}" for name, ratio in ratios.items()))
    return ratios


def test_on_real_tablets_fifteen_standards_do_nearly_as_well_as_a_new_calibration():
    data, axis = real_data.load("transfer/shootout"), np.arange(600, 1900, 2)
    primary, secondary = (Spectra(data[key].astype(float), axis) for key in ("X", "X_2"))
    ratios = over_recalibration(primary, secondary, data["Y"][:, 0])
    assert ratios["auto"] <= 1.2 < ratios["none"]


@pytest.mark.parametrize("names", [("nirscan_nano", "tellspec"), ("tellspec", "nirscan_nano")])
def test_a_transfer_between_real_instruments_of_two_makes_halves_the_error(names):
    data = real_data.load("transfer/sugarcane")
    primary, secondary = (Spectra(data[f"X_{k}"].astype(float), data[f"x_axis_{k}"]) for k in names)
    shared = (primary.x_axis >= secondary.x_axis[0]) & (primary.x_axis <= secondary.x_axis[-1])
    known = np.isfinite(data["Y"][:, 0])
    ratios = over_recalibration(primary[known][:, shared], secondary[known], data["Y"][known, 0])
    assert ratios["auto"] < ratios["none"] / 2


def test_epo_is_the_projection_of_roger_and_others():
    groups = np.random.default_rng(0).permutation(np.r_[np.arange(39) % 7, 99])
    differences = ROUGH - np.array([ROUGH[groups == each].mean(axis=0) for each in groups])
    _, sizes, directions = np.linalg.svd(differences)
    step = EPO(3).fit(Spectra(ROUGH, meta={"sample": groups}), groups="sample")
    projection = np.eye(30) - directions[:3].T @ directions[:3]
    assert_allclose(step.transform(ROUGH + 1), (ROUGH + 1) @ projection, atol=1e-10)
    assert_allclose(step.explained_variance_ratio_, sizes[:3] ** 2 / np.sum(sizes**2))


def test_a_model_after_epo_ignores_what_it_never_saw_vary():
    water = np.exp(-(((AXIS - 1420) / 50) ** 2))
    wet = PRIMARY + np.linspace(0.2, 1, 60)[:, None] * water
    step = EPO(1).fit(np.r_[PRIMARY[:5], wet[:5]], groups=np.tile(range(5), 2))
    y = AMOUNTS[:, 2]
    plain, robust = (PLS(4, cv=False).fit(X, y) for X in (PRIMARY, step.transform(PRIMARY)))
    assert rmsep(y, robust.predict(step.transform(wet))) < rmsep(y, plain.predict(wet)) / 20


@pytest.mark.parametrize(
    ("groups", "message"),
    [(None, "Pass groups="), (np.arange(4), "has a replicate"), ([0, 0, 1, 2], "differ in 1 ")],
)
def test_epo_says_what_it_lacks(groups, message):
    with pytest.raises(ValueError, match=message):
        EPO(2).fit(ROUGH[:4], groups=groups)
