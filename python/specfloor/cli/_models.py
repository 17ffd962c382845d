"""The saved models that commands are given. What they need is imported only once there is one."""

import argparse
from typing import TYPE_CHECKING

import numpy as np

from .. import io
from .._data import Spectra
from .._runtime import warn
from ..io import Block
from . import _labels

if TYPE_CHECKING:
    from .._predictor import OpenModel
    from ..calibration import Result
    from ..preprocessing import Recipe

_REMEDY = "Export the spectra as the model's were, or Resample them with --resample-to."


def open_model(path: str) -> "OpenModel":
    from .. import _predictor

    return _predictor.open_model(path)


def open_steps(path: str) -> "OpenModel | None":
    """Open the steps of --apply, or return None if they have to be fitted or to compare spectra."""
    try:
        model = open_model(path)
    except ValueError:
        return None  # If the file is damaged rather than unfitted, `load_steps` says so.
    return None if model.can_predict or model.compares_spectra else model


def load_steps(path: str) -> "Recipe":
    """Return the steps of --apply as a recipe, which keeps them as they are if they are fitted."""
    from sklearn.frozen import FrozenEstimator

    from ..preprocessing import Recipe

    steps = io.load(path)
    if hasattr(steps, "predict"):
        raise ValueError(f"--apply {path}: this model predicts. Use `specfloor predict`.")
    is_fitted = Recipe([steps]).__sklearn_is_fitted__()
    return Recipe([FrozenEstimator(steps) if is_fitted else steps])


def load_calibration(path: str) -> "Result":
    from ..calibration import Result

    model = io.load(path)
    if not isinstance(model, Result):
        raise ValueError(
            f"{path} holds a {type(model).__name__}, which has no errors or limits to go by. Make "
            "it a calibration with `specfloor calibrate --using FILE`."
        )
    return model


def check_input(model: "OpenModel", block: Block) -> None:
    """Apply the axis rule, and say so where it has too little to go by."""
    units = block.about.x_unit, block.about.y_unit
    model.check(block.x_axis, block.X.shape[1], *units, subject="the input", remedy=_REMEDY)
    if (model.input.x_axis is None) != (block.x_axis is None):
        lacking = "input" if block.x_axis is None else "model"
        warn(f"the {lacking} has no axis, so only the number of channels could be checked.")


def reference_values(
    model: "Result", spectra: Spectra, arguments: argparse.Namespace
) -> tuple[np.ndarray | dict[str, np.ndarray], np.ndarray | None]:
    """Return the `y` and `groups` that the flags name for `model`."""
    y = _labels.responses_for(spectra.meta, arguments.target, model._targets, model._classes)
    return y, arguments.groups and _labels.groups(spectra.meta, arguments.groups)
