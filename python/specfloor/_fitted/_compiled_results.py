"""A calibration that is ready for new spectra: its predictions, its table and its drift."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._compiled import Notes, Operation, Program, Trouble
from .._data import Floats, Rows, Table, Unwrapped
from .._monitoring import Drift, Intervals, Watch, any_flag, student_quantile
from .._runtime import gathering, muted, name_rows
from ._ensemble import withhold
from ._model import Reading, likeliest


class CompiledResult(ABC):
    """Takes spectra that have passed the axis rule. It does not follow a later refit.

    Gaps that no step removes are an error, or if `lenient` give no prediction.
    """

    @abstractmethod
    def predict(self, spectra: Unwrapped, threads: int | None = None) -> NDArray[Any]:
        """Return what `predict` does."""

    def values(self, spectra: Unwrapped, threads: int | None = None) -> Floats:
        """Return a row for each spectrum: its predictions, or the probability of each class."""
        return self.predict(spectra, threads)

    @abstractmethod
    def table(self, spectra: Unwrapped, coverage: float | None, *, lenient: bool = False) -> Table:
        """Return `diagnose`, with ``low`` and ``high`` if there is a `coverage` and an interval."""

    @abstractmethod
    def drift(self, X: Floats, groups: Rows | None = None) -> Drift:
        """Judge at most some hundred spectra."""


@dataclass(eq=False)
class CompiledResponse(CompiledResult):
    """One response, or classes.

    `admission` is a screen for blanks, the steps before the corrections, and a second screen.
    """

    admission: Sequence[Operation]
    corrections: Sequence[Operation]
    model: Operation
    reading: Reading
    watch: Watch
    classes: NDArray[Any] | None = None
    intervals: Intervals | None = None
    gain: float = 1.0
    offset: float = 0.0

    def predict(self, spectra: Unwrapped, threads: int | None = None) -> NDArray[Any]:
        values = self.values(spectra, threads)
        return values[:, 0] if self.classes is None else likeliest(self.classes, values)

    def values(self, spectra: Unwrapped, threads: int | None = None) -> Floats:
        outputs, notes = self._whole.run(spectra, np.float64, threads)
        return self._judged(outputs, notes, 0, lenient=False)

    def table(self, spectra: Unwrapped, coverage: float | None, *, lenient: bool = False) -> Table:
        parts = []
        with gathering((math.prod(spectra.values.shape[:-1]),)) as gathered:
            for block in self._whole.blocks(spectra):
                prepared, values, spread = self._in_stages(block, gathered.start, lenient)
                columns = self.watch.columns(self.watch.correct(prepared), values, spread)
                parts.append((values, columns))
                gathered.start += len(values)
        values = np.concatenate([each for each, _ in parts])
        columns = {name: np.concatenate([each[name] for _, each in parts]) for name in parts[0][1]}
        if self.classes is not None:
            labels = likeliest(self.classes, values)
            return {"predicted": labels, "probability": values.max(axis=1), **columns}
        table = {"predicted": values[:, 0], **columns}
        if coverage is not None and self.intervals is not None:
            half = self.intervals.half_widths(table, self.watch.monitor.limits, coverage)
            table |= {"low": values[:, 0] - half, "high": values[:, 0] + half}
        return table

    def drift(self, X: Floats, groups: Rows | None = None) -> Drift:
        with muted():
            prepared, values, _ = self._in_stages(Unwrapped(X), 0, lenient=True)
        return self.watch.drift(self.watch.correct(prepared), values, groups)

    def prepared(self, spectra: Unwrapped) -> Floats:
        """Return the spectra as the model gets them, with no warning."""
        with muted():
            return self._in_stages(spectra, 0, lenient=False)[0]

    @cached_property
    def _whole(self) -> Program:
        return Program([*self.admission, *self.corrections, self.model], fold=True, widen=True)

    @cached_property
    def _stages(self) -> tuple[Program, Program | None, Program]:
        """`_whole`, cut before the steps that it folds, so that both ways give the same bits."""
        shared, folded = [*self.admission, *self.corrections], list[Operation]()
        while self.model.affine is not None and shared[-1].fold is not None:
            folded.insert(0, shared.pop())
        rest = Program(folded, widen=True) if folded else None
        return Program(shared, widen=True), rest, Program([*folded, self.model], fold=True)

    def _in_stages(
        self, spectra: Unwrapped, first_row: int, lenient: bool
    ) -> tuple[Floats, Floats, Floats]:
        """Return the spectra as the model gets them, its `values`, and its members' spread."""
        shared, rest, model = self._stages
        prepared, notes = shared.run(spectra)
        outputs = model.run(Unwrapped(prepared))[0]
        values, spread = (
            self._judged(outputs, notes, first_row, lenient),
            self.reading.spread(outputs),
        )
        return prepared if rest is None else rest.run(Unwrapped(prepared))[0], values, spread

    def _judged(
        self, outputs: Floats, notes: Notes | None, first_row: int, lenient: bool
    ) -> Floats:
        values = self.reading.columns(outputs)
        if (self.gain, self.offset) != (1, 0):
            values = self.gain * values + self.offset
        if notes is None:
            return withhold(values)
        last = len(self.admission) - 1
        blank = notes.having(Trouble.BLANK, 0) | notes.having(Trouble.BLANK, last)
        gaps = notes.having(Trouble.GAPS, 0) & np.isnan(values).any(axis=1) & ~blank
        if gaps.any() and not lenient:
            raise ValueError(
                f"X contains NaN or infinity, in {name_rows(first_row + np.flatnonzero(gaps))}. "
                "Leave out those spectra, or fill the gaps."
            )
        # The corrections are the model's own choice, so only the user's steps may warn.
        notes.only(last, ~(blank | gaps)).warn()
        return withhold(values, blank, gaps)


