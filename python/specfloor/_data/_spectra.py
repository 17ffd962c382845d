"""Spectra with their axis and labels."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .._runtime import check_choice, check_int, require
from ._axis import describe_axis


@dataclass(frozen=True, eq=False, init=False)
class Spectra:
    """Spectra with their axis and labels, as `read` returns them.

    Whatever takes spectra takes these, and uses their axis. ``spectra[rows]`` selects spectra by
    number, slice or mask, and ``spectra[rows, channels]`` selects channels too.

    Parameters
    ----------
    X : array of shape (n_spectra, n_channels)
        One spectrum becomes one row. float32 is kept; other numbers become float64.
    x_axis : array of shape (n_channels,), optional
        The position of each channel. By default 0, 1, 2 and so on.
    meta : dict of columns, optional
        Names, reference values, stage positions or times: an array with a value for each spectrum.
    x_unit, y_unit : str, optional
        The units of the axis and of the values, such as "cm-1" and "counts".
    map_shape : tuple of int, optional
        For a map or an image, its size: ``X.reshape(*map_shape, -1)`` is the cube.
    info : dict, optional
        What holds for all the spectra, such as the instrument's settings.

    Examples
    --------
    >>> import specfloor as sf
    >>> X = [[1, 5, 2], [2, 7, 3]]
    >>> both = sf.Spectra(X, [400, 402, 404], {"site": ["A", "B"]}, x_unit="nm")
    >>> both[both.meta["site"] == "A"]
    <Spectra: 1 spectrum, 3 channels from 400 to 404 nm; meta: 'site'>
    """

    X: np.ndarray
    x_axis: np.ndarray
    meta: dict[str, np.ndarray]
    x_unit: str | None
    y_unit: str | None
    map_shape: tuple[int, ...] | None
    info: dict[str, Any]

    def __init__(
        self,
        X: ArrayLike,
        x_axis: ArrayLike | None = None,
        meta: Mapping[str, ArrayLike] | None = None,
        *,
        x_unit: str | None = None,
        y_unit: str | None = None,
        map_shape: Sequence[int] | None = None,
        info: Mapping[str, Any] | None = None,
    ) -> None:
        values = _real("X", X)
        if values.ndim not in (1, 2):
            raise ValueError(
                f"X has shape {values.shape}, but must be spectra by channels. "
                "For an image cube, pass X.reshape(-1, X.shape[-1]) and map_shape=X.shape[:-1]."
            )
        values = np.atleast_2d(values)
        n_spectra, n_channels = values.shape
        axis = _real("x_axis", np.arange(n_channels) if x_axis is None else x_axis)
        if axis.shape != (n_channels,):
            raise ValueError(
                f"x_axis has shape {axis.shape}, but the spectra have {n_channels} channels. "
                "Channels are the last axis; if yours are in rows, pass X.T."
            )
        if not np.isfinite(axis).all():
            raise ValueError("x_axis has missing or infinite values; each channel needs a place.")
        given = {} if meta is None else meta
        columns = {str(name): np.atleast_1d(column) for name, column in given.items()}
        for name, column in columns.items():
            if column.shape != (n_spectra,):
                raise ValueError(
                    f"meta[{name!r}] has shape {column.shape}, but needs one value for each of "
                    f"the {n_spectra} spectra."
                )
        vars(self).update(
            X=values,
            x_axis=axis.astype(np.float64, copy=False),
            meta=columns,
            x_unit=_check_unit("x_unit", x_unit),
            y_unit=_check_unit("y_unit", y_unit),
            map_shape=None if map_shape is None else _check_map_shape(map_shape, n_spectra),
            info={} if info is None else dict(info),
        )

    @property
    def shape(self) -> tuple[int, int]:
        """The number of spectra and the number of channels."""
        return len(self.X), len(self.x_axis)

    def replace(self, **changes: Any) -> "Spectra":
        """Return spectra that differ in the given fields, such as ``replace(X=corrected)``."""
        fields = vars(self)
        for name in changes:
            check_choice("field", name, fields)
        return Spectra(**{**fields, **changes})

    def __getitem__(self, key: Any) -> "Spectra":
        rows, channels, *more = (
            (*key, ..., ...)[: max(len(key), 2)] if type(key) is tuple else (key, ...)
        )
        if more:
            raise IndexError(f"Spectra have rows and channels, but got {len(key)} indices.")
        rows, channels = _index(rows, len(self)), _index(channels, len(self.x_axis))
        whole = isinstance(rows, slice) and range(len(self))[rows] == range(len(self))
        return self.replace(
            X=self.X[rows][:, channels],
            x_axis=self.x_axis[channels],
            meta={name: column[rows] for name, column in self.meta.items()},
            map_shape=self.map_shape if whole else None,
        )

    def __len__(self) -> int:
        return len(self.X)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.X, dtype=dtype) if copy else np.asarray(self.X, dtype=dtype)

    def __repr__(self) -> str:
        count = "1 spectrum" if len(self) == 1 else f"{len(self)} spectra"
        labels = f"; meta: {', '.join(map(repr, self.meta))}" if self.meta else ""
        grid = f" ({' x '.join(map(str, self.map_shape))} map)" if self.map_shape else ""
        unit = f" {self.x_unit}" if self.x_unit else ""
        return f"<Spectra: {count}{grid}, {describe_axis(self.x_axis)}{unit}{labels}>"

    def to_frame(self) -> Any:
        """Return a pandas DataFrame with a column for each channel and `meta` as its index."""
        pandas = require("pandas", "files", "Spectra.to_frame")
        frame = pandas.DataFrame(self.X, columns=self.x_axis)
        labels = [pandas.Index(column, name=name) for name, column in self.meta.items()]
        return frame.set_index(labels) if labels else frame

    def to_xarray(self) -> Any:
        """Return a DataArray with the axis and `meta` as coordinates, and `info` as attributes.

        Its dimensions are "spectrum" and "x_axis". A map has "row" and "column" for the first, and
        a volume "layer" before those.
        """
        xarray = require("xarray", "dask", "Spectra.to_xarray")
        grid = self.map_shape or (len(self),)
        dims = ("spectrum",) if len(grid) == 1 else ("layer", "row", "column")[-len(grid) :]
        coords: dict[str, Any] = {
            f"meta_{name}" if name in (*dims, "x_axis") else name: (dims, column.reshape(grid))
            for name, column in self.meta.items()
        }
        coords["x_axis"] = ("x_axis", self.x_axis, {"units": self.x_unit} if self.x_unit else {})
        attrs = {**self.info, "units": self.y_unit} if self.y_unit else dict(self.info)
        cube = self.X.reshape(*grid, len(self.x_axis))
        return xarray.DataArray(cube, coords, (*dims, "x_axis"), attrs=attrs)


def _index(key: Any, size: int) -> Any:
    """Return a slice or a vector, so that the dimension stays."""
    if key is Ellipsis or isinstance(key, slice):
        return slice(None) if key is Ellipsis else key
    index = np.asarray(key)
    if index.ndim == 0 and index.dtype.kind in "iu":
        if not -size <= index < size:
            raise IndexError(f"index {key} is out of range: there are {size}.")
        return slice(key, key + 1 or None)
    if index.ndim == 1 and (index.dtype.kind in "iub" or not index.size):
        return index if index.size else slice(0)
    remedy = f" For a column, use spectra.meta[{key!r}]." if isinstance(key, str) else ""
    raise TypeError(f"Spectra are selected by number, slice or mask, not by {key!r:.60}.{remedy}")


def _check_unit(name: str, unit: Any) -> str | None:
    if unit is not None and not isinstance(unit, str):
        raise TypeError(f"{name}={unit!r} is not allowed: {name} must be text or None.")
    return unit


def _check_map_shape(map_shape: Any, n_spectra: int) -> tuple[int, ...]:
    sizes = tuple(check_int("map_shape", size) for size in np.atleast_1d(map_shape).tolist())
    if not 1 <= len(sizes) <= 3 or math.prod(sizes) != n_spectra:
        raise ValueError(
            f"map_shape={sizes} does not fit {n_spectra} spectra. Give one to three sizes with "
            "that product, or None."
        )
    return sizes


def _real(name: str, values: Any) -> np.ndarray:
    array = np.asarray(values)
    if array.dtype.kind not in "fiub":
        raise TypeError(f"{name} must hold real numbers, not {array.dtype}.")
    single = array.dtype.kind == "f" and array.dtype.itemsize == 4
    array = array.astype(np.float32 if single else np.float64, copy=False)
    if isinstance(values, np.ma.MaskedArray):
        return np.where(values.mask, array.dtype.type(np.nan), array)
    return array
