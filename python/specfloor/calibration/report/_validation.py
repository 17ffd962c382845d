"""One page on a validation: the verdict, the tests and the residuals."""

import math
import os
from collections.abc import Iterator, Mapping
from functools import partial
from itertools import chain
from types import SimpleNamespace
from typing import Any

import numpy as np

from ...plot import confusion, predicted
from ._document import cards, file_names, fixed, provenance, terms, to_place_of, warning, write_page
from ._errors import class_table
from ._figures import figure, residuals
from ._html import Html, table, tag

_MOST_SPECTRA = 2000
_OF_AMOUNTS = {
    "RMSEP": "Root mean square error of prediction: the typical distance between a sample's "
    "prediction and its reference value. It includes the reference method's own error.",
    "Bias": "The average of predicted minus measured.",
    "SEP": "Standard error of prediction: the standard deviation of the errors about the bias. It "
    "is tested against the error that the model claims for one spectrum.",
    "Slope": "That of the line of measured against predicted. Below 1, the predictions vary too "
    "much; above 1, too little.",
    "Repeatability": "The pooled standard deviation of the predictions of replicates.",
}
_OF_CLASSES = {
    "Sensitivity": "The fraction of a class's spectra that were put in it.",
    "Precision": "The fraction of the spectra put in a class that belong there.",
}
_TERMS = {
    "p": "How often chance alone would give a figure this far from the claim. A test finds faults; "
    "whether the error is small enough for your purpose is for you to judge.",
    "Drift": "How unlike the calibration's these spectra are as a batch. Alike is about 1.",
}


def write_validation(check: Any, path: str | os.PathLike[str]) -> None:
    several = isinstance(check, Mapping)
    each = list(check.values()) if several else [check]
    meanings = _OF_CLASSES if hasattr(check, "confusion") else _OF_AMOUNTS
    parts = chain(
        (_several if several else _one)(check),
        provenance(check.provenance, {"Validated on": file_names(each[0].inputs)}),
        terms(meanings | _TERMS),
    )
    write_page(path, f"Validation of {', '.join(one.target for one in each)}", parts)


def _several(checks: Any) -> Iterator[Html]:
    yield tag("h1", f"Validation of {len(checks)} responses")
    rows = [
        [
            tag("a", name, href=f"#response-{k}"),
            f"{check.n:,}",
            *(to_place_of(each, check.rmsep) for each in (check.rmsep, check.claimed, check.bias)),
            "passed" if check.passed else "failed" if check.independent else "none",
        ]
        for k, (name, check) in enumerate(checks.items())
    ]
    yield table(["Response", "Samples", "RMSEP", "Claimed", "Bias", "Verdict"], rows, range(1, 5))
    for name in checks.targets:
        if name not in checks:
            yield warning(f"{name} was not validated: it has no model, or no reference values.")
    for k, check in enumerate(checks.values()):
        yield tag("section", *_one(check), id=f"response-{k}")


def _one(check: Any) -> Iterator[Html]:
    count, flagged = len(check.samples["row"]), int(check.samples["outlier"].sum())
    yield tag("h1", "Validation of ", tag("bdi", check.target))
    spectra = f"{count:,} spectra of " * (count > check.n)
    yield tag("p", f"{spectra}{check.n:,} samples; model {check.provenance['id']}", class_="quiet")
    yield tag("p", check.verdict, class_="lead passed" if check.passed else "lead warning")
    yield from map(warning, check.notes)
    yield from (_classes if hasattr(check, "confusion") else _amounts)(check)
    yield tag("h2", "The spectra")
    yield tag(
        "p",
        f"{flagged:,} of the {count:,} spectra {'is' if flagged == 1 else 'are'} flagged as unlike "
        "the calibration's. Flagged spectra count in the figures above. ",
        "" if check.drift is None else _drift(check.drift),
    )
    yield _spectra(check)


def _drift(drift: Any) -> str:
    return (
        f"As a batch they {'have drifted' if drift.shifted else 'show no drift'}: the score is "
        f"{drift.score:.1f}, and its limit {drift.limit:.1f}."
    )


