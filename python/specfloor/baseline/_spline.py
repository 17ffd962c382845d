"""Spline baselines. Most are a Whittaker method's weights on a penalized spline (P-spline)."""

from typing import Any

from numpy.typing import ArrayLike

from . import _morphological, _whittaker
from ._driver import CHANNELS, Family, Setup
from ._parameters import (
    Count,
    Flag,
    Fraction,
    HalfWindow,
    NonNegative,
    PeakDirection,
    Positive,
    PositiveCount,
    Proportion,
    SmoothHalfWindow,
    Weights,
    grid_sizes,
)
from ._penalized import (
    PENALTY_TEXT,
    REWEIGHTING_TEXT,
    Alpha,
    BandOrder,
    CurvatureOrder,
    NumKnots,
    NumSmooths,
    SplineDegree,
    nested_details,
    reweighting_details,
    spline_lams,
)
from ._windows import WINDOW_TEXT, PadKwargs, WindowKwargs, window_setup

__all__ = [
    "corner_cutting",
    "irsqr",
    "mixture_model",
    "pspline_airpls",
    "pspline_arpls",
    "pspline_asls",
    "pspline_aspls",
    "pspline_brpls",
    "pspline_derpsalsa",
    "pspline_drpls",
    "pspline_iarpls",
    "pspline_iasls",
    "pspline_lsrpls",
    "pspline_mpls",
    "pspline_psalsa",
]

_TEXT = """
Parameters
----------
lam : float
    The penalty on the differences of the coefficients. Change it by factors of ten.

Notes
-----
The knots are placed along `x_axis`.

References
----------
Eilers and Marx (2010), WIREs Computational Statistics 2, 637-653.
https://doi.org/10.1002/wics.125
"""
family = Family("spline", WINDOW_TEXT, PENALTY_TEXT, REWEIGHTING_TEXT, _TEXT)


