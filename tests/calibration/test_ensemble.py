"""The ensemble: its algebra against refitting, and its errors and intervals on new spectra."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist
from sklearn.base import clone
from sklearn.gaussian_process.kernels import Matern
from sklearn.utils.estimator_checks import parametrize_with_checks

import specfloor as sf
from mixtures import mixtures
from specfloor.calibration._corrections import Correction
from specfloor.calibration._runner import Runner
from specfloor.calibration._samples import Samples
from specfloor.calibration.ensemble import Candidate, _fit, _rounds, screen_all
from specfloor.calibration.ensemble._refit import Split, refit_all
from specfloor.calibration.ensemble._selection import select
from specfloor.calibration.members import LinearKernel, MaternKernel, View, robust_mean
from specfloor.evaluation import rmsep

NIR = sf.datasets.make_nir(80, 120, noise=0.002)
NEW = sf.datasets.make_nir(1000, 120, noise=0.002, random_state=1)


@pytest.fixture(scope="module")
def model():
    return sf.calibrate(NIR.X, NIR.y, x_axis=NIR.x_axis)


@pytest.fixture(scope="module")
def uneven():
    """Groups of one to eight spectra, with weights."""
    rng = np.random.default_rng(0)
    groups = rng.permutation(np.repeat(np.arange(10), [1, 1, 1, 2, 2, 2, 3, 3, 4, 8]))
    X, y = mixtures(27, 6, noise=0.1)
    return Samples(X, y, groups, np.arange(27), rng.uniform(0.5, 2, 27))


def candidate(width):
    return Candidate(Correction(), View(0, 6), MaternKernel(width) if width else LinearKernel())


def kernel_of(width, data):
    if not width:
        return data.X @ data.X.T
    typical = np.average(cdist(data.X, data.X) ** 2, weights=np.outer(data.weights, data.weights))
    return Matern(np.sqrt(width * typical), nu=1.5)(data.X)


def refitted_errors(K, lam, data, known):
    """Predict each group from the other `known` groups, by a dense solve with an intercept."""
    errors = np.empty(len(K))
    for group in set(data.groups):
        out = data.groups == group
        train = known & ~out
        system = np.pad(K[train][:, train] + np.diag(lam / data.weights[train]), (0, 1))
        system[-1, :-1] = system[:-1, -1] = 1
        *dual, intercept = np.linalg.solve(system, np.r_[data.y[train], 0])
        errors[out] = K[out][:, train] @ dual + intercept - data.y[out]
    return errors


@pytest.mark.parametrize("width", [0, 10])
def test_screened_errors_are_those_of_refitting_without_the_fold_and_the_group(uneven, width):
    outs = [uneven.groups % 3 == k for k in range(3)]
    (found,) = screen_all([candidate(width)], [uneven], [outs], Runner())
    for k, out in enumerate([*outs, np.zeros(27, bool)]):
        expected = refitted_errors(kernel_of(width, uneven), found.penalties[k, 0], uneven, ~out)
        assert_allclose(found.errors[k, 0, :, 0], expected, atol=1e-8)


@pytest.mark.parametrize("width", [0, 10])
@pytest.mark.parametrize("n_support", [27, 6])
def test_a_members_errors_are_those_of_its_exact_or_low_rank_kernel(uneven, width, n_support):
    K, support = kernel_of(width, uneven), np.arange(n_support)
    if width:
        K = K[:, support] @ np.linalg.solve(K[support][:, support], K[support])
    everyone, penalties = np.ones(27, bool), np.array([[0.03], [0.01]])
    splits = [Split(uneven.groups % 3 > 0, everyone), Split(everyone, everyone)]
    _, found = refit_all([candidate(width)], penalties, uneven, splits, support, Runner())
    for k, split in enumerate(splits):
        expected = refitted_errors(K, penalties[k, 0], uneven, split.train)
        assert_allclose(found[0].errors[k][:, 0], expected, atol=1e-7)


def test_selection_pairs_members_whose_errors_cancel():
    rng = np.random.default_rng(0)
    errors = rng.normal(size=(20, 50, 1))
    errors[3] *= 0.5
    errors[7], errors[9] = -errors[3], 0
    data = Samples(np.empty((50, 0)), np.zeros(50), np.arange(50), np.arange(50), np.ones(50))
    chosen, votes, _ = select(errors, np.arange(20) != 9, data, 0)
    assert set(chosen[:2]) == {3, 7}
    assert votes[:2].sum() > 0.8 * votes.sum()


def test_a_far_better_candidate_is_not_diluted_by_the_bags_that_lack_it():
    errors = np.random.default_rng(0).normal(size=(300, 50, 1)) + np.sin(np.arange(50))[:, None]
    errors[3] *= 0.1
    data = Samples(np.empty((50, 0)), np.zeros(50), np.arange(50), np.arange(50), np.ones(50))
    chosen, votes, _ = select(errors, np.ones(300, bool), data, 0)
    assert chosen[0] == 3
    assert votes[0] > 0.95 * votes.sum()


def test_one_wild_member_is_held_back_but_all_together_extrapolate():
    predictions = np.array([[1, 101], [2, 102], [1e9, 103]])[:, :, None]
    assert_allclose(robust_mean(predictions, np.ones(3, int), 1.0)[0][:, 0], [2, 102])


def test_the_error_is_far_below_that_of_pls_and_holds_on_new_spectra(model):
    errors = model.predict(NEW.X) - NEW.y
    plain = sf.regression.PLS().fit(NIR.X, NIR.y)
    assert rmsep(NEW.y, model.predict(NEW.X)) < 0.7 * rmsep(NEW.y, plain.predict(NEW.X))
    outer = model.samples_["predicted"] - NIR.y
    assert np.median(np.abs(outer)) == pytest.approx(np.median(np.abs(errors)), rel=0.3)
    assert model.rmsep_ == pytest.approx(np.sqrt(np.mean(outer**2)))


@pytest.mark.parametrize("coverage", [0.5, 0.9])
def test_intervals_hold_new_values_as_often_as_they_say(model, coverage):
    low, high = model.predict_interval(NEW.X, coverage)
    # Two standard deviations of the coverage that 80 samples can give.
    allowed = 2 * np.sqrt(coverage * (1 - coverage) / 80)
    assert np.mean((low <= NEW.y) & (NEW.y <= high)) == pytest.approx(coverage, abs=allowed)


def test_a_coverage_beyond_the_samples_is_warned_of(model):
    with pytest.warns(sf.SpecfloorWarning, match="80 samples support"):
        assert model.predict_interval(NEW.X[0], 0.999)[1] > model.predict_interval(NEW.X[0])[1]
    with pytest.raises(ValueError, match="coverage"):
        model.predict_interval(NEW.X, 90)


def test_strange_spectra_are_flagged_and_get_wider_intervals(model):
    assert model.outliers(NEW.X).mean() < 0.025
    strange = NEW.X[:20] + 0.1 * np.exp(-(((np.arange(120) - 40) / 4) ** 2))
    assert model.outliers(strange).all()
    usual, wide = (np.ptp(model.predict_interval(X), axis=0) for X in (NEW.X[:20], strange))
    assert (wide > 2 * usual).all()


def test_far_from_the_calibration_an_interval_grows_in_proportion_to_the_distance(model):
    band = np.exp(-(((np.arange(120) - 40) / 4) ** 2))
    near, far = (np.ptp(model.predict_interval(NEW.X[:20] + k * band), axis=0) for k in (0.02, 0.1))
    assert np.median(far / near) == pytest.approx(5, rel=0.3)


def test_the_pipeline_refits_to_the_same_model_in_any_order_of_rows(model):
    refitted = clone(model.pipeline_).fit(NIR.X[::-1], NIR.y[::-1])
    assert_allclose(refitted.predict(NEW.X), model.predict(NEW.X), rtol=1e-9)
    assert pickle.loads(pickle.dumps(model)).predict(NEW.X[0]) == model.predict(NEW.X[:1])


def test_members_are_listed_and_the_heaviest_whole_one_gives_the_correction(model):
    members = pd.DataFrame(model.members_)
    assert members["weight"].is_monotonic_decreasing
    assert members["weight"].sum() == pytest.approx(1)
    assert members.query("region == 'all'")["correction"].iloc[0] == model.correction_
    assert model.alternatives_["chosen"].sum() == len(members)


def test_importance_finds_the_one_band_that_matters():
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(60, 64)), rng.normal(size=60)
    X[:, 42:46] += 3 * y[:, None]
    importance = sf.EnsembleRegressor().fit(X, y).importance_
    assert importance.sum() == pytest.approx(1)
    assert importance[40:48].sum() > 0.6


@pytest.mark.parametrize("seed", range(3))
def test_shuffled_reference_values_cannot_be_predicted(seed):
    X, y = mixtures(60, 40)
    with pytest.warns(sf.SpecfloorWarning, match="little better than the mean"):
        found = sf.calibrate(X, np.random.default_rng(seed).permutation(y))
    assert found.rmsep_ >= 0.95 * y.std()


def test_units_change_nothing():
    X, y = mixtures(30)
    plain, scaled = sf.calibrate(X, y), sf.calibrate(X * 2.0**-40, y * 2.0**40)
    assert scaled.rmsep_ == pytest.approx(2.0**40 * plain.rmsep_, rel=1e-6)


@pytest.mark.parametrize("groups", [None, np.arange(800) // 10], ids=["alone", "in batches"])
def test_many_spectra_are_screened_on_a_draw_and_all_are_learned_from(monkeypatch, groups):
    for name, value in {"_MOST_TO_SCREEN": 40, "_SECOND_ROUND": 60}.items():
        monkeypatch.setattr(_rounds, name, value)
    for name, value in {"_MOST_EXACT": 100, "_SUPPORT": 80}.items():
        monkeypatch.setattr(_fit, name, value)
    (X, y), (new, truth) = mixtures(800, noise=0.03), mixtures(2000, noise=0.03, seed=2)
    few, many = sf.calibrate(X[:40], np.sin(5 * y[:40])), sf.calibrate(X, np.sin(5 * y), groups)
    before, after = (rmsep(np.sin(5 * truth), each.predict(new)) for each in (few, many))
    assert after < 0.85 * before
    assert many.rmsep_ == pytest.approx(after, rel=0.1)


@pytest.mark.filterwarnings("ignore::specfloor.SpecfloorWarning")
@parametrize_with_checks([sf.EnsembleRegressor(), sf.EnsembleClassifier()])
def test_scikit_learns_checks(estimator, check):
    check(estimator)
