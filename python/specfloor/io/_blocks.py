"""The unit in which every format is read and written, so that no file need fit in memory."""

import math
from collections.abc import Iterable, Iterator, Mapping
from types import MappingProxyType
from typing import IO, Any, NamedTuple

import numpy as np

from .._data import Spectra
from .._runtime import warn
from ._labels import Column as Column, typed

BLOCK_VALUES = 1 << 19
# `read` maps a cube of this size into memory, rather than loading it.
MAPPED_BYTES = 1 << 28


class About(NamedTuple):
    """What holds for a whole source: the fields of `Spectra` with these names."""

    x_unit: str | None = None
    y_unit: str | None = None
    map_shape: tuple[int, ...] | None = None
    info: Mapping[str, Any] = MappingProxyType({})


NOTHING_KNOWN = About()


class Block(NamedTuple):
    """Consecutive spectra of one source."""

    X: np.ndarray
    x_axis: np.ndarray | None
    meta: dict[str, Column]
    done: float = 1.0
    """The fraction of the source that has been read."""
    about: About = NOTHING_KNOWN

    @property
    def positions(self) -> np.ndarray:
        """The axis or, without one, the numbers of the channels."""
        return np.arange(float(self.X.shape[1])) if self.x_axis is None else self.x_axis

    def to_spectra(self, labels: bool = True) -> Spectra:
        """Return these spectra, with their `labels` or without. Part of a map has no shape."""
        meta = {name: typed(cells) for name, cells in self.meta.items()} if labels else {}
        about = self.about
        if math.prod(about.map_shape or ()) != len(self.X):
            about = about._replace(map_shape=None)
        return Spectra(self.X, self.x_axis, meta, **about._asdict())


def block_rows(n_channels: int) -> int:
    """Return the number of spectra in a block."""
    return max(1, BLOCK_VALUES // max(1, n_channels))


def split(
    X: np.ndarray,
    x_axis: np.ndarray | None,
    meta: Mapping[str, Column],
    about: About = NOTHING_KNOWN,
) -> Iterator[Block]:
    """Yield at least one block."""
    size = block_rows(X.shape[1])
    for start in range(0, max(1, len(X)), size):
        rows = slice(start, start + size)
        part = {name: column[rows] for name, column in meta.items()}
        yield Block(X[rows], x_axis, part, min(1.0, rows.stop / max(1, len(X))), about)


def join(blocks: Iterable[Block]) -> Block:
    """Return one block of `blocks`, which share an axis and the names of their labels."""
    parts = list(blocks)
    if len(parts) == 1:
        return parts[0]
    meta = {name: _join_columns([part.meta[name] for part in parts]) for name in parts[0].meta}
    X = np.concatenate([part.X for part in parts])
    return parts[0]._replace(X=X, meta=meta, done=parts[-1].done, about=parts[-1].about)


def spool(file: IO[bytes], blocks: Iterable[Block]) -> tuple[Block, np.dtype, int]:
    """Write the bare values, and return the rest, their type and the number of channels.

    The rest is a block without channels. The type is that of the first block.
    """
    rest: list[Block] = []
    for block in blocks:
        if not rest:
            dtype, n_channels = block.X.dtype, block.X.shape[1]
        values = np.ascontiguousarray(block.X, dtype)
        if dtype != block.X.dtype and not np.array_equal(values, block.X, equal_nan=True):
            warn("The first spectra are in single precision, so later ones are rounded to that.")
        file.write(values.reshape(-1).view(np.uint8).data)
        rest.append(block._replace(X=np.empty((len(block.X), 0))))
    return join(rest), dtype, n_channels


def as_text(column: Column) -> list[str]:
    """Return the cells of `column`; a missing value gives an empty one."""
    if isinstance(column, list):
        return column
    cells = (cell.decode(errors="replace") if isinstance(cell, bytes) else cell for cell in column)
    return ["" if _is_missing(cell) else str(cell) for cell in cells]


def _is_missing(cell: object) -> bool:
    return not isinstance(cell, str) and (cell is None or str(cell) in ("nan", "NaT", "<NA>"))


def _join_columns(columns: list[Column]) -> Column:
    if all(isinstance(column, np.ndarray) for column in columns):
        return np.concatenate(columns)
    return [cell for column in columns for cell in as_text(column)]
