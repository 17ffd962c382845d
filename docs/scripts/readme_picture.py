"""Draw docs/images/readme.png."""

from pathlib import Path

import matplotlib.pyplot as plt

import specfloor as sf

data = sf.datasets.make_raman(4)
fit = sf.baseline.auto(data.X)
figure, (before, after) = plt.subplots(1, 2, figsize=(10, 3), layout="constrained")
sf.plot.spectra(data.X, fit.baseline, x_axis=data.x_axis, ax=before)
sf.plot.spectra(fit.corrected, x_axis=data.x_axis, ax=after)
before.set(title="Simulated spectra and their automatic baselines", xlabel="Raman shift (cm⁻¹)")
after.set(title="Corrected", xlabel="Raman shift (cm⁻¹)")
figure.savefig(Path(__file__).parents[1] / "images/readme.png", dpi=90)
