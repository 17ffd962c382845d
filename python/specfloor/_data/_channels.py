"""Estimators' parameters that hold one value for each channel, and polynomials on an axis."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import as_floats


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
