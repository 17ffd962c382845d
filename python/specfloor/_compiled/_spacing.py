"""Where an axis has gaps or overlaps, and how wide its channels are."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._data import Axis, Rows

_GAP = 4
_STEPS_AROUND = 16
_FEWEST_STEPS = 7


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


class Overlap(NamedTuple):
    """A range that two detectors measure, so that the axis turns back between them."""

    channel: int
    """The first of the second detector."""
    low: float
    high: float
    cut: float
    """Where the one gives way to the other."""


def find_overlaps(axis: Axis) -> list[Overlap]:
    """Return the overlaps, each cut in its middle; none if `axis` is not made of such parts.

    Each part runs the way of the whole axis, and begins and ends beyond the part before it.
    """
    rising = axis * np.sign(axis[-1] - axis[0])
    turns = np.flatnonzero(np.diff(rising) < 0) + 1
    if not turns.size:
        return []
    starts, ends = rising[np.r_[0, turns]], rising[np.r_[turns, len(axis)] - 1]
    if not ((starts < ends).all() and (np.diff(starts) > 0).all() and (np.diff(ends) > 0).all()):
        return []
    if (starts[2:] <= ends[:-2]).any():  # Three parts at one position are no row of detectors.
        return []
    spans = (sorted(axis[turn - 1 : turn + 1].tolist()) for turn in turns)
    return [
        Overlap(turn, low, high, (low + high) / 2)
        for turn, (low, high) in zip(turns.tolist(), spans, strict=True)
    ]


def joined_channels(axis: Axis, overlaps: Sequence[Overlap]) -> Rows:
    """Return the channels that run one way, each detector's up to the cuts of its `overlaps`."""
    sign = np.sign(axis[-1] - axis[0])
    rising, kept = sign * axis, np.ones(len(axis), bool)
    bounds = [0, *(each.channel for each in overlaps), len(axis)]
    for overlap, start, stop in zip(overlaps, bounds, bounds[2:], strict=False):
        before, after = slice(start, overlap.channel), slice(overlap.channel, stop)
        kept[before] &= rising[before] <= sign * overlap.cut
        # Two channels almost at one position would make a spline through them swing.
        least_step = np.median(np.diff(rising[after])) / 2
        last = rising[: overlap.channel][kept[: overlap.channel]].max()
        kept[after] &= (rising[after] >= sign * overlap.cut) & (rising[after] > last + least_step)
    return np.flatnonzero(kept)
