"""Inner products of spectra, and the distances between them."""

import numpy as np

from ..._data import Floats


def gram_matrix(X: Floats) -> Floats:
    centred = X - X.mean(axis=0)
    return centred @ centred.T


def distances_from(gram: Floats) -> Floats:
    """Return the squared distances between the spectra of a Gram matrix."""
    return _distances(gram, gram.diagonal(), gram.diagonal())


def distances_between(A: Floats, B: Floats) -> Floats:
    """Return the squared distances between rows. Centre both on one mean first, for accuracy."""
    return _distances(A @ B.T, np.einsum("ij,ij->i", A, A), np.einsum("ij,ij->i", B, B))


def above_rounding(variation: float, X: Floats) -> bool:
    """Tell whether a sum of squares about the mean of `X` is more than its rounding error."""
    return bool(1e-24 * np.einsum("ij,ij->", X, X) < variation < np.inf)


def _distances(products: Floats, row_squares: Floats, column_squares: Floats) -> Floats:
    distances = products * -2
    distances += row_squares[:, None]
    distances += column_squares
    return np.maximum(distances, 0, out=distances)
