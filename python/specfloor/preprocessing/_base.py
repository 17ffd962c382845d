"""What every transformer shares: checked input, and the same dtype and labels on the way out."""

from collections.abc import Iterator
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.utils import Tags, get_tags

from .._base import Step
from .._compiled import missing_values
from .._data import Description, check_orientation, describe, is_frame, rewrap

_Self = TypeVar("_Self", bound="SpectraTransformer")
_Around = TypeVar("_Around", bound="AroundGaps")

_BLOCK_VALUES = 2**16


def blocks(X: NDArray) -> Iterator[tuple[slice, NDArray]]:
    """Yield rows of `X` and their values in float64, few enough for several passes in cache."""
    step = max(4, _BLOCK_VALUES // X.shape[1])
    for start in range(0, len(X), step):
        rows = slice(start, start + step)
        yield rows, np.ascontiguousarray(X[rows], dtype=np.float64)


def sums_of_squares(block: NDArray) -> NDArray:
    """Return each row's sum of squares. A stack of dot products is twice as fast as einsum."""
    with np.errstate(over="ignore", under="ignore"):
        return (block[:, None, :] @ block[:, :, None]).ravel()


class SpectraTransformer(Step):
    """A subclass gives `_learn`, which sees a checked float matrix, and `_saved`."""

    _compares_channels = True
    """Whether a channel's result depends on the others, so that one or two make no spectrum."""

    def fit(self: _Self, X: ArrayLike, y: ArrayLike | None = None) -> _Self:
        """Check the parameters, and learn what the correction needs.

        Parameters
        ----------
        X : array-like of shape (n_spectra, n_channels)
        y : ignored

        Returns
        -------
        self
        """
        self._learn(self._read(X, reset=True))
        return self

    def transform(self, X: ArrayLike) -> Any:
        """Correct each spectrum on its own.

        Parameters
        ----------
        X : array-like of shape (n_spectra, n_channels)

        Returns
        -------
        ndarray, or DataFrame if `X` is one
            float32 if `X` is float32, otherwise float64.
        """
        return self._labelled(self._apply(self._read(X)), X)

    def fit_transform(self, X: ArrayLike, y: ArrayLike | None = None) -> Any:
        """Fit to `X` and correct it, reading and checking it once."""
        values = self._read(X, reset=True)
        self._learn(values)
        return self._labelled(self._apply(values), X)

    def _learn(self, X: NDArray) -> None:
        raise NotImplementedError

    def _read(self, X: Any, *, reset: bool = False) -> NDArray:
        """Return `X` as a float matrix; remember its channels, or compare them with `fit`'s."""
        values = self._matrix(X, reset=reset)
        if reset and self._compares_channels:
            check_orientation(values)
        self._check_values(values)
        return values

    def _check_values(self, X: NDArray) -> None:
        self._refuse_missing(X)

    def _refuse_missing(self, X: NDArray) -> None:
        if get_tags(self).input_tags.allow_nan:
            return
        with np.errstate(all="ignore"):
            if np.isfinite(X.sum()):
                return
        if (incomplete := ~np.isfinite(X).all(axis=1)).any():
            raise missing_values(type(self).__name__, incomplete, isinstance(self, AroundGaps))

    def _labelled(self, values: NDArray, X: Any) -> Any:
        if not is_frame(X):
            return values
        return rewrap(X, values, Description(labels=self._labels_after(describe(X).labels)))


class PassesGaps(SpectraTransformer):
    """A step whose result is missing where the spectrum is, and sound elsewhere."""

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags


class AroundGaps(SpectraTransformer):
    """A step that works around missing values in a Recipe, and refuses them alone.

    Its operation finds them as it goes, so `transform` makes no pass in search of them.
    """

    def fit(self: _Around, X: ArrayLike, y: ArrayLike | None = None) -> _Around:
        """Check the parameters, learn what the correction needs, and return the step."""
        self._learn(self._complete(X))
        return self

    def fit_transform(self, X: ArrayLike, y: ArrayLike | None = None) -> Any:
        """Fit to `X` and correct it, reading and checking it once."""
        values = self._complete(X) if self._learns else self._read(X, reset=True)
        self._learn(values)
        return self._labelled(self._apply(values), X)

    def _fit_around_gaps(self, X: ArrayLike) -> None:
        self._learn(self._read(X, reset=True))

    def _complete(self, X: ArrayLike) -> NDArray:
        values = self._read(X, reset=True)
        self._refuse_missing(values)
        return values

    def _check_values(self, X: NDArray) -> None:
        pass
