"""Files of every format version must open for good. If one fails, see docs/development.md."""

import json
from pathlib import Path

import numpy as np
import pytest

import specfloor as sf
from model_samples import ESTIMATORS, fit
from specfloor.io._model._format import current_version

pytestmark = pytest.mark.filterwarnings("ignore::specfloor.SpecfloorWarning")
VERSIONS = range(1, current_version() + 1)
FOLDERS = {version: Path(__file__).with_name(f"models_v{version}") for version in VERSIONS}
EXPECTED = {v: json.loads((folder / "expected.json").read_text()) for v, folder in FOLDERS.items()}
FILES = [(version, name) for version in VERSIONS for name in EXPECTED[version]["outputs"]]


def load(name, version=1):
    return sf.load(FOLDERS[version] / f"{name}.specfloor")


@pytest.mark.parametrize(("version", "name"), FILES)
def test_a_file_gives_its_recorded_outputs(version, name):
    model, expected = load(name, version), EXPECTED[version]
    assert expected["outputs"][name]
    for method, recorded in expected["outputs"][name].items():
        found = np.asarray(getattr(model, method)(np.array(expected["spectra"])))
        if found.dtype.kind != "f":
            assert found.tolist() == recorded
        else:
            # Another processor or BLAS rounds differently.
            np.testing.assert_allclose(found, recorded, rtol=0, atol=1e-8 * np.abs(recorded).max())


@pytest.mark.parametrize("name", ESTIMATORS)
def test_a_loaded_estimator_has_the_attributes_of_one_fitted_today(name):
    def layout(model):
        return {k: (type(v), getattr(v, "ndim", None)) for k, v in vars(model).items()}

    cls = ESTIMATORS[name]
    # Version 1's files are named without their package, and version 2 has the ensembles elsewhere.
    names = (cls.__name__, name.removeprefix("specfloor."), f"evaluation.{cls.__name__}")
    loaded = {version: load(each, version) for version, each in FILES if each in names}
    assert current_version() in loaded, "Run tests/io/make_models.py."
    today = layout(fit(cls))
    assert all(layout(model) == today for model in loaded.values() if type(model) is cls)


def test_a_version_1_pipeline_keeps_its_requests():
    assert load("Pipeline")[0][0].get_metadata_routing().fit.requests["analyte"] == "water"


def test_a_version_1_calibration_still_prints_and_reports(tmp_path):
    model = load("Calibration")
    assert "Calibration of analyte on 24 spectra" in repr(model)
    pytest.importorskip("matplotlib")
    model.report(tmp_path / "report.html")
    assert model.correction_ in (tmp_path / "report.html").read_text("utf-8")
