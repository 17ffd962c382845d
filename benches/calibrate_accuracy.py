"""calibrate's error on held-out samples, beside plain and tuned PLS and beside its own claims.

    python benches/calibrate_accuracy.py [--design] [--single] [--shuffle] [FILE.npz ...]

A file holds X, either Y or labels, and perhaps groups. By default they are the eight public sets
that had no part in the design, in the folder that the tests use; --design takes those that had.
The samples are assigned to four folds at random. Each is held out in turn (two of them, from 250
spectra up), and at most 400 of the other spectra train.

Tuned PLS has the least RMSECV among up to 26 corrections and 20 components. For classes it is PLS
on a column of 0 and 1 for each.
"""

import argparse
import sys
import warnings
from pathlib import Path

import numpy as np
from scipy.signal import savgol_filter
from scipy.stats import gmean, zscore

import specfloor as sf

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from real_data import SHARED

# Tune nothing on these: they say what a new user will get.
INDEPENDENT = ("data/independent", "data/shift")
DESIGN = ("data", "data/regression", "data/classification")
MOST_TO_TRAIN = 400


def read(path, response):
    """Return the spectra that have a value, their values and their groups."""
    data = dict(np.load(path))
    if "labels" in data:
        y, known = data["labels"], slice(None)
    else:
        y = data["Y"][:, response].astype(float)
        known = np.isfinite(y)
    groups = data.get("groups", np.arange(len(y)))[known]
    return data["X"][known].astype(float), y[known], np.unique(groups, return_inverse=True)[1]


def splits(groups):
    rng = np.random.default_rng(7)
    folds = rng.permutation(groups.max() + 1)[groups] % 4
    for fold in range(4 if len(groups) < 250 else 2):
        train = np.flatnonzero(folds != fold)
        if len(train) > MOST_TO_TRAIN:
            train = np.sort(rng.permutation(train)[:MOST_TO_TRAIN])
        yield train, np.flatnonzero(folds == fold)


def usual_corrections(X, train):
    """Return what a chemometrician would try, with the raw spectra first."""
    n_channels, scaled = X.shape[1], zscore(X, axis=1)
    flat = sf.correct(X, "asls", lam=max(2, n_channels // 30) ** 4)
    found = [X, scaled, flat, zscore(flat, axis=1)]
    found += [sf.preprocessing.EMSC(degree).fit(X[train]).transform(X) for degree in (2, 6)]
    widths = np.geomspace(5, np.clip(n_channels / 10, 5, 301), 3)
    for window in {round(width) // 2 * 2 + 1 for width in widths}:
        found += [savgol_filter(X, window, 2)] * (window > 5)
        for deriv in (1, 2):
            slope = savgol_filter(X, window, 2, deriv)
            found += [slope, zscore(slope, axis=1), savgol_filter(scaled, window, 2, deriv)]
    return [each for each in found if np.isfinite(each).all()]


def peers(X, y, groups, train, test):
    """Return the predictions of plain PLS and of tuned PLS."""
    classes = np.unique(y[train]) if y.dtype.kind != "f" else None
    Y = y[train] if classes is None else np.equal.outer(y[train], classes).astype(float)
    errors, predictions = [], []
    for corrected in usual_corrections(X, train):
        pls = sf.regression.PLS(max_components=20).fit(corrected[train], Y, groups[train])
        errors.append(np.square(pls.rmsecv_).reshape(len(pls.rmsecv_), -1).sum(axis=1).min())
        found = pls.predict(corrected[test])
        predictions.append(found if classes is None else classes[found.argmax(axis=1)])
    return predictions[0], predictions[np.argmin(errors)]


def held_out(X, y, groups, ensemble):
    """Return columns with a row for each held-out spectrum."""
    parts = []
    task = "regression" if y.dtype.kind == "f" else "classification"
    for train, test in splits(groups):
        model = sf.calibrate(X[train], y[train], groups[train], ensemble=ensemble, task=task)
        part = {"true": y[test], **model.diagnose(X[test])}
        part["plain"], part["tuned"] = peers(X, y, groups, train, test)
        if task == "regression":
            part["low"], part["high"] = model.predict_interval(X[test], 0.9)
        claim = model.rmsep_ if task == "regression" else model.accuracy_
        parts.append({**part, "claim": np.full(len(test), claim)})
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def figures(found):
    true, names = found["true"], ("predicted", "plain", "tuned")
    if "probability" in found:
        ours, plain, tuned = (np.sum(found[name] != true) for name in names)
        return {
            "spectra": len(true),
            "wrong": ours,
            "by PLS-DA": plain,
            "by tuned PLS-DA": tuned,
            "by accuracy_": np.sum(1 - found["claim"]),
            "by probability": np.sum(1 - found["probability"]),
        }
    ours, plain, tuned = (sf.evaluation.rmsep(true, found[name]) for name in names)
    return {
        "over plain": ours / plain,
        "over tuned": ours / tuned,
        "rmsep_ over true": np.sqrt(np.mean(found["claim"] ** 2)) / ours,
        "coverage": np.mean((found["low"] <= true) & (true <= found["high"])),
        "flagged": found["outlier"].mean(),
    }


def shuffled(X, y, groups, ensemble):
    """Return rmsep_ over the standard deviation, with y shuffled among the samples."""
    y = np.random.default_rng(0).permutation(y[np.unique(groups, return_index=True)[1]])[groups]
    train, _ = next(splits(groups))
    model = sf.calibrate(X[train], y[train], groups[train], ensemble=ensemble)
    return {"rmsep_ over deviation": model.rmsep_ / y[train].std()}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--design", action="store_true", help="the sets that guided the design")
    parser.add_argument("--single", action="store_true", help="one pipeline, not the ensemble")
    parser.add_argument("--shuffle", action="store_true", help="test rmsep_ on shuffled values")
    parser.add_argument("--response", type=int, default=0, help="the column of Y")
    options = parser.parse_args()
    folders = DESIGN if options.design else INDEPENDENT
    files = options.files or [k for name in folders for k in sorted(SHARED.glob(f"{name}/*.npz"))]
    if not files:
        parser.error(f"There are no data sets in {SHARED}. Name some, or set SPECFLOOR_SHARED.")
    warnings.simplefilter("ignore", sf.SpecfloorWarning)
    columns = {}
    for path in files:
        X, y, groups = read(path, options.response)
        if not options.shuffle:
            row = figures(held_out(X, y, groups, not options.single))
        elif y.dtype.kind == "f":
            row = shuffled(X, y, groups, not options.single)
        else:
            continue
        print(f"{path.stem:27}", ", ".join(f"{k} {v:.3g}" for k, v in row.items()), flush=True)
        for name, value in row.items():
            columns.setdefault(name, []).append(value)
    for name, values in columns.items():
        spread = f"median {np.median(values):.3f}, from {min(values):.3f} to {max(values):.3f}"
        if name.startswith(("spectra", "wrong", "by ")):
            print(f"{name}: {sum(values):.0f} in all")
        else:
            print(f"{name}: {spread}" + f", geometric mean {gmean(values):.3f}" * ("over " in name))


if __name__ == "__main__":
    main()
