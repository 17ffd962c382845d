"""Corner cutting."""

from numpy.typing import ArrayLike

from .._methods import method
from .._parameters import Peaks, PositiveCount
from .._recipe import Plan, Recipe


@method(lambda n: {"max_iter": [5, 10, 20, 100]}, axis="both")
def corner_cutting(
    X: ArrayLike,
    max_iter: PositiveCount = 100,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: Peaks = "up",
    details: bool = False,
) -> Plan:
    """Corner-cutting baseline.

    Each round drops the points that lie on or above the line between their neighbours. Quadratic
    Bézier curves follow the points that were left shortly before the round that cut the most area
    for each point. If that is one of the first two rounds, as can happen without noise, no
    point is dropped, and a warning says so.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    max_iter : int
        The most rounds.
    x_axis, exclude, threads, peaks
        As in `specfloor.correct`. The lines are straight in `x_axis`.
    details : bool
        Whether to return the details that are arrays as well.

    Returns
    -------
    BaselineFit
        It has no details.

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
    return Recipe()
