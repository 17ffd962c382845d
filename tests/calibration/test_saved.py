"""What a calibration's file holds, and the chains that a calibration can be part of."""

import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import specfloor as sf
from mixtures import mixtures
from model_samples import edit_json, members_of
from specfloor.preprocessing import SavGol

X, Y = mixtures(60, 19)
NEW = mixtures(5, 19, seed=2)[0]


@pytest.fixture(scope="module")
def several():
    return sf.calibrate(X, {"fat": Y, "squared": Y**2})


@pytest.fixture
def reloaded(tmp_path):
    def save_and_load(model, **options):
        sf.save(tmp_path / "model", model, **options)
        return sf.load(tmp_path / "model")

    return save_and_load


def test_the_data_are_kept_unless_they_are_declined(several, reloaded):
    kept, bare = reloaded(several), reloaded(several, data=False)
    assert_array_equal(kept["squared"]._training.X, X)
    assert_array_equal(kept["squared"]._training.y, Y**2)
    assert bare["fat"]._training is None
    assert several["fat"]._training is not None
    assert_array_equal(bare.predict_interval(NEW), several.predict_interval(NEW))


def test_spectra_that_responses_share_are_stored_once(several, tmp_path):
    sf.save(tmp_path / "model", several)
    assert sum(X.tobytes() in each for each in members_of(tmp_path / "model").values()) == 1


def test_a_shared_array_cannot_be_named_as_another_kind(several, tmp_path):
    def reshape(document):
        training = document["model"]["params"]["models_"]["items"][1]["params"]["_training"]
        training["params"]["X"]["shape"].reverse()

    sf.save(tmp_path / "model", several)
    edit_json(tmp_path / "model", reshape)
    with pytest.raises(ValueError, match="named twice"):
        sf.load(tmp_path / "model")


def test_the_kept_data_are_a_copy():
    spectra = X[:10].copy()
    model = sf.calibrate(spectra, Y[:10], using=sf.regression.PLS())
    spectra[:] = 0
    assert_array_equal(model._training.X, X[:10])


def test_an_attribute_of_the_users_own_is_kept_but_a_result_cannot_be_changed(several, reloaded):
    moved = sf.transfer(several["fat"], primary=X[:9], secondary=X[:9] + 1)
    for model in (reloaded(several), reloaded(several["fat"]), moved):
        model.lot = "A7"
        assert reloaded(model).lot == "A7"
        with pytest.raises(AttributeError):
            model.rmsep_ = 0


@pytest.mark.parametrize("chain", [sf.Recipe, lambda steps: make_pipeline(*steps)])
def test_a_chain_that_ends_in_a_calibration_is_saved_and_used(several, reloaded, chain):
    smooth = SavGol(5).fit(X)
    loaded = reloaded(chain([smooth, several["fat"]]))
    expected = several["fat"].predict(smooth.transform(NEW))
    assert_allclose(loaded.predict(NEW), expected)
    assert_allclose(sf.predictor(loaded)(NEW), expected)


@pytest.mark.parametrize("chain", [sf.Recipe, lambda steps: make_pipeline(*steps)])
def test_a_frozen_step_is_saved_used_and_still_frozen(reloaded, chain):
    scaler = StandardScaler().fit(NEW)
    model = chain([FrozenEstimator(scaler), sf.regression.PLS(2)]).fit(X, Y)
    loaded = reloaded(model)
    assert_allclose(sf.predictor(loaded)(NEW), model.predict(NEW))
    assert_allclose(loaded.fit(X + 1, Y)[0].transform(X), scaler.transform(X))


def test_a_corrected_bias_and_slope_reach_the_pipeline(several, reloaded):
    model = reloaded(several["fat"])
    model._gain, model._offset = 2.0, 0.5
    expected = 2 * several["fat"].predict(NEW) + 0.5
    assert_allclose(reloaded(model).predict(NEW), expected)
    assert_allclose(reloaded(model.pipeline_).predict(NEW), expected)


def test_the_members_load_without_scikit_learn_or_scipy():
    code = "import sys, specfloor.calibration.members; print({'sklearn', 'scipy'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_a_model_file_is_told_from_other_files(several, tmp_path):
    sf.save(tmp_path / "model", several)
    np.savez(tmp_path / "spectra.npz", X)
    (tmp_path / "cut.specfloor").write_bytes(b"PK")
    names = ["model", "cut.specfloor", "spectra.npz", "absent.specfloor", "."]
    found = [sf.io.is_model_file(tmp_path / name) for name in names]
    assert found == [True, True, False, False, False]
