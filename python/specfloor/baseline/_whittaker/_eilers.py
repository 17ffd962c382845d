"""The Whittaker smoother itself."""

from numpy.typing import ArrayLike

from .._methods import method
from .._parameters import (
    DiffOrder,
    Peaks,
    Positive,
    Weights,
)
from .._recipe import CHANNELS, Plan, Recipe
from .._reweighing import (
    whittaker_lams,
)


@method(lambda n: {"lam": whittaker_lams(n)})
def eilers(
    X: ArrayLike,
    lam: Positive = 1e6,
    diff_order: DiffOrder = 2,
    weights: Weights = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: Peaks = "up",
    details: bool = False,
) -> Plan:
    """Whittaker smoother (Eilers, 2003).

    It runs through each spectrum, peaks and all: a baseline where the peaks are excluded, and a
    high-pass filter otherwise.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    lam : float
        The stiffness of the baseline. Change it by factors of ten.
    diff_order : int
        The order of the differences that are penalized.
    weights : array-like, optional
        One weight for each channel, or for each value of `X`.
    x_axis, exclude, threads, peaks, details
        As in `specfloor.correct`. The penalty counts channels, whatever their positions.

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
    return Recipe(details={"weights": CHANNELS})
