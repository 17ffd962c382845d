"""From a model's predictions of new samples, and what it claims, to a validation."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._data import Mask, Rows, Table
from ..._monitoring import Drift
from ..._validation import name_rows
from .._references import References
from .._replicates import sample_codes
from ._results import ClassValidation, Validation
from ._statistics import accuracy_p, statistics

# A slope's test needs one degree of freedom.
_FEWEST = 3


class Claim(NamedTuple):
    """What the model says of itself, and of the new spectra that have a reference value.

    `figure` is its error or its accuracy, found on `n_groups` samples. `table` is from `diagnose`,
    and `seen` marks the spectra that it was made from.
    """

    target: str
    figure: float
    n_groups: int
    provenance: dict[str, Any]
    table: Table
    seen: Mask
    drift: Drift | None


def validate_amounts(claim: Claim, new: References, coverage: float) -> Validation:
    shared = _shared(claim, new)
    table = shared["samples"]
    measured = table["measured"]
    found = statistics(table["predicted"], measured, table["sample"], claim.figure, claim.n_groups)
    held = float(np.mean((table["low"] <= measured) & (measured <= table["high"])))
    return Validation(**shared, **found._asdict(), coverage=held, claimed_coverage=coverage)


def validate_classes(claim: Claim, new: References, known: NDArray[Any]) -> ClassValidation:
    shared = _shared(claim, new)
    table = shared["samples"]
    # Beside a label of another type the classes have become text, so they are matched as text.
    names = {str(each): each for each in known.tolist()}
    labels = {str(each): each for each in table["measured"].tolist()}
    if foreign := [each for name, each in labels.items() if name not in names]:
        shared["notes"].append(
            f"The model has no class {' or '.join(map(repr, foreign))}, so each such spectrum "
            "counts as a mistake."
        )
    places = {name: k for k, name in enumerate(names | labels)}
    measured, predicted = (
        np.array([places[str(each)] for each in table[column].tolist()])
        for column in ("measured", "predicted")
    )
    confusion = np.zeros((len(places), len(places)), dtype=np.int64)
    np.add.at(confusion, (measured, predicted), 1)
    totals, accuracy = confusion.sum(axis=1), float(np.mean(measured == predicted))
    n = int(table["sample"].max()) + 1
    return ClassValidation(
        **shared,
        n=n,
        accuracy=accuracy,
        balanced_accuracy=float(np.mean(confusion.diagonal()[totals > 0] / totals[totals > 0])),
        accuracy_p=accuracy_p(accuracy, n, claim.figure, claim.n_groups),
        classes=np.array([*known.tolist(), *foreign]) if foreign else known,
        confusion=confusion,
    )


def _shared(claim: Claim, new: References) -> dict[str, Any]:
    """Return the fields that all validations have, for the spectra that could be predicted."""
    response = new.responses[claim.target]
    notes, kept = list(response.notes), ~np.isnan(claim.table["t2"])
    if not kept.all():
        notes.append(
            "Spectra that are blank or cannot be corrected have no prediction, and were left out: "
            f"{name_rows(response.rows[~kept])}."
        )
    if claim.seen.any():
        notes.append(
            f"The model was made from the spectra in {name_rows(response.rows[claim.seen])}, so "
            "their errors are too small. Validate on other samples."
        )
    rows: Rows = response.rows[kept]
    groups = new.groups_of(rows)
    samples = sample_codes(groups, response.y[kept]) if len(rows) else groups
    if (count := len(set(samples))) < _FEWEST:
        raise ValueError(
            f"A validation takes at least {_FEWEST} samples with a reference value of "
            f"{claim.target} and a prediction, but there are {count}."
        )
    table = {
        "row": rows,
        "label": [new.labels[row] for row in rows],
        "sample": samples,
        "measured": response.column(len(new.spectra))[rows],
        **{name: column[kept] for name, column in claim.table.items()},
    }
    return {
        "target": claim.target,
        "claimed": claim.figure,
        "independent": not claim.seen.any(),
        "samples": table,
        "drift": claim.drift,
        "notes": notes,
        "provenance": claim.provenance,
        "inputs": new.inputs,
    }
