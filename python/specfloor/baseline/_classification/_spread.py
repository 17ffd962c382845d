"""Baselines through the channels around which the spectrum spreads no more than its noise."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike

from ..._runtime import check_float, check_int
from .._methods import method
from .._parameters import (
    Count,
    HalfWindow,
    NonNegative,
    Peaks,
    SmoothHalfWindow,
    Weights,
    check_channels,
    fractions,
)
from .._recipe import CHANNELS, MASK, Array, Fitted, Plan, Recipe, Rows
from .._windows import PadKwargs, recipe


def _check_sections(name: str, value: Any, n_channels: int) -> int:
    count = check_int(name, value, 1)
    return check_channels(name, count, count + 1, n_channels)


def _check_threshold(name: str, value: Any, n_channels: int) -> Any:
    return value if callable(value) else check_float(name, value, 0)


@method(lambda n: {"half_window": fractions(n, 256, 128, 64), "num_std": [4.0, 8.0]}, axis="both")
def golotvin(
    X: ArrayLike,
    half_window: HalfWindow | None = None,
    num_std: NonNegative = 2.0,
    sections: Annotated[int, _check_sections] = 32,
    smooth_half_window: SmoothHalfWindow | None = None,
    interp_half_window: Count = 5,
    weights: Weights = None,
    min_length: Count = 2,
    pad_kwargs: PadKwargs = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: Peaks = "up",
    details: bool = False,
) -> Plan:
    """Golotvin and Williams' baseline.

    A channel is baseline if the range of its window is within `num_std` deviations of the noise.
    Straight lines replace the peaks, and a running mean smooths the result.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    half_window : int, optional
        The half window in which the spread is measured: about half the width of a peak at half its
        height, in channels. By default it is half that of `tophat`.
    num_std : float
        The limit on the range. White noise alone spans 3 to 6 deviations, so noisy spectra need
        more than the default.
    sections : int
        The noise is the least standard deviation among this many equal sections.
    smooth_half_window : int, optional
        The half window of the final mean; 0 for none. By default it is `half_window`.
    interp_half_window : int
        The line across a peak joins the means within this many channels of its two feet.
    weights : array-like, optional
        Channels with a weight of 0 are never marked as baseline.
    min_length : int
        A stretch of baseline that is shorter than this counts as part of a peak.
    pad_kwargs : dict, optional
        How the spectrum is extended beyond its ends; see `mwmv`. By default, along straight lines.
    x_axis, exclude, threads, peaks
        As in `specfloor.correct`. The lines across peaks are straight in `x_axis`; windows count
        channels.
    details : bool
        Whether to return the details that are arrays as well.

    Returns
    -------
    BaselineFit
        Its ``details`` hold the ``mask`` of the baseline points.

    References
    ----------
    Golotvin and Williams (2000), Journal of Magnetic Resonance 146, 122-125.
    https://doi.org/10.1006/jmre.2000.2121

    Examples
    --------
    >>> import numpy as np
    >>> y = np.random.default_rng(0).normal(5, 0.05, 400)
    >>> y += 10 * np.exp(-(((np.arange(400) - 200) / 4) ** 2))
    >>> fit = golotvin(y, half_window=8, num_std=8, details=True)
    >>> print(fit.corrected[200].round(), fit.details["mask"][195])
    10.0 False
    """
    return recipe(pad_kwargs, details={"mask": MASK})


@method(lambda n: {"half_window": fractions(n, 256, 128, 64, 32)}, axis="both")
def std_distribution(
    X: ArrayLike,
    half_window: HalfWindow | None = None,
    interp_half_window: Count = 5,
    fill_half_window: Count = 3,
    num_std: NonNegative = 1.1,
    smooth_half_window: SmoothHalfWindow | None = None,
    weights: Weights = None,
    pad_kwargs: PadKwargs = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: Peaks = "up",
    details: bool = False,
) -> Plan:
    """Standard deviation distribution baseline.

    A channel is baseline if the standard deviation of its window is near that of the noise, which
    is the median of those below twice that median. Straight lines replace the peaks, and a running
    mean smooths the result.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    half_window : int, optional
        The half window in which the spread is measured: about half the width of a peak at half its
        height, in channels. By default it is half that of `tophat`.
    interp_half_window : int
        The line across a peak joins the means within this many channels of its two feet.
    fill_half_window : int
        Each peak is widened by this many channels on either side.
    num_std : float
        The limit on a window's deviation, in deviations of the noise.
    smooth_half_window : int, optional
        The half window of the final mean; 0 for none. By default it is `half_window`.
    weights : array-like, optional
        Channels with a weight of 0 are never marked as baseline.
    pad_kwargs : dict, optional
        How the spectrum is extended beyond its ends; see `mwmv`. By default, along straight lines.
    x_axis, exclude, threads, peaks
        As in `specfloor.correct`. The lines across peaks are straight in `x_axis`; windows count
        channels.
    details : bool
        Whether to return the details that are arrays as well.

    Returns
    -------
    BaselineFit
        Its ``details`` hold the ``mask`` of the baseline points.

    References
    ----------
    Wang and others (2013), Analytical Chemistry 85, 1231-1239. https://doi.org/10.1021/ac303233c

    Examples
    --------
    >>> import numpy as np
    >>> y = np.random.default_rng(0).normal(5, 0.05, 400)
    >>> y += 10 * np.exp(-(((np.arange(400) - 200) / 4) ** 2))
    >>> fit = std_distribution(y, half_window=8, details=True)
    >>> print(fit.corrected[200].round(), fit.details["mask"][195])
    10.0 False
    """
    return recipe(pad_kwargs, details={"mask": MASK})


@method(lambda n: {"half_window": fractions(n, 256, 128, 64, 32)}, axis="both")
def fastchrom(
    X: ArrayLike,
    half_window: HalfWindow | None = None,
    threshold: Annotated[float | Callable[[Array], float], _check_threshold] | None = None,
    min_fwhm: Count | None = None,
    interp_half_window: Count = 5,
    smooth_half_window: SmoothHalfWindow | None = None,
    weights: Weights = None,
    max_iter: Count = 100,
    min_length: Count = 2,
    pad_kwargs: PadKwargs = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: Peaks = "up",
    details: bool = False,
) -> Plan:
    """FastChrom baseline.

    A channel is baseline if the standard deviation of its window is below `threshold`. Straight
    lines replace the peaks; where one runs above the spectrum, the deepest point becomes baseline
    too. A running mean smooths the result.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    half_window : int, optional
        The half window in which the spread is measured: about half the width of a peak at half its
        height, in channels. By default it is half that of `tophat`.
    threshold : float or callable, optional
        The limit on a window's deviation, or a function that makes it from the deviations of one
        spectrum. By default it is their 15th percentile.
    min_fwhm : int, optional
        A line may run above the spectrum for this many channels. By default it is twice
        `half_window`.
    interp_half_window : int
        The line across a peak joins the means within this many channels of its two feet.
    smooth_half_window : int, optional
        The half window of the final mean; 0 for none. By default it is `half_window`.
    weights : array-like, optional
        Channels with a weight of 0 are never marked as baseline.
    max_iter : int
        The most rounds in which points are added.
    min_length : int
        A stretch of baseline that is shorter than this counts as part of a peak.
    pad_kwargs : dict, optional
        How the spectrum is extended beyond its ends; see `mwmv`. By default, along straight lines.
    x_axis, exclude, threads, peaks
        As in `specfloor.correct`. The lines across peaks are straight in `x_axis`; windows count
        channels.
    details : bool
        Whether to return the details that are arrays as well.

    Returns
    -------
    BaselineFit
        Its ``details`` hold the ``mask`` of the baseline points.

    References
    ----------
    Johnsen, Skov, Houlberg and Bro (2013), Analyst 138, 3502-3511.
    https://doi.org/10.1039/c3an36276k

    Examples
    --------
    >>> import numpy as np
    >>> y = np.random.default_rng(0).normal(5, 0.05, 400)
    >>> y += 10 * np.exp(-(((np.arange(400) - 200) / 4) ** 2))
    >>> fit = fastchrom(y, half_window=8, details=True)
    >>> print(fit.corrected[200].round(), fit.details["mask"][195])
    10.0 False
    """
    if threshold is _measure:
        return recipe(pad_kwargs, extra={"threshold": None}, details={"deviation": CHANNELS})
    if not callable(threshold):
        return recipe(pad_kwargs, details={"mask": MASK})
    others = {
        "half_window": half_window,
        "min_fwhm": min_fwhm,
        "interp_half_window": interp_half_window,
        "smooth_half_window": smooth_half_window,
        "max_iter": max_iter,
        "min_length": min_length,
        "pad_kwargs": pad_kwargs,
    }
    return Recipe(details={"mask": MASK}, compute=partial(_by_function, threshold, others))


def _measure(deviations: Array) -> float:
    """As a threshold, ask `fastchrom` for the deviations that it would compare."""
    return 0.0


def _by_function(threshold: Callable[[Array], float], others: dict[str, Any], rows: Rows) -> Fitted:
    """Fit each spectrum with the limit that `threshold` makes from its deviations."""
    measured = rows.fit("fastchrom", threshold=_measure, details=True, **others)
    weights = np.broadcast_to(1.0 if rows.weights is None else rows.weights, rows.y.shape)
    masks = np.zeros(rows.y.shape, bool)
    for i, deviations in enumerate(measured.details["deviation"]):
        known = deviations[~np.isnan(deviations)]
        if known.size:
            limit = float(threshold(known))
            given = {"threshold": limit, "weights": weights[i], "details": True}
            fit = rows.fit("fastchrom", rows.y[i], **given, **others)
            measured.baseline[i], masks[i] = fit.baseline, fit.details["mask"]
            measured.n_iter[i], measured.status[i] = fit.n_iter, fit.status
    return Fitted(measured.baseline, measured.n_iter, measured.status, {"mask": masks})
