"""`specfloor convert`: write spectra in another format, block by block."""

import argparse
from collections.abc import Iterator
from itertools import chain

from .._data import describe_axis
from ..io import Block
from . import _output
from ._input import Input, add_input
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
    _output.add_spectra_output(parser)
    add_input(parser)


def run(arguments: argparse.Namespace) -> int:
    source = Input(arguments, outputs=[arguments.output])
    blocks = source.blocks()
    first = next(blocks)
    count = 0

    def counting() -> Iterator[Block]:
        nonlocal count
        for block in chain([first], blocks):
            count += len(block.X)
            yield block

    _output.write(arguments, counting(), _output.layout_of(arguments, first))
    _output.summarize(arguments, f"Converted {counted(count)} of {describe_axis(first.positions)}.")
    return source.exit_code
