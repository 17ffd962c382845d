"""Fits the chosen members to all the spectra, at a cost that grows linearly with their number."""

from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import cho_solve, qr, solve_triangular

from ..._runtime import muted
from ..._solvers import penalized_cholesky, squared_distances
from ..._validation import Floats, Rows, group_blocks, left_out_residuals, solve_blocks
from ._kernels import matern, penalized_inverse
from ._members import LINEAR, Member, Scaled, with_views
from ._training import Data

_BLOCK = 256
_MOST_PROBED = 64


class Fitted(NamedTuple):
    """A member's `state` as `Blend` takes it, its errors on unseen groups, and what it heeds."""

    state: dict[str, Any]
    errors: Floats
    importance: Floats


def refit(
    members: list[Member], lams: Floats, data: Data, support: Rows
) -> tuple[list[Any], list[Fitted | None]]:
    """Fit `members`, of one correction. Return its fitted steps, and None for an unusable member.

    Kernels are expanded on the rows `support`. If those are not all, that is Nyström's method.
    """
    with muted():
        steps, corrected = members[0].correction.fit_transform(data.X, data.weights)
    penalties = iter(lams)
    found: list[Fitted | None] = []
    for run, scaled in with_views(members, corrected, data.weights):
        for member, lam in zip(run, penalties, strict=False):
            found.append(None if scaled is None else _fit(member, lam, scaled, data, support))
    return [step for _, step in steps], found


def _fit(member: Member, lam: float, scaled: Scaled, data: Data, support: Rows) -> Fitted:
    V, width = scaled.values, member.width * scaled.distance
    mean = data.mean(data.columns)
    solve = _exact if len(support) == len(V) else _low_rank
    coef, offset, residuals = solve(V, support, width, lam, data.columns - mean, data)
    importance = np.zeros(data.X.shape[1])
    importance[member.view.start : member.view.stop] = _importance(V, support, width, coef)
    factors = scaled.factors
    if member.width == LINEAR:
        coef, factors = coef if factors is None else coef * factors[:, None], None
        offset = offset - scaled.mean @ coef
    state = {"view": tuple(member.view), "factors": factors, "squared_width": width}
    return Fitted({**state, "coef": coef, "intercept": mean + offset}, -residuals, importance)


def _exact(
    V: Floats, support: Rows, width: float, lam: float, Y: Floats, data: Data
) -> tuple[Floats, Floats, Floats]:
    """Return the coefficients of the channels or the support, the intercept and the residuals."""
    kernel = matern(squared_distances(V, V), width) - 1 if width else V @ V.T
    M = penalized_inverse(kernel, lam, data.weights)
    dual = M @ Y
    dual -= dual.mean(axis=0)
    residuals = left_out_residuals(M, dual, group_blocks(data.groups))
    return dual if width else V.T @ dual, -data.mean(kernel) @ dual, residuals


def _low_rank(
    V: Floats, support: Rows, width: float, lam: float, Y: Floats, data: Data
) -> tuple[Floats, Floats, Floats]:
    """Return what `_exact` does, from a ridge regression on as many features as `support`."""
    if width:
        S = V[support]
        factor = penalized_cholesky(matern(squared_distances(S, S), width), 1e-13 * len(S))
        features = np.empty((len(V), len(S)))
        for start in range(0, len(V), _BLOCK):
            rows = slice(start, start + _BLOCK)
            features[rows] = matern(squared_distances(V[rows], S), width)
        mean = data.mean(features)
        features -= mean
        coef, residuals = _ridge(_whiten(features, factor), lam, Y, data)
        coef = solve_triangular(factor, coef, lower=True, trans="T", check_finite=False)
        return coef, -mean @ coef, residuals
    if V.shape[1] <= len(support):
        coef, residuals = _ridge(V.copy(), lam, Y, data)
    else:
        basis = qr(V[support].T, mode="economic", check_finite=False)[0]
        coef, residuals = _ridge(V @ basis, lam, Y, data)
        coef = basis @ coef
    return coef, np.zeros(Y.shape[1]), residuals


def _whiten(features: Floats, factor: Floats) -> Floats:
    """Return ``features @ inv(factor).T``, overwriting `features`."""
    return solve_triangular(factor, features.T, lower=True, overwrite_b=True, check_finite=False).T


def _ridge(features: Floats, lam: float, Y: Floats, data: Data) -> tuple[Floats, Floats]:
    """Return the coefficients of centred `features` (overwritten), and left-out residuals."""
    roots = np.sqrt(data.weights)[:, None]
    features *= roots
    system = features.T @ features
    factor = penalized_cholesky(system, max(lam, 1e-12 * float(np.trace(system))))
    coef = cho_solve((factor, True), features.T @ (roots * Y), check_finite=False)
    residuals = roots * Y - features @ coef
    # The hat matrix is Z Zᵀ, once Z has a column for the intercept.
    Z, constant = _whiten(features, factor), roots / np.linalg.norm(roots)
    for block in group_blocks(data.groups):
        for rows in np.array_split(block, min(len(block), 1 + block.size // _BLOCK)):
            part = np.concatenate([Z[rows], constant[rows]], axis=2)
            flipped = part.swapaxes(1, 2)
            size, rank = part.shape[1:]
            if size <= rank:
                residuals[rows] = solve_blocks(np.eye(size) - part @ flipped, residuals[rows])
            else:  # Woodbury's identity, for a batch of more spectra than there are features
                inner = np.eye(rank) - flipped @ part
                residuals[rows] += part @ solve_blocks(inner, flipped @ residuals[rows])
    return coef, residuals / roots


def _importance(V: Floats, support: Rows, width: float, coef: Floats) -> Floats:
    """Return each channel's deviation times the typical slope of the prediction, summing to 1."""
    if width:
        S = V[support]
        probes = S[:: 1 + len(S) // _MOST_PROBED]
        # The kernel's gradient at x is a multiple of exp(-r) (s - x).
        decay = np.exp(-np.sqrt(3 / width * squared_distances(probes, S)))
        pulls = (decay * column for column in coef.T)
        squares = sum(((p @ S - p.sum(axis=1)[:, None] * probes) ** 2).sum(axis=0) for p in pulls)
    else:
        squares = (coef**2).sum(axis=1)
    effects = np.sqrt(squares * np.einsum("ij,ij->j", V, V))
    return effects / (effects.sum() or 1.0)
