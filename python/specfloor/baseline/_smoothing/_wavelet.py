"""The wavelet baseline: the running minimum of a denoised spectrum."""

from typing import Annotated, Any

from numpy.typing import ArrayLike

from ..._runtime import check_int
from .._methods import method
from .._parameters import NonNegative, Peaks, check_channels
from .._recipe import Plan, Recipe


def _most_levels(n_channels: int) -> int:
    return max(n_channels.bit_length() - 1, 0)


def _grid(n_channels: int) -> dict[str, list[Any]]:
    levels = sorted({min(each, _most_levels(n_channels)) for each in (4, 7)})
    return {"threshold": [4.0, 12.0], "levels": levels if levels[0] else [None]}


def _check_levels(name: str, value: Any, n_channels: int) -> int:
    depth = check_int(name, value, 1, 30)
    return check_channels(name, depth, 2**depth, n_channels)


@method(_grid, axis="direction")
def wavelet(
    X: ArrayLike,
    threshold: NonNegative = 6.0,
    levels: Annotated[int, _check_levels] | None = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: Peaks = "up",
    details: bool = False,
) -> Plan:
    """Wavelet baseline: the running minimum of the denoised spectrum.

    The baseline never rises along the axis. That suits time-of-flight mass spectra, and not a
    background with a hump. The denoised spectrum serves only to find the baseline.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis.
    threshold : float
        Wavelet coefficients below this many standard deviations of the noise are dropped. The
        noise is estimated from the median absolute coefficient of the finest level, and in sparse
        or coarse counts from the steps between channels.
    levels : int, optional
        The levels of the undecimated Daubechies transform, which smooths over about `2**levels`
        channels. By default 6, or as many as shorter spectra allow.
    x_axis, exclude, threads, peaks
        As in `specfloor.correct`. Only the direction of the axis matters.
    details : bool
        Whether to return the details that are arrays as well.

    Returns
    -------
    BaselineFit
        It has no details.

    References
    ----------
    Coombes and others (2005), Proteomics 5, 4107-4117. https://doi.org/10.1002/pmic.200401261

    Examples
    --------
    >>> wavelet([5, 4, 9, 3, 3, 8, 2, 1], threshold=0).baseline.round(6)
    array([5., 4., 4., 3., 3., 3., 2., 1.])
    """
    return lambda axis: Recipe({"levels": levels or min(6, _most_levels(len(axis)))})
