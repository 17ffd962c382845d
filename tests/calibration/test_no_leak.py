"""Nothing that has seen a reference value takes part in predicting it."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import specfloor as sf
from mixtures import mixtures
from specfloor.calibration._corrections import Correction
from specfloor.calibration._evidence import PENALTIES
from specfloor.calibration._runner import Runner
from specfloor.calibration._samples import Samples
from specfloor.calibration.ensemble import Candidate, _fit, _rounds, screen_all
from specfloor.calibration.members import LinearKernel, MaternKernel, View

pytestmark = pytest.mark.filterwarnings("ignore::specfloor.SpecfloorWarning")


def replicated(n_samples, classes):
    """Samples with one to three spectra each, and uneven weights."""
    rng = np.random.default_rng(0)
    groups = np.repeat(np.arange(n_samples), 1 + np.arange(n_samples) % 3)
    X, y = mixtures(n_samples, 8, noise=0.05)
    X, y = X[groups] + 0.03 * rng.normal(size=(len(groups), 8)), y[groups]
    y = np.eye(3)[np.digitize(y, [0.3, 0.6])] if classes else y
    return Samples(X, y, groups, groups, rng.uniform(0.5, 2, len(groups)))


@pytest.mark.parametrize("classes", [False, True], ids=["response", "classes"])
@pytest.mark.parametrize(
    "limits",
    [(250, 400, 1200), (40, 400, 1200), (30, 50, 1200), (30, 50, 60)],
    ids=["all screened", "two rounds", "three rounds", "low rank"],
)
def test_a_folds_predictions_do_not_depend_on_its_reference_values(monkeypatch, limits, classes):
    for name, value in [
        *zip(["_MOST_TO_SCREEN", "_SECOND_ROUND"], limits, strict=False),
        *{"_FOLDS_LONG_LIST": 10, "_MOST_SCORED": 30, "_FEWEST_SCORED_GROUPS": 10}.items(),
    ]:
        monkeypatch.setattr(_rounds, name, value)
    monkeypatch.setattr(_fit, "_MOST_EXACT", limits[2])
    monkeypatch.setattr(_fit, "_SUPPORT", 30)
    # A subsample is stratified by class, which is as harmless as stratified folds are.
    for module in (_fit, _rounds):
        monkeypatch.setattr(module, "subsample", lambda data, most, _: np.arange(72)[:most])
    data = replicated(36, classes)
    tests = [data.groups % 4 == k for k in range(4)]
    y = data.y.copy()
    y[tests[1]] = np.roll(y[tests[1]], 1, axis=1) if classes else 3 - 5 * y[tests[1]]
    true, wrong = _fit.fit_ensembles([data, replace(data, y=y)], [tests] * 2, None, 0, Runner())
    assert_allclose(wrong.out_of_fold[tests[1]], true.out_of_fold[tests[1]], atol=1e-7)
    assert np.abs(wrong.out_of_fold - true.out_of_fold)[tests[0]].max() > 0.01


@pytest.mark.parametrize("classes", [False, True], ids=["response", "classes"])
def test_a_folds_penalty_is_that_of_its_training_rows_alone(classes):
    data = replicated(45, classes)
    candidates = [
        Candidate(Correction(), View(0, 8), k) for k in (LinearKernel(), MaternKernel(10))
    ]
    tests = [data.groups % 5 == k for k in range(5)]
    (found,) = screen_all(candidates, [data], [tests], Runner())
    for penalties, test in zip(found.penalties, tests, strict=False):
        (alone,) = screen_all(candidates, [data.take(~test)], [[]], Runner())
        steps = np.log(penalties / alone.penalties[0]) / np.log(PENALTIES[1] / PENALTIES[0])
        assert np.abs(steps).max() < 1.5


def test_a_fold_without_a_class_is_screened_on_the_others():
    data = replicated(45, classes=True)
    candidates, test = [Candidate(Correction(), View(0, 8), LinearKernel())], data.y[:, 0] == 1
    (three,), (two,) = (
        screen_all(candidates, [each], [[test]], Runner())
        for each in (data, replace(data, y=data.y[:, 1:]))
    )
    assert_array_equal(three.penalties[0], two.penalties[0])


def noise(n_spectra, seed):
    rng = np.random.default_rng(seed)
    return rng.normal(size=(n_spectra, 19)), rng


def test_the_error_of_eight_samples_of_noise_is_no_less_than_their_spread():
    claimed = []
    for seed in range(30):
        X, rng = noise(8, seed)
        y = rng.normal(size=8)
        claimed.append(sf.calibrate(X, y).rmsep_ / y.std(ddof=1))
    assert np.mean(np.square(claimed)) > 1


@pytest.mark.parametrize("n_spectra", [12, 20])
def test_random_labels_are_predicted_no_better_than_by_chance(n_spectra):
    claimed = []
    for seed in range(20):
        X, rng = noise(n_spectra, seed)
        claimed.append(sf.calibrate(X, rng.permutation(["a", "b"] * (n_spectra // 2))).accuracy_)
    assert np.mean(claimed) < 0.53
