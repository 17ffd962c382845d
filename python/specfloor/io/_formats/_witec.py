"""WITec projects (.wip) and data files (.wid), whose calibrations witio evaluates.

A file is a tree of tags. witio would load all of it, and trusts its sizes. So the tree is walked
here and handed over without its large arrays, and the spectra are read a block at a time.
"""

import math
import re
import struct
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, BinaryIO

import numpy as np

from ..._runtime import require, warn
from .._blocks import About, Block
from .._labels import distinct_names
from .._options import ReadOptions
from ._binary import Binary, chosen_variable, damaged, decoded, stated, unreadable_as
from ._grid import blocks_in_order

_TREE, _TEXTS = 0, 9
_TAG_TYPES = {2: "f8", 3: "f4", 4: "i8", 5: "i4", 6: "u2", 7: "u1", 8: "?"}
_VALUE_TYPES = {1: "i8", 2: "i4", 3: "i2", 4: "i1", 5: "u4", 6: "u2", 7: "u1", 9: "f4", 10: "f8"}
_DEEPEST, _LONGEST_NAME, _LARGEST_LOADED = 32, 1024, 1 << 20
_X_UNITS = {"1/cm": "cm-1", "rel. 1/cm": "cm-1", "a.u.": None}


def witec_blocks(file: BinaryIO, name: str, options: ReadOptions) -> Iterator[Block]:
    witio = require("witio", "instruments", "Reading a WITec project")
    source = Binary(file)
    (signature,) = source.unpack(0, "8s")
    if not signature.startswith(b"WIT_"):
        raise ValueError("this is not a WITec project, or its start is damaged.")
    graphs = []
    if _tag_header(source, 8)[1] == _TREE:
        project = witio.WitProject(signature, _tag(source, 8, source.size, 0, witio.WitTag)[0])
        with unreadable_as(".wip"):
            # Histograms and cross-sections are graphs too.
            graphs = sorted(project.find("TDGraph"), key=lambda graph: not _is_spectral(graph))
            named = dict(zip(distinct_names(str(g.caption) for g in graphs), graphs, strict=True))
            n_spectral = sum(map(_is_spectral, graphs))
    if not graphs:
        raise ValueError("this WITec project holds no spectrum.")
    variable, choice = chosen_variable(options, named)
    if options.variable is None and n_spectral > 1:
        warn(
            f"{name}: of its {n_spectral} sets of spectra, {variable!r} is read. Choose another, "
            f'as in variable="{list(named)[1]}"; info["variables"] lists them.'
        )
    return _graph_blocks(source, named[variable], name, choice)


def _tag_header(source: Binary, at: int) -> tuple[str, int, int, int]:
    """Return a tag's name and type, and where its content starts and ends."""
    (length,) = source.unpack(at, "I", "a tag")
    if length > _LONGEST_NAME:
        raise damaged(f"the tag at byte {at:,} has a name of {length:,} characters")
    name, kind, start, end = source.unpack(at + 4, f"{length}sI2Q", "a tag")
    return decoded(name), kind, start, end


