"""The rolling ball."""

from numpy.typing import ArrayLike

from .._methods import method
from .._parameters import HalfWindow, Peaks, SmoothHalfWindow, fractions
from .._recipe import Plan, Recipe


@method(lambda n: {"half_window": fractions(n, 128, 64, 32, 16, 8, 5)}, axis="direction")
def rolling_ball(
    X: ArrayLike,
    half_window: HalfWindow | None = None,
    smooth_half_window: SmoothHalfWindow | None = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: Peaks = "up",
    details: bool = False,
) -> Plan:
    """Trace a ball that rolls along the underside of the spectrum (Kneen and Annegarn, 1996).

    The baseline is a running minimum, then a running maximum, then a running mean.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    half_window : int, optional
        At least half the width of the widest peak at its foot, in channels. By default each
        spectrum gets the first at which three more channels no longer change the result.
    smooth_half_window : int, optional
        The half window of the mean; 0 for none. By default it is `half_window`.
    x_axis, exclude, threads, peaks
        As in `specfloor.correct`. Windows count channels, whatever their positions.

    Examples
    --------
    >>> rolling_ball([1, 1, 1, 9, 1, 1, 1], half_window=1).corrected
    array([0., 0., 0., 8., 0., 0., 0.])
    """
    return Recipe()
