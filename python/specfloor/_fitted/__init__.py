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
from ._chains import FittedRecipe, as_array, compiled_step, sparing_gaps
from ._channels import (
    FittedCrop,
    FittedResample,
    FittedSelector,
    FittedSplice,
    FittedTransfer,
    axis_unit,
)
from ._compiled_results import CompiledResult, in_columns
from ._denoise import FittedDenoise, by_own_noise, window_sums
from ._described import Described, Fitted, saved
from ._ensemble import (
    FEWEST_CHANNELS,
    FittedEnsemble,
    FittedEnsembleClassifier,
    screen,
    warn_of_withheld,
    withhold,
)
from ._filters import SOURCES, SPIKE_WIDTH, FittedAbsorbance, FittedDespike, FittedSavGol
from ._links import (
    FittedPipeline,
    Link,
    describe_after,
    expected_by,
    expected_input,
    is_ours,
    is_pipeline,
    links_of,
    needs_neighbours,
    parts_of,
)
from ._model import FittedClassifier, FittedModel, likeliest
from ._regressions import (
    SHORTEST_PATH,
    FittedGaussianProcess,
    FittedLinear,
    FittedLSSVM,
    FittedOPLECRegression,
    FittedPLSDA,
)
from ._results import (
    FittedCalibration,
    FittedChannels,
    FittedClassCalibration,
    FittedMultiCalibration,
    FittedResponse,
    FittedResult,
    FittedTransferredCalibration,
    column_names,
    corrections_of,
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
    standard_normal_variate,
)
from ._step import FittedStep
from ._stored import STAND_INS, stand_in, stored_name

__all__ = [
    "FEWEST_CHANNELS",
    "HOW_TO_PASS_ANALYTE",
    "NORMS",
    "OWN_PARAMETERS",
    "SHORTEST_PATH",
    "SOURCES",
    "SPIKE_WIDTH",
    "STAND_INS",
    "CompiledResult",
    "Described",
    "Fitted",
    "FittedAbsorbance",
    "FittedBaselineCorrection",
    "FittedCalibration",
    "FittedChannels",
    "FittedClassCalibration",
    "FittedClassifier",
    "FittedContinuumRemoval",
    "FittedCrop",
    "FittedDenoise",
    "FittedDespike",
    "FittedDetrend",
    "FittedEMSC",
    "FittedEPO",
    "FittedEnsemble",
    "FittedEnsembleClassifier",
    "FittedGaussianProcess",
    "FittedLSSVM",
    "FittedLinear",
    "FittedMSC",
    "FittedModel",
    "FittedMultiCalibration",
    "FittedNormalize",
    "FittedOPLEC",
    "FittedOPLECRegression",
    "FittedOSC",
    "FittedPLSDA",
    "FittedPipeline",
    "FittedRecipe",
    "FittedResample",
    "FittedResponse",
    "FittedResult",
    "FittedSNV",
    "FittedSPBC",
    "FittedSavGol",
    "FittedSelector",
    "FittedSplice",
    "FittedStep",
    "FittedTransfer",
    "FittedTransferredCalibration",
    "Link",
    "as_array",
    "axis_unit",
    "by_own_noise",
    "column_names",
    "compiled_step",
    "corrections_of",
    "describe_after",
    "expected_by",
    "expected_input",
    "in_columns",
    "is_ours",
    "is_pipeline",
    "likeliest",
    "links_of",
    "needs_neighbours",
    "parts_of",
    "saved",
    "screen",
    "sparing_gaps",
    "stand_in",
    "standard_normal_variate",
    "stored_name",
    "warn_of_withheld",
    "window_sums",
    "withhold",
]
