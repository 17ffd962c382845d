"""Runs a method whose parameters are checked, in memory, and warns of the spectra in trouble."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._batch import Job, Status
from .._data import Unwrapped
from .._runtime import warn_about
from ._recipe import Array, Detail, Fitted

_SETTLED = int(Status.SETTLED)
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


@dataclass(slots=True)
class Task:
    """A job, the name that warnings give it, and the details to make."""

    name: str
    job: Job
    details: Mapping[str, Detail]

    def run(
        self, spectra: Unwrapped, weights: Array | None, baseline: Any, corrected: Any
    ) -> Fitted:
        """Fill the arrays that are given, with no warning."""
        shape = spectra.values.shape
        outputs: list[tuple[str, int | None, Array]] = []
        for name, detail in self.details.items():
            if detail.size == "channels":
                outputs.append((name, None, np.empty(shape)))
            else:
                tail = detail.tail(shape[-1])
                outputs.append((name, math.prod(tail), np.empty(shape[:-1] + tail)))
        n_iter, status = self.job.run(spectra, weights, baseline, corrected, outputs)
        details = {}
        for name, _, values in outputs:
            details[name] = self._convert(name, values)
        return Fitted(baseline, n_iter, status, details)

    def _convert(self, name: str, values: Array) -> Any:
        detail = self.details[name]
        if detail.signed and self.job.down:
            np.subtract(0, values, out=values)
        if detail.dtype is np.bool_:
            return values > 0
        if detail.dtype is not np.float64:
            values = np.where(values == values, values, 0).astype(detail.dtype)
        return values if values.ndim else values[()]

    def fit(
        self,
        spectra: Unwrapped,
        weights: Array | None,
        keep_baseline: bool,
        origin: tuple[int, ...] | None = None,
    ) -> tuple[Any, Any, Any, Any, Any]:
        """Return the fields of a `BaselineFit` as new arrays. `origin` places a block."""
        shape, dtype = spectra.values.shape, spectra.result_dtype
        baseline = np.empty(shape, dtype) if keep_baseline else None
        corrected = np.empty(shape, dtype)
        fitted = self.run(spectra, weights, baseline, corrected)
        warn_of(self.name, fitted.status, origin)
        return baseline, corrected, fitted.n_iter[()], fitted.status[()] == 0, fitted.details


def warn_of(method: str, status: NDArray[np.uint8], origin: tuple[int, ...] | None = None) -> None:
    """Issue one warning that names the spectra in trouble, if there are any."""
    if (status.item() if status.size == 1 else status.max(initial=0)) > _SETTLED:
        troubles = {f"{method}: {text}": status == kind for kind, text in _TROUBLES.items()}
        warn_about(troubles, origin)
