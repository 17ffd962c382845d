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
from ._preview import Preview
from ._row_blocks import RowTable
from ._rows import RowLayout

_MOST_HEADER_LINES = 200


def waiting_for_rows(
    head: bytearray, chunks: Iterator[bytes], name: str, options: ReadOptions
) -> tuple[Preview, RowLayout] | None:
    """Add `chunks` to `head` until it holds a header and a row. None means another kind of text."""
    has_warned = False
    while True:
        lines = bytes(head[: head.rfind(b"\n") + 1])
        preview = None
        try:
            with muted():
                preview = Preview(BytesIO(lines), name, len(lines), options)
                layout = find_layout(preview, options)
            if isinstance(layout, RowLayout) and _has_spectrum(preview, layout):
                preview = Preview(BytesIO(lines), name, len(lines), options)
                layout = find_layout(preview, options)  # Now with its warnings.
                assert isinstance(layout, RowLayout)
                return preview, layout
        except ValueError as error:
            if preview and (preview.rows["numbers"] >= FEW).sum() > 1 and not has_warned:
                warn(f"{name} cannot be answered row by row so far, because {error}")
                has_warned = True
        is_long = lines.count(b"\n") > (options.first_line or 0) + _MOST_HEADER_LINES
        if is_long or len(head) > LONGEST_LINE or (chunk := next(chunks, None)) is None:
            return None
        head += chunk


def _has_spectrum(preview: Preview, layout: RowLayout) -> bool:
    is_wide = (
        layout.channels.stop - layout.channels.start >= FEW or preview.options.layout == "rows"
    )
    return is_wide and layout.start <= preview.typical[-1]


def arriving_rows(
    preview: Preview,
    layout: RowLayout,
    chunks: Iterator[bytes],
    skip: Callable[[str, ValueError], None] | None,
) -> Iterator[Block]:
    """Yield the preview's rows, and then those that each of the further `chunks` completes.

    A line that does not fit is an error once the rows before it are out, or it goes to `skip`.
    """
    table, line = RowTable(preview, layout), preview.line(layout.start)
    first = b"".join(preview.chunks_from(layout.start))
    for text in chain([first], _whole_lines(chunks, preview)):
        values, lines, hollow, labels, misfits, (n_lines, _) = preview.dialect.parse(
            text, table.is_number, preview.cells_per_row, True
        )
        rows = ParsedRows(
            values.reshape(len(lines), table.is_number.sum()), lines + line, hollow, labels
        )
        faults = {
            line + at: describe_misfit(
                preview, table.is_number, line + at, preview.dialect.cells(text, offset)
            )
            for at, offset in misfits
        }
        if len(lines) and not text.endswith(b"\n") and table.is_number[-1]:
            try:
                check_last_number(preview, text, line)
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
            skip(preview.name, ValueError(f"{preview.name}: {fault}"))
        line += n_lines


def _whole_lines(chunks: Iterator[bytes], preview: Preview) -> Iterator[bytes]:
    """Yield the lines that each chunk completes, in UTF-8, and last any that lacks its end."""
    options = replace(preview.options, first_line=None)

    def decoded(text: bytes) -> bytes:
        return b"".join(text_chunks(BytesIO(text), preview.name, options))

    rest = b""
    for chunk in chunks:
        lines, end, rest = (rest + chunk).rpartition(b"\n")
        if len(rest) > LONGEST_LINE:
            raise ValueError(f"a line is longer than the limit of {LONGEST_LINE >> 20} MiB.")
        if end:
            yield decoded(lines + end)
    if rest:
        yield decoded(rest)
