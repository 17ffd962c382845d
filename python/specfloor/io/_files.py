"""Open one file, unpacked if need be, and read its blocks."""

import gzip
import shutil
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ._blocks import Block
from ._decode import refuse_binary
from ._formats import TEXT, Format, function
from ._formats._binary import damaged
from ._formats._companions import header_of
from ._formats._recognize import START_BYTES, format_of
from ._markers import without_markers
from ._options import ReadOptions
from ._scratch import scratch_file

_GZIP = b"\x1f\x8b\x08"


def file_format(path: Path) -> Format:
    with open(path, "rb") as file, _named(path):
        start = file.peek()[:START_BYTES]
        if _is_gzipped(path, start):
            with _unpacking(file) as packed:
                return _format_inside(path, packed.read(START_BYTES), None)
        return format_of(path, start, file if file.seekable() else None)


def companions(path: Path) -> list[Path]:
    """Return the other files that are opened to read `path`, as far as they can be found."""
    with suppress(OSError, ValueError):
        if path.is_file() and (name := file_format(path).companions):
            return function(name)(path)
    return []


@contextmanager
def opened(path: Path) -> Iterator[tuple[BinaryIO, Format]]:
    """Yield the content of a file, and its format. Errors name the file."""
    with open(path, "rb") as file, _named(path):
        start = file.peek()[:START_BYTES]
        if not _is_gzipped(path, start):
            yield file, format_of(path, start, file if file.seekable() else None)
            return
        # Readers seek, which in a packed file means starting over.
        with scratch_file() as content:
            with _unpacking(file) as packed:
                content.write(start := packed.read(START_BYTES))
                # What cannot be read is refused before it is unpacked.
                if _format_inside(path, start, None) is TEXT:
                    refuse_binary(start)
                shutil.copyfileobj(packed, content)
            content.seek(0)
            yield content, _format_inside(path, start, content)


def _is_gzipped(path: Path, start: bytes) -> bool:
    return start.startswith(_GZIP) and header_of(path) is None


@contextmanager
def _unpacking(file: BinaryIO) -> Iterator[gzip.GzipFile]:
    try:
        with gzip.GzipFile(fileobj=file) as packed:
            yield packed
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise damaged(f"it cannot be unpacked ({error})") from None


def _format_inside(path: Path, start: bytes, content: BinaryIO | None) -> Format:
    if (kind := format_of(path, start, content)).companions:
        raise ValueError(f"{kind.name} takes several files, which cannot be packed. Unpack them.")
    return kind


def file_blocks(path: Path, options: ReadOptions) -> Iterator[tuple[Block, Format]]:
    """Yield the blocks of one file, each with the file's format."""
    with opened(path) as (file, kind):
        _check_options(kind, options)
        blocks = None
        while True:
            # A damaged file may hold any bits, and the overflow that they cause is no news.
            with np.errstate(all=None if kind is TEXT else "ignore"):
                blocks = blocks or function(kind.reader)(file, str(path), options)
                if (block := next(blocks, None)) is None:
                    return
                block = _with_checked_axis(block._replace(X=without_markers(block.X)))
            yield block, kind


def mapped_file(path: Path, options: ReadOptions) -> Block | None:
    """Return a large file as one block that is mapped into memory, if its format allows."""
    if not path.is_file() or (kind := file_format(path)).mapper is None:
        return None
    with _named(path):
        _check_options(kind, options)
        block = function(kind.mapper)(str(path), options)
        return block and _with_checked_axis(block)


@contextmanager
def _named(path: Path) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error.__cause__


def _check_options(kind: Format, options: ReadOptions) -> None:
    for option in ("variable", "columns"):
        if getattr(options, option) is not None and option not in kind.takes:
            raise ValueError(f"{option}= has nothing to choose from in this format, {kind.name}.")


def _with_checked_axis(block: Block) -> Block:
    if block.x_axis is None:
        return block
    x_axis = np.asarray(block.x_axis, np.float64)
    if not np.isfinite(x_axis).all():
        raise ValueError("the file is damaged: its axis has missing or infinite values.")
    return block._replace(x_axis=x_axis)
