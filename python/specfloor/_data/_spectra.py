"""Spectra with their axis and labels."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .._runtime import check_choice, check_float, check_int, require
from ._axis import describe_axis
from ._columns import blanks_like, codes_of, group_means, group_summary, missing_in, stacked
from ._description import LOST_IN, Description
from ._join import joined
from ._libraries import as_ndarray
from ._region import Region
from ._units import convert_axis, same_unit, unit_name

_ONE_AXIS = "Put them on one axis first, with specfloor.preprocessing.Resample."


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

    _source = None
    """The name of the one file that they were read from, which has no column in `meta`."""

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
        own = {each.name: getattr(self, each.name) for each in fields(self)}
        for name in changes:
            check_choice("field", name, own)
        return Spectra(**{**own, **changes})._read_from(self._source)

    def crop(self, low: float | None = None, high: float | None = None) -> "Spectra":
        """Return the channels from `low` to `high`, both included, in units of the axis.

        None leaves that end open. The axis may rise or fall, and keeps its order.

        Examples
        --------
        >>> import specfloor as sf
        >>> sf.Spectra([1, 2, 3, 4], [700, 600, 500, 400]).crop(500, 650).X
        array([[2., 3.]])
        """
        return self[:, Region.of((low, high), "crop").channels(self.x_axis)]

    def to_unit(self, unit: str, *, laser: float | None = None) -> "Spectra":
        """Return the spectra with their axis in "nm", "um" or "cm-1".

        The values and the order of the channels stay, so a rising axis in nm falls in cm-1, and an
        even one becomes uneven.

        Parameters
        ----------
        unit : str
        laser : float, optional
            The wavelength of a Raman laser, in nm; by default ``info["laser_nm"]``. Where it is
            known, cm-1 stands for the Raman shift.

        Examples
        --------
        >>> import specfloor as sf
        >>> spectrum = sf.Spectra([1, 2], [625, 800], x_unit="nm")
        >>> spectrum.to_unit("cm-1").x_axis, spectrum.to_unit("cm-1", laser=500).x_axis
        (array([16000., 12500.]), array([4000., 7500.]))
        """
        info = dict(self.info)
        if laser is not None:
            info["laser_nm"] = check_float("laser", laser, 100, 20_000)

        def converted(positions: np.ndarray) -> np.ndarray:
            return convert_axis(
                positions, self.x_unit, _check_unit("unit", unit) or "", info.get("laser_nm")
            )

        x_axis = converted(self.x_axis)
        if np.shape(info.get("fwhm", ())) == x_axis.shape:  # The widths of a sensor's bands.
            half = np.asarray(info["fwhm"], np.float64) / 2
            widths = converted(self.x_axis + half) - converted(self.x_axis - half)
            info["fwhm"] = np.abs(widths).tolist()
        return self.replace(x_axis=x_axis, x_unit=unit_name(unit), info=info)

    def mean_by(self, by: str | Sequence[str]) -> "Spectra":
        """Return the mean spectrum of each group, in the order in which the groups first appear.

        Missing values are left out of a mean. A column of `meta` stays if each group agrees on it.
        Otherwise its numbers are averaged, and its text is dropped.

        Parameters
        ----------
        by : str or list of str
            The columns of `meta` whose values the spectra of a group share.

        Examples
        --------
        >>> import specfloor as sf
        >>> meta = {"sample": ["b", "a", "b"], "scan": ["1st", "1st", "2nd"]}
        >>> means = sf.Spectra([[1, 2], [5, 5], [3, 6]], meta=meta).mean_by("sample")
        >>> means.X.tolist(), means.meta
        ([[2.0, 4.0], [5.0, 5.0]], {'sample': array(['b', 'a'], dtype='<U1')})
        """
        names = list(by) if isinstance(by, list | tuple) and by else [by]
        keys = [self.meta[check_choice("by", name, self.meta)] for name in names]
        for name, column in zip(names, keys, strict=True):
            if (lacking := missing_in(column)).any():
                raise ValueError(
                    f"meta[{name!r}] has no label in row {lacking.argmax()} (counted from 0). Give "
                    "every spectrum a label, or leave out those that have none."
                )
        codes = codes_of(list(zip(*(column.tolist() for column in keys), strict=True)))
        meta = {name: group_summary(column, codes) for name, column in self.meta.items()}
        return self.replace(
            X=group_means(self.X, codes).astype(self.X.dtype, copy=False),
            meta={name: column for name, column in meta.items() if column is not None},
            map_shape=None,
        )

    @staticmethod
    def concat(parts: Iterable["Spectra"]) -> "Spectra":
        """Return the spectra of all `parts`, one after the other.

        The parts must be on one axis, by the axis rule. A column of `meta` that some of them lack
        is missing there. Of `info`, what they all agree on stays.

        Examples
        --------
        >>> import specfloor as sf
        >>> known, new = sf.Spectra([1, 2], meta={"fat": [3.5]}), sf.Spectra([4, 5])
        >>> sf.Spectra.concat([known, new]).meta
        {'fat': array([3.5, nan])}
        """
        given = [] if isinstance(parts, Spectra) else list(parts)
        if not given or not all(isinstance(part, Spectra) for part in given):
            raise TypeError("concat takes a list of one or more Spectra, as in concat([a, b]).")
        known = given[0]._description
        for number, part in enumerate(given[1:], 1):
            own = part._description
            own.check_against(known, f"part {number}", "the axis of those before it", _ONE_AXIS)
            known = known.replace(
                x_axis=known.x_axis if known.has_axis else own.x_axis,
                x_unit=known.x_unit or own.x_unit,
                y_unit=known.y_unit or own.y_unit,
            )
        examples = {name: column for part in given for name, column in part.meta.items()}
        meta = {
            name: stacked([part.meta.get(name, blanks_like(like, len(part))) for part in given])
            for name, like in examples.items()
        }
        info = {
            key: value
            for key, value in given[0].info.items()
            if all(key in part.info and _equal(part.info[key], value) for part in given)
        }
        sources = {part._source for part in given}
        return Spectra(
            np.concatenate([part.X for part in given]),
            known.x_axis,
            meta,
            x_unit=known.x_unit,
            y_unit=known.y_unit if all(same_unit(p.y_unit, known.y_unit) for p in given) else None,
            map_shape=given[0].map_shape if len(given) == 1 else None,
            info=info,
        )._read_from(sources.pop() if len(sources) == 1 else None)

    def join(
        self,
        table: Any,
        on: str,
        pattern: str | re.Pattern[str] | None = None,
        *,
        sheet: str | None = None,
        separator: str | None = None,
        decimal: str | None = None,
        encoding: str | None = None,
    ) -> "Spectra":
        r"""Return the spectra with the columns of a reference sheet in `meta`, paired by name.

        A spectrum's key is in its own column `on` or, without one, is the name of its file or its
        own name. Keys that are not spelt alike may still differ in suffix, folder, case or leading
        zeros: "007.spc" finds 7. Spectra without a row get missing values. A warning lists them,
        and another the rows without a spectrum. A key that the sheet has twice is an error.

        Parameters
        ----------
        table : path, DataFrame or dict of columns
            A text file, a workbook or a Parquet file, with one row for each sample.
        on : str
            The sheet's column of keys. It becomes a column of `meta`, and so can serve as `groups`.
        pattern : str, optional
            A regular expression that takes the key out of each file's name: its one group, or else
            all that it matches.
        sheet, separator, decimal, encoding : str, optional
            For a file, as in `read`.

        Examples
        --------
        >>> import specfloor as sf
        >>> files = {"file": ["M2_a.spc", "M1_a.spc", "M2_b.spc"]}
        >>> spectra = sf.Spectra([[1], [2], [3]], meta=files)
        >>> lab = {"sample": ["M1", "M2"], "fat": [3.5, 8.0]}
        >>> spectra.join(lab, on="sample", pattern=r"(M\d+)_").meta["fat"]
        array([8. , 3.5, 8. ])
        """
        options = {"sheet": sheet, "separator": separator, "decimal": decimal, "encoding": encoding}
        source = None if self._source is None else np.full(len(self), self._source)
        return self.replace(meta=joined(self.meta, source, table, on, pattern, options))

    def _read_from(self, source: str | None) -> "Spectra":
        """Record the name of the file in these new spectra, and return them."""
        if source is not None:
            vars(self)["_source"] = source
        return self

    @property
    def _description(self) -> Description:
        is_made_up = np.array_equal(self.x_axis, np.arange(len(self.x_axis)))
        return Description(
            len(self.x_axis),
            None if is_made_up else self.x_axis,
            self.x_unit,
            self.y_unit,
            self.map_shape,
            lost_in=self.info.get(LOST_IN),
            info=self.info,
        )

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


def _equal(one: Any, other: Any) -> bool:
    if isinstance(one, np.ndarray) or isinstance(other, np.ndarray):
        return np.array_equal(one, other)
    return one is other or bool(one == other)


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
    array = as_ndarray(values)
    if array.dtype.kind not in "fiub":
        raise TypeError(f"{name} must hold real numbers, not {array.dtype}.")
    single = array.dtype.kind == "f" and array.dtype.itemsize == 4
    return array.astype(np.float32 if single else np.float64, copy=False)
