"""Least squares on a few vectors over the channels."""

import numpy as np
from numpy.typing import NDArray

# A vector with less than this fraction of its length outside the span of others adds nothing but
# rounding error. float32 rounds at a third of it.
COLLINEAR = 1e-7
_FILLING_PASSES = 10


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


def fill_gaps(X: NDArray) -> tuple[NDArray, NDArray]:
    """Return the spectra that have any value, made complete, and which channels any of them has.

    A gap gets the mean spectrum, shifted and scaled to fit the rest. Leaving it out of a mean would
    put a step there, as spectra differ in level.
    """
    with np.errstate(all="ignore"):
        if np.isfinite(X.sum()):
            return X, np.ones(X.shape[1], bool)
    is_present = np.isfinite(X)
    counts, channels = is_present.sum(axis=0), np.arange(X.shape[1])
    is_measured, has_any = counts > 0, is_present.any(axis=1)
    if not is_measured.any():
        return X, is_measured
    sums = X.sum(axis=0, dtype=np.float64, where=is_present)
    mean = np.interp(channels, channels[is_measured], sums[is_measured] / counts[is_measured])
    filled, is_present = X[has_any], is_present[has_any]
    rows = np.flatnonzero(~is_present.all(axis=1))
    present = is_present[rows].astype(np.float64)
    values, sizes = np.where(is_present[rows], filled[rows], 0.0), present.sum(axis=1)
    levels = values.sum(axis=1, dtype=np.float64) / sizes
    # The first mean has such steps itself, and each pass shrinks them.
    for _ in range(_FILLING_PASSES):
        shape = mean - mean.mean()
        centres = present @ shape / sizes
        variation = present @ shape**2 - sizes * centres**2
        is_varied = variation > COLLINEAR * (shape @ shape)
        slopes = (values @ shape - sizes * levels * centres) / np.where(
            is_varied, variation, np.inf
        )
        offsets = levels - slopes * centres
        guesses = offsets.sum() - offsets @ present + shape * (slopes.sum() - slopes @ present)
        mean = (sums + guesses) / len(filled)
    filled[rows] = np.where(is_present[rows], values, offsets[:, None] + slopes[:, None] * shape)
    return filled, is_measured
