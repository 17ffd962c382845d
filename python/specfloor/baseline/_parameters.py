"""The types of the methods' parameters. Each carries the check of its limits."""

import math
from collections.abc import Callable
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from .._runtime import check_bool, check_choice, check_float, check_int

Check = Callable[[str, Any, int], Any]
"""Takes a parameter's name, its value and the number of channels; returns the value to use."""


def number(low: float = -math.inf, high: float = math.inf, *, strict: bool = False) -> Check:
    """Allow a finite number from `low` to `high`; `strict` leaves both ends out."""
    return lambda name, value, _: check_float(name, value, low, high, strict=strict)


def whole(*limits: int) -> Check:
    """Allow a whole number from the first limit (or 0) to the second."""
    return lambda name, value, _: check_int(name, value, *limits)


def choice(*choices: str) -> Check:
    """Allow one of some words."""
    return lambda name, value, _: check_choice(name, value, choices)


def check_channels(name: str, value: Any, needed: int, n_channels: int) -> Any:
    """Return `value`, if the spectra have the channels that it needs."""
    if needed > n_channels:
        raise ValueError(
            f"{name}={value} needs at least {needed} channels, but the spectra have {n_channels}. "
            "Channels are the last axis; if yours are in rows, pass X.T."
        )
    return value


def check_half_window(name: str, value: Any, n_channels: int, low: int = 1) -> int:
    """Return the half width of a window that fits in the spectra."""
    half = check_int(name, value, low)
    return half and check_channels(name, half, 2 * half + 1, n_channels)


def check_half_windows(name: str, value: Any, n_channels: int) -> tuple[int, int]:
    """As `check_half_window`, for one half width or a pair of them."""
    given = value if np.iterable(value) and not isinstance(value, str) else (value, value)
    halves = [check_half_window(name, each, n_channels) for each in given]
    if len(halves) != 2:
        raise ValueError(f"{name}={value!r} is not allowed: {name} must be one number or a pair.")
    return halves[0], halves[1]


def fractions(n_channels: int, *divisors: int, low: int = 1) -> list[Any]:
    """Return the distinct sizes `n_channels // divisor` for a grid; the default if none fits."""
    if n_channels < 2 * low + 1:
        return [None]
    return sorted({max(n_channels // divisor, low) for divisor in divisors})


Positive = Annotated[float, number(0, strict=True)]
NonNegative = Annotated[float, number(0)]
Fraction = Annotated[float, number(0, 1, strict=True)]
Count = Annotated[int, whole(0)]
PositiveCount = Annotated[int, whole(1)]
DiffOrder = Annotated[int, whole(1, 100)]
Flag = Annotated[bool, lambda name, value, _: check_bool(name, value)]
HalfWindow = Annotated[int, check_half_window]
SmoothHalfWindow = Annotated[int, lambda name, value, n: check_half_window(name, value, n, 0)]
HalfWindows = Annotated[int | tuple[int, int], check_half_windows]
"""One half window or a pair. The method always gets a pair."""
Weights = ArrayLike | None
Peaks = Literal["up", "down"]
