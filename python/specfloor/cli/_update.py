"""`specfloor update`: mend a saved calibration with a few new samples."""

import argparse

from .. import io
from .._runtime import require
from . import _labels, _output
from ._input import Input, add_input
from ._models import load_calibration, reference_values

SUMMARY = "make a new model from a saved one and some new samples with reference values"
EPILOG = """\
About ten samples are enough, and `specfloor select` says which. The new model's RMSEP and intervals
are for samples like the new ones.

examples:
  specfloor update fat.specfloor ten.csv -o fat-2.specfloor
  specfloor update fat.specfloor may/ --reference lab.xlsx --on sample -o fat-2.specfloor
  specfloor update fat.specfloor ten.csv --method bias -o fat-2.specfloor"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s model input [input ...] -o FILE [options]"
    add = parser.add_argument
    add("model", help="a file from `specfloor calibrate`, `update` or `transfer`")
    _output.add_model_output(parser)
    add("--target", action="append", metavar="COLUMN", help="default: as named in the model")
    add(
        "-m",
        "--method",
        choices=("refit", "bias", "slope"),
        default="refit",
        help="refit on the old and new samples (the default), or correct the bias, or slope too",
    )
    add("--report", metavar="FILE", help="also write an HTML page on the new model")
    add("--jobs", type=int, metavar="N", help="worker processes; -1 for all cores (default: 1)")
    _labels.add_reference(parser)
    add_input(parser)


def run(arguments: argparse.Namespace) -> int:
    _output.check_model_output(arguments)
    source = Input(
        arguments,
        outputs=[arguments.output, arguments.report],
        also_read=[arguments.model, arguments.reference],
    )
    if arguments.report:
        require("matplotlib", "plot", "--report")
    model = load_calibration(arguments.model)
    spectra = _labels.with_reference(source, arguments)
    newer = model.update(
        spectra,
        *reference_values(model, spectra, arguments),
        method=arguments.method,
        n_jobs=arguments.jobs,
        progress=False if arguments.quiet else None,
    )
    io.save(arguments.output, newer, data=arguments.data)
    if arguments.report:
        newer.report(arguments.report)
    _output.print_result(arguments, newer, arguments.output, arguments.report)
    return source.exit_code
