"""An operation of the core, with what Python must know of it: its warnings, and its algebra."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._data import Floats, Mask, Rows
from .._runtime import warn_about
from ..baseline import Prepared


class Trouble(IntEnum):
    """The twin of `Trouble` in rust/core/src/batch/operation.rs."""

    GAPS = 8
    INCOMPLETE = 9
    TOO_FEW_CHANNELS = 10
    NO_SCALE = 11
    DOUBTFUL_SCALE = 12
    NOT_POSITIVE = 13
    BLANK = 14


class Affine(NamedTuple):
    """Gives ``X @ coefficients.T + intercepts``."""

    coefficients: Floats
    intercepts: Floats


@dataclass(eq=False, slots=True)
class Operation:
    """Turns each row of a matrix into another: in the core, or else by a Python `function`."""

    core: _core.Operation | None
    function: Callable[[NDArray[Any]], NDArray[Any]] | None = None
    settings: Mapping[str, Any] | None = None
    """All that decides its result, if that is known."""
    warnings: Mapping[Trouble, str] = field(default_factory=dict)
    report: Callable[[Rows, Rows, int], None] | None = None
    """Warns in place of `warnings`, given the notes' rows and codes and the number of spectra."""
    refuses: tuple[Trouble, ...] = ()
    """The troubles that are errors for the step alone, or in scikit-learn's own Pipeline."""
    owner: str = ""
    """The step's name, for that error."""
    affine: Affine | None = None
    """The operation itself, if it is a linear regression."""
    fold: Callable[[Affine], Affine] | None = None
    """Turns a linear regression on its results into the same on its input."""
    needs_all: bool = False
    """Whether its `function` must get all the spectra at once."""
    threads: int | None = None
    _key: Hashable = None

    def key(self) -> Hashable:
        """Return a value that is equal for operations that give the same results."""
        if self.settings is None:
            return self
        if self._key is None:
            self._key = tuple(
                (name, value.tobytes() if isinstance(value, np.ndarray) else value)
                for name, value in self.settings.items()
            )
        return self._key

    def warning(self, warnings: Mapping[Trouble, str]) -> "Operation":
        """Give the operation these sentences for its troubles, and return it."""
        self.warnings = {**self.warnings, **warnings}
        return self

    def refusing(self, trouble: Trouble, owner: str) -> "Operation":
        """Make `trouble` an error for the step `owner` outside a Recipe; return the operation."""
        self.refuses, self.owner = (trouble,), owner
        return self

    def warn(self, rows: Rows, codes: Rows, n_spectra: int) -> None:
        if self.report is not None:
            self.report(rows, codes, n_spectra)
            return
        found = {text: rows[codes == trouble] for trouble, text in self.warnings.items()}
        warn_about({text: flags(hit, n_spectra) for text, hit in found.items() if len(hit)})


def flags(rows: Rows, n_spectra: int) -> Mask:
    """Return True at `rows`."""
    hit = np.zeros(n_spectra, bool)
    hit[rows] = True
    return hit


def prepare(name: str, channels: int, **settings: Any) -> Operation:
    """Prepare the core's operation `name` for rows of so many `channels`. Arrays are copied."""
    for key, value in settings.items():
        if isinstance(value, np.ndarray):
            flat = value.astype(np.float64, copy=False).ravel()
            settings[key] = flat if flat.flags.aligned else flat.copy()
        elif isinstance(value, np.generic):
            settings[key] = value.item()
    return Operation(_core.Operation(name, channels, settings), settings={"name": name, **settings})


def in_python(function: Callable[[NDArray[Any]], NDArray[Any]]) -> Operation:
    """Return the operation that calls `function` on each block. It gives its own warnings."""
    return Operation(None, function)


def chain(channels: int, operations: Sequence[Operation], *, muted: bool = False) -> Operation:
    """Return the core's `operations` as one, which takes each block through them in turn."""
    notes: Literal["muted", "own"] = "muted" if muted else "own"
    return Operation(_core.Operation.chain(channels, _cores(operations), notes))


def branches(*operations: Operation) -> Operation:
    """Return the operation that gives the results of all `operations` side by side."""
    return Operation(_core.Operation.branches(_cores(operations)))


def select(channels: int, kept: ArrayLike) -> Operation:
    """Return the operation that keeps the channels with the numbers `kept`."""
    return prepare("select", channels, kept=np.asarray(kept))


def linear(coefficients: ArrayLike, intercepts: Floats | float = 0.0) -> Operation:
    """Return the linear regression with these rows of `coefficients`."""
    matrix = np.asarray(coefficients, np.float64)
    matrix = matrix if matrix.ndim == 2 else matrix.reshape(1, -1)
    constants = np.empty(len(matrix))
    constants[:] = intercepts
    operation = prepare("linear", matrix.shape[1], coefficients=matrix, intercepts=constants)
    operation.affine = Affine(matrix, constants)
    return operation


def less_terms(scores: Affine, loadings: Floats, base: Operation | None = None) -> Operation:
    """Return the operation ``base(X) - scores(X) @ loadings``; without a `base`, X itself."""
    channels, (count, outputs) = scores.coefficients.shape[1], loadings.shape
    if not count:
        return base or chain(channels, [])
    if base is not None:
        subtract = prepare("subtract", outputs + count, scores=count, loadings=loadings)
        return chain(channels, [branches(base, linear(*scores)), subtract])
    coefficients, intercepts = scores
    operation = prepare(
        "deflate", channels, coefficients=coefficients, intercepts=intercepts, loadings=loadings
    )
    operation.fold = fold_terms(scores, loadings)
    return operation


def fold_terms(scores: Affine, loadings: Floats) -> Callable[[Affine], Affine]:
    """Return the `fold` of ``X - scores(X) @ loadings``."""

    def fold(after: Affine) -> Affine:
        shares = after.coefficients @ loadings.T
        return Affine(
            after.coefficients - shares @ scores.coefficients,
            after.intercepts - shares @ scores.intercepts,
        )

    return fold


def baseline(prepared: Prepared, channels: int, *, divide: bool = False) -> Operation:
    """Return the operation that subtracts a baseline, or with `divide` divides by it."""
    job = prepared.job
    if job.kernel is not None or any(map(callable, job.settings.values())):
        return in_python(prepared.correct)
    removal = "divide by above" if divide else "subtract above" if job.down else "subtract below"
    common: dict[str, Any] = {
        "exclude": job.exclude,
        "weights": prepared.weights,
        "removal": removal,
    }

    def report(rows: Rows, codes: Rows, n_spectra: int) -> None:
        is_status = codes < min(Trouble)
        status = np.zeros(n_spectra, np.uint8)
        status[rows[is_status]] = codes[is_status]
        prepared.warn(status)
        if not is_status.all():
            warn_about({_NO_HULL: flags(rows[codes == Trouble.NOT_POSITIVE], n_spectra)})

    core = _core.Operation.baseline(job.method, channels, job.settings, **common)
    return Operation(core, settings={"name": job.method, **common, **job.settings}, report=report)


_NO_HULL = "ContinuumRemoval cannot divide by a hull of zero or less, and gave NaN there in {}."


def _cores(operations: Sequence[Operation]) -> list[_core.Operation]:
    cores = [each.core for each in operations if each.core is not None]
    if len(cores) < len(operations):
        raise ValueError("A step that runs in Python cannot be a part of another operation.")
    return cores
