"""Preprocessing, selection and regression (Wan, Chen, Morris and Thennadil, 2017).

Prints the mean RMSEP, in per cent by weight, over random splits: of the tablets' active substance
(217 training and 93 test samples), or of protein in corn (56 and 24). Every step is fitted and
tuned inside each split. For corn it draws the wavelengths that the first split selects.

    python benches/papers/preprocessing_selection_regression.py tablets|corn [--splits 20]
"""

import warnings

import numpy as np
from _shared import load, option_parser, print_header, print_row, save
from sklearn.base import clone
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import specfloor as sf

# The data set, its response and the size of its test sets.
EXPERIMENTS = {"tablets": ("tablets_nir", 0, 93), "corn": ("corn_mp5", 2, 24)}


PREPROCESSING = {
    "none": FunctionTransformer(),
    "OSC": sf.preprocessing.OSC(1),
    "EMSC": sf.preprocessing.EMSC(degree=2),
    "OPLEC": sf.preprocessing.OPLEC(),
}
SELECTION = {
    "none": FunctionTransformer(),
    "stepwise": sf.selection.Stepwise(),
    "stepwise, p = 0.05": sf.selection.Stepwise(p_enter=0.05),
    "genetic": sf.selection.GeneticPLS(progress=False),
}
REGRESSION = {
    "PLS": sf.regression.PLS(),
    "LASSO": sf.regression.Lasso(),
    "LS-SVM": sf.regression.LSSVM(),
    "GPR": sf.regression.GaussianProcess(),
}


def apply(step, X, y, X_new):
    """Fit `step` to the training spectra, and transform both sets."""
    return step.fit(X, y).transform(X), step.transform(X_new)


def draw(X, y, x_axis):
    selectors = {
        f"{name}, {selection}": clone(make_pipeline(step, SELECTION[selection])).fit(X, y)
        for selection in ("stepwise, p = 0.05", "genetic")
        for name, step in PREPROCESSING.items()
    }
    ax = sf.plot.selected(selectors, X, x_axis=x_axis)
    ax.set_xlabel("Wavelength (nm)")
    ax.figure.set_figwidth(10)
    save(ax.figure, "paper_selected")


def main():
    parser = option_parser(__doc__, 20)
    parser.add_argument("experiment", choices=list(EXPERIMENTS))
    parser.add_argument("--only", choices=list(PREPROCESSING), help="one preprocessing")
    options = parser.parse_args()

    data_set, response, n_test = EXPERIMENTS[options.experiment]
    data = load(data_set)
    X, y = data["X"], data["Y"][:, response]
    splits = sf.evaluation.repeated_splits(len(y), n_splits=options.splits, test_size=n_test)
    warnings.simplefilter("ignore", sf.SpecfloorWarning)
    if options.experiment == "corn":
        draw(X[splits[0][0]], y[splits[0][0]], data["x_axis"])

    print_header("Preprocessing", "Selection", "Channels", *REGRESSION)
    for name in [options.only] if options.only else PREPROCESSING:
        # Each slow step is fitted once a split, and serves all that follow it.
        rows = {selection: [] for selection in SELECTION}
        for train, test in splits:
            corrected, corrected_test = apply(PREPROCESSING[name], X[train], y[train], X[test])
            for selection, select in SELECTION.items():
                chosen, chosen_test = apply(select, corrected, y[train], corrected_test)
                errors = [
                    sf.evaluation.rmsep(y[test], model.fit(chosen, y[train]).predict(chosen_test))
                    for model in REGRESSION.values()
                ]
                rows[selection].append([chosen.shape[1], *errors])
        for selection, row in rows.items():
            channels, *errors = np.mean(row, axis=0)
            print_row(name, selection, f"{channels:.0f}", *(f"{error:.3f}" for error in errors))


if __name__ == "__main__":
    main()
