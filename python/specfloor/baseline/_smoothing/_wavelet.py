"""The wavelet baseline: the running minimum of a denoised spectrum."""

from functools import partial
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ... import _core
from ..._runtime import check_int
from .._methods import method
from .._parameters import (
    NonNegative,
    Peaks,
    check_channels,
)
from .._recipe import Fitted, Plan, Recipe, Rows

_Array = NDArray[np.float64]

_WAVELET = "db4"
_MAD_OF_NORMAL = 0.6745
# The transform of a block takes a copy of it for each level, and those should stay in the cache.
_BLOCK_VALUES = 2**14


def _most_levels(n_channels: int) -> int:
    return max(n_channels.bit_length() - 1, 0)


def _grid(n_channels: int) -> dict[str, list[Any]]:
    levels = sorted({min(each, _most_levels(n_channels)) for each in (4, 7)})
    return {"threshold": [4.0, 12.0], "levels": levels if levels[0] else [None]}


def _check_levels(name: str, value: Any, n_channels: int) -> int:
    depth = check_int(name, value, 1, 30)
    return check_channels(name, depth, 2**depth, n_channels)


@method(_grid, axis="direction")
def wavelet(
    X: ArrayLike,
    threshold: NonNegative = 6.0,
    levels: Annotated[int, _check_levels] | None = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: Peaks = "up",
    details: bool = False,
) -> Plan:
    """Denoise by wavelets, and follow the result wherever it falls (Coombes and others, 2005).

    The baseline never rises along the axis. That suits time-of-flight mass spectra, and not a
    background with a hump. The denoised spectrum serves only to find the baseline.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    threshold : float
        Wavelet coefficients below this many standard deviations of the noise are dropped. The
        noise is estimated from the median absolute coefficient of the finest level.
    levels : int, optional
        The levels of the undecimated Daubechies transform, which smooths over about `2**levels`
        channels. By default 6, or as many as shorter spectra allow.
    x_axis, exclude, threads, peaks
        As in `specfloor.correct`. Only the direction of the axis matters.

    Examples
    --------
    >>> wavelet([5, 4, 9, 3, 3, 8, 2, 1], threshold=0).baseline.round(6)
    array([5., 4., 4., 3., 3., 3., 2., 1.])
    """
    return Recipe(compute=partial(_compute, threshold, levels))


def _compute(threshold: float, levels: int | None, rows: Rows) -> Fitted:
    """Fit blocks of spectra on several threads; PyWavelets and NumPy release the GIL."""
    n = len(rows.axis)
    depth = levels or min(6, _most_levels(n))
    along = slice(None, None, -1 if rows.axis[-1] < rows.axis[0] else 1)
    step = max(_BLOCK_VALUES // n, 1)

    def fit_block(start: int) -> _Array:
        with np.errstate(all="ignore"):
            return _baselines(rows.y[start : start + step, along], threshold, depth)[:, along]

    starts = range(0, len(rows.y), step)
    if min(rows.threads, len(starts)) <= 1:
        return Fitted(np.concatenate([fit_block(start) for start in starts]))
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(rows.threads) as pool:
        # At Ctrl-C, `map` cancels the blocks that have not started.
        return Fitted(np.concatenate(list(pool.map(fit_block, starts))))


def _baselines(y: _Array, threshold: NonNegative, levels: int) -> _Array:
    if levels == 0:
        return y.copy()
    missing = np.isnan(y)
    smooth = _denoise(_bridge(y), missing, threshold, levels)
    smooth[missing] = np.nan
    return np.minimum.accumulate(_bridge(smooth), axis=1)


def _bridge(y: _Array) -> _Array:
    """Replace each run of NaN by the line between its neighbours."""
    y, (rows, n) = np.ascontiguousarray(y), y.shape
    bridged, n_iter, status = np.empty_like(y), np.empty(rows, np.int64), np.empty(rows, np.uint8)
    _core.fit_baselines("wavelet", {}, n, y, bridged, None, None, None, n_iter, status, 1, [])
    return bridged


def _denoise(y: _Array, missing: NDArray[np.bool_], threshold: NonNegative, levels: int) -> _Array:
    """Drop the small coefficients of the undecimated transform of each row."""
    import pywt

    rows, n = y.shape
    # The transform is periodic: mirror the ends, so that they do not feel each other.
    margin = min(4 * 2**levels, n)
    smooth = np.pad(y, [(0, 0), (margin, margin + -(n + 2 * margin) % 2**levels)], "symmetric")
    details = []
    # Level k is one level of each of 2**k interleaved series. With those side by side in one
    # array, the inverse takes one call where `pywt.iswt` would loop over them.
    for level in range(levels):
        [(smooth, detail)] = pywt.swt(smooth.reshape(rows, -1, 2**level), _WAVELET, 1, axis=1)
        details.append(detail)
    finest = np.abs(details[0][:, margin : margin + n, 0])
    medians = [
        np.median(row if gaps.all() else row[~gaps])
        for row, gaps in zip(finest, missing, strict=True)
    ]
    limit = threshold / _MAD_OF_NORMAL * np.reshape(medians, (rows, 1, 1))
    for detail in reversed(details):
        detail *= np.abs(detail) >= limit
        smooth = pywt.iswt([(smooth.reshape(detail.shape), detail)], _WAVELET, axis=1)
    return smooth[:, margin : margin + n, 0]
