"""Calibration: from spectra and reference values to a model that knows its error."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .._monitoring import Drift
    from ._calibrate import calibrate
    from ._select import select_samples
    from ._transfer import transfer
    from .ensemble import EnsembleClassifier, EnsembleRegressor
    from .results import (
        Calibration,
        ClassCalibration,
        MultiCalibration,
        Result as Result,
        TransferredCalibration,
    )
    from .validation import ClassValidation, MultiValidation, Validation

__all__ = [
    "Calibration",
    "ClassCalibration",
    "ClassValidation",
    "Drift",
    "EnsembleClassifier",
    "EnsembleRegressor",
    "MultiCalibration",
    "MultiValidation",
    "TransferredCalibration",
    "Validation",
    "calibrate",
    "select_samples",
    "transfer",
]

_HOME_OF = {
    "Calibration": "results",
    "ClassCalibration": "results",
    "ClassValidation": "validation",
    "Drift": "._monitoring",
    "EnsembleClassifier": "ensemble",
    "EnsembleRegressor": "ensemble",
    "MultiCalibration": "results",
    "MultiValidation": "validation",
    "Result": "results",
    "TransferredCalibration": "results",
    "Validation": "validation",
    "calibrate": "_calibrate",
    "select_samples": "_select",
    "transfer": "_transfer",
}


def __getattr__(name: str) -> object:
    """Load a name on first use, so that a saved model's members come without scikit-learn."""
    if name not in _HOME_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(import_module(f".{_HOME_OF[name]}", __name__), name)
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
