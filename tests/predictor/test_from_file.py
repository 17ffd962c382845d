"""A model file is applied without scikit-learn, and gives the bits of the loaded model."""

import inspect
import pickle
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import specfloor as sf
from model_samples import DATA, ESTIMATORS, NEW, X, Y, edit_json, members_of
from specfloor._data import describe
from specfloor._fitted import STAND_INS
from specfloor._predictor import open_model
from specfloor.io._model._format import class_named
from specfloor.preprocessing import EMSC, SNV, Absorbance, Crop, Despike, SavGol
from specfloor.regression import PLS

pytestmark = pytest.mark.filterwarnings("ignore::specfloor.SpecfloorWarning")
FILES = sorted(Path(__file__).parents[1].glob("io/models_v*/*.specfloor"))
SPECTRA = sf.Spectra(X, DATA.x_axis, x_unit="nm", y_unit="absorbance")
WITH_NUMPY_ALONE = """
import sys, warnings, numpy as np, specfloor as sf
from specfloor._predictor import open_model
warnings.simplefilter("ignore")
X = np.load(sys.argv[1])
for path in sys.argv[2:]:
    model = open_model(path)
    if not model.can_predict:
        model.transform(X)
    else:
        drift = model.drift_watch()
        model.table(X, drift=drift), sf.predictor(path)(sf.Spectra(X)), drift and drift.result()
    assert not {"sklearn", "scipy"} & sys.modules.keys(), path
"""


@pytest.fixture
def path(tmp_path):
    return tmp_path / "model.specfloor"


def test_every_class_has_a_stand_in_that_knows_its_parameters():
    assert ESTIMATORS.keys() <= STAND_INS.keys()
    for name, (stand_in, known) in STAND_INS.items():
        if name.startswith("specfloor.") and known != "*":
            assert issubclass(class_named(name), stand_in), name
            assert set(known.split()) == set(inspect.signature(class_named(name)).parameters), name


@pytest.mark.parametrize("file", FILES, ids=lambda file: f"{file.parent.name}/{file.stem}")
def test_a_file_of_any_version_gives_the_bits_of_the_loaded_model(file):
    model, opened = sf.load(file), open_model(file)
    assert (opened.kind, opened.id) == (type(model).__name__, getattr(model, "id_", None))
    for spectra in (NEW, NEW.astype(np.float32)):
        if not opened.can_predict:
            assert_array_equal(opened.transform(spectra), model.transform(spectra))
            continue
        assert_array_equal(sf.predictor(file)(spectra), model.predict(spectra))
        if hasattr(model, "diagnose"):
            found = sf.predictor(file).diagnose(spectra)
            for name, column in model.diagnose(spectra).items():
                assert_array_equal(found[name], column)


def test_neither_scikit_learn_nor_scipy_is_imported(tmp_path, path):
    np.save(tmp_path / "X.npy", NEW)
    steps = [FrozenEstimator(SNV().fit(X)), SavGol(5), EMSC()]
    sf.save(path, sf.Recipe([*steps, sf.calibrate(X, Y, before=[Despike()])]).fit(X))
    ours = [
        str(file)
        for file in [*FILES, path]
        if not re.search(b"StandardScaler|BiasSlope", members_of(file)["model.json"])
    ]
    command = [sys.executable, "-c", WITH_NUMPY_ALONE, str(tmp_path / "X.npy"), *ours]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert not done.returncode, done.stderr


def test_a_file_holds_new_spectra_to_its_axis_and_units(path):
    for model in (make_pipeline(StandardScaler(), PLS(3)), sf.Recipe([SNV(), PLS(3)])):
        sf.save(path, model.fit(SPECTRA, Y))
        predict = sf.predictor(path)
        assert_allclose(predict(SPECTRA), model.predict(SPECTRA))
        with pytest.raises(ValueError, match="other way"):
            predict(SPECTRA.replace(x_axis=DATA.x_axis[::-1]))
        with pytest.raises(ValueError, match="cm-1, but the fitted axis is in nm"):
            predict(SPECTRA.replace(x_unit="cm-1"))
    with pytest.warns(sf.SpecfloorWarning, match="reflectance, but absorbance is expected"):
        predict(SPECTRA.replace(y_unit="reflectance"))


def test_steps_say_what_they_leave(path):
    reflectance = SPECTRA.replace(X=10**-X, y_unit="reflectance")
    recipe = sf.Recipe([Absorbance("reflectance"), Crop(1200, 2000)]).fit(reflectance)
    sf.save(path, recipe)
    leaving = open_model(path).describe(describe(reflectance))
    assert_array_equal(leaving.x_axis, DATA.x_axis[(DATA.x_axis >= 1200) & (DATA.x_axis <= 2000)])
    assert (leaving.x_unit, leaving.y_unit) == ("nm", "log(1/R)")


def test_a_predictor_from_a_file_can_be_pickled(path):
    sf.save(path, model := sf.calibrate(X, Y))
    assert_array_equal(pickle.loads(pickle.dumps(sf.predictor(path)))(NEW), model.predict(NEW))


def test_a_file_that_cannot_predict_is_refused(path):
    for model, message in [(SNV().fit(X), "SNV, which cannot predict"), (PLS(), "PLS that is not")]:
        sf.save(path, model)
        with pytest.raises(ValueError, match=message):
            sf.predictor(path)
    path.write_bytes(b"1,2,3")
    with pytest.raises(ValueError, match="is not a specfloor model"):
        sf.predictor(path)


def test_a_parameter_of_a_later_release_is_not_ignored(path):
    sf.save(path, sf.Recipe([SNV(), PLS(3)]).fit(X, Y))

    def add_parameter(document):
        document["model"]["params"]["steps"][0]["items"][1]["params"]["robust"] = True

    edit_json(path, add_parameter)
    with pytest.raises(ValueError, match="upgrade specfloor"):
        sf.predictor(path)


@pytest.mark.parametrize("scaler", [[], [StandardScaler()]], ids=["ours", "with another's"])
def test_gaps_cost_a_table_only_the_spectra_that_keep_them(path, scaler):
    model = sf.Recipe([SNV(), Crop(1200, 2000), *scaler, PLS(3)]).fit(SPECTRA, Y)
    sf.save(path, model)
    spectra = NEW.copy()
    spectra[1, 0] = spectra[2, 20] = np.nan
    with pytest.warns(sf.SpecfloorWarning, match=r"\(index 2\): they have missing values"):
        predicted = open_model(path).table(spectra)["predicted"]
    assert np.isnan(predicted).tolist() == [False, False, True, False, False, False]
    assert_allclose(predicted[:2], model.predict(spectra[:2]))
