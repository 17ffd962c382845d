"""The output of a command: tables and spectra, to a file or to standard output."""

import argparse
import json
import math
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext
from typing import Any, BinaryIO

import numpy as np

from .._runtime import atomic_write
from ..io import Block, Column, distinct_names, in_columns, in_rows, write_blocks, write_text
from ._messages import say
from ._overwriting import STANDARD


def add_table_output(parser: argparse.ArgumentParser, row: str) -> None:
    add = parser.add_argument
    add(
        "-o",
        "--output",
        default=STANDARD,
        metavar="FILE",
        help=".csv, .txt, .xlsx or .parquet (default: standard output)",
    )
    add("--json", action="store_true", help=f"write a line of JSON for each {row}")


def add_spectra_output(parser: argparse.ArgumentParser) -> None:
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
    add("--json", action="store_true", help="write a line of JSON for each spectrum")


def add_model_output(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("-o", "--output", required=True, metavar="FILE", help="such as model.specfloor")
    add(
        "--no-data",
        dest="data",
        action="store_false",
        help="leave out the data that only a refit by `specfloor update` needs",
    )


def check_model_output(arguments: argparse.Namespace) -> None:
    if arguments.output == STANDARD:
        raise ValueError("A model needs a file. Name one, as in -o model.specfloor.")


def check_table_output(arguments: argparse.Namespace) -> None:
    if arguments.output.lower().endswith(".npy"):
        raise ValueError("A .npy file cannot hold a table of results. Write .csv or .npz.")


def table(
    labels: Mapping[str, Column], results: Mapping[str, np.ndarray], firm: Iterable[str] = ()
) -> Block:
    """Return a block without channels: the labels and then the results, under distinct names.

    Where a label and a result have one name, the label keeps it, unless the result is `firm`.
    """
    firm = [name for name in results if name in firm]
    yielding = [name for name in results if name not in firm]
    names = distinct_names([*firm, *labels, *yielding])[len(firm) :]
    renamed = dict(zip(yielding, names[len(labels) :], strict=True))
    columns = dict(zip(names[: len(labels)], labels.values(), strict=True))
    columns |= {renamed.get(name, name): values for name, values in results.items()}
    return Block(np.empty((len(next(iter(results.values()))), 0)), None, columns)


def labels_at(labels: Mapping[str, Column], rows: np.ndarray) -> dict[str, Column]:
    return {
        name: [column[row] for row in rows] if isinstance(column, list) else column[rows]
        for name, column in labels.items()
    }


def layout_of(arguments: argparse.Namespace, first: Block) -> str:
    is_lone = len(first.X) == 1 and first.done == 1 and not first.meta
    return arguments.output_layout or ("columns" if is_lone else "rows")


def write(arguments: argparse.Namespace, blocks: Iterable[Block], layout: str = "rows") -> None:
    """Write the blocks. On standard output, each is handed on before the next is waited for."""
    path = arguments.output
    if path == STANDARD:
        blocks = _flushed(blocks)
    if arguments.json:
        opened: AbstractContextManager[BinaryIO]
        opened = nullcontext(sys.stdout.buffer) if path == STANDARD else atomic_write(path)
        with opened as file:
            for block in blocks:
                file.writelines(f"{json_line(row)}\n".encode() for row in _records(block))
    elif path == STANDARD:
        lay_out = in_rows if layout == "rows" else in_columns
        write_text(sys.stdout.buffer, lay_out(blocks), ",", ".")
    else:
        write_blocks(path, blocks, layout)
    sys.stdout.buffer.flush()


def _flushed(blocks: Iterable[Block]) -> Iterator[Block]:
    for block in blocks:
        yield block
        sys.stdout.buffer.flush()


def _records(block: Block) -> Iterator[dict[str, Any]]:
    """Yield a record for each row. Labels from text stay text, whatever the rows beside them."""
    columns = {name: list(column) for name, column in block.meta.items()}
    if block.X.shape[1]:
        columns[distinct_names([*columns, "spectrum"])[-1]] = list(block.X)
    for cells in zip(*columns.values(), strict=True):
        yield dict(zip(columns, cells, strict=True))


def json_line(value: Any) -> str:
    return json.dumps(_plain(value), default=str)


def _plain(value: Any) -> Any:
    """Return `value` in JSON's own types, with None for the numbers that it lacks."""
    if isinstance(value, np.ndarray | np.generic):
        value = (value.astype(str) if value.dtype.kind in "Mm" else value).tolist()
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value


def summarize(arguments: argparse.Namespace, text: str) -> None:
    if not arguments.quiet:
        say(text if arguments.output == STANDARD else f"{text} Wrote {arguments.output}.")


def print_result(arguments: argparse.Namespace, result: object, *written: str | None) -> None:
    """Print what a command made, and the files that it wrote."""
    if not arguments.quiet:
        print(result)
        if any(written):
            print(f"Wrote {' and '.join(filter(None, written))}.")
