"""The input of a command: its flags, and the spectra that they name."""

import argparse
import math
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import fields
from typing import Any

import numpy as np

from .._runtime import progress_bar, warn
from ..io import LAYOUTS, Block, ReadOptions, blocks_on_any_axis, piped_blocks, read_blocks
from ._messages import describe
from ._overwriting import STANDARD, check_outputs

SKIPPED = 3
"""The exit code of a command that did its work on all but some bad input."""
_MOST_CHANNELS = 10_000_000


def add_input(parser: argparse.ArgumentParser) -> None:
    """Add the files of spectra, the options of `read`, and --quiet."""
    parser.add_argument(
        "input",
        nargs="+",
        help="a file of spectra; a folder or several files on one axis; or - for standard input",
    )
    add_reading(parser)


def add_reading(parser: argparse.ArgumentParser) -> None:
    """Add the options of `read`, and --quiet."""
    add = parser.add_argument
    add("-q", "--quiet", action="store_true", help="show no progress or summary")
    add("--recursive", action="store_true", help="also read the folders within a folder")
    add(
        "--skip-bad",
        action="store_true",
        help=f"name each bad file, or row of standard input; do the rest; exit with {SKIPPED}",
    )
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
        if not 1 <= n_steps < _MOST_CHANNELS:
            parser.error(
                f"{flag} {first:g} {last:g} {step:g} gives {np.floor(n_steps) + 1:,.0f} channels, "
                f"but the limits are 2 and {_MOST_CHANNELS:,}. Choose a STEP near the spacing "
                "of the input's channels, which `specfloor info` shows."
            )
        step = math.copysign(step, last - first)
        setattr(arguments, self.dest, first + step * np.arange(int(n_steps) + 1))


def _separator(word: str) -> str:
    return {"tab": "\t", "\\t": "\t", "space": " "}.get(word, word)


class Input:
    """The spectra that a command reads. Making one checks that no output would overwrite them."""

    def __init__(
        self,
        arguments: argparse.Namespace,
        sources: Sequence[str] | None = None,
        *,
        outputs: Iterable[str | None] = (),
        also_read: Iterable[str | None] = (),
        in_place: str | None = None,
    ) -> None:
        """`also_read` are files such as a model; `in_place` is an output that may be the input."""
        self.sources = list(arguments.input if sources is None else sources)
        self.options = ReadOptions(
            **{field.name: getattr(arguments, field.name) for field in fields(ReadOptions)}
        )
        self._recursive: bool = arguments.recursive
        self._arguments = arguments
        self._has_skipped = False
        if STANDARD in self.sources and len(self.sources) > 1:
            raise ValueError("Standard input, -, cannot be read beside files. Give it alone.")
        self._left_out = check_outputs(
            outputs,
            self.sources,
            also_read,
            options=self.options,
            recursive=self._recursive,
            in_place=in_place,
        )

    @property
    def is_live(self) -> bool:
        """Whether the spectra may arrive one at a time, and without end."""
        return self.sources == [STANDARD]

    @property
    def can_be_read_again(self) -> bool:
        pipes = (
            os.path.exists(p) and not (os.path.isfile(p) or os.path.isdir(p)) for p in self.sources
        )
        return not self.is_live and not any(pipes)

    @property
    def exit_code(self) -> int:
        return SKIPPED if self._has_skipped else 0

    def blocks(self, check: Callable[[Block], None] | None = None) -> Iterator[Block]:
        """Yield the spectra. With --skip-bad, a file for which `check` raises is skipped too."""
        skip = self._skip if self._arguments.skip_bad else None
        if self.is_live:
            return piped_blocks(sys.stdin.fileno(), self.options, skip)
        blocks = read_blocks(
            self.sources[0] if len(self.sources) == 1 else self.sources,
            self.options,
            recursive=self._recursive,
            leave_out=self._left_out,
            skip=skip,
            check=check if skip else None,
        )
        return self._with_progress(blocks)

    def blocks_on_any_axis(self) -> Iterator[Block]:
        """As `blocks`, for one source. Unless some are skipped, its files may differ in axis."""
        if self.is_live or (self._arguments.skip_bad and not os.path.isfile(self.sources[0])):
            return self.blocks()
        blocks = blocks_on_any_axis(self.sources[0], self.options, recursive=self._recursive)
        return self._with_progress(blocks)

    @contextmanager
    def skipping(self) -> Iterator[None]:
        """With --skip-bad, let a failure pass as that of this input alone."""
        try:
            yield
        except (ValueError, OSError) as error:
            if not self._arguments.skip_bad or isinstance(error, BrokenPipeError):
                raise
            self._skip(None, error)

    def _with_progress(self, blocks: Iterator[Block]) -> Iterator[Block]:
        """Show at a terminal how much of `blocks` is done."""
        if self._arguments.quiet or not sys.stderr.isatty():
            yield from blocks
            return
        with progress_bar(total=1.0, bar_format="{l_bar}{bar}| {elapsed}<{remaining}") as bar:
            for block in blocks:
                yield block
                bar.update(block.done - bar.n)

    def _skip(self, _: object, error: Exception) -> None:
        self._has_skipped = True
        warn(f"skipped {describe(error)}")
