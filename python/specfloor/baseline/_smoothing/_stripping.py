"""Baselines that smooth the spectrum again and again, and keep the lower of the two."""

from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike

from ..._runtime import check_choice
from .._methods import method
from .._parameters import (
    Count,
    Flag,
    HalfWindow,
    NonNegative,
    Peaks,
    Positive,
    PositiveCount,
    SmoothHalfWindow,
    fractions,
    number,
)
from .._recipe import Array, Detail, Plan
from .._windows import PadKwargs, recipe


def _check_region(name: str, value: Any, n_channels: int) -> Array:
    """Return 0 at the chosen channels, and NaN at the others."""
    region = np.full(n_channels, np.nan)
    try:
        region[value if value is None or isinstance(value, slice) else np.asarray(value)] = 0
    except (IndexError, TypeError, ValueError):
        region[:] = np.nan
    if value is not None and np.isnan(region).all():
        raise ValueError(
            f"{name}={value!r} is not allowed: {name} must be a slice, indices or a mask that "
            f"chooses some of the {n_channels} channels."
        )
    return region


def _check_side(name: str, value: Any, n_channels: int) -> str:
    side = value.lower() if isinstance(value, str) else value
    return check_choice(name, side, ("both", "left", "right"))


@method(lambda n: {"min_half_window": fractions(n, 256, 64, 16)}, axis="both")
def swima(
    X: ArrayLike,
    min_half_window: Count = 3,
    max_half_window: HalfWindow | None = None,
    smooth_half_window: SmoothHalfWindow | None = None,
    pad_kwargs: PadKwargs = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: Peaks = "up",
    details: bool = False,
) -> Plan:
    """Small-window moving average (SWiMA) baseline.

    Running means of growing width strip the peaks, until the area that a step strips passes a
    minimum. If the steps begin to strip the background first, a second round works on what is left.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    min_half_window : int
        The half window that is reached before the method may stop. Raise it for wide peaks.
    max_half_window : int, optional
        The widest half window. By default it is half of the channels.
    smooth_half_window : int, optional
        The half window of a mean that is taken first; 0 for none. By default it is a fiftieth of
        the channels.
    pad_kwargs : dict, optional
        How the spectrum is extended beyond its ends; see `mwmv`. By default, along straight lines.
    x_axis, exclude, threads, peaks
        As in `specfloor.correct`. Windows count channels, whatever their positions.
    details : bool
        Whether to return the details that are arrays as well.

    Returns
    -------
    BaselineFit
        For each of the two rounds, its ``details`` hold the last ``half_window``, and in
        ``converged`` 1 if the area passed a minimum and 0 if the background was being stripped. A
        round that was not needed has NaN in both, and one that reached `max_half_window` in
        ``converged``.

    References
    ----------
    Schulze and others (2012), Applied Spectroscopy 66, 757-764. https://doi.org/10.1366/11-06550

    Examples
    --------
    >>> import numpy as np
    >>> y = np.linspace(1, 2, 200) + 10 * np.exp(-(((np.arange(200) - 100) / 3) ** 2))
    >>> print(swima(y, min_half_window=10).corrected[100].round())
    10.0
    """
    rounds = Detail(2, always=True)
    return recipe(pad_kwargs, details={"half_window": rounds, "converged": rounds})


@method(lambda n: {"half_window": fractions(n, 32, 16, 8, 4)}, axis="direction")
def ipsa(
    X: ArrayLike,
    half_window: HalfWindow | None = None,
    max_iter: Count = 500,
    tol: NonNegative | None = None,
    roi: Annotated[Any, _check_region] = None,
    original_criteria: Flag = False,
    pad_kwargs: PadKwargs = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: Peaks = "up",
    details: bool = False,
) -> Plan:
    """Iterative polynomial smoothing algorithm (IPSA) baseline.

    Each pass smooths the lower of the spectrum and the last baseline with a quadratic
    Savitzky-Golay filter.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    half_window : int, optional
        The half window of the filter: a few times the width of the widest peak, in channels. By
        default it is four times that of `tophat`.
    max_iter : int
        The most passes after the first.
    tol : float, optional
        The fit stops when the baseline changes by less than this fraction of its norm; by default
        1e-3.
    roi : slice or array-like, optional
        The channels that `original_criteria` looks at, counted from the low end of the axis. By
        default, all.
    original_criteria : bool
        Whether to stop as the paper does: when the lowest residual is smaller than `tol` times the
        highest. The default `tol` is then one over the spectrum's range, and so depends on its
        unit.
    pad_kwargs : dict, optional
        How the spectrum is extended beyond its ends; see `mwmv`. By default, along straight lines.
    x_axis, exclude, threads, peaks
        As in `specfloor.correct`. Windows count channels, whatever their positions.
    details : bool
        Whether to return the details that are arrays as well.

    Returns
    -------
    BaselineFit
        Its ``details`` hold the ``tol_history``.

    References
    ----------
    Wang and Dai (2017), Applied Spectroscopy 71, 1169-1179.

    Examples
    --------
    >>> import numpy as np
    >>> y = np.linspace(1, 2, 200) + 10 * np.exp(-(((np.arange(200) - 100) / 3) ** 2))
    >>> print(ipsa(y, half_window=30).corrected[100].round())
    10.0
    """
    settings = {"region": roi, "tol": 1e-3 if tol is None and not original_criteria else tol}
    return recipe(pad_kwargs, extra=settings, omit=["roi"], passes=max_iter + 1)


@method(lambda n: {"half_window": fractions(n, 128, 64, 32, 16, 8)}, axis="direction")
def ria(
    X: ArrayLike,
    half_window: HalfWindow | None = None,
    max_iter: PositiveCount = 500,
    tol: NonNegative = 1e-2,
    side: Annotated[str, _check_side] = "both",
    width_scale: Annotated[float, number(0, 100, strict=True)] = 0.1,
    height_scale: Positive = 1.0,
    sigma_scale: Positive = 1 / 12,
    pad_kwargs: PadKwargs = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: Peaks = "up",
    details: bool = False,
) -> Plan:
    """Range-independent algorithm (RIA) baseline.

    A Gaussian peak of known area is added beyond each end. A running mean strips the spectrum until
    those peaks have been recovered.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    half_window : int, optional
        The half window of the mean, in channels. The default is that of `tophat`.
    max_iter : int
        The most passes.
    tol : float
        The fit stops when less than this fraction of the added area is still missing.
    side : {"both", "left", "right"}
        The ends that get a peak. Left is the low end of the axis.
    width_scale : float
        The length of each added stretch, as a fraction of the channels.
    height_scale : float
        The height of the added peaks, as a fraction of the spectrum's highest value.
    sigma_scale : float
        Their standard deviation, as a fraction of the added stretch.
    pad_kwargs : dict, optional
        How the spectrum is extended beyond its ends; see `mwmv`. By default, along straight lines.
    x_axis, exclude, threads, peaks
        As in `specfloor.correct`. Windows count channels, whatever their positions.
    details : bool
        Whether to return the details that are arrays as well.

    Returns
    -------
    BaselineFit
        Its ``details`` hold the ``tol_history``.

    References
    ----------
    Krishna, Majumder and Gupta (2012), Journal of Raman Spectroscopy 43, 1884-1894.

    Examples
    --------
    >>> import numpy as np
    >>> y = np.linspace(1, 2, 200) + 10 * np.exp(-(((np.arange(200) - 100) / 3) ** 2))
    >>> print(ria(y, half_window=3, width_scale=0.25).corrected[100].round())
    10.0
    """
    return recipe(pad_kwargs, passes=max_iter)
