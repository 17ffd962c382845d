"""A fitted model as a plain function."""

import os
import uuid
from copy import deepcopy
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._data import Spectra, Table, Unwrapped, describe, is_lazy, unwrap
from .._fitted import stored_name
from .._runtime import check_int, gathering
from ._chain import CompiledChain
from ._open import expected_of, fitted_model


def predictor(model: Any, *, threads: int | None = None) -> "Predictor":
    """Return a function that predicts as `model` does, and is compiled once.

    It takes each block of spectra through all steps in the core, so its memory does not grow with
    the batch. It holds a copy of the model, so a later `fit` does not change it. It can be pickled,
    and called from several threads.

    Parameters
    ----------
    model : fitted regressor, classifier, Recipe, Pipeline or calibration, or a path
        For a file that holds only specfloor's steps, neither scikit-learn nor SciPy is imported.
    threads : int, optional
        As in `specfloor.correct`.

    Returns
    -------
    callable
        It takes one spectrum, a batch or a cube, in any container, and returns what
        ``model.predict`` does: one row for a single spectrum, and for a cube an array of its shape.
        A Dask array gives a Dask array. It checks the axis and the units, and raises what the model
        would. For a calibration, its ``diagnose(X, coverage=0.9)`` gives the table of
        ``model.diagnose`` with the interval in ``low`` and ``high``; a spectrum with missing values
        is flagged there, and stops no other.

    Examples
    --------
    >>> import tempfile, specfloor as sf
    >>> data, new = sf.datasets.make_nir(30, 100), sf.datasets.make_nir(1, 100, random_state=1)
    >>> model = sf.calibrate(data.X, data.y)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     sf.save(f"{folder}/fat.specfloor", model)
    ...     predict = sf.predictor(f"{folder}/fat.specfloor")
    >>> bool(predict(new.X[0]) == model.predict(new.X))
    True
    >>> predict.diagnose([new.X[0], new.X[0, ::-1]])["outlier"]
    array([False,  True])
    """
    threads = None if threads is None else check_int("threads", threads, 1)
    if isinstance(model, str | os.PathLike):
        chain = fitted_model(model)
        if not chain.predicts:
            raise ValueError(
                f"{os.fspath(model)} holds a {stored_name(chain.model)}, which cannot predict. "
                "Open it with specfloor.load."
            )
        return Predictor(chain, threads)
    if isinstance(model, type) or not hasattr(model, "predict"):
        raise TypeError(
            f"model is a {type(model).__name__}, but must be a path, or have a method predict."
        )
    if hasattr(model, "fit"):
        from sklearn.utils.validation import check_is_fitted

        check_is_fitted(model)
    chain = CompiledChain(deepcopy(model))
    if not chain.needs_container:
        chain.compile()
    return Predictor(chain, threads)


class Predictor:
    """What `predictor` returns."""

    def __init__(self, chain: CompiledChain, threads: int | None) -> None:
        self._chain, self._threads = chain, threads
        self._expected = expected_of(chain)
        result = chain.result
        self._channels = None if result is None or chain.steps else result._channels

    def __repr__(self) -> str:
        return f"predictor({stored_name(self._chain.model)})"

    def __call__(self, X: Any) -> Any:
        spectra = self._checked(X)
        if spectra.values.ndim > 2 or is_lazy(spectra.values):
            return self._in_shape(X, spectra)
        return self._predict(X, spectra, self._threads)

    def diagnose(self, X: Any, coverage: float = 0.9) -> Table:
        """Return a row for each spectrum: its prediction, distances, flag and interval."""
        chain = self._chain
        if chain.result is None:
            raise TypeError(
                f"Only a calibration has intervals and limits, and this is a "
                f"{stored_name(chain.model)}. Make it one with calibrate(X, y, using=model)."
            )
        spectra = self._checked(X)
        is_single = spectra.values.dtype.char == "f"
        compiled = chain.compiled_result(is_single, X if chain.needs_container else None)
        return compiled.table(spectra, coverage, lenient=True)

    def _checked(self, X: Any) -> Unwrapped:
        spectra = unwrap(X)
        shape = spectra.values.shape
        if self._channels is not None:
            self._channels.check(X, shape[-1])
        elif type(X) is not np.ndarray or shape[-1] != self._expected.n_channels:
            describe(X).replace(n_channels=shape[-1]).check_against(self._expected)
        if 0 in shape:
            raise ValueError(f"X has shape {shape}, but must hold some spectra.")
        return spectra

    def _predict(self, X: Any, spectra: Unwrapped, threads: int | None) -> NDArray[Any]:
        """Return a row for each spectrum."""
        chain = self._chain
        if not chain.leaves_to_model(spectra.values.dtype):
            return chain.predict(spectra, threads)
        if spectra.values.ndim == 2 and not isinstance(X, list | tuple):
            return chain.model.predict(X)
        if hasattr(X, "to_frame"):  # A Series, whose labels a step may want.
            return chain.model.predict(X.to_frame().T)
        rows, grid = spectra.rows(), spectra.values.shape[:-1]
        is_map = chain.compares_spectra and len(grid) in (2, 3)
        return chain.model.predict(Spectra(rows, map_shape=grid) if is_map else rows)

    def _in_shape(self, X: Any, spectra: Unwrapped) -> Any:
        if is_lazy(spectra.values):
            return self._lazily(spectra.values)
        return self._block(spectra, None, self._threads)

    def _block(
        self, spectra: Unwrapped, origin: tuple[int, ...] | None, threads: int | None
    ) -> NDArray[Any]:
        grid = spectra.values.shape[:-1]
        with gathering(grid, origin):
            found = np.asarray(self._predict(spectra.values, spectra, threads))
        return found.reshape(grid + found.shape[1:])

    def _lazily(self, values: Any) -> Any:
        from dask import delayed

        if np.isnan(values.shape).any():
            raise ValueError(
                f"X has the unknown shape {values.shape}. Call X.compute_chunk_sizes() first."
            )
        values = values[None] if values.ndim == 1 else values
        if self._chain.needs_all:
            values = values.rechunk(-1)
        elif values.numblocks[-1] > 1:
            values = values.rechunk({**dict.fromkeys(range(values.ndim - 1), "auto"), -1: -1})
        tail, dtype = self._chain.layout(values.shape[-1])
        # As one key of the graph, the model reaches each worker once, and is compiled there once.
        name = f"predict-{uuid.uuid4().hex}"
        shared = delayed(self, name=f"model-{name}", traverse=False)
        result = values.map_blocks(
            _predict_block,
            shared,
            dtype,
            name=name,
            chunks=(*values.chunks[:-1], tail or (1,)),
            meta=np.empty((0,) * values.ndim, dtype),
        )
        return result if tail else result[..., 0]


def _predict_block(
    block: NDArray[Any], predict: Predictor, dtype: np.dtype[Any], block_info: Any = None
) -> NDArray[Any]:
    origin = tuple(start for start, _ in block_info[0]["array-location"][:-1])
    # Dask runs blocks side by side already.
    found = predict._block(unwrap(block), origin, predict._threads or 1)
    return found.astype(dtype, copy=False).reshape(*block.shape[:-1], -1)
