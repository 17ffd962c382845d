"""Whittaker baselines: penalized least squares, iteratively reweighted.

Each minimizes sum(w * (y - z)**2) + lam * sum(diff(z, diff_order)**2), and renews the weights w
from the residuals y - z. Names, defaults and stopping rules are those of pybaselines.
"""

from numpy.typing import ArrayLike

from ._driver import CHANNELS, Family, Setup
from ._parameters import (
    Count,
    DiffOrder,
    Flag,
    Fraction,
    NonNegative,
    PeakDirection,
    Positive,
    Proportion,
    SmoothHalfWindow,
    Weights,
)
from ._penalized import (
    PENALTY_TEXT,
    REWEIGHTING_TEXT,
    Alpha,
    BandOrder,
    CurvatureOrder,
    NumSmooths,
    nested_details,
    reweighting_details,
    whittaker_lams,
)
from ._windows import WINDOW_TEXT, PadKwargs, window_setup

__all__ = [
    "airpls",
    "arpls",
    "asls",
    "aspls",
    "brpls",
    "derpsalsa",
    "drpls",
    "eilers",
    "iarpls",
    "iasls",
    "lsrpls",
    "psalsa",
]

_TEXT = """
Notes
-----
The penalty counts channels, whatever their positions.
"""
family = Family("whittaker", WINDOW_TEXT, PENALTY_TEXT, REWEIGHTING_TEXT, _TEXT)


@family.method(lambda n: {"lam": whittaker_lams(n)})
def eilers(
    X: ArrayLike,
    lam: Positive = 1e6,
    diff_order: DiffOrder = 2,
    weights: Weights = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: PeakDirection = "up",
    details: bool = False,
) -> Setup:
    """Whittaker smoother (Eilers, 2003).

    It runs through each spectrum, peaks and all: a baseline where the peaks are excluded, and a
    high-pass filter otherwise.

    Parameters
    ----------
    weights : array-like, optional
        One weight for each channel, or for each value of `X`.

    Returns
    -------
    BaselineFit
        Its details are ``weights``.

    References
    ----------
    Eilers (2003), Analytical Chemistry 75, 3631-3636. https://doi.org/10.1021/ac034173t

    Examples
    --------
    >>> eilers([1, 2, 9, 4], exclude=[False, False, True, False]).baseline.round(6)
    array([1., 2., 3., 4.])
    """
    return Setup(details={"weights": CHANNELS})


@family.method(lambda n: {"lam": whittaker_lams(n), "p": [0.001, 0.01, 0.1]})
def asls(
    X: ArrayLike,
    lam: Positive = 1e6,
    p: Fraction = 0.01,
    diff_order: DiffOrder = 2,
    max_iter: Count = 50,
    tol: NonNegative = 1e-3,
    weights: Weights = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: PeakDirection = "up",
    details: bool = False,
) -> Setup:
    """Asymmetric least squares (AsLS) baseline (Eilers and Boelens, 2005).

    Points above the baseline get the weight `p`, and the others `1 - p`, so it runs under the
    peaks.

    References
    ----------
    Eilers and Boelens (2005), report of the Leiden University Medical Centre.

    Examples
    --------
    >>> y = [1.1, 1.9, 3.1, 3.9, 15, 5.9, 7.1, 7.9, 9.1]
    >>> asls(y).baseline.round()
    array([1., 2., 3., 4., 5., 6., 7., 8., 9.])
    """
    return Setup(details=reweighting_details(max_iter))


