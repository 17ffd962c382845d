"""Formats that keep the header and the numbers in two files, and how each finds the other."""

from collections.abc import Iterable
from pathlib import Path

ENVI_DATA = ("", ".img", ".dat", ".raw", ".bsq", ".bil", ".bip", ".sli", ".bin", ".cube", ".hyspex")


def beside(header: Path, suffixes: Iterable[str]) -> list[Path]:
    """Return the files named as `header` is, but with one of `suffixes` in either case."""
    found: list[Path] = []
    for suffix in suffixes:
        spellings = (header.with_name(header.stem + each) for each in (suffix, suffix.upper()))
        found += [path for path in spellings if path != header and path.is_file()][:1]
    return found


def envi_header_of(data: Path) -> Path | None:
    """Return the ENVI header that describes the file `data`, if there is one."""
    names = [data.name, *[data.stem] * (data.suffix.lower() in ENVI_DATA)]
    for header in (data.with_name(name + end) for name in names for end in (".hdr", ".HDR")):
        if header.is_file():
            with open(header, "rb") as file:
                if b"ENVI" in file.read(16):
                    return header
    return None


def imzml_of(data: Path) -> Path | None:
    """Return the imzML file that describes the file `data`, if there is one."""
    found = beside(data, (".imzML", ".imzml")) if data.suffix.lower() == ".ibd" else []
    return found[0] if found else None


def header_of(path: Path) -> Path | None:
    """Return the header beside `path` whose numbers it holds, and through which it is read."""
    return (imzml_of(path) or envi_header_of(path)) if path.is_file() else None
