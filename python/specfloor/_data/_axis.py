"""The axis rule: where the axis of any container is, and when two axes are the same."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._runtime import warn
from ._arrays import as_floats, check_per_channel
from ._labels import channel_labels, label_numbers, only_count
from ._spectra import describe_axis

Axis = NDArray[np.float64]

# In channel spacings: labels that were rounded, and labels still nearest to their own channel.
_ROUNDING = 0.05
_NEAREST = 0.5
_PER_CHANNEL = ("reference", "interferents", "constituents", "weights", "exclude")
_RESAMPLE = (
    "Put the spectra on that axis with specfloor.preprocessing.Resample, or pass a plain array if "
    "its columns do match."
)


def find_axis(
    X: Any, x_axis: ArrayLike | None = None, n_channels: int | None = None
) -> Axis | None:
    """Return the axis of the spectra `X`, or None if they have none.

    An explicit `x_axis` wins, and is checked against `n_channels`. Labels that only count, or
    that do not run one way, are no axis.
    """
    if x_axis is not None:
        return check_axis(x_axis, np.shape(X)[-1] if n_channels is None else n_channels)
    return as_axis(channel_positions(X))


def channel_positions(X: Any) -> Axis | None:
    """Return the numbers that label the channels of `X`, in whatever order, for `check_same_axis`.

    Those that count from 0 are what a container makes up, and give None.
    """
    labels = channel_labels(X)
    numbers = None if labels is None else label_numbers(labels)
    if numbers is None or np.array_equal(numbers, np.arange(len(numbers))):
        return None
    return numbers


def as_axis(positions: Axis | None) -> Axis | None:
    """Return `positions` if they run one way and do more than count."""
    if positions is None or only_count(positions) or _first_turn(positions) is not None:
        return None
    return positions


def check_axis(x_axis: ArrayLike, n_channels: int) -> Axis:
    """Return `x_axis` as finite floats that rise or fall throughout. Ties are allowed."""
    axis = as_floats(x_axis, "x_axis")
    check_per_channel("x_axis", axis, n_channels)
    # One comparison clears the usual axis, as NaN fails it and the ends bound the rest.
    if n_channels and 0 < abs(span := axis.item(-1) - axis.item(0)) < np.inf:
        in_order = axis[:-1] <= axis[1:] if span > 0 else axis[:-1] >= axis[1:]
        if np.count_nonzero(in_order) == n_channels - 1:
            return axis
    if not np.isfinite(axis).all():
        at = int(np.argmin(np.isfinite(axis)))
        raise ValueError(f"x_axis[{at}] is {axis[at]}, but x_axis must be finite throughout.")
    if (turn := _first_turn(axis)) is not None:
        raise ValueError(
            f"x_axis must rise or fall throughout, but goes from {axis[turn]:g} to "
            f"{axis[turn + 1]:g} at channel {turn}. Sort the channels with np.argsort(x_axis)."
        )
    return axis


def _first_turn(axis: Axis) -> int | None:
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
    remedy: str = _RESAMPLE,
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


def check_companions(X: Any, axis: Axis | None, arguments: Mapping[str, Any]) -> None:
    """Hold those `arguments` that have a value for each channel, and labels, to the axis of X."""
    for name in _PER_CHANNEL:
        value = arguments.get(name)
        if value is None or (own := channel_positions(value)) is None:
            continue
        if axis is None and (axis := channel_positions(X)) is None:
            return
        # The index of a column may be what a filter left of row numbers, so only its order counts.
        if np.ndim(value) > 1 or np.array_equal(np.sort(own), np.sort(axis)):
            check_same_axis(own, axis, subject=name, owner="the axis of X")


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
