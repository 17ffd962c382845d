"""Principal components of spectra that are read a block at a time, and how many are signal."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh

from .._data import Floats, Unwrapped, is_constant, row_blocks

_MOST_SAMPLED = 512


@dataclass(frozen=True, slots=True)
class Scatter:
    """The variation of spectra about their mean, on the channels that any of them has."""

    count: int
    """The number of spectra that have any value."""
    mean: Floats
    """NaN at a channel that no spectrum has."""
    matrix: Floats
    """The centred spectra if `is_wide`, and otherwise their sums of products."""
    is_wide: bool
    """Whether the spectra are fewer than the channels."""
    sample: Floats
    """Some of the spectra, from throughout, centred."""

    @classmethod
    def of(cls, spectra: Unwrapped, skip_constant: bool = False) -> "Scatter":
        """Read the spectra once. Gaps are interpolated, and a spectrum with no value is skipped.

        So is one with a single value throughout, if `skip_constant` and there are others.
        """
        *stack, n_channels = spectra.values.shape
        total = math.prod(stack)
        # An even step could fall in with the columns of a map.
        sampled = np.random.default_rng(0).choice(total, min(total, _MOST_SAMPLED), replace=False)
        products = None if total < n_channels else np.zeros((n_channels, n_channels))
        count, sums, is_seen = 0, np.zeros(n_channels), np.zeros(n_channels, bool)
        origin: Floats | None = None
        kept: list[Floats] = []
        sample: list[Floats] = []
        for rows, values in row_blocks(spectra, least_rows=256):
            present = np.isfinite(values)
            usable = present.any(axis=1)
            if skip_constant:
                usable &= ~is_constant(values)
            if not usable.any():
                continue
            is_seen |= present[usable].any(axis=0)
            block = bridged(np.ascontiguousarray(values[usable], np.float64))
            # Products about a point near the mean lose no digits when they are centred.
            origin = block.mean(axis=0) if origin is None else origin
            block -= origin
            count, sums = count + len(block), sums + block.sum(axis=0)
            chosen = np.isin(rows[usable], sampled)
            if not sample:  # The sample must not be empty where most pixels are.
                chosen[:8] = True
            sample.append(block[chosen])
            if products is None:
                kept.append(block)
            else:
                products += block.T @ block
        if origin is None and skip_constant:
            return cls.of(spectra)
        if origin is None:
            raise ValueError(f"X has shape {spectra.values.shape}, and no value that is finite.")
        shift = np.where(is_seen, sums / count, np.nan)
        if products is None:
            matrix = np.concatenate(kept) - shift
        else:
            matrix = products - count * np.outer(shift, shift)
        matrix, centred = np.nan_to_num(matrix, copy=False), np.concatenate(sample) - shift
        return cls(count, origin + shift, matrix, products is None, np.nan_to_num(centred))

    @property
    def rank(self) -> int:
        """The most components that there can be."""
        return min(self.count - 1, int(np.count_nonzero(~np.isnan(self.mean))))

    @property
    def squares(self) -> Floats:
        """Each channel's sum of squares."""
        if self.is_wide:
            return np.einsum("ij,ij->j", self.matrix, self.matrix)
        return self.matrix.diagonal()

    def components(self, count: int, scale: Floats | None = None) -> tuple[Floats, Floats]:
        """Return the `count` largest sums of squares, and their directions as orthonormal rows.

        Each channel is divided by its `scale` first. A direction with no variation is all zeros.
        """
        scale = np.ones(len(self.mean)) if scale is None else scale
        if not count:
            return np.empty(0), np.empty((0, len(scale)))
        scaled = self.matrix / scale
        matrix = scaled @ scaled.T if self.is_wide else scaled / scale[:, None]
        leading = [len(matrix) - count, len(matrix) - 1]
        values, vectors = eigh(matrix, subset_by_index=leading, overwrite_a=True)
        values, directions = values[::-1], vectors.T[::-1]
        varies = values > 1e-13 * values[0]
        if self.is_wide:
            directions = directions @ scaled / np.sqrt(np.where(varies, values, 1))[:, None]
        return np.where(varies, values, 0), np.where(varies[:, None], directions, 0)


def bridged(block: Floats) -> Floats:
    """Interpolate over each row's gaps, in place. Every row must have a value."""
    channels, present = np.arange(block.shape[1]), np.isfinite(block)
    for row in np.flatnonzero(~present.all(axis=1)):
        block[row] = np.interp(channels, channels[present[row]], block[row, present[row]])
    return block


def count_signal(eigenvalues: Floats) -> int:
    """Return how many of the falling `eigenvalues` stand apart from those of the noise.

    The largest eigenvalues of noise, white or not, fall in proportion to the 2/3 power of their
    rank. Signal ends at the last gap that is more than twice that slope (Onatski, 2010).
    """
    window = min(10, len(eigenvalues) // 3)
    gaps = -np.diff(eigenvalues)[: len(eigenvalues) - window]
    count, seen = len(gaps), []
    while count not in seen:
        seen.append(count)
        ranks = np.arange(count, count + window)
        slope = np.polyfit(ranks ** (2 / 3), eigenvalues[ranks], 1)[0]
        apart = np.flatnonzero(gaps > 2 * abs(slope))
        count = int(apart[-1]) + 1 if apart.size else 0
    return max(seen[seen.index(count) :])
