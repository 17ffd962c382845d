"""What a model file may hold."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

from ._upgrades import UPGRADES

# A class is stored under its public name, so its module may move. Of these packages, that is every
# public class that declares its state.
_PACKAGES = ("preprocessing", "regression", "selection", "evaluation")
_OTHERS = {
    "specfloor.evaluation": "Calibration",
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


def current_version() -> int:
    return len(UPGRADES) + 1


def class_named(name: str) -> type | None:
    """Return the class of a stored name, or None if a model file may not hold it."""
    home, _, short = name.rpartition(".")
    if short in _OTHERS.get(home, "").split():
        return getattr(import_module(home), short)
    if home in [f"specfloor.{package}" for package in _PACKAGES]:
        module = import_module(home)
        if short in module.__all__ and hasattr(getattr(module, short), "_saved"):
            return getattr(module, short)
    return None


def name_of(cls: type) -> str | None:
    """Return the stored name of `cls`. A subclass has none, as it may predict otherwise."""
    name = ".".join([*cls.__module__.split(".")[:2], cls.__name__])
    return name if class_named(name) is cls else None


def attributes_of(cls: type) -> Mapping[str, str]:
    """Return the attribute for each name in a file. What `cls` does not declare keeps its name."""
    return getattr(cls, "_saved", {})


def is_state_name(model: Any, name: str) -> bool:
    """Say whether an attribute may be restored: it must not hide a method or a property."""
    if name in attributes_of(type(model)).values():
        return True  # The class may give it a default, for files from before it existed.
    return name.isidentifier() and not name.startswith("__") and not hasattr(type(model), name)
