"""Make one table of spectra that come from several files, or each with an axis of its own."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .._data import describe_axis, is_same_axis, same_unit
from .._runtime import warn
from ._blocks import About, Block, Column, block_rows, join
from ._files import file_blocks
from ._options import ReadOptions
from ._sources import Listed
from ._text._axis import check_stackable

# What `info` says of a lone spectrum tells it from the others in a folder.
_OWN_SETTINGS = ("name", "time")
_SUM_PEAKS = (
    "Pass resample=True for a channel at every peak's position, or give resample= an axis to sum "
    "the peaks into its channels."
)


class Piece(NamedTuple):
    """A block, and where it is from."""

    block: Block
    path: Path
    start: int
    """How many spectra of its file come before it."""
    is_small: bool
    """Whether it is worth joining to its neighbours."""

    def __str__(self) -> str:
        return f"spectrum {self.start + 1} of {self.path}" if self.start else str(self.path)


def pieces_of_file(path: Path, options: ReadOptions) -> Iterator[Piece]:
    start = 0
    for block, kind in file_blocks(path, options):
        yield Piece(block, path, start, kind.ragged)
        start += len(block.X)


def pieces_of_files(
    files: list[Listed], pieces_of: Callable[[Path], Iterator[Piece]]
) -> Iterator[Piece]:
    """Yield the blocks of each file, with its name as a label."""
    own: list[str] | None = None
    for index, (path, name, stated) in enumerate(files):
        for piece in pieces_of(path):
            X, _, labels, done, about = piece.block
            if own is None:
                own = [key for key in _OWN_SETTINGS if key in about.info and key not in labels]
            key = "file"
            while key in labels:
                key = f"source_{key}"
            shared = stated
            if name is not None:
                shared = {key: name, **{each: str(about.info.get(each, "")) for each in own}}
            meta: dict[str, Column] = {each: [value] * len(X) for each, value in shared.items()}
            block = piece.block._replace(
                meta=meta | labels,
                done=(index + done) / len(files),
                about=about if len(files) == 1 else about._replace(map_shape=None),
            )
            yield piece._replace(block=block, is_small=True)


def stacked(pieces: Iterable[Piece]) -> Iterator[Block]:
    """Yield blocks of the usual size, all on the first one's axis and with its labels."""
    waiting: list[Block] = []
    n_waiting = 0
    for piece in on_one_axis(alike(pieces)):
        if not piece.is_small:
            yield piece.block
            continue
        if n_waiting >= block_rows(piece.block.X.shape[1]):
            yield join(waiting)
            waiting, n_waiting = [], 0
        waiting.append(piece.block)
        n_waiting += len(piece.block.X)
    if waiting:
        yield join(waiting)._replace(done=1.0)


def alike(pieces: Iterable[Piece]) -> Iterator[Piece]:
    """Check that all have the same labels and units, and keep the settings that they share."""
    rest = iter(pieces)
    first = next(rest)
    yield first
    about = first.block.about
    for piece in rest:
        if set(piece.block.meta) != set(first.block.meta):
            raise ValueError(
                f"{piece} has the labels {list(piece.block.meta)}, but {first} has "
                f"{list(first.block.meta)}. Read the files apart, or give their columns the same "
                "names."
            )
        about = _in_common(about, piece, first)
        yield piece._replace(block=piece.block._replace(about=about))


def on_one_axis(pieces: Iterator[Piece]) -> Iterator[Piece]:
    first = next(pieces)
    if not first.block.X.shape[1]:
        raise ValueError(f"{first}: its first spectrum has no points. {_SUM_PEAKS}")
    yield first
    low = high = first.block.positions
    for piece in pieces:
        x_axis = piece.block.positions
        # An axis between those that have passed needs no check, and no warning of its own.
        if len(x_axis) != len(low) or not ((low <= x_axis) & (x_axis <= high)).all():
            _check_axis(piece, first)
            low, high = np.minimum(low, x_axis), np.maximum(high, x_axis)
        yield piece._replace(block=piece.block._replace(x_axis=first.block.x_axis))


def is_peak_list(block: Block) -> bool:
    return bool(block.about.info.get("centroided")) or not block.X.shape[1]


def is_on_axis(block: Block, x_axis: np.ndarray) -> bool:
    """Apply the axis rule, but not to a list of peaks: their distance is no channel spacing."""
    same = np.array_equal if is_peak_list(block) else is_same_axis
    return bool(same(block.positions, x_axis))


def _check_axis(piece: Piece, first: Piece) -> None:
    new, old = piece.block.positions, first.block.positions
    if is_peak_list(piece.block) or is_peak_list(first.block):
        raise ValueError(
            f"{piece} has other peaks than {first}: {describe_axis(new)}, against "
            f"{describe_axis(old)}. {_SUM_PEAKS}"
        )
    remedy = "Pass resample=True to put all on one axis, or read them apart."
    check_stackable(new, old, subject=str(piece), owner=f"the axis of {first}", remedy=remedy)


def check_same_unit(piece: Piece, first: Piece) -> None:
    new, old = piece.block.about.x_unit, first.block.about.x_unit
    if not same_unit(new, old):
        raise ValueError(f"The axis of {piece} is in {new}, but that of {first} is in {old}.")


def _in_common(about: About, piece: Piece, first: Piece) -> About:
    """Return what holds for the spectra so far, and also for `piece`."""
    new = piece.block.about
    if new is about:
        return about
    check_same_unit(piece, first)
    y_unit = about.y_unit
    if not same_unit(new.y_unit, y_unit):
        warn(f"{piece} holds {new.y_unit}, but {first} holds {y_unit}. They are read as they are.")
        y_unit = None
    info = {key: value for key, value in about.info.items() if new.info.get(key) == value}
    return about._replace(y_unit=y_unit, info=info)
