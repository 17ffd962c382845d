"""A list of operations, applied to an array of any size and layout in bounded memory."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._batch import blocks_of, fits_core
from .._data import Mask, Rows, Unwrapped, is_lazy
from .._runtime import gathering, name_spectra, thread_count
from ._operation import Operation, Trouble, chain, flags, linear, prepare

_BLOCK_VALUES = 2**20
_FEWEST_ROWS = 64
# The core starts no thread for fewer values, so they need not be counted.
_VALUES_FOR_THREADS = 2**15


def block_rows(n_channels: int) -> int:
    """Return how many spectra Python handles at a time."""
    return max(_BLOCK_VALUES // max(n_channels, 1), _FEWEST_ROWS)


@dataclass(frozen=True, slots=True)
class Notes:
    """What the operations of one run found in its spectra."""

    operations: Sequence[Operation]
    n_spectra: int
    entries: Rows
    """A row for each note: the operation's position, the spectrum's row, and a code."""

    def having(self, trouble: Trouble, position: int) -> Mask:
        """Flag the spectra in which the operation at `position` found `trouble`."""
        positions, rows, codes = self.entries.T
        here = positions == position % len(self.operations)
        return flags(rows[here & (codes == trouble)], self.n_spectra)

    def only(self, before: int, spectra: Mask) -> "Notes":
        """Return the notes on some `spectra` from the operations `before` that position."""
        is_kept = (self.entries[:, 0] < before) & spectra[self.entries[:, 1]]
        return Notes(self.operations, self.n_spectra, self.entries[is_kept])

    def warn(self, *, strict: bool = False) -> None:
        """Give each operation's warnings; if `strict`, raise for what it refuses."""
        for position in np.unique(self.entries[:, 0]).tolist():
            operation = self.operations[position]
            _, rows, codes = self.entries[self.entries[:, 0] == position].T
            if strict and (refused := np.isin(codes, operation.refuses)).any():
                incomplete = flags(rows[refused], self.n_spectra)
                raise missing_values(operation.owner, incomplete, Trouble.GAPS in operation.refuses)
            operation.warn(rows, codes, self.n_spectra)


def missing_values(step: str, incomplete: Mask, works_in_recipe: bool) -> ValueError:
    """Return the error of a `step` that is given `incomplete` spectra."""
    remedy = " In a specfloor.Recipe it works around them." if works_in_recipe else ""
    return ValueError(
        f"{step} needs a value in every channel, but X has NaN, infinite or masked values in "
        f"{name_spectra(incomplete)}. Drop those spectra, remove the channels with Crop, or fill "
        f"the gaps first.{remedy}"
    )


@dataclass(frozen=True, slots=True)
class _Stage:
    """Operations of the core as one, or one in Python; `first` is the position of the first."""

    first: int
    core: _core.Operation | None
    function: Any = None


class Program:
    """Operations in turn. With `fold`, a last linear regression absorbs linear steps before it.

    A step gives float32 for float32, so such spectra are rounded after each operation but the last,
    and nothing is folded. With `widen`, all spectra count as float64.
    """

    def __init__(
        self, operations: Sequence[Operation], *, fold: bool = False, widen: bool = False
    ) -> None:
        self._given, self._fold, self._widen = list(operations), fold, widen
        self._threads = min((each.threads for each in operations if each.threads), default=None)
        self._linked: dict[bool, tuple[list[Operation], list[_Stage]]] = {}

    def transform(self, X: NDArray[Any], *, strict: bool = False) -> NDArray[Any]:
        """Return the result for a matrix, in its float type, and give the warnings."""
        spectra = Unwrapped(X)
        out, notes = self.run(spectra, np.float64 if self._widen else spectra.result_dtype)
        if notes is not None:
            notes.warn(strict=strict)
        return out

    def run(
        self, spectra: Unwrapped, dtype: Any = np.float64, threads: int | None = None
    ) -> tuple[NDArray[Any], Notes | None]:
        """Return a matrix with a row for each of the `spectra`, and the notes if there are any."""
        values = spectra.values
        rounds = values.dtype.char == "f" and not self._widen
        operations, stages = self._linked.get(rounds) or self._link(rounds)
        count, threads = math.prod(values.shape[:-1]), _threads(values, self._threads or threads)
        core = stages[0].core if len(stages) == 1 else None
        if core is not None and spectra.mask is None and not is_lazy(values) and fits_core(values):
            out, entries = _at_once(core, values, count, dtype, threads)
        else:
            blocks = self.blocks(spectra, threads)
            out, entries = _in_blocks(stages, blocks, count, rounds, dtype, threads)
        return out, None if entries is None else Notes(operations, count, entries)

    def blocks(self, spectra: Unwrapped, threads: int = 1) -> Iterator[Unwrapped]:
        """Yield views of as many of the `spectra` as Python should handle at a time, in order."""
        values, mask = spectra.values, spectra.mask
        if any(each.needs_all for each in self._given):
            yield spectra
            return
        for at in blocks_of(values.shape, threads * block_rows(values.shape[-1])):
            yield Unwrapped(values[at], None if mask is None else mask[at])

    def _link(self, rounds: bool) -> tuple[list[Operation], list[_Stage]]:
        operations = folded(self._given) if self._fold and not rounds else self._given
        self._linked[rounds] = operations, list(_stages(operations, rounds))
        return self._linked[rounds]


