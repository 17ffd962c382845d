"""Draw docs/images/plots.png from simulated spectra: python docs/scripts/plots.py"""

from pathlib import Path

import matplotlib.pyplot as plt
from sklearn.pipeline import make_pipeline

import specfloor as sf

data = sf.datasets.make_raman(40, 500)
X, y, x_axis = data.X, data.y, data.x_axis
grids = {"asls": {"lam": [1e2, 1e3, 1e4, 1e5, 1e6], "p": [0.001, 0.01, 0.1]}}
found = sf.evaluation.search(X, y, grids={**grids, "modpoly": None, "snip": None})
models = {
    "raw": sf.regression.PLS(),
    "SNV": make_pipeline(sf.preprocessing.SNV(), sf.regression.PLS()),
    "EMSC": make_pipeline(sf.preprocessing.EMSC(6), sf.regression.PLS()),
    "arPLS": make_pipeline(sf.preprocessing.BaselineCorrection(), sf.regression.PLS()),
}
calibration = sf.calibrate(X, y, x_axis=x_axis, target="analyte")
corrected = sf.correct(X, "auto")
stepwise = sf.selection.Stepwise().fit(corrected, y)
genetic = sf.selection.GeneticPLS(progress=False).fit(corrected, y)
spectra = sf.Spectra(corrected, x_axis, {"analyte": y})
fit = sf.peaks.fit(spectra, [1578, 1604, 1658], region=(1520, 1710), baseline="linear")
drawings = {
    "spectra": ((X[:3], sf.baseline.arpls(X[:3])), {"x_axis": x_axis}),
    "scores": ((spectra,), {"color_by": "analyte"}),
    "peaks": ((spectra, fit), {}),
    "rmsecv": ((found,), {}),
    "grid": ((found, "asls"), {}),
    "loadings": ((sf.evaluation.gemanova(found, "asls"),), {}),
    "comparison": ((sf.evaluation.compare(models, X, y),), {}),
    "coefficients": ((found.best_estimator,), {"x_axis": x_axis}),
    "predicted": ((calibration,), {}),
    "outliers": ((calibration,), {}),
    "importance": ((calibration,), {"X": X}),
    "selected": (({"stepwise": stepwise, "genetic": genetic}, X), {"x_axis": x_axis}),
}

figure, axes = plt.subplots(6, 2, figsize=(10, 17), layout="constrained")
for ax, (name, (arguments, options)) in zip(axes.flat, drawings.items(), strict=True):
    getattr(sf.plot, name)(*arguments, **options, ax=ax)
    ax.set_title(name, loc="left", family="monospace", weight="bold")
figure.savefig(Path(__file__).parents[1] / "images" / "plots.png", dpi=80)
