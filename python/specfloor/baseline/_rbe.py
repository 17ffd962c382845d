"""Robust baseline estimation: local regression that gives peaks no weight."""

from typing import Any

from numpy.typing import ArrayLike

from .._runtime import check_float, check_int
from ._fit import BaselineFit, Settings, fit
from ._methods import register
from ._window_sizes import check_channels, direction, shares

# The kernel is 0 at both ends of a window, so this leaves three points for a line.
_FEWEST_POINTS = 5


@register(lambda n: {"n_points": shares(n, 16, 8, 4, 2, low=_FEWEST_POINTS)})
def rbe(
    X: ArrayLike,
    n_points: int | None = None,
    b: float = 3.5,
    *,
    max_iter: int = 50,
    tol: float = 1e-3,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
) -> BaselineFit:
    """Fit a line around each channel, robustly (Ruckstuhl, Jacobson, Field and Dodd, 2001).

    Each line weighs its points by the tricube of their distance. A point at r times the noise above
    the last fit also gets the weight `max(1 - (r / b)**2, 0)**2`. The noise is the median of the
    absolute residuals, divided by 0.6745.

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
        The fit stops when the weights change by less than this share of their norm.
    x_axis, exclude, threads
        As in `specfloor.correct`. Distances count channels, whatever their positions.

    Examples
    --------
    >>> rbe([1, 2, 3, 4, 9, 6, 7, 8, 9], n_points=9).baseline.round(3)
    array([1., 2., 3., 4., 5., 6., 7., 8., 9.])
    """

    def settings(axis: Any) -> Settings:
        if n_points is None:
            points = max(len(axis) // 5, _FEWEST_POINTS)
        else:
            points = check_int("n_points", n_points, _FEWEST_POINTS)
            check_channels("n_points", points, points, len(axis))
        return direction(axis) | {
            "n_points": points,
            "b": check_float("b", b, 0, strict=True),
            "max_iter": check_int("max_iter", max_iter),
            "tol": check_float("tol", tol, 0),
        }

    return fit("rbe", X, settings, x_axis, exclude, threads)
