"""A method whose parameters are checked once, for spectra that come one at a time."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._data import Axis, Unwrapped, check_axis
from .._runtime import thread_count
from ._fit import warn_of
from ._methods import check_method
from ._recipe import Array


class Prepared:
    """Runs a method on bare arrays of floats, whose number of channels the caller has checked.

    `shape` is what the weights must fit. `axis` is one that is known to be valid, and saves the
    check of an `x_axis` among the `parameters`. `unwanted` are details that need not be made.
    """

    def __init__(
        self,
        method: str,
        shape: tuple[int, ...],
        parameters: Mapping[str, Any],
        axis: Axis | None = None,
        unwanted: Collection[str] = (),
    ) -> None:
        given = dict(parameters)
        if (x_axis := given.pop("x_axis", None)) is not None:
            axis = check_axis(x_axis, shape[-1])
        threads = thread_count(given.pop("threads", None))
        self._task, self._weights, _ = check_method(method).task(given, axis, shape, threads, True)
        self._task.details = {k: v for k, v in self._task.details.items() if k not in unwanted}

    def correct(self, X: NDArray[Any]) -> NDArray[Any]:
        """Return the rows of a matrix, corrected."""
        spectra = Unwrapped(X)
        corrected = np.empty(X.shape, spectra.result_dtype)
        _, status = self._task.job.run(spectra, self._weights, None, corrected)
        warn_of(self._task.name, status)
        return corrected

    def fit(self, y: Array) -> tuple[Array, Mapping[str, Any]]:
        """Return the baselines of float64 spectra, and their details."""
        fitted = self._task.run(Unwrapped(y), self._weights, np.empty(y.shape), None)
        warn_of(self._task.name, fitted.status)
        return fitted.baseline, fitted.details
