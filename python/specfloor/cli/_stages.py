"""The stages through which `specfloor correct` streams its blocks.

The flags' steps run as a `Recipe` on either side of the baseline. The crop, the saved steps and the
baseline run without one, so that a job which has only these starts without scikit-learn.
"""

import argparse
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from .._data import Axis, Description, Spectra
from .._runtime import muted, warn
from ..baseline import METHODS
from ..io import Block, is_ordered
from . import _labels, _picture, _steps
from ._models import check_input, load_steps, open_steps
from ._output import labels_at

if TYPE_CHECKING:
    from .._predictor import OpenModel


class Stage(Protocol):
    """Turns one block into the next. It is set up for the first that it gets."""

    @property
    def names(self) -> list[str]: ...

    def __call__(self, block: Block) -> Block: ...


class Cropping:
    def __init__(self, ends: list[float]) -> None:
        self.names: list[str] = []
        self._ends = ends
        self._kept: np.ndarray | None = None

    def __call__(self, block: Block) -> Block:
        if self._kept is None:
            self._kept = _steps.channels_in(block.positions, self._ends, "--crop")
        return block._replace(
            X=block.X.compress(self._kept, axis=1), x_axis=block.positions[self._kept]
        )


class FlaggedSteps:
    """The recipe of the steps that `make` gives for an axis. `groups` names the replicates."""

    def __init__(self, make: Callable[[Axis], Iterable[Any]], groups: str | None) -> None:
        self.names: list[str] = []
        self._make, self._groups = make, groups
        self._steps: list[Any] | None = None
        self._recipe: Any = None

    def __call__(self, block: Block) -> Block:
        if self._steps is None:
            self._steps = list(self._make(block.positions))
            self.names = [type(step).__name__ for step in self._steps]
        if not self._steps:
            return block
        meta = {self._groups: _labels.groups(block.meta, self._groups)} if self._groups else {}
        spectra = block.to_spectra(labels=False).replace(meta=meta)
        if self._recipe is None:
            from ..preprocessing import Recipe

            groups = {"groups": self._groups} if meta else {}
            self._recipe = Recipe(self._steps).fit(spectra, **groups)
        result = self._recipe.transform(spectra)
        return _after(block, result.X, result)


def saved_steps(path: str) -> Stage:
    model = open_steps(path)
    return LoadedSteps(path) if model is None else CompiledSteps(model)


class LoadedSteps:
    """Saved steps that compare spectra, or that are fitted to the input."""

    def __init__(self, path: str) -> None:
        self.names = [path]
        self._recipe = load_steps(path)
        self.needs_all = self._recipe._learns or self._recipe._needs_neighbours
        self._is_set_up = False

    def __call__(self, block: Block) -> Block:
        spectra = block.to_spectra(labels=self.needs_all)
        if not self._is_set_up:
            if self._recipe._learns:
                warn(
                    f"{self.names[0]} was saved before it was fitted, so it learns from the input."
                )
            self._recipe.fit(spectra)
            self._is_set_up = True
        result = self._recipe.transform(spectra)
        return _after(block, result.X, result)


class CompiledSteps:
    def __init__(self, model: "OpenModel") -> None:
        self._model = model
        self.names = [model.kind]
        self._is_checked = False

    def __call__(self, block: Block) -> Block:
        if not self._is_checked:
            check_input(self._model, block)
            self._is_checked = True
        leaving = self._model.describe(_description(block))
        return _after(block, self._model.transform(block.X), leaving)


class Baseline:
    """Subtracts the baselines, or gives them. It keeps the first spectra for a picture."""

    def __init__(self, name: str, parameters: dict[str, Any], flags: argparse.Namespace) -> None:
        self.names = [name]
        self.parameters = parameters
        self._method, self._flags = METHODS[name], flags
        self._shown: Spectra | None = None

    def __call__(self, block: Block) -> Block:
        if self._shown is None:
            self._set_up(block)
        if self._flags.write == "baseline":
            return block._replace(X=self._method.function(block.X, **self.parameters).baseline)
        corrected = self._method.correct(block.X, {**self.parameters})
        return _after(block, corrected, _description(block).rescaled("offset"))

    def draw(self, path: str) -> None:
        assert self._shown is not None
        with muted():
            fit = self._method.function(self._shown.X, **self.parameters)
        _picture.save_correction(path, self._shown, fit.baseline)

    def _set_up(self, block: Block) -> None:
        rows = np.arange(min(len(block.X), _picture.N_SPECTRA))
        self._shown = block._replace(X=block.X[rows], meta=labels_at(block.meta, rows)).to_spectra()
        self.parameters["exclude"] = _steps.excluded(self._flags, block.positions)
        if is_ordered(block.positions):
            self.parameters["x_axis"] = block.x_axis
        else:
            warn("the axis does not run one way, so the channels are taken as evenly spaced.")


def _description(block: Block) -> Description:
    x_unit, y_unit, _, info = block.about
    return Description(block.X.shape[1], block.x_axis, x_unit, y_unit, info=info)


def _after(block: Block, X: np.ndarray, leaving: Description | Spectra) -> Block:
    """Return `block` with the values, axis and units that a stage leaves."""
    about = block.about._replace(x_unit=leaving.x_unit, y_unit=leaving.y_unit, info=leaving.info)
    x_axis = leaving.x_axis
    if block.x_axis is None and x_axis is not None and np.array_equal(x_axis, block.positions):
        x_axis = None  # These only count the channels.
    return block._replace(X=X, x_axis=x_axis, about=about)
