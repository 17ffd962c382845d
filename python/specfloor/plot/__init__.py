"""Figures of spectra, searches and models. Each takes `ax=` and returns it.

They need the `plot` extra.
"""

from ._channels import channel_coefficients as channel_coefficients, coefficients, importance
from ._choices import grid, loadings
from ._comparison import comparison
from ._curves import rmsecv
from ._drift import drift
from ._models import confusion, outliers, predicted
from ._selected import selected
from ._spectra import spectra

__all__ = [
    "coefficients",
    "comparison",
    "confusion",
    "drift",
    "grid",
    "importance",
    "loadings",
    "outliers",
    "predicted",
    "rmsecv",
    "selected",
    "spectra",
]