@family.method(lambda n: {"lam": whittaker_lams(n), "p": [0.05, 0.5]})
def psalsa(
    X: ArrayLike,
    lam: Positive = 1e5,
    p: Fraction = 0.5,
    k: Positive | None = None,
    diff_order: DiffOrder = 2,
    max_iter: Count = 50,
    tol: NonNegative = 1e-3,
    weights: Weights = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: PeakDirection = "up",
    details: bool = False,
) -> Setup:
    """Peaked signal's asymmetric least squares (psalsa) baseline, which high peaks do not lift.

    A point at a height r above the baseline gets the weight `p * exp(-r / k)`; the others `1 - p`.

    References
    ----------
    Oller-Moreno and others (2014), IEEE Multi-Conference on Systems, Signals and Devices, 1-5.
    https://doi.org/10.1109/SSD.2014.6808837

    Examples
    --------
    >>> y = [1.1, 1.9, 3.1, 3.9, 15, 5.9, 7.1, 7.9, 9.1]
    >>> psalsa(y).baseline.round()
    array([1., 2., 3., 4., 5., 6., 7., 8., 9.])
    """
    return Setup(details=reweighting_details(max_iter))


@family.method(lambda n: {"lam": whittaker_lams(n)})
def airpls(
    X: ArrayLike,
    lam: Positive = 1e6,
    diff_order: DiffOrder = 2,
    max_iter: Count = 50,
    tol: NonNegative = 1e-3,
    weights: Weights = None,
    normalize_weights: Flag = False,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: PeakDirection = "up",
    details: bool = False,
) -> Setup:
    """Adaptive iteratively reweighted penalized least squares (airPLS) baseline.

    Points above the baseline get no weight; those below get more, the deeper they lie.

    Parameters
    ----------
    tol : float
        The fit stops when the negative residuals sum to less than this fraction of sum(abs(y)).
    normalize_weights : bool
        Whether to scale the weights so that the largest is 1.

    References
    ----------
    Zhang, Chen and Liang (2010), Analyst 135, 1138-1146. https://doi.org/10.1039/b922045c

    Examples
    --------
    >>> y = [1.1, 1.9, 3.1, 3.9, 15, 5.9, 7.1, 7.9, 9.1]
    >>> airpls(y).baseline.round()
    array([1., 2., 3., 4., 5., 6., 7., 8., 9.])
    """
    return Setup(details=reweighting_details(max_iter))


@family.method(lambda n: {"lam": whittaker_lams(n)})
def arpls(
    X: ArrayLike,
    lam: Positive = 1e5,
    diff_order: DiffOrder = 2,
    max_iter: Count = 50,
    tol: NonNegative = 1e-3,
    weights: Weights = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: PeakDirection = "up",
    details: bool = False,
) -> Setup:
    """Asymmetrically reweighted penalized least squares (arPLS) baseline.

    The weight falls from 1 to 0 along a logistic curve, whose place and width come from the
    negative residuals. The baseline runs through the middle of the noise.

    References
    ----------
    Baek, Park, Ahn and Choo (2015), Analyst 140, 250-257. https://doi.org/10.1039/c4an01061b

    Examples
    --------
    >>> y = [1.1, 1.9, 3.1, 3.9, 15, 5.9, 7.1, 7.9, 9.1]
    >>> arpls(y).baseline.round()
    array([1., 2., 3., 4., 5., 6., 7., 8., 9.])
    """
    return Setup(details=reweighting_details(max_iter))


@family.method(lambda n: {"lam": whittaker_lams(n)})
def iarpls(
    X: ArrayLike,
    lam: Positive = 1e5,
    diff_order: DiffOrder = 2,
    max_iter: Count = 50,
    tol: NonNegative = 1e-3,
    weights: Weights = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: PeakDirection = "up",
    details: bool = False,
) -> Setup:
    """Improved arPLS (IarPLS) baseline, which spares small peaks better.

    The weight falls from 1 to 0 at two standard deviations of the negative residuals, more steeply
    with each iteration.

    References
    ----------
    Ye, Tian, Wei and Li (2020), Applied Optics 59, 10933-10943. https://doi.org/10.1364/AO.404863

    Examples
    --------
    >>> y = [1.1, 1.9, 3.1, 3.9, 15, 5.9, 7.1, 7.9, 9.1]
    >>> iarpls(y).baseline.round()
    array([1., 2., 3., 4., 5., 6., 7., 8., 9.])
    """
    return Setup(details=reweighting_details(max_iter))


