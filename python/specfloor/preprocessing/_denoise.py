"""Noise reduction by principal components."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from .._base import saved
from .._data import Floats, Unwrapped, is_instance, is_lazy, unwrap
from .._fitted import FittedDenoise, by_own_noise, window_sums
from .._runtime import check_int, warn
from .._solvers import Scatter, count_signal
from ._base import PassesGaps
from ._recipe import Recipe

_MOST_CHOSEN = 150
# With fewer spectra or channels, there are too few eigenvalues of noise to recognize them.
_LEAST_TO_CHOOSE = 20
# A sum of residuals is a band at this many of its standard deviations.
_SIGNIFICANT = 5.0


class Denoise(FittedDenoise, PassesGaps):
    """PCA denoising (noise-adjusted principal components) of a map or a series of spectra.

    Each channel is divided by its noise, and each spectrum is rebuilt from the leading principal
    components. Wherever that would take out more than noise, the spectrum is left as it was
    measured. So a band that only a few pixels have is kept if it stands out of their own noise,
    and so is a cosmic ray: despike first. A band that is both rare and below the noise may be lost.

    Missing values stay missing, and blank pixels blank. `fit` reads a memory map or a Dask array a
    block at a time, and keeps a matrix of channels by channels.

    Parameters
    ----------
    n_components : int, optional
        By default all that stand apart from the noise, up to 140. That takes at least 20 spectra.

    Attributes
    ----------
    n_components_ : int
    mean_, noise_ : ndarray of shape (n_channels,)
        The mean spectrum, and the standard deviation of each channel's noise.
    components_ : ndarray of shape (n_components_, n_channels)
        Orthonormal directions of ``(X - mean_) / noise_``.

    References
    ----------
    Lee, Woodyatt and Berman (1990), IEEE Transactions on Geoscience and Remote Sensing 28, for
    noise-adjusted principal components.

    Onatski (2010), Review of Economics and Statistics 92, for their number.

    Examples
    --------
    >>> import specfloor as sf
    >>> clean = sf.datasets.make_raman(400, 300).signal
    >>> noisy = clean + np.random.default_rng(0).normal(0, 0.02, clean.shape)
    >>> step = Denoise().fit(noisy)
    >>> step.n_components_, bool((step.transform(noisy) - clean).std() < 0.004)
    (4, True)
    """

    _saved = saved("n_components_", "mean_", "noise_", "components_", "_limits")

    def __init__(self, n_components: int | None = None) -> None:
        self.n_components = n_components

    def fit(self, X: ArrayLike, y: ArrayLike | None = None) -> "Denoise":
        """Learn the noise and the components from a batch or a cube, and return the step."""
        if not _is_large(X):
            return super().fit(X)
        spectra = unwrap(X)
        self._keep(feature_names_in_=None)
        self._remember(X, spectra.values.shape[-1])
        self.channel_labels_ = None
        self._learn_from(spectra)
        return self

    def transform(self, X: ArrayLike) -> Any:
        """Denoise each spectrum on its own. A cube stays a cube, and a Dask array stays lazy."""
        return Recipe([self]).transform(X) if _is_large(X) else super().transform(X)

    def fit_transform(self, X: ArrayLike, y: ArrayLike | None = None) -> Any:
        """Fit to `X` and denoise it."""
        return self.fit(X).transform(X)

    def _learn(self, X: NDArray[Any]) -> None:
        self._learn_from(Unwrapped(X))

    def _learn_from(self, spectra: Unwrapped) -> None:
        if self.n_components is not None:
            check_int("n_components", self.n_components, 1)
        scatter = Scatter.of(spectra, skip_constant=True)
        if (self.n_components or 0) > scatter.rank:
            raise ValueError(
                f"n_components={self.n_components} is too many: these spectra (n_samples="
                f"{scatter.count}, n_features={len(scatter.mean)}) have at most {scatter.rank}."
            )
        if self.n_components is None and scatter.rank + 1 < _LEAST_TO_CHOOSE:
            warn(
                f"Denoise needs {_LEAST_TO_CHOOSE} spectra and channels to tell signal from noise, "
                f"but has {scatter.count} and {len(scatter.mean)}, so it removes nothing. Give "
                "n_components, or smooth each spectrum with SavGol."
            )
        # The first guess at the noise is too high on sharp bands; the residuals then correct it.
        self.mean_, guess = scatter.mean, _roughness(scatter)
        self.noise_ = _residual_noise(scatter, guess, *self._signal(scatter, guess))
        self.components_ = self._signal(scatter, self.noise_)[1]
        self.n_components_ = len(self.components_)
        sample = scatter.sample + self.mean_
        self._limits = _limits(by_own_noise(self._residuals(sample, np.isnan(sample))))

    def _signal(self, scatter: Scatter, noise: Floats) -> tuple[Floats, Floats]:
        """Return the sums of squares and the directions of the components to keep."""
        if self.n_components is not None or scatter.rank + 1 < _LEAST_TO_CHOOSE:
            return scatter.components(self.n_components or scatter.rank, noise)
        most = min(scatter.rank, max(3 * scatter.rank // 4, _LEAST_TO_CHOOSE), _MOST_CHOSEN)
        squares, directions = scatter.components(most, noise)
        count = count_signal(squares)
        return squares[:count], directions[:count]


def _is_large(X: Any) -> bool:
    """Tell whether `X` is a cube, or may not fit in memory as a matrix of floats."""
    values = X.data if is_instance(X, "xarray", "DataArray") else X
    return is_lazy(values) or len(getattr(values, "shape", ())) > 2 or isinstance(values, np.memmap)


def _roughness(scatter: Scatter) -> Floats:
    """Estimate each channel's noise from the second differences of the centred spectra."""
    padded = np.pad(scatter.sample, ((0, 0), (1, 1)), "reflect")
    variance = np.mean(np.diff(padded, 2) ** 2, axis=0) / 6
    return _deviation(np.median(_neighbours(variance, 7), axis=1), scatter)


