"""Smooth curves through the anchor points that an opening finds."""

from typing import Annotated

from numpy.typing import ArrayLike

from .._methods import method
from .._parameters import (
    Count,
    DiffOrder,
    HalfWindow,
    NonNegative,
    Peaks,
    Positive,
    Weights,
    fractions,
    number,
)
from .._recipe import CHANNELS, Plan
from .._reweighing import NumKnots, SplineDegree
from .._windows import PadKwargs, WindowKwargs, recipe


@method(lambda n: {"half_window": fractions(n, 128, 64, 32), "lam": [1e4, 1e6]}, axis="direction")
def mpls(
    X: ArrayLike,
    half_window: HalfWindow | None = None,
    lam: Positive = 1e6,
    p: Annotated[float, number(0, 1)] = 0.0,
    diff_order: DiffOrder = 2,
    tol: NonNegative | None = None,
    max_iter: Count | None = None,
    weights: Weights = None,
    window_kwargs: WindowKwargs = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: Peaks = "up",
    details: bool = False,
) -> Plan:
    """Morphological weighted penalized least squares (MPLS) baseline.

    The lowest point between every two level stretches of the opening is an anchor, and a Whittaker
    smoother runs through the anchors. With ``p=0``, a spectrum that has fewer anchors than
    `diff_order` gives NaN: narrow the window, or raise `p` a little.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    half_window : int, optional
        At least half the width of the widest peak at its foot, in channels. By default each
        spectrum gets the first at which three more channels no longer change its opening.
    lam : float
        The stiffness of the baseline. Change it by factors of ten.
    p : float
        The weight of the other channels; the anchors get ``1 - p``.
    diff_order : int
        The order of the differences that are penalized.
    tol : float, optional
        Without effect, as in pybaselines.
    max_iter : int, optional
        Without effect, as in pybaselines.
    weights : array-like, optional
        Weights to use in place of the anchors'.
    window_kwargs : dict, optional
        How the default `half_window` is found; see `tophat`.
    x_axis, exclude, threads, peaks
        As in `specfloor.correct`. Windows count channels, whatever their positions.
    details : bool
        Whether to return the details that are arrays as well.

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
    return recipe(window_kwargs=window_kwargs, omit=["tol", "max_iter"], details=outputs)


@method(lambda n: {"half_window": fractions(n, 64, 32, 16), "lam": [1e2, 1e4]}, axis="both")
def mpspline(
    X: ArrayLike,
    half_window: HalfWindow | None = None,
    lam: Positive = 1e4,
    lam_smooth: Positive = 1e-2,
    p: Annotated[float, number(0, 1)] = 0.0,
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
    peaks: Peaks = "up",
    details: bool = False,
) -> Plan:
    """Morphology-based penalized spline (MPSpline) baseline.

    A soft P-spline first denoises the spectrum. The points where that curve touches its opening are
    the anchors of a stiff P-spline.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    half_window : int, optional
        At least half the width of the widest peak at its foot, in channels. By default each
        spectrum gets the first at which three more channels no longer change its opening.
    lam : float
        The stiffness of the baseline. Change it by factors of ten.
    lam_smooth : float
        The stiffness of the spline that denoises.
    p : float
        The weight of the other channels; the anchors get ``1 - p``.
    num_knots : int
        The number of evenly spaced knots.
    spline_degree : int
        The degree of the splines.
    diff_order : int
        The order of the differences that are penalized.
    weights : array-like, optional
        Weights to use in place of the anchors'.
    pad_kwargs : dict, optional
        How the spectrum is extended beyond its ends; see `mwmv`. By default, along straight lines.
    window_kwargs : dict, optional
        How the default `half_window` is found; see `tophat`.
    x_axis, exclude, threads, peaks
        As in `specfloor.correct`. The knots are evenly spaced in `x_axis`; windows count channels.
    details : bool
        Whether to return the details that are arrays as well.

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
    return recipe(pad_kwargs, window_kwargs, details={"weights": CHANNELS})
