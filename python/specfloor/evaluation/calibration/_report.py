"""One page on a calibration, for a reader who did not make it."""

import math
import os
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import partial
from importlib.resources import files

import numpy as np

from ..._core import __version__
from ..._runtime import atomic_write
from ...plot import coefficients, outliers, predicted
from ._calibration import Calibration
from ._html import Html, table, tag
from ._report_figures import before_and_after, figure

_MOST_SUSPECTS = 50
_MOST_SPECTRA = 2000
_RUNNERS_UP = 7
# Should markup ever slip through, the browser will still run no script and fetch nothing.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_TERMS = {
    "RMSEP": "Root mean square error of prediction: the typical distance between a prediction and "
    "the reference value, in the reference's units. It includes the reference method's own error.",
    "RMSECV": "The same error, measured while the model was being chosen, and so a little hopeful.",
    "R²": "The share of the variation in the reference values that the predictions account for: 1 "
    "is perfect, and 0 is no better than the average.",
    "RPD": "The standard deviation of the reference values over the error. At 1 the spectra add "
    "nothing; the higher, the finer the differences that can be told apart.",
    "Bias": "The average of predicted minus measured.",
    "T² and Q": "Two distances of a spectrum from the rest. A high T² is an extreme amount of "
    "something that the model knows; a high Q is something that it has not seen.",
    "Corrections": "Steps that remove what the measurement adds. A baseline, a detrend or a "
    "derivative removes a broad background; SNV, MSC and EMSC also even out the overall intensity.",
    "PLS, Tikhonov, LS-SVM": "Regressions, which turn a spectrum into a number. The first two are "
    "weighted sums of the channels; LS-SVM can follow a curved relation.",
}


def write_report(calibration: Calibration, path: str | os.PathLike[str]) -> None:
    """Write the page. An earlier file is replaced only once the new one is complete."""
    sections = (_summary, _accuracy, _choice, _suspects, _appendix)
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", f"Calibration of {calibration.target_}"),
        tag("style", Html(files(__package__).joinpath("report.css").read_text("utf-8"))),
    )
    with atomic_write(path) as file:
        main = tag("main", *(Html(f"\n{part}") for each in sections for part in each(calibration)))
        file.write(f"<!DOCTYPE html>\n{tag('html', head, tag('body', main), lang='en')}\n".encode())


def _summary(model: Calibration) -> Iterator[Html]:
    samples, axis = model.samples_, model.x_axis_
    n_spectra, n_groups = len(samples["row"]), len(set(samples["group"]))
    low, high = (f"{end(samples['measured']):g}" for end in (np.min, np.max))
    errors = np.abs(samples["predicted"] - samples["measured"])
    rmsep, within = _amount(model.rmsep_, model), np.quantile(errors, 0.95, method="higher")
    yield tag("h1", "Calibration of ", tag("bdi", model.target_))
    yield tag(
        "p",
        f"{n_spectra:,} spectra{f' of {n_groups:,} samples' * (n_groups < n_spectra)}, "
        f"{model.n_features_in_:,} channels"
        f"{'' if axis is None else f' from {axis[0]:g} to {axis[-1]:g}'}",
        class_="quiet",
    )
    yield tag(
        "p",
        "For one spectrum of a new sample, expect a typical error of ",
        tag("strong", rmsep),
        f". In testing, at least 95% of predictions were within ±{_amount(within, model)} of the "
        f"reference value. This holds for samples like these, from {low} to {high}, measured in "
        "the same way.",
        class_="lead",
    )
    for note in model.notes_:
        yield tag("p", tag("strong", "Warning. "), note, class_="warning")
    cards = {
        "typical error (RMSEP)": rmsep,
        "variation explained (R²)": _fixed(model.r2_, 4 if model.r2_ > 0.999 else 3),
        "spread over error (RPD)": _fixed(model.rpd_, 1),
        "suspect spectra": f"{sum(map(bool, samples['suspect'])):,} of {n_spectra:,}",
    }
    yield tag("div", *(tag("div", tag("strong", v), k) for k, v in cards.items()), class_="cards")


def _accuracy(model: Calibration) -> Iterator[Html]:
    samples = model.samples_
    measured, folds = samples["measured"], samples["fold"]
    average = np.empty(len(measured))
    for fold in set(folds):
        average[folds == fold] = measured[folds != fold].mean()
    rivals = {
        "The usual method: PLS on uncorrected spectra": samples["raw_predicted"],
        "No spectra: always guess the average": average,
    }
    rows = [[tag("strong", "This calibration"), tag("strong", _amount(model.rmsep_, model)), ""]]
    for name, guesses in rivals.items():
        error = np.sqrt(np.mean((guesses - measured) ** 2))
        rows.append([name, _amount(error, model), _verdict(model, guesses)])
    yield tag("h2", "How well it predicts")
    yield tag(
        "p",
        f"The samples were split into {len(set(folds))} parts. Each part was predicted by a model "
        "that was chosen and fitted without it, so these are errors on unseen samples. "
        f"The bias is {_amount(model.bias_, model)}.",
    )
    yield table(["Method", "RMSEP", "This calibration's error is"], rows, numbers=[1])
    caption = "Each point is a spectrum. On the line, the prediction equals the reference value."
    yield figure(partial(predicted, model), caption, (5.2, 4.9))


