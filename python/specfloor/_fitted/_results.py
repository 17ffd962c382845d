"""What the results of `calibrate` and `transfer` need in order to judge new spectra."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from .._compiled import Operation, Results, in_python
from .._data import (
    Description,
    Floats,
    Spectra,
    channel_labels,
    describe,
    label_numbers,
)
from .._monitoring import Intervals, Monitor, Provenance, Watch
from .._runtime import muted
from ._chains import FittedRecipe, compiled_step, sparing_gaps
from ._channels import FittedTransfer
from ._compiled_results import (
    CompiledResponse,
    CompiledResponses,
    CompiledResult,
    CompiledTransfer,
)
from ._described import Described
from ._ensemble import FittedEnsemble, screen
from ._links import is_ours, links_of, needs_neighbours
from ._model import FittedModel, Reading

# Kept apart from the models, so that pickles and model files stay small.
_WATCHES: "WeakKeyDictionary[FittedResponse, Watch]" = WeakKeyDictionary()


class FittedChannels:
    """New spectra are held to `positions`, or else to `names`."""

    n_channels: int
    positions: Floats | None = None
    names: list[str] | None = None
    x_unit: str | None = None
    y_unit: str | None = None

    @property
    def description(self) -> Description:
        return Description(self.n_channels, self.positions, self.x_unit, self.y_unit)

    def check(self, X: Any, n_channels: int) -> None:
        """Apply the axis rule to the container `X`, whose spectra have `n_channels`."""
        found = None if type(X) is np.ndarray else describe(X).replace(n_channels=None)
        if found is not None:
            found.check_against(self.description, owner="the calibration's axis")
        if n_channels != self.n_channels:
            raise ValueError(
                f"X has {n_channels} channels, but the calibration has {self.n_channels}. "
                "Give one spectrum in each row, on the same axis."
            )
        if found and found.x_axis is None and self.names and (names := column_names(X)):
            _check_names(names, self.names)


def column_names(X: Any) -> list[str] | None:
    """Return a DataFrame's column labels as text, unless they only count the columns."""
    labels = None if isinstance(X, Spectra) else channel_labels(X)
    if labels is None:
        return None
    names = [str(label) for label in getattr(X, "columns", labels)]
    return None if names == [str(k) for k in range(len(names))] else names


def _check_names(names: list[str], expected: list[str]) -> None:
    if any(label_numbers(np.array(each, object)) is not None for each in (names, expected)):
        return
    for new, old in zip(names, expected, strict=True):
        if new != old:
            raise ValueError(
                f"X has the column {new!r} where the calibration had {old!r}. Put the "
                "channels in the same order, or pass X.to_numpy() if they do match."
            )


class FittedResult(Described):
    """A calibration of any kind."""

    _channels: Any
    _provenance: Provenance

    @property
    def _targets(self) -> list[str]:
        """The names of all the responses, fitted or not."""
        raise NotImplementedError

    @property
    def _classes(self) -> NDArray[Any] | None:
        return None

    @property
    def _watches_drift(self) -> bool:
        raise NotImplementedError

    @property
    def _steps(self) -> list[Any]:
        """All the estimators that it applies."""
        raise NotImplementedError

    def _compiled(self, like: Any = None, front: Sequence[Operation] = ()) -> CompiledResult:
        """Compile the calibration as it is now.

        A step that compares replicates or neighbours finds them in the container `like`. `front`
        is a screen for blanks and the steps that lead to this calibration's spectra, if any do.
        """
        raise NotImplementedError

    def _expects(self) -> Description:
        return self._channels.description


class FittedResponse(FittedResult):
    """A calibration of one response."""

    target_: str
    _recipe: FittedRecipe
    _choice: Any
    _monitor: Monitor

    @property
    def _targets(self) -> list[str]:
        return [self.target_]

    @property
    def _watches_drift(self) -> bool:
        return self._monitor.watches_drift

    @property
    def _steps(self) -> list[Any]:
        return [link.step for link in links_of(self._recipe)]

    @property
    def _watch(self) -> Watch:
        if self not in _WATCHES or _WATCHES[self].monitor is not self._monitor:
            _WATCHES[self] = Watch(self._monitor, corrections_of(self._recipe.steps[-1][1]))
        return _WATCHES[self]

    def _compiled(self, like: Any = None, front: Sequence[Operation] = ()) -> CompiledResponse:
        *steps, last = (step for _, step in self._recipe.steps)
        before, corrections = (
            [link.step for step in part for link in links_of(step)]
            for part in (steps[: self._choice.n_before], steps[self._choice.n_before :])
        )
        admission = list(front) or [screen(self._channels.n_channels, incomplete=False)]
        admission += [compiled_step(step, like) for step in before]
        core = admission[-1].core
        width = core.outputs if core else getattr([*corrections, last][0], "n_features_in_", None)
        admission.append(screen(width, incomplete=True) if width else in_python(np.asarray))
        operations = [_quiet(compiled_step(step, like)) for step in corrections]
        model, reading = _compiled_model(last, self._classes is not None)
        return CompiledResponse(admission, operations, model, reading, self._watch, self._classes)


