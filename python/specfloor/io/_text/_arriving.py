"""A table with a spectrum in each row, whose rows arrive one after another."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from io import BytesIO
from itertools import chain

import numpy as np

from ..._runtime import muted, warn
from .._blocks import Block
from .._decode import LONGEST_LINE, text_chunks
from .._options import ReadOptions
from ._axis import FEW
from ._body import ParsedRows, check_last_number, describe_misfit
from ._orientation import find_layout
from ._row_blocks import RowTable
from ._rows import RowLayout
from ._sample import Sample

_MOST_HEADER_LINES = 200


def waiting_for_rows(
    head: bytearray, chunks: Iterator[bytes], name: str, options: ReadOptions
) -> tuple[Sample, RowLayout] | None:
    """Add `chunks` to `head` until it holds a header and a row. None means another kind of text."""
    has_warned = False
    while True:
        lines = bytes(head[: head.rfind(b"\n") + 1])
        sample = None
        try:
            with muted():
                sample = Sample(BytesIO(lines), name, len(lines), options)
                layout = find_layout(sample, options)
            if isinstance(layout, RowLayout) and _has_spectrum(sample, layout):
                sample = Sample(BytesIO(lines), name, len(lines), options)
                layout = find_layout(sample, options)  # Now with its warnings.
                assert isinstance(layout, RowLayout)
                return sample, layout
        except ValueError as error:
            if sample and (sample.rows["numbers"] >= FEW).sum() > 1 and not has_warned:
                warn(f"{name} cannot be answered row by row so far, because {error}")
                has_warned = True
        is_long = lines.count(b"\n") > (options.first_line or 0) + _MOST_HEADER_LINES
        if is_long or len(head) > LONGEST_LINE or (chunk := next(chunks, None)) is None:
            return None
        head += chunk


def _has_spectrum(sample: Sample, layout: RowLayout) -> bool:
    is_wide = layout.channels.stop - layout.channels.start >= FEW or sample.options.layout == "rows"
    return is_wide and layout.start <= sample.typical[-1]


def arriving_rows(
    sample: Sample,
    layout: RowLayout,
    chunks: Iterator[bytes],
    skip: Callable[[str, ValueError], None] | None,
) -> Iterator[Block]:
    """Yield the sample's rows, and then those that each of the further `chunks` completes.

    A line that does not fit is an error once the rows before it are out, or it goes to `skip`.
    """
    table, line = RowTable(sample, layout), sample.line(layout.start)
    first = b"".join(sample.chunks_from(layout.start))
    for text in chain([first], _whole_lines(chunks, sample)):
        values, lines, hollow, labels, misfits, (n_lines, _) = sample.dialect.parse(
            text, table.is_number, sample.cells_per_row, True
        )
        rows = ParsedRows(
            values.reshape(len(lines), table.is_number.sum()), lines + line, hollow, labels
        )
        faults = {
            line + at: describe_misfit(
                sample, table.is_number, line + at, sample.dialect.cells(text, offset)
            )
            for at, offset in misfits
        }
        if len(lines) and not text.endswith(b"\n") and table.is_number[-1]:
            try:
                check_last_number(sample, text, line)
            except ValueError:
                faults[line] = f"line {line} has no line end, and its last number seems cut off."
                rows = rows._replace(lines=lines[:0])
        end = min(faults) if faults and skip is None else np.inf
        if size := int(np.searchsorted(rows.lines, end)):
            block, _ = table.block(rows, size)
            if len(block.X):
                yield block._replace(done=0.0)
        for fault in faults.values():
            if skip is None:
                raise ValueError(fault)
            skip(sample.name, ValueError(f"{sample.name}: {fault}"))
        line += n_lines


def _whole_lines(chunks: Iterator[bytes], sample: Sample) -> Iterator[bytes]:
    """Yield the lines that each chunk completes, in UTF-8, and last any that lacks its end."""
    options = replace(sample.options, first_line=None)

    def decoded(text: bytes) -> bytes:
        return b"".join(text_chunks(BytesIO(text), sample.name, options))

    rest = b""
    for chunk in chunks:
        lines, end, rest = (rest + chunk).rpartition(b"\n")
        if len(rest) > LONGEST_LINE:
            raise ValueError(f"a line is longer than the limit of {LONGEST_LINE >> 20} MiB.")
        if end:
            yield decoded(lines + end)
    if rest:
        yield decoded(rest)
