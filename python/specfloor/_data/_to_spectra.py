"""Whatever holds spectra, as a `Spectra` with its labels in `meta`."""

import re
from collections import Counter
from numbers import Real
from typing import Any

import numpy as np

from ._axis import as_axis
from ._containers import channel_positions, describe, unwrap
from ._labels import label_numbers
from ._libraries import is_instance
from ._spectra import Spectra


def to_spectra(given: Any) -> tuple[Spectra, bool]:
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
        return Spectra(
            unwrap(given[names[is_channel].tolist()], "spectra").rows(), x_axis, meta
        ), True
    if is_instance(given, "xarray", "DataArray") and given.ndim > 1:
        return _from_xarray(given)
    positions = channel_positions(given)
    inside = unwrap(given, "spectra")
    # A cube without a container has no shape to be written with, and `Spectra` says what to do.
    values = inside.rows() if np.ndim(inside.values) in (1, 2) else inside.values
    return Spectra(values, positions), positions is not None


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
    found = describe(array)
    spectra = Spectra(
        unwrap(array, "spectra").rows(),
        found.x_axis,
        meta,
        x_unit=found.x_unit,
        y_unit=found.y_unit,
        map_shape=found.map_shape,
        info=found.info,
    )
    return spectra, found.x_axis is not None
