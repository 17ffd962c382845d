"""The way into the Rust kernels, each of which turns one spectrum at a time into another."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.utils import Tags, get_tags

from .._runtime import warn_about
from ._base import SpectraTransformer

_Self = TypeVar("_Self", bound="CheckedByKernel")


def run(
    kernel: Callable[..., list[int]], X: NDArray, *settings: Any, n_outputs: int | None = None
) -> tuple[NDArray, list[int]]:
    """Return the kernel's result in the data type of `X`, and the rows that it flagged."""
    flags = X.flags
    if not (flags.c_contiguous and flags.aligned):
        X = X.copy()
    out = np.empty(X.shape if n_outputs is None else (len(X), n_outputs), X.dtype)
    return out, kernel(X, out, *settings)


def warn_about_rows(template: str, rows: list[int], n_spectra: int) -> None:
    hit = np.zeros(n_spectra, bool)
    hit[rows] = True
    warn_about({template: hit})


class PassesGaps(SpectraTransformer):
    """A step whose result is missing where the spectrum is, and sound elsewhere."""

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags


class CheckedByKernel(SpectraTransformer):
    """A step so quick that a pass in search of missing values would show.

    Its kernel flags them as it goes, and `_apply` then calls `_refuse_missing`.
    """

    def fit(self: _Self, X: ArrayLike, y: ArrayLike | None = None) -> _Self:
        """Check the parameters and the spectra, and return the step."""
        values = self._read(X, reset=True)
        self._refuse_missing(values)
        self._learn(values)
        return self

    def _check_finite(self, X: NDArray) -> None:
        pass

    def _refuse_missing(self, X: NDArray) -> None:
        if not get_tags(self).input_tags.allow_nan:
            super()._check_finite(X)
