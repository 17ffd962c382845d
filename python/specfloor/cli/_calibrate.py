"""`specfloor calibrate`: choose and fit a model for one column of reference values."""

import argparse

import numpy as np

from .. import io
from .._core import Dialect
from .._runtime import require, suggest
from ..io import Block, as_text, join, typed
from . import _files

SUMMARY = "choose the correction and regression that predict best, and save the model"
EPILOG = """\
The input needs a column of reference values; a spectrum whose cell is empty is left out.
Name --groups wherever a sample was measured more than once, or the error will look too small.

examples:
  specfloor calibrate plate.csv --target iodine -o model.specfloor
  specfloor calibrate plate.csv --target fat --groups sample -o fat.specfloor --report fat.html"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s input [input ...] --target COLUMN -o FILE [options]"
    add = parser.add_argument
    add("--target", required=True, metavar="COLUMN", help="the reference values to predict")
    add("--groups", metavar="COLUMN", help="the label that the replicates of a sample share")
    add("-o", "--output", required=True, metavar="FILE", help="such as model.specfloor")
    add("--report", metavar="FILE", help="also write an HTML page on the calibration")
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
    y = _reference_values(spectra, arguments.target)
    groups = None if arguments.groups is None else _groups(spectra, arguments.groups)

    from ..evaluation import calibrate

    model = calibrate(
        spectra.X,
        y,
        groups,
        spectra.x_axis,
        arguments.seed,
        target=arguments.target,
        labels=_names(spectra) if groups is None else None,
        n_jobs=arguments.jobs,
        progress=False if arguments.quiet else None,
    )
    io.save(arguments.output, model)
    if arguments.report:
        model.report(arguments.report)
    if not arguments.quiet:
        print(model)
        print(f"Wrote {' and '.join(filter(None, (arguments.output, arguments.report)))}.")


def _column(spectra: Block, option: str, name: str) -> list[str]:
    if name in spectra.meta:
        return as_text(spectra.meta[name])
    known = f"Its labels are {', '.join(map(repr, spectra.meta))}."
    raise ValueError(
        f"{option} {name}: the input has no such column.{suggest(name, spectra.meta)} "
        f"{known if spectra.meta else 'It has only spectra.'}"
    )


def _reference_values(spectra: Block, name: str) -> np.ndarray:
    cells = _column(spectra, "--target", name)
    y = [Dialect(",", ".", False).number(cell) for cell in cells]
    faults = [at for at, value in enumerate(y) if value is None]
    if faults:
        # One word in a column leaves its decimal commas as typed; the word is the fault.
        at = next((at for at in faults if "," not in cells[at]), faults[0])
        raise ValueError(
            f"--target {name}: spectrum {at + 1} has {cells[at]!r}, which is not a number. Empty "
            "the cell to leave that spectrum out."
        )
    return np.array(y)


def _names(spectra: Block) -> list[str] | None:
    """Return the first column of text, by which the report can name the spectra."""
    columns = (as_text(cells) for cells in spectra.meta.values() if typed(cells).dtype.kind == "U")
    return next(columns, None)


def _groups(spectra: Block, name: str) -> np.ndarray:
    cells = _column(spectra, "--groups", name)
    if "" in cells:
        raise ValueError(
            f"--groups {name}: spectrum {cells.index('') + 1} has an empty cell. Give each "
            "spectrum the name of its sample."
        )
    return np.array(cells)
