"""scikit-learn transformers that correct spectra: baselines, scatter, smoothing and cropping.

Each learns in `fit` only. float32 stays float32, and a frame keeps its labels.
"""

from ._absorbance import Absorbance
from ._baseline import BaselineCorrection
from ._continuum import ContinuumRemoval
from ._crop import Crop
from ._denoise import Denoise
from ._despike import Despike
from ._detrend import Detrend
from ._emsc import EMSC, MSC, EMSCFit
from ._epo import EPO
from ._oplec import OPLEC
from ._osc import OSC
from ._recipe import Recipe
from ._resample import Resample
from ._savgol import SavGol
from ._scaling import SNV, Normalize
from ._spbc import SPBC, AnalyteScorer
from ._splice import Splice
from ._transfer import Transfer

__all__ = [
    "EMSC",
    "EPO",
    "MSC",
    "OPLEC",
    "OSC",
    "SNV",
    "SPBC",
    "Absorbance",
    "AnalyteScorer",
    "BaselineCorrection",
    "ContinuumRemoval",
    "Crop",
    "Denoise",
    "Despike",
    "Detrend",
    "EMSCFit",
    "Normalize",
    "Recipe",
    "Resample",
    "SavGol",
    "Splice",
    "Transfer",
]
