"""Seeded, simulated spectra whose baseline and concentrations are known.

Each kind of spectrum is a mixture of the same few components at any `random_state`, so a model
that was fitted on one seed predicts the samples of another.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ._runtime import check_float, check_int

__all__ = ["SimulatedSpectra", "make_maldi", "make_nir", "make_raman"]

_Array = NDArray[np.float64]
_Bands = tuple[tuple[float, float, float], ...]

# One tuple for each component, of (centre, half width at half height, height). The first component
# is the analyte, and most of its bands overlap another's.
_RAMAN_BANDS: tuple[_Bands, ...] = (
    ((620, 6, 0.35), (1003, 5, 1.5), (1032, 7, 0.45), (1268, 12, 0.6), (1604, 9, 0.8)),
    ((856, 13, 0.45), (1078, 14, 0.5), (1302, 10, 0.9), (1442, 13, 1.4), (1746, 9, 0.35)),
    ((478, 9, 0.9), (938, 11, 0.5), (1124, 10, 0.7), (1338, 15, 0.55), (1460, 11, 0.5)),
    ((728, 7, 0.5), (990, 9, 0.3), (1252, 14, 0.4), (1578, 8, 0.45), (1658, 11, 1.2)),
)
_NIR_BANDS: tuple[_Bands, ...] = (
    ((1190, 35, 0.12), (1510, 50, 0.35), (1700, 35, 0.2), (2055, 35, 0.5), (2180, 40, 0.55)),
    ((1200, 50, 0.08), (1450, 55, 0.65), (1790, 50, 0.1), (1935, 48, 1.1)),
    ((1210, 25, 0.25), (1725, 18, 0.45), (1762, 16, 0.3), (2308, 16, 0.8), (2348, 16, 0.6)),
    ((1205, 40, 0.1), (1480, 65, 0.35), (1580, 55, 0.2), (2100, 60, 0.65), (2285, 40, 0.4)),
)
_MALDI_BANDS: tuple[_Bands, ...] = (
    ((3480, 9, 0.9), (5260, 12, 1.3), (7090, 16, 0.5), (9180, 21, 1.0), (18360, 42, 0.5)),
    ((2750, 8, 0.7), (4310, 10, 1.5), (7130, 16, 0.8), (11980, 27, 0.7), (14180, 32, 0.9)),
    ((3050, 8, 1.1), (6020, 14, 0.6), (8610, 20, 1.2), (9230, 21, 0.4), (16400, 37, 0.3)),
)


@dataclass(frozen=True, eq=False, repr=False)
class SimulatedSpectra:
    """Spectra and the truth behind them: ``X = signal + baseline + noise``.

    Attributes
    ----------
    X : ndarray of shape (n_samples * replicates, n_channels)
        The spectra. The replicates of a sample are neighbouring rows.
    x_axis : ndarray of shape (n_channels,)
        The position of each channel, ascending.
    baseline : ndarray, shaped as `X`
        The true baseline.
    signal : ndarray, shaped as `X`
        The true peaks, times the gain or path length of that measurement.
    concentrations : ndarray of shape (n_samples * replicates, n_components)
        The fraction of each component; each row sums to one.
    y : ndarray of shape (n_samples * replicates,)
        The fraction of the first component.
    groups : ndarray of shape (n_samples * replicates,)
        The number of the sample that each row measures.
    """

    X: _Array
    x_axis: _Array
    baseline: _Array
    signal: _Array
    concentrations: _Array
    y: _Array
    groups: NDArray[np.intp]

    def __repr__(self) -> str:
        return (
            f"SimulatedSpectra({len(self.X)} spectra of {self.groups[-1] + 1} samples, "
            f"{len(self.x_axis)} channels from {self.x_axis[0]:g} to {self.x_axis[-1]:g})"
        )


def make_raman(
    n_samples: int = 100,
    n_channels: int = 1000,
    *,
    replicates: int = 1,
    noise: float = 0.01,
    random_state: int | None = 0,
) -> SimulatedSpectra:
    """Simulate Raman spectra: narrow bands of four components on a broad fluorescence.

    The axis runs from 400 to 1800 cm⁻¹. Fluorescence and gain (3%) change with each measurement.

    Parameters
    ----------
    n_samples, n_channels : int
        The number of mixtures, and of channels in a spectrum.
    replicates : int
        The number of spectra of each mixture.
    noise : float
        The standard deviation of the white noise. The tallest peaks are about 0.5 high.
    random_state : int or None
        The seed; None gives new spectra at each call.

    Returns
    -------
    SimulatedSpectra

    Examples
    --------
    >>> from specfloor.datasets import make_raman
    >>> make_raman(20, replicates=3)
    SimulatedSpectra(60 spectra of 20 samples, 1000 channels from 400 to 1800)
    """

    def fluorescence(rng: np.random.Generator, t: _Array, size: tuple[int, int]) -> _Array:
        glow = _gaussian(t, rng.uniform(0.2, 0.6, size), rng.uniform(0.35, 0.6, size))
        hump = _gaussian(t, rng.uniform(0.1, 0.9, size), rng.uniform(0.12, 0.2, size))
        tail = np.exp(-rng.uniform(2, 5, size) * t)
        mixed = glow + rng.uniform(0, 0.2, size) * hump + rng.uniform(0.1, 0.6, size) * tail
        return 0.2 + rng.lognormal(0.2, 0.4, size) * mixed

    x_axis = np.linspace(400, 1800, check_int("n_channels", n_channels, 2))
    pure = _pure_spectra(x_axis, _RAMAN_BANDS, _pseudo_voigt)
    return _mix(x_axis, pure, fluorescence, 0.03, n_samples, replicates, noise, random_state)


def make_nir(
    n_samples: int = 100,
    n_channels: int = 700,
    *,
    replicates: int = 1,
    noise: float = 0.001,
    random_state: int | None = 0,
) -> SimulatedSpectra:
    """Simulate near-infrared absorbances: broad bands of four components, with light scatter.

    The axis runs from 1100 to 2498 nm. Scatter changes the path length (15%) of each measurement,
    and adds a baseline that is quadratic in the wavelength.

    Parameters
    ----------
    n_samples, n_channels, replicates, random_state
        As in `make_raman`.
    noise : float
        The standard deviation of the white noise. The tallest bands are about 0.3 high.

    Returns
    -------
    SimulatedSpectra

    Examples
    --------
    >>> from specfloor.datasets import make_nir
    >>> data = make_nir(30)
    >>> data.X.shape, data.concentrations.shape
    ((30, 700), (30, 4))
    """

    def scatter(rng: np.random.Generator, t: _Array, size: tuple[int, int]) -> _Array:
        slope, curvature = rng.normal(0.2, 0.04, size), rng.normal(0.25, 0.04, size)
        return rng.uniform(0.15, 0.4, size) + slope * t + curvature * t**2

    x_axis = np.linspace(1100, 2498, check_int("n_channels", n_channels, 2))
    pure = _pure_spectra(x_axis, _NIR_BANDS, _gaussian)
    return _mix(x_axis, pure, scatter, 0.15, n_samples, replicates, noise, random_state)


def make_maldi(
    n_samples: int = 100,
    n_channels: int = 5000,
    *,
    replicates: int = 1,
    noise: float = 0.01,
    random_state: int | None = 0,
) -> SimulatedSpectra:
    """Simulate MALDI-TOF mass spectra: sharp peaks of three components on a decaying background.

    The axis runs from m/z 2000 to 20000, evenly spaced in flight time and so unevenly in m/z. The
    background and the gain (20%) change with each measurement.

    Parameters
    ----------
    n_samples, n_channels, replicates, random_state
        As in `make_raman`.
    noise : float
        The standard deviation of the white noise. The tallest peaks are about 0.5 high.

    Returns
    -------
    SimulatedSpectra

    Examples
    --------
    >>> from specfloor.datasets import make_maldi
    >>> make_maldi(10)
    SimulatedSpectra(10 spectra of 10 samples, 5000 channels from 2000 to 20000)
    """

    def matrix(rng: np.random.Generator, t: _Array, size: tuple[int, int]) -> _Array:
        decay = np.exp(-rng.uniform(3, 7, size) * t)
        hump = _gaussian(t, rng.uniform(0.2, 0.4, size), rng.uniform(0.1, 0.2, size))
        return 0.05 + rng.lognormal(-0.2, 0.35, size) * (decay + rng.uniform(0, 0.2, size) * hump)

    x_axis = np.linspace(2000**0.5, 20000**0.5, check_int("n_channels", n_channels, 2)) ** 2
    pure = _pure_spectra(x_axis, _MALDI_BANDS, _gaussian)
    return _mix(x_axis, pure, matrix, 0.2, n_samples, replicates, noise, random_state)


def _gaussian(x: _Array, centre: _Array, half_width: _Array) -> _Array:
    # The cap keeps far tails from underflowing into slow subnormal numbers.
    return np.exp2(-np.minimum(((x - centre) / half_width) ** 2, 200))


def _pseudo_voigt(x: _Array, centre: _Array, half_width: _Array) -> _Array:
    return 0.6 * _gaussian(x, centre, half_width) + 0.4 / (1 + ((x - centre) / half_width) ** 2)


def _pure_spectra(
    x_axis: _Array, components: tuple[_Bands, ...], shape: Callable[..., _Array]
) -> _Array:
    return np.array(
        [
            sum(height * shape(x_axis, centre, width) for centre, width, height in bands)
            for bands in components
        ]
    )


def _mix(
    x_axis: _Array,
    pure: _Array,
    draw_baseline: Callable[[np.random.Generator, _Array, tuple[int, int]], _Array],
    gain_spread: float,
    n_samples: int,
    replicates: int,
    noise: float,
    random_state: int | None,
) -> SimulatedSpectra:
    """Mix `pure` at random; `draw_baseline` gets the channels' positions from 0 to 1."""
    n_samples = check_int("n_samples", n_samples, 1)
    replicates = check_int("replicates", replicates, 1)
    noise = check_float("noise", noise, 0)
    if random_state is not None:
        check_int("random_state", random_state, 0, 2**64 - 1)
    rng = np.random.default_rng(random_state)

    groups = np.repeat(np.arange(n_samples), replicates)
    concentrations = rng.dirichlet(np.full(len(pure), 4.0), n_samples)[groups]
    column = (len(groups), 1)
    signal = (rng.lognormal(0, gain_spread, column) * concentrations) @ pure
    baseline = draw_baseline(rng, np.linspace(0, 1, len(x_axis)), column)
    X = rng.normal(0, noise, signal.shape)
    X += signal
    X += baseline
    y = concentrations[:, 0].copy()
    return SimulatedSpectra(X, x_axis, baseline, signal, concentrations, y, groups)
