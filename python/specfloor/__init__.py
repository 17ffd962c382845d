"""Baseline and scatter correction for spectra, and the calibration that shows which is best."""

import typing as _typing
from importlib import import_module as _import_module

from ._core import __version__
from ._runtime import SpecfloorWarning

if _typing.TYPE_CHECKING:
    from . import (
        baseline,
        calibration,
        compat,
        datasets,
        evaluation,
        io,
        linalg,
        peaks,
        plot,
        preprocessing,
        regression,
        selection,
    )
    from ._predictor import predictor
    from .baseline import correct
    from .calibration import (
        EnsembleClassifier,
        EnsembleRegressor,
        calibrate,
        select_samples,
        transfer,
    )
    from .io import Spectra, load, read, save, write
    from .preprocessing import Recipe

__all__ = [
    "EnsembleClassifier",
    "EnsembleRegressor",
    "Recipe",
    "SpecfloorWarning",
    "Spectra",
    "__version__",
    "baseline",
    "calibrate",
    "calibration",
    "compat",
    "correct",
    "datasets",
    "evaluation",
    "io",
    "linalg",
    "load",
    "peaks",
    "plot",
    "predictor",
    "preprocessing",
    "read",
    "regression",
    "save",
    "select_samples",
    "selection",
    "transfer",
    "write",
]

_HOME_OF = {
    "EnsembleClassifier": "calibration",
    "EnsembleRegressor": "calibration",
    "Recipe": "preprocessing",
    "Spectra": "_data",
    "calibrate": "calibration",
    "correct": "baseline",
    "load": "io",
    "predictor": "_predictor",
    "read": "io",
    "save": "io",
    "select_samples": "calibration",
    "transfer": "calibration",
    "write": "io",
}


def __getattr__(name: str) -> _typing.Any:
    """Load a name on first use, because SciPy and scikit-learn take a second to import."""
    if name in _HOME_OF:
        globals()[name] = getattr(_import_module(f".{_HOME_OF[name]}", __name__), name)
        return globals()[name]
    if name in __all__:
        return _import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
