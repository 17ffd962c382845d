"""The Whittaker method that screens for peaks by their derivatives."""

from numpy.typing import ArrayLike

from .._methods import method
from .._parameters import (
    Count,
    DiffOrder,
    Fraction,
    NonNegative,
    Peaks,
    Positive,
    SmoothHalfWindow,
    Weights,
)
from .._recipe import Plan
from .._reweighing import NumSmooths, usual_details, whittaker_lams
from .._windows import PadKwargs, recipe


@method(lambda n: {"lam": whittaker_lams(n), "p": [0.01, 0.1]}, axis="direction")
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
    peaks: Peaks = "up",
    details: bool = False,
) -> Plan:
    """Derivative peak-screening asymmetric least squares (derpsalsa) baseline.

    A point at a height r above the baseline gets the weight `p * exp(-(r / k)**2 / 2)`, and the
    others `1 - p`. Both fall further where the smoothed spectrum is steep or curved.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    smooth_half_window : int, optional
        The radius of the mollifier that smooths the spectrum before its derivatives are taken. By
        default it is a 200th of the channels.
    num_smooths : int
        How often the mollifier is applied.
    pad_kwargs : dict, optional
        How the spectrum is extended beyond its ends; see `mwmv`. By default, along straight lines.
    lam, p, k, diff_order, max_iter, tol, weights
        As in `psalsa`.
    x_axis, exclude, threads, peaks, details
        As in `specfloor.correct`. The penalty counts channels, whatever their positions.

    Returns
    -------
    BaselineFit
        Its details are ``weights`` and ``tol_history``.

    References
    ----------
    Korepanov (2020), Journal of Raman Spectroscopy 51, 2061-2065.

    Examples
    --------
    >>> derpsalsa([2, 1, 2, 1, 9, 1, 2, 1, 2]).corrected.argmax().item()
    4
    """
    return recipe(pad_kwargs, details=usual_details(max_iter))
