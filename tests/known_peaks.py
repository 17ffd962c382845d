"""Spectra with known peaks or none, the F1 score of a list of peaks, and SciPy's answers."""

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import curve_fit
from scipy.signal import find_peaks
from scipy.stats import exponnorm

KINDS = ("Raman", "MALDI", "chromatogram")
NOISES = {
    "white": lambda rng, shape: rng.normal(size=shape),
    "smoothed": lambda rng, shape: gaussian_filter1d(rng.normal(size=shape), 1.2),
    "growing": lambda rng, shape: rng.normal(size=shape) * np.geomspace(1, 8, shape[1]),
    "rounded": lambda rng, shape: rng.normal(0, 0.3, shape).round(),
    "0.01 counts": lambda rng, shape: rng.poisson(0.01, shape),
    "0.2 counts": lambda rng, shape: rng.poisson(0.2, shape),
    "3 counts": lambda rng, shape: rng.poisson(3, shape),
    "corrected counts": lambda rng, shape: rng.poisson(0.1, shape) - np.linspace(0, 0.1, shape[1]),
}


def profiles(x, position, height, fwhm, fraction):
    """Return a row for each pseudo-Voigt peak."""
    position, height, fwhm, fraction = np.array([position, height, fwhm, fraction])[..., None]
    squared = (2 * (x - position) / fwhm) ** 2
    return height * (fraction / (1 + squared) + (1 - fraction) * np.exp2(-squared))


def curve_fit_peaks(x, y, starts, shape, fwhm=12, **options):
    """Fit peaks on a line. Return values and errors: a row each for position, height, fwhm..."""
    count, middle = len(starts), x.mean()

    def model(x, *p):
        total = p[-2] + p[-1] * (x - middle)
        for k in range(count):
            squared = (2 * (x - p[k]) / p[2 * count + k]) ** 2
            if shape == "gaussian":
                profile = np.exp2(-squared)
            elif shape == "lorentzian":
                profile = 1 / (1 + squared)
            else:
                fraction = p[3 * count + k]
                profile = fraction / (1 + squared) + (1 - fraction) * np.exp2(-squared)
            total = total + p[count + k] * profile
        return total

    heights = np.interp(starts, x, y) - y.min()
    fractions = [0.5] * count * (shape == "pseudo-voigt")
    first = [*starts, *heights, *[fwhm] * count, *fractions, y.min(), 0]
    values, covariance = curve_fit(model, x, y, first, **options)
    return values[:-2].reshape(-1, count), np.sqrt(np.diag(covariance))[:-2].reshape(-1, count)


def _raman(rng, fwhm, noise):
    """Pseudo-Voigt bands that may overlap, in white noise."""
    x = np.arange(1200.0)
    centres = _apart(rng, 14, len(x), 1.2 * fwhm)
    widths = fwhm * rng.uniform(0.7, 1.4, len(centres))
    fractions = rng.uniform(0.3, 1, len(centres))
    signal = profiles(x, centres, _heights(rng, centres), widths, fractions).sum(axis=0)
    return signal + rng.normal(0, noise, len(x)), centres, widths


def _maldi(rng, fwhm, noise):
    """Gaussian peaks that widen along the axis, in shot noise that fades along it."""
    x = np.arange(4000.0)
    centres = _apart(rng, 25, len(x), 1.5 * fwhm)
    widths = fwhm * (0.6 + 0.8 * centres / len(x))
    signal = _heights(rng, centres) @ 2 ** -((2 * (x - centres[:, None]) / widths[:, None]) ** 2)
    matrix = 0.3 + 2 * np.exp(-x / 1000)
    counted = rng.poisson((signal + matrix) / noise**2) * noise**2
    return counted - matrix, centres, widths


def _chromatogram(rng, fwhm, noise):
    """Tailing peaks, in noise that the detector's time constant has smoothed."""
    x = np.arange(2500.0)
    starts = _apart(rng, 10, len(x), 2 * fwhm)
    sigmas = fwhm / 3 * (0.7 + 0.6 * starts / len(x))
    tails = rng.uniform(0.3, 2, (len(starts), 1))
    shapes = exponnorm.pdf(x, tails, starts[:, None], sigmas[:, None])
    shapes /= shapes.max(axis=1, keepdims=True)
    smoothed = np.convolve(rng.normal(0, noise, len(x) + 2), [0.41, 0.82, 0.41], "valid")
    return _heights(rng, starts) @ shapes + smoothed, shapes.argmax(1), (shapes > 0.5).sum(1)


def _apart(rng, count, length, distance):
    slack = 0.9 * length - (count - 1) * distance
    return 0.05 * length + np.sort(rng.uniform(0, slack, count)) + distance * np.arange(count)


def _heights(rng, centres):
    return 10 ** rng.uniform(-1.3, 0, len(centres))


def simulate(kind, count, fwhm, noise, seed):
    """Return spectra with heights from 0.05 to 1, and each one's positions and widths."""
    rng = np.random.default_rng(seed)
    make = dict(zip(KINDS, (_raman, _maldi, _chromatogram), strict=True))[kind]
    spectra = [make(rng, fwhm, noise) for _ in range(count)]
    return np.array([each[0] for each in spectra]), [each[1:] for each in spectra]


def tally(found, truth):
    """Count true positives, peaks found and true peaks. A match is within half a width."""
    counts = np.zeros(3)
    for positions, (centres, widths) in zip(found, truth, strict=True):
        matched = 0
        if len(positions):
            distance = np.abs(np.subtract.outer(centres, positions))
            is_near = distance.min(axis=1) <= np.maximum(widths / 2, 1.5)
            matched = len(set(distance.argmin(axis=1)[is_near]))
        counts += matched, len(positions), len(centres)
    return counts


def f1(counts):
    return 2 * counts[..., 0] / (counts[..., 1] + counts[..., 2])


def by_spectrum(table, count):
    return [table["position"][table["spectrum"] == k] for k in range(count)]


def scipy_tallies(X, truth):
    """Return the tally of `find_peaks` for each Gaussian smoothing and each prominence."""
    tallies = []
    for sigma in (0.1, 0.7, 1, 1.5, 2, 3, 4, 6, 8, 12):
        found = [find_peaks(y, prominence=0) for y in gaussian_filter1d(X, sigma)]
        for least in np.geomspace(0.003, 0.6, 30):
            tallies.append(tally([at[about["prominences"] > least] for at, about in found], truth))
    return np.array(tallies)
