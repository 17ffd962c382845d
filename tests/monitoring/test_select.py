import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

import specfloor as sf
from model_samples import NEW
from monitored import KINDS, batch, model_of, older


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


@pytest.mark.parametrize("kind", KINDS[:-1])
def test_a_model_asks_for_the_kind_of_sample_that_it_does_not_know(kind):
    X = np.vstack([batch(80, 1).X, batch(8, 2, 0.25).X])
    assert max(sf.select_samples(X, 2, model_of(kind))) >= 80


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
