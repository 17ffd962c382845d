"""Checks of single parameters. Each error gives the name, the value and what is allowed."""

import math
from collections.abc import Collection, Iterable
from numbers import Integral, Real
from typing import Any

import numpy as np

_LARGEST_INT = 2**31 - 1


def check_int(name: str, value: Any, low: int = 0, high: int = _LARGEST_INT) -> int:
    """Return `value` as an int from `low` to `high`, both included."""
    whole = type(value) is int or (isinstance(value, Integral) and not isinstance(value, bool))
    if whole and low <= value <= high:
        return int(value)
    unbounded = high == _LARGEST_INT and not (whole and value > high)
    allowed = f"of at least {low}" if unbounded else f"from {low} to {high}"
    kind = ValueError if whole else TypeError
    raise kind(f"{name}={value!r} is not allowed: {name} must be a whole number {allowed}.")


def check_float(
    name: str,
    value: Any,
    low: float = -math.inf,
    high: float = math.inf,
    *,
    strict: bool = False,
) -> float:
    """Return `value` as a finite float from `low` to `high`; `strict` leaves both ends out."""
    real = type(value) is float or (isinstance(value, Real) and not isinstance(value, bool))
    # Python's whole numbers can be too large for a float.
    if real and not (isinstance(value, int) and value.bit_length() > 1023):
        number = float(value)
        if math.isfinite(number) and (low < number < high if strict else low <= number <= high):
            return number
    limits = []
    if low > -math.inf:
        limits.append(f" above {low:g}" if strict else f" of at least {low:g}")
    if high < math.inf:
        limits.append(f" below {high:g}" if strict else f" at most {high:g}")
    kind = ValueError if real else TypeError
    raise kind(
        f"{name}={value!r} is not allowed: {name} must be a finite number{' and'.join(limits)}."
    )


def check_bool(name: str, value: Any) -> bool:
    """Return `value` as a bool, refusing what is merely true or false, such as "no"."""
    if isinstance(value, bool | np.bool_):
        return bool(value)
    raise TypeError(f"{name}={value!r} is not allowed: {name} must be True or False.")


def check_choice(name: str, value: Any, choices: Collection[str]) -> str:
    """Return `value` if it is one of `choices`; otherwise name the nearest."""
    if isinstance(value, str) and value in choices:
        return value
    kind = ValueError if isinstance(value, str) else TypeError
    raise kind(
        f"{name}={value!r} is not known.{suggest(value, choices)} "
        f"Choose from {', '.join(map(repr, choices))}."
    )


def suggest(word: Any, known: Iterable[str]) -> str:
    """Return " Did you mean 'x'?" for the known name nearest to `word`, or "" if none is near."""
    import difflib

    by_lower = {name.lower(): name for name in known}
    nearest = difflib.get_close_matches(str(word).lower(), by_lower, n=1, cutoff=0.5)
    return f" Did you mean {by_lower[nearest[0]]!r}?" if nearest else ""