def run_alone(
    operation: Operation, X: NDArray[Any], dtype: Any
) -> tuple[NDArray[Any], Notes | None]:
    """Run one operation on a matrix. For a few spectra, linking a `Program` would cost more."""
    if (core := operation.core) is None or not fits_core(X):
        return Program([operation]).run(Unwrapped(X), dtype)
    numbered = _core.Operation.chain(core.channels, [core], "numbered")
    out, entries = _at_once(numbered, X, len(X), dtype, _threads(X, operation.threads))
    return out, None if entries is None else Notes([operation], len(X), entries)


def folded(operations: list[Operation]) -> list[Operation]:
    """Return `operations`, with linear steps folded into a linear regression at their end."""
    *steps, last = operations
    affine = last.affine
    while affine is not None and steps and (fold := steps[-1].fold) is not None:
        affine = fold(affine)
        steps.pop()
    return operations if affine is None or affine is last.affine else [*steps, linear(*affine)]


def _stages(operations: list[Operation], rounds: bool) -> Iterator[_Stage]:
    for in_core, group in groupby(enumerate(operations), lambda each: each[1].core is not None):
        run = list(group)
        if not in_core:
            yield from (_Stage(position, None, each.function) for position, each in run)
            continue
        parts = [rounded(each) if rounds and k + 1 < len(operations) else each for k, each in run]
        cores = [each.core for each in parts if each.core is not None]
        yield _Stage(run[0][0], _core.Operation.chain(cores[0].channels, cores, "numbered"))


def rounded(operation: Operation) -> Operation:
    """Return the core's `operation`, with its results rounded to float32."""
    core = operation.core
    assert core is not None
    both = chain(core.channels, [operation, prepare("float32", core.outputs)])
    return replace(operation, core=both.core, settings=None, affine=None, fold=None)


def _threads(values: Any, wanted: int | None) -> int:
    return 1 if values.size < _VALUES_FOR_THREADS else thread_count(wanted)


def _at_once(
    core: _core.Operation, values: NDArray[Any], count: int, dtype: Any, threads: int
) -> tuple[NDArray[Any], Rows | None]:
    out = np.empty((count, core.outputs), dtype)
    found = core.apply(values, out, threads)
    return out, None if found is None else found.astype(np.intp).reshape(-1, 3)


def _in_blocks(
    stages: list[_Stage],
    blocks: Iterator[Unwrapped],
    count: int,
    rounds: bool,
    dtype: Any,
    threads: int,
) -> tuple[NDArray[Any], Rows | None]:
    """Convert a block at a time, and take it through the stages."""
    entries, out = [], None
    with gathering((count,)) as gathered:
        for spectra in blocks:
            block = spectra.rows()
            for stage in stages:
                if stage.core is None:
                    block = stage.function(block if rounds else block.astype(float, copy=False))
                    continue
                given = block if fits_core(block) else np.array(block, _float(block), order="C")
                kind = _float(given) if rounds and stage is not stages[-1] else np.float64
                block = np.empty((len(given), stage.core.outputs), kind)
                if (found := stage.core.apply(given, block, threads)) is not None:
                    origin = stage.first, gathered.start, 0
                    entries.append(found.astype(np.intp).reshape(-1, 3) + origin)
            if out is None:
                out = np.empty((count, block.shape[1]), dtype)
            out[gathered.start : gathered.start + len(block)] = block
            gathered.start += len(block)
    assert out is not None
    return out, np.concatenate(entries) if entries else None


def _float(values: NDArray[Any]) -> np.dtype[Any]:
    return Unwrapped(values).result_dtype
