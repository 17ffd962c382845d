"""Read a pipe, and hand on each row of a table as soon as it is complete."""

import os
import tempfile
from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path
from queue import Queue
from threading import Thread

from ._blocks import Block
from ._decode import CHUNK_BYTES
from ._formats import TEXT
from ._formats._recognize import START_BYTES, format_of
from ._options import ReadOptions
from ._read import read_blocks
from ._text import arriving_rows, waiting_for_rows

_NAME = "standard input"
_PIECES_AHEAD = 64
_PIECE_BYTES = 1 << 16


def piped_blocks(
    descriptor: int, options: ReadOptions, skip: Callable[[str, ValueError], None] | None = None
) -> Iterator[Block]:
    """Yield the spectra that arrive at a file descriptor; `skip` is told of each bad row.

    Whatever is no table with a spectrum in each row is read as a file would be, once it is whole.
    """
    chunks = _as_they_arrive(descriptor)
    head = bytearray(next(chunks, b""))
    try:
        if _may_be_rows(bytes(head[:START_BYTES]), options) and (
            table := waiting_for_rows(head, chunks, _NAME, options)
        ):
            unfinished = bytes(head[head.rfind(b"\n") + 1 :])
            yield from arriving_rows(*table, chain([unfinished], chunks), skip)
            return
    except ValueError as error:
        raise ValueError(f"{_NAME}: {error}") from None
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "input")
        with open(path, "wb") as file:
            file.writelines(chain([head], chunks))
        try:
            yield from read_blocks(path, options)
        except ValueError as error:
            raise ValueError(str(error).replace(str(path), _NAME)) from None


def _may_be_rows(start: bytes, options: ReadOptions) -> bool:
    """Tell whether this may be text with one-byte line ends, and no option needs all of it."""
    is_text = b"\0" not in start and format_of(Path(_NAME), start, None) is TEXT
    return is_text and options.resample is False and not (options.last_line or options.variable)


def _as_they_arrive(descriptor: int) -> Iterator[bytes]:
    """Wait for some bytes, and yield them with any that have queued up behind them.

    So a slow writer is answered row by row, and a fast one in blocks.
    """
    pieces: Queue[bytes | Exception] = Queue(_PIECES_AHEAD)

    def read() -> None:
        try:
            while piece := os.read(descriptor, _PIECE_BYTES):
                pieces.put(piece)
            pieces.put(b"")
        except Exception as error:
            pieces.put(error)

    # A daemon, so that a pipe that stays silent cannot keep the process alive.
    Thread(target=read, daemon=True).start()
    is_open = True
    while is_open:
        chunk = bytearray()
        while is_open and (not chunk or (len(chunk) < CHUNK_BYTES and not pieces.empty())):
            if isinstance(piece := pieces.get(), Exception):
                raise piece
            chunk += piece
            is_open = bool(piece)
        if chunk:
            yield bytes(chunk)
