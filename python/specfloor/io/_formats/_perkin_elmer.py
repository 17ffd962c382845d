"""PerkinElmer's .sp: one spectrum on an even axis.

After 44 bytes come members, each with a number, a length and a value that starts with its type.
"""

import re
import struct
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np

from .._blocks import About, Block
from .._options import ReadOptions
from ._binary import Binary, damaged, decoded, even_axis, stated

_DATA_SET = 120
_RANGE, _N_POINTS, _X_UNIT, _Y_UNIT, _VALUES, _HISTORY, _NAME = (
    *(35698, 35701, 35703, 35704),
    *(35708, 35711, 35713),
)
_SETTINGS = {
    **{35837: "instrument", 35838: "serial_number", 35840: "scans", 35841: "detector"},
    **{35844: "resolution", 35845: "apodization", 35854: "accessory"},
}
_TEXT, _DOUBLES = b"#u", b"\x16u"
_NUMBERS = {b",u": "<H", b"+u": "<I", b"\x1cu": "<d"}
_Y_UNITS = {"A": "absorbance", "%T": "transmittance (%)", "%R": "reflectance (%)"}
_MOST_MEMBERS = 10_000


def sp_blocks(file: BinaryIO, name: str, options: ReadOptions) -> Iterator[Block]:
    source = Binary(file)
    signature, description = source.unpack(0, "4s40s")
    if signature != b"PEPE":
        raise ValueError("this is not a PerkinElmer .sp file, or its start is damaged.")
    if b"4D" in description or b"3D" in description:
        raise ValueError(
            f"this is a PerkinElmer image ({decoded(description)!r}), but only single spectra "
            "(.sp) can be read. Export it as ENVI or text."
        )
    members = _members(source)
    span, points, values = (members.get(key, b"") for key in (_RANGE, _N_POINTS, _VALUES))
    if len(span) < 18 or len(points) < 6 or len(values) < 6:
        raise damaged("it lacks the range of its axis, the number of points or the values")
    (count,), (length,) = struct.unpack_from("<I", points, 2), struct.unpack_from("<I", values, 2)
    if values[:2] != _DOUBLES or not 8 * count == length <= len(values) - 6:
        raise damaged(f"it has {len(values) - 6:,} bytes for {count:,} points")
    X = np.frombuffer(values, "<f8", count, 6).astype(np.float64)[None]
    x_unit, y_unit, title = (_text(members.get(key, b"")) for key in (_X_UNIT, _Y_UNIT, _NAME))
    info = stated(name=title, **_settings(members.get(_HISTORY, b"")))
    about = About(x_unit or None, _Y_UNITS.get(y_unit, y_unit) or None, None, info)
    first, last = struct.unpack_from("<2d", span, 2)
    yield Block(X, even_axis(first, last, count), {}, about=about)


def _members(source: Binary) -> dict[int, bytes]:
    members: dict[int, bytes] = {}
    at, end = 44, source.size
    for _ in range(_MOST_MEMBERS):
        if at >= end:
            return members
        key, length = source.unpack(at, "Hi", "a member")
        at += 6
        source.check(at, length, "a member")
        if key == _DATA_SET:
            end = at + length
        else:
            members.setdefault(key, source.read(at, length, "a member"))
            at += length
    raise damaged(f"it has over {_MOST_MEMBERS:,} members")


def _text(value: bytes) -> str:
    return (
        decoded(value[4 : 4 + int.from_bytes(value[2:4], "little")]) if value[:2] == _TEXT else ""
    )


def _settings(history: bytes) -> dict[str, Any]:
    """Return the instrument's settings, which lie as deep as the history has steps."""
    settings: dict[str, Any] = {}
    for key, name in _SETTINGS.items():
        member = re.escape(struct.pack("<H", key)) + rb"..\0\0(.u.{2,300})"
        if found := re.search(member, history, re.DOTALL):
            value, layout = found[1].ljust(10, b"\0"), _NUMBERS.get(found[1][:2])
            settings[name] = struct.unpack_from(layout, value, 2)[0] if layout else _text(value)
    return settings
