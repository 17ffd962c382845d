"""Which format a file is in: by its content, and only then by its suffix."""

import re
import zipfile
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import BinaryIO

from . import (
    AGILENT,
    COMPOUND_DOCUMENT,
    ENVI,
    EXCEL,
    FORMATS,
    IMZML,
    JCAMP,
    NPZ,
    TEXT,
    Format,
    by_suffix,
)
from ._companions import agilent_header_of, envi_header_of, imzml_of
from ._foreign import foreign_archive, foreign_format

# What is looked at to recognize a file.
START_BYTES = 4096
_ASCII_TEXT = bytes([*range(ord("\t"), ord("\r") + 1), *range(ord(" "), ord("~") + 1)])
# In UTF-16, a zero is half of a character.
_NOT_TEXT = re.compile(rb"[\1-\x08]|\0{4}")
# A compound document lists its streams near its start or its end.
_DIRECTORY_REACH = 1 << 18


def format_of(path: Path, start: bytes, file: BinaryIO | None) -> Format:
    """Return the format of a file that begins with `start`.

    An archive is known by its members, if the whole `file` is at hand.
    """
    named, is_ascii = by_suffix(path), not start.translate(None, _ASCII_TEXT)
    is_binary = not is_ascii and _NOT_TEXT.search(start) is not None
    # The data of a cube have no signature, and may start like anything.
    if named in (None, TEXT) and not is_ascii and envi_header_of(path):
        return ENVI
    if imzml_of(path):
        return IMZML
    if is_binary and agilent_header_of(path):
        return AGILENT
    if file is not None and (kind := _by_members(start, named, file)) is not None:
        return kind
    # An intact signature of another format counts for more than a loose one of ours.
    foreign = foreign_format(path, start)
    for kind, signature in _signatures():
        if signature.match(start) and not (foreign and kind.is_loose):
            return kind
    is_cut_archive = named in (EXCEL, NPZ) and start.startswith(b"PK")
    if foreign and not is_cut_archive:
        raise ValueError(f"this cannot be read: it is {foreign}.")
    # Instruments also export text under the suffix of their binary format.
    is_text = bool(start) and not is_binary
    # The header of another kind of image, or a damaged one, has lists that would pass for spectra.
    if named is ENVI and b"=" in start:
        return ENVI
    return TEXT if named is None or (is_text and named is not JCAMP) else named


@cache
def _signatures() -> list[tuple[Format, re.Pattern[bytes]]]:
    return [(kind, re.compile(kind.signature, re.DOTALL)) for kind in FORMATS if kind.signature]


def _by_members(start: bytes, named: Format | None, file: BinaryIO) -> Format | None:
    try:
        if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            return _zipped_format(file)
        if start.startswith(COMPOUND_DOCUMENT):
            return _compound_format(file, named)
        return None
    finally:
        file.seek(0)


def _zipped_format(file: BinaryIO) -> Format | None:
    names = None
    with suppress(Exception), zipfile.ZipFile(file) as archive:
        names = archive.namelist()
    if names is None:
        return None
    if foreign := foreign_archive(names):
        raise ValueError(f"this cannot be read: it is {foreign}.")
    return NPZ if any(name.endswith(".npy") for name in names) else EXCEL


def _compound_format(file: BinaryIO, named: Format | None) -> Format | None:
    ends = file.read(_DIRECTORY_REACH)
    file.seek(max(0, file.seek(0, 2) - _DIRECTORY_REACH))
    ends += file.read()
    for kind in FORMATS:
        if any(f"{stream}\0".encode("utf-16-le") in ends for stream in kind.streams):
            return kind
    return named if named is not None and named.streams else None
