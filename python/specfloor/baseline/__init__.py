"""Baseline methods. Each takes spectra with channels along the last axis, and gives a fit."""

# Each family lists its own methods.
# ruff: noqa: F403
from . import (
    _auto,
    _classification,
    _morphological,
    _optimizers,
    _other,
    _polynomial,
    _smoothing,
    _spline,
    _whittaker,
)
from ._auto import *
from ._classification import *
from ._driver import (
    CORE_SETTINGS as CORE_SETTINGS,
    METHODS,
    SHORT_LIST as SHORT_LIST,
    BaselineFit,
    Prepared as Prepared,
    check_method as check_method,
    correct,
)
from ._morphological import *
from ._optimizers import *
from ._other import *
from ._other import line_through as line_through
from ._polynomial import *
from ._smoothing import *
from ._spbc import (
    SPBCModel as SPBCModel,
    check_analyte as check_analyte,
    fit_spbc_models as fit_spbc_models,
    spbc,
)
from ._spline import *
from ._whittaker import *

# What is imported but not listed serves the later packages, and is no part of the interface.
__all__ = ["METHODS", "BaselineFit", "correct", "spbc"]
__all__ += _whittaker.__all__
__all__ += _spline.__all__
__all__ += _polynomial.__all__
__all__ += _morphological.__all__
__all__ += _smoothing.__all__
__all__ += _classification.__all__
__all__ += _optimizers.__all__
__all__ += _other.__all__
__all__ += _auto.__all__


def __dir__() -> list[str]:
    return __all__
