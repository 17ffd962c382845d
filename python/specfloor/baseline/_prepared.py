"""A method whose parameters are checked once, for spectra that come one at a time."""

from collections.abc import Mapping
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
    check of an `x_axis` among the `parameters`.
    """

    def __init__(
        self,
        method: str,
        shape: tuple[int, ...],
        parameters: Mapping[str, Any],
        axis: Axis | None = None,
    ) -> None:
        given = dict(parameters)
        if (x_axis := given.pop("x_axis", None)) is not None:
            axis = check_axis(x_axis, shape[-1])
        threads = thread_count(given.pop("threads", None))
        self._task, self._weights, _ = check_method(method).task(given, axis, shape, threads, True)

    def correct(self, X: NDArray[Any]) -> NDArray[Any]:
        """Return the rows of a matrix, corrected."""
        corrected, status = self._task.job.correct(X, self._weights)
        warn_of(self._task.name, status)
        return corrected

    def fit(self, y: Array) -> tuple[Array, Mapping[str, Any]]:
        """Return the baselines of float64 spectra, and their details."""
        fitted = self._task.run(Unwrapped(y), self._weights, np.empty(y.shape), None)
        warn_of(self._task.name, fitted.status)
        return fitted.baseline, fitted.details
