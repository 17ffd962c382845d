"""imzML: an image of mass spectra, whose XML points into a file of numbers (.ibd) beside it."""

import re
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ..._runtime import warn
from .._blocks import About, Block, Column
from .._options import ReadOptions
from ._binary import Binary, damaged, stated
from ._companions import beside, imzml_of
from ._grid import raster
from ._mass_xml import (
    CENTROIDED,
    INTENSITY,
    MZ,
    Document,
    Scan,
    Terms,
    array_units,
    doubt_types,
    numbers,
    unit_of,
    value_of,
    whole,
)

_UUID = "IMS:1000080"
_POSITIONS = ("IMS:1000052", "IMS:1000051", "IMS:1000050")
_OFFSET, _POINTS, _BYTES = "IMS:1000102", "IMS:1000103", "IMS:1000104"
_SETTINGS = {
    **{"IMS:1000042": "pixels_x", "IMS:1000043": "pixels_y"},
    **{"IMS:1000046": "pixel_size_x", "IMS:1000047": "pixel_size_y"},
}


def imzml_blocks(file: BinaryIO, name: str, options: ReadOptions) -> Iterator[Block]:
    if (header := imzml_of(Path(name))) is not None:
        with open(header, "rb") as xml:
            yield from imzml_blocks(xml, str(header), options)
        return
    found = beside(Path(name), (".ibd",))
    if not found:
        raise ValueError(f"its numbers are in {Path(name).stem}.ibd, which is not beside it.")
    document = Document(file)
    table, encodings, centroided, first = _index(document)
    doubt_types(first, name)
    order, shape = raster(list(table[:, :3].T))
    axes = {"x": 2, "y": 1} | ({"z": 0} if np.ptp(table[:, 0]) else {})
    info: dict[str, Any] = {**document.info, "centroided": centroided}
    for accession, key in _SETTINGS.items():
        if re.fullmatch(r"\d{1,9}(\.\d*)?", text := value_of(document.terms, accession)):
            info[key] = int(text) if text.isdecimal() else float(text)
    info |= stated(pixel_size_unit=unit_of(document.terms, "IMS:1000046"))
    about = About(*array_units(first), shape, info)

    with open(found[0], "rb") as data:
        source = Binary(data)
        arrays = table[:, 3:].reshape(-1, 2, 4)
        at, _, length, _ = arrays.reshape(-1, 4)[(arrays[..., 0] + arrays[..., 2]).argmax()]
        if at + length > source.size:
            raise ValueError(
                f"{found[0].name} is cut off: it has {source.size:,} of {at + length:,} bytes."
            )
        _check_identifier(source, document.terms, name)

        def read(at: int, count: int, length: int, encoding: int) -> np.ndarray:
            return numbers(source.read(at, length, "an array"), encodings[encoding], count)

        last, x_axis = None, np.empty(0)
        for done, row in enumerate(order, 1):
            mz, intensities = arrays[row].tolist()
            if mz[1] != intensities[1]:
                raise damaged(f"a pixel has {intensities[1]} intensities for {mz[1]} m/z values")
            if mz != last:
                last, x_axis = mz, read(*mz).astype(np.float64)
            meta: dict[str, Column] = {axis: table[row, [at]] for axis, at in axes.items()}
            yield Block(read(*intensities)[None], x_axis, meta, done / len(order), about)


def imzml_files(path: Path) -> list[Path]:
    header = imzml_of(path) or path
    return [header, *beside(header, (".ibd",))]


def _index(document: Document) -> tuple[np.ndarray, list[Terms], bool, Scan]:
    """Return a row for each pixel: z, y, x, and the place and encoding of its two arrays.

    The encodings follow, then whether the spectra are lists of peaks, and the first of them.
    """
    rows: list[np.ndarray] = []
    centroided = False
    encodings: dict[tuple[str, ...], tuple[int, Terms]] = {}
    for scan in document:
        if len(scan.arrays) < 2:
            raise damaged(f"the spectrum {scan.id!r} lacks its m/z values or its intensities")
        defaults = zip(_POSITIONS, ("1", "", ""), strict=True)
        row = [whole(value_of(scan.terms, *each), "a pixel's position") for each in defaults]
        for terms in (scan.arrays[MZ].terms, scan.arrays[INTENSITY].terms):
            row += [whole(value_of(terms, key), key) for key in (_OFFSET, _POINTS, _BYTES)]
            row.append(encodings.setdefault(tuple(terms), (len(encodings), terms))[0])
        if not rows:
            first = scan
        rows.append(np.array(row))
        centroided |= CENTROIDED in scan.terms or CENTROIDED in document.terms
    if not rows:
        raise ValueError("it holds no mass spectrum.")
    return np.array(rows), [terms for _, terms in encodings.values()], centroided, first


def _check_identifier(source: Binary, terms: Terms, name: str) -> None:
    expected = re.sub(r"[^0-9a-f]", "", value_of(terms, _UUID).lower())
    raw = source.read(0, 16, "its identifier")
    # Programs for Windows store the first fields with their bytes reversed.
    if expected and expected not in (raw.hex(), uuid.UUID(bytes_le=raw).hex):
        warn(f"{name}: the .ibd file has another identifier, so it may belong to another image.")
