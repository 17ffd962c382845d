"""Bruker OPUS, parsed by brukeropus.

That library trusts the sizes in a file, and passes over a block that it cannot parse. So each
block is checked before it is handed over, and a damaged result is never replaced in silence.
"""

import re
import struct
from collections import Counter
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np

from ..._runtime import require, warn
from .._blocks import About, Block, split
from .._options import ReadOptions
from ._binary import Binary, chosen_variable, damaged, even_axis, iso_time, stated, unreadable_as

_RESULTS = {
    **{4: "absorbance", 5: "transmittance", 6: "Kubelka-Munk", 10: "Raman", 11: "emission"},
    **{12: "reflectance", 15: "log(1/R)", 16: "ATR", 17: "photoacoustic"},
    **{18: "transmittance", 19: "absorbance"},
}
_SINGLE_CHANNEL = 1
_OTHERS = {2: "interferogram", 3: "phase", 7: "trace", 14: "power"}
_SIDES = {1: "sample", 2: "reference"}
_X_UNITS = {"WN": "cm-1", "MI": "um", "NM": "nm", "PNT": "points", "MIN": "min", "SEC": "s"}


def opus_blocks(file: BinaryIO, name: str, options: ReadOptions) -> Iterator[Block]:
    library = require("brukeropus.file.block", "instruments", "Reading an OPUS file")
    blocks = _parsed(Binary(file), library)
    with unreadable_as("Bruker OPUS"):
        pairs = library.pair_data_and_status_blocks(blocks)
    paired = {data.start for data, _ in pairs}
    results = [b for b in blocks if b.is_data() and b.type[3] % 32 in _RESULTS and not b.type[5]]
    unpaired = [block for block in results if block.start not in paired and not options.variable]
    if unpaired and any(data.type[3] % 32 in _RESULTS for data, _ in pairs):
        warn(f"{name}: a result is left out, because no parameters fit it. Another one is read.")
    else:
        pairs += [(block, None) for block in unpaired]
    if not pairs:
        raise ValueError("this OPUS file holds no spectrum.")
    named = _named(sorted(pairs, key=lambda pair: _rank(pair[0])))
    variable, choice = chosen_variable(options, named)
    data, status = named[variable]
    if status is None:
        raise ValueError(
            f"the file is damaged: no parameters fit its {variable}. It may have other blocks "
            f"that variable= can read: {', '.join(map(repr, named))}."
        )
    with unreadable_as("Bruker OPUS"):
        X = _values(data, status.data)
        x_axis = even_axis(status.data["fxv"], status.data["lxv"], X.shape[1])
        settings = _settings(blocks, data.type[1] == 2)
        info = {**_summary(settings, status.data), **choice, **settings}
    grid = (settings.get("NPY"), settings.get("NPX"))
    is_map = all(isinstance(size, int) and size > 0 for size in grid)
    shape: Any = grid if is_map and 1 < len(X) == np.prod(grid) else None  # type: ignore[arg-type]
    y_unit = None if data.type[4] else _RESULTS.get(data.type[3] % 32)
    return split(X, x_axis, {}, About(_X_UNITS.get(status.data.get("dxu")), y_unit, shape, info))


def _parsed(source: Binary, library: Any) -> list[Any]:
    from brukeropus.file.parse import parse_directory

    at, most, count = source.unpack(12, "3I")
    source.check(at, 12 * count, "the directory")
    entries = parse_directory(source.read(at, 12 * max(count, min(most, 40)), "the directory"))
    blocks, total = [], 0
    for kind, size, start in entries:
        source.check(start, size, "a block")
        if (total := total + size) > 2 * source.size:
            raise damaged("its blocks overlap")
        block = library.FileBlock(b"", kind, size, start)
        if not (block.is_param() or block.is_data() or block.is_data_series()):
            continue
        block.bytes = source.read(start, size, "a block")
        if block.is_param():
            _check_parameters(block.bytes)
        elif block.is_data_series():
            _check_series(block.bytes)
            # The library slices off the rest of the block for each spectrum; a view is not copied.
            block.bytes = memoryview(block.bytes)
        block.parse()
        if block.parse_error is None:
            blocks.append(block)
        elif block.is_data_status() or not block.is_param():
            raise damaged(f"the block at byte {start:,} cannot be parsed")
    return blocks


