"""`calibrate`, the models that it returns, and its ensembles as estimators."""

from ._calibrate import calibrate
from ._calibration import Calibration
from ._classes import ClassCalibration
from ._estimators import EnsembleClassifier, EnsembleRegressor
from ._several import MultiCalibration
from ._transfer import transfer
from ._transferred import TransferredCalibration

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
