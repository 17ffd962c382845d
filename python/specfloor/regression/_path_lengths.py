"""The path lengths of OPLEC's training spectra.

With N the projection off the spectra's first singular vectors U, and c = y / max|y|, they minimize

    |N p|² + |N (p c)|² = pᵀ D p - |Bᵀ p|²   over p ≥ 1,   where D = diag(1 + c²) and B = [U, c U].

Non-negative least squares would take time cubic in the number of spectra. But the optimum is
p = max(1, inv(D) B z) for z = Bᵀ p, and the few numbers z minimize a convex, piecewise quadratic
function, which Newton's method does exactly in a few steps.
"""

import numpy as np
from scipy.optimize import brentq

from .._data import Floats
from .._runtime import warn

_MAX_STEPS = 200


def estimate_path_lengths(vectors: Floats, y: Floats) -> tuple[Floats, float]:
    """Return the path lengths, and the fraction of p and p c that lies outside `vectors`' span."""
    fraction = y / (np.abs(y).max() or 1.0)
    B = np.hstack([vectors, fraction[:, None] * vectors])
    # The 1e-13 keeps the steps finite where noise-free spectra leave several optima.
    paths = _minimize(B, B / (1 + fraction**2 + 1e-13)[:, None])
    targets = np.column_stack([paths, paths * fraction])
    outside = targets - vectors @ (vectors.T @ targets)
    return paths, float(np.linalg.norm(outside) / np.linalg.norm(targets))


def _minimize(B: Floats, to_paths: Floats) -> Floats:
    def slope(length: float, z: Floats, step: Floats) -> float:
        moved = z + length * step
        return float(step @ (moved - np.maximum(to_paths @ moved, 1) @ B))

    z = B.sum(axis=0)
    for _ in range(_MAX_STEPS):
        # Shorter paths always fit better, so the shortest is at its bound.
        z /= max(1, (to_paths @ z).min())
        bound = to_paths @ z <= 1 + 1e-12
        curvature = np.eye(len(z)) - B[~bound].T @ to_paths[~bound]
        target = np.linalg.solve(curvature, B[bound].sum(axis=0))
        paths = to_paths @ target
        if np.where(bound, paths - 1, 1 - paths).max() < 1e-9:
            return np.maximum(paths, 1)
        step = target - z
        if slope(0, z, step) >= 0:
            break  # the optimum, to rounding
        z += step * (1 if slope(1, z, step) <= 0 else brentq(slope, 0, 1, (z, step), xtol=1e-15))
    else:
        warn(f"OPLEC's path lengths did not settle in {_MAX_STEPS} steps. Try a lower rank.")
    return np.maximum(to_paths @ z, 1)