@dataclass(eq=False)
class CompiledResponses(CompiledResult):
    """Those of the `targets` that could not be fitted get NaN."""

    targets: Sequence[str]
    responses: Mapping[str, CompiledResult]

    def predict(self, spectra: Unwrapped, threads: int | None = None) -> Floats:
        found = {name: each.predict(spectra, threads) for name, each in self.responses.items()}
        return in_columns(self.targets, found)

    def table(self, spectra: Unwrapped, coverage: float | None, *, lenient: bool = False) -> Table:
        tables = {k: v.table(spectra, coverage, lenient=lenient) for k, v in self.responses.items()}
        columns = {f"{k}_{name}": each for k in tables for name, each in tables[k].items()}
        return columns | any_flag(tables)

    def drift(self, X: Floats, groups: Rows | None = None) -> Drift:
        found = [each.drift(X, groups) for each in self.responses.values()]
        return max(found, key=lambda each: each.score)


def in_columns(targets: Sequence[str], found: Mapping[str, Any]) -> Floats:
    """Return a column for each of `targets`, with NaN for those that are not `found`."""
    missing = np.full_like(next(iter(found.values())), np.nan)
    return np.stack([found.get(name, missing) for name in targets], axis=-1)


@dataclass(eq=False)
class CompiledTransfer(CompiledResult):
    """`primary` has the transfer among its steps.

    `errors` are those that the transfer adds, by the prefix of each response's columns.
    """

    primary: CompiledResult
    errors: Mapping[str, float]
    n_standards: int

    def predict(self, spectra: Unwrapped, threads: int | None = None) -> NDArray[Any]:
        return self.primary.predict(spectra, threads)

    def values(self, spectra: Unwrapped, threads: int | None = None) -> Floats:
        return self.primary.values(spectra, threads)

    def table(self, spectra: Unwrapped, coverage: float | None, *, lenient: bool = False) -> Table:
        table = self.primary.table(spectra, coverage, lenient=lenient)
        for prefix, error in self.errors.items():
            low, high = f"{prefix}low", f"{prefix}high"
            if coverage is not None and low in table:
                added = student_quantile(coverage, self.n_standards) * np.nan_to_num(error)
                middle = (table[low] + table[high]) / 2
                half = np.hypot((table[high] - table[low]) / 2, added)
                table[low], table[high] = middle - half, middle + half
        return table

    def drift(self, X: Floats, groups: Rows | None = None) -> Drift:
        return self.primary.drift(X, groups)
