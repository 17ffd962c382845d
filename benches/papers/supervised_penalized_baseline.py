"""Andries and Nikzad-Langerodi, "Supervised and Penalized Baseline Correction": Figures 1, 2, 8.

Sucrose in biscuit dough, over 200 splits into 32 calibration, 4 tuning and 36 test samples. Prints
the median of the mean absolute relative difference (MARD), in per cent, at lam = 1e4. Then
prints and draws MARD and R² over the paper's λ = 1 to 1000, where lam = λ².

    python benches/papers/supervised_penalized_baseline.py
"""

from functools import partial

import matplotlib.pyplot as plt
import numpy as np
from _shared import load, print_header, print_row, save
from scipy.stats import rankdata

import specfloor as sf

LAM = 1e4
LAMBDAS = (1, 10, 100, 1000)
ORDERS = (1, 2)
VARIANTS = ("nipals", "ils")


def mard(predicted, y):
    return 100 * np.abs(predicted / y[:, None] - 1).mean(axis=0)


def scores_of_split(X, y, calibration, tuning, test):
    """Return the test MARD and R² at the PLS size whose ranks in the two are best on `tuning`."""
    pls = sf.regression.PLS(20, cv=False).fit(X[calibration], y[calibration])
    predicted = y[calibration].mean() + np.cumsum(pls.transform(X) * pls.y_loadings_, axis=1)
    r2 = np.corrcoef(y[tuning], predicted[tuning].T)[0, 1:] ** 2
    ranks = rankdata(mard(predicted[tuning], y[tuning])), rankdata(-r2)
    found = predicted[test, np.hypot(*ranks).argmin()]
    return sf.evaluation.mard(y[test], found), sf.evaluation.r2(y[test], found, correlation=True)


def scores(spectra, y, n_splits=200):
    """`spectra` is a matrix, or a function that makes one from the calibration rows."""
    rng = np.random.default_rng(0)
    splits = [np.split(rng.permutation(len(y)), [32, 36]) for _ in range(n_splits)]
    make = spectra if callable(spectra) else lambda _: spectra
    return np.array([scores_of_split(make(split[0]), y, *split) for split in splits]).T


def median_error(spectra, y):
    return np.median(scores(spectra, y)[0])


def learned_on(calibration, step, X, analyte):
    """Correct all spectra with an SPBC that has seen the calibration rows only."""
    corrected = step.fit_transform(X[calibration], analyte=analyte[calibration])
    everything = step.transform(X, analyte=analyte)
    everything[calibration] = corrected
    return everything


def supervised_rows(X, analyte):
    """Yield a label, and the spectra for each order of differences."""
    for variant in VARIANTS:
        # As in the paper, the baselines are fitted to calibration and test spectra together.
        fits = [sf.baseline.spbc(X, analyte, variant, LAM, order) for order in ORDERS]
        yield f"{variant}, full", [fit.corrected for fit in fits]
    yield "analyte as a column", [np.c_[X, analyte]]
    for scheme in ("full", "partial"):
        for variant in VARIANTS:
            steps = [sf.preprocessing.SPBC(variant, LAM, order, scheme=scheme) for order in ORDERS]
            makers = [partial(learned_on, step=step, X=X, analyte=analyte) for step in steps]
            yield f"{variant}, {scheme}, learned on calibration", makers


def draw_baselines(X, water, x_axis):
    figure, rows = plt.subplots(2, 3, figsize=(12, 5.5), layout="constrained")
    fits = {
        "airPLS": sf.baseline.airpls(X, lam=LAM),
        "SPBC": sf.baseline.spbc(X, water, "nipals", LAM, 2),
    }
    for axes, (name, fit) in zip(rows, fits.items(), strict=True):
        parts = {"Spectra": X, f"{name} baselines": fit.baseline, "Corrected": fit.corrected}
        for ax, (title, part) in zip(axes, parts.items(), strict=True):
            sf.plot.spectra(part, x_axis=x_axis, color_by=water, max_spectra=len(X), ax=ax)
            ax.set(title=title, xlabel="Wavelength (nm)", ylabel="")
    save(figure, "paper_spbc_baselines")


def sweep(X, y, water, order=1):
    corrections = {
        "Eilers": lambda lam: sf.correct(X, "eilers", lam=lam, diff_order=order),
        "airPLS": lambda lam: sf.correct(X, "airpls", lam=lam, diff_order=order),
        "SPBC, ils": lambda lam: sf.baseline.spbc(X, water, "ils", lam, order).corrected,
        "SPBC, nipals": lambda lam: sf.baseline.spbc(X, water, "nipals", lam, order).corrected,
    }
    found = {"no correction": scores(X, y)}
    print(
        "\nMedian MARD (R²); no correction: {:.2f} ({:.2f})\n".format(
            *np.median(*found.values(), 1)
        )
    )
    print_header("Correction", *(f"λ = {each}" for each in LAMBDAS))
    for name, correct in corrections.items():
        row = {f"{name}, λ = {each}": scores(correct(float(each**2)), y) for each in LAMBDAS}
        print_row(name, *("{:.2f} ({:.2f})".format(*np.median(each, 1)) for each in row.values()))
        found |= row
    figure, axes = plt.subplots(1, 2, figsize=(11, 5), layout="constrained", sharey=True)
    for k, name in enumerate(["MARD (%)", "R²"]):
        sf.plot.comparison({key: each[k] for key, each in found.items()}, name=name, ax=axes[k])
    save(figure, "paper_spbc_sweep")


def main():
    data = load("cookie")
    X, (fat, sucrose, flour, water) = data["X"], data["Y"].T

    def show(label, candidates):
        errors = " / ".join(f"{median_error(spectra, sucrose):.2f}" for spectra in candidates)
        print(f"  {label:42}{errors}", flush=True)

    print("Median MARD of sucrose, %: first / second differences")
    show("no correction", [X])
    for method in ("eilers", "airpls"):
        show(method, [sf.correct(X, method, lam=LAM, diff_order=order) for order in ORDERS])
    for name, analyte in {"fat": fat, "water": water, "dry flour": flour}.items():
        print(f"Analyte: {name}, correlation {np.corrcoef(analyte, sucrose)[0, 1]:.4f}")
        for row in supervised_rows(X, analyte):
            show(*row)
    draw_baselines(X, water, data["x_axis"])
    sweep(X, sucrose, water)


if __name__ == "__main__":
    main()