@family.method(lambda n: {"lam": whittaker_lams(n)})
def lsrpls(
    X: ArrayLike,
    lam: Positive = 1e5,
    diff_order: DiffOrder = 2,
    max_iter: Count = 50,
    tol: NonNegative = 1e-3,
    weights: Weights = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: PeakDirection = "up",
    details: bool = False,
) -> Setup:
    """Locally symmetric reweighted penalized least squares (LSRPLS) baseline.

    The weight falls from 1 to 0 where that of `arpls` does, ten times more steeply with each
    iteration.

    References
    ----------
    Heng and others (2018), Chinese Journal of Lasers 45, 1211001.

    Examples
    --------
    >>> y = [1.1, 1.9, 3.1, 3.9, 15, 5.9, 7.1, 7.9, 9.1]
    >>> lsrpls(y).baseline.round()
    array([1., 2., 3., 4., 5., 6., 7., 8., 9.])
    """
    return Setup(details=reweighting_details(max_iter))


@family.method(lambda n: {"lam": whittaker_lams(n)})
def brpls(
    X: ArrayLike,
    lam: Positive = 1e5,
    diff_order: DiffOrder = 2,
    max_iter: Count = 50,
    tol: NonNegative = 1e-3,
    max_iter_2: Count = 50,
    tol_2: NonNegative = 1e-3,
    weights: Weights = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: PeakDirection = "up",
    details: bool = False,
) -> Setup:
    """Bayesian reweighted penalized least squares (BrPLS) baseline.

    A point's weight is the probability that it holds only noise. An inner loop reweighs until the
    baseline stands still, and an outer loop estimates the fraction of the channels that hold peaks.

    Parameters
    ----------
    max_iter : int
        The most times that an inner loop renews the weights.
    tol : float
        An inner loop stops when the baseline changes by less than this fraction of its norm.
    max_iter_2 : int
        The most times that the fraction of peak channels is renewed.
    tol_2 : float
        The fit stops when that fraction changes by less than this.

    Returns
    -------
    BaselineFit
        Its details are ``weights`` and ``tol_history``, whose first row is the outer loop.

    References
    ----------
    Wang and others (2022), Nuclear Science and Techniques.

    Examples
    --------
    >>> import numpy as np
    >>> y = np.random.default_rng(0).normal(5, 0.05, 400)
    >>> y[200] += 10
    >>> print(brpls(y).baseline[200].round(1))
    5.0
    """
    return Setup(details=nested_details(max_iter, max_iter_2))


@family.method(lambda n: {"lam": whittaker_lams(n, 1e11), "p": [0.01, 0.1]}, axis="positions")
def iasls(
    X: ArrayLike,
    lam: Positive = 1e6,
    p: Fraction = 0.01,
    lam_1: Positive = 1e-4,
    max_iter: Count = 50,
    tol: NonNegative = 1e-3,
    weights: Weights = None,
    diff_order: CurvatureOrder = 2,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: PeakDirection = "up",
    details: bool = False,
) -> Setup:
    """Improved asymmetric least squares (IAsLS) baseline.

    The weights of `asls` are squared, and the slope of the residuals is penalized too. The first
    weights come from a parabola along the axis.

    Parameters
    ----------
    lam_1 : float
        The penalty on the first differences of the residuals.

    References
    ----------
    He and others (2014), Analytical Methods 6, 4402-4407. https://doi.org/10.1039/C4AY00068D

    Examples
    --------
    >>> y = [1.1, 1.9, 3.1, 3.9, 15, 5.9, 7.1, 7.9, 9.1]
    >>> iasls(y).baseline.round()
    array([1., 2., 3., 4., 5., 6., 7., 8., 9.])
    """
    return Setup(details=reweighting_details(max_iter))