@family.method(
    lambda n: {"lam": spline_lams(n), "p": [0.001, 0.01, 0.1]},
    axis="positions",
    like=_whittaker.asls,
)
def pspline_asls(
    X: ArrayLike,
    lam: Positive = 1e3,
    p: Fraction = 0.01,
    num_knots: NumKnots = 100,
    spline_degree: SplineDegree = 3,
    diff_order: BandOrder = 2,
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
    """Penalized spline (P-spline) AsLS baseline, with the weights of `asls`.

    Examples
    --------
    >>> y = [1.1, 1.9, 3.1, 3.9, 15, 5.9, 7.1, 7.9, 9.1]
    >>> pspline_asls(y, num_knots=4).baseline.round()
    array([1., 2., 3., 4., 5., 6., 7., 8., 9.])
    """
    return Setup(details=reweighting_details(max_iter))


@family.method(
    lambda n: {"lam": spline_lams(n), "p": [0.05, 0.5]}, axis="positions", like=_whittaker.psalsa
)
def pspline_psalsa(
    X: ArrayLike,
    lam: Positive = 1e3,
    p: Fraction = 0.5,
    k: Positive | None = None,
    num_knots: NumKnots = 100,
    spline_degree: SplineDegree = 3,
    diff_order: BandOrder = 2,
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
    """Penalized spline (P-spline) psalsa baseline, with the weights of `psalsa`.

    Examples
    --------
    >>> y = [1.1, 1.9, 3.1, 3.9, 15, 5.9, 7.1, 7.9, 9.1]
    >>> pspline_psalsa(y, num_knots=4).baseline.round()
    array([1., 2., 3., 4., 5., 6., 7., 8., 9.])
    """
    return Setup(details=reweighting_details(max_iter))


@family.method(lambda n: {"lam": spline_lams(n)}, axis="positions", like=_whittaker.airpls)
def pspline_airpls(
    X: ArrayLike,
    lam: Positive = 1e3,
    num_knots: NumKnots = 100,
    spline_degree: SplineDegree = 3,
    diff_order: BandOrder = 2,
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
    """Penalized spline (P-spline) airPLS baseline, with the weights of `airpls`.

    Examples
    --------
    >>> y = [1.1, 1.9, 3.1, 3.9, 15, 5.9, 7.1, 7.9, 9.1]
    >>> pspline_airpls(y, num_knots=4).baseline.round()
    array([1., 2., 3., 4., 5., 6., 7., 8., 9.])
    """
    return Setup(details=reweighting_details(max_iter))


@family.method(lambda n: {"lam": spline_lams(n)}, axis="positions", like=_whittaker.arpls)
def pspline_arpls(
    X: ArrayLike,
    lam: Positive = 1e3,
    num_knots: NumKnots = 100,
    spline_degree: SplineDegree = 3,
    diff_order: BandOrder = 2,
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
    """Penalized spline (P-spline) arPLS baseline, with the weights of `arpls`.

    Examples
    --------
    >>> y = [1.1, 1.9, 3.1, 3.9, 15, 5.9, 7.1, 7.9, 9.1]
    >>> pspline_arpls(y, num_knots=4).baseline.round()
    array([1., 2., 3., 4., 5., 6., 7., 8., 9.])
    """
    return Setup(details=reweighting_details(max_iter))


@family.method(lambda n: {"lam": spline_lams(n)}, axis="positions", like=_whittaker.iarpls)
def pspline_iarpls(
    X: ArrayLike,
    lam: Positive = 1e3,
    num_knots: NumKnots = 100,
    spline_degree: SplineDegree = 3,
    diff_order: BandOrder = 2,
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
    """Penalized spline (P-spline) IarPLS baseline, with the weights of `iarpls`.

    Examples
    --------
    >>> y = [1.1, 1.9, 3.1, 3.9, 15, 5.9, 7.1, 7.9, 9.1]
    >>> pspline_iarpls(y, num_knots=4).baseline.round()
    array([1., 2., 3., 4., 5., 6., 7., 8., 9.])
    """
    return Setup(details=reweighting_details(max_iter))


@family.method(lambda n: {"lam": spline_lams(n)}, axis="positions", like=_whittaker.lsrpls)
def pspline_lsrpls(
    X: ArrayLike,
    lam: Positive = 1e3,
    num_knots: NumKnots = 100,
    spline_degree: SplineDegree = 3,
    diff_order: BandOrder = 2,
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
    """Penalized spline (P-spline) LSRPLS baseline, with the weights of `lsrpls`.

    Examples
    --------
    >>> y = [1.1, 1.9, 3.1, 3.9, 15, 5.9, 7.1, 7.9, 9.1]
    >>> pspline_lsrpls(y, num_knots=4).baseline.round()
    array([1., 2., 3., 4., 5., 6., 7., 8., 9.])
    """
    return Setup(details=reweighting_details(max_iter))


@family.method(lambda n: {"lam": spline_lams(n)}, axis="positions", like=_whittaker.brpls)
def pspline_brpls(
    X: ArrayLike,
    lam: Positive = 1e3,
    num_knots: NumKnots = 100,
    spline_degree: SplineDegree = 3,
    diff_order: BandOrder = 2,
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
    """Penalized spline (P-spline) BrPLS baseline, with the weights of `brpls`.

    Examples
    --------
    >>> import numpy as np
    >>> y = np.random.default_rng(0).normal(5, 0.05, 400)
    >>> y[200] += 10
    >>> print(pspline_brpls(y).baseline[200].round(1))
    5.0
    """
    return Setup(details=nested_details(max_iter, max_iter_2))


@family.method(
    lambda n: {"lam": spline_lams(n, -1), "p": [0.01, 0.1]}, axis="positions", like=_whittaker.iasls
)
def pspline_iasls(
    X: ArrayLike,
    lam: Positive = 1e1,
    p: Fraction = 0.01,
    lam_1: Positive = 1e-4,
    num_knots: NumKnots = 100,
    spline_degree: SplineDegree = 3,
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
    """Penalized spline (P-spline) IAsLS baseline, with the weights of `iasls`.

    Examples
    --------
    >>> y = [1.1, 1.9, 3.1, 3.9, 15, 5.9, 7.1, 7.9, 9.1]
    >>> pspline_iasls(y, num_knots=4).baseline.round()
    array([1., 2., 3., 4., 5., 6., 7., 8., 9.])
    """
    return Setup(details=reweighting_details(max_iter))


@family.method(lambda n: {"lam": spline_lams(n)}, axis="positions", like=_whittaker.drpls)
def pspline_drpls(
    X: ArrayLike,
    lam: Positive = 1e3,
    eta: Proportion = 0.5,
    num_knots: NumKnots = 100,
    spline_degree: SplineDegree = 3,
    diff_order: CurvatureOrder = 2,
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
    """Penalized spline (P-spline) drPLS baseline, with the weights of `drpls`.

    Examples
    --------
    >>> import numpy as np
    >>> y = np.random.default_rng(0).normal(5, 0.05, 400)
    >>> y[200] += 10
    >>> print(pspline_drpls(y).baseline[200].round(1))
    5.0
    """
    return Setup(details=reweighting_details(max_iter))


def _adaptive_grid(n_channels: int) -> dict[str, list[Any]]:
    # A spline that can pass through every point leaves no residual, and so loses its penalty.
    fewer_knots = {"num_knots": [max(n_channels // 4, 4)]} if n_channels < 400 else {}
    return {"lam": spline_lams(n_channels, 1), **fewer_knots}


@family.method(_adaptive_grid, axis="positions", like=_whittaker.aspls)
def pspline_aspls(
    X: ArrayLike,
    lam: Positive = 1e4,
    num_knots: NumKnots = 100,
    spline_degree: SplineDegree = 3,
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
    """Penalized spline (P-spline) asPLS baseline, with the weights of `aspls`.

    Keep four channels or more to a knot: a spline that passes through the points loses its
    penalty, and the fit fails.

    Examples
    --------
    >>> y = [1.1, 1.9, 3.1, 3.9, 15, 5.9, 7.1, 7.9, 9.1]
    >>> pspline_aspls(y, num_knots=4).baseline.round()
    array([1., 2., 3., 4., 5., 6., 7., 8., 9.])
    """
    return Setup(details={**reweighting_details(max_iter), "alpha": CHANNELS})


@family.method(
    lambda n: {"lam": spline_lams(n, -1), "p": [0.01, 0.1]}, axis="both", like=_whittaker.derpsalsa
)
def pspline_derpsalsa(
    X: ArrayLike,
    lam: Positive = 1e2,
    p: Fraction = 0.01,
    k: Positive | None = None,
    num_knots: NumKnots = 100,
    spline_degree: SplineDegree = 3,
    diff_order: BandOrder = 2,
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
    """Penalized spline (P-spline) derpsalsa baseline, with the weights of `derpsalsa`.

    Examples
    --------
    >>> y = [1.1, 1.9, 3.1, 3.9, 15, 5.9, 7.1, 7.9, 9.1]
    >>> pspline_derpsalsa(y, num_knots=4).baseline.round()
    array([1., 2., 3., 4., 5., 6., 7., 8., 9.])
    """
    return window_setup(pad_kwargs, details=reweighting_details(max_iter))


@family.method(
    lambda n: {"half_window": grid_sizes(n, 128, 64, 32), "lam": [1e1, 1e3]},
    axis="both",
    like=_morphological.mpls,
)
def pspline_mpls(
    X: ArrayLike,
    half_window: HalfWindow | None = None,
    lam: Positive = 1e3,
    p: Proportion = 0.0,
    num_knots: NumKnots = 100,
    spline_degree: SplineDegree = 3,
    diff_order: BandOrder = 2,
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
    """Penalized spline (P-spline) MPLS baseline.

    A spline through the anchor points of `mpls`. With ``p=0``, a spectrum that has fewer anchors
    than `diff_order` gives NaN.

    Examples
    --------
    >>> import numpy as np
    >>> y = np.random.default_rng(0).normal(5, 0.05, 400)
    >>> y += 10 * np.exp(-(((np.arange(400) - 200) / 4) ** 2))
    >>> print(pspline_mpls(y, half_window=15).corrected[200].round())
    10.0
    """
    outputs = {"weights": CHANNELS}
    return window_setup(window_kwargs=window_kwargs, omit=["tol", "max_iter"], details=outputs)


@family.method(lambda n: {"lam": spline_lams(n, 2)}, axis="positions")
def mixture_model(
    X: ArrayLike,
    lam: Positive = 1e5,
    p: Fraction = 0.01,
    num_knots: NumKnots = 100,
    spline_degree: SplineDegree = 3,
    diff_order: BandOrder = 3,
    max_iter: Count = 50,
    tol: NonNegative = 1e-3,
    weights: Weights = None,
    symmetric: Flag = False,
    num_bins: PositiveCount | None = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: PeakDirection = "up",
    details: bool = False,
) -> Setup:
    """Mixture model baseline, on a penalized spline.

    The residuals are modelled as Gaussian noise and uniformly distributed peaks. A point's weight
    is the probability that it is noise.

    Parameters
    ----------
    p : float
        The `p` of the two `asls` fits that give the start, unless there are `weights`.
    symmetric : bool
        Whether peaks may point down as well as up. Use a `p` near 0.5 with it.
    num_bins : int, optional
        Has no effect; pybaselines still accepts it.

    References
    ----------
    de Rooi and Eilers (2012), Chemometrics and Intelligent Laboratory Systems 117, 56-60.

    Examples
    --------
    >>> y = [1.1, 1.9, 3.1, 3.9, 15, 5.9, 7.1, 7.9, 9.1]
    >>> mixture_model(y, num_knots=4).baseline.round()
    array([1., 2., 3., 4., 5., 6., 7., 8., 9.])
    """
    return Setup(omit=("num_bins",), details=reweighting_details(max_iter))


@family.method(lambda n: {"lam": spline_lams(n), "quantile": [0.01, 0.05, 0.2]}, axis="positions")
def irsqr(
    X: ArrayLike,
    lam: Positive = 100,
    quantile: Fraction = 0.05,
    num_knots: NumKnots = 100,
    spline_degree: SplineDegree = 3,
    diff_order: BandOrder = 3,
    max_iter: Count = 100,
    tol: NonNegative = 1e-6,
    weights: Weights = None,
    eps: NonNegative | None = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: PeakDirection = "up",
    details: bool = False,
) -> Setup:
    """Iterative reweighted spline quantile regression (IRSQR) baseline.

    A penalized spline follows a low quantile of the spectrum. The cost is linear in the residuals
    and the penalty is quadratic, so a spectrum ten times as high needs a tenth of the `lam`.

    Parameters
    ----------
    quantile : float
        The fraction of the points that should lie below the baseline.
    tol : float
        The fit stops when the spline's coefficients change by less than this fraction of their
        norm.
    eps : float, optional
        Added to the squared residuals, so that no weight is infinite. By default it is the square
        of a millionth of the largest absolute value of the baseline.

    References
    ----------
    Han and others (2018), International Conference on Information Science and Control Engineering,
    280-284.

    Examples
    --------
    >>> y = [1.1, 1.9, 3.1, 3.9, 15, 5.9, 7.1, 7.9, 9.1]
    >>> irsqr(y, num_knots=4).baseline.round()
    array([1., 2., 3., 4., 5., 6., 7., 8., 9.])
    """
    return Setup(details=reweighting_details(max_iter))


@Family("spline").method(lambda n: {"max_iter": [5, 10, 20, 100]}, axis="both")
def corner_cutting(
    X: ArrayLike,
    max_iter: PositiveCount = 100,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: PeakDirection = "up",
    details: bool = False,
) -> Setup:
    """Corner-cutting baseline.

    Each round drops the points that lie on or above the line between their neighbours, in `x_axis`.
    Quadratic Bézier curves follow the points that were left shortly before the round that cut the
    most area for each point. If that is one of the first two rounds, as can happen without noise,
    no point is dropped, and a warning says so.

    Parameters
    ----------
    max_iter : int
        The most rounds.

    References
    ----------
    Liu and others (2015), Analyst 140, 7984-7996.

    Examples
    --------
    >>> import numpy as np
    >>> y = np.random.default_rng(0).normal(5, 0.05, 400)
    >>> y += 10 * np.exp(-(((np.arange(400) - 200) / 4) ** 2))
    >>> fit = corner_cutting(y)
    >>> print(fit.corrected[200].round())
    10.0
    """
    return Setup()
