"""Parquet, through pyarrow: a spectrum a row, with the channels named by their axis.

A table of any other layout is handed to the reader of text, so that one set of rules decides what
its columns are, and a frame reads alike from either.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any, BinaryIO

import numpy as np

from ..._runtime import atomic_write, check_choice, muted, require
from .._blocks import NOTHING_KNOWN, Block, Column, as_text, block_rows, spool
from .._labels import as_array, distinct_names
from .._maps import with_map_shape
from .._options import ReadOptions
from .._tables import quoted
from .._text import RowLayout, first_rows, layout_of, text_blocks
from .._text._axis import is_counter, is_nearly_ordered, is_ordered
from .._unread import note_unread
from ._about_json import KEY, from_json, to_json
from ._binary import damaged, unreadable_as
from ._named_arrays import column_indices, stored_labels
from ._parquet_frame import Frame

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
# Each column of each group has a record in the footer, so groups are larger than blocks.
_BLOCKS_A_GROUP = 16


def parquet_blocks(file: BinaryIO, name: str, options: ReadOptions) -> Iterator[Block]:
    frame = Frame(file)
    blocks = _table_blocks(frame, name, options)
    # Our own files state their shape.
    return blocks if KEY.encode() in frame.metadata else with_map_shape(blocks, name)


def _table_blocks(frame: Frame, name: str, options: ReadOptions) -> Iterator[Block]:
    names, count = frame.names, frame.n_rows
    if count < 1:
        raise ValueError("the table has no rows.")
    channels = [at for at in frame.numeric if _NUMBER.fullmatch(names[at])]
    stored = frame.metadata.get(KEY.encode())
    about = from_json(stored, count) if stored else NOTHING_KNOWN
    if stored and options.layout is None:
        options = replace(options, layout="rows")
    if frame.nested and len(channels) < 2:
        blocks = _from_lists(frame, options)
    elif _is_wide(frame, channels, name, options):
        labels = sorted({*range(len(names))} - {*channels, *frame.nested})
        if options.columns is not None:
            channels = frame.places(column_indices(options.columns, frame.stored_names))
            for at in channels:
                check_choice("columns", names[at], [n for n in names if _NUMBER.fullmatch(n)])
        note_unread(frame.other_columns([*labels, *channels]))
        x_axis = np.array([float(names[at]) for at in channels]) if options.has_axis else None
        blocks = _from_rows(frame, channels, labels, x_axis)
    else:
        with TemporaryFile() as text:
            size = _write_text(frame, frame.batches(block_rows(len(names))), text)
            yield from text_blocks(text, name, size, _as_written(frame, options))  # type: ignore[arg-type]
        return
    n_read = 0
    for block in blocks:
        n_read += len(block.X)
        yield block._replace(done=n_read / count, about=about)
    if n_read != count:
        raise damaged(f"it has {n_read:,} of its {count:,} rows")


def plain_rows(file: BinaryIO) -> Iterator[Iterable[object]]:
    """Yield the names of the columns, and then each row as Python's objects."""
    frame = Frame(file)
    yield frame.names
    for batch in frame.batches(1 << 16):
        with unreadable_as(".parquet"):
            columns = [column.to_pylist() for column in batch.columns]
        yield from zip(*columns, strict=True)


def _is_wide(frame: Frame, channels: list[int], name: str, options: ReadOptions) -> bool:
    """Tell whether the columns that are named by numbers are the channels."""
    if options.layout is not None or options.axis_column is not None or len(channels) < 2:
        return options.layout == "rows" and bool(channels)
    if not is_ordered(np.array([float(frame.names[at]) for at in channels])):
        return False
    # One of the first columns could be the axis of spectra that are named by numbers.
    first = [at for at in frame.numeric if at <= channels[0]][:3]
    batch = next(frame.batches(first_rows(len(frame.names))), None)
    if batch is None:
        raise damaged(f"it has none of its {frame.n_rows:,} rows")
    columns = zip(first, map(np.asarray, _labels(batch, first).values()), strict=True)
    rivals = {at: column for at, column in columns if is_nearly_ordered(column.astype(float))}
    if not rivals or frame.nested or not options.has_axis or frame.n_rows < 3:
        return True

    def as_text_would() -> bool:
        size = _write_text(frame, [batch], text := BytesIO()) * frame.n_rows // len(batch)
        unchosen = replace(_as_written(frame, options), columns=None)
        return isinstance(layout_of(text, name, size, unchosen), RowLayout)

    try:
        with muted():
            is_wide = as_text_would()
    except ValueError:
        # Row numbers, or a first channel in order, are too little to refuse a table for.
        return all(at == channels[0] or is_counter(column) for at, column in rivals.items())
    # Once more, for its warnings. Those of the other layouts come as the text is read.
    return is_wide and as_text_would()


def _labels(batch: Any, columns: list[int]) -> dict[str, Column]:
    names = batch.schema.names
    with unreadable_as(".parquet"):
        arrays = [batch.column(at).to_numpy(zero_copy_only=False) for at in columns]
    values = [as_array(as_text(a)) if a.dtype.kind == "O" else a.copy() for a in arrays]
    return dict(zip(distinct_names(names[at] for at in columns), values, strict=True))


