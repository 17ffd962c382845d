"""A text file of any encoding and line end, as chunks of whole lines in UTF-8."""

import codecs
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import BinaryIO

from .._core import unix_line_ends
from .._runtime import warn
from ._options import ReadOptions
from ._unread import note_unread

CHUNK_BYTES = 4 << 20
LONGEST_LINE = 64 << 20

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CONTROLS = bytes([*range(1, 9), *range(14, 26), *range(28, 32)])
# Exports pad their cells and their end with NUL. Within a word, or by the hundred, it is binary.
_STRAY_NUL = re.compile(rb'(?<=[^\0\s,;"])\0+(?=[^\0\s,;"\x1a])')
_PROBE_BYTES = 4096
_LONGEST_PADDING = 512
_MOST_STRAYS = 8
_BINARY = (
    "this is not a text file, nor in a known binary format. If it is not damaged, export the "
    "spectra from the instrument's software as text, SPC or JCAMP-DX."
)
_UNDECODED = re.compile("[\udc80-\udcff]+")


def text_chunks(file: BinaryIO, name: str, options: ReadOptions) -> Iterator[bytes]:
    """Yield the lines from `first_line` to `last_line`. Only the file's last can lack its end."""
    start = file.read(_PROBE_BYTES)
    encoding = options.encoding or _wide_encoding(start)
    if encoding is None:
        refuse_binary(start)
    reads = _reads(file, start)
    if encoding is None:
        chunks = _repaired(_whole_lines(reads), name)
    else:
        chunks = _whole_lines(_transcoded(reads, encoding))
    skip = (options.first_line or 1) - 1
    keep = None if options.last_line is None else options.last_line - skip
    for index, chunk in enumerate(chunks):
        if index == 0:
            chunk = chunk.removeprefix(codecs.BOM_UTF8)
        if skip:
            note_unread(
                _left_out([chunk[: end_of_lines(chunk, skip)]], "before", options.first_line)
            )
            skip, chunk = max(0, skip - chunk.count(b"\n")), chunk[end_of_lines(chunk, skip) :]
        if keep is not None:
            end = end_of_lines(chunk, keep)
            keep, chunk, rest = max(0, keep - chunk.count(b"\n")), chunk[:end], chunk[end:]
            if keep == 0:
                note_unread(_left_out(chain([rest], chunks), "after", options.last_line))
        if chunk:
            _refuse_binary_part(chunk)
            yield chunk
        if keep == 0:
            return


def _left_out(chunks: Iterable[bytes], side: str, line: int | None) -> Iterator[str]:
    if any(chunk.strip(b" \t\n,;\0\x1a") for chunk in chunks):
        yield f"the lines {side} line {line}"


def end_of_lines(text: bytes, count: int, start: int = 0) -> int:
    """Return the offset behind `count` line ends from `start`, or the length of a shorter text."""
    for _ in range(count):
        start = text.find(b"\n", start) + 1
        if start == 0:
            return len(text)
    return start


def _reads(file: BinaryIO, start: bytes) -> Iterator[bytes]:
    raw = start + file.read(CHUNK_BYTES)
    while raw:
        yield raw
        raw = file.read(CHUNK_BYTES)


def _wide_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero that is half of each ASCII character.
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > 0.4 * len(start) and min(even, odd) < 0.1 * len(start):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def refuse_binary(start: bytes) -> None:
    """Refuse a file by its first bytes, unless they are text in some encoding."""
    if _wide_encoding(start) is None and _is_binary(start):
        raise ValueError(_BINARY)


def _refuse_binary_part(chunk: bytes) -> None:
    """Refuse numbers that follow a header of text, or are mostly zeros."""
    if len(chunk) >= _LONGEST_PADDING and _is_binary(chunk[-_PROBE_BYTES:]):
        raise ValueError(_BINARY)
    if (first := chunk.find(b"\0")) >= 0:
        rest = chunk[max(0, first - 1) :].rstrip(b"\0\x1a\n")
        if b"\0" * _LONGEST_PADDING in rest or _n_strays(rest[: 1 << 16]) > _MOST_STRAYS:
            raise ValueError(_BINARY)


def _is_binary(probe: bytes) -> bool:
    return _n_strays(probe) > 0.02 * len(probe.rstrip(b"\0")) + 1


def _n_strays(text: bytes) -> int:
    """Count the bytes, or the runs of NUL, that text does not have."""
    n_controls = len(text) - len(text.translate(None, _CONTROLS))
    return n_controls + (len(_STRAY_NUL.findall(text)) if b"\0" in text else 0)


def _transcoded(reads: Iterable[bytes], encoding: str) -> Iterator[bytes]:
    decoder = codecs.getincrementaldecoder(encoding)()
    line = 1
    try:
        for raw in reads:
            text = decoder.decode(raw)
            line += text.count("\n")
            yield text.encode()
        yield decoder.decode(b"", final=True).encode()
    except UnicodeError as error:
        raise ValueError(
            f"the text from line {line} on is not all {encoding} ({error}). The file is cut off "
            "or damaged, or it needs another encoding=."
        ) from None


def _whole_lines(reads: Iterable[bytes]) -> Iterator[bytes]:
    rest = bytearray()
    for raw in reads:
        cut = raw.rfind(b"\n") + 1
        # A return at the very end may be the first half of a Windows line end.
        cut = raw.rfind(b"\r", cut, len(raw.rstrip(b"\r"))) + 1 or cut
        if len(rest) + len(raw) > LONGEST_LINE:
            line_end = re.search(b"[\r\n]", raw)
            if len(rest) + (line_end.start() if line_end and cut else len(raw)) > LONGEST_LINE:
                raise ValueError(
                    f"a line is longer than the limit of {LONGEST_LINE >> 20} MiB. Save spectra "
                    "this long in columns, or as .npy."
                )
        if cut:
            yield _newlines(b"".join((rest, memoryview(raw)[:cut])))
            rest = bytearray()
        rest += memoryview(raw)[cut:]
    if rest:
        yield _newlines(bytes(rest))


def _newlines(text: bytes) -> bytes:
    return unix_line_ends(text) if b"\r" in text else text


def _repaired(chunks: Iterable[bytes], name: str) -> Iterator[bytes]:
    """Read what is not UTF-8 as Windows' form of Latin-1."""
    doubted = False
    for chunk in chunks:
        if not chunk.isascii():
            text = chunk.decode(errors="surrogateescape")
            # Western words seldom have three accents in a row; other scripts always do.
            if not doubted and (run := re.search("[\udc80-\udcff][^\0-\x7f]{2,9}", text)):
                doubted = True
                warn(
                    f"{name}: the text is not UTF-8, and read as Latin-1 it has "
                    f"{_UNDECODED.sub(_western, run[0])!r}. The numbers are not affected. If "
                    'labels look wrong, name the code page, as in encoding="cp1251".'
                )
            chunk = _UNDECODED.sub(_western, text).encode()
        yield chunk


def _western(match: re.Match[str]) -> str:
    return match[0].encode(errors="surrogateescape").decode("cp1252", errors="replace")
