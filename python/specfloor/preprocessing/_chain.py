"""Applies a fitted chain of steps to any container, a block of spectra at a time."""

import copy
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base import Described, Link, Step, describe_after, parts_of
from .._compiled import Operation, Program, block_rows
from .._data import (
    LOST_IN,
    Description,
    Spectra,
    Unwrapped,
    describe,
    is_frame,
    is_instance,
    is_lazy,
    rewrap,
    unwrap,
)
from .._fitted import FittedClassifier, FittedModel, is_ours, needs_neighbours
from .._runtime import gathering
from ._base import AroundGaps

Arguments = Mapping[str, Any]


@dataclass(frozen=True)
class Passage:
    """Spectra on their way from one step to the next."""

    values: NDArray[Any]
    """A float matrix."""
    description: Description
    source: Any = None
    """These rows of the user's Spectra or frame, for their labels."""

    def handed_to(self, step: Any) -> Any:
        """Return the spectra in a container that tells `step` all that it can understand."""
        about = self.description
        if is_frame(self.source) and about.labels is not None:
            return rewrap(self.source, self.values, about)
        meta = self.source.meta if isinstance(self.source, Spectra) else None
        facts = about.x_axis, about.x_unit, about.y_unit, about.map_shape, about.lost_in, meta
        if all(each is None for each in facts) or not _reads_spectra(step):
            return self.values
        return Spectra(
            self.values,
            about.x_axis,
            meta,
            x_unit=about.x_unit,
            y_unit=about.y_unit,
            map_shape=about.map_shape and _as_map(about.map_shape),
            info={LOST_IN: about.lost_in} if about.lost_in else None,
        )

    def after(self, step: Any, result: Any) -> "Passage":
        """Return the passage that goes on from what `step` returned."""
        if is_instance(result, "scipy.sparse", "spmatrix"):
            result = result.toarray()
        values = unwrap(result, f"the result of {type(step).__name__}").rows()
        if len(values) != len(self.values):
            raise ValueError(
                f"{type(step).__name__} turned {len(self.values)} spectra into {len(values)}, but "
                "a step must give one row for each."
            )
        leaving = describe_after(step, self.description)
        if leaving.n_channels not in (None, values.shape[1]):  # It is not what its class declares.
            leaving = describe_after(object(), self.description)
            leaving = leaving.replace(lost_in=leaving.lost_in and type(step).__name__)
        if leaving.n_channels is None:  # The step declares nothing, so go by its result.
            found = describe(result)
            leaving = leaving.replace(n_channels=values.shape[1], labels=found.labels)
            if found.has_axis:
                leaving = leaving.replace(x_axis=found.x_axis, x_unit=found.x_unit, lost_in=None)
        return Passage(values, leaving, self.source)

    def through(self, step: Any, arguments: Arguments) -> "Passage":
        """Transform the spectra by a fitted step."""
        passage = self.accepted_by(step)
        if _runs_on_blocks(step, arguments):
            if (operation := step._operation()) is None:
                return passage.after(step, step._transform_block(self.values))
            return passage.after(step, Program([operation]).transform(self.values))
        return passage.after(step, step.transform(passage.handed_to(step), **arguments))

    def accepted_by(self, step: Any) -> "Passage":
        expected = step._expects() if isinstance(step, Described) else None
        return Passage(self.values, accepted(self.description, expected), self.source)

    def first_block(self) -> "Passage":
        return next(passages(self.source, Unwrapped(self.values), self.description))[1]


def accepted(found: Description, expected: Description | None) -> Description:
    """Apply the axis rule, and adopt what was expected, so that no later step warns again."""
    if expected is None:
        return found
    found.check_against(expected)
    if found.x_axis is None or not expected.has_axis:
        return found.replace(y_unit=expected.y_unit or found.y_unit)
    return found.replace(x_axis=expected.x_axis, y_unit=expected.y_unit or found.y_unit)


def fits_one_block(shape: tuple[int, ...]) -> bool:
    return math.prod(shape[:-1]) <= block_rows(shape[-1])


def whole(X: Any, spectra: Unwrapped, description: Description) -> Passage:
    """Return all the spectra of `X` in memory."""
    values = spectra.rows()
    if not values.size:
        raise ValueError(f"X has shape {spectra.values.shape}, but must hold some spectra.")
    return Passage(values, description, X if isinstance(X, Spectra) or is_frame(X) else None)


