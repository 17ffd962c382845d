"""The linear maps from one instrument's spectra to another's, and the choice among them.

Each map corrects the difference between the instruments, so a strong ridge falls back on the mean
offset. With x a centred spectrum of the secondary, and b the same on the primary's channels:

    primary - its mean = band(b) + (x @ directions.T) @ loadings
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._compiled import Program, prepare
from .._validation import Folds

# From the simplest on: a later one must do better by `_MARGIN` to be chosen.
METHODS = ("offset", "pds", "sst", "ds")
_MARGIN = 1.02
# A window, the channels whose regressions are pooled, and ridges. A shift or a change of resolution
# varies slowly along the axis, so pooling steadies what a few standards say about it.
_BANDS = (
    (1, 1, (1e-1, 1e-3, 1e-7)),
    (3, 1, (1e-1, 1e-2, 1e-3, 1e-4, 1e-7)),
    (3, 9, (1e-2, 1e-4)),
    (7, 15, (1e-2, 1e-4, 1e-7)),
    (15, 31, (1e-3, 1e-5)),
)
_RIDGES = (1, 1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-9)
_RANKS = (1, 2, 3, 4, 6, 8, 11, 15, 20, 30)
# A map with 1% more squared error than the best gets a fifth less weight in their mean.
_SHARPNESS = 20
_COMPONENTS_OF_A_MODEL = 10


class Map(NamedTuple):
    method: str
    diagonals: NDArray
    loadings: NDArray | None = None


def band_product(diagonals: NDArray, X: NDArray) -> NDArray:
    return Program([prepare("banded", X.shape[1], diagonals=diagonals)]).transform(X)


@dataclass(frozen=True)
class Standards:
    """The same samples: from the secondary, that on the primary's channels, from the primary."""

    secondary: NDArray
    aligned: NDArray
    primary: NDArray

    def centred(self, rows: NDArray | slice, on: NDArray | slice) -> "Standards":
        return Standards(*(X[rows] - X[on].mean(axis=0) for X in vars(self).values()))


