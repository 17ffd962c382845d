"""One pipeline: `calibrate` with ``ensemble=False``."""

import pickle
from functools import partial

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.pipeline import Pipeline

import specfloor as sf
from mixtures import mixtures
from real_data import load
from specfloor.calibration._replicates import sample_codes, sign_of_replicates
from specfloor.calibration.single import _choice, _fit
from specfloor.evaluation import rmsep

single = partial(sf.calibrate, ensemble=False)
NIR = sf.datasets.make_nir(50, 120, noise=0.002)
NEW = sf.datasets.make_nir(1000, 120, noise=0.002, random_state=1)


@pytest.fixture(scope="module")
def model():
    return single(NIR.X, NIR.y, x_axis=NIR.x_axis)


def test_scatter_is_dealt_with_and_the_error_holds_on_new_spectra(model):
    error = rmsep(NEW.y, model.predict(NEW.X))
    assert error < 0.7 * rmsep(NEW.y, sf.regression.PLS().fit(NIR.X, NIR.y).predict(NEW.X))
    # Medians, because one extrapolated sample can rule the mean square of 50.
    outer = model.samples_["predicted"] - NIR.y
    typical = np.median(np.abs(model.predict(NEW.X) - NEW.y))
    assert np.median(np.abs(outer)) == pytest.approx(typical, rel=0.3)
    assert model.rmsep_ == pytest.approx(np.sqrt(np.mean(outer**2)))


def test_pipeline_is_plain_and_refits_to_the_same_model(model):
    assert type(model.pipeline_) is Pipeline
    assert type(model.pipeline_[:-1].transform(sf.Spectra(NEW.X, NEW.x_axis))) is np.ndarray
    refitted = clone(model.pipeline_).fit(NIR.X, NIR.y)
    np.testing.assert_allclose(refitted.predict(NEW.X), model.predict(NEW.X), rtol=1e-9)
    np.testing.assert_array_equal(
        model.pipeline_[-1].predict(model.transform(NEW.X)), model.predict(NEW.X)
    )
    assert pickle.loads(pickle.dumps(model)).predict(NEW.X[0]) == model.predict(NEW.X[:1])


def test_alternatives_hold_plain_pls_and_the_chosen_model(model):
    table = pd.DataFrame(model.alternatives_)
    plain = table.query("correction == 'none' and regression == 'PLS'")["rmsecv"].item()
    assert plain == pytest.approx(sf.regression.PLS().fit(NIR.X, NIR.y).rmsecv_.min())
    assert table.query("chosen")["correction"].item() == model.correction_
    assert model.correction_ in repr(model)


def test_outliers_are_rare_among_ordinary_spectra_and_catch_strange_ones(model):
    assert model.outliers(NEW.X).mean() < 0.05
    contaminated = NEW.X[:20] + 0.1 * np.exp(-(((np.arange(120) - 40) / 4) ** 2))
    assert model.outliers(contaminated).all()
    with pytest.warns(sf.SpecfloorWarning):
        assert model.outliers([np.zeros(120), NIR.X.mean(axis=0)]).tolist() == [True, False]


def test_the_outer_loop_predicts_as_calibrate_would_without_that_fold():
    data = sf.datasets.make_nir(20, 18, replicates=2)
    whole = single(data.X, data.y, data.groups)
    folds = whole.samples_["fold"]
    assert (folds[::2] == folds[1::2]).all()
    for out in (folds == 0, folds == 7):
        part = single(data.X[~out], data.y[~out], data.groups[~out])
        np.testing.assert_allclose(
            whole.samples_["predicted"][out], part.predict(data.X[out]), 1e-6
        )


@pytest.mark.parametrize("seed", range(3))
def test_shuffled_reference_values_cannot_be_predicted(seed):
    X, y = mixtures(60)
    with pytest.warns(sf.SpecfloorWarning, match="little better than the mean"):
        found = single(X, np.random.default_rng(seed).permutation(y))
    assert found.rmsep_ >= 0.95 * y.std()


@pytest.mark.parametrize("noise", [0, 0.01])
def test_with_nothing_to_gain_the_simplest_model_is_kept(noise):
    X, y = mixtures(40, 60, noise)
    found = single(X, y)
    assert found.correction_ == "none"
    assert "LS-SVM" not in found.regression_
    assert found.outliers(mixtures(200, 60, noise, seed=3)[0]).mean() < 0.05


def test_a_curved_response_gets_a_nonlinear_model():
    X, y = mixtures(60)
    found = single(X, np.sin(5 * y))
    assert found.regression_.startswith("LS-SVM")
    new, amounts = mixtures(500, seed=5)
    tuned = sf.regression.LSSVM().fit(X, np.sin(5 * y))
    ours, theirs = (rmsep(np.sin(5 * amounts), each.predict(new)) for each in (found, tuned))
    assert ours < 1.1 * theirs < 0.5 * found.raw_rmsep_


def test_many_spectra_are_chosen_on_a_draw_and_all_predicted(monkeypatch):
    monkeypatch.setattr(_fit, "_MOST_TO_CHOOSE_ON", 60)
    monkeypatch.setattr(_choice, "_MOST_SUPPORT_VECTORS", 150)
    X, y = mixtures(400)
    X[399] = 0
    with pytest.warns(sf.SpecfloorWarning, match="blank, with no signal, in row 399"):
        found = single(X, y**2)
    assert "150 of the spectra" in found.regression_
    assert found.rmsep_ < found.raw_rmsep_
    assert len(found.samples_["predicted"]) == 400


def test_random_state_fixes_the_folds_and_units_change_nothing():
    X, y = mixtures(30)
    first, again, other = (single(X, y, random_state=seed) for seed in (1, 1, 2))
    assert first.rmsep_ == again.rmsep_ != other.rmsep_
    np.testing.assert_array_equal(first.predict(X), other.predict(X))
    scaled = single(X * 1e-12, y * 1e12, random_state=1)
    assert scaled.rmsep_ == pytest.approx(1e12 * first.rmsep_, rel=1e-6)


def test_replicates_are_told_from_rounded_values():
    rng = np.random.default_rng(0)
    X, y = mixtures(100, 50)
    assert not sign_of_replicates(X, y)
    assert not sign_of_replicates(X, np.round(y * 25))
    assert not sign_of_replicates(X[np.argsort(y)], np.sort(np.round(y * 25)))
    rows = rng.permutation(np.repeat(np.arange(40), rng.integers(2, 5, 40)))
    copies = X[rows] + 1e-3 * rng.normal(size=(len(rows), 50))
    assert "same reference value" in sign_of_replicates(copies, y[rows])
    assert "near copies" in sign_of_replicates(copies, y[rows] + 0.01 * rng.normal(size=len(rows)))


@pytest.mark.parametrize("name", ["fish_oil", "milk_maldi", "cookie", "corn_mp5", "tablets_nir"])
def test_real_replicates_are_noticed_in_any_order(name):
    data = load(name)
    for rows in (slice(None), np.random.default_rng(0).permutation(len(data["X"]))):
        for y in data["Y"].T:
            assert bool(sign_of_replicates(data["X"][rows], y[rows])) == ("groups" in data)


def test_batches_are_not_taken_for_samples():
    y = np.repeat(np.arange(6.0), 2)
    replicates, batches = np.arange(12) // 2, np.arange(12) // 2 % 2
    np.testing.assert_array_equal(sample_codes(replicates, y), replicates)
    assert len(set(sample_codes(batches, y))) == 6
