"""The spectra that a calibration takes, and the way in for every container."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_array

from .._data import (
    Description,
    Floats,
    Spectra,
    channel_labels,
    describe,
    find_axis,
    label_numbers,
)

_OWNER = "the calibration's axis"


@dataclass(frozen=True, eq=False)
class Channels:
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
        return cls(n_channels, axis, positions, _names_of(X), found.x_unit, found.y_unit)

    @property
    def description(self) -> Description:
        return Description(self.n_channels, self.positions, self.x_unit, self.y_unit)

    def read(self, X: ArrayLike) -> Spectra:
        """Return new spectra in float64, if they obey the axis rule. They may have gaps."""
        found, values = describe(X), as_matrix(X)
        found.replace(n_channels=None).check_against(self.description, owner=_OWNER)
        if values.shape[1] != self.n_channels:
            raise ValueError(
                f"X has {values.shape[1]} channels, but the calibration has {self.n_channels}. "
                "Give one spectrum in each row, on the same axis."
            )
        if found.x_axis is None and self.names and (names := _names_of(X)):
            self._check_names(names, self.names)
        return self.label(values, X)

    def label(self, values: Floats, like: ArrayLike | None = None) -> Spectra:
        """Put a matrix on these channels, with the `meta` and the map shape of `like`."""
        meta, map_shape = (like.meta, like.map_shape) if isinstance(like, Spectra) else (None, None)
        axis = self.positions if self.x_axis is None else self.x_axis
        units = {"x_unit": self.x_unit, "y_unit": self.y_unit}
        return Spectra(values, axis, meta, map_shape=map_shape, **units)

    @staticmethod
    def _check_names(names: list[str], expected: list[str]) -> None:
        if any(label_numbers(np.array(each, object)) is not None for each in (names, expected)):
            return
        for new, old in zip(names, expected, strict=True):
            if new != old:
                raise ValueError(
                    f"X has the column {new!r} where the calibration had {old!r}. Put the "
                    "channels in the same order, or pass X.to_numpy() if they do match."
                )


def as_matrix(X: Any) -> Floats:
    """Return any container of spectra, or of one, as a float matrix with NaN for what is masked."""
    values = X.X if isinstance(X, Spectra) else X
    if np.ma.isMaskedArray(values):
        values = np.ma.filled(values.astype(np.float64), np.nan)
    if len(np.shape(values)) == 1:
        values = np.asarray(values)[None]
    return check_array(values, dtype=np.float64, order="C", ensure_all_finite=False, input_name="X")


def _names_of(X: ArrayLike) -> list[str] | None:
    """Return a DataFrame's column labels as text, unless they only count the columns."""
    labels = None if isinstance(X, Spectra) else channel_labels(X)
    if labels is None:
        return None
    names = [str(label) for label in getattr(X, "columns", labels)]
    return None if names == [str(k) for k in range(len(names))] else names
