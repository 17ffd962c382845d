"""Figures of spectra, searches and models. All but `correction` take `ax=` and return it.

They need the `plot` extra.
"""

from ._channels import channel_coefficients as channel_coefficients, coefficients, importance
from ._choices import grid, loadings
from ._comparison import comparison
from ._correction import correction
from ._curves import rmsecv
from ._drift import drift
from ._image import image
from ._models import confusion, outliers, predicted
from ._peaks import peaks
from ._scores import scores
from ._selected import selected
from ._spectra import spectra

__all__ = [
    "coefficients",
    "comparison",
    "confusion",
    "correction",
    "drift",
    "grid",
    "image",
    "importance",
    "loadings",
    "outliers",
    "peaks",
    "predicted",
    "rmsecv",
    "scores",
    "selected",
    "spectra",
]
