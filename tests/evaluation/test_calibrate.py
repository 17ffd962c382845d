import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.pipeline import Pipeline

import specfloor as sf
from real_data import load
from specfloor.evaluation import rmsep
from specfloor.evaluation.calibration import _calibrate, _choice
from specfloor.evaluation.calibration._replicates import sample_codes, sign_of_replicates


def mixtures(n, channels=16, noise=0.01, seed=0):
    """Linear mixtures with nothing to correct. Few channels make for few candidates."""
    rng = np.random.default_rng(seed)
    amounts = rng.random((n, 3))
    X = amounts @ np.random.default_rng(1).random((3, channels))
    return X + noise * rng.normal(size=X.shape), amounts[:, 0]


NIR = sf.datasets.make_nir(50, 120, noise=0.002)
NEW = sf.datasets.make_nir(1000, 120, noise=0.002, random_state=1)


@pytest.fixture(scope="module")
def model():
    return sf.calibrate(NIR.X, NIR.y, x_axis=NIR.x_axis)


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
    whole = sf.calibrate(data.X, data.y, data.groups)
    folds = whole.samples_["fold"]
    assert (folds[::2] == folds[1::2]).all()
    for out in (folds == 0, folds == 7):
        part = sf.calibrate(data.X[~out], data.y[~out], data.groups[~out])
        np.testing.assert_allclose(
            whole.samples_["predicted"][out], part.predict(data.X[out]), 1e-6
        )


@pytest.mark.parametrize("seed", range(3))
def test_shuffled_reference_values_cannot_be_predicted(seed):
    X, y = mixtures(60)
    with pytest.warns(sf.SpecfloorWarning, match="little better than the mean"):
        found = sf.calibrate(X, np.random.default_rng(seed).permutation(y))
    assert found.rmsep_ >= 0.95 * y.std()


@pytest.mark.parametrize("noise", [0, 0.01])
def test_with_nothing_to_gain_the_simplest_model_is_kept(noise):
    X, y = mixtures(40, 60, noise)
    found = sf.calibrate(X, y)
    assert found.correction_ == "none"
    assert "LS-SVM" not in found.regression_
    assert found.outliers(mixtures(200, 60, noise, seed=3)[0]).mean() < 0.05


def test_a_curved_response_gets_a_nonlinear_model():
    X, y = mixtures(60)
    found = sf.calibrate(X, np.sin(5 * y))
    assert found.regression_.startswith("LS-SVM")
    new, amounts = mixtures(500, seed=5)
    tuned = sf.regression.LSSVM().fit(X, np.sin(5 * y))
    ours, theirs = (rmsep(np.sin(5 * amounts), each.predict(new)) for each in (found, tuned))
    assert ours < 1.1 * theirs < 0.5 * found.raw_rmsep_


def test_many_spectra_are_chosen_on_a_draw_and_all_predicted(monkeypatch):
    monkeypatch.setattr(_calibrate, "_MOST_TO_CHOOSE_ON", 60)
    monkeypatch.setattr(_choice, "_MOST_SUPPORT_VECTORS", 150)
    X, y = mixtures(400)
    X[399] = 0
    found = sf.calibrate(X, y**2)
    assert "150 of the spectra" in found.regression_
    assert found.rmsep_ < found.raw_rmsep_
    assert len(found.samples_["predicted"]) == 400


def test_random_state_fixes_the_folds_and_units_change_nothing():
    X, y = mixtures(30)
    first, again, other = (sf.calibrate(X, y, random_state=seed) for seed in (1, 1, 2))
    assert first.rmsep_ == again.rmsep_ != other.rmsep_
    np.testing.assert_array_equal(first.predict(X), other.predict(X))
    scaled = sf.calibrate(X * 1e-12, y * 1e12, random_state=1)
    assert scaled.rmsep_ == pytest.approx(1e12 * first.rmsep_, rel=1e-6)


@pytest.mark.filterwarnings("ignore::specfloor.SpecfloorWarning")
@pytest.mark.parametrize("shape", [(5, 1), (5, 2), (5, 30), (7, 6)])
def test_tiny_sets_give_finite_results(shape):
    X, y = mixtures(*shape)
    for values in (y, np.eye(len(y))[0]):
        found = sf.calibrate(X, values)
        assert np.isfinite([found.rmsep_, found.q_limit_, *found.predict(X)]).all()


def test_missing_values_are_left_out_and_a_wrong_one_is_named():
    X, y = mixtures(40)
    y[[3, 8]], X[3] = np.nan, np.nan
    y[20] += 0.5
    frame = pd.DataFrame(X, index=[f"s{k}" for k in range(40)], columns=np.arange(16) + 400.5)
    with pytest.warns(sf.SpecfloorWarning, match=r"2 of 40 spectra have no reference.*rows 3, 8"):
        found = sf.calibrate(frame, pd.Series(y, name="fat"))
    samples = found.to_frame().set_index("label")
    assert (found.target_, len(samples), samples.loc["s20", "row"]) == ("fat", 38, 20)
    assert "far from its reference value" in samples.loc["s20", "suspect"]
    with pytest.raises(ValueError, match="same order"):
        found.predict(frame.iloc[:2, ::-1])
    with pytest.raises(ValueError, match="15 channels"):
        found.predict(X[:2, 1:])


def test_bad_input_is_named():
    X, y = mixtures(10)
    holed = np.where(np.arange(10) == 6, np.nan, 1)[:, None] * X
    for arguments, message in [
        ((X[:4], y[:4]), "at least 5"),
        ((X, y, np.arange(10) % 3), "3 groups"),
        ((X, y * np.nan), "0 have a reference value"),
        ((holed, np.r_[np.nan, y[1:]]), "in row 6"),
        ((X, np.ones(10)), "constant"),
        ((X.T, y), "X.T"),
        ((X * 0, y), "all the same"),
        ((X, np.c_[y, y]), "one response at a time"),
        ((X, y, None, [1, 2]), "x_axis"),
    ]:
        with pytest.raises(ValueError, match=message):
            sf.calibrate(*arguments)


def test_replicates_without_groups_bring_a_warning():
    data = sf.datasets.make_nir(10, 18, replicates=3)
    with pytest.warns(sf.SpecfloorWarning, match="look like replicates"):
        sf.calibrate(data.X, data.y)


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
