"""A polynomial fitted to the whole of each spectrum."""

from numpy.typing import ArrayLike, NDArray

from .._base import saved
from .._data import legendre_rows
from .._fitted import FittedDetrend
from .._runtime import check_int, warn
from ._base import AroundGaps
from ._basis import orthonormalize


class Detrend(FittedDetrend, AroundGaps):
    """Subtract each spectrum's least-squares polynomial (Barnes, Dhanoa and Lister, 1989).

    The polynomial runs through the peaks, not under them, which suits the broad bands of NIR. For
    a baseline under the peaks, see `BaselineCorrection`.

    Parameters
    ----------
    degree : int, default 2
        0 removes an offset, 1 a slope too, 2 a curve too.
    x_axis : array-like of shape (n_channels,), optional
        The polynomial's variable. By default the axis of the spectra; without one, the channels
        count as evenly spaced.

    Attributes
    ----------
    basis_ : ndarray of shape (degree + 1, n_channels)
        Orthonormal polynomials.

    Examples
    --------
    >>> from specfloor.preprocessing import Detrend
    >>> Detrend(1).fit_transform([[1, 0, 1, 4]])
    array([[ 1., -1., -1.,  1.]])
    """

    _learns = False
    _saved = saved("basis_")

    def __init__(self, degree: int = 2, *, x_axis: ArrayLike | None = None) -> None:
        self.degree = degree
        self.x_axis = x_axis

    def _learn(self, X: NDArray) -> None:
        degree, n_channels = check_int("degree", self.degree), X.shape[1]
        if degree >= n_channels - 1:
            warn(
                f"A polynomial of degree={degree} passes through all {n_channels} channels, so "
                "Detrend leaves nothing. Lower the degree; if channels are in rows, pass X.T."
            )
        polynomials = legendre_rows(min(degree, n_channels - 1), self._axis(), n_channels)
        self.basis_ = orthonormalize(polynomials)[0]
