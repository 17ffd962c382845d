"""Draw docs/images/auto.png: the automatic baseline on six kinds of simulated spectra."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from scipy.special import expit

import specfloor as sf

rng = np.random.default_rng(0)
t = np.linspace(0, 1, 1500)


def bands(count: int, width: float) -> np.ndarray:
    centres = rng.uniform(0.15, 0.9, (count, 1))
    return rng.uniform(0.2, 1, count) @ np.exp(-(((t - centres) / width) ** 2))


def noisy(clean: np.ndarray) -> np.ndarray:
    return rng.normal(clean, 0.015)


glow = 0.6 + 1.5 * np.exp(-(((t - 0.25) / 0.45) ** 2))
wavy = glow + 0.25 * np.sin(22 * t)
passed = expit((t - 0.06) / 0.002)
live = (abs(t - 0.55) > 0.03) & (t < 0.96)
cases = {
    "A wavy background": (noisy(wavy + bands(12, 0.003)), wavy),
    "Crowded bands": (noisy(glow + bands(30, 0.009)), glow),
    "A filter's edge": (noisy(passed * (glow + bands(10, 0.005))), passed * glow),
    "Dead channels": (live * noisy(glow + bands(10, 0.005)), glow),
    "Saturated bands": (np.minimum(noisy(glow + 5 * bands(7, 0.008)), 3), glow),
    "Sparse counts": (rng.poisson(0.4 * glow + 20 * bands(5, 0.005)), 0.4 * glow),
}

figure, axes = plt.subplots(2, 3, figsize=(11, 5.2), sharex=True, layout="constrained")
for ax, (title, (y, truth)) in zip(axes.flat, cases.items(), strict=True):
    fit = sf.baseline.auto(y)
    ax.plot(y, color="0.55", linewidth=0.6, label="spectrum")
    ax.plot(fit.baseline, color="C3", linewidth=2, label="auto")
    ax.plot(truth, "k--", linewidth=0.9, label="true baseline")
    ax.set_title(f"{title}: lam = {fit.details['lam']:.0e}", fontsize=10)
axes[0, 0].legend(frameon=False)
figure.supxlabel("Channel", fontsize=10)
figure.savefig(Path(__file__).resolve().parents[1] / "images" / "auto.png", dpi=80)