def _from_rows(
    frame: Frame, channels: list[int], labels: list[int], x_axis: np.ndarray | None
) -> Iterator[Block]:
    kinds = frame.schema.types
    dtype = np.float32 if all(str(kinds[at]) == "float" for at in channels) else np.float64
    for batch in frame.batches(4 * block_rows(len(channels))):
        columns = [batch.column(at).to_numpy(zero_copy_only=False) for at in channels]
        X = np.ascontiguousarray(np.array(columns, dtype).T)
        yield Block(X, x_axis, _labels(batch, labels))


def _from_lists(frame: Frame, options: ReadOptions) -> Iterator[Block]:
    """Yield the spectra of a column that holds a list of numbers in each row."""
    names, nested = frame.names, frame.nested
    chosen = nested
    if options.columns is not None:
        chosen = frame.places(column_indices(options.columns, frame.stored_names))
    if len(chosen) != 1 or chosen[0] not in nested:
        listed = ", ".join(repr(names[at]) for at in nested)
        raise ValueError(f"the spectra could be the lists in {listed}. Choose one with columns=.")
    labels = [at for at in range(len(names)) if at not in nested]
    note_unread(frame.other_columns([*labels, *chosen]))
    for batch in frame.batches(1024):
        with unreadable_as(".parquet"):
            lists = batch.column(chosen[0])
            lengths = {len(row) if row.is_valid else 0 for row in lists}
            values = lists.flatten().to_numpy(zero_copy_only=False)
        if len(lengths) > 1 or not values.size or values.dtype.kind not in "fiu":
            raise ValueError(f"the rows of {names[chosen[0]]!r} are not equally many numbers.")
        X = values.astype(np.result_type(values.dtype, np.float32)).reshape(len(lists), -1)
        yield Block(X, None, _labels(batch, labels))


def _as_written(frame: Frame, options: ReadOptions) -> ReadOptions:
    """Return the options for the table as text, where the index has moved to the front."""

    def moved(column: Any) -> Any:
        is_stored = isinstance(column, int) and column <= len(frame.stored_names)
        return frame.places([column - 1])[0] + 1 if is_stored else column

    return replace(
        options,
        separator=",",
        decimal=None,
        encoding="utf-8",
        axis_column=moved(options.axis_column),
        columns=options.columns and list(map(moved, options.columns)),
    )


def _write_text(frame: Frame, batches: Iterable[Any], text: IO[bytes]) -> int:
    """Write the table as pandas would, and return its size."""
    import pyarrow as pa
    from pyarrow import csv

    names = ["" if at in frame.unnamed else name for at, name in enumerate(frame.names)]
    text.write(",".join(quoted(name, ",") for name in names).encode() + b"\n")
    for batch in batches:
        with unreadable_as(".parquet"):
            # As doubles, single floats keep their exact values in text.
            columns = [
                c.cast("float64") if pa.types.is_floating(c.type) else c for c in batch.columns
            ]
            csv.write_csv(
                pa.table(columns, frame.names), text, csv.WriteOptions(include_header=False)
            )
    size = text.tell()
    text.seek(0)
    return size


def write_parquet(path: Path, blocks: Iterable[Block]) -> None:
    """Write the spectra as they come. A label's type is only known once all have been seen."""
    parquet = require("pyarrow.parquet", "files", "Writing a Parquet file")
    import pyarrow as pa

    with TemporaryFile() as spectra, atomic_write(path) as file:
        rest, dtype, n_channels = spool(spectra, blocks)
        labels = stored_labels(rest)
        channels = [np.format_float_positional(x, trim="-") for x in _positions(rest, n_channels)]
        for label in filter(_NUMBER.fullmatch, labels):
            raise ValueError(f"A label named {label!r} would be read back as a channel. Rename it.")
        # Given NumPy's text, pyarrow would end each label at a NUL.
        arrays = [
            pa.array(c.tolist(), pa.string()) if c.dtype.kind in "UO" else pa.array(c)
            for c in labels.values()
        ]
        kinds = [*(array.type for array in arrays), *[pa.from_numpy_dtype(dtype)] * n_channels]
        schema = pa.schema(
            zip([*labels, *channels], kinds, strict=True), {KEY: to_json(rest.about)}
        )
        size = _BLOCKS_A_GROUP * block_rows(n_channels)
        spectra.seek(0)
        with parquet.ParquetWriter(
            file, schema, use_dictionary=False, write_statistics=False, write_page_checksum=True
        ) as writer:
            for start in range(0, len(rest.X), size):
                count = min(size, len(rest.X) - start)
                X = np.frombuffer(spectra.read(count * n_channels * dtype.itemsize), dtype)
                columns = [array[start : start + count] for array in arrays]
                columns += map(pa.array, X.reshape(count, n_channels).T.copy())
                writer.write_table(pa.Table.from_arrays(columns, schema=schema))


def _positions(rest: Block, n_channels: int) -> np.ndarray:
    return np.arange(float(n_channels)) if rest.x_axis is None else rest.x_axis