@dataclass(frozen=True)
class Search:
    """The maps to try."""

    methods: Sequence[str]
    window: int | None
    ranks: Sequence[int]
    scale: float
    """What the band shrinks towards: 1; for other units, their ratio; 0 with nothing aligned."""

    @classmethod
    def of(
        cls, data: Standards, methods: Sequence[str], window: int | None, rank: int | None
    ) -> "Search":
        is_aligned, data = data.aligned.any(), data.centred(slice(None), slice(None))
        sizes = np.linalg.norm(data.primary), np.linalg.norm(data.aligned)
        scale = sizes[0] / sizes[1] if all(sizes) else float(is_aligned)
        scale = float(np.copysign(scale, np.vdot(data.primary, data.aligned)))
        ranks = [rank] if rank else [k for k in _RANKS if k < len(data.primary)]
        return cls(methods, window, ranks, 1.0 if 0.5 < scale < 2 else scale)

    def maps(self, data: Standards) -> tuple[NDArray, Iterator[Map]]:
        """Return the directions that all maps share, and the maps, for centred standards."""
        U, sizes, directions = np.linalg.svd(data.secondary, full_matrices=False)
        rank = np.count_nonzero(sizes > 1e-10 * sizes[0])
        return directions[:rank], self._maps(data, U[:, :rank], sizes[:rank])

    def _maps(self, data: Standards, U: NDArray, sizes: NDArray) -> Iterator[Map]:
        ones = np.ones((1, data.primary.shape[1]))
        if "offset" in self.methods:
            yield Map("offset", ones)
        difference = data.primary - self.scale * data.aligned
        if "sst" in self.methods:
            # Scores that the instruments share, found from the secondary's half of the loadings.
            both = np.hstack([data.primary, (abs(self.scale) or 1) * data.secondary])
            shared, spread, _ = np.linalg.svd(both, full_matrices=False)
            for rank in self.ranks:
                scores = shared[:, :rank][:, spread[:rank] > 1e-10 * spread[0]]
                loadings = np.linalg.pinv(scores.T @ U * sizes, 1e-10) @ (scores.T @ difference)
                yield Map("sst", self.scale * ones, loadings)
        if "ds" in self.methods:
            yield from _direct(self.scale * ones, data, U, sizes)
        if self.scale and {"pds", "ds"} & {*self.methods}:
            bands: Sequence[tuple[int, int, Sequence[float]]] = _BANDS
            if self.window:
                bands = [(self.window, pooled, _RIDGES) for pooled in (1, 2 * self.window + 1)]
            for window, pooled, ridges in bands:
                for diagonals in _piecewise(data.aligned, difference, window, pooled, ridges):
                    diagonals[window // 2] += self.scale
                    if "pds" in self.methods:
                        yield Map("pds", diagonals)
                    if "ds" in self.methods:
                        yield from _direct(diagonals, data, U, sizes)


def _direct(diagonals: NDArray, data: Standards, U: NDArray, sizes: NDArray) -> Iterator[Map]:
    """Regress what the band leaves on the whole spectrum."""
    rest = U.T @ (data.primary - band_product(diagonals, data.aligned))
    for ridge in _RIDGES:
        factors = sizes / (sizes**2 + ridge * np.sum(sizes**2))
        yield Map("ds", diagonals, factors[:, None] * rest)


def _piecewise(
    X: NDArray, Y: NDArray, window: int, pooled: int, ridges: Sequence[float]
) -> Iterator[NDArray]:
    """Regress each channel of `Y` on a window of `X`, in which the end channels repeat."""
    from scipy.ndimage import uniform_filter1d

    channels = np.arange(X.shape[1])[:, None]
    sources = np.clip(channels + np.arange(window) - window // 2, 0, X.shape[1] - 1)
    windows = X.T[sources]
    gram, moments = (
        uniform_filter1d(windows @ other, pooled, axis=0) if pooled > 1 else windows @ other
        for other in (windows.transpose(0, 2, 1), Y.T[:, :, None])
    )
    penalty = (np.mean(X**2) or 1) * len(X) * window * np.eye(window)
    places = ((sources - channels + window // 2) * X.shape[1] + channels).ravel()
    for ridge in ridges:
        weights = np.linalg.solve(gram + ridge * penalty, moments)
        yield np.bincount(places, weights.ravel(), places.size).reshape(window, -1)


class Yardstick:
    """The size of an error in a spectrum, as a calibration would feel it.

    A model leans on the small directions of the spectra as much as on the large ones, whereas the
    plain distance sees little but the baseline. So this is a Mahalanobis distance among the
    primary's standards, in which directions smaller than about the tenth count alike.
    """

    def __init__(self, primary: NDArray) -> None:
        _, sizes, directions = np.linalg.svd(primary - primary.mean(axis=0), full_matrices=False)
        # Not the number of spectra, which may be repeated to pair with the other's replicates.
        rank = int(np.count_nonzero(sizes > 1e-6 * sizes[0]))
        last = min(_COMPONENTS_OF_A_MODEL, 3 * rank // 4)
        floor = max(sizes[last], 1e-4 * sizes[0]) or 1.0
        self._shrink = directions.T * (sizes / np.hypot(sizes, floor))

    def squared(self, errors: NDArray) -> float:
        return max(float(np.vdot(errors, errors) - np.sum((errors @ self._shrink) ** 2)), 0.0)


def cross_validate(search: Search, data: Standards, folds: Folds) -> tuple[NDArray, NDArray]:
    """Return each map's squared error by the yardstick, and plain, over that of the mean alone."""
    yardstick, sums = Yardstick(data.primary), []
    for train, test in folds:
        directions, maps = search.maps(data.centred(train, train))
        new = data.centred(test, train)
        scores = new.secondary @ directions.T
        residuals = [new.primary]
        for _, diagonals, loadings in maps:
            rest = new.primary - band_product(diagonals, new.aligned)
            residuals.append(rest if loadings is None else rest - scores @ loadings)
        sums.append([(yardstick.squared(each), np.vdot(each, each)) for each in residuals])
    total = np.sum(sums, axis=0)
    weighted, plain = (total[1:] / np.where(total[0] > 0, total[0], 1)).T
    return weighted, plain


def choose(search: Search, data: Standards, errors: NDArray) -> tuple[NDArray, Map, dict, NDArray]:
    """Return the directions, the mean of the best method's good maps, and each method's error.

    Last comes the name of each map's method.
    """
    centred = data.centred(slice(None), slice(None))
    names = np.array([each.method for each in search.maps(centred)[1]])
    errors = np.maximum(errors, 1e-20)
    least = {name: errors[names == name].min() for name in METHODS if name in names}
    method = next(name for name in least if least[name] <= _MARGIN * min(least.values()))
    weights = (names == method) * np.minimum(least[method] / errors, 1) ** _SHARPNESS
    weights[weights < 0.01] = 0

    directions, maps = search.maps(centred)
    band, loadings = np.zeros((1, data.primary.shape[1])), None
    for weight, each in zip(weights / weights.sum(), maps, strict=True):
        if weight:
            narrow = weight * each.diagonals
            if len(narrow) > len(band):
                narrow, band = band, narrow
            band[(len(band) - len(narrow)) // 2 :][: len(narrow)] += narrow
            if each.loadings is not None:
                loadings = weight * each.loadings + (0 if loadings is None else loadings)
    roots = {name: float(np.sqrt(error / least[method])) for name, error in least.items()}
    return directions, Map(method, band, loadings), roots, names
