"""`calibrate`, and the model that it returns."""

from ._calibrate import calibrate
from ._calibration import Calibration

__all__ = ["Calibration", "calibrate"]
