"""Several responses, and classes."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.metrics import balanced_accuracy_score, confusion_matrix

import specfloor as sf
from mixtures import mixtures
from specfloor.calibration.ensemble import _screening

both = pytest.mark.parametrize("ensemble", [True, False], ids=["ensemble", "single"])
X, Y = mixtures(30)
NEW = mixtures(6, seed=2)[0]


def graded(n, seed):
    """Three classes that overlap, as the grade is taken from an uncertain measurement."""
    X, amount = mixtures(n, seed=seed)
    measured = amount + np.random.default_rng(seed + 99).normal(0, 0.08, n)
    return X, np.array(["low", "middle", "high"])[np.digitize(measured, [1 / 3, 2 / 3])]


@both
def test_each_response_gets_the_model_that_it_would_get_alone(ensemble):
    table = pd.DataFrame({"fat": Y, "curved": Y**2, "patchy": np.where(Y < 0.2, np.nan, 1 / Y)})
    with pytest.warns(sf.SpecfloorWarning, match="patchy: .* no reference value"):
        model = sf.calibrate(X, table, ensemble=ensemble)
    predicted, (low, _) = model.predict(NEW), model.predict_interval(NEW, 0.8)
    for k, (name, column) in enumerate(table.items()):
        alone = sf.calibrate(X[column.notna()], column.dropna(), ensemble=ensemble)
        assert model[name] is model[k]
        assert model.rmsep_[k] == pytest.approx(alone.rmsep_, rel=1e-7)
        assert_allclose(predicted[:, k], alone.predict(NEW), rtol=1e-7)
        assert_allclose(low[:, k], alone.predict_interval(NEW, 0.8)[0], rtol=1e-6)


def test_responses_share_their_decompositions(monkeypatch):
    calls, decompose = [], _screening._decompose
    monkeypatch.setattr(_screening, "_decompose", lambda *k: calls.append(1) or decompose(*k))
    sf.calibrate(X, Y)
    alone = len(calls)
    sf.calibrate(X, np.c_[Y, Y**2, np.sqrt(Y)])
    assert len(calls) == 2 * alone > 0


def test_a_response_that_cannot_be_fitted_is_named_and_spares_the_others(tmp_path):
    table = {"flat": np.ones(30), "fat": Y, "rare": np.where(np.arange(30) < 4, Y, np.nan)}
    with pytest.warns(sf.SpecfloorWarning) as caught:
        sf.save(tmp_path / "model", sf.calibrate(X, table))
    flat, rare = (str(each.message) for each in caught)
    assert "flat is constant" in flat
    assert "4 have a reference value of rare" in rare
    model = sf.load(tmp_path / "model")
    assert_array_equal(np.isnan(sf.predictor(model)(NEW)), [[True, False, True]] * 6)
    assert list(model) == model.to_frame()["response"].tolist() == ["fat"]
    with pytest.raises(KeyError, match="constant"):
        model["flat"]


@both
def test_classes_get_a_confusion_matrix_and_probabilities_that_hold(ensemble, tmp_path):
    (X, grade), (new, truth) = graded(150, 0), graded(2000, 2)
    sf.save(tmp_path / "model", sf.calibrate(X, grade, ensemble=ensemble))
    model = sf.load(tmp_path / "model")
    unseen = model.samples_["predicted"]
    assert_array_equal(model.confusion_, confusion_matrix(grade, unseen, labels=model.classes_))
    assert model.balanced_accuracy_ == pytest.approx(balanced_accuracy_score(grade, unseen))
    chances, right = model.predict_proba(new), model.predict(new) == truth
    assert_allclose(chances.sum(axis=1), 1)
    assert_array_equal(model.classes_[chances.argmax(axis=1)], model.predict(new))
    assert model.accuracy_ == pytest.approx(right.mean(), abs=0.08)
    sure = chances.max(axis=1)
    for half in (sure < np.median(sure), sure >= np.median(sure)):
        assert sure[half].mean() == pytest.approx(right[half].mean(), abs=0.1 if ensemble else 0.15)
    assert (
        right.mean() >= sf.regression.PLSDA(rule="indicator").fit(X, grade).score(new, truth) - 0.02
    )


def test_numbers_are_classes_on_request_and_a_blank_has_none():
    model = sf.calibrate(X, 10 * (Y > 0.5), task="classification")
    assert model.predict(X[[Y.argmin(), Y.argmax()]]).tolist() == [0, 10]
    with pytest.warns(sf.SpecfloorWarning, match="blank"):
        assert model.predict([X[Y.argmax()], np.zeros(16)]).tolist() == [10, None]


@pytest.mark.parametrize("seed", range(4))
def test_a_rare_class_stays_in_every_training_fold(seed):
    labels = np.where(Y > 0.5, "high", "low").astype(object)
    labels[np.argsort(Y)[:2]] = "none"
    model = sf.calibrate(X[:, :4], labels, random_state=seed)
    assert len(set(model.samples_["fold"][labels == "none"])) == 2


@both
def test_a_class_with_one_sample_is_named_and_counts_as_a_mistake(ensemble):
    labels = np.where(Y > 0.5, "high", "low").astype(object)
    labels[4] = "odd"
    with pytest.warns(sf.SpecfloorWarning, match="only one sample of the class 'odd'"):
        model = sf.calibrate(X, labels, ensemble=ensemble)
    assert model.confusion_[2].sum() == 1 > model.confusion_[2, 2]
