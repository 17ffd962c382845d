"""Polynomials fitted to each spectrum: over all channels, or in a sliding window."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.fft import irfft, next_fast_len, rfft
from scipy.ndimage import correlate1d

from .._data import legendre_rows
from .._runtime import check_float, check_int, warn
from .._validation import saved
from ._base import SpectraTransformer, blocks
from ._basis import orthonormalize

# From this window on, two Fourier transforms are faster than the direct sums.
_LONG_WINDOW = 41


class Detrend(SpectraTransformer):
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

    def _apply(self, X: NDArray) -> NDArray:
        out = np.empty(X.shape, X.dtype)
        for rows, block in blocks(X):
            np.subtract(block, (block @ self.basis_.T) @ self.basis_, out=out[rows])
        return out


class SavGol(SpectraTransformer):
    """Smooth or differentiate with a sliding polynomial (Savitzky and Golay, 1964).

    The first and last half windows take their values from the polynomial of the first and last
    whole window, as in SciPy's ``mode="interp"``. Channels count as evenly spaced.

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

    Examples
    --------
    >>> from specfloor.preprocessing import SavGol
    >>> SavGol(5, 2, deriv=1).fit_transform([[1, 4, 9, 16, 25, 36]])
    array([[ 2.,  4.,  6.,  8., 10., 12.]])
    """

    _saved = saved("basis_", "projection_")

    def __init__(
        self, window: int = 11, degree: int = 2, deriv: int = 0, *, delta: float = 1.0
    ) -> None:
        self.window = window
        self.degree = degree
        self.deriv = deriv
        self.delta = delta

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
        if window > X.shape[1]:
            warn(
                f"window={window} is longer than the spectra, so SavGol fits one polynomial to all "
                f"{X.shape[1]} channels. If channels are in rows, pass X.T."
            )
            window, degree = X.shape[1], min(degree, X.shape[1] - 1)

        # Legendre polynomials stay well conditioned at windows and degrees where powers do not.
        legendre = np.polynomial.legendre
        position = np.linspace(-1, 1, window)
        step = 2 / max(window - 1, 1) / self.delta
        derivatives = legendre.legder(np.eye(degree + 1), deriv, scl=step)
        self.projection_ = np.linalg.pinv(legendre.legvander(position, degree)).T
        self.basis_ = legendre.legval(position, derivatives)

    def _apply(self, X: NDArray) -> NDArray:
        window = len(self.projection_)
        half = window // 2
        kernel = self.projection_ @ self.basis_[:, half]
        out = np.empty(X.shape, X.dtype)
        length = next_fast_len(X.shape[1], real=True)
        response = rfft(kernel, length).conj() if window >= _LONG_WINDOW else None
        for rows, block in blocks(X):
            if response is not None:
                inner = irfft(rfft(block, length) * response, length)
                out[rows, half : X.shape[1] - half] = inner[:, : X.shape[1] - 2 * half]
            else:
                # SciPy takes a kernel for symmetric if its halves differ by under 2e-16.
                size = np.abs(kernel).max() or 1.0
                np.multiply(correlate1d(block, kernel / size, axis=1), size, out=out[rows])
            if half:
                out[rows, :half] = block[:, :window] @ self.projection_ @ self.basis_[:, :half]
                out[rows, -half:] = block[:, -window:] @ self.projection_ @ self.basis_[:, -half:]
        return out
