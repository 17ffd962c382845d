"""Read many files, and pass over those that are damaged or unlike the others.

A file may fail in its last line, and only all the files together show which axis is the odd one.
So each is read once into a scratch file, and the good ones are then played back.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from pathlib import Path
from typing import IO

import numpy as np

from .._runtime import muted
from ._blocks import Block
from ._common_axis import check_overlap, resampled
from ._options import ReadOptions
from ._stack import Piece, alike, on_one_axis, pieces_of_file

SkipReport = Callable[[Path, Exception], object]
BlockCheck = Callable[[Block], object]


class GoodFiles:
    """The files that can be read whole, pass `check`, and are like most others."""

    def __init__(
        self,
        paths: Iterable[Path],
        scratch: IO[bytes],
        options: ReadOptions,
        skip: SkipReport,
        check: BlockCheck | None,
    ) -> None:
        self._scratch, self._options = scratch, options
        self._stored: dict[Path, list[tuple[int, Piece]]] = {}
        """Each file's pieces without their numbers, and where those are in the scratch file."""
        for path in dict.fromkeys(paths):
            try:
                self._stored[path] = list(map(self._store, self._checked(path, check)))
            except ValueError as error:
                skip(path, error if str(path) in str(error) else ValueError(f"{path}: {error}"))
            except OSError as error:
                # Any other is about the scratch file, and no fault of this one.
                if error.filename is None or Path(error.filename).parent != path.parent:
                    raise
                skip(path, error)
        if not self._stored:
            raise ValueError("None of the files could be read.")
        typical = self._typical()
        for path in list(self._stored):
            try:
                self._compare(next(self.pieces(path)), typical)
            except ValueError as error:
                del self._stored[path]
                skip(path, error)

    def __contains__(self, path: Path) -> bool:
        return path in self._stored

    def pieces(self, path: Path) -> Iterator[Piece]:
        for offset, piece in self._stored[path]:
            self._scratch.seek(offset)
            X, x_axis = (np.lib.format.read_array(self._scratch) for _ in range(2))
            own_axis = None if piece.block.x_axis is None else x_axis
            yield piece._replace(block=piece.block._replace(X=X, x_axis=own_axis))

    def _checked(self, path: Path, check: BlockCheck | None) -> Iterator[Piece]:
        options = self._options
        if options.resample is True:
            yield from alike(pieces_of_file(path, options))
            return
        pieces = pieces_of_file(path, options)
        if options.resample is not False:
            pieces = resampled(lambda: pieces_of_file(path, options), options.resample)
        for piece in on_one_axis(alike(pieces)):
            if check is not None and piece.start == 0:
                check(piece.block)
            yield piece

    def _store(self, piece: Piece) -> tuple[int, Piece]:
        offset, block = self._scratch.seek(0, 2), piece.block
        for array in (block.X, block.positions):
            np.lib.format.write_array(self._scratch, array, allow_pickle=False)
        nothing = np.empty(0)
        rest = block._replace(X=nothing, x_axis=None if block.x_axis is None else nothing)
        return offset, piece._replace(block=rest)

    def _typical(self) -> Piece:
        """Return a piece with the commonest labels and axis. In a tie, a longer axis is whole."""
        groups: dict[Hashable, list[tuple[float, int, Path]]] = defaultdict(list)
        for path in self._stored:
            block = next(self.pieces(path)).block
            x_axis = block.positions
            # Rounded, since axes that differ a little are still one by the axis rule.
            span = len(x_axis), *(f"{end:.3g}" for end in (*x_axis[:1], *x_axis[-1:]))
            key = frozenset(block.meta), block.about.x_unit, self._options.resample is True or span
            groups[key].append((float(x_axis.sum()), len(x_axis), path))
        largest = max(groups.values(), key=lambda group: (len(group), group[0][1]))
        return next(self.pieces(sorted(largest)[len(largest) // 2][-1]))

    def _compare(self, piece: Piece, typical: Piece) -> None:
        with muted():
            pair = list(alike([typical, piece]))
            if self._options.resample is True:
                check_overlap(piece, typical)
            else:
                list(on_one_axis(iter(pair)))
