"""mzML: the mass spectra of a run, each with its own m/z values."""

import base64
import binascii
import os
from collections import Counter
from collections.abc import Iterator
from typing import IO, BinaryIO

import numpy as np

from ..._runtime import warn
from .._blocks import About, Block, Column
from .._options import ReadOptions
from ._binary import Binary, damaged
from ._mass_xml import (
    CENTROIDED,
    INTENSITY,
    MZ,
    Array,
    Document,
    Scan,
    array_units,
    doubt_types,
    numbers,
    unit_of,
    value_of,
    whole,
)

_LEVEL, _START_TIME = "MS:1000511", "MS:1000016"
_POLARITIES = {"MS:1000130": "positive", "MS:1000129": "negative"}
_SECONDS = {"ms": 1e-3, "s": 1, "min": 60, "h": 3600}


def mzml_blocks(file: BinaryIO, name: str, options: ReadOptions) -> Iterator[Block]:
    Binary(file)
    return _blocks(Document(file), file, name, options.variable)


def _blocks(
    document: Document, file: IO[bytes], name: str, variable: str | None
) -> Iterator[Block]:
    """Yield the spectra of one MS level, by default the lowest, or the one with an id."""
    size = os.fstat(file.fileno()).st_size
    wanted, count = variable or "ms1", 0
    left_out = Counter[str]()
    for scan in document:
        level = f"ms{max(1, whole(value_of(scan.terms, _LEVEL, '1'), 'an MS level'))}"
        if len(scan.arrays) < 2 or scan.arrays[MZ].length == "0":
            left_out["without m/z values"] += wanted in (level, scan.id)
        elif wanted not in (level, scan.id):
            left_out[level] += 1
        else:
            if (count := count + 1) == 1:
                doubt_types(scan, name)
            yield _block(scan, document, level)._replace(done=min(1.0, file.tell() / size))
    levels = sorted(key for key in left_out if key.startswith("ms"))
    if not count and levels and variable is None:
        yield from _blocks(document, file, name, levels[0])
    elif not count:
        hint = f" Pass one of {levels}, or the id of a spectrum." if levels else ""
        asked = f" for variable={variable!r}" if variable else ""
        raise ValueError(f"it holds no mass spectrum{asked}.{hint}")
    elif kinds := [f"{n} {key}" for key, n in left_out.items() if n and not variable]:
        hint = f' Pass variable="{levels[0]}" for that level.' if levels else ""
        warn(f"{name}: the spectra of MS level 1 are read. Left out: {', '.join(kinds)}.{hint}")


def _block(scan: Scan, document: Document, level: str) -> Block:
    x_axis, values = (_decoded(scan.arrays[kind]) for kind in (MZ, INTENSITY))
    if len(x_axis) != len(values):
        raise damaged(f"{scan.id!r} has {len(values)} intensities for {len(x_axis)} m/z values")
    factor = _SECONDS.get(unit_of(scan.terms, _START_TIME) or "s", np.nan)
    seconds = float(value_of(scan.terms, _START_TIME, "nan")) * factor
    meta: dict[str, Column] = {
        "id": [scan.id],
        "scan_time_s": np.array([seconds]),
        "polarity": [next((word for key, word in _POLARITIES.items() if key in scan.terms), "")],
    }
    info = {**document.info, "variable": level, "centroided": CENTROIDED in scan.terms}
    return Block(values[None], x_axis, meta, about=About(*array_units(scan), None, info))


def _decoded(array: Array) -> np.ndarray:
    try:
        raw = base64.b64decode(array.text)
    except (binascii.Error, ValueError):
        raise damaged("an array is not valid Base64") from None
    return numbers(raw, array.terms, whole(array.length, "the length of an array"))
