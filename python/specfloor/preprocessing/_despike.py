"""Cosmic rays."""

from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._data import Spectra, describe, meta_column
from .._fitted import SPIKE_WIDTH, FittedDespike
from .._runtime import check_bool, check_float, check_int, thread_count
from .._validation import group_codes
from ._base import PassesGaps

_MOST_REPLICATES = 8
_WIDTH_WITH_REPLICATES, _WIDEST = 9, 50


class Despike(FittedDespike, PassesGaps):
    """Cosmic ray removal: replace narrow upward spikes, and leave every other value as it is.

    A run of channels is a spike if it stands far above the parabola through its six nearest
    neighbours, and these do not rise towards it as a band's shoulders do. So bands that are three
    or more channels wide at half height survive, however strong. Missing values pass through.

    Each spectrum is treated alone, unless the step or its `transform` is told of replicates or of
    neighbours in a map. What it shares with them is then kept, however narrow, and a spike on top
    of a band is found too. Without them, a warning tells if many spectra have a spike at one
    channel, which is then no cosmic ray.

    Parameters
    ----------
    threshold : float, default 8.0
        The least height of a spike, in standard deviations of the local noise.
    max_width : int, optional
        The most channels in a spike: by default 3, and 9 among replicates. A band that is less wide
        than this at half height can be taken for a spike, so lower it for narrow lines.
    neighbours : bool, default False
        Compare each spectrum with those around it in its map, or else with the rows beside it.
    replicates : str, optional
        Compare it with those that have the same label in this column of `meta`.

    Examples
    --------
    >>> import numpy as np
    >>> from specfloor.preprocessing import Despike
    >>> X = np.random.default_rng(0).normal(size=(1, 200))
    >>> X[0, 48:55] += [30, 150, 360, 500, 360, 150, 30]  # a band
    >>> X[0, 120:122] += [80, 50]  # a cosmic ray
    >>> np.flatnonzero(Despike().fit(X).spikes(X))
    array([120, 121])
    """

    _learns = False

    def __init__(
        self,
        threshold: float = 8.0,
        max_width: int | None = None,
        *,
        neighbours: bool = False,
        replicates: str | None = None,
    ) -> None:
        self.threshold = threshold
        self.max_width = max_width
        self.neighbours = neighbours
        self.replicates = replicates

    def transform(
        self,
        X: ArrayLike,
        groups: ArrayLike | str | None = None,
        map_shape: tuple[int, ...] | None = None,
    ) -> Any:
        """Replace the spikes by what the channels around them suggest.

        Parameters
        ----------
        X : array-like of shape (n_spectra, n_channels)
        groups : array-like of shape (n_spectra,) or str, optional
            A label for each spectrum, the same for the replicates of one sample, or the name of a
            column in the `meta` of `X`.
        map_shape : tuple of int, optional
            The size of the map whose pixels are the rows of `X`, such as ``X.map_shape``. For a
            line scan or a time series it is ``(n_spectra,)``.

        Returns
        -------
        ndarray, or DataFrame if `X` is one
        """
        values = self._read(X)
        return self._labelled(self._clean(X, values, groups, map_shape), X)

    def fit_transform(
        self,
        X: ArrayLike,
        y: ArrayLike | None = None,
        groups: ArrayLike | str | None = None,
        map_shape: tuple[int, ...] | None = None,
    ) -> Any:
        """Fit to `X` and replace its spikes; see `transform`."""
        return self.fit(X).transform(X, groups, map_shape)

    def spikes(
        self,
        X: ArrayLike,
        groups: ArrayLike | str | None = None,
        map_shape: tuple[int, ...] | None = None,
    ) -> NDArray[np.bool_]:
        """Tell which values `transform` replaces. It takes the same arguments, and needs no `fit`.

        Returns
        -------
        ndarray of bool, of shape (n_spectra, n_channels)
        """
        if not hasattr(self, "n_features_in_"):
            return Despike(**self.get_params()).fit(X).spikes(X, groups, map_shape)
        values = self._read(X)
        return (self._clean(X, values, groups, map_shape) != values) & ~np.isnan(values)

    def _learn(self, X: NDArray) -> None:
        check_float("threshold", self.threshold, 0, strict=True)
        if check_bool("neighbours", self.neighbours) and self.replicates is not None:
            raise ValueError("Despike takes neighbours or replicates, but not both. Leave one out.")
        if self.max_width is not None:
            check_int("max_width", self.max_width, 1, _WIDEST)

    def _clean(self, X: Any, values: NDArray, groups: Any, map_shape: Any) -> NDArray:
        if groups is None and map_shape is None:
            groups = self.replicates
            map_shape = (describe(X).map_shape or (len(values),)) if self.neighbours else None
        if groups is None and map_shape is None:
            return self._apply(values)
        if map_shape is None:
            lists = _replicates(group_codes(meta_column(X, groups, "groups"), len(values)))
        elif groups is None:
            lists = _neighbours(Spectra(values, map_shape=map_shape).map_shape or ())
        else:
            raise ValueError("Despike takes groups or map_shape, but not both. Leave one out.")
        width = self.max_width or (SPIKE_WIDTH if groups is None else _WIDTH_WITH_REPLICATES)
        spectra, lists = (
            np.require(values, np.float64, ["C", "A"]),
            np.require(lists, np.int64, "C"),
        )
        out = np.empty(values.shape, values.dtype)
        _core.despike_among(spectra, lists, out, self.threshold, width, thread_count(None))
        return out


def _replicates(codes: NDArray) -> NDArray:
    """Return the rows of each spectrum's nearest replicates, padded with -1."""
    order = np.argsort(codes, kind="stable")
    start, end = (np.searchsorted(codes[order], codes, side) for side in ("left", "right"))
    own = np.argsort(order)
    first = np.maximum(np.minimum(own - _MOST_REPLICATES // 2, end - _MOST_REPLICATES - 1), start)
    places = first[:, None] + np.arange(_MOST_REPLICATES + 1)
    is_other = (places < end[:, None]) & (places != own[:, None])
    return np.where(is_other, order.take(places, mode="clip"), -1)


def _neighbours(shape: tuple[int, ...]) -> NDArray:
    """Return the rows of the pixels around each, padded with -1. In a volume, the nearest six."""
    rows = np.pad(np.arange(np.prod(shape)).reshape(shape), 1, constant_values=-1)
    inner = (slice(1, -1),) * len(shape)
    furthest = 1 if min(shape) > 1 and len(shape) == 3 else len(shape)
    shifts = product((-1, 0, 1), repeat=len(shape))
    around = [
        np.roll(rows, shift, tuple(range(len(shape))))[inner].ravel()
        for shift in shifts
        if 0 < np.count_nonzero(shift) <= furthest
    ]
    return np.stack(around, axis=1)
