"""The evidence for a kernel regression: how probable it makes the reference values.

Ridge regression and the LS-SVM are the means of Gaussian models, y ~ N(b, s (K + lam I)). With the
intercept b integrated out and the scale s at its best, the log evidence of n values is, up to a
constant that all models share,

    -((n - 1) log(yᵀ inv(K + lam I) y) + log det(K + lam I)) / 2

for y and K in a basis of the n - 1 contrasts (MacKay, 1992). It varies much less from one set of
samples to the next than a cross-validated error does, so the best of many is less often a fluke.

Replicates share the error of one reference measurement. Counted as independent, they would seem to
prove that there is none. So the evidence is that of the samples' means, given that replicates
agree: n counts the samples, and the determinant is divided by that of the contrasts within samples.
What replicates teach a model about the variation to ignore still counts in its favour.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpttrf, dsytrd

from .._data import Floats, Rows
from .._solvers import kernel_minus_one
from .._validation import drop_mean, restore_mean
from .members import distances_from

# Penalties as fractions of K's trace, from just above rounding error to no model at all.
PENALTIES = np.logspace(-11, 2, 40)

# Squared widths as multiples of the mean squared distance, from local to all but linear.
WIDTHS = (1.0, 10.0, 100.0, 1000.0)
FINE_WIDTHS = tuple(np.logspace(-1, 4, 11).tolist())


class Setting(NamedTuple):
    """A regression's best penalty, over the spectra a sample. `sigma` is None if it is linear."""

    evidence: float
    lam: float
    sigma: float | None = None


class Evidence:
    """Weighs kernels for one set of reference values; `samples` numbers the replicates' sample.

    Each row counts `weights` times, which is to multiply it by the root of its weight.
    """

    def __init__(self, y: Floats, samples: Rows, weights: Floats) -> None:
        self._roots = np.sqrt(weights)
        self._fractions = weights / weights.sum()
        self._y = sample_means(y, samples, weights)
        self._n_samples = len(np.unique(samples))
        self._within = within_contrasts(samples, self._roots)[0]

    def best_linear(self, gram: Floats) -> Setting:
        """Return the best setting of ridge regression."""
        return self._best_penalty(gram)

    def best_radial(self, gram: Floats, widths: Sequence[float] = WIDTHS) -> Setting:
        """Return the best setting of the LS-SVM."""
        distances = distances_from(gram)
        if not distances.any():
            return Setting(-np.inf, np.nan, np.nan)
        typical = self._fractions @ distances @ self._fractions
        settings = [
            self._best_penalty(kernel_minus_one(distances, sigma))._replace(sigma=sigma)
            for sigma in np.sqrt(typical * np.array(widths)).tolist()
        ]
        return max(settings, key=lambda setting: setting.evidence)

    def curve(self, kernel: Floats, lams: Floats) -> Floats:
        """Return the log evidence at each of `lams`, less a term that depends on y alone.

        Bordering K with y and reducing it to a tridiagonal T turns y into the last axis. The pivots
        of T + lam I then give the determinant as their product, and the quadratic form as one over
        the last. That takes a quarter of the time of an eigendecomposition.
        """
        n, roots = len(kernel) - 1, self._roots
        if (roots != 1).any():
            kernel = kernel * np.outer(roots, roots)
        bordered = np.zeros((n + 1, n + 1))
        bordered[:n, :n] = drop_mean(drop_mean(kernel, roots).T, roots).T
        bordered[n, :n] = drop_mean(self._y[:, 0], roots)
        logs = _log_pivots(bordered, n, lams)
        twice = (self._n_samples - 1) * logs[:, -1] - logs.sum(axis=1)
        if len(self._within):
            within = self._within @ kernel @ self._within.T
            twice += _log_pivots(within, len(within), lams).sum(axis=1)
        return twice / 2

    def _best_penalty(self, kernel: Floats) -> Setting:
        fractions, total = self._fractions, float(self._roots @ self._roots)
        trace = total * float(fractions @ kernel.diagonal() - fractions @ kernel @ fractions)
        if not 0 < trace < np.inf:
            return Setting(-np.inf, np.nan)
        curve = np.nan_to_num(self.curve(kernel / trace, PENALTIES), nan=-np.inf, neginf=-np.inf)
        best = int(np.argmax(curve))
        return Setting(float(curve[best]), trace * float(PENALTIES[best]) * self._n_samples / total)


def sample_means(y: Floats, samples: Rows, weights: Floats) -> Floats:
    """Return columns with the mean of each row's sample, centred, times the root of its weight."""
    samples = np.unique(samples, return_inverse=True)[1]
    totals = np.bincount(samples, weights)
    columns = y.reshape(len(y), -1).T
    means = np.transpose([np.bincount(samples, weights * each) / totals for each in columns])
    return np.sqrt(weights)[:, None] * (means[samples] - weights @ means[samples] / weights.sum())


def within_contrasts(samples: Rows, roots: Floats) -> tuple[Floats, Rows]:
    """Return orthonormal contrasts between replicates, and a row of the sample that each is in."""
    _, firsts, samples, sizes = np.unique(
        samples, return_index=True, return_inverse=True, return_counts=True
    )
    contrasts = np.zeros((len(samples) - len(sizes), len(samples)))
    first = 0
    for sample in np.flatnonzero(sizes > 1):
        rows, count = samples == sample, sizes[sample] - 1
        contrasts[first : first + count, rows] = restore_mean(np.eye(count), roots[rows]).T
        first += count
    return contrasts, np.repeat(firsts, sizes - 1)


def _log_pivots(matrix: Floats, n: int, lams: Floats) -> Floats:
    """Reduce the lower triangle of `matrix` to T; return the log pivots of T[:n, :n] + lam I.

    A row is NaN where rounding makes that indefinite, as it does first for the least lam.
    """
    if len(matrix) == 1:
        return np.log(np.maximum(matrix[0], 0) + lams[:, None])
    _, diagonal, beside, _, _ = dsytrd(matrix.T, lwork=16 * len(matrix), overwrite_a=True)
    # T repeats down one long matrix, once for each lam, with no link between the copies.
    links = np.zeros((len(lams), n))
    links[:, :-1] = beside[: n - 1]
    logs = np.full((len(lams), n), np.nan)
    for start in range(len(lams)):
        shifted = diagonal[:n] + lams[start:, None]
        pivots, _, failed = dpttrf(shifted.ravel(), links[start:].ravel()[:-1], overwrite_d=True)
        if not failed:
            np.log(pivots.reshape(-1, n), out=logs[start:])
            break
    return logs
