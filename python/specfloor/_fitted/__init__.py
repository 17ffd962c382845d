"""Steps and models once they are fitted: all that applying them takes, without scikit-learn.

Each estimator derives from its class here, and adds `fit` and the checks of its public methods.
These classes read plain attributes only, so that one can be filled straight from a model file.
"""

from ._baselines import (
    HOW_TO_PASS_ANALYTE,
    OWN_PARAMETERS,
    FittedBaselineCorrection,
    FittedContinuumRemoval,
    FittedSPBC,
)
from ._channels import (
    FittedCrop,
    FittedResample,
    FittedSelector,
    FittedSplice,
    FittedTransfer,
    axis_unit,
)
from ._described import Described, Fitted, saved
from ._filters import SOURCES, SPIKE_WIDTH, FittedAbsorbance, FittedDespike, FittedSavGol
from ._model import FittedClassifier, FittedModel, likeliest
from ._regressions import (
    SHORTEST_PATH,
    FittedGaussianProcess,
    FittedLinear,
    FittedLSSVM,
    FittedOPLECRegression,
    FittedPLSDA,
)
from ._scatter import (
    NORMS,
    FittedDetrend,
    FittedEMSC,
    FittedEPO,
    FittedMSC,
    FittedNormalize,
    FittedOPLEC,
    FittedOSC,
    FittedSNV,
)
from ._step import FittedStep

__all__ = [
    "HOW_TO_PASS_ANALYTE",
    "NORMS",
    "OWN_PARAMETERS",
    "SHORTEST_PATH",
    "SOURCES",
    "SPIKE_WIDTH",
    "Described",
    "Fitted",
    "FittedAbsorbance",
    "FittedBaselineCorrection",
    "FittedClassifier",
    "FittedContinuumRemoval",
    "FittedCrop",
    "FittedDespike",
    "FittedDetrend",
    "FittedEMSC",
    "FittedEPO",
    "FittedGaussianProcess",
    "FittedLSSVM",
    "FittedLinear",
    "FittedMSC",
    "FittedModel",
    "FittedNormalize",
    "FittedOPLEC",
    "FittedOPLECRegression",
    "FittedOSC",
    "FittedPLSDA",
    "FittedResample",
    "FittedSNV",
    "FittedSPBC",
    "FittedSavGol",
    "FittedSelector",
    "FittedSplice",
    "FittedStep",
    "FittedTransfer",
    "axis_unit",
    "likeliest",
    "saved",
]
