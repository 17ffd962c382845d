"""A bounded subsample of a stream of spectra."""

import numpy as np
from numpy.typing import NDArray

# The drift of a batch is known well enough from this many of its spectra.
MOST_FOR_DRIFT = 500


class Subsample:
    """Keeps at most `size` rows of all the blocks added: the same, however they were divided.

    Attributes
    ----------
    spectra : ndarray
        The rows kept, in the order in which they came.
    rows : ndarray of int
        Their numbers in the stream.
    """

    def __init__(self, size: int = MOST_FOR_DRIFT) -> None:
        self.spectra: NDArray[np.float64] = np.empty((0, 0))
        self.rows: NDArray[np.intp] = np.empty(0, np.intp)
        self._size = size
        self._seen = 0

    def add(self, block: NDArray[np.floating]) -> None:
        rows = np.concatenate([self.rows, np.arange(self._seen, self._seen + len(block))])
        kept, n_earlier = _lowest_ranks(rows, self._size), len(self.rows)
        if len(taken := kept[kept >= n_earlier] - n_earlier):
            earlier = self.spectra[kept[kept < n_earlier]].reshape(-1, block.shape[1])
            self.spectra, self.rows = np.concatenate([earlier, block[taken]]), rows[kept]
        self._seen += len(block)


def subsample_rows(n_rows: int, size: int = MOST_FOR_DRIFT) -> NDArray[np.intp]:
    """Return the rows that a `Subsample` keeps of `n_rows`."""
    return _lowest_ranks(np.arange(n_rows), size)


def _lowest_ranks(rows: NDArray[np.intp], size: int) -> NDArray[np.intp]:
    """Return the places of `size` of the `rows`, as if drawn at random.

    A row's rank is a hash of its number (that of SplitMix64). Every k-th row instead could fall in
    step with a plate, a map's lines or a cycle of samples.
    """
    if len(rows) <= size:
        return np.arange(len(rows))
    ranks = (rows + 1).astype(np.uint64)
    for factor, shift in (
        (0x9E3779B97F4A7C15, 30),
        (0xBF58476D1CE4E5B9, 27),
        (0x94D049BB133111EB, 31),
    ):
        ranks *= np.uint64(factor)
        ranks ^= ranks >> np.uint64(shift)
    return np.sort(np.argpartition(ranks, size)[:size])