def _amounts(check: Any) -> Iterator[Html]:
    amount, samples = partial(to_place_of, error=check.rmsep), check.samples
    figures = {
        "error on these samples (RMSEP)": amount(check.rmsep),
        "claimed by the model": amount(check.claimed),
        "variation explained (R²)": fixed(check.r2, 3),
        f"inside their {check.claimed_coverage:.0%} interval": f"{check.coverage:.0%}",
    }
    yield cards(figures)
    yield tag("h2", "Tests")
    tests = [
        ("Bias", amount(check.bias), "0", check.bias_p),
        ("Slope", fixed(check.slope, 3), "1", check.slope_p),
        ("SEP", amount(check.sep), f"at most {amount(check.claimed)}", check.sep_p),
    ]
    rows = [[*cells, *_outcome(p, check.significance)] for *cells, p in tests]
    yield table(["Figure", "Found", "Expected", "p", "Outcome"], rows, numbers=[1, 2, 3])
    sentences = [
        f"A test fails where p is below {check.significance:.3f}, so that the three together fail "
        "a sound model about 1 time in 20.",
        f"The reference values run from {amount(samples['measured'].min())} to "
        f"{amount(samples['measured'].max())}.",
    ]
    if not math.isnan(check.intercept):
        sentences.append(f"The line's intercept is {amount(check.intercept)}.")
    if not math.isnan(check.repeatability):
        repeatability = amount(check.repeatability)
        sentences.append(f"Replicates were averaged; their repeatability is {repeatability}.")
    yield tag("p", " ".join(sentences))
    sizes = np.bincount(samples["sample"])
    x, y = (np.bincount(samples["sample"], samples[k]) / sizes for k in ("measured", "predicted"))
    caption = "Each point is a sample. On the line, the prediction equals the reference value."
    yield figure(partial(predicted, x, y, name=check.target), caption, (5.2, 4.9))
    caption = (
        "The residual of each spectrum, with its interval. A bar that misses the line at 0 has "
        "missed the reference value. The dashed line is the bias."
    )
    yield figure(partial(residuals, check), caption, (8, 5.6), rows=2, sharex=False)


def _classes(check: Any) -> Iterator[Html]:
    figures = {
        "accuracy on these samples": f"{check.accuracy:.1%}",
        "claimed by the model": f"{check.claimed:.1%}",
        "balanced accuracy": f"{check.balanced_accuracy:.1%}",
        "p of the shortfall": _outcome(check.accuracy_p, check.significance)[0],
    }
    yield cards(figures)
    yield tag("h2", "Classes")
    counts = SimpleNamespace(confusion_=check.confusion, classes_=check.classes)
    side = min(8, 3 + 0.45 * len(check.classes))
    caption = "The confusion matrix. Spectra off the diagonal were put in the wrong class."
    yield figure(partial(confusion, counts), caption, (side + 0.6, side))
    yield class_table(check.classes, check.confusion)


def _outcome(p: float, significance: float) -> list[str]:
    if math.isnan(p):
        return ["–", "not tested"]
    text = "below 0.001" if p < 0.001 else f"{p:.3f}"
    return [text, tag("strong", "failed") if p < significance else "passed"]


def _spectra(check: Any) -> Html:
    """Return the table of the spectra, the worst first."""
    samples = check.samples
    measured, found = samples["measured"], samples["predicted"]
    if hasattr(check, "confusion"):
        wrong = measured.astype(str) != found.astype(str)
        badness = np.where(wrong, samples["probability"], -samples["probability"])
        names, numbers = ["Class", "Predicted", "Probability"], [0, 4]
    else:
        badness = np.abs(found - measured)
        names, numbers = ["Measured", "Predicted", "Error"], [0, 2, 3, 4]

    def row(k: int) -> list[str]:
        if hasattr(check, "confusion"):
            cells = [str(measured[k]), str(found[k]), f"{samples['probability'][k]:.1%}"]
        else:
            values = measured[k], found[k], found[k] - measured[k]
            cells = [to_place_of(each, check.rmsep) for each in values]
        return [str(samples["row"][k]), samples["label"][k], *cells, samples["reason"][k]]

    order = np.argsort(-badness, kind="stable")[:_MOST_SPECTRA]
    which = f"{'All' if len(order) == len(found) else 'The worst'} {len(order):,} spectra"
    every = table(["Row", "Sample", *names, "Why flagged"], map(row, order), numbers)
    return tag("details", tag("summary", f"{which}, the largest errors first"), every)
