import numpy as np
import pytest
from sklearn.pipeline import make_pipeline

import specfloor as sf
from specfloor.preprocessing import OPLEC
from specfloor.regression import PLS

TRAIN = sf.datasets.make_nir(50, 120)
TEST = sf.datasets.make_nir(20, 120, random_state=1)


@pytest.fixture(scope="module")
def step():
    return OPLEC().fit(TRAIN.X, TRAIN.y)


def test_path_length_and_baseline_leave_no_trace(step):
    t = np.linspace(-1, 1, 120)
    corrected = step.transform(TEST.X)
    disturbed = step.transform(1.3 * TEST.X + 0.2 - 0.4 * t + 0.1 * t**2)
    np.testing.assert_allclose(disturbed, corrected, atol=0.01 * np.ptp(corrected))


def test_it_lets_a_linear_model_follow_a_varying_path_length():
    errors = [
        sf.evaluation.rmsep(TEST.y, model.fit(TRAIN.X, TRAIN.y).predict(TEST.X))
        for model in (PLS(), make_pipeline(OPLEC(), PLS()))
    ]
    assert errors[1] < errors[0] / 5


def test_a_blank_gives_nan_and_spares_the_others(step):
    with pytest.warns(sf.SpecfloorWarning):
        corrected = step.transform(np.vstack([np.zeros(120), TEST.X[0]]))
    assert np.isnan(corrected).all(axis=1).tolist() == [True, False]
