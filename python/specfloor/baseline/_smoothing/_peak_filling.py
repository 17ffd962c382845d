"""Peak filling."""

from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike

from ..._data import Axis
from ..._runtime import check_int
from .._methods import method
from .._parameters import NonNegative, Peaks, PositiveCount, check_channels, fractions
from .._recipe import Detail, Plan, Recipe


def _check_sections(name: str, value: Any, n_channels: int) -> int | list[int]:
    if np.iterable(value) and not isinstance(value, str):
        return [check_int(name, start, 0, n_channels - 1) for start in value]
    count = check_int(name, value, 1)
    return check_channels(name, count, count, n_channels)


@method(lambda n: {"half_window": fractions(n // 10, 32, 16, 8, 4)}, axis="both")
def peak_filling(
    X: ArrayLike,
    half_window: PositiveCount | None = None,
    sections: Annotated[int | Sequence[int], _check_sections] | None = None,
    max_iter: PositiveCount = 5,
    lam_smooth: NonNegative | None = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: Peaks = "up",
    details: bool = False,
) -> Plan:
    """Peak filling (4S) baseline.

    The spectrum is reduced to the minimum of each section. Running means, ever narrower, suppress
    the peaks in these, and straight lines join what is left.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    half_window : int, optional
        The first half window, in sections; it is cut to half of them. By default it is twice what
        `tophat` finds for the minima, or three times if `max_iter` is below 3.
    sections : int or sequence of int, optional
        The number of equal sections, or the channels at which new ones start, counted from the low
        end of the axis. By default each has ten channels.
    max_iter : int
        The number of passes, over which the half window shrinks to 1.
    lam_smooth : float, optional
        The stiffness of a Whittaker smoother that is applied first, so that the baseline lies
        nearer the middle of the noise. By default, or with 0, there is none.
    x_axis, exclude, threads, peaks
        As in `specfloor.correct`. The lines are straight in `x_axis`.
    details : bool
        Whether to return the details that are arrays as well.

    Returns
    -------
    BaselineFit
        Its ``details`` hold the points that the lines join, as ``x_fit`` and ``baseline_fit``,
        along the rising axis. Places that are not needed hold NaN.

    References
    ----------
    Liland (2015), MethodsX 2, 135-140. https://doi.org/10.1016/j.mex.2015.02.009

    Examples
    --------
    >>> import numpy as np
    >>> y = np.linspace(1, 2, 200) + 10 * np.exp(-(((np.arange(200) - 100) / 3) ** 2))
    >>> print(peak_filling(y, half_window=3).corrected[100].round())
    10.0
    """

    def plan(axis: Axis) -> Recipe:
        if sections is None or isinstance(sections, int):
            count, bounds = sections or max(len(axis) // 10, 1), np.empty(0)
        else:
            count, bounds = None, np.unique([0, *sections, len(axis)]).astype(np.float64)
        size = (count or len(bounds) - 1) + 2
        outputs = {"x_fit": Detail(size), "baseline_fit": Detail(size, signed=True)}
        return Recipe({"sections": count, "bounds": bounds}, details=outputs)

    return plan
