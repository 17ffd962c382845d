"""Orthogonal signal correction."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.linalg import orth
from sklearn.utils import Tags, check_array, check_consistent_length

from .._base import saved
from .._data import meta_column
from .._fitted import FittedOSC
from .._runtime import check_int
from .._validation import as_numbers
from ._base import SpectraTransformer
from ._basis import leading_directions


class OSC(FittedOSC, SpectraTransformer):
    """Orthogonal signal correction (OSC): remove variation that is unrelated to the response.

    This is the method of Wold et al. (1998) in the direct form of Fearn (2000), which needs
    no iteration. It learns from `y`, so it belongs inside cross-validation, in a Pipeline.
    The mean spectrum stays in the result.

    Parameters
    ----------
    n_components : int, default 1
        How many directions to remove.

    Attributes
    ----------
    mean_ : ndarray of shape (n_channels,)
    weights_, loadings_ : ndarray of shape (n_components, n_channels)
        A spectrum ``x`` loses ``(x - mean_) @ weights_.T @ loadings_``.

    References
    ----------
    Wold, Antti, Lindgren and Öhman (1998), Chemometrics and Intelligent Laboratory Systems 44,
    175-185. https://doi.org/10.1016/S0169-7439(98)00109-9

    Fearn (2000), Chemometrics and Intelligent Laboratory Systems 50, 47-52.
    https://doi.org/10.1016/S0169-7439(99)00045-3

    Examples
    --------
    >>> from specfloor.preprocessing import OSC
    >>> X = [[1, 5], [1, 9], [2, 5], [2, 9]]
    >>> OSC().fit_transform(X, y=[1, 1, 2, 2])
    array([[1., 7.],
           [1., 7.],
           [2., 7.],
           [2., 7.]])
    """

    _saved = saved("mean_", "weights_", "loadings_")
    _compares_channels = False

    def __init__(self, n_components: int = 1) -> None:
        self.n_components = n_components

    def fit(self, X: ArrayLike, y: ArrayLike | None = None) -> "OSC":
        """Find the directions to remove.

        Parameters
        ----------
        X : array-like of shape (n_spectra, n_channels)
        y : array-like of shape (n_spectra,) or (n_spectra, n_responses)

        Returns
        -------
        self
        """
        n_components = check_int("n_components", self.n_components, 1)
        if y is None:
            raise ValueError("OSC requires y to be passed, but the target y is None.")
        spectra, y = self._read(X, reset=True), meta_column(X, y, "y")
        responses = check_array(
            as_numbers(y, "y"), dtype=np.float64, ensure_2d=False, input_name="y"
        )
        check_consistent_length(spectra, responses)
        responses = responses.reshape(len(spectra), -1)
        varying = responses[:, np.ptp(responses, axis=0) > 0]
        if not varying.size:
            raise ValueError(
                f"y is the same for all spectra (n_samples={len(spectra)}), so OSC cannot tell "
                "which variation to keep."
            )

        mean = spectra.mean(axis=0, dtype=np.float64)
        centred = spectra - mean
        # Scores X w are uncorrelated with y exactly when w is orthogonal to X'y.
        related = orth(centred.T @ ((varying - varying.mean(axis=0)) / varying.std(axis=0)))
        sizes, weights = leading_directions(centred - centred @ related @ related.T, n_components)
        available = np.count_nonzero(sizes > 4 * np.finfo(spectra.dtype).eps * _size(spectra))
        if available < n_components:
            raise ValueError(
                f"n_components={n_components} is too many: these spectra (n_samples={len(spectra)}"
                f", n_features={spectra.shape[1]}) vary in {available} directions unrelated to y."
            )
        scores = centred @ weights.T
        self.mean_, self.weights_ = mean, weights
        self.loadings_ = np.linalg.lstsq(scores, centred, rcond=None)[0]
        return self

    def fit_transform(self, X: ArrayLike, y: ArrayLike | None = None) -> Any:
        """Fit to `X` and `y`, and correct `X`."""
        return self.fit(X, y).transform(X)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags


def _size(X: NDArray) -> float:
    return float(np.sqrt(np.einsum("ij,ij->", X, X, dtype=np.float64)))
