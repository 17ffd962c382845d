"""How well does a correction predict? Metrics, splits, searches and comparisons.

The names of `specfloor.calibration` were released here, and stay.
"""

from .._predictor import predictor
from ..calibration import (
    Calibration,
    ClassCalibration,
    EnsembleClassifier,
    EnsembleRegressor,
    MultiCalibration,
    TransferredCalibration,
    calibrate,
    transfer,
)
from ._compare import Comparison, compare, full_cross
from ._gemanova import GemanovaResult, gemanova
from ._metrics import bias, mard, r2, rmsecv, rmsep, rpd
from ._search import search
from ._search_result import SearchResult
from ._splits import repeated_splits

__all__ = [
    "Calibration",
    "ClassCalibration",
    "Comparison",
    "EnsembleClassifier",
    "EnsembleRegressor",
    "GemanovaResult",
    "MultiCalibration",
    "SearchResult",
    "TransferredCalibration",
    "bias",
    "calibrate",
    "compare",
    "full_cross",
    "gemanova",
    "mard",
    "predictor",
    "r2",
    "repeated_splits",
    "rmsecv",
    "rmsep",
    "rpd",
    "search",
    "transfer",
]
