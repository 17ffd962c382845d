import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import specfloor as sf
from containers import every_container
from model_samples import DATA, ESTIMATORS, NEW, X, Y, fit
from specfloor.preprocessing import EMSC, SNV, BaselineCorrection
from specfloor.regression import PLS

pytestmark = pytest.mark.filterwarnings("ignore::specfloor.SpecfloorWarning")


@pytest.mark.parametrize("cls", ESTIMATORS.values(), ids=lambda cls: cls.__name__)
def test_every_estimator_gives_the_bits_of_its_own_predict(cls):
    model = fit(cls)
    if not hasattr(model, "predict"):
        model = make_pipeline(model, PLS(2).fit(model.transform(X), Y))
    predict = pickle.loads(pickle.dumps(sf.predictor(model)))
    for spectra in (NEW, NEW[:1], NEW.astype("f4"), NEW.tolist()):
        assert_array_equal(predict(spectra), model.predict(spectra))
    assert_array_equal(predict(NEW[0]), model.predict(NEW[:1]))


def test_a_calibration_predicts_as_itself():
    model = sf.calibrate(X, Y, x_axis=DATA.x_axis)
    assert_array_equal(sf.predictor(model)(NEW[0]), model.predict(NEW[0]))
    assert_array_equal(sf.predictor(model)(sf.Spectra(NEW, DATA.x_axis)), model.predict(NEW))
    with pytest.raises(ValueError, match="other way"):
        sf.predictor(model)(sf.Spectra(NEW, DATA.x_axis[::-1]))


@every_container
def test_the_axis_rule_holds(hold):
    model = make_pipeline(BaselineCorrection("modpoly"), SNV(), PLS(3)).fit(hold(X, DATA.x_axis), Y)
    predict = sf.predictor(model)
    assert_allclose(predict(hold(NEW, DATA.x_axis)), model.predict(NEW))
    with pytest.raises(ValueError, match="other way"):
        predict(hold(NEW, DATA.x_axis[::-1]))


@pytest.mark.parametrize("output", [None, "pandas"])
def test_steps_of_other_libraries_work(output):
    frame = pd.DataFrame(X, columns=DATA.x_axis.astype(str))
    model = make_pipeline(SNV(), StandardScaler(), "passthrough", Ridge()).set_output(
        transform=output
    )
    assert_allclose(sf.predictor(model.fit(frame, Y))(frame), model.predict(frame))


def test_bad_spectra_get_the_errors_of_the_model():
    predict = sf.predictor(make_pipeline(EMSC(), PLS(3)).fit(X, Y))
    gap = np.r_[np.nan, NEW[0, 1:]]
    masked = np.ma.masked_greater(NEW[0], NEW[0].mean())
    for bad, message in [
        (gap, "EMSC needs"),
        (masked, "EMSC needs"),
        (0 * NEW, "NaN"),
        (NEW[0, 1:], "47"),
    ]:
        with pytest.raises(ValueError, match=message):
            predict(bad)


def test_it_needs_a_fitted_model_and_outlives_a_refit():
    with pytest.raises(NotFittedError):
        sf.predictor(PLS())
    with pytest.raises(TypeError, match="method predict"):
        sf.predictor(SNV())
    model = PLS(3).fit(X, Y)
    predict, expected = sf.predictor(model), model.predict(NEW)
    model.fit(X, -Y)
    assert_array_equal(predict(NEW), expected)
