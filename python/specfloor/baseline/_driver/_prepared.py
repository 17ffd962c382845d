"""A method whose parameters are checked once, for spectra that come one at a time."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._data import Axis, Floats, Unwrapped, check_axis
from ..._runtime import thread_count
from ._methods import check_method


class Prepared:
    """Runs a method on bare arrays of floats, whose number of channels the caller has checked.

    `shape` is what the weights must fit. `axis` is one that is known to be valid, and saves the
    check of an `x_axis` among the `parameters`. `unwanted` are details that need not be made.
    `job` and `weights` are what the core gets, and `warn` reports the status that it gives back.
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
        self._task = task = check_method(method).task(given, axis, shape, threads)
        task.details = {name: each for name, each in task.details.items() if name not in unwanted}
        self.job, self.weights, self.warn = task.job, task.weights, task.warn

    def correct(self, X: NDArray[Any]) -> NDArray[Any]:
        """Return the rows of a matrix, corrected."""
        return self._task.correct(Unwrapped(X))

    def fit(self, y: Floats) -> tuple[Floats, Mapping[str, Any]]:
        """Return the baselines of float64 spectra, and their details."""
        fit = self._task.run(Unwrapped(y), np.empty(y.shape))
        self.warn(fit.status)
        return fit.baseline, fit.details
