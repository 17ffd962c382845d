"""Robust baseline estimation: local regression that gives peaks no weight."""

from typing import Annotated, Any

from numpy.typing import ArrayLike

from ..._runtime import check_int
from .._methods import method
from .._parameters import Count, NonNegative, Peaks, Positive, Weights, check_channels, fractions
from .._recipe import CHANNELS, Plan, Recipe

# The kernel is 0 at both ends of a window, so this leaves three points for a line.
_FEWEST_POINTS = 5


def _check_points(name: str, value: Any, n_channels: int) -> int:
    points = check_int(name, value, _FEWEST_POINTS)
    return check_channels(name, points, points, n_channels)


@method(lambda n: {"n_points": fractions(n, 16, 8, 4, 2, low=_FEWEST_POINTS)}, axis="direction")
def rbe(
    X: ArrayLike,
    n_points: Annotated[int, _check_points] | None = None,
    b: Positive = 3.5,
    *,
    max_iter: Count = 50,
    tol: NonNegative = 1e-3,
    weights: Weights = None,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: Peaks = "up",
    details: bool = False,
) -> Plan:
    """Robust baseline estimation (RBE): a line around each channel that gives peaks no weight.

    Each line weighs its points by the tricube of their distance. A point at r times the noise above
    the last fit also gets the weight `max(1 - (r / b)**2, 0)**2`. The noise is the median of the
    absolute residuals, divided by 0.6745; in sparse or coarse counts it is at least what the
    steps between channels show.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    n_points : int, optional
        The number of nearest channels in each regression: several times the width of the widest
        peak, and at least 5. By default it is a fifth of the channels.
    b : float
        Points this many times the noise above the baseline get no weight. Lower values press the
        baseline down.
    max_iter : int
        The most times that the weights are renewed, so `max_iter + 1` fits at most.
    tol : float
        The fit stops when the weights change by less than this fraction of their norm.
    weights : array-like, optional
        The paper's rho: one over the variance of each channel, up to a common factor. They multiply
        the weights of every line, and their roots multiply the residuals, so that a peak is judged
        by the noise where it stands. A channel with the weight 0 counts as missing.
    x_axis, exclude, threads, peaks
        As in `specfloor.correct`. Distances count channels, whatever their positions.
    details : bool
        Whether to return the details that are arrays as well.

    Returns
    -------
    BaselineFit
        Its ``details`` hold the robustness ``weights`` after the last fit.

    References
    ----------
    Ruckstuhl, Jacobson, Field and Dodd (2001), Journal of Quantitative Spectroscopy and Radiative
    Transfer 68, 179-193. https://doi.org/10.1016/S0022-4073(00)00021-2

    Examples
    --------
    >>> rbe([1, 2, 3, 4, 9, 6, 7, 8, 9], n_points=9).baseline.round(3)
    array([1., 2., 3., 4., 5., 6., 7., 8., 9.])
    """
    return lambda axis: Recipe(
        {"n_points": n_points or max(len(axis) // 5, _FEWEST_POINTS)}, details={"weights": CHANNELS}
    )
