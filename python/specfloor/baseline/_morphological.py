"""Morphological baselines, which are built on running minima and maxima."""

from typing import Any

from numpy.typing import ArrayLike

from ._driver import CHANNELS, SIGNAL, Detail, Family, Setup
from ._parameters import (
    Count,
    DiffOrder,
    Flag,
    HalfWindow,
    NonNegative,
    PeakDirection,
    Positive,
    Proportion,
    SmoothHalfWindow,
    Weights,
    grid_sizes,
)
from ._penalized import PENALTY_TEXT, NumKnots, SplineDegree
from ._windows import WINDOW_TEXT, PadKwargs, WindowKwargs, window_setup

__all__ = [
    "amormol",
    "imor",
    "jbcd",
    "mor",
    "mormol",
    "mpls",
    "mpspline",
    "mwmv",
    "rolling_ball",
    "tophat",
]

family = Family("morphological", PENALTY_TEXT, WINDOW_TEXT)


def _grid(n_channels: int) -> dict[str, list[Any]]:
    return {"half_window": grid_sizes(n_channels, 128, 64, 32, 16, 8)}


@family.method(_grid, axis="direction")
def tophat(
    X: ArrayLike,
    half_window: HalfWindow | None = None,
    window_kwargs: WindowKwargs = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: PeakDirection = "up",
    details: bool = False,
) -> Setup:
    """Top-hat baseline: the morphological opening.

    The baseline is a running minimum, then a running maximum. It never rises above the spectrum,
    and is level under each peak.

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
    return window_setup(window_kwargs=window_kwargs)


@family.method(_grid, axis="direction")
def mor(
    X: ArrayLike,
    half_window: HalfWindow | None = None,
    window_kwargs: WindowKwargs = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: PeakDirection = "up",
    details: bool = False,
) -> Setup:
    """Morphological (Mor) baseline.

    The baseline is the opening or, where that is lower, the mean of the opening's dilation and
    erosion. So it climbs less far into peaks than `tophat`.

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
    return window_setup(window_kwargs=window_kwargs)


@family.method(_grid, axis="direction")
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
    peaks: PeakDirection = "up",
    details: bool = False,
) -> Setup:
    """Moving window minimum value (MWMV) baseline.

    The baseline is a running minimum, then a running mean. On a slope it lies under the background
    by the fall of one half window.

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
    return window_setup(pad_kwargs, window_kwargs)


@family.method(lambda n: {"half_window": grid_sizes(n, 128, 64, 32, 16, 8, 5)}, axis="direction")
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
    peaks: PeakDirection = "up",
    details: bool = False,
) -> Setup:
    """Rolling ball baseline.

    The baseline is a running minimum, then a running maximum, then a running mean: nearly the trace
    of a ball that rolls along the underside of the spectrum.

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
    return window_setup(pad_kwargs, window_kwargs)


@family.method(_grid, axis="direction")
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
    peaks: PeakDirection = "up",
    details: bool = False,
) -> Setup:
    """Improved morphological (IMor) baseline.

    Each pass takes the mean of the dilation and the erosion of the last baseline's opening, and
    keeps it under the spectrum.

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
    return window_setup(window_kwargs=window_kwargs, passes=max_iter + 1)


@family.method(_grid, axis="direction")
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
    peaks: PeakDirection = "up",
    details: bool = False,
) -> Setup:
    """Iterative morphological and mollified (MorMol) baseline.

    Each pass takes the running minimum of what is left of the spectrum, smooths it with a
    mollifier, and adds it to the baseline.

    Parameters
    ----------
    smooth_half_window : int, optional
        The radius of a mollifier that smooths the spectrum in each pass, so that the baseline lies
        nearer the middle of the noise. By default, or below 2, there is none.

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
    return window_setup(pad_kwargs, window_kwargs, passes=max_iter + 1)


