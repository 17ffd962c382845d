"""The Savitzky-Golay filter."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.utils import Tags

from .._base import saved
from .._data import Axis, check_axis
from .._fitted import FittedSavGol
from .._runtime import check_float, check_int, warn
from ._base import AroundGaps


@lru_cache(maxsize=32)
def _polynomial(window: int, degree: int, deriv: int, delta: float) -> tuple[NDArray, NDArray]:
    """Return the matrices from a window's values to its polynomial, and from that to the result."""
    # Legendre polynomials stay well conditioned at windows and degrees where powers do not.
    legendre = np.polynomial.legendre
    position = np.linspace(-1, 1, window)
    derivatives = legendre.legder(np.eye(degree + 1), deriv, scl=2 / max(window - 1, 1) / delta)
    projection = np.linalg.pinv(legendre.legvander(position, degree)).T
    return projection, legendre.legval(position, derivatives)


def _even_step(axis: Axis) -> float | None:
    """Return the step of an axis that is even but for rounding in float64."""
    even, step = np.linspace(axis[0], axis[-1], len(axis), retstep=True)
    return float(step) if np.abs(axis - even).max() < 1e-10 * abs(step) else None


class SavGol(FittedSavGol, AroundGaps):
    """Savitzky-Golay filter: smooth or differentiate with a sliding polynomial.

    The first and last half windows take their values from the polynomial of the first and last
    whole window, as in SciPy's ``mode="interp"``. Without `x_axis`, channels count as evenly
    spaced, whatever their labels.

    In a `Recipe`, missing values stay missing and do not spread: each stretch between them is
    filtered as a spectrum of its own, and one shorter than the window draws on values around it.

    Parameters
    ----------
    window : int, default 11
        The odd number of channels in each fit. A window longer than the spectra shrinks to their
        length, with a warning.
    degree : int, default 2
        The polynomial's degree, below `window`.
    deriv : int, default 0
        0 smooths, 1 also removes an offset, 2 a slope too. At most `degree`.
    delta : float, default 1.0
        The step of the axis from one channel to the next, negative if it descends. It sets the
        unit of a derivative.
    x_axis : array-like of shape (n_channels,), optional
        In place of `delta`: each polynomial is fitted to its channels' own positions, even or not,
        and derivatives are per unit of this axis. Missing values are then allowed, and stay
        missing. No window reaches across them, or across a gap in the axis.

    References
    ----------
    Savitzky and Golay (1964), Analytical Chemistry 36, 1627-1639.
    https://doi.org/10.1021/ac60214a047

    Examples
    --------
    >>> from specfloor.preprocessing import SavGol
    >>> SavGol(5, 2, deriv=1).fit_transform([[1, 4, 9, 16, 25, 36]])
    array([[ 2.,  4.,  6.,  8., 10., 12.]])
    >>> SavGol(3, 2, deriv=1, x_axis=[7, 4, 2, 1]).fit_transform([[49, 16, 4, 1]])
    array([[14.,  8.,  4.,  2.]])
    """

    _learns = False
    _saved = saved("basis_", "projection_", "_positions", "_is_even")

    def __init__(
        self,
        window: int = 11,
        degree: int = 2,
        deriv: int = 0,
        *,
        delta: float = 1.0,
        x_axis: ArrayLike | None = None,
    ) -> None:
        self.window = window
        self.degree = degree
        self.deriv = deriv
        self.delta = delta
        self.x_axis = x_axis

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self.x_axis is not None
        return tags

    def _learn(self, X: NDArray) -> None:
        window = check_int("window", self.window, 1)
        if window % 2 == 0:
            raise ValueError(
                f"window={window} is not allowed: window must be odd, to have a middle channel. "
                f"Use {window - 1} or {window + 1}."
            )
        degree = check_int("degree", self.degree, 0, window - 1)
        deriv = check_int("deriv", self.deriv, 0, degree)
        if check_float("delta", self.delta) == 0:
            raise ValueError("delta=0 is not allowed: delta is the step between two channels.")
        axis = None if self.x_axis is None else check_axis(self.x_axis, X.shape[1]).copy()
        if axis is not None and self.delta != 1:
            raise ValueError(f"delta={self.delta} and x_axis both give the step. Leave delta out.")
        delta = self.delta if axis is None else _even_step(axis)
        self._positions, self._is_even = axis, delta is not None
        if window > X.shape[1]:
            warn(
                f"window={window} is longer than the spectra, so SavGol fits one polynomial to all "
                f"{X.shape[1]} channels. If channels are in rows, pass X.T."
            )
            window, degree = X.shape[1], min(degree, X.shape[1] - 1)
        matrices = _polynomial(window, degree, deriv, float(delta or 1))
        self.projection_, self.basis_ = (each.copy() for each in matrices)