def _check_parameters(raw: bytes) -> None:
    """Refuse a negative length, which would send the parser round in a circle."""
    at = 0
    while at + 8 <= len(raw) and raw[at : at + 3] != b"END":
        (words,) = struct.unpack_from("<h", raw, at + 6)
        if words < 0:
            raise damaged("a parameter has a negative length")
        at += 8 + 2 * words


def _check_series(raw: bytes) -> None:
    _, count, at, length, gap, _ = struct.unpack_from("<6i", raw.ljust(24))
    # A run that was stopped has fewer spectra than were planned, so the count may be too large.
    if min(count, at, length, gap) < 1 or count * (length + 152) > 16 * len(raw) + (1 << 24):
        raise damaged(f"a series of {len(raw):,} bytes is said to hold {count:,} spectra")


def _rank(block: Any) -> tuple[int, ...]:
    """Put first what OPUS shows: the result, in the version that was saved last."""
    _, side, _, kind, derivative, _ = block.type
    group = 0 if kind % 32 in _RESULTS else 1 if kind % 32 == _SINGLE_CHANNEL else 2
    return group, side == 2, not block.is_data_series(), derivative, kind // 32, -block.start


def _named(pairs: list[tuple[Any, Any]]) -> dict[str, tuple[Any, Any]]:
    named, seen = {}, Counter[str]()
    for pair in pairs:
        _, side, _, kind, derivative, _ = pair[0].type
        kind %= 32
        other = "" if kind == _SINGLE_CHANNEL else _OTHERS.get(kind, f"block_{kind}")
        words = [_RESULTS[kind]] if kind in _RESULTS else [_SIDES.get(side, ""), other]
        name = "_".join(filter(None, [*words, "derivative" * bool(derivative)])) or "spectrum"
        seen[name] += 1
        named[name if seen[name] == 1 else f"{name}_{seen[name]}"] = pair
    return named


def _values(block: Any, status: dict[str, Any]) -> np.ndarray:
    count, scale = status["npt"], status.get("csf", 1.0)
    stored = block.data["y"] if block.is_data_series() else block.data[None]
    if not 0 < count <= stored.shape[1] or status.get("dpf", 1) not in (1, 2):
        raise ValueError(f"a block of {stored.shape[1]} values is said to hold {count}.")
    X = stored[:, -count:] if block.is_compact_data() else stored[:, :count]
    if status.get("dpf") == 2:
        X = X.view(np.int32).astype(np.float64)
    if block.is_data_series():
        scale = np.where(block.data["csf"] == 0, 1.0, block.data["csf"])[:, None]
    return X.copy() if np.all(scale == 1) else X.astype(np.float64) * scale


def _settings(blocks: list[Any], of_reference: bool) -> dict[str, Any]:
    """Return the parameters under the three letters by which OPUS knows them."""
    own = (b for b in blocks if (b.is_rf_param() if of_reference else b.is_sm_param()))
    return {key.upper(): value for block in own for key, value in block.data.items() if value != ""}


def _summary(settings: dict[str, Any], status: dict[str, Any]) -> dict[str, Any]:
    fields = [int(n) for n in re.findall(r"\d{1,4}", f"{status.get('dat')} {status.get('tim')}")]
    date = fields[:3] if fields and fields[0] > 31 else fields[2::-1]
    laser = settings.get("RLW")
    return stated(
        name=settings.get("SNM"),
        time=len(fields) >= 6 and iso_time(*date, *fields[3:6]),
        instrument=settings.get("INS"),
        resolution=settings.get("RES"),
        scans=settings.get("NSS"),
        laser_nm=laser and isinstance(laser, float) and round(1e7 / laser, 3),
    )
