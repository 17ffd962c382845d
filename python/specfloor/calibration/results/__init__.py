"""What `calibrate` and `transfer` return, and the parts that those are made of."""

from .._channels import Channels
from ._base import Model, Result
from ._bias_slope import BiasSlope
from ._calibration import Calibration
from ._classes import ClassCalibration
from ._parts import Accuracy, Choice, CrossValidation, Errors, Settings, Training
from ._several import MultiCalibration
from ._transferred import TransferredCalibration

__all__ = [
    "Accuracy",
    "BiasSlope",
    "Calibration",
    "Channels",
    "Choice",
    "ClassCalibration",
    "CrossValidation",
    "Errors",
    "Model",
    "MultiCalibration",
    "Result",
    "Settings",
    "Training",
    "TransferredCalibration",
]
