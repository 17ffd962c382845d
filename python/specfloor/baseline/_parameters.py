"""The types of the methods' parameters. Each carries the check of its limits."""

import math
from collections.abc import Callable
from typing import Annotated, Any, Literal, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .._runtime import check_bool, check_choice, check_float, check_int

_Value = TypeVar("_Value")
Check = Callable[[str, Any, int], Any]
"""Takes a parameter's name, its value and the number of channels; returns the value to use."""


def number(low: float = -math.inf, high: float = math.inf, *, strict: bool = False) -> Check:
    """Allow a finite number from `low` to `high`; `strict` leaves both ends out."""
    return lambda name, value, _: check_float(name, value, low, high, strict=strict)


def whole(*limits: int) -> Check:
    """Allow a whole number from the first limit (or 0) to the second."""
    return lambda name, value, _: check_int(name, value, *limits)


def choice(*choices: str) -> Check:
    """Allow one of some words, in any case."""
    return lambda name, value, _: check_choice(
        name, value.lower() if isinstance(value, str) else value, choices
    )


def check_channels(name: str, value: _Value, needed: int, n_channels: int) -> _Value:
    """Return `value`, if the spectra have the channels that it needs."""
    if needed > n_channels:
        raise ValueError(
            f"{name}={value} needs at least {needed} channels, but the spectra have {n_channels}. "
            "Channels are the last axis; if yours are in rows, pass X.T."
        )
    return value


def up_to_channels(low: int = 1, spare: int = 0) -> Check:
    """Allow a whole number from `low` to `spare` below the number of channels."""

    def check(name: str, value: Any, n_channels: int) -> int:
        count = check_int(name, value, low)
        return check_channels(name, count, count + spare, n_channels)

    return check


def per_end(check: Check) -> Check:
    """Allow one value or a pair, for the low and the high end of the axis; give a pair."""

    def both(name: str, value: Any, n_channels: int) -> tuple[Any, Any]:
        ends = np.ravel(np.asarray(value, dtype=object)).tolist()
        if len(ends) not in (1, 2):
            raise ValueError(
                f"{name}={value!r} is not allowed: {name} must be one number or a pair."
            )
        return check(name, ends[0], n_channels), check(name, ends[-1], n_channels)

    return both


def check_half_window(name: str, value: Any, n_channels: int, low: int = 1) -> int:
    """Return the half width of a window that fits in the spectra."""
    half = check_int(name, value, low)
    return half and check_channels(name, half, 2 * half + 1, n_channels)


def grid_sizes(n_channels: int, *divisors: int, low: int = 1) -> list[int] | list[None]:
    """Return the distinct sizes `n_channels // divisor` for a grid; the default if none fits."""
    if n_channels < 2 * low + 1:
        return [None]
    return sorted({max(n_channels // divisor, low) for divisor in divisors})


Positive = Annotated[float, number(0, strict=True)]
NonNegative = Annotated[float, number(0)]
Fraction = Annotated[float, number(0, 1, strict=True)]
Proportion = Annotated[float, number(0, 1)]
Count = Annotated[int, whole(0)]
PositiveCount = Annotated[int, whole(1)]
DiffOrder = Annotated[int, whole(1, 100)]
Flag = Annotated[bool, lambda name, value, _: check_bool(name, value)]
HalfWindow = Annotated[int, check_half_window]
SmoothHalfWindow = Annotated[int, lambda name, value, n: check_half_window(name, value, n, 0)]
HalfWindows = Annotated[int | tuple[int, int], per_end(check_half_window)]
"""One half window or a pair. The method always gets a pair."""
Side = Annotated[str, choice("both", "left", "right")]
Weights = ArrayLike | None
PeakDirection = Literal["up", "down"]
