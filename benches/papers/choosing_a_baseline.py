"""Seven baselines, each tuned by cross-validated PLS (Liland, Almøy and Mevik, 2010).

For fish oil (Raman) and milk (MALDI-TOF), prints the error with the parameters of the paper's
Tables I and II, beside the parameters that `search` finds and their error.

    python benches/papers/choosing_a_baseline.py [--refine 1] [--splits 50]
"""

import warnings

import numpy as np
from _shared import fish_oil, load, option_parser, print_header, print_row

import specfloor as sf

# The paper's windows are read as half windows, and its wavelet block size as the levels.
FISH_OIL = {
    "asls": {"lam": 1e7, "p": 0.11},
    "rbe": {"n_points": 1400, "b": 1.5},
    "wavelet": {"threshold": 12.0, "levels": 10},
    "local_median": {"half_window": 300, "smooth_half_window": 300},
    "modpoly": {"poly_order": 5, "tol": 1e-4, "max_iter": 100, "use_original": True},
    "spdbc": {"peak_window": 500, "half_window": 100},
    "rolling_ball": {"half_window": 430, "smooth_half_window": 175},
}
MILK = {
    "asls": {"lam": 1e8, "p": 0.14},
    "rbe": {"n_points": 1750, "b": 4.5},
    "wavelet": {"threshold": 7.5, "levels": 6},
    "local_median": {"half_window": 425, "smooth_half_window": 50},
    "modpoly": {"poly_order": 5, "tol": 1e-3, "max_iter": 5, "use_original": True},
    "spdbc": {"peak_window": 800, "half_window": 200},
    "rolling_ball": {"half_window": 400, "smooth_half_window": 200},
}
# Searched beside the default grids, which leave these parameters at their defaults.
ALSO = {"rbe": {"b": [1.5, 3.5]}, "modpoly": {"use_original": [True]}}


def milk():
    data = load("milk_maldi")
    X = np.sqrt(data["X"][:, :6179])
    return X / X.mean(axis=1, keepdims=True), data["Y"][:, 0], data["x_axis"][:6179]


def describe(parameters):
    shown = {name: value for name, value in parameters.items() if name != "use_original"}
    return ", ".join(f"{name}={value:.4g}" for name, value in shown.items())


def print_table(X, y, x_axis, published, options, digits, **setup):
    """Print one data set's table, and return the search over the paper's parameters alone."""
    single = {name: {key: [value] for key, value in at.items()} for name, at in published.items()}
    theirs = sf.evaluation.search(X, y, grids=single, x_axis=x_axis, **setup)
    grids = {
        name: sf.baseline.METHODS[name].grid(X.shape[1]) | ALSO.get(name, {}) for name in published
    }
    ours = sf.evaluation.search(X, y, grids=grids, x_axis=x_axis, refine=options.refine, **setup)
    print_header("Method", "Published parameters", "RMSECV", "RMSEP", "Parameters found", "RMSECV")
    for row, name in enumerate(theirs.table["method"]):
        parameters = published.get(name, {})
        spectra = sf.correct(X, name, x_axis=x_axis, **parameters) if parameters else X
        if setup["normalize"]:
            spectra = spectra / np.linalg.norm(spectra, axis=1, keepdims=True)
        pls = {name: sf.regression.PLS(max_components=setup["max_components"])}
        held_out = sf.evaluation.compare(
            pls, spectra, y, n_splits=options.splits, test_size=1 / 3, random_state=0
        )
        errors = np.where(np.array(ours.table["method"]) == name, ours.table["rmsecv"], np.nan)
        best = np.nanargmin(errors)
        shown = theirs.table["rmsecv"][row], held_out.scores[name].mean(), errors[best]
        rmsecv, rmsep, least = (f"{error:.{digits}f}" for error in shown)
        found = describe(ours.table["params"][best])
        print_row(name, describe(parameters), rmsecv, rmsep, found, least)
    return theirs


def main():
    parser = option_parser(__doc__, 50)
    parser.add_argument("--refine", type=int, default=1)
    options = parser.parse_args()
    # The paper stops its polynomial fits early on purpose.
    warnings.simplefilter("ignore", sf.SpecfloorWarning)

    X, y, x_axis = fish_oil()
    print("Fish oil: iodine value, leave-one-out, up to 3 components\n")
    found = print_table(X, y, x_axis, FISH_OIL, options, 2, normalize="l2", max_components=3)
    curves = {"raw": sf.regression.PLS(max_components=3).fit(X, y).rmsecv_}
    curves |= dict(zip(found.table["method"], found.curves, strict=True))
    print("\nRMSECV with 1, 2 and 3 components at the published parameters:")
    for name, curve in curves.items():
        print(f"- {name}: {', '.join(f'{error:.2f}' for error in curve)}")

    print("\nMilk: fraction of cow's milk, nine folds, up to 5 components\n")
    print_table(*milk(), MILK, options, 4, normalize=None, max_components=5, cv=9)


if __name__ == "__main__":
    main()
