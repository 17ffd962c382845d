"""One page on a calibration, for a reader who did not make it."""

import os
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from ...plot import outliers
from ._choice import choice
from ._document import fixed, provenance, terms, warning, write_page
from ._errors import amount, amounts, classes, heading
from ._figures import figure
from ._html import Html, table, tag

_MOST_SUSPECTS = 50
_MOST_SPECTRA = 2000
_OF_AMOUNTS = {
    "Cross-validated error": "The root mean square distance between a reference value and its "
    "prediction by a model that was chosen and fitted without that sample (nested RMSECV). It "
    "includes the reference method's own error. It is the model's rmsep_: an estimate of the error "
    "of prediction from the calibration's own samples, and no independent test.",
    "RMSECV": "The same error, measured while the model was being chosen, and so a little hopeful.",
    "R²": "The fraction of the variation in the reference values that the predictions explain: "
    "1 is perfect, and 0 is no better than the average.",
    "RPD": "The standard deviation of the reference values over the error. At 1 the spectra add "
    "nothing; the higher, the finer the differences that can be told apart.",
    "Bias": "The average of predicted minus measured.",
}
_OF_CLASSES = {
    "Accuracy": "The fraction of spectra that were put in the right class.",
    "Probability": "How often the model is right when it is this sure.",
    "RMSECV": "The typical error of a model's scores, which should be 1 for the right class and 0 "
    "for the others. It was measured while the model was being chosen, and so is a little hopeful.",
    "PLS-DA": "Partial least squares discriminant analysis: PLS regression on those scores.",
}
_TERMS = {
    "T² and Q": "Two distances of a spectrum from the rest. A high T² is an extreme amount of "
    "something that the model knows; a high Q is something that it has not seen.",
    "Leverage and spread": "Two more, by what the model uses. A high leverage is a spectrum that "
    "the calibration says little about; a high spread is one on which the members disagree.",
    "Corrections": "Steps that remove what the measurement adds. A baseline, a detrend or a "
    "derivative removes a broad background; SNV, MSC and EMSC also even out the overall intensity.",
    "PLS, Tikhonov, LS-SVM": "Regressions, which turn a spectrum into a number. The first two are "
    "weighted sums of the channels; LS-SVM can follow a curved relation.",
    "Kernel": "How a member of an ensemble compares spectra. A linear one is a weighted sum of the "
    "channels. Matérn 10 can follow a curved relation, and Matérn 300 a slightly curved one.",
}


def write_report(calibration: Any, path: str | os.PathLike[str], origin: dict[str, Any]) -> None:
    """Write the page. `origin` is the `provenance_` of the model, or of its transferred form."""
    several = hasattr(calibration, "targets_")
    name = ", ".join(calibration.targets_) if several else calibration.target_
    meanings = _OF_CLASSES if hasattr(calibration, "classes_") else _OF_AMOUNTS
    sections = (_several if several else _one)(calibration)
    parts = chain(sections, provenance(origin), terms(meanings | _TERMS))
    write_page(path, f"Calibration of {name}", parts)


def _one(model: Any) -> Iterator[Html]:
    errors = classes if hasattr(model, "classes_") else amounts
    for section in (heading, errors, choice, _suspects, _all_spectra):
        yield from section(model)


def _several(model: Any) -> Iterator[Html]:
    yield tag("h1", f"Calibration of {len(model.targets_)} responses")
    rows = [
        [
            tag("a", name, href=f"#response-{k}"),
            f"{len(each.samples_['row']):,}",
            *(amount(error, each) for error in (each.rmsep_, each.raw_rmsep_)),
            fixed(each.r2_, 3),
            fixed(each.rpd_, 1),
        ]
        for k, (name, each) in enumerate(model.items())
    ]
    header = ["Response", "Spectra", "Cross-validated error", "That of plain PLS", "R²", "RPD"]
    yield table(header, rows, numbers=range(1, 6))
    for name, reason in model.skipped_.items():
        yield warning(f"{name} was not fitted. {reason}")
    for k, each in enumerate(model.values()):
        yield tag("section", *_one(each), id=f"response-{k}")


def _suspects(model: Any) -> Iterator[Html]:
    samples = model.samples_
    if hasattr(model, "classes_"):
        errors = samples["probability"] * (samples["predicted"] != samples["measured"])
        check = "the label of a spectrum that looks like another class"
    else:
        errors = np.abs(samples["predicted"] - samples["measured"])
        check = "the reference value and the label of a spectrum that is far from its value"
    worst_first = np.argsort(-errors, kind="stable")
    flagged = [k for k in worst_first if samples["suspect"][k]]
    yield tag("h2", "Suspect samples")
    if flagged:
        cut = f" The first {_MOST_SUSPECTS} are listed." * (len(flagged) > _MOST_SUSPECTS)
        yield tag(
            "p",
            f"Check {check}, and "
            "measure an extreme or unusual one again. About 1 ordinary spectrum in 100 is flagged "
            "by chance. None was removed: all count in the figures above. "
            f"The largest errors come first, and rows count from 0.{cut}",
        )
        yield _sample_table(model, flagged[:_MOST_SUSPECTS])
    else:
        yield tag("p", "No spectrum is unusual, or far from its reference value.")
    caption = (
        "A spectrum beyond a dashed line is unlike the rest. New spectra get the same test, and "
        "those of leverage and spread."
    )
    yield figure(partial(outliers, model), caption, (6.4, 3.8))


def _all_spectra(model: Any) -> Iterator[Html]:
    total = len(model.samples_["row"])
    which = f"All {total:,}" if total <= _MOST_SPECTRA else f"The first {_MOST_SPECTRA:,}"
    every = _sample_table(model, range(min(total, _MOST_SPECTRA)))
    yield tag("details", tag("summary", f"{which} spectra"), every)


def _sample_table(model: Any, which: Iterable[int]) -> Html:
    samples = model.samples_
    has_classes = hasattr(model, "classes_")

    def row(k: int) -> list[str]:
        measured, predicted = samples["measured"][k], samples["predicted"][k]
        if has_classes:
            cells = [str(measured), str(predicted), f"{samples['probability'][k]:.1%}"]
        else:
            cells = [amount(each, model) for each in (measured, predicted, predicted - measured)]
        label = samples["label"][k] + " (new)" * bool("new" in samples and samples["new"][k])
        return [str(samples["row"][k]), label, *cells, samples["suspect"][k]]

    names = (
        ["Class", "Predicted", "Probability"] if has_classes else ["Measured", "Predicted", "Error"]
    )
    header = ["Row", "Sample", *names, "Why suspect"]
    return table(header, map(row, which), numbers=[0, 4] if has_classes else [0, 2, 3, 4])
