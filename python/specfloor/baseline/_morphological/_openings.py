"""Baselines of a single opening or erosion."""

from numpy.typing import ArrayLike

from .._methods import method
from .._parameters import HalfWindow, Peaks, SmoothHalfWindow, fractions
from .._recipe import Plan
from .._windows import PadKwargs, WindowKwargs, recipe


@method(lambda n: {"half_window": fractions(n, 128, 64, 32, 16, 8)}, axis="direction")
def tophat(
    X: ArrayLike,
    half_window: HalfWindow | None = None,
    window_kwargs: WindowKwargs = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: Peaks = "up",
    details: bool = False,
) -> Plan:
    """Top-hat baseline: the morphological opening.

    The baseline is a running minimum, then a running maximum. It never rises above the spectrum,
    and is level under each peak.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    half_window : int, optional
        At least half the width of the widest peak at its foot, in channels. By default each
        spectrum gets the first at which three more channels no longer change its opening.
    window_kwargs : dict, optional
        How the default `half_window` is found. Half windows from ``min_half_window`` (1) up to
        ``max_half_window`` (half of the channels) are tried in steps of ``increment`` (1), until
        ``max_hits`` (3) steps in a row change the opening by less than ``window_tol`` (1e-6) of its
        norm.
    x_axis, exclude, threads, peaks
        As in `specfloor.correct`. Windows count channels, whatever their positions.
    details : bool
        Whether to return the details that are arrays as well.

    Returns
    -------
    BaselineFit
        Its ``details`` hold the ``half_window`` of each spectrum.

    References
    ----------
    Perez-Pueyo, Soneira and Ruiz-Moreno (2010), Applied Spectroscopy 64, 595-600.
    https://doi.org/10.1366/000370210791414281

    Examples
    --------
    >>> tophat([1, 1, 2, 9, 2, 1, 1], half_window=1).baseline
    array([1., 1., 2., 2., 2., 1., 1.])
    """
    return recipe(window_kwargs=window_kwargs)


@method(lambda n: {"half_window": fractions(n, 128, 64, 32, 16, 8)}, axis="direction")
def mor(
    X: ArrayLike,
    half_window: HalfWindow | None = None,
    window_kwargs: WindowKwargs = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: Peaks = "up",
    details: bool = False,
) -> Plan:
    """Morphological (Mor) baseline.

    The baseline is the opening or, where that is lower, the mean of the opening's dilation and
    erosion. So it climbs less far into peaks than `tophat`.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    half_window : int, optional
        At least half the width of the widest peak at its foot, in channels. By default each
        spectrum gets the first at which three more channels no longer change its opening.
    window_kwargs : dict, optional
        How the default `half_window` is found; see `tophat`.
    x_axis, exclude, threads, peaks
        As in `specfloor.correct`. Windows count channels, whatever their positions.
    details : bool
        Whether to return the details that are arrays as well.

    Returns
    -------
    BaselineFit
        Its ``details`` hold the ``half_window`` of each spectrum.

    References
    ----------
    Perez-Pueyo, Soneira and Ruiz-Moreno (2010), Applied Spectroscopy 64, 595-600.
    https://doi.org/10.1366/000370210791414281

    Examples
    --------
    >>> mor([1, 1, 2, 9, 2, 1, 1], half_window=1).baseline
    array([1. , 1. , 1.5, 2. , 1.5, 1. , 1. ])
    """
    return recipe(window_kwargs=window_kwargs)


@method(lambda n: {"half_window": fractions(n, 128, 64, 32, 16, 8)}, axis="direction")
def mwmv(
    X: ArrayLike,
    half_window: HalfWindow | None = None,
    smooth_half_window: SmoothHalfWindow | None = None,
    pad_kwargs: PadKwargs = None,
    window_kwargs: WindowKwargs = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: Peaks = "up",
    details: bool = False,
) -> Plan:
    """Moving window minimum value (MWMV) baseline.

    The baseline is a running minimum, then a running mean. On a slope it lies under the background
    by the fall of one half window.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    half_window : int, optional
        At least half the width of the widest peak at its foot, in channels. By default each
        spectrum gets the first at which three more channels no longer change its opening.
    smooth_half_window : int, optional
        The half window of the final mean; 0 for none. By default it is `half_window`.
    pad_kwargs : dict, optional
        How the spectrum is extended beyond its ends. The default ``mode``, "extrapolate", follows
        the line through the nearest ``extrapolate_window`` channels (one number, or one for each
        end; by default as many as are added). The other modes, and their keys, are those of
        `numpy.pad`, except "empty" and functions.
    window_kwargs : dict, optional
        How the default `half_window` is found; see `tophat`.
    x_axis, exclude, threads, peaks
        As in `specfloor.correct`. Windows count channels, whatever their positions.
    details : bool
        Whether to return the details that are arrays as well.

    Returns
    -------
    BaselineFit
        Its ``details`` hold the ``half_window`` of each spectrum.

    References
    ----------
    Yaroshchyk and Eberhardt (2014), Spectrochimica Acta Part B 99, 138-149.

    Examples
    --------
    >>> mwmv([1, 1, 1, 9, 1, 1, 1], half_window=1).corrected
    array([0., 0., 0., 8., 0., 0., 0.])
    """
    return recipe(pad_kwargs, window_kwargs)


@method(lambda n: {"half_window": fractions(n, 128, 64, 32, 16, 8, 5)}, axis="direction")
def rolling_ball(
    X: ArrayLike,
    half_window: HalfWindow | None = None,
    smooth_half_window: SmoothHalfWindow | None = None,
    pad_kwargs: PadKwargs = None,
    window_kwargs: WindowKwargs = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: Peaks = "up",
    details: bool = False,
) -> Plan:
    """Rolling ball baseline.

    The baseline is a running minimum, then a running maximum, then a running mean: nearly the trace
    of a ball that rolls along the underside of the spectrum.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    half_window : int, optional
        At least half the width of the widest peak at its foot, in channels. By default each
        spectrum gets the first at which three more channels no longer change its opening.
    smooth_half_window : int, optional
        The half window of the final mean; 0 for none. By default it is `half_window`.
    pad_kwargs : dict, optional
        How the spectrum is extended beyond its ends; see `mwmv`. By default, along straight lines.
    window_kwargs : dict, optional
        How the default `half_window` is found; see `tophat`.
    x_axis, exclude, threads, peaks
        As in `specfloor.correct`. Windows count channels, whatever their positions.
    details : bool
        Whether to return the details that are arrays as well.

    Returns
    -------
    BaselineFit
        Its ``details`` hold the ``half_window`` of each spectrum.

    References
    ----------
    Kneen and Annegarn (1996), Nuclear Instruments and Methods in Physics Research B 109, 209-213.
    https://doi.org/10.1016/0168-583X(95)00908-6

    Examples
    --------
    >>> rolling_ball([1, 1, 1, 9, 1, 1, 1], half_window=1).corrected
    array([0., 0., 0., 8., 0., 0., 0.])
    """
    return recipe(pad_kwargs, window_kwargs)
