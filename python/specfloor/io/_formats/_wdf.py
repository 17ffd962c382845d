"""Renishaw WiRE's WDF, described by Renishaw's own library.

The library follows the chain of blocks without checking it, so that is done first. It returns
spectra as tuples of Python floats, so those are read here, a block at a time.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import reduce
from io import BytesIO
from operator import getitem
from typing import Any, BinaryIO

import numpy as np

from ..._runtime import require, warn
from .._blocks import About, Block
from .._labels import distinct_names
from .._options import ReadOptions
from ._binary import Binary, damaged, decoded, stated, unreadable_as
from ._grid import blocks_in_order, raster

_UNITS = {
    **{"RamanShift": "cm-1", "Wavenumber": "cm-1", "Nanometre": "nm", "ElectronVolt": "eV"},
    **{"Micron": "um", "Millimetres": "mm", "Metres": "m", "Arbitrary": None},
}
_LABELS = {"Spatial_X": "x", "Spatial_Y": "y", "Spatial_Z": "z", "Time": "time"}
_MOST_BLOCKS = 100_000
# Where the sets of properties keep a setting. They take some 50 kB.
_PROPERTIES: dict[bytes, dict[str, tuple[str, ...]]] = {
    b"WXDM": {"exposure_ms": ("NamedItems", "Scan", "Exposure Time")},
    b"WXIS": {
        "grating": ("System Configuration", "Grating"),
        "objective": ("Microscope", "Objective name"),
        "laser_power_percent": ("ND Transmission %",),
    },
}
_MOST_PROPERTY_BYTES = 1 << 20


def wdf_blocks(file: BinaryIO, name: str, options: ReadOptions) -> Iterator[Block]:
    source = Binary(file)
    sections = _sections(source)
    library = require("wdf", "instruments", "Reading a WDF file")
    document = library.Wdf()
    with unreadable_as(".wdf"):
        file.seek(0)
        document.open_fd(file)
    header = document.hdr
    count, n_points = header.ncollected, header.npoints
    if header.flags_ & (library.WdfFlags.XYXY | library.WdfFlags.Multitrack):
        raise ValueError("each track of this file has its own axis. Export them from WiRE as text.")
    if n_points != header.xlistcount:
        raise ValueError(
            f"it has {n_points} values for an axis of {header.xlistcount}: it is an image of the "
            "detector, or damaged. Only spectra can be read."
        )
    if not (0 < count <= header.nspectra and n_points):
        raise damaged(f"it holds {count} of {header.nspectra} spectra, of {n_points} points")
    for section, length in ((b"DATA", 4 * count * n_points), (b"XLST", 8 + 4 * n_points)):
        if sections.get(section, (0, 0))[1] < length:
            raise ValueError(f"the file is cut off or damaged: it lacks {section.decode()} values.")
    if header.origincount and b"ORGN" not in sections:
        raise ValueError("the file is cut off or damaged: it lacks its positions and times (ORGN).")
    with unreadable_as(".wdf"):
        axis = document.xlist()
        meta, units = _origins(source, document, sections)
        area = document.map_area if b"WMAP" in sections else None
        info = {**_settings(header), **_properties(source, sections, library), **units}
        y_unit = _unit(header.units)
    if count < header.nspectra:
        warn(f"{name}: the measurement was stopped after {count} of {header.nspectra} spectra.")
    if area is None and count > 1 and header.type == library.WdfType.Map:
        warn(f"{name}: the map has no grid (WMAP), and so no map_shape. It may be cut off.")
    order, shape = _grid(area, meta, count)
    if count == 1:
        info.update({key: column[0].item() for key, column in meta.items() if key != "time"})
        meta = {}

    def read(rows: np.ndarray) -> np.ndarray:
        return source.rows(sections[b"DATA"][0] + 4 * n_points * rows, "f4", n_points)

    about = About(_unit(axis.units), y_unit, shape, info)
    return blocks_in_order(order, read, np.array(axis), meta, about)


def _sections(source: Binary) -> dict[bytes, tuple[int, int]]:
    """Return where the content of the first block of each kind starts, and its length."""
    sections: dict[bytes, tuple[int, int]] = {}
    if source.unpack(0, "4s508x") != (b"WDF1",):
        raise ValueError("this is not a Renishaw WDF file, or its start is damaged.")
    at = 0
    for _ in range(_MOST_BLOCKS):
        kind, size = source.unpack(at, "4s4xQ", "a block")
        if size < 16:
            raise damaged(f"the block at byte {at:,} has a length of {size}")
        # Files that end with this block, which is not read, may overstate it by a few bytes.
        if kind == b"WXDA" and 0 < at + size - source.size < 4:
            return sections
        source.check(at, size, f"the block {decoded(kind)!r}")
        sections.setdefault(kind, (at + 16, size - 16))
        if (at := at + size) == source.size:
            return sections
    raise damaged(f"it has over {_MOST_BLOCKS:,} blocks")


def _unit(unit: Any) -> str | None:
    return _UNITS.get(unit.name, unit.name.lower())


def _origins(
    source: Binary, document: Any, sections: dict[bytes, tuple[int, int]]
) -> tuple[dict[str, np.ndarray], dict[str, str]]:
    """Return what was recorded with each spectrum, such as the stage's position, and its units."""
    if b"ORGN" not in sections:
        return {}, {}
    at, length = sections[b"ORGN"]
    if 4 + source.unpack(at, "I")[0] * (24 + 8 * document.hdr.nspectra) > length:
        raise ValueError("its list of positions is shorter than it says.")
    origins = [o for o in document.origins.values() if o.datatype.name not in ("Flags", "Checksum")]
    names = distinct_names(_LABELS.get(o.datatype.name, o.label.lower()) for o in origins)
    meta, units = {}, {}
    for name, origin in zip(names, origins, strict=True):
        values = origin[0 : document.hdr.ncollected]
        if origin.dataunit.name == "FileTime":
            meta[name] = np.array([time.isoformat(timespec="milliseconds") for time in values])
        else:
            meta[name] = np.array(values, np.float64)
            units["position_unit" if name in ("x", "y", "z") else f"{name}_unit"] = _unit(
                origin.dataunit
            )
    return meta, stated(**units)