def corrections_of(last: Any) -> Callable[[Floats], Sequence[Floats]]:
    """Return the function that applies each correction of a recipe's `last` step to its input."""
    return last._blend.corrected if isinstance(last, FittedEnsemble) else partial(Results, [[]])


def _compiled_model(last: Any, has_classes: bool) -> tuple[Operation, Reading]:
    links = links_of(last)
    if len(links) == 1 and isinstance(model := links[0].step, FittedModel) and is_ours(model):
        return model._operation(), Reading(model._columns, model._spread)
    method = last.predict_proba if has_classes else last.predict
    operation = in_python(sparing_gaps(last, lambda X: np.reshape(method(X), (len(X), -1)) * 1.0))
    operation.needs_all = needs_neighbours(last)
    return _quiet(operation), Reading(np.asarray, np.zeros_like)


def _quiet(operation: Operation) -> Operation:
    """Keep an operation that runs in Python from warning."""
    if operation.function is not None:
        operation.function = partial(_muted_call, operation.function)
    return operation


def _muted_call(function: Callable[[NDArray[Any]], NDArray[Any]], X: NDArray[Any]) -> NDArray[Any]:
    with muted():
        return function(X)


class FittedCalibration(FittedResponse):
    _intervals: Intervals
    # A correction of bias and slope: the prediction is the recipe's times the one, plus the other.
    _gain: float = 1.0
    _offset: float = 0.0

    def _compiled(self, like: Any = None, front: Sequence[Operation] = ()) -> CompiledResponse:
        compiled = super()._compiled(like, front)
        compiled.intervals, compiled.gain, compiled.offset = (
            self._intervals,
            self._gain,
            self._offset,
        )
        return compiled


class FittedClassCalibration(FittedResponse):
    _scores: Any

    @property
    def _classes(self) -> NDArray[Any]:
        return self._scores.classes


class FittedMultiCalibration(FittedResult):
    targets_: list[str]
    models_: Mapping[str, Any]

    @property
    def _channels(self) -> Any:  # type: ignore[override]
        return next(iter(self.models_.values()))._channels

    @property
    def _targets(self) -> list[str]:
        return self.targets_

    @property
    def _watches_drift(self) -> bool:
        return all(model._watches_drift for model in self.models_.values())

    @property
    def _steps(self) -> list[Any]:
        return [step for model in self.models_.values() for step in model._steps]

    def _compiled(self, like: Any = None, front: Sequence[Operation] = ()) -> CompiledResult:
        responses = {name: model._compiled(like, front) for name, model in self.models_.items()}
        return CompiledResponses(self.targets_, responses)


class FittedTransferredCalibration(FittedResult):
    transfer_: FittedTransfer
    calibration_: Any
    transfer_error_: float | Floats
    n_standards_: int

    @property
    def _channels(self) -> Any:  # type: ignore[override]
        step, channels = self.transfer_, FittedChannels()
        channels.n_channels, channels.positions = step.n_features_in_, step.x_axis_in_
        channels.x_unit, channels.y_unit = step.x_unit_in_, step.y_unit_in_
        return channels

    @property
    def _targets(self) -> list[str]:
        return self.calibration_._targets

    @property
    def _classes(self) -> NDArray[Any] | None:
        return self.calibration_._classes

    @property
    def _watches_drift(self) -> bool:
        return self.calibration_._watches_drift

    @property
    def _steps(self) -> list[Any]:
        return [self.transfer_, *self.calibration_._steps]

    def _compiled(self, like: Any = None, front: Sequence[Operation] = ()) -> CompiledTransfer:
        # A failed reading must not come out of the transfer as a spectrum.
        screened = list(front) or [screen(self.transfer_.n_features_in_, incomplete=False)]
        primary = self.calibration_._compiled(like, [*screened, compiled_step(self.transfer_)])
        inner = primary
        while isinstance(inner, CompiledTransfer):
            inner = inner.primary
        prefixes = (
            [f"{name}_" for name in self._targets] if isinstance(inner, CompiledResponses) else [""]
        )
        errors = dict(zip(prefixes, np.atleast_1d(self.transfer_error_).tolist(), strict=True))
        return CompiledTransfer(primary, errors, self.n_standards_)
