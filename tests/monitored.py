"""Mixtures with noisy reference values, and calibrations of every kind on them."""

from functools import cache
from pathlib import Path

import numpy as np

import specfloor as sf
from specfloor.preprocessing import Crop
from specfloor.regression import PLS
from two_instruments import AXIS, bands

ERROR = 0.02
AMOUNTS = ("ensemble", "single", "using", "transferred")
KINDS = (*AMOUNTS, "several", "classes")


def batch(n, seed, shift=0.0, replicates=1):
    """Return Spectra with all their columns. `shift` is the height of a band on the analyte's."""
    rng = np.random.default_rng(seed)
    amounts = rng.uniform(1, 2, (n, 4))
    fat, water = (amounts[:, :2] + rng.normal(0, ERROR, (n, 2))).T
    X = np.repeat(amounts @ bands(AXIS), replicates, axis=0)
    X += shift * bands(AXIS, 5, 25)[0] + rng.normal(0, 0.01, X.shape)
    columns = {"sample": [f"M{seed}-{k}" for k in range(n)], "fat": fat, "water": water}
    columns["grade"] = np.where(amounts[:, 0] > 1.5, "rich", "lean")
    meta = {name: np.repeat(column, replicates) for name, column in columns.items()}
    return sf.Spectra(X, AXIS, meta, x_unit="nm", y_unit="absorbance")


TRAIN = batch(50, 0)


@cache
def model_of(kind):
    if kind == "transferred":
        standards = batch(20, 99)
        noise = np.random.default_rng(0).normal(0, 0.01, standards.shape)
        second = standards.replace(X=standards.X + noise)
        return sf.transfer(
            model_of("ensemble"), primary=standards, secondary=second, method="offset"
        )
    y = {"several": ["fat", "water"], "classes": "grade"}.get(kind, "fat")
    options = {
        "single": {"ensemble": False},
        "using": {"before": [Crop(1120, 1680)], "using": PLS()},
    }
    return sf.calibrate(TRAIN, y, **options.get(kind, {}))


def reloaded(model, folder, **options):
    sf.save(folder / "model.specfloor", model, **options)
    return sf.load(folder / "model.specfloor")


def older(name, version=2):
    return sf.load(Path(__file__).parent / f"io/models_v{version}/{name}.specfloor")
