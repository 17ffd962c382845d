"""Holds a method that is written in Python to the rules that the core keeps for the others."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._batch import Status
from ..._data import Axis, Floats
from ._setup import BlockFit, SpectraBlock


@dataclass(slots=True)
class PythonKernel:
    """Takes the arguments of `_core.fit_baselines`, and corrects in place."""

    compute: Callable[[SpectraBlock], BlockFit]
    axis: Axis
    large_details: bool
    run: Callable[..., BlockFit]

    def __call__(
        self,
        settings: object,
        channels: int,
        spectra: None,
        baseline: NDArray[Any] | None,
        corrected: NDArray[Any],
        exclude: NDArray[np.bool_] | None,
        weights: Floats | None,
        n_iter: NDArray[np.int64],
        status: NDArray[np.uint8],
        threads: int,
        details: list[tuple[str, int | None, Floats]],
    ) -> None:
        shape = status.size, channels
        corrected, n_iter, status = corrected.reshape(shape), n_iter.ravel(), status.ravel()
        y = corrected.astype(np.float64)
        usable = np.isfinite(y)
        if not usable.all():
            corrected[~usable] = y[~usable] = np.nan
        if exclude is not None:
            y[:, exclude], usable[:, exclude] = np.nan, False
        alive = usable.any(axis=1)
        at = slice(None) if alive.all() else alive
        z = np.full(y.shape, np.nan)
        status[:] = Status.TOO_FEW_POINTS
        for _, _, array in details:
            array.fill(np.nan)
        if alive.any():
            if weights is not None and weights.ndim > 1:
                weights = weights.reshape(shape)[at]
            rows = SpectraBlock(y[at], weights, self.axis, threads, self.large_details, self.run)
            with np.errstate(all="ignore"):
                fitted = self.compute(rows)
            z[at], n_iter[at], status[at] = fitted.baseline, fitted.n_iter, fitted.status
            _level_constants(y, z)
            status[(status < Status.TOO_FEW_POINTS) & ~np.isfinite(z).all(axis=1)] = Status.FAILED
            failed = status >= Status.TOO_FEW_POINTS
            z[failed], n_iter[failed] = np.nan, 0
            for name, _, array in details:
                target, values = array.reshape(len(y), -1), np.asarray(fitted.details[name])
                target[at] = values.reshape(len(values), -1) if values.ndim else values
                target[failed] = np.nan
        with np.errstate(all="ignore"):
            if baseline is not None:
                baseline.reshape(shape)[:] = z
            np.subtract(corrected, z, out=corrected)


def _level_constants(y: Floats, z: Floats) -> None:
    """Make each constant spectrum its own baseline."""
    for row in np.flatnonzero(~((y[:, 0] < y[:, -1]) | (y[:, 0] > y[:, -1]))):
        if (level := np.fmax.reduce(y[row])) == np.fmin.reduce(y[row]):
            z[row] = level
