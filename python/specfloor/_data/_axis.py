"""The axis rule: what counts as an axis, and when two are the same."""

import numpy as np

from .._runtime import warn
from ._labels import only_count
from ._types import Axis

# In channel spacings: labels that were rounded, and labels still nearest to their own channel.
_ROUNDING = 0.05
_NEAREST = 0.5
RESAMPLE = (
    "Put the spectra on that axis with specfloor.preprocessing.Resample, or pass a plain array if "
    "its columns do match."
)


def as_axis(positions: Axis | None) -> Axis | None:
    """Return `positions` if they run one way and do more than count."""
    if positions is None or only_count(positions) or first_turn(positions) is not None:
        return None
    return positions


def first_turn(axis: Axis) -> int | None:
    """Return the channel after which `axis` stops running one way, if it does."""
    if len(axis) < 2:
        return None
    backward = np.diff(axis) * np.sign(axis[-1] - axis[0]) < 0
    return int(np.argmax(backward)) if axis[-1] == axis[0] or backward.any() else None


def check_same_axis(
    axis: Axis | None,
    expected: Axis | None,
    *,
    subject: str = "X",
    owner: str = "the fitted axis",
    remedy: str = RESAMPLE,
) -> None:
    """Compare a new axis with the one expected: the one rule of the whole package.

    A shift of up to 0.05 channel spacings passes, and one of up to 0.5 passes with a warning.
    Where either side has no axis, the caller's check of the number of channels is all there is.
    """
    if axis is None or expected is None or np.array_equal(axis, expected):
        return
    counted = only_count(axis) or only_count(expected)
    if counted and not np.array_equal(np.sort(axis), np.sort(expected)):
        return
    shared = min(len(axis), len(expected))
    shifts = np.abs(axis[:shared] - expected[:shared]) / _spacings(expected)[:shared]
    # The margin lets a shift of exactly the limit pass, however the subtraction rounded.
    far = shifts > _NEAREST + 1e-9
    if far.any() or len(axis) != len(expected):
        at = int(far.argmax()) if far.any() else shared
        new, old = (f"at {x[at]:.10g}" if at < len(x) else "missing" for x in (axis, expected))
        turned = (
            len(axis) == len(expected) and (axis[-1] - axis[0]) * (expected[-1] - expected[0]) < 0
        )
        raise ValueError(
            f"{subject} is not on {owner}{', but runs the other way' * bool(turned)}: it has "
            f"{describe_axis(axis)}, against {describe_axis(expected)}. The first to differ is "
            f"channel {at} (counted from 0), which is {new} instead of {old}. {remedy}"
        )
    at = int(shifts.argmax())
    if shifts[at] > _ROUNDING + 1e-9:
        warn(
            f"The axis of {subject} is shifted from {owner} by up to {shifts[at]:.2g} channel "
            f"spacings ({axis[at]:.10g} against {expected[at]:.10g}). The channels are taken as "
            "the same; specfloor.preprocessing.Resample removes the shift."
        )


def is_same_axis(axis: Axis, expected: Axis) -> bool:
    """Tell whether two axes differ by no more than the rounding that the rule lets pass."""
    if len(axis) != len(expected):
        return False
    return np.array_equal(axis, expected) or bool(
        (np.abs(axis - expected) / _spacings(expected) <= _ROUNDING + 1e-9).all()
    )


def _spacings(axis: Axis) -> Axis:
    """Return each channel's distance from the nearest other position, so a gap excuses nothing."""
    distinct, place = np.unique(axis, return_inverse=True)
    if len(distinct) < 2:
        # A lone channel has no spacing: a ten-thousandth of its position passes as rounding.
        return np.maximum(2e-3 * np.abs(axis), np.finfo(np.float64).tiny)
    steps = np.diff(distinct)
    return np.minimum(np.r_[steps[0], steps], np.r_[steps, steps[-1]])[place]


def describe_axis(x_axis: np.ndarray) -> str:
    """Return, for example, "700 channels from 1100 to 2498"."""
    span = f" from {x_axis[0]:g} to {x_axis[-1]:g}" if len(x_axis) else ""
    return f"{len(x_axis)} channels{span}"
