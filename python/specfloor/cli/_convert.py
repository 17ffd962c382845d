"""`specfloor convert`: write spectra in another format, block by block."""

import argparse
from collections.abc import Iterator
from itertools import chain

from .._data import describe_axis
from ..io import Block
from . import _files
from ._messages import counted

SUMMARY = "write spectra in another format"
EPILOG = """\
examples:
  specfloor convert sample.0 -o sample.csv
  specfloor convert field/ -o field.parquet --variable reflectance
  specfloor convert map.wdf -o map.hdr
  specfloor convert run1/ -o run1.npz --resample"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s input [input ...] -o FILE [options]"
    add = parser.add_argument
    add(
        "-o",
        "--output",
        required=True,
        metavar="FILE",
        help=".csv, .txt, .xlsx, .parquet, .npz, .npy, .mat, .hdr (ENVI) or -",
    )
    add(
        "--output-layout",
        choices=("rows", "columns"),
        help="default: rows, but two columns for a lone spectrum without labels",
    )
    _files.add_input(parser)


def run(arguments: argparse.Namespace) -> None:
    _files.check_outputs([arguments.output], arguments.input)
    blocks = _files.input_blocks(arguments)
    first = next(blocks)
    count = 0

    def counting() -> Iterator[Block]:
        nonlocal count
        for block in chain([first], blocks):
            count += len(block.X)
            yield block

    is_lone = len(first.X) == 1 and first.done == 1 and not first.meta
    layout = arguments.output_layout or ("columns" if is_lone else "rows")
    _files.write_output(arguments.output, counting(), layout)
    _files.summarize(arguments, f"Converted {counted(count)} of {describe_axis(first.positions)}.")
