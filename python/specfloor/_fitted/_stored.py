"""The classes that stand for those of a model file, when it is opened only to be applied."""

from typing import Any

from ._baselines import FittedBaselineCorrection, FittedContinuumRemoval, FittedSPBC
from ._chains import FittedRecipe
from ._channels import FittedCrop, FittedResample, FittedSelector, FittedSplice, FittedTransfer
from ._denoise import FittedDenoise
from ._described import Fitted
from ._ensemble import FittedEnsemble, FittedEnsembleClassifier
from ._filters import FittedAbsorbance, FittedDespike, FittedSavGol
from ._links import FittedPipeline
from ._regressions import (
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
    FittedTransferredCalibration,
)
from ._scatter import (
    FittedDetrend,
    FittedEMSC,
    FittedEPO,
    FittedMSC,
    FittedNormalize,
    FittedOPLEC,
    FittedOSC,
    FittedSNV,
)

# A stored name, the class that stands for it, and its parameters. A file with any other parameter
# comes from a later release, and must not be applied as if it had none.
STAND_INS: dict[str, tuple[type, str]] = {
    "specfloor.preprocessing.EMSC": (
        FittedEMSC,
        "degree reference n_references interferents constituents weights x_axis",
    ),
    "specfloor.preprocessing.EPO": (FittedEPO, "n_components"),
    "specfloor.preprocessing.MSC": (FittedMSC, "reference weights"),
    "specfloor.preprocessing.OPLEC": (
        FittedOPLEC,
        "rank trend_degree max_rank max_components cv x_axis",
    ),
    "specfloor.preprocessing.OSC": (FittedOSC, "n_components"),
    "specfloor.preprocessing.SNV": (FittedSNV, "ddof"),
    "specfloor.preprocessing.SPBC": (
        FittedSPBC,
        "variant lam diff_order ridge scheme max_iter tol threads",
    ),
    "specfloor.preprocessing.Absorbance": (FittedAbsorbance, "source"),
    "specfloor.preprocessing.BaselineCorrection": (FittedBaselineCorrection, "*"),
    "specfloor.preprocessing.ContinuumRemoval": (FittedContinuumRemoval, "x_axis"),
    "specfloor.preprocessing.Crop": (FittedCrop, "low high x_axis"),
    "specfloor.preprocessing.Denoise": (FittedDenoise, "n_components"),
    "specfloor.preprocessing.Despike": (FittedDespike, "threshold max_width neighbours replicates"),
    "specfloor.preprocessing.Detrend": (FittedDetrend, "degree x_axis"),
    "specfloor.preprocessing.Normalize": (FittedNormalize, "norm"),
    "specfloor.preprocessing.Recipe": (FittedRecipe, "steps"),
    "specfloor.preprocessing.Resample": (FittedResample, "to x_axis method antialias fwhm"),
    "specfloor.preprocessing.SavGol": (FittedSavGol, "window degree deriv delta x_axis"),
    "specfloor.preprocessing.Splice": (FittedSplice, "at x_axis method window reference"),
    "specfloor.preprocessing.Transfer": (FittedTransfer, "method x_axis to window n_components"),
    "specfloor.regression.LSSVM": (FittedLSSVM, "sigma lam"),
    "specfloor.regression.OPLEC": (
        FittedOPLECRegression,
        "rank trend_degree max_rank max_components cv x_axis",
    ),
    "specfloor.regression.PLS": (FittedLinear, "n_components max_components cv"),
    "specfloor.regression.PLSDA": (FittedPLSDA, "n_components max_components cv rule"),
    "specfloor.regression.GaussianProcess": (FittedGaussianProcess, "sigma lam amplitude"),
    "specfloor.regression.Lasso": (FittedLinear, "alpha cv"),
    "specfloor.regression.Tikhonov": (
        FittedLinear,
        "diff_order lam trend_degree interferents mu exclude lams x_axis continuous",
    ),
    "specfloor.selection.GeneticPLS": (
        FittedSelector,
        "n_intervals n_runs population generations max_components cv random_state progress",
    ),
    "specfloor.selection.Stepwise": (FittedSelector, "p_enter p_remove max_channels lookahead"),
    "specfloor.calibration.Calibration": (
        FittedCalibration,
        "target_ notes_ example_spectra_ _recipe _channels _choice _validation _scores _monitor "
        "_provenance _settings _training _intervals _gain _offset",
    ),
    "specfloor.calibration.ClassCalibration": (
        FittedClassCalibration,
        "target_ notes_ example_spectra_ _recipe _channels _choice _validation _scores _monitor "
        "_provenance _settings _training",
    ),
    "specfloor.calibration.EnsembleClassifier": (
        FittedEnsembleClassifier,
        "x_axis random_state n_jobs",
    ),
    "specfloor.calibration.EnsembleRegressor": (FittedEnsemble, "x_axis random_state n_jobs"),
    "specfloor.calibration.MultiCalibration": (
        FittedMultiCalibration,
        "targets_ models_ skipped_ _provenance",
    ),
    "specfloor.calibration.TransferredCalibration": (
        FittedTransferredCalibration,
        "transfer_ calibration_ transfer_error_ n_standards_ _provenance",
    ),
    "specfloor.calibration.results.Channels": (
        FittedChannels,
        "n_channels x_axis positions names x_unit y_unit",
    ),
    "sklearn.pipeline.Pipeline": (FittedPipeline, "steps transform_input verbose"),
}


class Stored:
    """An object that is not needed to apply the model, or else keeps it from being applied so."""


def stand_in(name: str, params: dict[str, Any], state: dict[str, Any]) -> Any:
    """Return the object with the parameters and state that a file holds for the class `name`."""
    if name == "sklearn.frozen.FrozenEstimator":
        return params["estimator"]
    cls, known = STAND_INS.get(name, (Stored, "*"))
    if known != "*" and not params.keys() <= set(known.split()):
        cls = Stored
    made = cls()
    if isinstance(made, Fitted):
        made._restore(params, state)
    else:
        vars(made).update(params, **state)
    vars(made)["_stored_name"] = name.rpartition(".")[2]
    return made


def stored_name(model: Any) -> str:
    """Return the name of the class that `model` is of, or stands for."""
    return getattr(model, "__dict__", {}).get("_stored_name", type(model).__name__)
