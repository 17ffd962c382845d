"""Calibration: from spectra and reference values to a model that knows its error."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._calibrate import calibrate
    from ._transfer import transfer
    from .ensemble import EnsembleClassifier, EnsembleRegressor
    from .results import (
        Calibration,
        ClassCalibration,
        MultiCalibration,
        Result as Result,
        TransferredCalibration,
    )

__all__ = [
    "Calibration",
    "ClassCalibration",
    "EnsembleClassifier",
    "EnsembleRegressor",
    "MultiCalibration",
    "TransferredCalibration",
    "calibrate",
    "transfer",
]

_HOME_OF = {
    "Calibration": "results",
    "ClassCalibration": "results",
    "EnsembleClassifier": "ensemble",
    "EnsembleRegressor": "ensemble",
    "MultiCalibration": "results",
    "Result": "results",
    "TransferredCalibration": "results",
    "calibrate": "_calibrate",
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
