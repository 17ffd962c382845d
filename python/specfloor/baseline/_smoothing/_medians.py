"""Baselines of running medians."""

from numpy.typing import ArrayLike

from ..._data import Axis
from .._methods import method
from .._parameters import HalfWindow, Peaks, Positive, SmoothHalfWindow, fractions
from .._recipe import Plan, Recipe
from .._windows import PadKwargs, recipe


@method(lambda n: {"half_window": fractions(n, 64, 32, 16, 8, 4)}, axis="direction")
def local_median(
    X: ArrayLike,
    half_window: HalfWindow | None = None,
    smooth_half_window: SmoothHalfWindow | None = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: Peaks = "up",
    details: bool = False,
) -> Plan:
    """Local median baseline: a running median, smoothed with Gaussian weights.

    The baseline runs through the middle of the noise, wherever peaks fill less than half a window.
    Near the ends the median's window shrinks and stays symmetric, and the weights are cut.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    half_window : int, optional
        The half window of the median: more than the width of a cluster of peaks, in channels. By
        default it is a sixteenth of the channels.
    smooth_half_window : int, optional
        The half window, and the standard deviation, of the Gaussian; 0 for none. By default it is
        half of `half_window`.
    x_axis, exclude, threads, peaks
        As in `specfloor.correct`. Windows count channels, whatever their positions.
    details : bool
        Whether to return the details that are arrays as well.

    Returns
    -------
    BaselineFit
        It has no details.

    References
    ----------
    Friedrichs (1995), Journal of Biomolecular NMR 5, 147-153. https://doi.org/10.1007/BF00208805

    Liland, Almøy and Mevik (2010), Applied Spectroscopy 64, 1007-1016.
    https://doi.org/10.1366/000370210792434350

    Examples
    --------
    >>> local_median([1, 1, 1, 9, 1, 1, 1], half_window=2).corrected
    array([0., 0., 0., 8., 0., 0., 0.])
    """

    def plan(axis: Axis) -> Recipe:
        half = half_window or max(len(axis) // 16, 1)
        smooth = half // 2 if smooth_half_window is None else smooth_half_window
        return Recipe({"half_window": half, "smooth_half_window": smooth})

    return plan


@method(lambda n: {"half_window": fractions(n, 64, 32, 16, 8, 4)}, axis="direction")
def noise_median(
    X: ArrayLike,
    half_window: HalfWindow | None = None,
    smooth_half_window: SmoothHalfWindow | None = None,
    sigma: Positive | None = None,
    pad_kwargs: PadKwargs = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: Peaks = "up",
    details: bool = False,
) -> Plan:
    """Noise median baseline: a running median, smoothed with Gaussian weights.

    It is the form of `local_median` that pybaselines has: the ends are padded, and the Gaussian
    reaches three standard deviations.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    half_window : int, optional
        The half window of the median: more than the width of a cluster of peaks, in channels. By
        default it is twice that of `tophat`.
    smooth_half_window : int, optional
        The half window of the Gaussian; 0 for none. By default it is `half_window`.
    sigma : float, optional
        The standard deviation of the Gaussian, in channels. By default it is a sixth of its window.
    pad_kwargs : dict, optional
        How the spectrum is extended beyond its ends; see `mwmv`. By default, along straight lines.
    x_axis, exclude, threads, peaks
        As in `specfloor.correct`. Windows count channels, whatever their positions.
    details : bool
        Whether to return the details that are arrays as well.

    Returns
    -------
    BaselineFit
        It has no details.

    References
    ----------
    Friedrichs (1995), Journal of Biomolecular NMR 5, 147-153. https://doi.org/10.1007/BF00208805

    Examples
    --------
    >>> import numpy as np
    >>> y = np.linspace(1, 2, 200) + 10 * np.exp(-(((np.arange(200) - 100) / 3) ** 2))
    >>> print(noise_median(y, half_window=30).corrected[100].round())
    10.0
    """
    return recipe(pad_kwargs)
