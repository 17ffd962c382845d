"""The one way into and out of every container: data type, shape, missing values and labels."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._description import Description
from ._labels import label_numbers, only_count
from ._libraries import as_ndarray, is_instance, is_lazy, is_masked
from ._orientation import check_dimensions
from ._spectra import Spectra
from ._types import Axis

_FLOAT32 = np.dtype(np.float32)
_FLOAT64 = np.dtype(np.float64)


@dataclass(slots=True)
class Unwrapped:
    """Spectra without their container."""

    values: Any
    """A NumPy or Dask array of real numbers, channels last. It may be the caller's own memory."""
    mask: NDArray[np.bool_] | None = None
    """True at masked values."""
    wrap: Callable[[Any], Any] = lambda result: result
    """Puts an array of the same shape into the same kind of container."""

    @property
    def result_dtype(self) -> np.dtype[Any]:
        """float32 for float32 in either byte order, and float64 for all else."""
        return _FLOAT32 if self.values.dtype.char == "f" else _FLOAT64

    def rows(self) -> NDArray[Any]:
        """Return the spectra in memory as the rows of a float matrix, with NaN where masked."""
        values = np.asarray(as_ndarray(self.values), self.result_dtype)
        if self.mask is not None:
            values = np.where(self.mask, values.dtype.type(np.nan), values)
        return values if values.ndim == 2 else values.reshape(-1, values.shape[-1])


def unwrap(X: Any, name: str = "X") -> Unwrapped:
    """Take the numbers out of `X`, without a copy where it holds them as one array."""
    if type(X) is np.ndarray or is_lazy(X):
        return Unwrapped(_real(X, name))
    if isinstance(X, Spectra):
        return Unwrapped(X.X)
    wrap = partial(rewrap, X)
    if is_instance(X, "numpy.ma", "MaskedArray"):
        return Unwrapped(_real(np.asarray(X.data), name), np.ma.getmaskarray(X), wrap)
    if is_instance(X, "pandas", "DataFrame"):
        return Unwrapped(_from_pandas(X, dict(enumerate(X.dtypes)), name), wrap=wrap)
    if is_instance(X, "pandas", "Series"):
        return Unwrapped(_from_pandas(X, {0: X.dtype}, name), wrap=wrap)
    if is_instance(X, "polars", "DataFrame"):
        return Unwrapped(_from_polars(X, name), wrap=wrap)
    if is_instance(X, "xarray", "DataArray"):
        check_dimensions(X.dims, name)
        return Unwrapped(unwrap(X.data, name).values, wrap=wrap)
    if is_masked(X):
        return unwrap(np.ma.array(X), name)
    try:
        values = np.asarray(X)
    except ValueError as error:
        raise ValueError(
            f"The spectra in {name} differ in length. Interpolate them onto one axis, or pass "
            "them one at a time."
        ) from error
    if values.ndim == 0 and values.dtype.kind in "OUS":
        remedy = "For a file use sf.read(path), and for a sparse matrix its toarray()."
        raise TypeError(f"{name} must be an array of numbers, not a {type(X).__name__}. {remedy}")
    return Unwrapped(_real(values, name))


def plain(X: Any) -> Any:
    """Return `X` in a form whose numbers scikit-learn's checks read rightly.

    They would drop a mask, and use the numbers beneath it. A frame is left to them, for its names.
    """
    if isinstance(X, Spectra):
        return X.X
    if is_instance(X, "pandas", "Series"):  # One spectrum.
        return unwrap(X).rows()
    if is_masked(X) or is_lazy(X) or is_instance(X, "xarray", "DataArray"):
        X = as_ndarray(X)
    if isinstance(X, np.ndarray) and not X.dtype.isnative:
        return X.astype(X.dtype.newbyteorder("="))
    return X


def rewrap(X: Any, values: Any, description: Description | None = None) -> Any:
    """Put `values` into the kind of container that `X` is, with its labels for the spectra.

    The channels and units are those of `X` too, unless a `description` gives others.
    """
    if isinstance(X, Spectra):
        if description is None:
            return X.replace(X=values)
        units = {"x_unit": description.x_unit, "y_unit": description.y_unit}
        return X.replace(X=values, x_axis=description.x_axis, info=description.info, **units)
    if is_instance(X, "numpy.ma", "MaskedArray"):
        mask = np.ma.getmaskarray(X).copy() if description is None else np.isnan(values)
        return np.ma.MaskedArray(values, mask)
    if is_instance(X, "xarray", "DataArray"):
        return _to_xarray(X, values, description)
    labels = _columns(X) if description is None else description.labels
    if labels is None and description is not None:
        labels = description.x_axis
    if is_instance(X, "pandas", "DataFrame"):
        return type(X)(values, index=X.index, columns=labels, copy=False)
    if is_instance(X, "pandas", "Series"):
        return type(X)(values, index=labels, name=X.name, copy=False)
    if is_instance(X, "polars", "DataFrame"):
        return type(X)(values, None if labels is None else list(map(str, labels)), orient="row")
    return values


def _to_xarray(X: Any, values: Any, description: Description | None) -> Any:
    # The encoding is dropped: it could store corrected spectra as the raw ones' integers.
    if description is None:
        return X.copy(deep=False, data=values).drop_encoding()
    dim, name, old, new = X.dims[-1], _coordinate(X), channel_positions(X), description.x_axis
    if values.shape == X.shape and (old is new or np.array_equal(old, new)):  # type: ignore[arg-type]
        coords = dict(X.coords)
    elif old is not None and new is not None and np.array_equal(old[np.isin(old, new)], new):
        coords = dict(X.isel({dim: np.isin(old, new)}).coords)
    else:
        coords = {key: each for key, each in X.coords.items() if dim not in each.dims}
        if new is not None:
            attrs = _with_unit({} if name is None else X[name].attrs, description.x_unit)
            coords[dim if name is None else name] = (dim, new, attrs)
    attrs = _with_unit(description.info, description.y_unit)
    return type(X)(values, coords, X.dims, X.name, attrs).drop_encoding()


