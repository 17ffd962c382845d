"""What a model file may hold."""

import dataclasses
import inspect
from collections.abc import Mapping
from importlib import import_module
from typing import Any

from numpy.typing import NDArray

from ._upgrades import UPGRADES

# A class is stored under the package that exports it, so its module may move. Of these packages,
# that is every exported class that declares its state, and every dataclass: its fields do that.
_PACKAGES = (
    "_monitoring",
    "preprocessing",
    "regression",
    "selection",
    "calibration",
    "calibration.members",
    "calibration.results",
)
_OTHERS = {
    "sklearn.frozen": "FrozenEstimator",
    "sklearn.pipeline": "Pipeline",
    "sklearn.preprocessing": "StandardScaler",
    "sklearn.model_selection": (
        "GroupKFold GroupShuffleSplit KFold LeaveOneGroupOut LeaveOneOut LeavePGroupsOut LeavePOut "
        "PredefinedSplit RepeatedKFold ShuffleSplit TimeSeriesSplit"
    ),
}

# Booleans, numbers, text and times. Anything else in a .npy would need pickle.
ARRAY_KINDS = "biufcSUMm"
MAX_DEPTH = 50
_LEAST_SHARED_BYTES = 4096


def current_version() -> int:
    return len(UPGRADES) + 1


def is_shared(array: NDArray[Any]) -> bool:
    """Tell whether all arrays that equal this one are stored once: those that may hold spectra."""
    return array.ndim == 2 and array.nbytes >= _LEAST_SHARED_BYTES


def class_named(name: str) -> type | None:
    """Return the class of a stored name, or None if a model file may not hold it."""
    home, _, short = name.rpartition(".")
    if short in _OTHERS.get(home, "").split():
        return getattr(import_module(home), short)
    if home in [f"specfloor.{package}" for package in _PACKAGES]:
        module = import_module(home)
        found = getattr(module, short) if short in module.__all__ else None
        is_declared = hasattr(found, "_saved") or dataclasses.is_dataclass(found)
        if isinstance(found, type) and is_declared and not inspect.isabstract(found):
            return found
    return None


def name_of(cls: type) -> str | None:
    """Return the stored name of `cls`. A subclass has none, as it may predict otherwise."""
    library, package = [*cls.__module__.split("."), ""][:2]
    inner = (each for each in _PACKAGES if each.startswith(f"{package}."))
    names = (f"{library}.{home}.{cls.__name__}" for home in (package, *inner))
    return next((name for name in names if class_named(name) is cls), None)


def attributes_of(cls: type) -> Mapping[str, str]:
    """Return the attribute for each name in a file. What `cls` does not declare keeps its name."""
    return getattr(cls, "_saved", {})


def is_state_name(model: Any, name: str) -> bool:
    """Say whether an attribute may be restored: it must not hide a method or a property."""
    if name in attributes_of(type(model)).values():
        return True  # The class may give it a default, for files from before it existed.
    return name.isidentifier() and not name.startswith("__") and not hasattr(type(model), name)
