"""scikit-learn transformers that correct spectra: baselines, scatter, smoothing and cropping.

Each learns in `fit` only, and treats every spectrum alone in `transform`. float32 stays float32,
and a pandas DataFrame keeps its index and column labels.
"""

from ._baseline import BaselineCorrection
from ._crop import Crop
from ._emsc import EMSC, MSC, EMSCFit
from ._osc import OSC
from ._absorbance import Absorbance
from ._continuum import ContinuumRemoval
from ._despike import Despike
from ._epo import EPO
from ._transfer import Transfer
from ._detrend import Detrend
from ._resample import Resample
from ._savgol import SavGol
from ._splice import Splice
from ._scaling import SNV, Normalize
from ._spbc import SPBC, AnalyteScorer

__all__ = [
    "EMSC",
    "MSC",
    "OSC",
    "SNV",
    "SPBC",
    "AnalyteScorer",
    "BaselineCorrection",
    "Crop",
    "Detrend",
    "EMSCFit",
    "Normalize",
    "SavGol",
    "Absorbance",
    "ContinuumRemoval",
    "Resample",
    "Splice",
    "Transfer",
    "Despike",
    "EPO",
]
