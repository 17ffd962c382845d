"""A Parquet file as the data frame that was saved in it: with its index, and that in front.

pandas stores an index behind the other columns and, if it steps evenly, in the footer alone.
"""

import json
import re
from collections.abc import Iterable, Iterator
from typing import Any, BinaryIO

import numpy as np

from ..._runtime import require
from ._binary import unreadable_as

_UNNAMED = re.compile(r"__index_level_\d+__|__null_dask_index__")


class Frame:
    def __init__(self, file: BinaryIO) -> None:
        parquet = require("pyarrow.parquet", "files", "Reading a Parquet file")
        import pyarrow as pa

        with unreadable_as(".parquet"):
            self._file = parquet.ParquetFile(file, page_checksum_verification=True)
            stored = self._file.schema_arrow
            self.n_rows: int = self._file.metadata.num_rows
            self.stored_names: list[str] = stored.names
        self.metadata: dict[bytes, bytes] = stored.metadata or {}
        index, self._range = _index(self.metadata.get(b"pandas"), self.stored_names, self.n_rows)
        self._order = [*index, *(at for at in range(len(stored)) if at not in index)]
        fields = [stored.field(at) for at in self._order]
        if self._range is not None:
            fields.insert(0, pa.field(self._range[0], pa.int64()))
        self.unnamed = [at for at, each in enumerate(fields) if _UNNAMED.fullmatch(each.name)]
        for at in self.unnamed:
            fields[at] = fields[at].with_name("index")
        self.schema = pa.schema(fields)
        self.names: list[str] = self.schema.names
        kinds, types = list(enumerate(self.schema.types)), pa.types
        self.numeric = [at for at, t in kinds if types.is_floating(t) or types.is_integer(t)]
        self.nested = [at for at, t in kinds if types.is_nested(t)]

    def batches(self, size: int) -> Iterator[Any]:
        import pyarrow as pa

        n_read = 0
        with unreadable_as(".parquet"):
            for batch in self._file.iter_batches(size, use_threads=False):
                stored = batch.columns
                columns = [stored[at] for at in self._order]
                if self._range is not None:
                    part = self._range[1][n_read : n_read + len(batch)]
                    columns.insert(0, pa.array(np.arange(part.start, part.stop, part.step)))
                n_read += len(batch)
                yield pa.RecordBatch.from_arrays(columns, self.names)

    def places(self, stored: Iterable[int]) -> list[int]:
        """Return where the columns are that the file has at the places `stored`."""
        place = {at: new for new, at in enumerate(self._order, self._range is not None)}
        return [place[at] for at in stored]

    def other_columns(self, read: Iterable[int]) -> Iterator[str]:
        others = {*range(len(self.names))} - {*read}
        yield from (f"the column {self.names[at]!r}" for at in sorted(others))


def _index(
    described: bytes | None, names: list[str], n_rows: int
) -> tuple[list[int], tuple[str, range] | None]:
    """Return the columns of the index, or its name and range unless that only counts the rows."""
    try:
        levels = json.loads(described or "{}").get("index_columns", [])
        if len(levels) != 1 or not isinstance(level := levels[0], dict):
            return list(dict.fromkeys(names.index(each) for each in levels if each in names)), None
        name, numbers = level["name"], range(level["start"], level["stop"], level["step"])
        # The parts of a partitioned table each carry the range of the whole.
        if len(numbers) != n_rows or (name is None and numbers == range(n_rows)):
            return [], None
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError):
        return [], None
    return [], ("__index_level_0__" if name is None else str(name), numbers)
