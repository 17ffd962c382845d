"""The result of a fit of peaks."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from .._data import Floats, Mask, Table
from .._runtime import check_int


@dataclass(frozen=True, eq=False)
class StandardErrors:
    """The standard errors of `FittedPeaks`, under the same names and in the same shapes.

    They come from the covariance of the least-squares estimates, scaled by the residuals. That of a
    fixed parameter is 0.
    """

    position: Floats
    height: Floats
    fwhm: Floats
    fraction: Floats
    area: Floats


@dataclass(frozen=True, eq=False, repr=False)
class FittedPeaks:
    """What `fit` returns. Its arrays have the shape of the spectra, with peaks for channels.

    Attributes
    ----------
    position, height, fwhm : ndarray of shape (..., n_peaks)
        A peak of height 0 has no position and no width: they are NaN, unless they were fixed.
    fraction : ndarray of shape (..., n_peaks)
        The Lorentzian fraction of the height: 0 for a Gaussian, and 1 for a Lorentzian.
    area : ndarray of shape (..., n_peaks)
        The area of the whole peak, including its tails beyond the region.
    errors : StandardErrors
    at_bound : ndarray of bool, of shape (..., n_peaks)
        Whether the position, height or width ended on a bound. The standard errors ignore bounds.
    converged : ndarray of bool, of shape (...)
    rmse : ndarray of shape (...)
        The root mean square of the residuals. It is near the noise if the model fits.
    names : tuple of str
        The name of each peak, or else its starting position.
    shape : str
    region : tuple of float
        The lowest and the highest position of the channels that were fitted.
    """

    position: Floats
    height: Floats
    fwhm: Floats
    fraction: Floats
    area: Floats
    errors: StandardErrors
    at_bound: Mask
    converged: Mask
    rmse: Floats
    names: tuple[str, ...]
    shape: str
    region: tuple[float, float]
    _baseline: Floats = field(kw_only=True)
    """Coefficients of the powers of the axis, with `region` mapped to [-1, 1]."""
    _sign: float = field(kw_only=True)

    def to_table(self) -> Table:
        """Return a row for each spectrum, with columns such as ``NAME_area``, ``NAME_area_error``.

        Examples
        --------
        >>> import specfloor as sf
        >>> y = np.exp2(-(((np.arange(40) - 20) / 3) ** 2))
        >>> sf.peaks.fit(y, {"line": 19}).to_table()["line_fwhm"].round(6)
        array([6.])
        """
        measures = ["position", "height", "fwhm", "area"]
        if self.shape == "pseudo-voigt":
            measures.append("fraction")
        table = {}
        for k, name in enumerate(self.names):
            for measure in measures:
                table[f"{name}_{measure}"] = getattr(self, measure)[..., k].flatten()
                table[f"{name}_{measure}_error"] = getattr(self.errors, measure)[..., k].flatten()
        return table | {"rmse": self.rmse.flatten(), "converged": self.converged.flatten()}

    def curves(self, x_axis: ArrayLike, spectrum: int = 0) -> tuple[Floats, Floats]:
        """Return one spectrum's fitted baseline on `x_axis`, and a row for each of its peaks.

        Their sum is the fitted spectrum. The spectra of a cube are numbered in C order.

        Examples
        --------
        >>> import specfloor as sf
        >>> x = np.arange(40)
        >>> y = 5 - np.exp2(-(((x - 20) / 3) ** 2))
        >>> baseline, peaks = sf.peaks.fit(y, [19], baseline="constant", peaks="down").curves(x)
        >>> np.allclose(baseline, 5), np.allclose(baseline + peaks.sum(axis=0), y)
        (True, True)
        """
        number = check_int("spectrum", spectrum, 0, self.rmse.size - 1)
        at = np.unravel_index(number, self.rmse.shape)
        x = np.asarray(x_axis, dtype=np.float64)
        position, height, fwhm, fraction = (
            values[at][:, None] for values in (self.position, self.height, self.fwhm, self.fraction)
        )
        squared = (2 * (x - position) / fwhm) ** 2
        profiles = height * (fraction / (1 + squared) + (1 - fraction) * np.exp2(-squared))
        low, high = self.region
        reduced = 2 * (x - low) / (high - low) - 1
        baseline = np.polynomial.polynomial.polyval(reduced, [*self._baseline[at], 0])
        return self._sign * baseline, self._sign * np.where(height == 0, 0, profiles)

    def __repr__(self) -> str:
        return (
            f"<FittedPeaks: {self.shape} peaks {', '.join(self.names)}; "
            f"{np.count_nonzero(self.converged)} of {self.converged.size} spectra converged>"
        )
