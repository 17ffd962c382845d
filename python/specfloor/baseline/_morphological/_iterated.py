"""Baselines of repeated morphological filters."""

from numpy.typing import ArrayLike

from .._methods import method
from .._parameters import (
    Count,
    DiffOrder,
    Flag,
    HalfWindow,
    NonNegative,
    Peaks,
    Positive,
    SmoothHalfWindow,
    fractions,
)
from .._recipe import SIGNAL, Detail, Plan
from .._windows import PadKwargs, WindowKwargs, recipe


@method(lambda n: {"half_window": fractions(n, 128, 64, 32, 16, 8)}, axis="direction")
def imor(
    X: ArrayLike,
    half_window: HalfWindow | None = None,
    tol: NonNegative = 1e-3,
    max_iter: Count = 200,
    window_kwargs: WindowKwargs = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: Peaks = "up",
    details: bool = False,
) -> Plan:
    """Improved morphological (IMor) baseline.

    Each pass takes the mean of the dilation and the erosion of the last baseline's opening, and
    keeps it under the spectrum.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    half_window : int, optional
        At least half the width of the widest peak at its foot, in channels. By default each
        spectrum gets the first at which three more channels no longer change its opening.
    tol : float
        The fit stops when the baseline changes by less than this fraction of its norm.
    max_iter : int
        The most passes after the first.
    window_kwargs : dict, optional
        How the default `half_window` is found; see `tophat`.
    x_axis, exclude, threads, peaks
        As in `specfloor.correct`. Windows count channels, whatever their positions.
    details : bool
        Whether to return the details that are arrays as well.

    Returns
    -------
    BaselineFit
        Its ``details`` hold the ``half_window`` of each spectrum, and the ``tol_history``.

    References
    ----------
    Dai and others (2018), Applied Spectroscopy 72, 731-739.
    https://doi.org/10.1177/0003702817752371

    Examples
    --------
    >>> import numpy as np
    >>> y = np.linspace(1, 2, 200) + 10 * np.exp(-(((np.arange(200) - 100) / 3) ** 2))
    >>> print(imor(y, half_window=10).corrected[100].round())
    10.0
    """
    return recipe(window_kwargs=window_kwargs, passes=max_iter + 1)


