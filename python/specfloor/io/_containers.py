"""Whatever holds spectra, as the `Spectra` that is written."""

import re
from collections import Counter
from numbers import Real
from typing import Any

import numpy as np

from .._data import Spectra, as_axis, channel_positions, is_instance, label_numbers, unwrap


def as_spectra(given: Any) -> tuple[Spectra, bool]:
    """Return the spectra with their labels, and whether they have an axis."""
    if isinstance(given, Spectra):
        return given, True
    if is_instance(given, "pandas", "DataFrame"):
        is_channel, x_axis = _channels(list(given.columns))
        labels = given.loc[:, ~is_channel]
        if any(given.index.names) or given.index.tolist() != list(range(len(given))):
            labels = labels.reset_index()
        meta = {name: column.to_numpy() for name, column in labels.items()}
        channels = given.loc[:, is_channel]
        dtype = np.float32 if (channels.dtypes == np.float32).all() else np.float64
        return Spectra(channels.to_numpy(dtype, na_value=np.nan), x_axis, meta), True
    if is_instance(given, "polars", "DataFrame"):
        is_channel, x_axis = _channels(given.columns)
        names = np.array(given.columns)
        meta = {name: given[name].to_numpy() for name in names[~is_channel].tolist()}
        return Spectra(_values(given[names[is_channel].tolist()]), x_axis, meta), True
    if is_instance(given, "xarray", "DataArray") and given.ndim > 1:
        return _from_xarray(given)
    positions = channel_positions(given)
    return Spectra(_values(given), positions), positions is not None


def _values(given: Any) -> np.ndarray:
    inside = unwrap(given, "spectra")
    values = np.asarray(inside.values)
    return values if inside.mask is None else np.where(inside.mask, np.nan, values)


def _channels(names: list[Any]) -> tuple[np.ndarray, np.ndarray]:
    """Flag the columns that are named by numbers or, failing those, by an axis with units."""

    def position(name: Any) -> float:
        try:
            return float(name) if isinstance(name, Real | str) else np.nan
        except ValueError:
            return np.nan

    positions = np.array([position(name) for name in names])
    if (is_channel := np.isfinite(positions)).any():
        return is_channel, positions[is_channel]
    forms = [re.sub(r"-?\d+([.,]\d+)?", "0", str(name)) for name in names]
    is_channel = np.isin(forms, [form for form, _ in Counter(forms).most_common(1)])
    numbers = label_numbers(np.array(list(map(str, names)), str)[is_channel])
    if numbers is None or len(numbers) < 2 or as_axis(numbers) is None:
        raise ValueError(
            "No column of the DataFrame is named by a number, so none is a channel. Name the "
            "channels by their axis, or pass Spectra(X, x_axis, meta)."
        )
    return is_channel, numbers


def _from_xarray(array: Any) -> tuple[Spectra, bool]:
    """Make rows of a cube. The coordinates that differ between its spectra become labels."""
    *grid, channel = array.dims
    sizes = {dim: array.sizes[dim] for dim in grid}
    meta = {
        name: each.variable.set_dims(sizes).transpose(*grid).to_numpy().ravel()
        for name, each in array.coords.items()
        if each.dims and channel not in each.dims
    }
    x_unit, y_unit = (each.attrs.get("units") for each in (array[channel], array))
    positions = channel_positions(array)
    spectra = Spectra(
        _values(array).reshape(-1, array.shape[-1]),
        positions,
        meta,
        x_unit=x_unit or None,
        y_unit=y_unit or None,
        map_shape=array.shape[:-1] if len(grid) > 1 else None,
        info={key: value for key, value in array.attrs.items() if key != "units"},
    )
    return spectra, positions is not None
