"""`specfloor select`: choose the spectra that are worth a reference analysis."""

import argparse

from ..io import join
from . import _labels, _output
from ._input import Input, add_input
from ._messages import counted
from ._models import load_calibration

SUMMARY = "choose the samples to send to the laboratory"
EPILOG = """\
With --model it takes those that would teach that model the most; without, those that cover the
input most evenly (Kennard-Stone). The output has their labels and `spectrum`, their number in the
input counted from 1, with the most useful first.

examples:
  specfloor select may/ -n 10 --model fat.specfloor -o to-analyse.csv
  specfloor select harvest.csv -n 60 --groups sample"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s input [input ...] [-n N] [--model FILE] [-o FILE] [options]"
    add = parser.add_argument
    add("-n", "--number", type=int, default=10, metavar="N", help="how many (default: 10)")
    add("--model", metavar="FILE", help="the calibration that is to be updated")
    add("--groups", metavar="COLUMN", help="the label that the replicates of a sample share")
    _output.add_table_output(parser, "sample")
    add_input(parser)


def run(arguments: argparse.Namespace) -> int:
    _output.check_table_output(arguments)
    source = Input(arguments, outputs=[arguments.output], also_read=[arguments.model])
    model = arguments.model and load_calibration(arguments.model)
    whole = join(source.blocks())
    groups = arguments.groups and _labels.groups(whole.meta, arguments.groups)

    from ..calibration import select_samples

    rows = select_samples(whole.to_spectra(), arguments.number, model=model, groups=groups)
    chosen = _output.table(_output.labels_at(whole.meta, rows), {"spectrum": rows + 1})
    _output.write(arguments, [chosen])
    _output.summarize(arguments, f"Chose {len(rows)} of {counted(len(whole.X))}.")
    return source.exit_code