@family.method(_grid, axis="direction")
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
    peaks: PeakDirection = "up",
    details: bool = False,
) -> Setup:
    """Averaged morphological and mollified (aMorMol) baseline.

    Each pass takes the mean of the last baseline's opening and closing, keeps it under the
    spectrum, and smooths it with a mollifier.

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
    return window_setup(pad_kwargs, window_kwargs, passes=max_iter + 1)


@family.method(_grid, axis="direction")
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
    peaks: PeakDirection = "up",
    details: bool = False,
) -> Setup:
    """Joint baseline correction and denoising (JBCD).

    It splits the spectrum into a smooth signal, a smooth baseline that stays near the opening, and
    noise. The signal and the baseline are fitted in turn.

    Parameters
    ----------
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
    tol : float
        To stop, the signal must change by less than this fraction of its norm.
    tol_2 : float
        The same for the baseline.
    robust_opening : bool
        Whether the opening is that of `mor`, and not of `tophat`.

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
    return window_setup(window_kwargs=window_kwargs, details=outputs, passes=max_iter + 1)


@family.method(
    lambda n: {"half_window": grid_sizes(n, 128, 64, 32), "lam": [1e4, 1e6]}, axis="direction"
)
def mpls(
    X: ArrayLike,
    half_window: HalfWindow | None = None,
    lam: Positive = 1e6,
    p: Proportion = 0.0,
    diff_order: DiffOrder = 2,
    tol: NonNegative | None = None,
    max_iter: Count | None = None,
    weights: Weights = None,
    window_kwargs: WindowKwargs = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: PeakDirection = "up",
    details: bool = False,
) -> Setup:
    """Morphological weighted penalized least squares (MPLS) baseline.

    The lowest point between every two level stretches of the opening is an anchor, and a Whittaker
    smoother runs through the anchors. With ``p=0``, a spectrum that has fewer anchors than
    `diff_order` gives NaN: narrow the window, or raise `p` a little.

    Parameters
    ----------
    p : float
        The weight of the other channels; the anchors get ``1 - p``.
    tol, max_iter : optional
        Without effect, as in pybaselines.
    weights : array-like, optional
        Weights to use in place of the anchors'.

    Returns
    -------
    BaselineFit
        Its ``details`` hold the ``half_window`` of each spectrum, and the ``weights``.

    References
    ----------
    Li and others (2013), Analyst 138, 4483-4492. https://doi.org/10.1039/c3an00743j

    Examples
    --------
    >>> import numpy as np
    >>> y = np.random.default_rng(0).normal(5, 0.05, 400)
    >>> y += 10 * np.exp(-(((np.arange(400) - 200) / 4) ** 2))
    >>> fit = mpls(y, half_window=15, details=True)
    >>> print(fit.corrected[200].round(), fit.details["weights"][200])
    10.0 0.0
    """
    outputs = {"weights": CHANNELS}
    return window_setup(window_kwargs=window_kwargs, omit=["tol", "max_iter"], details=outputs)


@family.method(lambda n: {"half_window": grid_sizes(n, 64, 32, 16), "lam": [1e2, 1e4]}, axis="both")
def mpspline(
    X: ArrayLike,
    half_window: HalfWindow | None = None,
    lam: Positive = 1e4,
    lam_smooth: Positive = 1e-2,
    p: Proportion = 0.0,
    num_knots: NumKnots = 100,
    spline_degree: SplineDegree = 3,
    diff_order: DiffOrder = 2,
    weights: Weights = None,
    pad_kwargs: PadKwargs = None,
    window_kwargs: WindowKwargs = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: PeakDirection = "up",
    details: bool = False,
) -> Setup:
    """Morphology-based penalized spline (MPSpline) baseline.

    A soft P-spline first denoises the spectrum. The points where that curve touches its opening are
    the anchors of a stiff P-spline.

    Parameters
    ----------
    lam_smooth : float
        The stiffness of the spline that denoises.
    p : float
        The weight of the other channels; the anchors get ``1 - p``.
    weights : array-like, optional
        Weights to use in place of the anchors'.

    Returns
    -------
    BaselineFit
        Its ``details`` hold the ``half_window`` of each spectrum, and the ``weights``.

    References
    ----------
    González-Vidal, Pérez-Pueyo and Soneira (2017), Journal of Raman Spectroscopy 48, 878-883.
    https://doi.org/10.1002/jrs.5130

    Examples
    --------
    >>> import numpy as np
    >>> y = np.linspace(1, 2, 200) + 10 * np.exp(-(((np.arange(200) - 100) / 3) ** 2))
    >>> print(mpspline(y, half_window=15).corrected[100].round())
    10.0
    """
    return window_setup(pad_kwargs, window_kwargs, details={"weights": CHANNELS})