def _tag(source: Binary, at: int, limit: int, depth: int, make: Any) -> tuple[Any, int]:
    """Return the tag at a byte, and its end. Spectra and images are left as a range of bytes."""
    name, kind, start, end = _tag_header(source, at)
    source.check(start, end - start, f"the tag {name[:40]!r}")
    if not at < start <= end <= limit or depth > _DEEPEST:
        raise damaged(f"the tag at byte {at:,} does not lie within its parent")
    if kind == _TREE:
        children = []
        # The state of the program's windows has most of the tags, and is of no use here.
        while start < end and name != "Viewer":
            child, start = _tag(source, start, end, depth + 1, make)
            children.append(child)
        return make(name, kind, children=children), end
    content: Any = range(start, end)
    if name != "Data" and len(content) <= _LARGEST_LOADED:
        if kind == _TEXTS:
            content = _texts(source.read(start, len(content), "a text"))
        elif kind in _TAG_TYPES:
            dtype = np.dtype(_TAG_TYPES[kind])
            content = source.array(start, dtype, len(content) // dtype.itemsize, "a setting")
    return make(name, kind, content), end


def _texts(raw: bytes) -> str | list[str]:
    texts, at = [], 0
    while at + 4 <= len(raw):
        end = at + 4 + struct.unpack_from("<I", raw, at)[0]
        texts.append(decoded(raw[at + 4 : end]))
        at = end
    return texts[0] if len(texts) == 1 else texts


def _linked(graph: Any, role: str) -> Any:
    """Return the entry of the project that has the given role for a graph, or None."""
    tag = graph.payload.find(f"{role}ID")
    return None if tag is None else graph.project.find_by_id(tag.scalar())


def _is_spectral(graph: Any) -> bool:
    links = (_linked(graph, role) for role in ("XTransformation", "XInterpretation"))
    return any(link is not None and link.class_name.startswith("TDSpectral") for link in links)


def _graph_blocks(source: Binary, graph: Any, name: str, choice: dict[str, Any]) -> Iterator[Block]:
    with unreadable_as(".wip"):
        tags = graph.payload
        width, height, n_points = (int(tags[f"Size{key}"].scalar()) for key in ("X", "Y", "Graph"))
        dtype = np.dtype(_VALUE_TYPES[tags["GraphData"]["DataType"].scalar()])
        stored: range = tags["GraphData"]["Data"].data
        sizes = width, height, n_points
        if min(sizes) < 1 or len(stored) != math.prod(sizes) * dtype.itemsize:
            raise ValueError(f"it has {len(stored):,} bytes for values of the shape {sizes}.")
        x_axis, x_unit = graph.x_axis()
        # The spectra lie column by column, unless the graph says that they lie row by row.
        places = np.arange(width * height)
        if "DataFieldInverted" in tags and tags["DataFieldInverted"].scalar():
            rows, columns = np.divmod(places, width)
        else:
            columns, rows = np.divmod(places, height)
        is_valid = np.ones(height, bool)
        if "LineValid" in tags and len(tags["LineValid"].data) == height:
            is_valid = np.asarray(tags["LineValid"].data, bool)
        meta, units = _positions(graph, columns, rows)
        info = {**_settings(graph), **units, **choice}
        y_unit = _y_unit(graph)
    if not is_valid.all():
        warn(f"{name}: only {is_valid.sum()} of the {height} lines were scanned. The rest are NaN.")
    if len(places) == 1:
        info, meta = info | {key: column.item() for key, column in meta.items()}, {}

    def read(places: np.ndarray) -> np.ndarray:
        X = source.rows(stored.start + dtype.itemsize * n_points * places, dtype, n_points)
        X = X.astype(np.result_type(dtype, np.float32), copy=False)
        X[~is_valid[rows[places]]] = np.nan
        return X

    shape = (height, width) if min(height, width) > 1 else None
    about = About(_X_UNITS.get(x_unit, x_unit), y_unit, shape, info)
    return blocks_in_order(np.lexsort((columns, rows)), read, x_axis, meta, about)


def _positions(
    graph: Any, columns: np.ndarray, rows: np.ndarray
) -> tuple[dict[str, np.ndarray], dict[str, str]]:
    """Return where the stage was for each spectrum or, in a series, the time; and the units."""
    meta: dict[str, np.ndarray] = {}
    units: dict[str, str] = {}
    for role in ("SpaceTransformation", "SecondaryTransformation"):
        link = _linked(graph, role)
        if link is not None and link.class_name == "TDSpaceTransformation":
            pixels = np.column_stack([columns, rows, np.zeros(len(rows))])
            places, units["position_unit"] = link.apply_space_transform(pixels)
            meta |= dict(zip("xyz", places.T, strict=True))
        elif link is not None and link.class_name in (
            "TDLinearTransformation",
            "TDLUTTransformation",
        ):
            values, unit = link.apply_transform(columns)
            key = "time" if unit == "s" else "series"
            meta[key], units[f"{key}_unit"] = values, str(unit)
    return meta, units


def _y_unit(graph: Any) -> str | None:
    link = _linked(graph, "ZInterpretation")
    tag = None if link is None else link.tag.path("TDZInterpretation", "UnitName")
    text = "" if tag is None else str(tag.scalar())
    return {"CCD cts": "counts", "a.u.": None}.get(text, text) or None


def _settings(graph: Any) -> dict[str, Any]:
    """Return the settings that can be found: newer versions record them, and older write a note."""
    info: dict[str, Any] = {"name": str(graph.caption)}
    with suppress(Exception):
        link = _linked(graph, "XInterpretation")
        info |= stated(laser_nm=round(link.payload["ExcitationWaveLength"].scalar(), 3))
    with suppress(Exception):
        recorded = graph.measurement_metadata.items()
        info |= {
            key: value
            for key, value in recorded
            if isinstance(value, str | int | float) and not key.endswith("_guid")
        }
    with suppress(Exception):
        notes = {n.caption.removesuffix(" Information"): n for n in graph.project.find("TDText")}
        note = notes[max(filter(graph.caption.startswith, notes), key=len)]
        for key, value in re.findall(r"(?m)^(.{1,80}):\t(.+)$", note.text()):
            info.setdefault(key, value)
    return info
