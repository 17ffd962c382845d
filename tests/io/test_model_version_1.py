"""Files of format version 1 must open for good. If a test here fails, see docs/models.md."""

import json
from pathlib import Path

import numpy as np
import pytest

import specfloor as sf
from model_samples import ESTIMATORS, fit

pytestmark = pytest.mark.filterwarnings("ignore::specfloor.SpecfloorWarning")
FOLDER = Path(__file__).with_name("models_v1")
EXPECTED = json.loads((FOLDER / "expected.json").read_text())
RELEASED = [
    cls
    for name, cls in ESTIMATORS.items()
    if cls.__name__ in EXPECTED["outputs"] and name != "specfloor.preprocessing.OPLEC"
]


def load(name):
    return sf.load(FOLDER / f"{name}.specfloor")


@pytest.mark.parametrize("name", EXPECTED["outputs"])
def test_a_version_1_file_gives_its_recorded_outputs(name):
    model = load(name)
    assert EXPECTED["outputs"][name]
    for method, recorded in EXPECTED["outputs"][name].items():
        found = np.asarray(getattr(model, method)(np.array(EXPECTED["spectra"])), float)
        # Another processor or BLAS rounds differently.
        np.testing.assert_allclose(found, recorded, rtol=0, atol=1e-8 * np.abs(recorded).max())


@pytest.mark.parametrize("cls", RELEASED, ids=lambda cls: cls.__name__)
def test_a_loaded_estimator_has_the_attributes_of_one_fitted_today(cls):
    def layout(model):
        return {k: (type(v), getattr(v, "ndim", None)) for k, v in vars(model).items()}

    assert layout(load(cls.__name__)) == layout(fit(cls))


def test_a_version_1_pipeline_keeps_its_requests():
    assert load("Pipeline")[0][0].get_metadata_routing().fit.requests["analyte"] == "water"


def test_a_version_1_calibration_still_prints_and_reports(tmp_path):
    model = load("Calibration")
    assert "Calibration of analyte on 24 spectra" in repr(model)
    pytest.importorskip("matplotlib")
    model.report(tmp_path / "report.html")
    assert model.correction_ in (tmp_path / "report.html").read_text("utf-8")
