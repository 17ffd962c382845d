"""What every method does once its own parameters are checked."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._batch import Job, Kernel, Status
from .._data import (
    Unwrapped,
    check_exclude,
    check_orientation,
    check_weights,
    find_axis,
    is_lazy,
    unwrap,
)
from .._runtime import thread_count, warn_about
from ._out import Correction, write_to

Settings = Mapping[str, Any]
"""Numbers, flags, float64 vectors or None, by the names that the method's Rust file asks for."""


@dataclass(frozen=True, eq=False)
class BaselineFit:
    """The result of a baseline method.

    Attributes
    ----------
    baseline : array
        The baselines, with the shape and the labels of the spectra. They bridge missing values.
    corrected : array
        The spectra minus their baselines; NaN where a value is missing.
    n_iter : array of int
        The number of fits made for each spectrum.
    converged : array of bool
        False for a spectrum that reached `max_iter` or got no baseline.
    """

    baseline: Any
    corrected: Any
    n_iter: Any
    converged: Any


def fit(
    method: str,
    X: Any,
    settings: Settings | Callable[[NDArray[np.float64]], Settings],
    x_axis: ArrayLike | None,
    exclude: ArrayLike | None,
    threads: int | None,
    *,
    weights: ArrayLike | None = None,
    kernel: Kernel | None = None,
) -> BaselineFit:
    """Run `method` on `X`.

    Where the settings depend on the axis or on the number of channels, pass a function. It gets
    `x_axis`, or the channel numbers if there is none.
    """
    correction = X if isinstance(X, Correction) else None
    spectra = unwrap(correction.X if correction else X)
    shape = spectra.values.shape
    lazy = is_lazy(spectra.values)
    if lazy and np.isnan(shape).any():
        raise ValueError(f"X has the unknown shape {shape}. Call X.compute_chunk_sizes() first.")
    check_orientation(spectra.values)
    axis = find_axis(correction.X if correction else X, x_axis, shape[-1])
    if callable(settings):
        settings = settings(np.arange(shape[-1], dtype=np.float64) if axis is None else axis)
    job = Job(
        method,
        settings,
        None if exclude is None else check_exclude(exclude, shape[-1]),
        # Dask runs blocks side by side already.
        1 if lazy and threads is None else thread_count(threads),
        kernel,
    )
    checked = None if weights is None else check_weights(weights, shape)
    if correction and correction.out is not None:
        _, status = write_to(correction.out, job, spectra, checked)
        _warn_of(job.method, status)
        return BaselineFit(None, correction.out, None, None)
    if lazy:
        from ._lazy import fit_lazily

        result = fit_lazily(fit_in_memory, job, spectra, checked, correction is None)
    else:
        result = fit_in_memory(job, spectra, checked, correction is None)
    baseline, corrected, n_iter, converged = result
    baseline = None if baseline is None else spectra.wrap(baseline)
    return BaselineFit(baseline, spectra.wrap(corrected), n_iter, converged)


def fit_in_memory(
    job: Job,
    spectra: Unwrapped,
    weights: NDArray[np.float64] | None,
    keep_baseline: bool,
    origin: tuple[int, ...] | None = None,
) -> tuple[Any, Any, Any, Any]:
    """Return the fields of a `BaselineFit` as new arrays. `origin` places a block in its array."""
    shape, dtype = spectra.values.shape, spectra.result_dtype
    baseline = np.empty(shape, dtype) if keep_baseline else None
    corrected = np.empty(shape, dtype)
    n_iter, status = job.run(spectra, weights, baseline, corrected)
    _warn_of(job.method, status, origin)
    return baseline, corrected, n_iter[()], status == 0


_TROUBLES = {
    Status.TOO_FEW_POINTS: "too few usable points in {}: the result there is NaN.",
    Status.FAILED: (
        "no baseline that can be trusted for {}: the result there is NaN. Try less extreme "
        "parameters, or look for values near the limit of the data type."
    ),
    Status.MOVING: (
        "{max_iter} was reached in {} while the baseline still moved by more than 0.1% of the "
        "range. Raise {max_iter}, or try other parameters."
    ),
}


def _warn_of(method: str, status: NDArray[np.uint8], origin: tuple[int, ...] | None = None) -> None:
    """Issue one warning that names the spectra in trouble, if there are any."""
    if not np.count_nonzero(status):
        return
    warn_about({f"{method}: {text}": status == kind for kind, text in _TROUBLES.items()}, origin)
