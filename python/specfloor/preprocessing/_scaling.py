"""Corrections that divide each spectrum by a measure of its own size."""

from numpy.typing import NDArray

from .._fitted import NORMS, FittedNormalize, FittedSNV
from .._runtime import check_choice, check_int
from ._base import AroundGaps


class SNV(FittedSNV, AroundGaps):
    """Standard normal variate (SNV; Barnes, Dhanoa and Lister, 1989).

    Each spectrum gets mean 0 and standard deviation 1, which removes an offset and a scale factor
    without a reference. A flat spectrum becomes zeros, with a warning.

    Parameters
    ----------
    ddof : {0, 1}, default 0
        The variance divides by ``n_channels - ddof``.

    Examples
    --------
    >>> from specfloor.preprocessing import SNV
    >>> SNV().fit_transform([[1, 3, 1, 3], [10, 50, 10, 50]])
    array([[-1.,  1., -1.,  1.],
           [-1.,  1., -1.,  1.]])
    """

    _learns = False

    def __init__(self, *, ddof: int = 0) -> None:
        self.ddof = ddof

    def _learn(self, X: NDArray) -> None:
        check_int("ddof", self.ddof, 0, 1)


class Normalize(FittedNormalize, AroundGaps):
    """Divide each spectrum by its norm.

    This removes changes in laser power, focus or amount of sample. Remove the baseline first, or
    it will dominate the norm. A spectrum of zeros stays so, with a warning.

    Parameters
    ----------
    norm : {"l2", "l1", "max"}, default "l2"
        The Euclidean length, the sum of absolute values (the total ion count of a mass spectrum),
        or the largest absolute value.

    Examples
    --------
    >>> from specfloor.preprocessing import Normalize
    >>> Normalize().fit_transform([[3, 0, 4]])
    array([[0.6, 0. , 0.8]])
    """

    _learns = False

    def __init__(self, norm: str = "l2") -> None:
        self.norm = norm

    def _learn(self, X: NDArray) -> None:
        check_choice("norm", self.norm, NORMS)
