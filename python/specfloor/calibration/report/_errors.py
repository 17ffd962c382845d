"""The report's opening sections: how well a calibration predicts."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy.stats import beta

from ..._data import Table
from ..._runtime import muted
from ...plot import confusion, predicted
from ._document import cards, fixed, to_place_of, warning
from ._figures import figure
from ._html import Html, table, tag


def heading(model: Any) -> Iterator[Html]:
    samples, axis = model.samples_, model.x_axis_
    n_spectra, n_groups = len(samples["row"]), len(set(samples["group"]))
    x_unit, y_unit = model._channels.x_unit, model._channels.y_unit
    span = "" if axis is None else f" from {axis[0]:g} to {axis[-1]:g} {x_unit or ''}".rstrip()
    yield tag("h1", "Calibration of ", tag("bdi", model.target_))
    yield tag(
        "p",
        f"{n_spectra:,} spectra{f' of {n_groups:,} samples' * (n_groups < n_spectra)}, "
        f"{model.n_features_in_:,} channels{span}{f', in {y_unit}' if y_unit else ''}",
        class_="quiet",
    )


def _tested(model: Any) -> Table:
    """Return the rows of `samples_` that the figures are for: after an update, the new ones."""
    samples = model.samples_
    rows = samples.get("new", slice(None))
    return {name: np.asarray(column)[rows] for name, column in samples.items()}


def amounts(model: Any) -> Iterator[Html]:
    samples = _tested(model)
    low, high = (f"{end(samples['measured']):g}" for end in (np.min, np.max))
    with muted():
        within = float(np.median(model._intervals.half_widths(samples, model._monitor.limits, 0.9)))
    rmsep = amount(model.rmsep_, model)
    yield tag(
        "p",
        "By cross-validation, the typical error for one spectrum of a new sample is ",
        tag("strong", rmsep),
        ". The interval that holds 9 reference values in 10 is usually about "
        f"±{amount(within, model)}, and wider for an unusual spectrum. This holds for samples like "
        f"{'the new ones' if 'new' in samples else 'these'}, from {low} to {high}, measured in "
        "the same way.",
        " The error exceeds that interval because of a few large ones; see the suspect samples."
        * (model.rmsep_ > within),
        class_="lead",
    )
    figures = {
        "cross-validated error": rmsep,
        "variation explained (R²)": fixed(model.r2_, 4 if model.r2_ > 0.999 else 3),
        "spread over error (RPD)": fixed(model.rpd_, 1),
    }
    yield from _notes_and_cards(model, figures)
    yield from _accuracy(model)


def classes(model: Any) -> Iterator[Html]:
    counts = model.confusion_
    totals = counts.sum(axis=1)
    # Clopper and Pearson's one-sided 95% bound. Replicates are no further evidence.
    n_groups = len(set(_tested(model)["group"]))
    right = model.accuracy_ * n_groups
    least = beta.ppf(0.05, right, n_groups - right + 1) if right else 0
    yield tag(
        "p",
        "By cross-validation, expect ",
        tag("strong", f"{model.accuracy_:.1%}"),
        f" of new spectra to be put in the right class; {n_groups:,} samples support at least "
        f"{math.floor(100 * least)}%, with 95% confidence. "
        "This holds for samples like these, in these "
        "proportions, measured in the same way. A spectrum of another kind still gets one of these "
        "classes, so check whether it is flagged as an outlier.",
        class_="lead",
    )
    figures = {
        "cross-validated accuracy": f"{model.accuracy_:.1%}",
        "balanced accuracy": f"{model.balanced_accuracy_:.1%}",
        "classes": f"{len(counts):,}",
    }
    yield from _notes_and_cards(model, figures)
    yield from _testing(model, "")
    rows: list[list[str]] = [
        [tag("strong", "This calibration"), tag("strong", f"{model.accuracy_:.1%}")],
        ["The usual method: PLS-DA on uncorrected spectra", f"{model.raw_accuracy_:.1%}"],
        ["No spectra: always guess the commonest class", f"{totals.max() / totals.sum():.1%}"],
    ]
    yield table(["Method", "Cross-validated accuracy"], rows, numbers=[1])
    caption = "The confusion matrix. Spectra off the diagonal were put in the wrong class."
    side = min(8, 3 + 0.45 * len(counts))
    yield figure(partial(confusion, model), caption, (side + 0.6, side))
    yield class_table(model.classes_, counts)


def class_table(names: np.ndarray, counts: np.ndarray) -> Html:
    rows = [
        [str(name), f"{total:.6g}", *(f"{hits / of:.1%}" if of else "–" for of in (total, said))]
        for name, hits, total, said in zip(
            names, counts.diagonal(), counts.sum(axis=1), counts.sum(axis=0), strict=True
        )
    ]
    return table(["Class", "Spectra", "Sensitivity", "Precision"], rows, numbers=[1, 2, 3])


def _notes_and_cards(model: Any, figures: dict[str, str]) -> Iterator[Html]:
    suspects = model.samples_["suspect"]
    yield from map(warning, model.notes_)
    yield cards(
        {**figures, "suspect spectra": f"{sum(map(bool, suspects)):,} of {len(suspects):,}"}
    )


def _testing(model: Any, more: str) -> Iterator[Html]:
    samples = model.samples_
    how = (
        f"The samples were split into {len(set(samples['fold']))} parts. Each part was predicted "
        "by a model that was chosen and fitted without it."
    )
    if "new" in samples:
        count = len(set(_tested(model)["group"]))
        if samples["new"].all():
            how = "Each sample's prediction was corrected by the others alone."
        how += (
            f" The figures are for the new samples of the last update, of which there are {count}."
        )
    yield tag("h2", "Cross-validation")
    yield tag(
        "p",
        f"{how} This is no independent test, as the same samples made the model: validate it on "
        f"others before you rely on it.{more}",
    )


def _accuracy(model: Any) -> Iterator[Html]:
    every, samples = model.samples_, _tested(model)
    average = np.empty(len(samples["fold"]))
    for fold in set(samples["fold"]):
        others = every["weight"] * (every["fold"] != fold)
        average[samples["fold"] == fold] = np.average(every["measured"], weights=others)
    rivals = {
        "The usual method: PLS on uncorrected spectra": samples["raw_predicted"],
        "No spectra: always guess the average": average,
    }
    rows = [[tag("strong", "This calibration"), tag("strong", amount(model.rmsep_, model)), ""]]
    for name, guesses in rivals.items():
        error = np.sqrt(np.average((guesses - samples["measured"]) ** 2, weights=samples["weight"]))
        if not np.isnan(error):
            rows.append([name, amount(error, model), _verdict(samples, guesses)])
    yield from _testing(model, f" The bias is {amount(model.bias_, model)}.")
    header = ["Method", "Cross-validated error", "This calibration's error is"]
    yield table(header, rows, numbers=[1])
    caption = "Each point is a spectrum. On the line, the prediction equals the reference value."
    yield figure(partial(predicted, model), caption, (5.2, 4.9))


def _verdict(samples: Table, rival: np.ndarray) -> str:
    """Compare the squared errors sample by sample, as replicates are no further evidence."""
    errors = (each - samples["measured"] for each in (samples["predicted"], rival))
    ours, theirs = (samples["weight"] * each**2 for each in errors)
    change = np.sqrt(ours.sum() / theirs.sum()) - 1 if theirs.any() else np.nan
    if not abs(change) >= 0.005:
        return "about the same" if theirs.any() or not ours.any() else "higher"
    gains = np.bincount(np.unique(samples["group"], return_inverse=True)[1], theirs - ours)
    plain = len(gains) > 1 and abs(gains.mean()) > 2 * gains.std(ddof=1) / np.sqrt(len(gains))
    size = "over 99%" if change < -0.99 else f"{abs(change):.0%}"
    return f"{size} {'lower' if change < 0 else 'higher'}{', which may be chance' * (not plain)}"


def amount(value: float, model: Any) -> str:
    """Write a value in the target's units, as precisely as the model's error warrants."""
    return to_place_of(value, getattr(model, "rmsep_", 0.1))