def passages(X: Any, spectra: Unwrapped, description: Description) -> Iterator[tuple[int, Passage]]:
    """Yield the blocks of `X`, each with the number of its first spectrum."""
    values, mask = spectra.values, spectra.mask
    if fits_one_block(values.shape):
        yield 0, whole(X, spectra, description)
        return
    # A cube is cut along its first axis, so that no layout in memory needs a copy of the whole.
    inner = math.prod(values.shape[1:-1])
    size = max(block_rows(values.shape[-1]) // inner, 1)
    description = description.replace(map_shape=None)
    for start in range(0, len(values), size):
        rows = slice(start, start + size)
        source = X.iloc[rows] if is_instance(X, "pandas", "DataFrame") else None
        if isinstance(X, Spectra) or is_instance(X, "polars", "DataFrame"):
            source = X[rows]
        block = Unwrapped(values[rows], None if mask is None else mask[rows])
        yield start * inner, whole(source, block, description)


@dataclass(frozen=True)
class _Compiled:
    """Consecutive steps of ours, and perhaps the model after them, as one program."""

    steps: Sequence[Any]
    program: Program
    method: str

    def describe(self, arriving: Description) -> Description:
        """Apply the axis rule at each step, and describe the last spectra on the way."""
        for step in self.steps:
            arriving = accepted(arriving, step._expects())
            arriving = describe_after(step, arriving) if isinstance(step, Step) else arriving
        return arriving

    def run(self, spectra: Unwrapped, threads: int | None) -> NDArray[Any]:
        """Return the result, with one row for each of the `spectra`."""
        model = self.steps[-1]
        if isinstance(model, Step):
            values, notes = self.program.run(spectra, spectra.result_dtype, threads)
            if notes is not None:
                notes.warn()
            return values
        outputs = model._judged(*self.program.run(spectra, np.float64, threads))
        finish = model._predictions if self.method == "predict" else model._probabilities
        return finish(outputs)


@dataclass(frozen=True)
class Chain:
    """Fitted steps, each with its further arguments, and the method to call on the last."""

    links: Sequence[Link]
    arguments: Sequence[Arguments]
    method: str = "transform"
    threads: int | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Chain, (self.links, self.arguments, self.method, self.threads)

    @cached_property
    def _stages(self) -> list[_Compiled | tuple[Any, Arguments]]:
        """The steps, with each run of those that have an operation compiled.

        A Chain is made for one call, so this never outlives a refit.
        """
        pairs = zip(self.links, self.arguments, strict=True)
        steps = [(link.step, given, self._operation(link, given)) for link, given in pairs]
        stages: list[_Compiled | tuple[Any, Arguments]] = []
        for in_python, group in groupby(steps, lambda each: each[2] is None):
            run, arguments, operations = zip(*group, strict=True)
            if in_python:
                stages += zip(run, arguments, strict=True)
            else:
                stages.append(_Compiled(run, Program(operations, fold=True), self.method))
        return stages

    def _operation(self, link: Link, arguments: Arguments) -> Operation | None:
        step = link.step
        if self.method == "transform" or link is not self.links[-1]:
            return step._operation() if _runs_on_blocks(step, arguments) else None
        kind = {"predict": FittedModel, "predict_proba": FittedClassifier}.get(self.method)
        is_plain = kind is not None and isinstance(step, kind) and is_ours(step) and not arguments
        return step._operation() if is_plain else None

    def apply(self, X: Any, spectra: Unwrapped, arriving: Description) -> tuple[Any, Description]:
        """Return the result for all `spectra` of the container `X`, in their shape, described."""
        if is_lazy(spectra.values):
            return self._lazily(spectra.values, arriving)
        return self._eagerly(X, spectra, arriving, None)

    def call(self, passage: Passage) -> tuple[Any, Description]:
        """Return the result for one block, and the description of the last spectra on the way."""
        for stage in self._stages:
            is_model = stage is self._stages[-1] and self.method != "transform"
            if isinstance(stage, _Compiled):
                leaving = stage.describe(passage.description)
                values = stage.run(Unwrapped(passage.values), self.threads)
                passage = Passage(values, leaving, passage.source)
            elif is_model:
                step, given = stage
                spectra = passage.accepted_by(step).handed_to(step)
                return getattr(step, self.method)(spectra, **given), passage.description
            else:
                passage = passage.through(*stage)
        return passage.values, passage.description

    @property
    def _needs_all(self) -> bool:
        return any(self.arguments) or any(needs_neighbours(link.step) for link in self.links)

    def _eagerly(
        self, X: Any, spectra: Unwrapped, arriving: Description, origin: tuple[int, ...] | None
    ) -> tuple[Any, Description]:
        grid = spectra.values.shape[:-1] or (1,)
        only = self._stages[0] if len(self._stages) == 1 and spectra.values.size else None
        at_once = isinstance(only, _Compiled) or fits_one_block(spectra.values.shape)
        at_once = at_once or self._needs_all
        is_numbered = at_once and len(grid) == 1 and origin is None
        with nullcontext() if is_numbered else gathering(grid, origin) as gathered:
            if isinstance(only, _Compiled):  # The core cuts its own blocks.
                leaving = only.describe(arriving)
                out: Any = only.run(spectra, self.threads)
            elif at_once:
                out, leaving = self.call(whole(X, spectra, arriving))
            else:
                assert gathered is not None
                out = None
                for gathered.start, passage in passages(X, spectra, arriving):
                    block, leaving = self.call(passage)
                    block = np.asarray(block)
                    if out is None:
                        out = np.empty((math.prod(grid), *block.shape[1:]), block.dtype)
                    out = out.astype(np.result_type(out, block), copy=False)
                    out[gathered.start : gathered.start + len(block)] = block
        return out if len(grid) == 1 else np.reshape(out, grid + np.shape(out)[1:]), leaving

    def _lazily(self, values: Any, arriving: Description) -> tuple[Any, Description]:
        """Return a Dask array. Only where a step declares no result is one spectrum computed."""
        values = values[None] if values.ndim == 1 else values
        grid_axes = range(values.ndim - 1)
        if self._needs_all:
            values = values.rechunk(-1)
        elif values.numblocks[-1] > 1:
            values = values.rechunk({**dict.fromkeys(grid_axes, "auto"), -1: -1})
        if self.method == "transform" and all(_is_own_step(link.step) for link in self.links):
            leaving = arriving
            for _, step, _ in self.links:
                leaving = describe_after(step, accepted(leaving, step._expects()))
            tail, dtype = (leaving.n_channels,), Unwrapped(values).result_dtype
        else:
            some = values if any(self.arguments) else values[(slice(1),) * len(grid_axes)]
            first = whole(None, Unwrapped(some), arriving.replace(map_shape=None))
            result, leaving = self.call(first)
            tail, dtype = np.shape(result)[1:], np.asarray(result).dtype
        # The caller may refit the steps before compute(). Dask runs blocks side by side already.
        chain = Chain(*copy.deepcopy((self.links, self.arguments)), self.method, threads=1)

        def run(block: Any, block_info: Any = None) -> Any:
            origin = tuple(start for start, _ in block_info[0]["array-location"][:-1])
            about = arriving.replace(map_shape=describe(block).map_shape)
            result = np.asarray(chain._eagerly(None, unwrap(block), about, origin)[0])
            return result.reshape(*block.shape[:-1], -1)

        chunks = (*values.chunks[:-1], tail or (1,))
        result = values.map_blocks(run, chunks=chunks, meta=np.empty((0,) * values.ndim, dtype))
        return result if tail else result[..., 0], leaving


def _as_map(grid: tuple[int, ...]) -> tuple[int, ...] | None:
    return grid if len(grid) <= 3 else None


def _is_own_step(step: Any) -> bool:
    return isinstance(step, Step) and is_ours(step)


def _runs_on_blocks(step: Any, arguments: Arguments) -> bool:
    return _is_own_step(step) and not (arguments or step._needs_neighbours)


def works_around_gaps(step: Any) -> bool:
    """Tell whether `step` takes missing values here, though it refuses them alone."""
    return isinstance(step, AroundGaps) and is_ours(step)


def _reads_spectra(step: Any) -> bool:
    """Tell whether `step` is one of ours, or wraps one."""
    return is_ours(step) or any(isinstance(part, Described) for part in parts_of(step))
