"""Feeds arrays of any layout to the core, a block at a time, so that memory stays flat."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._data import Unwrapped
from ._runtime import check_float, check_int

_BLOCK_VALUES = 2**20

Kernel = Callable[..., None]
"""Takes the arguments of `_core.fit_baselines` that follow the method's name."""

Outputs = Sequence[tuple[str, int | None, NDArray[np.float64]]]
"""For each detail: its name, its values for one spectrum (None: one a channel), and the array."""


class Status(IntEnum):
    """How a fit ended; the twin of `Status` in rust/core/src/batch/row.rs."""

    CONVERGED = 0
    SETTLED = 1
    MOVING = 2
    UNCLASSIFIED = 3
    TOO_FEW_POINTS = 4
    FAILED = 5


@dataclass(slots=True)
class Job:
    """A method with checked parameters, ready for any number of spectra."""

    method: str
    settings: Mapping[str, Any]
    exclude: NDArray[np.bool_] | None
    threads: int
    kernel: Kernel | None = None
    """Stands in for the core, for a method that is written in Python."""
    down: bool = False
    """Whether peaks point down, so that the method must see the spectra upside down."""

    def run(
        self,
        spectra: Unwrapped,
        weights: NDArray[np.float64] | None,
        baseline: NDArray[Any] | None,
        corrected: NDArray[Any] | None,
        details: Outputs = (),
    ) -> tuple[NDArray[np.int64], NDArray[np.uint8]]:
        """Fill the arrays that are given, and return each spectrum's iterations and status.

        `baseline` and `details` are new arrays in C order. `corrected` is either `spectra.values`
        itself or shares no memory with it.
        """
        values = spectra.values
        rows = values.shape[:-1]
        n_iter, status = np.zeros(rows, np.int64), np.zeros(rows, np.uint8)
        as_given = spectra.mask is None and not self.down and self.kernel is None
        if as_given and fits_core(values) and (corrected is None or fits_core(corrected)):
            source = None if corrected is values else values
            self._call(source, baseline, corrected, weights, n_iter, status, details)
            return n_iter, status
        dtype = spectra.result_dtype
        if corrected is not None:
            dtype = np.promote_types(dtype, corrected.dtype)
        # Even of very long spectra, a block holds enough to fill the lanes of every thread.
        most = max(_BLOCK_VALUES // max(values.shape[-1], 1), 8 * self.threads)
        for at in blocks_of(values.shape, most):
            block = np.array(values[at], dtype, order="C")
            if spectra.mask is not None:
                block[spectra.mask[at]] = np.nan
            fitted = None if baseline is None else baseline[at]
            self._turn(block)
            self._call(
                None,
                fitted,
                block,
                weights if weights is None or weights.ndim == 1 else weights[at],
                n_iter[at],
                status[at],
                [(name, size, array[at]) for name, size, array in details],
            )
            self._turn(block)
            self._turn(fitted)
            if corrected is not None:
                corrected[at] = block
        return n_iter, status

    def _turn(self, values: NDArray[Any] | None) -> None:
        if self.down and values is not None:
            np.subtract(0, values, out=values)  # Negation would leave -0.0.

    def _call(
        self,
        spectra: Any,
        baseline: Any,
        corrected: Any,
        weights: Any,
        n_iter: NDArray[np.int64],
        status: NDArray[np.uint8],
        details: Outputs,
    ) -> None:
        channels = (corrected if spectra is None else spectra).shape[-1]
        arrays = spectra, baseline, corrected, self.exclude, weights, n_iter, status
        arguments = self.settings, channels, *arrays, self.threads, details
        if self.kernel is None:
            _core.fit_baselines(self.method, *arguments)
        else:
            self.kernel(*arguments)


def fits_core(array: NDArray[Any]) -> bool:
    """Tell whether the core can read `array` as it is."""
    flags, dtype = array.flags, array.dtype
    return flags.c_contiguous and flags.aligned and dtype.isnative and dtype.char in "fd"


def blocks_of(shape: tuple[int, ...], rows: int) -> Iterator[tuple[Any, ...]]:
    """Yield indices that cut an array into views of at most `rows` spectra, in C order."""
    if math.prod(shape[:-1]) <= rows:
        yield (...,)
        return
    axis = next(k for k in range(len(shape)) if math.prod(shape[k + 1 : -1]) <= rows)
    step = rows // math.prod(shape[axis + 1 : -1])
    for outer in np.ndindex(shape[:axis]):
        for start in range(0, shape[axis], step):
            yield (*outer, slice(start, start + step))


def check_penalty(lam: float, diff_order: int) -> dict[str, Any]:
    """Return the settings of a difference penalty."""
    return {
        "lam": check_float("lam", lam, 0, strict=True),
        "diff_order": check_int("diff_order", diff_order, 1, 100),
    }
