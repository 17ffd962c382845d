"""Merged ranges, whose value a sheet stores in the first cell only."""

from collections.abc import Iterable

from .._blocks import Block, as_text
from ._writer import MOST_COLUMNS


class Merged:
    """The ranges of a sheet, each as its left, top, right and bottom, counted from 1."""

    def __init__(self, ranges: Iterable[tuple[int, ...]]) -> None:
        self._waiting = sorted(ranges, key=lambda corners: corners[1], reverse=True)
        self._open: list[tuple[int, int, int, object]] = []
        self.numbers: dict[float, tuple[int, int]] = {}
        """The row and column of each number that was repeated."""

    def filled(self, row: int, cells: list[object]) -> list[object]:
        """Give each cell of a row the value that it shows. The rows must come in order."""
        self._open = [each for each in self._open if each[2] >= row]
        if not self._open and not (self._waiting and self._waiting[-1][1] <= row):
            return cells
        n_filled = sum(cell not in (None, "") for cell in cells)
        while self._waiting and self._waiting[-1][1] <= row:
            left, _, right, bottom = self._waiting.pop()
            value = cells[left - 1] if left <= len(cells) else None
            # What is alone in its row is a title, and would pass for a line of names.
            if value not in (None, "") and (left == right or n_filled > 1):
                self._open.append((left, min(right, MOST_COLUMNS), bottom, value))
                if (number := _number(str(value))) is not None:
                    self.numbers.setdefault(number, (row, left))
        for left, right, _, value in self._open if n_filled else ():
            cells.extend([None] * (right - len(cells)))
            cells[left - 1 : right] = [value] * (right - left + 1)
        return cells

    def forget_labels(self, block: Block) -> None:
        """Drop the numbers that label several spectra, as a reference value for replicates does."""
        for column in block.meta.values() if self.numbers else ():
            for cell in set(as_text(column)):
                if (number := _number(cell)) is not None:
                    self.numbers.pop(number, None)


def _number(cell: str) -> float | None:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return None
