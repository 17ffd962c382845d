"""The arguments and the steps that the commands share for reading and writing."""

import argparse
import math
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from .._runtime import progress_bar, suggest
from ..io import (
    LAYOUTS,
    Block,
    ReadOptions,
    as_text,
    header_of,
    in_columns,
    in_rows,
    read_blocks,
    write_blocks,
    write_text,
)
from ._messages import say

STDOUT = "-"


def add_input(parser: argparse.ArgumentParser) -> None:
    """Add the files of spectra, the options of `read`, and --quiet."""
    parser.add_argument(
        "input", nargs="+", help="a file of spectra, or a folder or several files on one axis"
    )
    add_reading(parser)


def add_reading(parser: argparse.ArgumentParser) -> None:
    """Add the options of `read`, and --quiet."""
    parser.add_argument("-q", "--quiet", action="store_true", help="show no progress or summary")
    add = parser.add_argument_group("reading (needed only where a message asks)").add_argument
    add("--layout", choices=LAYOUTS, help="each spectrum is a row, a column, or follows the last")
    add("--no-axis", dest="has_axis", action="store_false", help="the table has only intensities")
    add("--axis-column", type=int, metavar="N", help="the column of the axis, counted from 1")
    add("--separator", type=_separator, metavar="MARK", help="such as ';', tab or space")
    add("--decimal", metavar="MARK", help="'.' or ','")
    add("--encoding", metavar="NAME", help="such as cp1251")
    add("--first-line", type=int, metavar="N", help="the first line to read, counted from 1")
    add("--last-line", type=int, metavar="N", help="the last line to read")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")
    add("--variable", metavar="NAME", help="the block or matrix of a file that has several")
    add(
        "--columns",
        nargs="+",
        action="extend",
        type=lambda word: int(word) if word.isdecimal() else word,
        metavar="NAME",
        help="the columns that hold the spectra, by name or by number, counted from 1",
    )
    add("--resample", action="store_true", help="put spectra whose axes differ on a common one")
    add(
        "--resample-to",
        dest="resample",
        nargs=3,
        type=float,
        action=EvenAxis,
        default=False,
        metavar=("FIRST", "LAST", "STEP"),
        help="put spectra on this axis",
    )


class EvenAxis(argparse.Action):
    def __call__(self, parser: Any, arguments: Any, values: Any, flag: str | None = None) -> None:
        first, last, step = values
        # The margin keeps a last channel that the division puts just outside.
        n_steps = abs((last - first) / step) + 1e-9 if step else 0
        if not 1 <= n_steps < 1e8:
            parser.error(f"{flag} needs a STEP that gives from 2 to 100 million channels.")
        step = math.copysign(step, last - first)
        setattr(arguments, self.dest, first + step * np.arange(int(n_steps) + 1))


def _separator(word: str) -> str:
    return {"tab": "\t", "\\t": "\t", "space": " "}.get(word, word)


def input_blocks(
    arguments: argparse.Namespace, read: Callable[..., Iterator[Block]] = read_blocks
) -> Iterator[Block]:
    """Yield the input, and show at a terminal how much of it is done."""
    options = {field.name: getattr(arguments, field.name) for field in fields(ReadOptions)}
    source = arguments.input[0] if len(arguments.input) == 1 else arguments.input
    _check_not_fed_back(arguments)
    blocks = read(source, ReadOptions(**options))
    if arguments.quiet or not sys.stderr.isatty():
        yield from blocks
        return
    with progress_bar(total=1.0, bar_format="{l_bar}{bar}| {elapsed}<{remaining}") as bar:
        for block in blocks:
            yield block
            bar.update(block.done - bar.n)


def _check_not_fed_back(arguments: argparse.Namespace) -> None:
    """Refuse `a.csv -o - >> a.csv`, which would read its own output without end."""
    if getattr(arguments, "output", None) not in (STDOUT, "/dev/stdout", "/dev/fd/1"):
        return
    for path in arguments.input:
        with suppress(OSError):
            if os.path.isfile(path) and os.path.samestat(os.stat(path), os.fstat(1)):
                raise ValueError(f"{path} is both the input and standard output. Write elsewhere.")


def column(spectra: Block, option: str, name: str) -> list[str]:
    if name in spectra.meta:
        return as_text(spectra.meta[name])
    known = f"Its labels are {', '.join(map(repr, spectra.meta))}."
    raise ValueError(
        f"{option} {name}: the input has no such column.{suggest(name, spectra.meta)} "
        f"{known if spectra.meta else 'It has only spectra.'}"
    )


def groups(spectra: Block, name: str, option: str = "--groups") -> np.ndarray:
    cells = column(spectra, option, name)
    if "" in cells:
        raise ValueError(
            f"{option} {name}: spectrum {cells.index('') + 1} has an empty cell. Give each "
            "spectrum the name of its sample."
        )
    return np.array(cells)


def write_output(path: str, blocks: Iterable[Block], layout: str = "rows") -> None:
    if path == STDOUT:
        write_text(
            sys.stdout.buffer, (in_rows if layout == "rows" else in_columns)(blocks), ",", "."
        )
        sys.stdout.buffer.flush()
    else:
        write_blocks(path, blocks, layout)


def check_outputs(outputs: Iterable[str | None], inputs: Iterable[str]) -> None:
    """Refuse, before any work, an output that has no folder or would replace another file."""
    taken = {os.path.realpath(each) for p in inputs for each in (p, header_of(Path(p))) if each}
    for path in outputs:
        if path is None or path == STDOUT:
            continue
        target = os.path.realpath(os.path.expanduser(path))
        if target in taken:
            raise ValueError(f"{path} is already a file of this command. Choose another name.")
        if os.path.isdir(target):
            raise ValueError(f"{path} is a folder. Give the name of a file to write.")
        if not os.path.isdir(os.path.dirname(target)):
            raise ValueError(f"{path} cannot be written, because its folder does not exist.")
        taken.add(target)


def summarize(arguments: argparse.Namespace, text: str) -> None:
    if not arguments.quiet:
        say(text if arguments.output == STDOUT else f"{text} Wrote {arguments.output}.")
