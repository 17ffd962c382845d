"""The starting values and the bounds of a fit, checked."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._data import Axis, Floats, Mask
from .._runtime import check_choice

PARAMETERS = ("position", "height", "fwhm", "fraction")
POSITION, HEIGHT, FWHM, FRACTION = range(len(PARAMETERS))
_FRACTIONS = {"gaussian": (0, 0), "lorentzian": (1, 1), "pseudo-voigt": (0, 1)}
SHAPES = tuple(_FRACTIONS)
"""The shapes that `fit` knows."""


@dataclass(frozen=True, slots=True)
class Bounds:
    """A row for each peak, and a column for each of `PARAMETERS`."""

    low: Floats
    high: Floats
    is_given: Mask
    """For the low and for the high bounds, whether the user chose them."""

    @property
    def is_free(self) -> Mask:
        return self.low < self.high

    @property
    def are_alike(self) -> bool:
        """Whether all peaks have the same bounds."""
        return bool((self.low == self.low[0]).all() and (self.high == self.high[0]).all())


def check_positions(positions: Any) -> tuple[tuple[str, ...], Floats]:
    """Return the peaks' names and starting positions."""
    is_named = isinstance(positions, Mapping)
    starts = np.atleast_1d(
        _numbers("positions", list(positions.values()) if is_named else positions)
    )
    if starts.ndim != 1 or not starts.size or not np.isfinite(starts).all():
        raise ValueError(
            f"positions={positions!r} is not allowed: give a finite starting position for each "
            "peak, such as [1440, 1455] or {'CH2': 1440, 'CH3': 1455}."
        )
    names = [str(name) for name in positions] if is_named else [f"{at:g}" for at in starts]
    if len(set(names)) < len(names):
        names = [f"{name}_{number}" for number, name in enumerate(names, 1)]
    return tuple(names), starts


def check_bounds(bounds: Mapping[str, Any] | None, shape: str, n_peaks: int, x: Axis) -> Bounds:
    """Fill in the bounds that the user left open, for the rising axis `x` of the region."""
    defaults = [(x[0], x[-1]), (0, np.inf), (_spacing(x) / 2, 2 * np.ptp(x)), _FRACTIONS[shape]]
    low, high = (np.tile(ends, (n_peaks, 1)) for ends in np.array(defaults, np.float64).T)
    is_given = np.zeros((2, *low.shape), bool)
    if not isinstance(bounds, Mapping | None):
        raise TypeError(
            f"bounds={bounds!r} is not allowed: bounds must be a dict, such as {{'fwhm': (5, 40)}}."
        )
    for name, limits in (bounds or {}).items():
        known = PARAMETERS if shape == "pseudo-voigt" else PARAMETERS[:FRACTION]
        column = PARAMETERS.index(check_choice("bounds", name, known))
        argument = f"bounds[{name!r}]"
        pairs = _numbers(argument, limits)
        if pairs.shape not in ((2,), (n_peaks, 2)):
            raise ValueError(
                f"{argument}={limits!r} is not allowed: give one pair (low, high), or one for each "
                f"of the {n_peaks} peaks."
            )
        for side, (ends, given) in enumerate(zip((low, high), pairs.T, strict=True)):
            # None became NaN. Only a height may be unbounded, and a width must stay above 0.
            chosen = ~np.isnan(given) if column == HEIGHT else np.isfinite(given)
            is_given[side, :, column] = chosen & ((column, side) != (FWHM, 0) or given > 0)
            ends[:, column] = np.where(is_given[side, :, column], given, ends[:, column])
        least, most = low[:, column], high[:, column]
        if (wrong := (least > most) | (least == np.inf) | (most == -np.inf)).any():
            raise ValueError(
                f"{argument}={limits!r} leaves no room: it runs from {least[wrong][0]:g} to "
                f"{most[wrong][0]:g}. The low bound must not be above the high one."
            )
        if column == FRACTION and (least.min() < 0 or most.max() > 1):
            raise ValueError(f"{argument}={limits!r} is not allowed: a fraction is from 0 to 1.")
    return Bounds(low, high, is_given)


def starting_widths(fwhm: Any, n_peaks: int, x: Axis) -> Floats:
    """Return the sets of widths to start from: the user's, or a ladder of equal ones."""
    if fwhm is None:
        halvings = np.arange(1, max(np.log2(np.ptp(x) / _spacing(x)), 2))
        return np.repeat(np.ptp(x) / 2**halvings, n_peaks).reshape(-1, n_peaks)
    widths = _numbers("fwhm", fwhm)
    if widths.shape not in ((), (n_peaks,)) or not (np.isfinite(widths) & (widths > 0)).all():
        raise ValueError(
            f"fwhm={fwhm!r} is not allowed: give one width above 0, or one for each of the "
            f"{n_peaks} peaks."
        )
    return np.full((1, n_peaks), widths)


def _spacing(x: Axis) -> float:
    """Return the spacing where the channels are dense, whatever a few near ties."""
    steps = np.sort(np.diff(np.unique(x)))
    return float(steps[len(steps) // 10])


def _numbers(name: str, value: Any) -> Floats:
    try:
        return np.array(value, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise TypeError(f"{name}={value!r} is not allowed: {name} must hold numbers.") from error
