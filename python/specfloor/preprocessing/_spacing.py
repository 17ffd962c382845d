"""Where an axis has gaps, and how wide its channels are."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._data import Axis, check_axis

_GAP = 4
_STEPS_AROUND = 16
_FEWEST_STEPS = 7


def own_axis(step: Any, n_channels: int) -> Axis | None:
    """Return a checked copy of the axis that `step` is being fitted on, if there is one."""
    axis = step._axis(required=True)
    return None if axis is None else check_axis(axis, n_channels).copy()


def required_axis(step: Any, n_channels: int, parameter: str) -> Axis:
    """As `own_axis`, for a step whose `parameter` is in units of the axis."""
    axis = own_axis(step, n_channels)
    if axis is None:
        raise ValueError(
            f"{type(step).__name__} takes `{parameter}` in units of the axis, but X has no axis. "
            f"Pass x_axis=, or a Spectra or DataFrame; x_axis=range({n_channels}) counts channels."
        )
    return axis


def find_gaps(axis: Axis) -> np.ndarray:
    """Tell for each step from one channel to the next whether it leaves a stretch unmeasured.

    A gap is over four times as long as all but one of the steps around it: the one may be another
    gap. So a change of resolution is none, and neither is a steady rise, as in a mass spectrum.
    """
    steps = np.abs(np.diff(axis))
    gaps = np.zeros(len(steps), bool)
    if len(steps) >= _FEWEST_STEPS:
        padded = np.pad(steps, _STEPS_AROUND)
        suspects = np.flatnonzero(
            steps
            > _GAP * np.minimum(padded[_STEPS_AROUND - 1 :][: len(steps)], np.r_[steps[1:], 0])
        )
        around = np.sort(sliding_window_view(padded, 2 * _STEPS_AROUND + 1)[suspects])[:, -3]
        gaps[suspects] = (steps[suspects] > _GAP * around) & (around > 0)
    return gaps


def stretches(axis: Axis) -> list[int]:
    """Return 0, the first channel after each gap, and the number of channels."""
    return [0, *(np.flatnonzero(find_gaps(axis)) + 1).tolist(), len(axis)]


def cells(axis: Axis) -> np.ndarray:
    """Return each channel's lower edge, position and upper edge. None reaches into a gap."""
    halves = np.where(find_gaps(axis), np.nan, np.diff(axis) / 2)
    before, after = np.r_[np.nan, halves], np.r_[halves, np.nan]
    before, after = (np.where(np.isnan(a), b, a) for a, b in [(before, after), (after, before)])
    return np.sort(np.c_[axis - np.nan_to_num(before), axis, axis + np.nan_to_num(after)])
