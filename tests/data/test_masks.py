"""The number beneath a mask is never used, whichever container holds the mask."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import specfloor as sf
from specfloor.evaluation import rmsecv, rmsep
from specfloor.preprocessing import SNV, Crop
from specfloor.regression import LSSVM, PLS, GaussianProcess, Lasso, Tikhonov

DATA = sf.datasets.make_nir(20, 40)
GAP = np.zeros(DATA.X.shape, bool)
GAP[3, 30] = True


@pytest.fixture(params=["array", "list", "Dask", "DataArray"])
def masked(request):
    spectra = np.ma.array(np.where(GAP, 9e3, DATA.X), mask=GAP)
    if request.param in ("array", "list"):
        return spectra if request.param == "array" else list(spectra)
    lazy = pytest.importorskip("dask.array").from_array(spectra, (7, 40))
    return lazy if request.param == "Dask" else pytest.importorskip("xarray").DataArray(lazy)


@pytest.fixture(scope="module")
def model():
    return sf.calibrate(DATA.X, DATA.y, using=PLS(4))


@pytest.mark.parametrize(
    "function",
    [
        lambda X: sf.Spectra(X).X,
        lambda X: Crop().fit_transform(X),
        lambda X: sf.Recipe([SNV()]).fit_transform(X),
        lambda X: sf.linalg.whittaker(X, 10.0),
        lambda X: sf.baseline.collab_pls(X).baseline,
    ],
)
def test_a_masked_value_counts_as_missing(masked, function):
    expected = function(np.where(GAP, np.nan, DATA.X))
    assert_allclose(np.asarray(function(masked))[~GAP], expected[~GAP], rtol=1e-9)
    assert not (np.asarray(function(masked))[GAP] > 1e3).any()


@pytest.mark.parametrize(
    "function",
    [
        lambda X, model: model.predict(X),
        lambda X, model: model.diagnose(X),
        lambda X, model: np.asarray(sf.predictor(model)(X)),
        lambda X, _: sf.calibrate(X, DATA.y, using=PLS(2)),
        lambda X, _: SNV().fit_transform(X),
        lambda X, _: PLS(2).fit(X, DATA.y),
        lambda X, _: rmsecv(PLS(2), X, DATA.y, cv=2),
        lambda X, _: rmsep(DATA.X, X),
    ],
)
def test_what_needs_every_value_refuses_a_masked_one(masked, model, function):
    with pytest.raises(ValueError, match="NaN"):
        function(masked, model)


@pytest.mark.parametrize("value", [np.nan, np.inf])
@pytest.mark.parametrize(
    "regressor", [PLS(2), Tikhonov(), Lasso(alpha=1e3), LSSVM(), GaussianProcess()], ids=repr
)
def test_a_regressor_names_the_spectrum_that_has_a_gap(regressor, value):
    with pytest.raises(ValueError, match="NaN or infinity, in row 3 "):
        regressor.fit(DATA.X, DATA.y).predict(np.where(GAP, value, DATA.X))


def test_a_calibration_says_what_to_do_with_a_cube(model):
    with pytest.raises(ValueError, match=r"reshape\(-1, 40\)"):
        model.predict(DATA.X.reshape(4, 5, 40))
