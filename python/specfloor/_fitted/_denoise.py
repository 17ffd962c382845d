"""Denoising by principal components, with what they leave out checked spectrum by spectrum."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._data import Floats, Mask, is_constant
from ._step import FittedStep

WINDOWS = (2, 6, 18, 54)
"""The widths, in channels, over which a residual is searched for bands."""
_BLOCK_VALUES = 2**16
# A spectrum's own noise counts as within these multiples of the usual noise.
_NOISE_RANGE = (0.5, 3.0)


class FittedDenoise(FittedStep):
    mean_: Floats
    noise_: Floats
    components_: Floats
    _limits: Floats
    """For each of `WINDOWS`, the largest sum of residuals, `by_own_noise`, that is still noise."""

    def _apply(self, X: NDArray[Any]) -> NDArray[Any]:
        out = np.empty(X.shape, X.dtype)
        step = max(_BLOCK_VALUES // X.shape[1], 16)
        for start in range(0, len(X), step):
            block = np.array(X[start : start + step], np.float64, order="C")
            missing = ~np.isfinite(block)
            residuals = self._residuals(block, missing | np.isnan(self.mean_))
            residuals[_stands_out(by_own_noise(residuals), self._limits)] = 0
            residuals[is_constant(block)] = 0
            block -= residuals * self.noise_
            block[missing] = np.nan
            out[start : start + step] = block
        return out

    def _residuals(self, block: Floats, missing: Mask) -> Floats:
        """Return what the components leave of each spectrum, in units of the noise; 0 in gaps."""
        components = self.components_
        scaled = np.where(missing, 0, (block - self.mean_) / self.noise_)
        scores = scaled @ components.T
        # With gaps the components are no longer orthonormal: solve the normal equations instead.
        for row in np.flatnonzero((missing & ~np.isnan(self.mean_)).any(axis=1)):
            absent = components[:, missing[row]]
            gram = (1 + 1e-10) * np.eye(len(components)) - absent @ absent.T
            scores[row] = np.linalg.solve(gram, scores[row])
        scaled -= scores @ components
        scaled[missing] = 0
        return scaled


def by_own_noise(residuals: Floats) -> Floats:
    """Divide each row by its own noise, since a bright spectrum has more than a dark one."""
    noise = np.sqrt(np.pi / 2) * np.abs(residuals).mean(axis=1, keepdims=True)
    return residuals / np.clip(noise, *_NOISE_RANGE)


def window_sums(residuals: Floats) -> Iterator[tuple[int, Floats]]:
    """Yield each width of `WINDOWS`, and the size of the sum over each window of that width."""
    totals = np.zeros((len(residuals), residuals.shape[1] + 1))
    np.cumsum(residuals, axis=1, out=totals[:, 1:])
    for width in WINDOWS:
        width = min(width, residuals.shape[1])
        yield width, np.abs(totals[:, width:] - totals[:, :-width])


def _stands_out(residuals: Floats, limits: Floats) -> Mask:
    """Mark each window whose sum is beyond its limit, and as many channels on either side."""
    marked = np.zeros(residuals.shape, bool)
    channels = np.arange(residuals.shape[1])
    for (width, sums), limit in zip(window_sums(residuals), limits, strict=True):
        rows = np.flatnonzero(sums.max(axis=1) > limit)
        if rows.size:
            counts = np.pad(np.cumsum(sums[rows] > limit, axis=1), ((0, 0), (1, 0)))
            first, end = np.clip([channels - 2 * width + 1, channels + width + 1], 0, sums.shape[1])
            marked[rows] |= counts[:, end] > counts[:, first]
    return marked
