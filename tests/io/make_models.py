"""Add a file and its outputs for each kind of model that has none. Existing ones are never remade.

PYTHONPATH=tests python tests/io/make_models.py

Until a format version is released its state may still change: delete its folder, and run this.
"""

import json
from pathlib import Path

import numpy as np
import sklearn
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import specfloor as sf
from model_samples import DATA, ESTIMATORS, NEW, SPLITTERS, WATER, X, Y, fit, outputs
from specfloor.io._model._format import current_version
from specfloor.preprocessing import EMSC, SPBC, BaselineCorrection, Crop, Despike
from specfloor.regression import PLS

FOLDER = Path(__file__).with_name(f"models_v{current_version()}")


def models():
    for name, cls in ESTIMATORS.items():
        yield name.removeprefix("specfloor."), fit(cls)
    yield "Recipe", sf.Recipe([StandardScaler(), EMSC(), PLS(3)]).fit(sf.Spectra(X, DATA.x_axis), Y)
    yield "baseline_auto", BaselineCorrection("auto").fit(X)
    yield "baseline_pspline", BaselineCorrection("pspline_asls", num_knots=10, peaks="down").fit(X)
    snip = BaselineCorrection("snip", max_half_window=5, pad_kwargs={"mode": "edge"})
    yield "baseline_snip", snip.fit(X)
    yield "EMSC_two_references", EMSC(n_references=2).fit(X)
    yield "Calibration", sf.calibrate(X, Y, x_axis=DATA.x_axis, target="analyte")
    yield "Calibration_single", sf.calibrate(X, Y, ensemble=False)
    yield "Calibration_classes", sf.calibrate(X, np.where(np.median(Y) < Y, "high", "low"))
    moved = sf.transfer(sf.calibrate(X, Y, ensemble=False), primary=X, secondary=1.1 * X + 0.2)
    yield "Calibration_transferred", moved
    yield "Calibration_several", sf.calibrate(X, np.column_stack([Y, WATER]))
    spectra = sf.Spectra(X, DATA.x_axis, {"water": WATER}, x_unit="nm", y_unit="absorbance")
    steps = {"before": [Despike(), FrozenEstimator(Crop(1400, 1900).fit(spectra))]}
    steps |= {"using": [SPBC(), PLS()], "metadata": {"analyte": "water"}}
    yield "Calibration_before_using", sf.calibrate(spectra, Y, **steps)
    plain = sf.calibrate(spectra, Y, using=PLS())
    yield "Calibration_refitted", plain.update(NEW, DATA.y[24:] + 0.1)
    sloped = plain.update(NEW, 2 * DATA.y[24:], method="slope")
    yield "Calibration_without_data", sloped
    yield "Recipe_bias_slope", sloped.pipeline_

    with sklearn.config_context(enable_metadata_routing=True):
        step = SPBC().set_fit_request(analyte="water").set_transform_request(analyte="water")
        head = make_pipeline(step, StandardScaler())
        pipeline = make_pipeline(head, "passthrough", PLS(3)).set_output(transform="default")
        pipeline.fit(X, Y, water=WATER)
    pipeline.notes = {"splitters": SPLITTERS, 7: (np.float32(1), np.inf, np.array(["a"], object))}
    yield "Pipeline", pipeline


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    index = FOLDER / "expected.json"
    known = {"spectra": NEW[:2].tolist(), "outputs": {}}
    known = json.loads(index.read_text()) if index.exists() else known
    for name, model in models():
        if name not in known["outputs"]:
            sf.save(FOLDER / f"{name}.specfloor", model, data=not name.endswith("without_data"))
            found = outputs(model, np.array(known["spectra"]))
            if hasattr(model, "predict_interval"):
                found["predict_interval"] = np.array(
                    model.predict_interval(np.array(known["spectra"]))
                )
            known["outputs"][name] = {method: each.tolist() for method, each in found.items()}
            print("added", name)
    # A line for each model, so that a diff shows which were added.
    lines = ",\n".join(f'"{name}": {json.dumps(each)}' for name, each in known["outputs"].items())
    index.write_text(f'{{"spectra": {json.dumps(known["spectra"])}, "outputs": {{\n{lines}\n}}}}\n')
