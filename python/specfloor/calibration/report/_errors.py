"""The report's opening sections: how well a calibration predicts."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy.stats import beta

from ..._runtime import muted
from ...plot import confusion, predicted
from .._intervals import half_widths
from ._figures import figure
from ._html import Html, table, tag


def heading(model: Any) -> Iterator[Html]:
    samples, axis = model.samples_, model.x_axis_
    n_spectra, n_groups = len(samples["row"]), len(set(samples["group"]))
    yield tag("h1", "Calibration of ", tag("bdi", model.target_))
    yield tag(
        "p",
        f"{n_spectra:,} spectra{f' of {n_groups:,} samples' * (n_groups < n_spectra)}, "
        f"{model.n_features_in_:,} channels"
        f"{'' if axis is None else f' from {axis[0]:g} to {axis[-1]:g}'}",
        class_="quiet",
    )


def amounts(model: Any) -> Iterator[Html]:
    samples = model.samples_
    low, high = (f"{end(samples['measured']):g}" for end in (np.min, np.max))
    with muted():
        within = float(np.median(half_widths(model, samples, 0.9)))
    rmsep = amount(model.rmsep_, model)
    yield tag(
        "p",
        "For one spectrum of a new sample, expect a typical error of ",
        tag("strong", rmsep),
        ". The interval that holds 9 reference values in 10 is usually about "
        f"±{amount(within, model)}, and wider for an unusual spectrum. This holds for samples like "
        f"these, from {low} to {high}, measured in the same way.",
        " The RMSEP exceeds that interval because of a few large errors; see the suspect samples."
        * (model.rmsep_ > within),
        class_="lead",
    )
    cards = {
        "typical error (RMSEP)": rmsep,
        "variation explained (R²)": fixed(model.r2_, 4 if model.r2_ > 0.999 else 3),
        "spread over error (RPD)": fixed(model.rpd_, 1),
    }
    yield from _notes_and_cards(model, cards)
    yield from _accuracy(model)


def classes(model: Any) -> Iterator[Html]:
    counts = model.confusion_
    totals = counts.sum(axis=1)
    # Clopper and Pearson's one-sided 95% bound. Replicates are no further evidence.
    n_groups = len(set(model.samples_["group"]))
    right = model.accuracy_ * n_groups
    least = beta.ppf(0.05, right, n_groups - right + 1) if right else 0
    yield tag(
        "p",
        "Expect ",
        tag("strong", f"{model.accuracy_:.1%}"),
        f" of new spectra to be put in the right class; {n_groups:,} samples vouch for at least "
        f"{math.floor(100 * least)}%, with 95% confidence. "
        "This holds for samples like these, in these "
        "proportions, measured in the same way. A spectrum of another kind still gets one of these "
        "classes, so check whether it is flagged as an outlier.",
        class_="lead",
    )
    cards = {
        "accuracy": f"{model.accuracy_:.1%}",
        "balanced accuracy": f"{model.balanced_accuracy_:.1%}",
        "classes": f"{len(counts):,}",
    }
    yield from _notes_and_cards(model, cards)
    yield from _testing(model, "")
    rows: list[list[str]] = [
        [tag("strong", "This calibration"), tag("strong", f"{model.accuracy_:.1%}")],
        ["The usual method: PLS-DA on uncorrected spectra", f"{model.raw_accuracy_:.1%}"],
        ["No spectra: always guess the commonest class", f"{totals.max() / totals.sum():.1%}"],
    ]
    yield table(["Method", "Accuracy"], rows, numbers=[1])
    caption = "The confusion matrix. Spectra off the diagonal were put in the wrong class."
    side = min(8, 3 + 0.45 * len(counts))
    yield figure(partial(confusion, model), caption, (side + 0.6, side))
    rows = [
        [str(name), f"{total:.6g}", f"{hits / total:.1%}", f"{hits / said:.1%}" if said else "–"]
        for name, hits, total, said in zip(
            model.classes_, counts.diagonal(), totals, counts.sum(axis=0), strict=True
        )
    ]
    header = ["Class", "Spectra", "Sensitivity", "Precision"]
    yield table(header, rows, numbers=[1, 2, 3])


def _notes_and_cards(model: Any, cards: dict[str, str]) -> Iterator[Html]:
    suspects = model.samples_["suspect"]
    for note in model.notes_:
        yield warning(note)
    cards = {**cards, "suspect spectra": f"{sum(map(bool, suspects)):,} of {len(suspects):,}"}
    yield tag("div", *(tag("div", tag("strong", v), k) for k, v in cards.items()), class_="cards")


def warning(note: str) -> Html:
    return tag("p", tag("strong", "Warning. "), note, class_="warning")


def _testing(model: Any, more: str) -> Iterator[Html]:
    yield tag("h2", "How well it predicts")
    yield tag(
        "p",
        f"The samples were split into {len(set(model.samples_['fold']))} parts. Each part was "
        "predicted by a model that was chosen and fitted without it, so these are errors on unseen "
        f"samples.{more}",
    )


def _accuracy(model: Any) -> Iterator[Html]:
    samples = model.samples_
    measured, folds = samples["measured"], samples["fold"]
    weights = samples.get("weight", np.ones(len(folds)))
    average = np.empty(len(measured))
    for fold in set(folds):
        average[folds == fold] = np.average(measured, weights=weights * (folds != fold))
    rivals = {
        "The usual method: PLS on uncorrected spectra": samples["raw_predicted"],
        "No spectra: always guess the average": average,
    }
    rows = [[tag("strong", "This calibration"), tag("strong", amount(model.rmsep_, model)), ""]]
    for name, guesses in rivals.items():
        error = np.sqrt(np.average((guesses - measured) ** 2, weights=weights))
        rows.append([name, amount(error, model), _verdict(model, guesses)])
    yield from _testing(model, f" The bias is {amount(model.bias_, model)}.")
    yield table(["Method", "RMSEP", "This calibration's error is"], rows, numbers=[1])
    caption = "Each point is a spectrum. On the line, the prediction equals the reference value."
    yield figure(partial(predicted, model), caption, (5.2, 4.9))


def _verdict(model: Any, rival: np.ndarray) -> str:
    """Compare the squared errors sample by sample, as replicates are no further evidence."""
    samples = model.samples_
    errors = (each - samples["measured"] for each in (samples["predicted"], rival))
    ours, theirs = (samples.get("weight", 1) * each**2 for each in errors)
    change = np.sqrt(ours.sum() / theirs.sum()) - 1 if theirs.any() else np.nan
    if not abs(change) >= 0.005:
        return "about the same" if theirs.any() or not ours.any() else "higher"
    gains = np.bincount(np.unique(samples["group"], return_inverse=True)[1], theirs - ours)
    plain = abs(gains.mean()) > 2 * gains.std(ddof=1) / np.sqrt(len(gains))
    size = "over 99%" if change < -0.99 else f"{abs(change):.0%}"
    return f"{size} {'lower' if change < 0 else 'higher'}{', which may be chance' * (not plain)}"


def amount(value: float, model: Any) -> str:
    """Write a value in the target's units, to the place of the third digit of the RMSEP."""
    error = getattr(model, "rmsep_", 0.1)
    decimals = 2 - math.floor(math.log10(error)) if 0 < error < math.inf else 99
    return fixed(value, max(decimals, 0)) if -7 <= decimals <= 8 else f"{value:.4g}"


def fixed(value: float, decimals: int) -> str:
    if math.isnan(value):
        return "–"
    return f"{round(value, decimals) + 0.0:.{decimals}f}".replace("-", "−")
