"""The operations that put spectra on another axis."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._data import Axis, Floats, Mask
from ._operation import Operation, chain, prepare, select
from ._program import Program
from ._spacing import cells, find_overlaps, joined_channels, stretches

_FWHM_IN_SIGMAS = 2 * math.sqrt(2 * math.log(2))
# In band widths. Beyond this, a Gaussian has 4e-9 of its area.
_BAND_REACH = 2.5
# With less of its response on values that are present, a band is missing.
_LEAST_PRESENT = 0.5


def resample(
    X: NDArray[Any], x_axis: Axis, to: Axis, method: str = "cubic", antialias: bool = True
) -> NDArray[Any]:
    """Return the float matrix `X` on the axis `to`, with NaN where it was not measured."""
    return Program([resampling(x_axis, to, method, antialias)]).transform(X)


def unmeasured(x_axis: Axis, to: Axis) -> Mask:
    """Tell which positions of `to` lie beyond the ends of `x_axis`, or in one of its gaps."""
    distinct, place = np.unique(to, return_inverse=True)
    return np.isnan(resample(np.zeros((1, len(x_axis))), x_axis, distinct, "linear", False)[0])[
        place
    ]


def resampling(
    x_axis: Axis,
    to: Axis,
    method: str = "cubic",
    antialias: bool = True,
    fwhm: Floats | None = None,
) -> Operation:
    """Return the operation from `x_axis` to `to`; with `fwhm`, to Gaussian bands that wide."""
    widths = None if fwhm is None else fwhm.tobytes()
    return Operation(_prepared(x_axis.tobytes(), to.tobytes(), method, antialias, widths).core)


@lru_cache(maxsize=8)
def _prepared(
    old: bytes, new: bytes, method: str, antialias: bool, widths: bytes | None
) -> Operation:
    x_axis, to = np.frombuffer(old), np.frombuffer(new)
    operations, rising, sign = _to_rising_axis(x_axis)
    if widths is None:
        bounds, edges = np.array(stretches(rising)), cells(sign * to)
        settings = {"x_axis": rising, "bounds": bounds, "method": method, "antialias": antialias}
        last = prepare("resample", len(rising), to=edges, **settings)
    else:
        firsts, responses = _bands(rising, sign * to, np.frombuffer(widths))
        weights = [each / each.sum() for each in responses]
        last = _means(len(rising), firsts, weights, _LEAST_PRESENT)
    return chain(len(x_axis), [*operations, last]) if operations else last


def _to_rising_axis(x_axis: Axis) -> tuple[list[Operation], Axis, int]:
    """Return the operations that leave one value a position, that axis times a sign, and the sign.

    Of overlapping detectors each keeps its side, and channels that share a position are averaged.
    """
    operations, sign = [], -1 if x_axis[0] > x_axis[-1] else 1
    if overlaps := find_overlaps(x_axis):
        kept = joined_channels(x_axis, overlaps)
        operations.append(select(len(x_axis), kept))
        x_axis = x_axis[kept]
    distinct, firsts, counts = np.unique(sign * x_axis, return_index=True, return_counts=True)
    if len(distinct) < len(x_axis):
        weights = [np.full(count, 1 / count) for count in counts]
        operations.append(_means(len(x_axis), firsts, weights, 1.0))
    return operations, distinct, sign


def _means(channels: int, firsts: Any, weights: list[Floats], least: float) -> Operation:
    bands = np.c_[firsts, [len(each) for each in weights]]
    return prepare("response", channels, bands=bands, weights=np.concatenate(weights), least=least)


def _bands(x: Axis, centres: Axis, fwhm: Floats) -> tuple[list[int], list[Floats]]:
    """Return each band's first channel of the rising axis `x`, and its response from there on.

    A response sums to the fraction of the band that was measured.
    """
    low, _, high = cells(x).T
    firsts, responses = [], []
    lacking, narrow = unmeasured(x, centres), _is_narrow(x, centres, fwhm)
    for centre, width, is_lacking, is_narrow in zip(centres, fwhm, lacking, narrow, strict=True):
        first, end = np.searchsorted(x, centre + _BAND_REACH * width * np.array([-1, 1]))
        if is_lacking:
            first, response = 0, np.empty(0)
        elif is_narrow:
            # Sampling the Gaussian would shift such a band, so it is interpolated.
            first, fraction = divmod(np.interp(centre, x, np.arange(len(x))), 1)
            response = np.array([1 - fraction, fraction] if fraction else [1.0])
        else:
            sigma = width / _FWHM_IN_SIGMAS
            density = np.exp(-(((x[first:end] - centre) / sigma) ** 2) / 2) / math.sqrt(2 * math.pi)
            response = density * (high[first:end] - low[first:end]) / sigma
        firsts.append(int(first))
        responses.append(response)
    return firsts, responses


def _is_narrow(x: Axis, centres: Axis, fwhm: Floats) -> Mask:
    """Tell which bands are narrower than the channels of the rising axis `x` around them."""
    low, _, high = cells(x).T
    widths = np.interp(centres, x, high - low)
    return (fwhm < widths * (1 - 1e-9)) | (widths == 0)


def band_coverage(x_axis: Axis, to: Axis, fwhm: Floats) -> tuple[Floats, Mask]:
    """Return the fraction of each band that `x_axis` covers, and which are narrower than it."""
    _, rising, sign = _to_rising_axis(x_axis)
    responses = _bands(rising, sign * to, fwhm)[1]
    return np.array([each.sum() for each in responses]), _is_narrow(rising, sign * to, fwhm)