def _verdict(model: Calibration, rival: np.ndarray) -> str:
    """Compare the squared errors sample by sample, as replicates are no further evidence."""
    samples = model.samples_
    ours, theirs = ((each - samples["measured"]) ** 2 for each in (samples["predicted"], rival))
    change = np.sqrt(ours.sum() / theirs.sum()) - 1 if theirs.any() else np.nan
    if not abs(change) >= 0.005:
        return "about the same" if theirs.any() or not ours.any() else "higher"
    gains = np.bincount(np.unique(samples["group"], return_inverse=True)[1], theirs - ours)
    plain = abs(gains.mean()) > 2 * gains.std(ddof=1) / np.sqrt(len(gains))
    size = "over 99%" if change < -0.99 else f"{abs(change):.0%}"
    return f"{size} {'lower' if change < 0 else 'higher'}{', which may be chance' * (not plain)}"


def _choice(model: Calibration) -> Iterator[Html]:
    tried, corrects = model.alternatives_, len(model.pipeline_) > 1
    yield tag("h2", "What was chosen")
    yield tag(
        "p",
        "Correction of the spectra: ",
        tag("strong", model.correction_),
        ". Regression: ",
        tag("strong", model.regression_),
        ".",
    )
    yield figure(
        partial(before_and_after, model),
        f"{len(model.example_spectra_)} of the spectra{', before and after correction' * corrects}"
        ", from the lowest reference value (purple) to the highest (green).",
        (8, 4.8 if corrects else 3),
        rows=1 + corrects,
    )
    if hasattr(model.pipeline_[-1], "coef_"):
        caption = "The weight of each channel. Where it is above 0, more signal predicts more."
        yield figure(partial(coefficients, model), caption, (8, 2.6))

    ranked = np.lexsort((tried["rmsecv"], -tried["score"], ~tried["chosen"]))
    shown = [k for n, k in enumerate(ranked) if n <= _RUNNERS_UP or tried["regression"][k] == "PLS"]
    rows = []
    for k in shown:
        cells = [tried["correction"][k], tried["regression"][k]]
        cells += [_amount(tried["rmsecv"][k], model), _fixed(tried["score"][k], 1)]
        rows.append([tag("strong", each) for each in cells] if tried["chosen"][k] else cells)
    yield tag(
        "p",
        f"{len(ranked)} combinations were tried; the chosen one is in bold above its nearest "
        "rivals. The score weighs the evidence for each against its complexity, and 0 is the best. "
        "It decides unless the errors plainly say otherwise, as the least of many is often luck.",
    )
    yield table(["Correction", "Regression", "RMSECV", "Score"], rows, numbers=[2, 3])
    yield tag("p", "With a part of the samples left out, the choice fell as follows.")
    counts = Counter(model.fold_choices_).most_common()
    rows = [[words, f"{count} of {len(model.fold_choices_)}"] for words, count in counts]
    yield table(["Choice", "Times"], rows, numbers=[1])


def _suspects(model: Calibration) -> Iterator[Html]:
    samples = model.samples_
    worst_first = np.argsort(-np.abs(samples["predicted"] - samples["measured"]), kind="stable")
    flagged = [k for k in worst_first if samples["suspect"][k]]
    yield tag("h2", "Suspect samples")
    if flagged:
        cut = f" The first {_MOST_SUSPECTS} are listed." * (len(flagged) > _MOST_SUSPECTS)
        yield tag(
            "p",
            "Check the reference value and the label of a spectrum that is far from its value, and "
            "measure an extreme or unusual one again. About 1 ordinary spectrum in 100 is flagged "
            "by chance. None was removed: all count in the figures above. "
            f"The largest errors come first, and rows count from 0.{cut}",
        )
        yield _sample_table(model, flagged[:_MOST_SUSPECTS])
    else:
        yield tag("p", "No spectrum is unusual, or far from its reference value.")
    caption = "A spectrum beyond a dashed line is unlike the rest. New spectra get the same test."
    yield figure(partial(outliers, model), caption, (6.4, 3.8))


def _appendix(model: Calibration) -> Iterator[Html]:
    total = len(model.samples_["row"])
    which = f"All {total:,}" if total <= _MOST_SPECTRA else f"The first {_MOST_SPECTRA:,}"
    every = _sample_table(model, range(min(total, _MOST_SPECTRA)))
    yield tag("details", tag("summary", f"{which} spectra"), every)
    yield tag("h2", "Terms")
    yield tag("dl", *(Html(tag("dt", k) + tag("dd", v)) for k, v in _TERMS.items()))
    yield tag("p", f"Made by specfloor {__version__}.", class_="quiet")


def _sample_table(model: Calibration, which: Iterable[int]) -> Html:
    samples = model.samples_
    amounts = samples["measured"], samples["predicted"], samples["predicted"] - samples["measured"]
    rows = (
        [
            str(samples["row"][k]),
            samples["label"][k],
            *(_amount(each[k], model) for each in amounts),
            samples["suspect"][k],
        ]
        for k in which
    )
    header = ["Row", "Sample", "Measured", "Predicted", "Error", "Why suspect"]
    return table(header, rows, numbers=[0, 2, 3, 4])


def _amount(value: float, model: Calibration) -> str:
    """Write a value in the target's units, to the place of the third digit of the RMSEP."""
    decimals = 2 - math.floor(math.log10(model.rmsep_)) if 0 < model.rmsep_ < math.inf else 99
    return _fixed(value, max(decimals, 0)) if -7 <= decimals <= 8 else f"{value:.4g}"


def _fixed(value: float, decimals: int) -> str:
    if math.isnan(value):
        return "–"
    return f"{round(value, decimals) + 0.0:.{decimals}f}".replace("-", "−")
