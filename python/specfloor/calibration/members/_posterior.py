"""How unsure a member is of a spectrum.

A kernel ridge regression is the mean of a Gaussian process whose intercept has a flat prior. Centre
the kernel on the support, and let M be the inverse of K + penalty / weights on the contrasts. With
k the kernel between new spectra and the support, the covariance of the new spectra's true values
is, in units of the noise variance,

    S = (K_new - k M kᵀ) / penalty + 1 / sum(weights).
"""

from collections.abc import Callable

import numpy as np

from ..._data import Floats, Rows

_BLOCK = 64


class Posterior:
    """All spectra here are scaled, as by `Member.scaled`."""

    def __init__(
        self,
        kernel: Callable[[Floats, Floats], Floats],
        support: Floats,
        weights: Floats,
        penalty: float,
    ) -> None:
        self._kernel, self._weights = kernel, weights
        self._fractions = weights / weights.sum()
        self._mean = self._fractions @ support
        self._support = support - self._mean
        K = kernel(self._support, self._support)
        self._column_means = self._fractions @ K
        self._grand_mean = float(self._column_means @ self._fractions)
        K -= self._column_means
        K -= (K @ self._fractions)[:, None]
        roots = np.sqrt(weights)
        K *= np.outer(roots, roots)
        self._penalty = max(penalty, 1e-13 * float(np.trace(K)))
        # Centring leaves the intercept's direction empty. It is filled here, and projected out.
        unit = np.sqrt(self._fractions)
        K += np.trace(K) * np.outer(unit, unit) + self._penalty * np.eye(len(K))
        root = np.linalg.inv(np.linalg.cholesky(K))
        # M is rootᵀ root.
        self._root = (root - np.outer(root @ unit, unit)) * roots

    def covariance(self, new: Floats) -> Floats:
        """Return S."""
        centred = new - self._mean
        across = self._kernel(centred, self._support)
        means = across @ self._fractions
        prior = self._kernel(centred, centred) - means - means[:, None] + self._grand_mean
        explained = (across - means[:, None] - self._column_means + self._grand_mean) @ self._root.T
        return (prior - explained @ explained.T) / self._penalty + 1 / self._weights.sum()

    def variance(self, new: Floats) -> Floats:
        """Return 1 + S_ii: the variance of each spectrum's error, noise included."""
        blocks = (new[start : start + _BLOCK] for start in range(0, len(new), _BLOCK))
        return 1 + np.concatenate([self.covariance(each).diagonal() for each in blocks]).clip(0)

    def left_out_variance(self, groups: Rows) -> Floats:
        """Return `variance` of each support spectrum, had its group been left out."""
        # Only fitting comes here; loading a model must not import scikit-learn.
        from ..._validation import group_blocks, left_out_variances

        M = self._root.T @ self._root
        variances = left_out_variances(self._penalty * M, group_blocks(groups))
        # That is the variance of a mean of as many copies as the weight says.
        return variances - 1 / self._weights + 1
