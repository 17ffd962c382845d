"""Least squares on a few vectors over the channels."""

import numpy as np
from numpy.typing import NDArray

# A vector with less than this fraction of its length outside the span of others adds nothing but
# rounding error. float32 rounds at a third of it.
COLLINEAR = 1e-7


def orthonormalize(vectors: NDArray) -> tuple[NDArray, NDArray, NDArray]:
    """Return Q, R and `kept`, where ``vectors[kept] = R.T @ Q`` and Q has orthonormal rows.

    Unlike LAPACK's QR, this keeps the order and skips each vector that those before it span. R has
    a positive diagonal, which fixes the signs.
    """
    Q = np.zeros(vectors.shape)
    kept = np.zeros(len(vectors), bool)
    for i, vector in enumerate(vectors):
        rest = vector
        for _ in range(2):  # The second pass removes what rounding left in the first.
            rest = rest - (Q[:i] @ rest) @ Q[:i]
        length = np.linalg.norm(rest)
        if length > COLLINEAR * np.linalg.norm(vector):
            Q[i], kept[i] = rest / length, True
    return Q[kept], np.triu(Q[kept] @ vectors[kept].T), kept


def leading_directions(X: NDArray, count: int) -> tuple[NDArray, NDArray]:
    """Return up to `count` singular values and right singular vectors, largest entry positive."""
    X = X.astype(np.float64, copy=False)
    if len(X) > X.shape[1]:
        X = np.asarray(np.linalg.qr(X, mode="r"))
    _, sizes, directions = np.linalg.svd(X, full_matrices=False)
    directions = directions[:count]
    peaks = directions[np.arange(len(directions)), np.abs(directions).argmax(axis=1)]
    return sizes[:count], directions * np.sign(peaks)[:, None]
