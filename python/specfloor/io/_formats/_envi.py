"""ENVI cubes and spectral libraries: a header of text beside a file of raw numbers.

Blocks are read rather than taken from a mapping, because the pages of a mapping stay resident: in
a cube stored band by band, each block would touch pages all over the file.
"""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO, Literal, NamedTuple

import numpy as np

from ..._data import label_numbers
from ..._runtime import warn
from .. import _blocks
from .._blocks import About, Block, Column, block_rows
from .._markers import markers_in
from .._options import ReadOptions
from .._unread import note_unread
from ._binary import Binary, ByteOrder
from ._companions import ENVI_DATA, beside, envi_header_of
from ._envi_header import MOST_BYTES, items, parse_header, settings_of, unit_of
from ._grid import index_labels

TYPES = {1: "u1", 2: "i2", 3: "i4", 4: "f4", 5: "f8", 12: "u2", 13: "u4", 14: "i8", 15: "u8"}
_ORDERS: dict[str, ByteOrder] = {"0": "<", "1": ">"}


class Cube(NamedTuple):
    """What a header says. A library is a cube of one sample a line."""

    data: Path
    offset: int
    lines: int
    samples: int
    bands: int
    dtype: np.dtype
    order: ByteOrder
    interleave: str
    ignored: float | None
    x_axis: np.ndarray | None
    is_numbered: bool
    """Whether the header says that the bands have only numbers."""
    names: list[str]
    about: About

    def labels(self, start: int, stop: int) -> dict[str, Column]:
        if self.names:
            return {"name": self.names[start:stop]}
        return index_labels(np.arange(start, stop), self.about.map_shape or ())


