"""Kernel matrices, and the inverse that a kernel ridge regression with an intercept needs."""

import numpy as np
from scipy.linalg.lapack import dtrtri

from ..._solvers import penalized_cholesky
from ..._validation import Floats, drop_mean, restore_mean


def gram_matrix(X: Floats) -> Floats:
    centred = X - X.mean(axis=0)
    return centred @ centred.T


def distances_from(gram: Floats) -> Floats:
    lengths = np.diag(gram)
    return np.maximum(lengths[:, None] + lengths - 2 * gram, 0)


def above_rounding(variation: float, X: Floats) -> bool:
    """Tell whether a sum of squares about the mean of `X` is more than its rounding error."""
    return bool(1e-24 * np.einsum("ij,ij->", X, X) < variation < np.inf)


def matern(distances: Floats, squared_width: float) -> Floats:
    """Return the Matérn 3/2 kernel, (1 + r) exp(-r) with r² = 3 distances / squared_width."""
    r = distances * (3 / squared_width)
    np.sqrt(r, out=r)
    kernel = np.negative(r)
    np.exp(kernel, out=kernel)
    r += 1
    kernel *= r
    return kernel


def penalized_inverse(kernel: Floats, lam: float, weights: Floats) -> Floats:
    """Return M, the inverse of K + lam / weights on the contrasts. M y is the dual solution."""
    roots = np.sqrt(weights)
    contrasts = drop_mean(drop_mean(kernel * np.outer(roots, roots), roots).T, roots)
    inverse = dtrtri(penalized_cholesky(contrasts, lam), lower=True, overwrite_c=True)[0]
    root = roots[:, None] * restore_mean(inverse.T, roots)
    return root @ root.T
