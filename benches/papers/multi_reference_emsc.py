"""Skogholt, Liland and Indahl, EMSC with multiple reference spectra: Tables 1 to 3, and the angles.

Mean RMSEP over half-and-half splits, with EMSC of degree 6 fitted on the training half, and the
paper's values in brackets. The public emulsion spectra are already scaled by SNV, so their "raw"
column is not the paper's.

    python benches/papers/multi_reference_emsc.py [--splits 500]
"""

import warnings

import numpy as np
from _shared import fish_oil, load, option_parser, print_header, print_row
from sklearn.metrics import root_mean_squared_error
from sklearn.model_selection import ShuffleSplit
from sklearn.preprocessing import FunctionTransformer

import specfloor as sf

CORRECTIONS = {
    "raw": FunctionTransformer(),
    "EMSC": sf.preprocessing.EMSC(6),
    **{f"EMSC({k})": sf.preprocessing.EMSC(6, "svd", k) for k in (1, 2, 3)},
}
MODELS = {
    "TR (L2)": sf.regression.Tikhonov(0, "loo"),
    "TR (D1)": sf.regression.Tikhonov(1, "loo"),
    "TR (D2)": sf.regression.Tikhonov(2, "loo"),
    "PLS": sf.regression.PLS(max_components=15),
}
PAPER_FISH_OIL = [
    [3.63, 2.88, 2.87, 2.87, 2.87],
    [4.34, 3.20, 3.20, 3.21, 3.21],
    [4.55, 3.41, 3.41, 3.40, 3.40],
    [3.91, 2.95, 2.95, 2.95, 2.95],
]
PAPER_PUFA_IN_TOTAL = [
    [0.84, 1.07, 1.07, 1.06, 1.09],
    [1.03, 1.09, 1.09, 1.10, 1.13],
    [1.30, 1.26, 1.15, 1.20, 1.22],
    [0.86, 1.12, 1.12, 1.10, 1.13],
]
PAPER_PUFA_IN_FAT = [
    [8.33, 3.42, 3.38, 3.10, 2.56],
    [8.83, 3.08, 3.04, 2.95, 2.59],
    [11.3, 3.39, 3.20, 3.14, 2.82],
    [8.59, 3.45, 3.42, 3.14, 2.59],
]


def show_angles(name, X):
    angles = sf.preprocessing.EMSC(6, "svd", 1).fit(X).angles(X)[:, 0]
    print(
        f"{name}: the largest angle to the first reference is {angles.max():.1f}°; of {len(X)} "
        f"spectra, {np.sum(angles > 10)} are beyond 10° and {np.sum(angles > 20)} beyond 20°.\n"
    )


def table(X, y, n_splits):
    errors = np.zeros((len(MODELS), len(CORRECTIONS)))
    for train, test in ShuffleSplit(n_splits, test_size=0.5, random_state=0).split(X):
        for column, correction in enumerate(CORRECTIONS.values()):
            corrected = correction.fit(X[train]).transform(X)
            for row, model in enumerate(MODELS.values()):
                predicted = model.fit(corrected[train], y[train]).predict(corrected[test])
                errors[row, column] += root_mean_squared_error(y[test], predicted)
    return errors / n_splits


def show(title, ours, paper):
    print_header(title, *CORRECTIONS)
    for name, found, published in zip(MODELS, ours, paper, strict=True):
        cells = (f"{a:.2f} ({b:.2f})" for a, b in zip(found, published, strict=True))
        print_row(name, *cells)
    print()


def main():
    n_splits = option_parser(__doc__, 500).parse_args().splits
    # Half-sized training sets often put the best penalty at an end of its path.
    warnings.simplefilter("ignore", sf.SpecfloorWarning)
    X, y, _ = fish_oil()
    show("Fish oil (Table 1)", table(X, y, n_splits), PAPER_FISH_OIL)
    show_angles("Fish oil", X)
    emulsions = load("regression/emulsions_raman")
    X, pufa = emulsions["X"], dict(zip(emulsions["responses"], emulsions["Y"].T, strict=True))
    show("PUFA in total weight (Table 2)", table(X, pufa["PUFAtot"], n_splits), PAPER_PUFA_IN_TOTAL)
    show("PUFA in fat (Table 3)", table(X, pufa["PUFAfat"], n_splits), PAPER_PUFA_IN_FAT)
    show_angles("Emulsions", X)


if __name__ == "__main__":
    main()
