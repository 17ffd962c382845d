"""Cross-validation of PLS from XᵀX, for many more spectra than channels.

Each fold's XᵀX is the whole one less the rows left out, and PLS runs on
that matrix alone (Dayal and MacGregor, 1997).
"""

from collections.abc import Iterable

import numpy as np
from scipy.linalg.blas import dgemm, dsyrk

from .._validation import Floats, Folds, Rows
from ._pls_fit import leading_weight

_STRONG_DIRECTIONS = 16
# A score's square that is a smaller fraction than this of the terms summed has too few digits left.
_LEAST_SHARE = 1e-7


def tall_residuals(X: Floats, Y: Floats, folds: Folds, limit: int) -> tuple[Floats, Floats] | None:
    """Return residuals by (components, test rows, responses), and the weights of all rows' model.

    None means that XᵀX has too few digits, or that the folds do not suit this form.
    """
    n, m = Y.shape
    if not all(_is_partition([train, test], n) for train, test in folds):
        return None
    sample = X[np.linspace(0, n - 1, 4 * _STRONG_DIRECTIONS).astype(int)]
    centre = sample.mean(axis=0)
    strong = np.linalg.svd(sample - centre, full_matrices=False)[2][:_STRONG_DIRECTIONS]
    tests = [test for _, test in folds]
    products: Iterable[Floats] = (_products(X, Y, rows, centre, strong) for rows in tests)
    if _is_partition(tests, n) and len(folds) * X.shape[1] <= n:
        products = list(products)
        total = sum(products[1:], products[0])
    else:
        total = _products(X, Y, np.arange(n), centre, strong)

    def model(own: Floats) -> tuple[Floats, Floats, Floats, Floats] | None:
        """Return weights and rotations on X's channels, y loadings, and the scores' means."""
        XY = own[1 + m :, 1:] - np.outer(own[1 + m :, 0], own[0, 1:] / own[0, 0])
        found = _components(XY[:, m:], XY[:, :m], np.sqrt(np.diag(total)[1 + m :]), limit)
        if found is None:
            return None
        W, R, Q = found
        on_strong, on_rest = np.hsplit(np.vstack([W, R]), [len(strong)])
        joined = on_rest + (on_strong - on_rest @ strong.T) @ strong
        return joined[:limit], joined[limit:], Q, R @ own[0, 1 + m :] / own[0, 0]

    if (whole := model(total)) is None:
        return None
    residuals = []
    for test, left_out in zip(tests, products, strict=True):
        own = total - left_out
        if (found := model(own)) is None:
            return None
        _, rotations, Q, means = found
        scores = np.vstack([(X[rows] - centre) @ rotations.T for rows in _blocks(test, 64)])
        fitted = np.cumsum((scores - means).T[:, :, None] * Q[:, None], axis=0)
        residuals.append(Y[test] - own[0, 1 : 1 + m] / own[0, 0] - fitted)
    return np.concatenate(residuals, axis=1), whole[0]


def _is_partition(parts: list[Rows], n: int) -> bool:
    return bool((np.bincount(np.concatenate(parts), minlength=n) == 1).all())


def _blocks(rows: Rows, size: int) -> list[Rows]:
    return [rows[start : start + size] for start in range(0, len(rows), size)]


def _products(X: Floats, Y: Floats, rows: Rows, centre: Floats, strong: Floats) -> Floats:
    """Return ZᵀZ over `rows`, for Z = [1, Y, X's coordinates along `strong`, the rest of X].

    Splitting X so changes no inner product between spectra. It keeps the few huge directions of
    spectra in columns of their own, where their rounding cannot swamp the weak ones.
    """
    first = 1 + Y.shape[1]
    rest = first + len(strong)
    move = np.hstack([np.zeros((len(strong), first)), np.eye(len(strong)), -strong])
    upper = np.zeros((move.shape[1], move.shape[1]), order="F")
    for block in _blocks(rows, 128):
        Z = np.empty((len(block), len(upper)))
        Z[:, 0], Z[:, 1:first], Z[:, first:rest] = 1, Y[block], 0
        np.subtract(X[block], centre, out=Z[:, rest:])
        moved = dgemm(1.0, move.T, (Z[:, rest:] @ strong.T).T, 1.0, Z.T, overwrite_c=True)
        upper = dsyrk(1.0, moved, 1.0, upper, overwrite_c=True)
    return upper + np.triu(upper, 1).T


def _components(
    XX: Floats, XY: Floats, lengths: Floats, limit: int
) -> tuple[Floats, Floats, Floats] | None:
    """Return the weights, and the rotations and y loadings of unit scores, one component a row."""
    W, R, P = np.zeros((3, limit, len(XX)))
    Q = np.zeros((limit, XY.shape[1]))
    for k in range(limit):
        W[k] = r = leading_weight(XY)
        terms = (np.abs(r) @ lengths) ** 2
        for _ in range(2):
            r -= (P[:k] @ r) @ R[:k]
        loading = XX @ r
        square = r @ loading
        if not square > _LEAST_SHARE * max(terms, (np.abs(r) @ lengths) ** 2):
            return None
        R[k], P[k] = r / np.sqrt(square), loading / np.sqrt(square)
        Q[k] = R[k] @ XY
        XY = XY - np.outer(P[k], Q[k])
    return W, R, Q
