"""Mixtures as two simulated instruments see them."""

import numpy as np

AXIS = np.linspace(1100.0, 1700.0, 61)
OTHER_AXIS = np.linspace(1710.0, 1090.0, 80)
_CENTRES = np.array([[1200.0], [1330.0], [1400.0], [1580.0]])


def bands(x_axis, shift=0.0, width=40.0):
    return np.exp(-(((x_axis - _CENTRES - shift) / width) ** 2)) * 40 / width


def measure(n_samples, other_axis=OTHER_AXIS, seed=0):
    """Return the amounts, the primary's spectra, and those of a shifted, blurred, noisier one."""
    rng = np.random.default_rng(seed)
    amounts = rng.uniform(1, 2, (n_samples, len(_CENTRES)))
    primary = amounts @ bands(AXIS) + rng.normal(0, 0.002, (n_samples, len(AXIS)))
    gain = 0.8 + (other_axis - 1100) / 3000
    secondary = gain * (amounts @ bands(other_axis, 4, 45)) + 0.2
    return amounts, primary, secondary + rng.normal(0, 0.005, secondary.shape)
