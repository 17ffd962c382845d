"""Agilent (Varian) FTIR images from Resolutions Pro: one tile of the detector, or a mosaic.

A compound document (.bsp, or .dmt for a mosaic) has the axis and the settings. Each tile (.dat, or
.dmd) has a header of 1,020 bytes, and then an image for each channel. This is read here because
agilent-format (0.4) loads a mosaic whole, and looks for the axis at a fixed byte of the document.
"""

import math
import re
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ..._runtime import warn
from .._blocks import About, Block, Column, block_rows, split
from .._options import ReadOptions
from ._binary import Binary, damaged, decoded, even_axis, stated
from ._companions import agilent_header_of, beside
from ._compound import Compound

_TILE_HEADER = 1020
# Each read takes some lines of one channel, so more lines are read at once than make a block.
_BLOCKS_A_READ = 16
# The step of the axis, its first position in steps, and the number of points.
_AXIS = re.compile(rb"Data.{12}1\.00.{12}(.{8}).{4}(.{4}).{4}(.{4})", re.DOTALL)
_Y_UNITS = {
    **{"Absorbance": "absorbance", "Response": "single beam"},
    **{"%Transmittance": "transmittance (%)", "%Reflectance": "reflectance (%)"},
}
_SETTINGS = {
    **{"Time Stamp": "time", "Resolution": "resolution", "Scans": "scans"},
    **{"Background Scans": "background_scans", "FPA Camera Type": "detector"},
    **{"Microscope IR Objective": "objective", "OpticsMode": "mode"},
}

_Tiles = dict[tuple[int, int], Path]


