"""The one way in and out for spectra: data type, shape, missing values and labels."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._libraries import is_instance, is_lazy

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


def unwrap(X: Any, name: str = "X") -> Unwrapped:
    """Take the numbers out of `X`, without a copy where it holds them as one array."""
    if type(X) is np.ndarray:
        return Unwrapped(_real(X, name))
    if is_lazy(X):
        return Unwrapped(_real(X, name))
    if is_instance(X, "numpy.ma", "MaskedArray"):
        mask = np.ma.getmaskarray(X)
        return Unwrapped(
            _real(np.asarray(X.data), name),
            mask,
            lambda result: np.ma.MaskedArray(result, mask.copy()),
        )
    if is_instance(X, "pandas", "DataFrame"):
        return Unwrapped(
            _from_pandas(X, dict(enumerate(X.dtypes)), name),
            wrap=lambda result: type(X)(result, index=X.index, columns=X.columns, copy=False),
        )
    if is_instance(X, "pandas", "Series"):
        return Unwrapped(
            _from_pandas(X, {0: X.dtype}, name),
            wrap=lambda result: type(X)(result, index=X.index, name=X.name, copy=False),
        )
    if is_instance(X, "polars", "DataFrame"):
        return Unwrapped(
            _from_polars(X, name), wrap=lambda result: type(X)(result, X.columns, orient="row")
        )
    if is_instance(X, "xarray", "DataArray"):
        # The encoding is dropped: it could store corrected spectra as the raw ones' integers.
        return Unwrapped(
            unwrap(X.data, name).values,
            wrap=lambda result: X.copy(deep=False, data=result).drop_encoding(),
        )
    if isinstance(X, list | tuple) and any(is_instance(x, "numpy.ma", "MaskedArray") for x in X):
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
    values = np.require(np.asarray(given.values), _FLOAT64, ["C", "A"])
    return values if given.mask is None else np.where(given.mask, np.nan, values)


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
