"""Varied spectra whose baseline is known, and how near arPLS can come to it."""

import warnings

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import voigt_profile

import specfloor as sf


def rms(values):
    return np.sqrt(np.mean(np.square(values), axis=-1))


def voigt_bands(rng):
    """Return 3 to 40 bands on 300 to 4000 channels, from isolated ones to crowded."""
    n = round(10 ** rng.uniform(2.5, 3.6))
    count = rng.integers(3, 41)
    widths = np.maximum(n * 10 ** rng.uniform(-2.8, -2) * rng.lognormal(0, 0.4, (count, 1)), 1.5)
    offsets = np.arange(n) - rng.uniform(0, n, (count, 1))
    shapes = voigt_profile(offsets, widths, widths * rng.uniform(0, 0.6))
    return rng.exponential(size=count) @ (shapes / shapes.max(axis=1, keepdims=True))


def on_a_background(bands, rng):
    """Return a spectrum of these bands, scaled to a height of 1, and its baseline.

    The baseline is a spline through 3 to 7 random points plus a decay, and 0.1 to 20 high. The
    noise is 0.02% to 5% of the tallest band, and grows with the signal.
    """
    t, knots = np.linspace(0, 1, len(bands)), np.linspace(0, 1, rng.integers(3, 8))
    curve = CubicSpline(knots, rng.random(len(knots)))(t)
    curve += rng.exponential() * np.exp(-rng.uniform(1, 10) * t)
    baseline = (curve - curve.min()) / np.ptp(curve) * 10 ** rng.uniform(-1, 1.3)
    clean = baseline + bands / bands.max()
    noise = 10 ** rng.uniform(-3.7, -1.3) * np.sqrt(0.5 + 0.5 * clean / clean.mean())
    return rng.normal(clean, noise), baseline


def simulated(seed):
    rng = np.random.default_rng(seed)
    return on_a_background(voigt_bands(rng), rng)


def least_arpls_error(y, baseline, trials=21):
    """Return the RMS error of arPLS at the `lam` that proves best."""
    lams = np.geomspace(len(y) / 400, len(y) / 4, trials) ** 4
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sf.SpecfloorWarning)
        return min(rms(sf.baseline.arpls(y, lam=lam).baseline - baseline) for lam in lams)


def summary(ratios):
    """Return the geometric mean and the 90th percentile."""
    return np.exp(np.mean(np.log(ratios))), np.percentile(ratios, 90)
