"""Tikhonov's problem as plain ridge regression."""

import numpy as np
import scipy.linalg
from numpy.typing import NDArray

from .._data import Floats
from .._solvers import RidgePath
from ._roughness import Roughness


class StandardForm:
    """The problem as plain ridge regression, in variables w = R b that are free of constraints."""

    def __init__(
        self,
        X: Floats,
        kept: NDArray[np.bool_],
        order: int,
        nuisance: Floats,
        mu: float | None,
        weights: Floats | None,
    ) -> None:
        self.mean = np.average(X, 0, weights)
        roots = None if weights is None else np.sqrt(weights)
        self._kept = kept
        self._roughness = Roughness(order, kept)
        design = X - self.mean if kept.all() else X[:, kept] - self.mean[kept]
        nuisance = nuisance[:, kept]
        _check_spectra_vary(design, self.mean[kept], 0)
        size = self.mean[kept]
        if roots is not None:
            design *= roots[:, None]
            size = size * np.sqrt(np.mean(roots**2))
        if not nuisance.any():
            self._directions = nuisance[:0]
            self.path, self._to_channels = RidgePath.from_design(
                self._roughness.to_standard(design), roots
            )
            return

        # The nuisance is taken out before the running sums, in which it would swamp the rest.
        basis = scipy.linalg.orth(nuisance.T).T
        scores = design @ basis.T
        design -= scores @ basis
        _check_spectra_vary(design, size, len(basis))
        design = self._roughness.to_standard(design)
        transformed = self._roughness.to_standard(basis.copy())
        penalized = transformed if mu is None else (nuisance @ basis.T) @ transformed
        _, strengths, directions = np.linalg.svd(penalized, full_matrices=False)
        self._directions = directions = directions[: len(basis)]
        along = design @ directions.T
        design -= along @ directions
        self.path, self._to_channels = RidgePath.from_design(design, roots)
        if mu is not None:
            along += scores @ (transformed @ directions.T)
            self.path = self.path.with_damped(along, mu * strengths[: len(basis)] ** 2)

    def coefficients(self, Y: Floats, lams: Floats) -> Floats:
        """Return a row of coefficients for each column of `Y`, each with its own lam."""
        each = [self.path.weights(Y[:, [j]], lams[[j]]) for j in range(len(lams))]
        on_scores, on_damped = (np.hstack([pair[part][0] for pair in each]) for part in (0, 1))
        weights = self._to_channels(on_scores)
        # Rounding leaves a trace along the nuisance, which the running sums would magnify.
        weights -= self._directions.T @ (self._directions @ weights)
        if len(on_damped):
            weights += self._directions.T @ on_damped
        coef = np.zeros((len(lams), len(self._kept)))
        coef[:, self._kept] = self._roughness.from_standard(weights).T
        return coef


def _check_spectra_vary(centred: Floats, mean: Floats, n_removed: int) -> None:
    rounding = 1e-13 * np.abs(mean).max() * np.sqrt(centred.size)
    if n_removed < centred.shape[1] and np.linalg.norm(centred) > rounding:
        return
    apart = f", apart from the {n_removed} trends and interferents" if n_removed else ""
    raise ValueError(
        f"The spectra do not differ in the {centred.shape[1]} channels used{apart}, so there is "
        "nothing to regress on. Check X, and what exclude, trend_degree and interferents remove."
    )
