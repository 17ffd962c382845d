"""Regressions from spectra to reference values, as scikit-learn estimators that tune themselves."""

from ._gaussian_process import GaussianProcess
from ._lasso import Lasso
from ._lssvm import LSSVM
from ._oplec import OPLEC
from ._pls import PLS
from ._plsda import PLSDA
from ._tikhonov import Tikhonov

__all__ = [
    "LSSVM",
    "OPLEC",
    "PLS",
    "PLSDA",
    "GaussianProcess",
    "Lasso",
    "Tikhonov",
]
