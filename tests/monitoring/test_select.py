import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

import specfloor as sf
from model_samples import NEW
from monitored import KINDS, TRAIN, batch, model_of, older


def literal_kennard_stone(X, n):
    distances = squareform(pdist(X))
    chosen = sorted(np.unravel_index(distances.argmax(), distances.shape))
    while len(chosen) < n:
        chosen.append(distances[:, chosen].min(axis=1).argmax())
    return chosen[:n]


@pytest.mark.parametrize(("shape", "n"), [((2, 3), 1), ((9, 2), 9), ((700, 3), 25), ((600, 80), 9)])
def test_without_a_model_it_is_kennard_stone(shape, n):
    X = 1e3 + np.random.default_rng(0).normal(size=shape)
    assert sf.select_samples(X, n).tolist() == literal_kennard_stone(X, n)


@pytest.mark.parametrize("kind", [None, "ensemble"])
def test_copies_are_each_chosen_once(kind):
    X = np.repeat(batch(1, 1).X, 5, axis=0)
    assert sorted(sf.select_samples(X, 5, kind and model_of(kind))) == [0, 1, 2, 3, 4]


def test_each_choice_most_lowers_the_variance_of_bayesian_linear_regression():
    model, new, chosen = model_of("using"), batch(25, 1, 0.1), []

    def variance(probe, rows):
        """The last column is the batch's own offset, whose prior variance is 100."""
        old, X = (probe.member.scaled(model.transform(each)) for each in (TRAIN, new))
        old, X = (np.c_[each, np.tile([1, k], (len(each), 1))] for k, each in enumerate([old, X]))
        prior = np.diag([probe.member.penalty] * (X.shape[1] - 2) + [0, 0.01])
        precision = prior + old.T @ old + X[rows].T @ X[rows]
        return np.trace(X @ np.linalg.solve(precision, X.T)) / probe.typical

    for _ in range(5):
        left = [sum(variance(p, [*chosen, k]) for p in model._monitor.probes) for k in range(25)]
        chosen.append(next(k for k in np.argsort(left) if k not in chosen))
    assert sf.select_samples(new, 5, model).tolist() == chosen


@pytest.mark.parametrize("kind", KINDS[:-1])
def test_a_model_asks_for_the_kind_of_sample_that_it_does_not_know(kind):
    X = np.vstack([batch(80, 1).X, batch(8, 2, 0.25).X])
    assert max(sf.select_samples(X, 8, model_of(kind))) >= 80


@pytest.mark.parametrize("kind", [None, "ensemble"])
def test_a_sample_is_chosen_once_and_a_blank_never(kind):
    new = batch(12, 1, replicates=3)
    new.X[0] = 0
    with pytest.warns(sf.SpecfloorWarning, match="not considered: row 0"):
        rows = sf.select_samples(new, 12, kind and model_of(kind), groups="sample")
    assert sorted(rows) == [1, *range(3, 36, 3)]


def test_a_faulty_reading_comes_last():
    X = batch(15, 1).X
    X[6] = X[6, ::-1]
    assert sf.select_samples(X, 15, model_of("ensemble"))[-1] == 6


def test_an_older_file_falls_back_on_kennard_stone():
    with pytest.warns(sf.SpecfloorWarning, match="Kennard-Stone"):
        rows = sf.select_samples(NEW, 3, older("Calibration"))
    assert rows.tolist() == literal_kennard_stone(NEW, 3)


def test_bad_input_is_refused():
    X = batch(5, 1).X
    for n, message in (0, "at least 1"), (6, "more than the 5 samples"):
        with pytest.raises(ValueError, match=message):
            sf.select_samples(X, n)
    with pytest.raises(TypeError, match="model is a PLS"):
        sf.select_samples(X, 2, sf.regression.PLS())
