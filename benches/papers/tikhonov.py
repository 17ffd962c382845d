"""Skogholt, Liland and Indahl, correction by Tikhonov regularization: Tables 1, 2, Figures 3, 5.

Iodine value of fish oil after EMSC of degree 6 or MSC, with and without polynomial trends kept out
of the coefficients. The paper has one split into 30 and 15 samples, which we do not know, so this
prints means over random splits into 28 and 14, with the paper's values in brackets. The
figures are drawn for the first split.

    python benches/papers/tikhonov.py [--splits 200]
"""

import warnings

import matplotlib.pyplot as plt
import numpy as np
from _shared import fish_oil, option_parser, print_header, print_row, save
from sklearn.base import clone

import specfloor as sf

CORRECTIONS = {"EMSC": sf.preprocessing.EMSC(6), "MSC": sf.preprocessing.MSC()}
MODELS = {
    f"{name}{', no trends' * bool(degree)}": sf.regression.Tikhonov(
        order, "loo", degree, continuous=True
    )
    for order, name in enumerate(["L2", "first differences", "second differences"])
    for degree in (None, 6)
} | {"PLS": sf.regression.PLS(max_components=20)}
# The least RMSECV, the RMSEP of that model and that of GCV's choice, in the order of MODELS.
PAPER = {
    "EMSC": (
        [3.02, 3.02, 3.12, 3.17, 3.13, 3.36, 3.07],
        [2.03, 2.03, 2.15, 1.97, 2.35, 1.74, 1.83],
        [2.00, 2.00, 1.99, 1.83, 2.15, 1.83, np.nan],
    ),
    "MSC": (
        [3.72, 3.38, 3.85, 3.70, 3.90, 3.97, 3.71],
        [2.39, 2.31, 2.98, 2.21, 3.04, 2.03, 2.21],
        [2.70, 2.30, 2.91, 2.13, 2.97, 1.95, np.nan],
    ),
}


def errors_of_split(correction, X, y, train, test):
    corrected = correction.fit(X[train]).transform(X)

    def rmsep(model):
        predicted = model.fit(corrected[train], y[train]).predict(corrected[test])
        return sf.evaluation.rmsep(y[test], predicted)

    for name, model in MODELS.items():
        by_loo = rmsep(model)
        by_gcv = np.nan if name == "PLS" else rmsep(clone(model).set_params(lam="gcv"))
        yield np.min(model.rmsecv_), by_loo, by_gcv


def draw(X, y, x_axis, train, test):
    X = CORRECTIONS["EMSC"].fit(X[train]).transform(X)

    def fitted(**options):
        model = sf.regression.Tikhonov(2, "loo", continuous=True, **options)
        return model.fit(X[train], y[train])

    plain, blind = fitted(), fitted(trend_degree=6)
    selective = sf.regression.Tikhonov(2, blind.lam_, 6, exclude=(x_axis > 1800) & (x_axis < 2600))
    selective.fit(X[train], y[train])
    figure, (left, right) = plt.subplots(1, 2, figsize=(11, 3.8), layout="constrained")
    sets = {"train": (X[train], y[train]), "test": (X[test], y[test])}
    sf.plot.rmsecv({"second differences": plain, "no trends": blind}, **sets, ax=left)
    left.set(title="Figure 3", ylim=(1, 9))
    models = {"all channels": blind, "without 1800–2600 cm⁻¹": selective}
    sf.plot.coefficients(models, X=X[train], x_axis=x_axis, ax=right)
    right.set(title="Figure 5", xlabel="Raman shift (cm⁻¹)")
    save(figure, "paper_tikhonov")


def main():
    options = option_parser(__doc__, 200).parse_args()
    X, y, x_axis = fish_oil()
    splits = sf.evaluation.repeated_splits(len(y), n_splits=options.splits, test_size=14)
    # With 28 training samples, the best lam often lies at an end of the path.
    warnings.simplefilter("ignore", sf.SpecfloorWarning)

    draw(X, y, x_axis, *splits[0])
    print_header(
        "Spectra", "Regression", "RMSECV", "RMSEP", "RMSEP by GCV", "RMSEP in 95% of splits"
    )
    for name, correction in CORRECTIONS.items():
        errors = np.array([list(errors_of_split(correction, X, y, *split)) for split in splits])
        for k, model in enumerate(MODELS):
            pairs = zip(errors[:, k].mean(axis=0), np.array(PAPER[name])[:, k], strict=True)
            means = ("" if np.isnan(ours) else f"{ours:.2f} ({paper:.2f})" for ours, paper in pairs)
            low, high = np.quantile(errors[:, k, 1], [0.025, 0.975])
            print_row(name, model, *means, f"{low:.2f} to {high:.2f}")


if __name__ == "__main__":
    main()
