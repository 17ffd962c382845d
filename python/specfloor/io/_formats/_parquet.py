"""Parquet, through pyarrow: a spectrum a row, with the channels named by their axis.

A table of any other layout is handed to the reader of text, so that one set of rules decides what
its columns are.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any, BinaryIO

import numpy as np

from ..._runtime import atomic_write, check_choice, require
from .._blocks import NOTHING_KNOWN, Block, Column, as_text, block_rows, spool
from .._labels import distinct_names
from .._options import ReadOptions
from .._text import text_blocks
from .._text._axis import is_counter, is_ordered
from ._about import KEY, from_json, to_json
from ._binary import damaged, unreadable_as
from ._matrices import column_indices, stored_labels

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
# Each column of each group has a record in the footer, so groups are larger than blocks.
_BLOCKS_A_GROUP = 16


def parquet_blocks(file: BinaryIO, name: str, options: ReadOptions) -> Iterator[Block]:
    parquet = require("pyarrow.parquet", "files", "Reading a Parquet file")
    from pyarrow import types

    with unreadable_as(".parquet"):
        table = parquet.ParquetFile(file, page_checksum_verification=True)
        schema, count = table.schema_arrow, table.metadata.num_rows
        names, kinds, stored = schema.names, schema.types, (schema.metadata or {}).get(KEY.encode())
    if count < 1:
        raise ValueError("the table has no rows.")
    numeric = [at for at, t in enumerate(kinds) if types.is_floating(t) or types.is_integer(t)]
    nested = [at for at, kind in enumerate(kinds) if types.is_nested(kind)]
    channels = [at for at in numeric if _NUMBER.fullmatch(names[at])]
    about = from_json(stored, count) if stored else NOTHING_KNOWN
    if nested and len(channels) < 2:
        blocks = _from_lists(table, nested, options)
    elif _is_wide(table, channels, numeric, options.layout or ("rows" if stored else None)):
        labels = [at for at in range(len(names)) if at not in channels and at not in nested]
        if options.columns is not None:
            channels = column_indices(options.columns, names)
            for at in channels:
                check_choice("columns", names[at], [n for n in names if _NUMBER.fullmatch(n)])
        x_axis = np.array([float(names[at]) for at in channels]) if options.has_axis else None
        blocks = _from_rows(table, channels, labels, x_axis)
    else:
        yield from _as_text(table, name, options)
        return
    n_read = 0
    for block in blocks:
        n_read += len(block.X)
        yield block._replace(done=n_read / count, about=about)
    if n_read != count:
        raise damaged(f"it has {n_read:,} of its {count:,} rows")


def _is_wide(table: Any, channels: list[int], numeric: list[int], layout: str | None) -> bool:
    """Tell whether the columns that are named by numbers are beyond doubt the channels."""
    if layout is not None or len(channels) < 2:
        return layout == "rows" and bool(channels)
    positions = np.array([float(table.schema_arrow.names[at]) for at in channels])
    # A column before them could be the axis of spectra that are named by numbers.
    before = [at for at in numeric if at < channels[0]][:2]
    batch = next(_batches(table, 256), None) if before else None
    columns = () if batch is None else _labels(batch, before).values()
    rivals = [c for c in map(np.asarray, columns) if is_ordered(c) and not is_counter(c)]
    return is_ordered(positions) and not rivals


def _batches(table: Any, size: int) -> Iterator[Any]:
    with unreadable_as(".parquet"):
        yield from table.iter_batches(size, use_threads=False)


def _labels(batch: Any, columns: list[int]) -> dict[str, Column]:
    names = [re.sub(r"^__index_level_\d+__$", "index", batch.schema.names[at]) for at in columns]
    with unreadable_as(".parquet"):
        arrays = [batch.column(at).to_numpy(zero_copy_only=False) for at in columns]
    values = [np.array(as_text(a), str) if a.dtype.kind == "O" else a.copy() for a in arrays]
    return dict(zip(distinct_names(names), values, strict=True))


def _from_rows(
    table: Any, channels: list[int], labels: list[int], x_axis: np.ndarray | None
) -> Iterator[Block]:
    kinds = table.schema_arrow.types
    dtype = np.float32 if all(str(kinds[at]) == "float" for at in channels) else np.float64
    for batch in _batches(table, 4 * block_rows(len(channels))):
        columns = [batch.column(at).to_numpy(zero_copy_only=False) for at in channels]
        X = np.ascontiguousarray(np.array(columns, dtype).T)
        yield Block(X, x_axis, _labels(batch, labels))


def _from_lists(table: Any, nested: list[int], options: ReadOptions) -> Iterator[Block]:
    """Yield the spectra of a column that holds a list of numbers in each row."""
    names = table.schema_arrow.names
    chosen = nested if options.columns is None else column_indices(options.columns, names)
    if len(chosen) != 1 or chosen[0] not in nested:
        listed = ", ".join(repr(names[at]) for at in nested)
        raise ValueError(f"the spectra could be the lists in {listed}. Choose one with columns=.")
    labels = [at for at in range(len(names)) if at not in nested]
    for batch in _batches(table, 1024):
        with unreadable_as(".parquet"):
            lists = batch.column(chosen[0])
            lengths = {len(row) if row.is_valid else 0 for row in lists}
            values = lists.flatten().to_numpy(zero_copy_only=False)
        if len(lengths) > 1 or not values.size or values.dtype.kind not in "fiu":
            raise ValueError(f"the rows of {names[chosen[0]]!r} are not equally many numbers.")
        X = values.astype(np.result_type(values.dtype, np.float32)).reshape(len(lists), -1)
        yield Block(X, None, _labels(batch, labels))


def _as_text(table: Any, name: str, options: ReadOptions) -> Iterator[Block]:
    import pyarrow as pa
    from pyarrow import csv

    with TemporaryFile() as text:
        with unreadable_as(".parquet"):
            # As doubles, single floats keep their exact values in text.
            fields = (
                (f.name, pa.float64() if pa.types.is_floating(f.type) else f.type)
                for f in table.schema_arrow
            )
            schema = pa.schema(fields)
            for index, batch in enumerate(table.iter_batches(block_rows(len(schema)))):
                part = pa.Table.from_batches([batch]).cast(schema)
                csv.write_csv(part, text, csv.WriteOptions(include_header=index == 0))
        size = text.tell()
        text.seek(0)
        plain = replace(options, separator=",", decimal=None, encoding="utf-8")
        yield from text_blocks(text, name, size, plain)  # type: ignore[arg-type]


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
        arrays = [pa.array(column) for column in labels.values()]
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
