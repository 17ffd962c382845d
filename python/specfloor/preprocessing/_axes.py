"""The axis that a step is fitted on, and the one that it is to give."""

from typing import Any

import numpy as np

from .._compiled import find_overlaps
from .._data import Axis, as_floats, channel_positions, check_axis, check_vector, find_axis


def own_axis(step: Any, n_channels: int, *, overlaps: bool = False) -> Axis | None:
    """Return a checked copy of the axis that `step` is being fitted on, if there is one.

    With `overlaps`, it may turn back where the ranges of two detectors overlap.
    """
    labels = step.x_axis_in_ if step.x_axis is None else step.x_axis
    if overlaps and labels is not None:
        positions = check_vector("x_axis", labels, n_channels)
        if find_overlaps(positions):
            return positions.copy()
    axis = step._axis(required=True)
    return None if axis is None else check_axis(axis, n_channels).copy()


def required_axis(step: Any, n_channels: int, parameter: str) -> Axis:
    """As `own_axis` with overlaps, for a step whose `parameter` is in units of the axis."""
    axis = own_axis(step, n_channels, overlaps=True)
    if axis is None:
        raise ValueError(
            f"{type(step).__name__} takes `{parameter}` in units of the axis, but X has no axis. "
            f"Pass x_axis=, or a Spectra or DataFrame; x_axis=range({n_channels}) counts channels."
        )
    return axis


def new_axis(to: Any, *, in_order: bool = True) -> Axis:
    """Return the parameter `to`, an axis or spectra that have one, as a checked copy."""
    labels = (find_axis if in_order else channel_positions)(to) if np.ndim(to) > 1 else None
    axis = as_floats(to if labels is None else labels, "to") if np.ndim(to) else np.empty(0)
    if axis.ndim > 1 or not axis.size:
        raise ValueError(
            f"to has shape {np.shape(to)}, but must hold the position of each new channel, such "
            "as np.arange(400, 1801, 2)."
        )
    if not in_order:
        return check_vector("to", axis, len(axis)).copy()
    try:
        return check_axis(axis, len(axis)).copy()
    except ValueError as error:
        raise ValueError(str(error).replace("x_axis", "to")) from None
