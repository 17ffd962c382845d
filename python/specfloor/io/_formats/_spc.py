"""Galactic (Thermo GRAMS) SPC: the old format 0x4D, and the new one in both byte orders.

A header is followed by an optional axis, and then by subfiles: 32 bytes of their own header, in
some files their own axis, and the values. Those are floats, or integers scaled by a power of two.
"""

from collections.abc import Iterator
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from ..._data import x_unit_in
from ..._runtime import warn
from .._blocks import About, Block
from .._options import ReadOptions
from ._binary import Binary, chosen_variable, damaged, decoded, even_axis, iso_time, stated
from ._grid import blocks_in_order

_SHORT, _MULTI, _RANDOM_Z, _ORDERED_Z, _OWN_LABELS, _OWN_AXES, _HAS_X = 1, 4, 8, 16, 32, 64, 128
_FLOATS = -128
_SUBHEADER = 32
# As the type of z, this too says that the axes have labels of their own.
_LABELLED = 15
_X_UNITS = {
    **{1: "cm-1", 2: "um", 3: "nm", 4: "s", 5: "min", 6: "Hz", 7: "kHz", 8: "MHz", 9: "m/z"},
    **{10: "ppm", 11: "days", 12: "years", 13: "cm-1", 14: "eV", 16: "diode", 17: "channel"},
    **{18: "degrees", 19: "degF", 20: "degC", 21: "K", 22: "points", 23: "ms", 24: "us"},
    **{25: "ns", 26: "GHz", 27: "cm", 28: "m", 29: "mm", 30: "h"},
}
_Y_UNITS = {
    **{1: "interferogram", 2: "absorbance", 3: "Kubelka-Munk", 4: "counts", 5: "V", 6: "degrees"},
    **{7: "mA", 8: "mm", 9: "mV", 10: "log(1/R)", 11: "%", 12: "intensity"},
    **{13: "relative intensity", 14: "energy", 16: "dB", 19: "degF", 20: "degC", 21: "K"},
    **{22: "refractive index", 23: "extinction coefficient", 128: "transmittance"},
    **{129: "reflectance", 130: "single beam", 131: "emission"},
}


class _Header(NamedTuple):
    flags: int
    exponent: int
    n_points: int
    first: float
    last: float
    n_subfiles: int
    end: int
    units: tuple[str | None, ...]
    info: dict[str, Any]
    is_old: bool = False
    z_step: float = 0.0
    n_planes: int = 0
    w_step: float = 0.0


class _Subfile(NamedTuple):
    values_at: int
    n_points: int
    exponent: int
    z: float
    next_z: float
    w: float