def _residual_noise(scatter: Scatter, scale: Floats, squares: Floats, directions: Floats) -> Floats:
    """Estimate each channel's noise from what these components leave of it."""
    left = np.maximum(scatter.squares - scale**2 * (squares @ directions**2), 0)
    # The components take in a channel's noise in proportion to its leverage.
    unexplained = np.maximum(1 - np.sum(directions**2, axis=0), 0.05)
    variance = left / unexplained / max(scatter.count - 1 - len(squares), 1)
    # Neighbours steady the estimate, to about 2000 values. A channel far above them keeps its own.
    half = min(max(1000 // scatter.count, 1), 15)
    chance = 1 + 4 * np.sqrt(2 / scatter.count)
    return _deviation(
        np.maximum(np.median(_neighbours(variance, half), axis=1), variance / chance), scatter
    )


def _neighbours(values: Floats, half: int) -> Floats:
    return sliding_window_view(np.pad(values, half, "reflect"), 2 * half + 1)


def _deviation(variance: Floats, scatter: Scatter) -> Floats:
    """Return the root, but no less than rounding leaves, so that any channel can be divided."""
    least = 1e-12 * scatter.squares.max() / scatter.count
    return np.sqrt(np.maximum(variance, least or 1.0))


def _limits(residuals: Floats) -> Floats:
    """Return, for each window, the largest sum of residuals that is taken for noise.

    The limits are measured, because the noise of neighbouring channels may be correlated, and that
    of sparse counts has long tails.
    """
    limits = []
    for width, sums in window_sums(residuals):
        deviation = np.median(sums) / 0.6745
        limit = max(_SIGNIFICANT * deviation, 1.25 * np.median(sums.max(axis=1)))
        # Residuals that are smooth over many channels are signal, and must not raise the limit.
        limits.append(min(limit, _SIGNIFICANT * 2.5 * np.sqrt(width)))
    return np.array(limits)
