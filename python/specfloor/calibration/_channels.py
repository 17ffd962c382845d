"""The spectra that a calibration takes, and the way in for every container."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_array

from .._data import (
    Floats,
    Spectra,
    Unwrapped,
    describe,
    find_axis,
    plain,
    unwrap,
)
from .._fitted import FittedChannels, column_names


@dataclass(frozen=True, eq=False)
class Channels(FittedChannels):
    """`x_axis` is computed with. New spectra are held to `positions`, or else to `names`."""

    n_channels: int
    x_axis: Floats | None = None
    positions: Floats | None = None
    names: list[str] | None = None
    x_unit: str | None = None
    y_unit: str | None = None

    @classmethod
    def of(cls, X: ArrayLike, x_axis: ArrayLike | None, n_channels: int) -> "Channels":
        found, axis = describe(X), find_axis(X, x_axis, n_channels)
        axis = None if axis is None else axis.copy()
        positions = found.x_axis if found.has_axis or axis is None else axis
        return cls(n_channels, axis, positions, column_names(X), found.x_unit, found.y_unit)

    def read(self, X: ArrayLike) -> Spectra:
        """Return new spectra in float64, if they obey the axis rule. They may have gaps."""
        values = as_matrix(X)
        self.check(X, values.shape[1])
        return self.label(values, X)

    def open(self, X: ArrayLike) -> Unwrapped:
        """As `read`, but without labels, and without a copy of an array of any type or size."""
        values = X.X if isinstance(X, Spectra) else X
        is_array = isinstance(values, np.ndarray) and values.dtype.kind in "fiu"
        is_ready = is_array and values.ndim in (1, 2) and values.size  # type: ignore[union-attr]
        spectra = unwrap(values if is_ready else as_matrix(X))
        self.check(X, spectra.values.shape[-1])
        return spectra

    def label(self, values: Floats, like: ArrayLike | None = None) -> Spectra:
        """Put a matrix on these channels, with the `meta` and the map shape of `like`."""
        meta, map_shape = (like.meta, like.map_shape) if isinstance(like, Spectra) else (None, None)
        axis = self.positions if self.x_axis is None else self.x_axis
        x_unit, y_unit = self.x_unit, self.y_unit
        return Spectra(values, axis, meta, x_unit=x_unit, y_unit=y_unit, map_shape=map_shape)


def as_matrix(X: Any) -> Floats:
    """Return any container of spectra, or of one, as a float matrix with NaN for what is masked."""
    values = plain(X)
    if len(shape := np.shape(values)) > 2:
        raise ValueError(
            f"X has shape {shape}, but must have one spectrum in each row. Pass X.reshape(-1, "
            f"{shape[-1]}); specfloor.predictor(model) takes a cube as it is."
        )
    if len(shape) == 1:
        values = np.asarray(values)[None]
    return check_array(values, dtype=np.float64, order="C", ensure_all_finite=False, input_name="X")
