"""How the objects in a model file of an earlier version are brought up to date."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..._data import as_axis, label_numbers
from ._record import Record
from ._to_version_3 import to_version_3


def _to_version_2(record: Record) -> None:
    """Give each fitted estimator the axis that its labels or its `x_axis` held."""
    state = record.state
    if record.name == "specfloor.evaluation.Calibration" and record.params.get("x_axis_") is None:
        record.params["x_axis_"] = as_axis(_positions(record.params.get("channel_names_")))
    if not record.name.startswith("specfloor.") or "n_features_in_" not in state:
        return
    sources = (
        state.get("channel_labels_"),
        state.get("feature_names_in_"),
        record.params.get("x_axis"),
    )
    found = (each for each in map(_positions, sources) if each is not None)
    state["x_axis_in_"] = next(found, None)
    if record.name.startswith("specfloor.selection."):
        state["channel_labels_"] = None
    if record.name == "specfloor.regression.PLS" and "x_scores_" in state:
        state["_score_sd"] = np.std(state["x_scores_"], axis=0, ddof=1)
    # It fitted its baselines without the labels, and the steps after it have learned from those.
    if record.name == "specfloor.preprocessing.BaselineCorrection":
        state["_x_axis"] = None
    if record.name == "specfloor.preprocessing.SavGol":
        state.update(_positions=None, _is_even=True)


def _positions(labels: Any) -> Any:
    numbers = None if labels is None else label_numbers(np.ravel(labels))
    return None if numbers is None or np.array_equal(numbers, np.arange(len(numbers))) else numbers


# UPGRADES[k - 1] edits a record of version k into one of version k + 1. Append a function whenever
# a released class gains, loses or reinterprets a part of its declared state.
UPGRADES: list[Callable[[Record], None]] = [_to_version_2, to_version_3]