@family.method(lambda n: {"lam": whittaker_lams(n, 1e11)})
def drpls(
    X: ArrayLike,
    lam: Positive = 1e5,
    eta: Proportion = 0.5,
    max_iter: Count = 50,
    tol: NonNegative = 1e-3,
    weights: Weights = None,
    diff_order: CurvatureOrder = 2,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: PeakDirection = "up",
    details: bool = False,
) -> Setup:
    """Doubly reweighted penalized least squares (drPLS) baseline.

    The weights also relax the penalty, so the baseline is stiff under peaks and supple between
    them.

    Parameters
    ----------
    eta : float
        From 0 to 1: how much a high weight relaxes the penalty. Low values give smoother baselines.

    References
    ----------
    Xu and others (2019), Applied Optics 58, 3913-3920. https://doi.org/10.1364/AO.58.003913

    Examples
    --------
    >>> import numpy as np
    >>> y = np.random.default_rng(0).normal(5, 0.05, 400)
    >>> y[200] += 10
    >>> print(drpls(y).baseline[200].round(1))
    5.0
    """
    return Setup(details=reweighting_details(max_iter))


@family.method(lambda n: {"lam": whittaker_lams(n)})
def aspls(
    X: ArrayLike,
    lam: Positive = 1e5,
    diff_order: BandOrder = 2,
    max_iter: Count = 100,
    tol: NonNegative = 1e-3,
    weights: Weights = None,
    alpha: Alpha | None = None,
    asymmetric_coef: Positive = 0.5,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: PeakDirection = "up",
    details: bool = False,
) -> Setup:
    """Adaptive smoothness penalized least squares (asPLS) baseline.

    The penalty at each channel grows with the size of its residual, so the baseline is stiff under
    peaks. On noisy spectra it often keeps moving a little until `max_iter`.

    Parameters
    ----------
    alpha : array-like, optional
        For each channel, the factor of `lam` in the first fit; 1 by default.
    asymmetric_coef : float
        The steepness of the logistic curve of the weights.

    Returns
    -------
    BaselineFit
        Its details are ``weights``, ``alpha`` and ``tol_history``.

    References
    ----------
    Zhang and others (2020), Spectroscopy Letters 53, 222-233.
    https://doi.org/10.1080/00387010.2020.1730908

    Examples
    --------
    >>> y = [1.1, 1.9, 3.1, 3.9, 15, 5.9, 7.1, 7.9, 9.1]
    >>> aspls(y).baseline.round()
    array([1., 2., 3., 4., 5., 6., 7., 8., 9.])
    """
    return Setup(details={**reweighting_details(max_iter), "alpha": CHANNELS})


@family.method(lambda n: {"lam": whittaker_lams(n), "p": [0.01, 0.1]}, axis="direction")
def derpsalsa(
    X: ArrayLike,
    lam: Positive = 1e6,
    p: Fraction = 0.01,
    k: Positive | None = None,
    diff_order: DiffOrder = 2,
    max_iter: Count = 50,
    tol: NonNegative = 1e-3,
    weights: Weights = None,
    smooth_half_window: SmoothHalfWindow | None = None,
    num_smooths: NumSmooths = 16,
    pad_kwargs: PadKwargs = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: PeakDirection = "up",
    details: bool = False,
) -> Setup:
    """Derivative peak-screening asymmetric least squares (derpsalsa) baseline.

    A point at a height r above the baseline gets the weight `p * exp(-(r / k)**2 / 2)`, and the
    others `1 - p`. Both fall further where the smoothed spectrum is steep or curved.

    Parameters
    ----------
    smooth_half_window : int, optional
        The radius of the mollifier that smooths the spectrum before its derivatives are taken. By
        default it is a 200th of the channels.
    num_smooths : int
        How often the mollifier is applied.

    References
    ----------
    Korepanov (2020), Journal of Raman Spectroscopy 51, 2061-2065.

    Examples
    --------
    >>> y = [1.1, 1.9, 3.1, 3.9, 15, 5.9, 7.1, 7.9, 9.1]
    >>> derpsalsa(y).baseline.round()
    array([1., 2., 3., 4., 5., 6., 7., 8., 9.])
    """
    return window_setup(pad_kwargs, details=reweighting_details(max_iter))