def spc_blocks(file: BinaryIO, name: str, options: ReadOptions) -> Iterator[Block]:
    source = Binary(file)
    (version,) = source.unpack(1, "c")
    if version not in b"KLM":
        raise ValueError(
            "this is not a Galactic SPC file, or its start is damaged. Other programs use the "
            "suffix too: export text from those."
        )
    source.order = ">" if version == b"L" else "<"
    header = _old_header(source) if version == b"M" else _new_header(source, name)
    subfiles = _subfiles(source, header)
    meta = _positions(header, subfiles)
    planes, count = header.n_planes, len(subfiles)
    shape = (planes, count // planes) if "w" in meta else None
    about = About(header.units[0], header.units[1], shape, header.info)
    order = np.arange(count)
    if options.variable is not None:
        number, _ = chosen_variable(options, dict.fromkeys(map(str, order + 1)))
        order, about = order[int(number) - 1 :][:1], about._replace(map_shape=None)
    single = all(subfile.exponent == _FLOATS for subfile in subfiles)

    def read(rows: np.ndarray) -> np.ndarray:
        spectra = [_values(source, header, subfiles[row]) for row in rows]
        return np.array(spectra, np.float32 if single else np.float64)

    if header.flags & _OWN_AXES:
        if about.x_unit == "m/z":
            about = about._replace(info={**about.info, "centroided": True})
        for row in order:
            at, n_points = subfiles[row][:2]
            x_axis = source.array(at - 4 * n_points, "f4", n_points, "an axis")
            (block,) = blocks_in_order(np.array([row]), read, x_axis, meta, about)
            yield block._replace(done=(row + 1) / count)
    elif header.flags & _HAS_X:
        x_axis = source.array(header.end, "f4", header.n_points, "the axis")
        yield from blocks_in_order(order, read, x_axis, meta, about)
    else:
        x_axis = even_axis(header.first, header.last, header.n_points)
        yield from blocks_in_order(order, read, x_axis, meta, about)


def _new_header(source: Binary, name: str) -> _Header:
    flags, exponent, n_points, first, last, n_subfiles, *types, date = source.unpack(
        0, "B2xbIddI3BxI"
    )
    resolution, instrument, comment, labels, log_at = source.unpack(36, "9s9s34x130s30sI")
    z_step, n_planes, w_step, w_type = source.unpack(312, "fIfB187x")
    units = _units(flags, types, labels)
    info = stated(
        comment=decoded(comment),
        time=iso_time(date >> 20, date >> 16 & 15, date >> 11 & 31, date >> 6 & 31, date & 63)
        if date >> 20 >= 1900
        else "",
        instrument=decoded(instrument),
        resolution=decoded(resolution),
        z_unit=n_subfiles > 1 and units[2],
        w_unit=n_planes and _X_UNITS.get(w_type),
    )
    # Some programs write several subfiles without the flag that says so.
    fits = 512 + n_subfiles * (_SUBHEADER + 4 * n_points) <= (log_at or source.size)
    count = n_subfiles if flags & _MULTI or (n_subfiles and fits) else 1
    info = {**_log(source, log_at, name), **info}
    header = _Header(flags, exponent, n_points, first, last, count, 512, units, info)
    return header._replace(z_step=z_step, n_planes=n_planes, w_step=w_step)


def _old_header(source: Binary) -> _Header:
    flags, exponent, points, first, last, x_type, y_type, year, *clock = source.unpack(
        0, "Bxh3f2BH4B"
    )
    resolution, scans, comment, labels = source.unpack(24, "8s2xH28x130s30s")
    if not (points >= 1 and points.is_integer()) or flags & (_OWN_AXES | _HAS_X):
        raise damaged(f"its header, of the old format, has {points:g} points and flags {flags}")
    # The number of subfiles is not stored. A part of one counts, so that it is found to be cut.
    length = _SUBHEADER + int(points) * (2 if flags & _SHORT else 4)
    count = -((224 - source.size) // length) if flags & _MULTI else 1
    units = _units(flags, [x_type, y_type, year >> 12], labels)
    year &= 0xFFF
    info = stated(
        comment=decoded(comment),
        time=year and iso_time(year + 1900 * (year < 200), *clock),
        resolution=decoded(resolution),
        scans=scans,
        z_unit=count > 1 and units[2],
    )
    return _Header(flags, exponent, int(points), first, last, count, 224, units, info, True)


def _units(flags: int, types: list[int], labels: bytes) -> tuple[str | None, ...]:
    has_labels = flags & _OWN_LABELS or types[2] == _LABELLED
    own = [*map(decoded, labels.split(b"\0")), "", ""] if has_labels else [""] * 3
    own[0] = x_unit_in(own[0]) or own[0]
    tables = (_X_UNITS, _Y_UNITS, _X_UNITS)
    return tuple(own[axis] or tables[axis].get(types[axis]) for axis in range(3))


def _log(source: Binary, at: int, name: str) -> dict[str, Any]:
    """Return the lines "key = value" of the text that may end the file."""
    if at == 0:
        return {}
    size, _, text_at = source.unpack(at, "3I52x", "the log")
    length = min(size, source.size - at) - text_at
    text = source.read(at + text_at, length, "the log") if length > 0 else b""
    if at + size > source.size:
        # Programs miscount the log, but a text that has its end was not cut.
        if not text.endswith((b"\0", b"\n", b"\n\r")):
            source.check(at, size, "the log")
        warn(f"{name}: the log is shorter than it says, so settings may be missing from info.")
    pairs = (line.partition("=") for line in decoded(text).splitlines())
    return {key.strip(): value.strip() for key, mark, value in pairs if mark}


def _subfiles(source: Binary, header: _Header) -> list[_Subfile]:
    count, flags = header.n_subfiles, header.flags
    own_axes = bool(flags & _OWN_AXES)
    if count < 1:
        raise damaged("it has no subfiles")
    source.check(header.end, count * _SUBHEADER, f"{count:,} subfiles")
    at = header.end + (4 * header.n_points if flags & _HAS_X and not own_axes else 0)
    directory = None
    if own_axes and header.n_points:
        directory = source.array(header.n_points, "u4", 3 * count, "the directory")[::3].tolist()
    subfiles, total = [], 0
    for index in range(count):
        at = directory[index] if directory else at
        exponent, z, next_z, n_points, w = source.unpack(at, "xb2xff4xI4xf4x", "a subfile")
        if not flags & _MULTI or header.exponent == _FLOATS:
            exponent = header.exponent
        n_points = n_points if own_axes else header.n_points
        if n_points == 0 and not own_axes:
            raise damaged(f"subfile {index + 1} has no points")
        at += _SUBHEADER + 4 * n_points * own_axes
        length = n_points * (2 if flags & _SHORT and exponent != _FLOATS else 4)
        source.check(at, length, f"subfile {index + 1}")
        if (total := total + length) > source.size:
            raise damaged("its subfiles overlap")
        subfiles.append(_Subfile(at, n_points, exponent, z, next_z, w))
        at += length
    return subfiles


def _values(source: Binary, header: _Header, subfile: _Subfile) -> np.ndarray:
    at, n_points, exponent = subfile[:3]
    if exponent == _FLOATS:
        return source.array(at, "f4", n_points, "a spectrum")
    if header.flags & _SHORT:
        return np.ldexp(source.array(at, "i2", n_points, "a spectrum"), exponent - 16, dtype=float)
    whole = source.array(at, "u4", n_points, "a spectrum")
    if header.is_old:
        # The more significant half comes first.
        whole = whole << 16 | whole >> 16
    return np.ldexp(whole.view("i4"), exponent - 32, dtype=float)


def _positions(header: _Header, subfiles: list[_Subfile]) -> dict[str, np.ndarray]:
    """Return each subfile's z, such as a time or a position, and in a map its plane's w."""
    count, first = len(subfiles), subfiles[0]
    if count == 1:
        return {}
    has_planes = 0 < header.n_planes <= count and count % header.n_planes == 0
    per_plane = count // header.n_planes if has_planes else count
    plane, place = np.divmod(np.arange(count), per_plane)
    z, w = np.array([(subfile.z, subfile.w) for subfile in subfiles]).T
    # With even steps, only the first subfile says where it is, and GRAMS leaves stale values in the
    # others. But some programs state no step, and give every subfile its own z instead.
    is_filled = len(np.unique(z[:per_plane])) == per_plane and z[1:per_plane].any()
    if not (header.flags & (_RANDOM_Z | _ORDERED_Z) or (is_filled and not header.z_step)):
        z = first.z + place * (header.z_step or first.next_z - first.z)
    if not has_planes:
        return {"z": z}
    return {"z": z, "w": first.w + plane * header.w_step if header.w_step else w[plane * per_plane]}
