"""Chains of fitted steps."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._compiled import Operation, in_python
from .._data import Axis, Description, Spectra, describe, is_instance
from ._described import Described
from ._links import FittedPipeline, describe_after, expected_by, is_ours, links_of, needs_neighbours
from ._step import FittedStep


class FittedRecipe(FittedPipeline, Described):
    steps: Sequence[Any]

    # What `fit` was given. It matters where the first step is another library's, and keeps none.
    _n_channels: int | None = None
    _x_axis: Axis | None = None
    _x_unit: str | None = None
    _y_unit: str | None = None

    def _expects(self) -> Description | None:
        links = links_of(self)
        if self._n_channels is None or (links and isinstance(links[0].step, Described)):
            return expected_by(links)
        return Description(self._n_channels, self._x_axis, self._x_unit, self._y_unit)

    def _describe(self, arriving: Description) -> Description:
        for link in links_of(self):
            arriving = describe_after(link.step, arriving)
        return arriving


def compiled_step(step: Any, like: Any = None, *, spares_gaps: bool = True) -> Operation:
    """Return the operation of any fitted step; that of another library runs in Python.

    With `spares_gaps`, a spectrum whose gaps such a step refuses becomes NaN, and stops no other. A
    step that compares replicates or neighbours finds them in the container `like`.
    """
    if not (isinstance(step, FittedStep) and is_ours(step)):
        transform = step.transform
        operation = in_python(lambda X: as_array(transform(X)))
        if spares_gaps:
            operation.function = sparing_gaps(step, transform)
    elif step._needs_neighbours:
        operation = in_python(partial(_among_neighbours, step.transform, like))  # type: ignore[attr-defined]
    else:
        return step._operation() or in_python(step._transform_block)
    operation.needs_all = needs_neighbours(step)
    return operation


def _among_neighbours(transform: Callable[[Any], Any], like: Any, X: NDArray[Any]) -> NDArray[Any]:
    meta = like.meta if isinstance(like, Spectra) else None
    return transform(Spectra(X, meta=meta, map_shape=describe(like).map_shape))


def as_array(result: Any) -> NDArray[Any]:
    """Return what another library's step gave as a dense array."""
    return (
        result.toarray() if is_instance(result, "scipy.sparse", "spmatrix") else np.asarray(result)
    )


def sparing_gaps(
    step: Any, function: Callable[[NDArray[Any]], Any]
) -> Callable[[NDArray[Any]], NDArray[Any]]:
    """Return `function`, a method of `step`, with NaN for each spectrum that it refuses."""
    allows_nan = hasattr(step, "__sklearn_tags__") and step.__sklearn_tags__().input_tags.allow_nan

    def apply(X: NDArray[Any]) -> NDArray[Any]:
        is_missing = ~np.isfinite(X)
        refused = is_missing.all(axis=1) if allows_nan else is_missing.any(axis=1)
        if not refused.any():
            return as_array(function(X))
        # The rows keep their places, for a step that looks at neighbours or at labels.
        ramp = np.linspace(1, 2, X.shape[1], dtype=X.dtype)
        result = as_array(function(np.where(refused[:, None], ramp, X)))
        result = result.astype(result.dtype if result.dtype.kind == "f" else object)
        result[refused] = np.nan if result.dtype.kind == "f" else None
        return result

    return apply
