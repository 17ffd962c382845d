"""Thermo OMNIC: a spectrum (.spa) or a group of them (.spg).

From byte 304 on, a directory lists the parts of the file, each with a key, a place and a length.
A group repeats the keys for each of its spectra.
"""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta, timezone
from typing import BinaryIO

import numpy as np

from .._blocks import About, Block, Column
from .._options import ReadOptions
from ._binary import Binary, chosen_variable, damaged, decoded, even_axis, stated

_HEADER, _VALUES, _COMMENT, _HISTORY, _TITLE = 2, 3, 4, 27, 107
_INTERFEROGRAMS = {"sample_interferogram": 102, "reference_interferogram": 103}
# Other keys may hold something else than a place.
_PARTS = (_HEADER, _VALUES, _COMMENT, _HISTORY, _TITLE, 100, 101, 102, 103, 130)
_RAMAN_SHIFT = 32
_X_UNITS = {1: "cm-1", 2: "points", 3: "nm", 4: "um", _RAMAN_SHIFT: "cm-1"}
_Y_UNITS = {
    **{11: "reflectance (%)", 12: "log(1/R)", 15: "single beam", 16: "transmittance (%)"},
    **{17: "absorbance", 20: "Kubelka-Munk", 21: "reflectance", 22: "V", 26: "photoacoustic"},
    31: "Raman intensity",
}
_EPOCH = datetime(1899, 12, 31, tzinfo=timezone.utc)

_Parts = dict[int, list[tuple[int, int]]]


def omnic_blocks(file: BinaryIO, name: str, options: ReadOptions) -> Iterator[Block]:
    source = Binary(file)
    signature, title, n_entries, seconds = source.unpack(0, "18s12x256s8xHI")
    if signature != b"Spectral Data File":
        raise ValueError("this is not an OMNIC file, or its start is damaged.")
    parts = _directory(source, n_entries)
    count = len(parts[_HEADER])
    if not count or len(parts[_VALUES]) != count or len(parts[_TITLE]) not in (0, count):
        raise ValueError(
            f"it lists {count} headers for {len(parts[_VALUES])} spectra: it is damaged, or an "
            "OMNIC map (.map). In OMNIC, split a map into .spa files, or export it as ENVI."
        )
    if sum(length for _, length in parts[_VALUES]) > source.size:
        raise damaged("its spectra overlap")
    kept = {name: key for name, key in _INTERFEROGRAMS.items() if len(parts[key]) == count}
    keys = {"spectrum": _VALUES, **kept}
    variable, choice = chosen_variable(options, keys)
    info = {**stated(name=decoded(title), time=count == 1 and _time(seconds)), **choice}
    for label, key in (("comment", _COMMENT), ("history", _HISTORY)):
        if count == 1 and parts[key]:
            info[label] = "\n".join(decoded(source.read(*part, label)) for part in parts[key][:20])

    for index, (header_at, _) in enumerate(parts[_HEADER]):
        n_points, x_type, y_type, first, last, scans, background_scans, laser = source.unpack(
            header_at, "4xIB3xB3x2f12xI12xI40xf"
        )
        at, length = parts[keys[variable]][index]
        values = source.array(at, "f4", length // 4, "a spectrum")
        laser_nm = x_type == _RAMAN_SHIFT and laser > 0 and round(1e7 / laser, 3)
        settings = stated(scans=scans, background_scans=background_scans, laser_nm=laser_nm)
        about = About(info={**info, **settings})
        meta: dict[str, Column] = {}
        if parts[_TITLE]:
            title, seconds = source.unpack(parts[_TITLE][index][0], "256sI", "a title")
            meta = {"name": [decoded(title)], "time": [_time(seconds)]}
        x_axis: np.ndarray | None = None
        if variable == "spectrum":
            if n_points != len(values):
                raise damaged(f"spectrum {index + 1} has {len(values)} of {n_points} values")
            x_axis = even_axis(first, last, n_points)
            about = about._replace(x_unit=_X_UNITS.get(x_type), y_unit=_Y_UNITS.get(y_type))
        yield Block(values[None], x_axis, meta, (index + 1) / count, about)


def _directory(source: Binary, n_entries: int) -> _Parts:
    parts: _Parts = defaultdict(list)
    for index in range(n_entries):
        key, at, length = source.unpack(304 + 16 * index, "BxII6x", "the directory")
        if key in _PARTS:
            source.check(at, length, "a part that it lists")
            parts[key].append((at, length))
    return parts


def _time(seconds: int) -> str:
    return (_EPOCH + timedelta(seconds=seconds)).isoformat() if seconds else ""
