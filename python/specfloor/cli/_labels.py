"""The columns that flags name: reference values, groups and weights, and their sheet."""

import argparse
import os
from collections.abc import Mapping, Sequence

import numpy as np

from .._core import Dialect
from .._data import Spectra
from .._runtime import suggest
from ..io import Column, as_text, join
from ._input import Input

Labels = Mapping[str, Column]
_NUMBERS = Dialect(",", ".", False)


def add_reference(parser: argparse.ArgumentParser) -> None:
    """Add --groups, and the flags of a reference sheet."""
    add = parser.add_argument
    add("--groups", metavar="COLUMN", help="the label that the replicates of a sample share")
    add = parser.add_argument_group("reference values from a separate sheet").add_argument
    add("--reference", metavar="FILE", help="a .csv, .xlsx or .xls file with a row for each sample")
    add("--on", metavar="COLUMN", help="the sheet's column that names the samples or their files")
    add(
        "--pattern",
        metavar="REGEX",
        help=r"takes the sample's name from each file's name, such as '(M\d+)_'",
    )


def with_reference(source: Input, arguments: argparse.Namespace) -> Spectra:
    """Read the spectra, and give them the columns of the --reference sheet, if there is one."""
    if arguments.reference is None:
        if arguments.on or arguments.pattern:
            given = "--on" if arguments.on else "--pattern"
            raise ValueError(f"{given} does nothing without --reference.")
    elif arguments.on is None:
        raise ValueError("--reference needs --on, the sheet's column that names the samples.")
    spectra = join(source.blocks()).to_spectra()
    # A model's provenance names these.
    inputs = as_text(spectra.meta.get("file", [os.path.basename(source.sources[0])]))
    if arguments.reference is not None:
        spectra = spectra.join(arguments.reference, on=arguments.on, pattern=arguments.pattern)
        inputs.append(os.path.basename(arguments.reference))
    return spectra.replace(info={**spectra.info, "inputs": inputs})


def cells_of(labels: Labels, option: str, name: str) -> list[str]:
    if name in labels:
        return as_text(labels[name])
    known = f"Its labels are {', '.join(map(repr, labels))}."
    raise ValueError(
        f"{option} {name}: the input has no such column.{suggest(name, labels)} "
        f"{known if labels else 'It has only spectra.'}"
    )


def groups(labels: Labels, name: str, option: str = "--groups") -> np.ndarray:
    cells = cells_of(labels, option, name)
    if "" in cells:
        raise ValueError(
            f"{option} {name}: spectrum {cells.index('') + 1} has an empty cell. Give each "
            "spectrum the name of its sample."
        )
    return np.array(cells)


def response(labels: Labels, name: str, task: str | None) -> np.ndarray:
    """Return numbers, or text if most cells are words: a few among numbers are a mistake."""
    from .._validation import is_identifier  # This loads scikit-learn, as calibrating will anyway.

    cells = cells_of(labels, "--target", name)
    words = sum(_NUMBERS.number(cell.replace(",", ".")) is None for cell in cells)
    is_text = 2 * words > sum(map(bool, cells)) or (not words and any(map(is_identifier, cells)))
    if task == "classification" or (task is None and is_text):
        return np.array(cells)
    return _numbers(cells, f"--target {name}", "Empty the cell to leave that spectrum out.")


def responses_for(
    labels: Labels, given: Sequence[str] | None, targets: Sequence[str], classes: np.ndarray | None
) -> np.ndarray | dict[str, np.ndarray]:
    """Return the reference values for a model of `targets`, from their columns or those `given`."""
    if given and len(given) != len(targets):
        raise ValueError(
            f"--target names {len(given)} columns, but the model predicts {', '.join(targets)}. "
            "Name one column for each, in that order, or none if they have these names."
        )
    task = "classification" if classes is not None and classes.dtype.kind in "OU" else "regression"
    is_reordered = given and set(given) == set(targets)
    names = targets if is_reordered or not given else given
    found = {target: response(labels, n, task) for target, n in zip(targets, names, strict=True)}
    return found if len(found) > 1 else found[targets[0]]


def weights(labels: Labels, name: str) -> np.ndarray:
    cells = cells_of(labels, "--weights", name)
    return _numbers(cells, f"--weights {name}", "A weight of 0 leaves that spectrum out.")


def _numbers(cells: list[str], option: str, remedy: str) -> np.ndarray:
    values = [_NUMBERS.number(cell) for cell in cells]
    faults = [at for at, value in enumerate(values) if value is None]
    if faults:
        # One word in a column leaves its decimal commas as typed; the word is the fault.
        at = next((at for at in faults if "," not in cells[at]), faults[0])
        raise ValueError(
            f"{option}: spectrum {at + 1} has {cells[at]!r}, which is not a number. {remedy}"
        )
    return np.array(values)
