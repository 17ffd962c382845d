"""Overlapping peaks, separated by least squares."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from .._batch import Status
from .._data import Floats, Mask, Region, Spectra, check_companions, check_weights
from .._runtime import check_choice, check_int
from ._bounds import (
    FRACTION,
    FWHM,
    HEIGHT,
    PARAMETERS,
    POSITION,
    SHAPES,
    Bounds,
    check_bounds,
    check_positions,
    starting_widths,
)
from ._fitted import FittedPeaks, StandardErrors
from ._source import Source

_BASELINES = ("constant", "linear", "quadratic")


def fit(
    X: ArrayLike | Spectra,
    positions: Sequence[float] | Mapping[str, float],
    *,
    shape: Literal["gaussian", "lorentzian", "pseudo-voigt"] = "gaussian",
    region: tuple[float | None, float | None] | None = None,
    baseline: Literal["constant", "linear", "quadratic"] | None = None,
    fwhm: float | Sequence[float] | None = None,
    bounds: Mapping[str, Any] | None = None,
    weights: ArrayLike | None = None,
    max_iter: int = 200,
    x_axis: ArrayLike | None = None,
    peaks: Literal["up", "down"] = "up",
    threads: int | None = None,
) -> FittedPeaks:
    """Peak fitting (curve resolution) by Levenberg-Marquardt least squares, within bounds.

    Each spectrum is fitted alone, as a sum of peaks on a baseline. With ``t = 2 * (x - position) /
    fwhm``, a peak is ``height * (fraction / (1 + t**2) + (1 - fraction) * 2**(-t**2))``.

    Parameters
    ----------
    X : array-like or Spectra
        One spectrum, a batch or a cube, with channels along the last axis. Missing values are left
        out.
    positions : sequence of float, or dict
        Roughly where each peak is, in units of the axis. A dict names the peaks too.
    shape : {"gaussian", "lorentzian", "pseudo-voigt"}
        The `fraction` is 0, 1, or fitted for each peak.
    region : tuple of float, optional
        The limits ``(low, high)`` of the channels to fit. By default all.
    baseline : {None, "constant", "linear", "quadratic"}
        A polynomial that is fitted together with the peaks.
    fwhm : float or sequence of float, optional
        The widths to start from. By default a range of widths is tried.
    bounds : dict, optional
        For "position", "height", "fwhm" or "fraction", a pair ``(low, high)`` or one pair for each
        peak. Equal limits fix the parameter, and None keeps the default: a position within the
        region, a height of at least 0, and a width from half a channel to twice the region.
    weights : array-like, optional
        In proportion to the inverse variance of each channel of `X`, or of each of its values.
    max_iter : int
        The most steps from one start.
    x_axis, peaks, threads
        As in `bands`.

    Returns
    -------
    FittedPeaks

    References
    ----------
    Marquardt (1963), Journal of the Society for Industrial and Applied Mathematics 11.

    Examples
    --------
    >>> x = np.arange(1400.0, 1500.0)
    >>> y = 2 + 3 * np.exp2(-(((x - 1442) / 8) ** 2)) + np.exp2(-(((x - 1457) / 6) ** 2))
    >>> found = fit(y, [1440, 1455], baseline="linear", x_axis=x)
    >>> found.position.round(3), found.fwhm.round(3)
    (array([1442., 1457.]), array([16., 12.]))
    """
    source = Source.of(X, x_axis, peaks, threads)
    names, starts = check_positions(positions)
    check_choice("shape", shape, SHAPES)
    terms = 0
    if baseline is not None:
        terms = 1 + _BASELINES.index(check_choice("baseline", baseline, _BASELINES))
    asked = Region() if region is None else Region.of(region)
    channels = source.channels(asked, "region", least=2)
    x = source.rising(source.x_axis[channels])
    limits = check_bounds(bounds, shape, len(starts), x)
    widths = starting_widths(fwhm, len(starts), x)
    _check_starts(starts, widths[0], limits, asked, source.hint)
    if len(x) <= (n_free := np.count_nonzero(limits.is_free) + terms):
        raise ValueError(
            f"The region has {len(x)} channels, but the fit has {n_free} parameters and needs more "
            "channels than that. Widen the region, or fit fewer peaks."
        )
    if weights is not None:
        check_companions(X, None, {"weights": weights})
        weights = check_weights(weights, source.spectra.values.shape)[..., channels]
        weights = weights.reshape(-1, len(x))

    settings = {
        "shape": shape,
        "positions": starts,
        "widths": widths.ravel(),
        "low": limits.low.ravel(),
        "high": limits.high.ravel(),
        "terms": terms,
        "interchangeable": limits.are_alike and bool(np.ptp(widths[0]) == 0),
        "max_iter": check_int("max_iter", max_iter, 1),
    }
    n_values = len(starts) * (len(PARAMETERS) + 1)
    sizes = {"values": n_values, "errors": n_values, "baseline": terms, "rmse": 1}
    outputs = {name: np.empty((source.count, size)) for name, size in sizes.items()}
    status = np.empty(source.count, np.uint8)
    for rows, block in source.blocks(channels):
        own_weights = weights if weights is None or len(weights) == 1 else weights[rows]
        status[rows], fitted = source.measure("fit", settings, channels, block, sizes, own_weights)
        for name, output in outputs.items():
            output[rows] = fitted[name]

    values, errors = (
        outputs[name].reshape(*source.stack, len(starts), len(PARAMETERS) + 1)
        for name in ("values", "errors")
    )
    at_bound, is_lost = _review(values, errors, limits)
    source.warn_about(
        {
            "There are too few usable channels to fit {}; the results are NaN.": (
                status >= Status.TOO_FEW_POINTS
            ),
            "The fit of {} did not converge. Bound the peaks, fit fewer, or raise {max_iter}.": (
                status == Status.MOVING
            ),
            "In {}, a peak ran to the edge of the region or to an extreme width, so its values "
            "mean little. Check the positions and the baseline, or give bounds.": is_lost,
        }
    )
    return FittedPeaks(
        **_by_name(values),
        errors=StandardErrors(**_by_name(errors)),
        at_bound=at_bound,
        converged=(status == Status.CONVERGED).reshape(source.stack),
        rmse=outputs["rmse"].reshape(source.stack),
        names=names,
        shape=shape,
        region=(float(x[0]), float(x[-1])),
        _baseline=outputs["baseline"].reshape(*source.stack, terms),
        _sign=source.sign,
    )


def _by_name(values: Floats) -> dict[str, Any]:
    return dict(zip((*PARAMETERS, "area"), np.moveaxis(values, -1, 0).copy(), strict=True))


def _check_starts(
    starts: Floats, widths: Floats, limits: Bounds, region: Region, hint: str
) -> None:
    """Refuse a peak that starts outside the region, and two that no step could tell apart."""
    low, high = limits.low[:, POSITION], limits.high[:, POSITION]
    # A position between the region's limit and its last channel is inside, and so is a bounded one.
    least = low if region.low is None else np.minimum(low, region.low)
    most = high if region.high is None else np.maximum(high, region.high)
    outside = ((starts < least) | (starts > most)) & ~limits.is_given[..., POSITION].all(axis=0)
    if outside.any():
        k = int(outside.argmax())
        raise ValueError(
            f"The position {starts[k]:g} is outside the channels to fit, which run from {low[k]:g} "
            f"to {high[k]:g}. Move it, widen the region, or give bounds for it.{hint}"
        )
    described = np.column_stack([starts, widths, limits.low, limits.high])
    if len(np.unique(described, axis=0)) < len(starts):
        raise ValueError(
            f"positions={starts.tolist()} holds a peak twice. For a narrow peak on a broad one, "
            "give each its own starting width in fwhm."
        )


def _review(values: Floats, errors: Floats, limits: Bounds) -> tuple[Mask, Mask]:
    """Blank what a vanished peak leaves undetermined, and find the parameters on bounds.

    Returns whether each peak is on any bound, and whether each spectrum has one that is on a
    default bound of its position or width.
    """
    has_vanished = values[..., HEIGHT] == 0
    for column in (POSITION, FWHM, FRACTION):
        undetermined = has_vanished & limits.is_free[:, column]
        values[undetermined, column] = errors[undetermined, column] = np.nan
    parameters = values[..., : len(PARAMETERS)]
    on_low, on_high = ((parameters == ends) & limits.is_free for ends in (limits.low, limits.high))
    on_default = (on_low & ~limits.is_given[0]) | (on_high & ~limits.is_given[1])
    at_bound = (on_low | on_high)[..., :FRACTION].any(axis=-1)
    return at_bound, on_default[..., [POSITION, FWHM]].any(axis=(-2, -1))
