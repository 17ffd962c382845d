"""A chain of fitted steps, with or without a model at its end, compiled as each use needs it."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._compiled import Program, Trouble, in_python, rounded
from .._data import Floats, Table, Unwrapped
from .._fitted import (
    CompiledResult,
    FittedClassifier,
    FittedModel,
    FittedRecipe,
    FittedResult,
    FittedStep,
    as_array,
    compiled_step,
    is_ours,
    links_of,
    needs_neighbours,
    screen,
    sparing_gaps,
    warn_of_withheld,
)
from .._runtime import gathering, muted


class CompiledChain:
    """`model` must not change any more."""

    def __init__(self, model: Any) -> None:
        self.model = model
        self.links = [link.step for link in links_of(model)]
        last = self.links[-1] if self.links else None
        self.predicts = isinstance(last, FittedModel | FittedResult) or hasattr(last, "predict")
        self.steps = self.links[:-1] if self.predicts else self.links
        self.last: Any = last if self.predicts else None
        self.result = last if isinstance(last, FittedResult) and is_ours(last) else None
        self._ends_in_ours = isinstance(last, FittedModel) and is_ours(last)
        self._is_recipe = isinstance(model, FittedRecipe)
        others = [
            step
            for step in self.links
            if not (isinstance(step, FittedStep | FittedModel | FittedResult) and is_ours(step))
        ]
        self.is_all_ours = not others
        own_steps = [each for step in self.links for each in _steps_of(step)]
        self.compares_spectra = any(
            isinstance(step, FittedStep) and step._needs_neighbours for step in own_steps
        )
        # A step that reads more than the values can only be run by the model itself.
        wants_names = any(hasattr(step, "feature_names_in_") for step in others)
        self.needs_container = self.compares_spectra or wants_names
        self.needs_all = any(map(needs_neighbours, own_steps))
        self._results: dict[bool, CompiledResult] = {}
        self._programs: dict[bool, Program] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return CompiledChain, (self.model,)

    def compile(self) -> None:
        """Do now what the first call would."""
        if self.result is not None:
            self.compiled_result(False)
        else:
            self._program(spares_gaps=False)

    def leaves_to_model(self, dtype: np.dtype[Any]) -> bool:
        # Another library's step decides for itself in what type it goes on from float32.
        return self.needs_container or (not self.is_all_ours and dtype.char == "f")

    def compiled_result(self, is_single: bool, like: Any = None) -> CompiledResult:
        """Return the calibration at the end with the steps before it; for float32 if `is_single`.

        With the container `like`, it serves for those spectra alone.
        """
        assert self.result is not None
        is_single = is_single and bool(self.steps)
        if like is None and is_single in self._results:
            return self._results[is_single]
        front = [compiled_step(step, like) for step in self.steps]
        front = [rounded(each) if is_single and each.core else each for each in front]
        if front:
            channels = getattr(self.steps[0], "n_features_in_", None)
            front.insert(0, screen(channels, incomplete=False) if channels else in_python(as_array))
        compiled = self.result._compiled(like, front)
        return self._results.setdefault(is_single, compiled) if like is None else compiled

    def layout(self, n_channels: int) -> tuple[tuple[int, ...], np.dtype[Any]]:
        """Return the shape and the type of one spectrum's prediction."""
        ramp = np.linspace(1, 2, n_channels)[None]
        with muted():
            if self.result is not None:
                found = self.compiled_result(False).predict(Unwrapped(ramp))
            else:
                with _without_names():
                    outputs = self._program(spares_gaps=True).run(Unwrapped(ramp))[0]
                    own = self._ends_in_ours
                    found = self.last._predictions(outputs) if own else self._by_other(outputs)[0]
        # A spectrum without a class gets None.
        return found.shape[1:], found.dtype if found.dtype.kind == "f" else np.dtype(object)

    def predict(self, spectra: Unwrapped, threads: int | None) -> NDArray[Any]:
        """Return what the model's `predict` does, with its errors."""
        if self.result is not None:
            return self.compiled_result(spectra.values.dtype.char == "f").predict(spectra, threads)
        program, strict = self._program(spares_gaps=False), not self._is_recipe
        if self._ends_in_ours:
            outputs, notes = program.run(spectra, np.float64, threads)
            return self.last._predictions(self.last._judged(outputs, notes, strict=strict))
        parts = []
        with gathering((math.prod(spectra.values.shape[:-1]),)) as gathered:
            for block in [spectra] if self.needs_all else program.blocks(spectra):
                values, notes = program.run(block, np.float64, threads)
                if notes is not None:
                    notes.warn(strict=strict)
                parts.append(self.last.predict(values))
                gathered.start += len(values)
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    def transform(self, X: NDArray[Any]) -> NDArray[Any]:
        """Apply the steps. A spectrum with gaps that one of them refuses becomes NaN."""
        with _without_names():
            return self._program(spares_gaps=True).transform(X)

    def table(self, X: NDArray[Any], like: Any = None) -> Table:
        """Return the columns of a model that is no calibration, with NaN where there is none."""
        blank = None
        with _without_names():
            outputs, notes = self._program(spares_gaps=True, like=like).run(Unwrapped(X))
            if self._ends_in_ours:
                predicted, lacking = self.last._predictions(outputs), _lacks(outputs)
                is_classifier = isinstance(self.last, FittedClassifier)
                chances = self.last._probabilities(outputs) if is_classifier else None
            else:
                predicted, chances = self._by_other(outputs)
                lacking = _lacks(predicted if predicted.dtype.kind == "f" else outputs)
        gaps = lacking & _lacks(X) if lacking.any() else lacking
        if notes is not None:
            notes.only(len(self.steps), ~gaps).warn()
            blank = notes.having(Trouble.BLANK, len(self.steps)) if self._ends_in_ours else None
        warn_of_withheld(lacking, blank, gaps)
        columns = predicted.reshape(len(X), -1).T
        names = [f"predicted_{index + 1}" for index in range(len(columns))]
        table = dict(zip(names if len(names) > 1 else ["predicted"], columns, strict=True))
        return table if chances is None else {**table, "probability": chances.max(axis=1)}

    def _by_other(self, X: Floats) -> tuple[NDArray[Any], Floats | None]:
        predicted = sparing_gaps(self.last, self.last.predict)(X)
        if not hasattr(self.last, "predict_proba"):
            return predicted, None
        return predicted, sparing_gaps(self.last, self.last.predict_proba)(X)

    def _program(self, *, spares_gaps: bool, like: Any = None) -> Program:
        """Return the steps, and the model if it is ours. `like` is as for `compiled_result`."""
        spares_gaps = spares_gaps and not self.is_all_ours
        if like is None and spares_gaps in self._programs:
            return self._programs[spares_gaps]
        operations = [compiled_step(step, like, spares_gaps=spares_gaps) for step in self.steps]
        if self._ends_in_ours:
            operations.append(self.last._operation())
        # A Recipe folds, and a Pipeline cannot: each gets the bits of its own predict.
        program = Program(operations or [in_python(as_array)], fold=self._is_recipe)
        return self._programs.setdefault(spares_gaps, program) if like is None else program


def _lacks(values: NDArray[Any]) -> NDArray[np.bool_]:
    return ~np.isfinite(values).reshape(len(values), -1).all(axis=1)


def _steps_of(link: Any) -> list[Any]:
    return link._steps if isinstance(link, FittedResult) else [link]


@contextmanager
def _without_names() -> Iterator[None]:
    """The caller has checked the axis, so scikit-learn need not miss a frame's column names."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "X does not have valid feature names")
        yield
