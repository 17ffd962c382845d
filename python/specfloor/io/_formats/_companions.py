"""Formats that keep the header and the numbers in several files, and how each finds the others.

Such files are written on Windows, so their names may differ in case.
"""

import os
import re
import time
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path

ENVI_DATA = ("", ".img", ".dat", ".raw", ".bsq", ".bil", ".bip", ".sli", ".bin", ".cube", ".hyspex")
HEADER_SUFFIXES = (".hdr", ".imzml", ".bsp", ".dmt")
# A folder's time of change advances in ticks, so a listing this fresh may yet be outdated.
_TICK_NS = 50_000_000


def in_any_case(path: Path) -> Path | None:
    """Return the file with this name or, failing that, with this name in another case."""
    if path.is_file():
        return path
    try:
        changed = path.parent.stat().st_mtime_ns
        is_settled = abs(time.time_ns() - changed) > _TICK_NS
        listing = _names_in if is_settled else _names_in.__wrapped__
        name = listing(os.path.abspath(path.parent), changed).get(path.name.lower())
    except OSError:
        return None
    return path.with_name(name) if name and path.with_name(name).is_file() else None


@lru_cache(maxsize=1)
def _names_in(folder: str, changed: int) -> dict[str, str]:
    """List a folder once, and not again for each of its thousands of files."""
    return {name.lower(): name for name in sorted(os.listdir(folder))}


def beside(header: Path, suffixes: Iterable[str]) -> list[Path]:
    """Return the files named as `header` is, but with one of `suffixes`."""
    found = (in_any_case(header.with_name(header.stem + suffix)) for suffix in suffixes)
    files = [path for path in found if path is not None and path != header]
    return [path for path in files if path.name.startswith(header.stem)] or files


def envi_header_of(data: Path) -> Path | None:
    """Return the ENVI header that describes the file `data`, if there is one."""
    for name in [data.name, *[data.stem] * (data.suffix.lower() in ENVI_DATA)]:
        if header := in_any_case(data.with_name(f"{name}.hdr")):
            with open(header, "rb") as file:
                if b"ENVI" in file.read(16):
                    return header
    return None


def imzml_of(data: Path) -> Path | None:
    """Return the imzML file that describes the file `data`, if there is one."""
    return in_any_case(data.with_suffix(".imzML")) if data.suffix.lower() == ".ibd" else None


def agilent_header_of(data: Path) -> Path | None:
    """Return the document that describes the tile or the whole mosaic in `data`, if any."""
    if tile := re.fullmatch(r"(?i)(.+)_\d{4}_\d{4}\.dmd", data.name):
        return in_any_case(data.with_name(f"{tile[1]}.dmt"))
    found = beside(data, (".bsp", ".dmt")) if data.suffix.lower() in (".dat", ".dms") else []
    return found[0] if found else None


def header_of(path: Path) -> Path | None:
    """Return the header beside `path` whose numbers it holds, and through which it is read."""
    if not path.is_file():
        return None
    # Agilent's program may describe an image twice, and it must be read only once.
    own = agilent_header_of(path) or (path if path.suffix.lower() in (".bsp", ".dmt") else None)
    twin = own and envi_header_of(own.with_suffix(".dat"))
    return imzml_of(path) or envi_header_of(path) or twin or agilent_header_of(path)
