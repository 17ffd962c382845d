"""The few spectra of a batch that a figure shows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._data import Floats, Rows, Spectra, check_orientation, find_axis
from .._runtime import check_int
from ._axes import floats, positions


@dataclass(frozen=True, slots=True)
class Shown:
    x: NDArray[Any]
    is_counted: bool
    """Whether `x` only counts the channels."""
    total: int
    rows: Rows
    """The numbers of the spectra shown, in C order."""
    spectra: Floats
    baselines: Floats | None
    names: list[Any] | None
    """For all the spectra, shown or not."""

    @classmethod
    def of(
        cls,
        X: Any,
        baseline: Any,
        x_axis: ArrayLike | None,
        labels: Sequence[Any] | None,
        max_spectra: int,
        only: int | None = None,
    ) -> "Shown":
        """Read up to `max_spectra` evenly spaced spectra, or the one of the number `only`."""
        most = check_int("max_spectra", max_spectra, 1)
        x_axis = find_axis(X) if x_axis is None else x_axis
        values = indexable(X)
        if not values.ndim or not values.size:
            raise ValueError(f"X has shape {values.shape}, so there is no spectrum to draw.")
        check_orientation(values)
        x, total = positions(x_axis, values.shape[-1]), values.size // values.shape[-1]
        names = None if labels is None else [labels] if isinstance(labels, str) else list(labels)
        if names is not None and len(names) != total:
            raise ValueError(f"labels has {len(names)} names, but there are {total} spectra.")
        if only is None:
            rows = np.linspace(0, total - 1, min(total, most)).round().astype(np.intp)
        else:
            rows = np.array([check_int("spectrum", only, 0, total - 1)])
        baselines = None
        if baseline is not None:
            floors = indexable(baseline.baseline if hasattr(baseline, "n_iter") else baseline)
            if floors.shape != values.shape:
                raise ValueError(f"baseline has shape {floors.shape}, but X has {values.shape}.")
            baselines = _read(floors, rows)
        return cls(x, x_axis is None, total, rows, _read(values, rows), baselines, names)


def indexable(X: Any) -> Any:
    """Leave memory maps, Dask and xarray unread."""
    if isinstance(X, Spectra):
        return X.X
    is_array = hasattr(X, "shape") and not hasattr(X, "iloc") and not hasattr(X, "columns")
    return X if is_array else floats(X)


def _read(values: Any, rows: Rows) -> Floats:
    places = [np.unravel_index(row, values.shape[:-1]) if values.ndim > 1 else () for row in rows]
    return np.array([floats(values[at]) for at in places])


def zoomed_limits(spectra: Floats, baselines: Floats) -> tuple[float, float] | None:
    """Return limits that show the baselines and the feet of the peaks, if the peaks dwarf those."""
    usable = np.isfinite(spectra) & np.isfinite(baselines)
    if not usable.any():
        return None
    y, z = spectra[usable], baselines[usable]
    residuals = y - z
    # Without noise or drift, a fiftieth of the tallest peak shows whether its foot is cut.
    room = max(np.ptp(z) / 2, 12 * np.median(np.abs(residuals)), np.abs(residuals).max() / 50)
    low = z.min() - min(room, max(-residuals.min(), room / 5))
    high = z.max() + min(room, max(residuals.max(), room / 5))
    return (float(low), float(high)) if 0 < high - low < np.ptp(y) / 2 else None
