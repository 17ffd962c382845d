"""The report's section on what the model is made of."""

from collections import Counter
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from ...plot import channel_coefficients, coefficients, importance
from .._recipes import describe_steps
from ._document import fixed
from ._errors import amount
from ._figures import before_and_after, figure
from ._html import Html, table, tag

_RUNNERS_UP = 7
_HEAVIEST = 8
_SCALINGS = {"none": "", "autoscaled": "; autoscaled", "SNV": "; SNV within the region"}


def choice(model: Any) -> Iterator[Html]:
    return (_ensemble if hasattr(model._recipe[-1], "members_") else _single)(model)


def _around(model: Any) -> Iterator[Html]:
    """Yield what comes before the chosen model, and after it."""
    if before := model._recipe.steps[: model._choice.n_before]:
        yield tag("p", "The spectra first go through ", tag("strong", describe_steps(before)), ".")
    gain, offset = getattr(model, "_gain", 1), getattr(model, "_offset", 0)
    if (gain, offset) != (1, 0):
        scaling = f"multiplied by {gain:.5g} and " * (gain != 1)
        yield tag("p", f"Since an update, each prediction is {scaling}moved by {offset:+.5g}.")


def _ensemble(model: Any) -> Iterator[Html]:
    members = model.members_
    n_candidates = sum(name != "PLS" for name in model.alternatives_["regression"])
    yield tag("h2", "What the model is made of")
    yield from _around(model)
    yield tag(
        "p",
        "The model is an ",
        tag("strong", model.regression_),
        f", chosen from {n_candidates} candidates. Each member corrects the "
        "spectra in its own way, and many see only a region. Their weighted average is usually "
        "better than any one of them, as their errors partly cancel.",
    )
    caption = (
        "The regions that the model relies on. At 1, a channel matters as much as the average."
    )
    yield figure(partial(_importance, model), caption, (8, 2.6))
    rows = [
        [
            members["correction"][k] + _SCALINGS[members["scaling"][k]],
            members["region"][k],
            members["kernel"][k],
            amount(members["rmsecv"][k], model),
            f"{weight:.1%}",
        ]
        for k, weight in enumerate(members["weight"])
    ]
    unit = model._channels.x_unit
    region = f"Region ({unit})" if unit and model.x_axis_ is not None else "Region"
    header = ["Correction", region, "Kernel", "RMSECV alone", "Weight"]
    yield table(header, rows[:_HEAVIEST], numbers=[3, 4])
    if rest := rows[_HEAVIEST:]:
        summary = (
            f"The other {len(rest)}, with {members['weight'][_HEAVIEST:].sum():.0%} of the weight"
        )
        yield tag("details", tag("summary", summary), table(header, rest, numbers=[3, 4]))
    yield tag(
        "p",
        "T² and Q are those of the spectra after the correction of the whole-spectrum member with "
        "the highest weight: ",
        tag("strong", model.correction_),
        ".",
    )
    yield _examples(model, model.correction_ != "none" or len(model._recipe) > 1)


def _importance(model: Any, ax: Any) -> None:
    """Draw on the channels that the ensemble gets, if the steps before it change them."""
    try:
        importance(model, ax=ax)
    except TypeError:
        importance(model._recipe[-1], ax=ax)
    if model._channels.x_unit and ax.get_xlabel() == "Spectral axis":
        ax.set_xlabel(f"Spectral axis ({model._channels.x_unit})", parse_math=False)


def _examples(model: Any, corrects: bool) -> Html:
    first, last = "lowest reference value", "highest"
    if hasattr(model, "classes_"):
        first, last = "first class", "last"
    return figure(
        partial(before_and_after, model),
        f"{len(model.example_spectra_)} of the spectra{', before and after correction' * corrects}"
        f", from the {first} (purple) to the {last} (green).",
        (8, 4.8 if corrects else 3),
        rows=1 + corrects,
    )


def _has_coefficients(model: Any) -> bool:
    try:
        channel_coefficients(model.pipeline_)
    except TypeError:
        return False
    return True


def _single(model: Any) -> Iterator[Html]:
    tried, corrects = model.alternatives_, len(model.pipeline_) > 1
    yield tag("h2", "What was chosen")
    yield from _around(model)
    yield tag(
        "p",
        "Correction of the spectra: ",
        tag("strong", model.correction_),
        ". Regression: ",
        tag("strong", model.regression_),
        ".",
    )
    yield _examples(model, corrects)
    if _has_coefficients(model):
        caption = "The weight of each channel. Where it is above 0, more signal predicts more."
        yield figure(partial(coefficients, model), caption, (8, 2.6))

    if np.isnan(tried["score"]).all():
        yield tag("p", "This method was given, and not chosen. Each part refitted and retuned it.")
        return

    ranked = np.lexsort((tried["rmsecv"], -tried["score"], ~tried["chosen"]))
    shown = [k for n, k in enumerate(ranked) if n <= _RUNNERS_UP or tried["regression"][k] == "PLS"]
    rows = []
    for k in shown:
        cells = [tried["correction"][k], tried["regression"][k]]
        cells += [amount(tried["rmsecv"][k], model), fixed(tried["score"][k], 1)]
        rows.append([tag("strong", each) for each in cells] if tried["chosen"][k] else cells)
    rule = "It decides unless the errors plainly say otherwise, as the least of many is often luck."
    if hasattr(model, "classes_"):
        rule = "The least RMSECV of ridge regression on the classes, as 0 and 1, decides."
    yield tag(
        "p",
        f"{len(ranked)} combinations were tried; the chosen one is in bold above its nearest "
        "rivals. The score weighs the evidence for each against its complexity, and 0 is the best. "
        f"{rule}",
    )
    yield table(["Correction", "Regression", "RMSECV", "Score"], rows, numbers=[2, 3])
    yield tag("p", "With a part of the samples left out, the choice fell as follows.")
    counts = Counter(model.fold_choices_).most_common()
    rows = [[words, f"{count} of {len(model.fold_choices_)}"] for words, count in counts]
    yield table(["Choice", "Times"], rows, numbers=[1])
