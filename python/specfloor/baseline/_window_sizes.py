"""What the methods that walk along a spectrum share: their direction, and their windows' sizes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._runtime import check_int


def direction(axis: NDArray[np.float64]) -> dict[str, Any]:
    """Return the setting that makes a method walk toward the higher values of the axis."""
    return {"descending": bool(axis.size and axis[-1] < axis[0])}


def check_channels(name: str, value: int, needed: int, n_channels: int) -> int:
    """Return `value`, if the spectra have the channels that it needs."""
    if needed > n_channels:
        raise ValueError(
            f"{name}={value} needs at least {needed} channels, but the spectra have {n_channels}. "
            "Channels are the last axis; if yours are in rows, pass X.T."
        )
    return value


def check_half_window(name: str, value: Any, n_channels: int, low: int = 1) -> int | None:
    """Return None, or the half width of a window that fits in the spectra."""
    if value is None:
        return None
    half = check_int(name, value, low)
    return half and check_channels(name, half, 2 * half + 1, n_channels)


def check_half_windows(name: str, value: Any, n_channels: int) -> tuple[Any, Any]:
    """As `check_half_window`, for one half width or a pair of them."""
    if value is None or not np.iterable(value) or isinstance(value, str):
        half = check_half_window(name, value, n_channels)
        return half, half
    halves = [check_half_window(name, check_int(name, each, 1), n_channels) for each in value]
    if len(halves) != 2:
        raise ValueError(f"{name}={value!r} is not allowed: {name} must be one number or a pair.")
    return halves[0], halves[1]


def shares(n_channels: int, *divisors: int, low: int = 1) -> list[Any]:
    """Return the distinct sizes `n_channels // divisor` for a grid; the default if none fits."""
    if n_channels < 2 * low + 1:
        return [None]
    return sorted({max(n_channels // divisor, low) for divisor in divisors})