def _with_unit(attrs: Any, unit: str | None) -> dict[str, Any]:
    others = {key: value for key, value in attrs.items() if key != "units"}
    return {**others, "units": unit} if unit else others


def describe(X: Any) -> Description:
    """Return what the container `X` says of its spectra."""
    shape = getattr(X, "shape", ())
    n_channels, map_shape = shape[-1] if shape else None, shape[:-1] if len(shape) > 2 else None
    if type(X) is np.ndarray:
        return Description(n_channels, map_shape=map_shape)
    if isinstance(X, Spectra):
        return X._description
    x_axis = channel_positions(X)
    if is_instance(X, "xarray", "DataArray") and shape:
        name = _coordinate(X)
        x_unit, y_unit = (
            unit if isinstance(unit := attrs.get("units"), str) and unit else None
            for attrs in ({} if name is None else X[name].attrs, X.attrs)
        )
        info = _with_unit(X.attrs, None)
        return Description(n_channels, x_axis, x_unit, y_unit, map_shape, info=info)
    return Description(n_channels, x_axis, map_shape=map_shape, labels=_columns(X))


def _columns(X: Any) -> Any:
    if is_instance(X, "pandas", "DataFrame") or is_instance(X, "pandas", "Series"):
        return X.axes[-1]
    return np.array(X.columns, dtype=object) if is_instance(X, "polars", "DataFrame") else None


def channel_labels(X: Any) -> NDArray[Any] | None:
    """Return the labels along the last axis of `X`, or None if it has none."""
    if type(X) is np.ndarray:
        return None
    if isinstance(X, Spectra):
        return X.x_axis
    if is_instance(X, "xarray", "DataArray"):
        name = _coordinate(X) if X.ndim else None
        return None if name is None else X[name].to_numpy()
    labels = _columns(X)
    if labels is None or isinstance(labels, np.ndarray):
        return labels
    return np.asarray(labels if labels.nlevels > 1 else labels.infer_objects())


def _coordinate(X: Any) -> Any:
    """Name the last dimension's own coordinate, or else the only other that could be an axis."""
    dim = X.dims[-1]
    along = {name: each.to_numpy() for name, each in X.coords.items() if each.dims == (dim,)}
    if dim in along and not only_count(along[dim]):
        return dim
    others = [
        key for key, each in along.items() if each.dtype.kind in "fiu" and not only_count(each)
    ]
    return others[0] if len(others) == 1 else dim if dim in along else None


def channel_positions(X: Any) -> Axis | None:
    """Return the numbers that label the channels of `X`, in whatever order, for `check_same_axis`.

    Those that count from 0 are what a container makes up, and give None.
    """
    labels = channel_labels(X)
    numbers = None if labels is None else label_numbers(labels)
    if numbers is None or np.array_equal(numbers, np.arange(len(numbers))):
        return None
    return numbers


def _from_pandas(X: Any, dtypes: dict[int, Any], name: str) -> NDArray[Any]:
    for position, dtype in dtypes.items():
        if dtype.kind not in "fiub" and X.ndim == 2:
            column = X.iloc[:, position]
            if column.infer_objects().dtype.kind not in "fiub":
                raise TypeError(
                    f"Column {X.columns[position]!r} of {name} holds {dtype}, but spectra must be "
                    f"numbers. Move labels to the index: {name}.set_index({X.columns[position]!r})."
                )
    if all(isinstance(dtype, np.dtype) for dtype in dtypes.values()):
        return _real(X.to_numpy(), name)
    single = all(str(dtype).lower() == "float32" for dtype in dtypes.values())
    return X.to_numpy(dtype=_FLOAT32 if single else _FLOAT64, na_value=np.nan)


def _from_polars(X: Any, name: str) -> NDArray[Any]:
    for column, dtype in X.schema.items():
        if not (dtype.is_numeric() or dtype.to_python() is bool):
            raise TypeError(
                f"Column {column!r} of {name} holds {dtype}, but spectra must be numbers. Leave "
                f"labels out: {name}.drop({column!r})."
            )
    return _real(X.to_numpy(order="c"), name)


def _real(values: Any, name: str) -> Any:
    if values.dtype.kind == "O":
        try:
            values = values.astype(_FLOAT64)
        except (TypeError, ValueError) as error:
            raise TypeError(f"{name} must hold real numbers only: {error}.") from error
    if values.dtype.kind not in "fiub":
        raise TypeError(
            f"{name} holds {values.dtype}, but must hold real numbers. Convert it first."
        )
    if values.ndim == 0:
        raise ValueError(f"{name}={values} is one number, but must have a last axis of channels.")
    return values


def as_floats(value: ArrayLike, name: str) -> NDArray[np.float64]:
    """Return a small argument as an aligned float64 array in C order; masked values become NaN."""
    if type(value) is np.ndarray and value.dtype is _FLOAT64 and value.ndim and value.flags.carray:
        return value
    given = unwrap(value, name)
    values = np.require(as_ndarray(given.values), _FLOAT64, ["C", "A"])
    return values if given.mask is None else np.where(given.mask, np.nan, values)