def agilent_blocks(file: BinaryIO, name: str, options: ReadOptions) -> Iterator[Block]:
    if (header := agilent_header_of(Path(name))) is not None:
        with open(header, "rb") as document:
            yield from agilent_blocks(document, str(header), options)
        return
    description = _description(file)
    grid = _tile_grid(Path(name), description)
    step, first, n_points = _axis_of(description)
    height, width = _tile_shape(grid[0][0], n_points)
    for path in (path for row in grid for path in row):
        if _tile_shape(path, n_points) != (height, width):
            raise damaged(f"{path.name} is not of the size of the other tiles")
    x_axis = even_axis(step * first, step * (first + n_points - 1), n_points)
    shape = len(grid) * height, len(grid[0]) * width
    pixel_size = _pixel_size(description)
    info = _settings(description) | stated(pixel_size=pixel_size, position_unit=pixel_size and "um")
    about = About("cm-1", _y_unit(description), shape, info)
    n_done, n_lines = 0, max(1, _BLOCKS_A_READ * block_rows(n_points) // shape[1])
    for row in grid:
        for top in range(0, height, n_lines):
            lines = range(top, min(height, top + n_lines))
            parts = [_lines(path, lines, (n_points, height, width)) for path in row]
            X = np.ascontiguousarray(np.concatenate(parts, axis=2).reshape(n_points, -1).T)
            y, x = np.divmod(n_done + np.arange(len(X)), shape[1])
            meta: dict[str, Column] = {"x": x * (pixel_size or 1), "y": y * (pixel_size or 1)}
            for block in split(X, x_axis, meta, about):
                n_done += len(block.X)
                yield block._replace(done=n_done / math.prod(shape))


def agilent_files(path: Path) -> list[Path]:
    header = agilent_header_of(path) or path
    return [header, *_tiles(header).values()]


def _description(file: BinaryIO) -> bytes:
    """Return the stream of the spectrum that was on display, which describes the whole image."""
    document = Compound(file, ".bsp")
    streams = (document.read(name) for name in document.names if name.startswith("Spectra/"))
    found = [stream for stream in streams if _AXIS.match(stream, 8)]
    if not found:
        raise damaged("it lacks the description of its spectra")
    return next((stream for stream in found if b"FPA Pixel Size" in stream), found[0])


def _axis_of(description: bytes) -> tuple[float, int, int]:
    match = _AXIS.match(description, 8)
    assert match is not None
    step, first, n_points = struct.unpack("<d2i", b"".join(match.groups()))
    if n_points < 1:
        raise damaged(f"its axis has {n_points} points")
    return step, first, n_points


def _tiles(header: Path) -> _Tiles:
    """Return the files of numbers by their row and column. A mosaic may also be saved whole."""
    tiles: _Tiles = {}
    if header.suffix.lower() == ".dmt":
        pattern = re.compile(re.escape(header.stem) + r"_(\d{4})_(\d{4})\.dmd", re.IGNORECASE)
        matches = ((pattern.fullmatch(path.name), path) for path in header.parent.iterdir())
        tiles = {(int(match[2]), int(match[1])): path for match, path in matches if match}
    if not tiles and (whole := beside(header, (".dat", ".dms"))):
        tiles[0, 0] = whole[0]
    return tiles


def _tile_grid(header: Path, description: bytes) -> list[list[Path]]:
    """Return the rows of tiles from the bottom up, which is how each stores its lines."""
    if not (tiles := _tiles(header)):
        wanted = "_0000_0000.dmd" if header.suffix.lower() == ".dmt" else ".dat"
        raise ValueError(
            f"its image is in {header.stem}{wanted}, which is not beside it. If it holds single "
            "spectra instead, export those as text or SPC."
        )
    n_rows, n_columns = (max(places) + 1 for places in zip(*tiles, strict=True))
    places = ((row, column) for column in range(n_columns) for row in range(n_rows))
    if missing := next((place for place in places if place not in tiles), None):
        row, column = missing
        raise ValueError(f"its tile {header.stem}_{column:04}_{row:04}.dmd is not beside it.")
    sizes = [_setting(description, f"Mosaic Tiles {axis}") for axis in "XY"]
    if tiles[0, 0].suffix.lower() == ".dmd" and all(map(str.isdecimal, sizes)):
        n_planned = math.prod(map(int, sizes))
        if n_planned > len(tiles):
            warn(f"{header}: only {len(tiles)} of its {n_planned} tiles lie beside it.")
    return [[tiles[row, column] for column in range(n_columns)] for row in range(n_rows)][::-1]


def _tile_shape(path: Path, n_points: int) -> tuple[int, int]:
    size = path.stat().st_size
    with open(path, "rb") as file:
        width, height = struct.unpack_from("<2H", file.read(28).ljust(28, b"\0"), 24)
    if not width * height:
        width = height = math.isqrt(max(0, size - _TILE_HEADER) // (4 * n_points)) or 1
    if size != (length := _TILE_HEADER + 4 * n_points * height * width):
        raise ValueError(
            f"{path.name} is cut off, or belongs to another image: it has {size:,} bytes, but "
            f"{height} x {width} spectra of {n_points} points take {length:,}."
        )
    return height, width


def _lines(path: Path, lines: range, shape: tuple[int, int, int]) -> np.ndarray:
    """Return some lines of a tile, by channel, line and column."""
    n_points, height, width = shape
    starts = _TILE_HEADER + 4 * width * (height * np.arange(n_points) + lines.start)
    with open(path, "rb", buffering=0) as file:
        return Binary(file).rows(starts, "f4", len(lines) * width).reshape(n_points, -1, width)


def _setting(description: bytes, key: str) -> str:
    """Return the first value of a setting that is not empty. Each text follows its length twice."""
    label = re.escape(struct.pack("<2I", len(key), len(key)) + key.encode())
    for match in re.finditer(label + rb".{36}(.{4})\1", description, re.DOTALL):
        length = min(int.from_bytes(match[1], "little"), 200)
        if text := decoded(description[match.end() : match.end() + length]):
            return text
    return ""


def _settings(description: bytes) -> dict[str, Any]:
    found = stated(**{name: _setting(description, key) for key, name in _SETTINGS.items()})
    return {name: int(text) if text.isdecimal() else text for name, text in found.items()}


def _pixel_size(description: bytes) -> float | None:
    """Return the size in micrometres of a pixel, which may be several of the detector's."""
    match = re.search(rb"FPA Pixel Size.{32,40}1\.00.{12}(.{8})", description, re.DOTALL)
    binned = _setting(description, "PixelAggregationSize")
    size = (
        struct.unpack("<d", match[1])[0] * int(binned if binned.isdecimal() else 1) if match else 0
    )
    return size if 0 < size < math.inf else None


def _y_unit(description: bytes) -> str | None:
    match = re.search(rb"Wavenumber.{4}(.)\0\0\0\1\0\0\0", description, re.DOTALL)
    text = decoded(description[match.end() : match.end() + ord(match[1])]) if match else ""
    return _Y_UNITS.get(text.replace(" ", ""), text) or None
