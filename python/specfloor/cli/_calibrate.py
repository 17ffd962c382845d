"""`specfloor calibrate`: choose and fit a model for columns of reference values, or classes."""

import argparse

import numpy as np

from .. import io
from .._core import Dialect
from .._runtime import require
from ..io import Block, as_text, join, typed
from . import _files

SUMMARY = "fit a model that predicts amounts or classes from spectra, and save it"
EPILOG = """\
The input needs a column of reference values; a spectrum whose cell is empty is left out.
A column of words is classified. Repeat --target to predict several amounts with one model.
Name --groups wherever a sample was measured more than once, or the error will look too small.

examples:
  specfloor calibrate plate.csv --target iodine -o model.specfloor
  specfloor calibrate plate.csv --target fat --groups sample -o fat.specfloor --report fat.html
  specfloor calibrate plate.csv --target fat --target protein -o both.specfloor
  specfloor calibrate oils.csv --target variety -o variety.specfloor"""
_NUMBERS = Dialect(",", ".", False)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s input [input ...] --target COLUMN -o FILE [options]"
    add = parser.add_argument
    add("--target", required=True, action="append", metavar="COLUMN", help="what to predict")
    add("--groups", metavar="COLUMN", help="the label that the replicates of a sample share")
    add("-o", "--output", required=True, metavar="FILE", help="such as model.specfloor")
    add("--report", metavar="FILE", help="also write an HTML page on the calibration")
    add("--weights", metavar="COLUMN", help="how many times each spectrum counts")
    add(
        "--task",
        choices=["regression", "classification"],
        help="needed only for classes that are named by numbers",
    )
    add(
        "--no-ensemble",
        dest="ensemble",
        action="store_false",
        help="fit the one best pipeline, which is easier to defend and usually less accurate",
    )
    add("--seed", type=int, default=0, metavar="N", help="sets the folds (default: 0)")
    add("--jobs", type=int, metavar="N", help="worker processes; -1 for all cores (default: 1)")
    _files.add_input(parser)


def run(arguments: argparse.Namespace) -> None:
    if arguments.output == _files.STDOUT:
        raise ValueError("A model needs a file. Name one, as in -o model.specfloor.")
    _files.check_outputs([arguments.output, arguments.report], arguments.input)
    if arguments.report:
        require("matplotlib", "plot", "--report")
    spectra = join(_files.input_blocks(arguments))
    y = {name: _response(spectra, name, arguments.task) for name in arguments.target}
    weights = None if arguments.weights is None else _weights(spectra, arguments.weights)
    groups = None if arguments.groups is None else _files.groups(spectra, arguments.groups)

    from ..evaluation import calibrate

    model = calibrate(
        spectra.X,
        y,
        groups,
        spectra.x_axis,
        arguments.seed,
        labels=_names(spectra, arguments.target) if groups is None else None,
        n_jobs=arguments.jobs,
        progress=False if arguments.quiet else None,
        ensemble=arguments.ensemble,
        task=arguments.task,
        sample_weight=weights,
    )
    io.save(arguments.output, model)
    if arguments.report:
        model.report(arguments.report)
    if not arguments.quiet:
        print(model)
        print(f"Wrote {' and '.join(filter(None, (arguments.output, arguments.report)))}.")


def _response(spectra: Block, name: str, task: str | None) -> np.ndarray:
    """Return numbers, or text if most cells are words: a few among numbers are a mistake."""
    cells = _files.column(spectra, "--target", name)
    words = sum(_NUMBERS.number(cell.replace(",", ".")) is None for cell in cells)
    if task == "classification" or (task is None and 2 * words > sum(map(bool, cells))):
        return np.array(cells)
    return _numbers(cells, f"--target {name}", "Empty the cell to leave that spectrum out.")


def _weights(spectra: Block, name: str) -> np.ndarray:
    cells = _files.column(spectra, "--weights", name)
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


def _names(spectra: Block, targets: list[str]) -> list[str] | None:
    """Return the first other column of text, by which the report can name the spectra."""
    others = (cells for name, cells in spectra.meta.items() if name not in targets)
    return next((as_text(cells) for cells in others if typed(cells).dtype.kind == "U"), None)
