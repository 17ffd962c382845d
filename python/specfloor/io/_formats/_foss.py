"""FOSS (ISI, WinISI) .nir and .cal: a header of 896 bytes, and a record for each sample.

A record has the sample's names, its spectrum and 32 reference values. This is read here because
wai.spectralio (0.0.6) drops the names of those values, and all that follow one of zero.
"""

from collections.abc import Iterator
from datetime import datetime, timezone
from typing import BinaryIO

import numpy as np

from ..._runtime import warn
from .._blocks import About, Block, Column, split
from .._labels import distinct_names
from .._options import ReadOptions
from ._binary import Binary, damaged, decoded, iso_time, stated

_HEADER = 896
_MOST_CONSTITUENTS, _MOST_SEGMENTS = 32, 7
_EVENLY_SPACED = 1
_REMARKS = ("client", "sample_id_1", "sample_id_2", "sample_id_3", "operator")


def foss_blocks(file: BinaryIO, name: str, options: ReadOptions) -> Iterator[Block]:
    source = Binary(file)
    kind, n_kept, n_deleted, n_points, n_constituents, comment = source.unpack(0, "Bx4H8x71s")
    if kind not in (1, 2) or not n_points or n_constituents > _MOST_CONSTITUENTS:
        raise ValueError("this is not a FOSS .nir or .cal file, or its start is damaged.")
    x_axis = _axis(source, n_points)
    record = _record(n_points)
    length = (n_kept + n_deleted) * record.itemsize
    records = np.frombuffer(source.read(_HEADER, length, "the samples"), record)
    # An index of 16 bytes a sample ends the file, if it has one.
    if source.size > _HEADER + length:
        source.check(_HEADER + length, 16 * len(records), "the index")
    n_more = (source.size - _HEADER - length - 16 * len(records)) // record.itemsize
    records = records[records["is_deleted"] == 0]
    if n_more > 0 or not 0 < len(records) == n_kept:
        raise damaged(
            f"it is said to hold {n_kept} samples, but has {len(records) + max(0, n_more)}"
        )

    labels: dict[str, Column] = {
        "sample": np.array(list(map(decoded, records["sample"]))),
        "product_code": records["product_code"].astype(np.int64),
        "time": np.array(list(map(_time, records["date"].tolist(), records["seconds"].tolist()))),
    }
    for key in _REMARKS:
        if any(cells := list(map(decoded, records[key]))):
            labels[key] = np.array(cells)
    titles = source.unpack(384, "16s" * n_constituents)
    names = distinct_names([*labels, *map(decoded, titles)])[len(labels) :]
    # Through their shortest spelling, single floats give back what was typed: 3.1, not 3.0999999.
    references = records["references"][:, :n_constituents].astype(str).astype(np.float64)
    if zeros := [title for title, has in zip(names, (references == 0).any(0), strict=True) if has]:
        warn(
            f"{name}: some values of {', '.join(map(repr, zeros))} are 0, which is also how this "
            "format marks a missing one. Leave those samples out unless their value is 0."
        )
    instrument, serial_number = source.unpack(130, "21s9s")
    info = stated(
        comment=decoded(comment),
        instrument=decoded(instrument),
        serial_number=decoded(serial_number),
        constituents=names,
        n_deleted=n_deleted,
    )
    meta = labels | dict(zip(names, references.T, strict=True))
    X = records["values"][:, :n_points].astype(np.float32)
    return split(X, x_axis, meta, About("nm", None, None, info))


def _record(n_points: int) -> np.dtype:
    names = [("sample", "S13"), ("number", "<u2"), ("is_deleted", "u1"), ("date", "<u2")]
    remarks = zip(_REMARKS, ("S9", "S50", "S50", "S51", "S32"), strict=True)
    rest = [("standardized", "<u2"), ("seconds", "<u4"), ("spare", "V38")]
    # A spectrum is padded to a multiple of 32 values.
    numbers = [("values", "<f4", (n_points + -n_points % 32,)), ("references", "<f4", (32,))]
    return np.dtype([*names, ("product_code", "<u2"), *remarks, *rest, *numbers])


def _axis(source: Binary, n_points: int) -> np.ndarray:
    """Return the wavelengths of the segments, such as those of two detectors, in turn."""
    n_segments, *counts, spacing = source.unpack(160, f"H{_MOST_SEGMENTS}H26xH")
    firsts, steps = source.array(204, "f4", 2 * _MOST_SEGMENTS, "the header").reshape(2, -1)
    if spacing != _EVENLY_SPACED:
        raise ValueError(
            "its wavelengths are those of a filter instrument, but only evenly spaced ones can be "
            "read. Export the spectra as text."
        )
    if n_segments > _MOST_SEGMENTS or sum(counts[:n_segments]) != n_points:
        raise damaged(f"the segments of its axis do not add up to its {n_points} points")
    segments = zip(counts[:n_segments], firsts.tolist(), steps.tolist(), strict=False)
    return np.concatenate([first + step * np.arange(count) for count, first, step in segments])


def _time(date: int, seconds: int) -> str:
    """Return the time of a scan or, from older programs, its day."""
    if seconds:
        return datetime.fromtimestamp(seconds, timezone.utc).isoformat()
    return iso_time(1980 + (date >> 9), date >> 5 & 15, date & 31, 0, 0)[:10]