@method(lambda n: {"half_window": fractions(n, 128, 64, 32, 16, 8)}, axis="direction")
def mormol(
    X: ArrayLike,
    half_window: HalfWindow | None = None,
    tol: NonNegative = 1e-3,
    max_iter: Count = 250,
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
    """Iterative morphological and mollified (MorMol) baseline.

    Each pass takes the running minimum of what is left of the spectrum, smooths it with a
    mollifier, and adds it to the baseline.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    half_window : int, optional
        At least half the width of the widest peak at its foot, in channels. By default each
        spectrum gets the first at which three more channels no longer change its opening.
    tol : float
        The fit stops when the baseline changes by less than this fraction of its norm.
    max_iter : int
        The most passes after the first.
    smooth_half_window : int, optional
        The radius of a mollifier that smooths the spectrum in each pass, so that the baseline lies
        nearer the middle of the noise. By default, or below 2, there is none.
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
        Its ``details`` hold the ``half_window`` of each spectrum, and the ``tol_history``.

    References
    ----------
    Koch and others (2017), Journal of Raman Spectroscopy 48, 336-342.
    https://doi.org/10.1002/jrs.5010

    Examples
    --------
    >>> import numpy as np
    >>> y = np.linspace(1, 2, 200) + 10 * np.exp(-(((np.arange(200) - 100) / 3) ** 2))
    >>> print(mormol(y, half_window=10).corrected[100].round())
    10.0
    """
    return recipe(pad_kwargs, window_kwargs, passes=max_iter + 1)


@method(lambda n: {"half_window": fractions(n, 128, 64, 32, 16, 8)}, axis="direction")
def amormol(
    X: ArrayLike,
    half_window: HalfWindow | None = None,
    tol: NonNegative = 1e-3,
    max_iter: Count = 200,
    pad_kwargs: PadKwargs = None,
    window_kwargs: WindowKwargs = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: Peaks = "up",
    details: bool = False,
) -> Plan:
    """Averaged morphological and mollified (aMorMol) baseline.

    Each pass takes the mean of the last baseline's opening and closing, keeps it under the
    spectrum, and smooths it with a mollifier.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    half_window : int, optional
        At least half the width of the widest peak at its foot, in channels. By default each
        spectrum gets the first at which three more channels no longer change its opening.
    tol : float
        The fit stops when the baseline changes by less than this fraction of its norm.
    max_iter : int
        The most passes after the first.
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
        Its ``details`` hold the ``half_window`` of each spectrum, and the ``tol_history``.

    References
    ----------
    Chen, Xu and Broderick (2019), Applied Spectroscopy 73, 284-293.

    Examples
    --------
    >>> import numpy as np
    >>> y = np.linspace(1, 2, 200) + 10 * np.exp(-(((np.arange(200) - 100) / 3) ** 2))
    >>> print(amormol(y, half_window=10).corrected[100].round())
    10.0
    """
    return recipe(pad_kwargs, window_kwargs, passes=max_iter + 1)


@method(lambda n: {"half_window": fractions(n, 128, 64, 32, 16, 8)}, axis="direction")
def jbcd(
    X: ArrayLike,
    half_window: HalfWindow | None = None,
    alpha: NonNegative = 0.1,
    beta: Positive = 10.0,
    gamma: NonNegative = 1.0,
    beta_mult: Positive = 1.1,
    gamma_mult: NonNegative = 0.909,
    diff_order: DiffOrder = 1,
    max_iter: Count = 20,
    tol: NonNegative = 1e-2,
    tol_2: NonNegative = 1e-3,
    robust_opening: Flag = True,
    window_kwargs: WindowKwargs = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: Peaks = "up",
    details: bool = False,
) -> Plan:
    """Joint baseline correction and denoising (JBCD).

    It splits the spectrum into a smooth signal, a smooth baseline that stays near the opening, and
    noise. The signal and the baseline are fitted in turn.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    half_window : int, optional
        At least half the width of the widest peak at its foot, in channels. By default each
        spectrum gets the first at which three more channels no longer change its opening.
    alpha : float
        How hard the opening pulls on the baseline.
    beta : float
        The stiffness of the baseline in the first pass.
    gamma : float
        The stiffness of the signal in the first pass.
    beta_mult : float
        The factor on `beta` after each pass.
    gamma_mult : float
        The factor on `gamma` after each pass.
    diff_order : int
        The order of the differences that are penalized.
    max_iter : int
        The most passes after the first.
    tol : float
        To stop, the signal must change by less than this fraction of its norm.
    tol_2 : float
        The same for the baseline.
    robust_opening : bool
        Whether the opening is that of `mor`, and not of `tophat`.
    window_kwargs : dict, optional
        How the default `half_window` is found; see `tophat`.
    x_axis, exclude, threads, peaks
        As in `specfloor.correct`. Windows count channels, whatever their positions.
    details : bool
        Whether to return the details that are arrays as well.

    Returns
    -------
    BaselineFit
        Its ``details`` hold the ``half_window`` of each spectrum, the denoised ``signal``, and the
        ``tol_history``: the changes of the signal and of the baseline in each pass.

    References
    ----------
    Liu and others (2015), Applied Spectroscopy 69, 1013-1022.

    Examples
    --------
    >>> import numpy as np
    >>> y = np.linspace(1, 2, 200) + 10 * np.exp(-(((np.arange(200) - 100) / 3) ** 2))
    >>> print(jbcd(y, half_window=10).corrected[100].round())
    10.0
    """
    outputs = {"signal": SIGNAL, "tol_history": Detail((max_iter + 1, 2))}
    return recipe(window_kwargs=window_kwargs, details=outputs, passes=max_iter + 1)
