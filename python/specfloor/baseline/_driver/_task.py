"""Runs a method whose parameters are checked, in memory, and warns of the spectra in trouble."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._batch import Job, Status
from ..._data import Floats, Unwrapped
from ..._runtime import warn_about
from ._result import BaselineFit
from ._setup import BlockFit, Detail

_SETTLED = int(Status.SETTLED)
_COMMON_FIELDS = len(fields(BaselineFit))
_TROUBLES = {
    Status.TOO_FEW_POINTS: "too few usable points in {}: the result there is NaN.",
    Status.FAILED: (
        "no baseline that can be trusted for {}: the result there is NaN. Try less extreme "
        "parameters, or look for values near the limit of the data type."
    ),
    Status.UNCLASSIFIED: (
        "could not tell baseline from peaks in {}: no channel passed as baseline, or the noise "
        "seems to be zero, as in sparse counts. Widen the window, raise the threshold, or use "
        "another method."
    ),
    Status.MOVING: (
        "{max_iter} was reached in {} while the baseline still moved by more than 0.1% of the "
        "range. Raise {max_iter}, or try other parameters."
    ),
}

Origin = tuple[int, ...] | None
"""Where a block starts in a larger array, so that a warning names the right spectra."""


@dataclass(slots=True)
class Task:
    """A job with its weights, the name that warnings give it, and what its fit is to hold."""

    name: str
    job: Job
    weights: Floats | None
    details: Mapping[str, Detail]
    result: type[BaselineFit]

    def correct(self, spectra: Unwrapped, origin: Origin = None) -> Any:
        """Return the corrected spectra, in the container that they came in."""
        corrected = np.empty(spectra.values.shape, spectra.result_dtype)
        self.warn(self.job.run(spectra, self.weights, None, corrected)[1], origin)
        return spectra.wrap(corrected)

    def fit(self, spectra: Unwrapped, origin: Origin = None) -> BaselineFit:
        """Return the whole fit."""
        shape, dtype = spectra.values.shape, spectra.result_dtype
        corrected = np.empty(shape, dtype)
        fit = self.run(spectra, np.empty(shape, dtype), corrected)
        self.warn(fit.status, origin)
        arrays = fit.baseline, corrected, fit.n_iter[()], fit.status[()] == 0
        return self.labelled(spectra, *arrays, fit.details)

    def labelled(
        self,
        spectra: Unwrapped,
        baseline: Any,
        corrected: Any,
        n_iter: Any,
        converged: Any,
        details: dict[str, Any],
    ) -> BaselineFit:
        """Make the result from NumPy or Dask arrays, with the labels of `spectra`."""
        values = [spectra.wrap(baseline), spectra.wrap(corrected), n_iter, converged]
        if self.result is not BaselineFit:
            own = fields(self.result)[_COMMON_FIELDS:]
            values += [spectra.wrap(details[each.name]) for each in own]
        return self.result(*values, details=details)

    def run(
        self, spectra: Unwrapped, baseline: NDArray[Any], corrected: NDArray[Any] | None = None
    ) -> BlockFit:
        """Fill the arrays that are given, with no warning."""
        shape = spectra.values.shape
        outputs: list[tuple[str, int | None, Floats]] = []
        for name, detail in self.details.items():
            if detail.size == "channels":
                outputs.append((name, None, np.empty(shape)))
            else:
                tail = detail.tail(shape[-1])
                outputs.append((name, math.prod(tail), np.empty(shape[:-1] + tail)))
        n_iter, status = self.job.run(spectra, self.weights, baseline, corrected, outputs)
        details = {}
        for name, _, values in outputs:
            details[name] = self._convert(name, values)
        return BlockFit(baseline, n_iter, status, details)

    def warn(self, status: NDArray[np.uint8], origin: Origin = None) -> None:
        """Issue one warning that names the spectra in trouble, if there are any."""
        if (status.item() if status.size == 1 else status.max(initial=0)) > _SETTLED:
            troubles = {f"{self.name}: {text}": status == kind for kind, text in _TROUBLES.items()}
            warn_about(troubles, origin)

    def _convert(self, name: str, values: Floats) -> NDArray[Any] | np.generic:
        detail = self.details[name]
        if detail.signed and self.job.down:
            np.subtract(0, values, out=values)
        if detail.dtype is np.bool_:
            return values > 0
        if detail.dtype is not np.float64:
            values = np.where(values == values, values, 0).astype(detail.dtype)
        return values if values.ndim else values[()]
