"""What a calibration says of new spectra besides its prediction: flags, intervals and drift.

It needs NumPy alone, so that a predictor starts quickly. `calibration` fits these records.
"""

from ._drift import Drift, ordinary_variance, tamed
from ._intervals import Intervals, weighted_quantile
from ._limits import REASONS, Limits, any_flag, prediction_limit, reasons, robust_deviation
from ._monitor import Design, Monitor, Probe, Watch, leverage
from ._provenance import Provenance, content_hash, model_id, timestamp
from ._student import student_quantile
from ._subsample import Subsample, subsample_rows

__all__ = [
    "REASONS",
    "Design",
    "Drift",
    "Intervals",
    "Limits",
    "Monitor",
    "Probe",
    "Provenance",
    "Subsample",
    "Watch",
    "any_flag",
    "content_hash",
    "leverage",
    "model_id",
    "ordinary_variance",
    "prediction_limit",
    "reasons",
    "robust_deviation",
    "student_quantile",
    "subsample_rows",
    "tamed",
    "timestamp",
    "weighted_quantile",
]
