"""Arguments that hold one value for each channel, the axis among them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._axis import as_axis, first_turn
from ._containers import as_floats, channel_positions, describe
from ._description import Description
from ._types import Axis

_PER_CHANNEL = ("reference", "interferents", "constituents", "weights", "alpha", "exclude")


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
    if (turn := first_turn(axis)) is not None:
        raise ValueError(
            f"x_axis must rise or fall throughout, but goes from {axis[turn]:g} to "
            f"{axis[turn + 1]:g} at channel {turn}. Sort the channels with np.argsort(x_axis)."
        )
    return axis


def check_companions(X: Any, axis: Axis | None, arguments: Mapping[str, Any]) -> None:
    """Hold those `arguments` that have a value for each channel, and labels, to the axis of X."""
    for name in _PER_CHANNEL:
        value = arguments.get(name)
        if value is None or (own := describe(value)).x_axis is None:
            continue
        spectra = describe(X)
        if axis is None and (axis := spectra.x_axis) is None:
            return
        # The index of a column may be what a filter left of row numbers, so only its order counts.
        if np.ndim(value) > 1 or np.array_equal(np.sort(own.x_axis), np.sort(axis)):
            expected = Description(x_axis=axis, x_unit=spectra.x_unit)
            own.check_against(expected, name, "the axis of X")


def check_per_channel(name: str, values: NDArray[Any], n_channels: int) -> None:
    if values.shape != (n_channels,):
        raise ValueError(
            f"{name} has shape {values.shape}, but needs one value for each of the {n_channels} "
            "channels. Channels are the last axis; if yours are in rows, pass X.T."
        )


def check_exclude(exclude: ArrayLike, n_channels: int) -> NDArray[np.bool_]:
    """Return `exclude` as a boolean mask over channels."""
    mask = np.asarray(exclude)
    if mask.dtype != np.bool_:
        raise TypeError(
            f"exclude holds {mask.dtype}, but must be a boolean mask that is True at the channels "
            "to leave out, such as (x_axis > 1800) & (x_axis < 2700)."
        )
    check_per_channel("exclude", mask, n_channels)
    return np.ascontiguousarray(mask)


def check_weights(weights: ArrayLike, shape: tuple[int, ...]) -> NDArray[np.float64]:
    """Return `weights`, finite and not negative, with one for each channel or each value."""
    values = as_floats(weights, "weights")
    if values.shape not in (shape, shape[-1:]):
        raise ValueError(
            f"weights has shape {values.shape}, but needs one value a channel, {shape[-1:]}, or "
            f"the shape of the spectra, {shape}."
        )
    if values.size and not 0 <= values.min() <= values.max() < np.inf:
        bad = values[~((values >= 0) & (values < np.inf))][0]
        raise ValueError(f"weights holds {bad}, but each weight must be finite and at least 0.")
    return values


def check_spectra(name: str, value: Any, n_channels: int) -> NDArray:
    """Return a copy of one spectrum or several as the rows of a matrix. None gives no rows."""
    if value is None:
        return np.empty((0, n_channels))
    spectra = np.array(as_floats(value, name), ndmin=2)
    if spectra.ndim > 2 or spectra.shape[1] != n_channels:
        raise ValueError(
            f"{name} has shape {np.shape(value)}, but the spectra have {n_channels} channels. "
            "Give one value for each channel, along the last axis."
        )
    if not np.isfinite(spectra).all():
        raise ValueError(f"{name} has NaN, infinite or masked values; it needs every channel.")
    return spectra


def check_vector(name: str, value: Any, n_channels: int) -> NDArray:
    """Return a copy of `value`, which must be one finite number for each channel."""
    rows = check_spectra(name, value, n_channels)
    if len(rows) != 1:
        raise ValueError(f"{name} has shape {np.shape(value)}; it must have shape ({n_channels},).")
    return rows[0]


def legendre_rows(degree: int, x_axis: Any, n_channels: int) -> NDArray:
    """Return the Legendre polynomials up to `degree`, on the axis mapped to [-1, 1]."""
    if x_axis is None:
        position = np.linspace(-1, 1, n_channels)
    else:
        axis = check_vector("x_axis", x_axis, n_channels)
        if n_channels > 1 and np.ptp(axis) == 0:
            raise ValueError(f"x_axis is {axis[0]:g} throughout; it must vary.")
        position = 2 * (axis - axis.min()) / (np.ptp(axis) or 1) - 1
    return np.polynomial.legendre.legvander(position, degree).T