def envi_blocks(file: BinaryIO, name: str, options: ReadOptions) -> Iterator[Block]:
    cube = described(Path(name))
    _doubt_the_axis(cube, name, options)
    count, size = cube.lines * cube.samples, block_rows(cube.bands)
    if cube.interleave == "bil":
        size = max(1, size // cube.samples) * cube.samples
    # Integers of up to 16 bits lose nothing in single precision.
    dtype = np.result_type(cube.dtype, np.float32)
    with open(cube.data, "rb", buffering=0) as data:
        source = Binary(data, cube.order)
        for start in range(0, count, size):
            stop = min(count, start + size)
            X = _pixels(source, cube, start, stop).astype(dtype, order="C", copy=False)
            X = X.reshape(-1, cube.bands)
            if cube.ignored is not None:
                X[dtype.type(cube.ignored) == X] = np.nan
            yield Block(X, cube.x_axis, cube.labels(start, stop), stop / count, cube.about)


def envi_files(path: Path) -> list[Path]:
    header = envi_header_of(path) or path
    with suppress(OSError, ValueError):
        return [header, described(path, quiet=True).data]
    return [header, *beside(header, ENVI_DATA)]


def _pixels(source: Binary, cube: Cube, start: int, stop: int) -> np.ndarray:
    """Return the pixels from `start` to `stop`, with the bands last."""
    width = cube.dtype.itemsize
    if cube.interleave == "bsq":
        firsts = np.arange(cube.bands) * cube.lines * cube.samples + start
        return source.rows(cube.offset + width * firsts, cube.dtype, stop - start).T
    at = cube.offset + start * cube.bands * width
    values = source.array(at, cube.dtype, (stop - start) * cube.bands, "the cube")
    if cube.interleave == "bil":
        return values.reshape(-1, cube.bands, cube.samples).transpose(0, 2, 1)
    return values


def mapped_cube(name: str, options: ReadOptions) -> Block | None:
    """Return a large cube as a view of its file, if its numbers can be used as they lie."""
    cube = described(Path(name), quiet=True)
    count = cube.lines * cube.samples
    dtype = cube.dtype.newbyteorder(cube.order)
    is_plain = dtype.kind == "f" and dtype.isnative and cube.offset % dtype.itemsize == 0
    if not is_plain or cube.interleave == "bil" or cube.ignored is not None:
        return None
    if count * cube.bands * dtype.itemsize < _blocks.MAPPED_BYTES:
        return None
    order: Literal["C", "F"] = "C" if cube.interleave == "bip" else "F"
    X = np.memmap(cube.data, cube.dtype, "c", cube.offset, (count, cube.bands), order)
    # A view cannot have NaN for markers. Those of deleted channels show in a few spectra.
    if markers_in(np.asarray(X[:: max(1, count // 16)])) is not None:
        return None
    _doubt_the_axis(cube, name, options)
    return Block(X, cube.x_axis, cube.labels(0, count), about=cube.about)


def _doubt_the_axis(cube: Cube, name: str, options: ReadOptions) -> None:
    if cube.x_axis is None and cube.bands > 1 and options.has_axis and not cube.is_numbered:
        warn(
            f"{name}: the header lists no wavelengths, so the axis is 0, 1, 2 and so on. It may be "
            "cut off; if the bands have no wavelengths, pass has_axis=False."
        )


def described(path: Path, quiet: bool = False) -> Cube:
    """Read the header of `path`, which is either of the two files, and check its sizes."""
    header = envi_header_of(path) if path.suffix.lower() != ".hdr" else None
    with open(header or path, "rb") as file:
        fields = parse_header(file.read(min(MOST_BYTES + 1, (header or path).stat().st_size)))
    lines, samples, bands = (_whole(fields, key, 1) for key in ("lines", "samples", "bands"))
    kind, offset = _whole(fields, "data type", 1), _whole(fields, "header offset", 0, "0")
    if kind not in TYPES:
        raise ValueError(f"its data type is {kind}, but only real numbers can be read: {[*TYPES]}.")
    for key in ("file compression", "major frame offsets", "minor frame offsets"):
        if any(item != "0" for item in items(fields.get(key, ""))):
            raise ValueError(f"a cube with {key!r} cannot be read. Save it again without.")
    # Headers that leave the byte order out come from PCs.
    order = _ORDERS.get(fields.get("byte order", "0"))
    interleave = fields.get("interleave", "bsq" if bands == 1 else "").lower()
    if order is None or interleave not in ("bsq", "bil", "bip"):
        raise ValueError(
            "the header needs an interleave of bsq, bil or bip, and byte order 0 or 1."
        )
    dtype = np.dtype(TYPES[kind])
    length = offset + lines * samples * bands * dtype.itemsize
    data = path if header else _data_file(path, length)
    if (size := data.stat().st_size) != length:
        sizes = f"{data.name} has {size:,} bytes, but the header describes {length:,}"
        if size < length:
            raise ValueError(f"the cube is cut off, or its header is wrong: {sizes}.")
        note_unread(f"the last {size - length:,} bytes of {data.name}")
        if not quiet:
            warn(f"{path}: {sizes}. The rest is left out; check the header's sizes and data type.")
    if offset:
        note_unread(f"the first {offset:,} bytes of {data.name}")

    shape: tuple[int, int] | None = (lines, samples)
    names = []
    if "spectral library" in fields.get("file type", "").lower() and bands == 1:
        samples, bands, interleave, shape = 1, samples, "bip", None
        names = items(fields.get("spectra names", ""))
    x_unit, y_unit = unit_of(fields.get("wavelength units", "")), fields.get("data units", "")
    return Cube(
        *(data, offset, lines, samples, bands, dtype, order, interleave),
        ignored=_ignored(fields),
        x_axis=_axis(fields, bands),
        is_numbered=fields.get("wavelength units", "").lower() == "index",
        names=names if len(names) == lines else [],
        about=About(
            x_unit,
            None if y_unit.lower() in ("", "unknown") else y_unit,
            shape,
            settings_of(fields),
        ),
    )


def _whole(fields: dict[str, str], key: str, least: int, default: str = "") -> int:
    text = fields.get(key, default)
    if not (text.isdecimal() and len(text) < 19 and int(text) >= least):
        raise ValueError(f"the header needs a whole number for {key!r}, but has {text[:40]!r}.")
    return int(text)


def _ignored(fields: dict[str, str]) -> float | None:
    try:
        value = float(fields.get("data ignore value") or "nan")
    except ValueError:
        raise ValueError("the header's 'data ignore value' is no number.") from None
    return None if np.isnan(value) else value


def _data_file(header: Path, length: int) -> Path:
    found = beside(header, ENVI_DATA)
    if not found:
        namesakes = (path for path in header.parent.iterdir() if path.stem == header.stem)
        found = [p for p in namesakes if p != header and p.is_file() and p.stat().st_size == length]
    if not found:
        raise ValueError(
            f"its data file is missing. That lies beside it, and is named {header.stem!r} with "
            f"no suffix or one of {', '.join(ENVI_DATA[1:])}."
        )
    found = [path for path in found if path.stat().st_size == length] or found
    if len(found) > 1:
        names = " or ".join(path.name for path in found)
        raise ValueError(f"its data could be in {names}. Read that file instead of the header.")
    return found[0]


def _axis(fields: dict[str, str], bands: int) -> np.ndarray | None:
    words = items(fields.get("wavelength", ""))
    if len(words) != bands:
        words = " ".join(words).split()
    if not words:
        # GDAL keeps the axis in names such as "400.5 Nanometers".
        names = items(fields.get("band names", ""))
        has_numbers = len(names) == bands and all(name[:1].isdigit() for name in names)
        return label_numbers(np.array(names)) if has_numbers else None
    if len(words) != bands:
        raise ValueError(f"the header has {len(words)} wavelengths for {bands} bands.")
    try:
        return np.array([float(word) for word in words])
    except ValueError as error:
        raise ValueError(f"a wavelength in the header is no number: {error}.") from None