def _settings(header: Any) -> dict[str, Any]:
    time = None
    with suppress(OverflowError):
        time = header.time_start_ and header.time_start.isoformat(timespec="seconds")
    return stated(
        name=decoded(header.title_),
        time=time,
        operator=decoded(header.user_),
        software=f"{decoded(header.appname_)} {header.appversion}",
        laser_nm=header.laser_wavenumber > 0 and round(1e7 / header.laser_wavenumber, 3),
        accumulations=header.naccum,
    )


def _properties(
    source: Binary, sections: dict[bytes, tuple[int, int]], library: Any
) -> dict[str, Any]:
    """Return the settings that can be found. Where they are depends on the version of WiRE."""
    found = {}
    for section, paths in _PROPERTIES.items():
        at, length = sections.get(section, (0, 0))
        raw = source.read(at, min(length, _MOST_PROPERTY_BYTES), "the settings")
        with suppress(Exception):
            properties = library.Pset.fromstream(BytesIO(raw))
            for name, path in paths.items():
                with suppress(KeyError):
                    value = reduce(getitem, path, properties).value
                    if isinstance(value, str | int | float):
                        found[name] = float(value) if name.endswith("percent") else value
    return found


def _grid(
    area: Any, meta: dict[str, np.ndarray], count: int
) -> tuple[np.ndarray, tuple[int, ...] | None]:
    """Place the spectra by where the stage was, which holds for every pattern of scanning."""
    unplaced = np.arange(count), None
    sizes = {} if area is None else {axis: n for axis, n in dict(area.count).items() if n > 1}
    if len(sizes) < 2 or np.prod(list(sizes.values()), dtype=float) != count:
        return unplaced
    axes, steps = sorted(sizes, reverse=True), dict(area.step)
    if all(axis in meta for axis in axes):
        indices = [np.rint((meta[axis] - meta[axis][0]) / steps[axis]) for axis in axes]
        if all((np.abs(index) < count).all() for index in indices):
            order, shape = raster([index.astype(np.int64) for index in indices])
            if shape is not None:
                return order, shape
    # Without usable positions, only a plain raster is certain.
    return unplaced if area.flags else (np.arange(count), tuple(sizes[axis] for axis in axes))
