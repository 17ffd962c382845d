"""JASCO Spectra Manager: a compound document, or a flat file with a header of fixed size.

Both describe up to three quantities on one axis in the same way, and store them one after another
as single floats. The series of an interval measurement (.jwb) follow each other likewise.
"""

import re
import struct
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, timedelta, timezone
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from .._blocks import About, Block, split
from .._labels import distinct_names
from .._options import ReadOptions
from . import COMPOUND_DOCUMENT
from ._binary import Binary, chosen_variable, damaged, decoded, even_axis, stated
from ._compound import Compound

# The number of points; the first, the last and the step of the axis; the codes of x and each y.
_GRID = struct.Struct("<I3d4I")
_X_UNITS = {0x10000100: "cm-1", 0x10000101: "cm-1", 0x10000103: "nm"}
_QUANTITIES = {
    0: ("transmittance", "transmittance (%)"),
    2: ("reflectance", "reflectance (%)"),
    3: ("absorbance", "absorbance"),
    8: ("single_beam", "single beam"),
    9: ("reference", "single beam"),
    10: ("sample", "single beam"),
    14: ("intensity", "intensity"),
    0x1001: ("circular_dichroism", "mdeg"),
    0x2001: ("detector_voltage", "V"),
}
_DAY_ZERO = datetime(1899, 12, 30, tzinfo=timezone.utc)
_NO_DATE = 36494


class _Content(NamedTuple):
    grid: bytes
    n_quantities: int
    n_spectra: int
    values: bytes
    uneven_axis: bytes
    info: dict[str, Any]


def jasco_blocks(file: BinaryIO, name: str, options: ReadOptions) -> Iterator[Block]:
    source = Binary(file)
    (signature,) = source.unpack(0, "4s")
    if signature not in (COMPOUND_DOCUMENT, b"L~S "):
        raise ValueError("this is not a JASCO file, or its start is damaged.")
    content = _compound(file) if signature == COMPOUND_DOCUMENT else _flat(source)
    n_points, first, last, step, x_code, *y_codes = _GRID.unpack(content.grid)
    n_quantities, n_spectra = content.n_quantities, content.n_spectra
    if n_quantities > len(y_codes) or min(n_quantities, n_spectra) > 1:
        raise ValueError(
            f"it has {n_spectra} spectra of {n_quantities} quantities, but only one spectrum of up "
            "to three, or a series of one, can be read. Export it as text."
        )
    if not 0 < len(content.values) == 4 * n_quantities * n_spectra * n_points:
        raise damaged(f"it has {len(content.values):,} bytes for spectra of {n_points:,} points")
    if len(content.uneven_axis) == 4 * n_points:
        x_axis = np.frombuffer(content.uneven_axis, "<f4")
    else:
        x_axis = even_axis(first, first + step * (n_points - 1), n_points)
        if not abs(x_axis[-1] - last) <= abs(step):
            raise damaged(f"its axis ends at {last:g}, but its steps lead to {x_axis[-1]:g}")
    kinds = [_QUANTITIES.get(code, ("values", None)) for code in y_codes[:n_quantities]]
    places = {name: at for at, name in enumerate(distinct_names(name for name, _ in kinds))}
    variable, choice = chosen_variable(options, places)
    at = places[variable]
    X = np.frombuffer(content.values, "<f4").reshape(n_quantities, n_spectra, n_points)[at]
    about = About(_X_UNITS.get(x_code), kinds[at][1], None, {**content.info, **choice})
    return split(X.astype(np.float32), x_axis, {}, about)


def _compound(file: BinaryIO) -> _Content:
    document = Compound(file, ".jws")
    head = document.read("DataInfo")
    if len(head) < 20 + _GRID.size:
        raise damaged("it lacks the description of its data")
    n_spectra, n_quantities = struct.unpack_from("<4xI4xI", head)
    title, comment, rest = _sample_info(document.read("SampleInfo"))
    time = None
    # The first of the tagged values that follow is the day, as a double.
    if found := re.match(rb".{4}\x01\0\0\0[\x05\x07]\0(.{8})", rest, re.DOTALL):
        with suppress(OverflowError, ValueError):
            if (days := struct.unpack("<d", found[1])[0]) not in (0, _NO_DATE):
                time = (_DAY_ZERO + timedelta(days)).isoformat(timespec="seconds")
    # Model and serial number follow the module's name and two numbers.
    modules = _wide_text(document.read("ModuleInfo")[4:])[1]
    instrument, modules = _wide_text(modules[4:])
    info = stated(
        name=title,
        comment=comment,
        time=time,
        instrument=instrument,
        serial_number=_wide_text(modules)[0],
    )
    grid, values, x_data = head[20 : 20 + _GRID.size], *map(document.read, ("Y-Data", "X-Data"))
    return _Content(grid, n_quantities, n_spectra, values, x_data, info)


def _sample_info(raw: bytes) -> tuple[str, str, bytes]:
    title, rest = _wide_text(raw[4:])
    return title, *_wide_text(rest)


def _wide_text(raw: bytes) -> tuple[str, bytes]:
    """Return the text that follows its length in bytes, and the rest."""
    end = 4 + int.from_bytes(raw[:4], "little")
    return raw[4:end].decode("utf-16-le", "replace").partition("\0")[0].strip(), raw[end:]


def _flat(source: Binary) -> _Content:
    grid, length = source.unpack(0x84, f"{_GRID.size}s24xI")
    instrument, serial_number, title, comment, seconds = source.unpack(0x140, "32s32s64s64s192xi")
    n_quantities = length // max(1, 4 * _GRID.unpack(grid)[0])
    info = stated(
        name=decoded(title),
        comment=decoded(comment),
        time=seconds > 0 and datetime.fromtimestamp(seconds, timezone.utc).isoformat(),
        instrument=decoded(instrument),
        serial_number=decoded(serial_number),
    )
    if source.size > 0x740 + length:
        raise damaged(f"it has {source.size - 0x740:,} bytes of values, but describes {length:,}")
    return _Content(grid, n_quantities, 1, source.read(0x740, length, "the spectra"), b"", info)
