"""The description of a method, and the table of them."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from functools import cache, cached_property, wraps
from types import MappingProxyType, NoneType
from typing import Annotated, Any, Literal, ParamSpec, Union, get_args, get_origin

import numpy as np
from numpy.typing import ArrayLike

from ..._batch import Job
from ..._data import (
    Axis,
    Floats,
    Unwrapped,
    check_companions,
    check_exclude,
    check_orientation,
    check_weights,
    find_axis,
    is_lazy,
    unwrap,
)
from ..._runtime import check_bool, check_choice, suggest, thread_count
from .._parameters import Check
from ._docstrings import complete
from ._in_python import PythonKernel
from ._out import correct_into
from ._result import BaselineFit
from ._setup import BlockFit, Setup, SetupForAxis
from ._task import Task

_P = ParamSpec("_P")
_Grid = Callable[[int], dict[str, list[Any]]]
_AxisUse = Literal["direction", "positions", "both"] | None
_COMMON = ("x_axis", "exclude", "threads", "peaks", "details")

CORE_SETTINGS = "core settings"
"""Among a method's parameters, the key of settings that override those made for the core."""


class Method:
    """An entry of `METHODS`.

    Attributes
    ----------
    name : str
    family : str
        Such as "whittaker" or "polynomial".
    function : callable
        The method's function in `specfloor.baseline`.
    grid : callable
        Given a number of channels, it returns the values to search for each parameter.
    uses_axis : bool
        Whether the result can depend on the positions of the channels, or on their direction.
    """

    def __init__(
        self,
        describe: Callable[..., Setup | SetupForAxis],
        family: str,
        grid: _Grid,
        axis: _AxisUse,
    ) -> None:
        self.name = describe.__name__
        self.family = family
        self.grid = grid
        self.uses_axis = axis is not None
        self._describe, self._axis = describe, axis
        signature = inspect.signature(describe)
        _, *parameters = signature.parameters.values()
        self._own = {each.name: each for each in parameters if each.name not in _COMMON}
        self._defaults = {name: each.default for name, each in self._own.items()}
        self._checked_defaults: tuple[int, dict[str, Any]] = -1, {}
        self._positional = [each.name for each in parameters if each.kind != each.KEYWORD_ONLY]

        @wraps(describe)
        def function(X: ArrayLike, *args: Any, **given: Any) -> BaselineFit:
            return self.fit(X, self._by_name(args, given) if args else given)

        # `help` shows the types without their checks, and what the user gets.
        shown = [p.replace(annotation=_bare(p.annotation)) for p in signature.parameters.values()]
        function.__annotations__ = {p.name: p.annotation for p in shown} | {"return": BaselineFit}
        vars(function)["__signature__"] = inspect.Signature(shown, return_annotation=BaselineFit)
        self.function: Callable[..., BaselineFit] = function

    @property
    def defaults(self) -> dict[str, Any]:
        """The method's own parameters, with their defaults."""
        return dict(self._defaults)

    @cached_property
    def _checks(self) -> dict[str, tuple[Check | None, bool]]:
        """Each parameter's check, and whether None passes without it."""
        found = {}
        for name, each in self._own.items():
            is_union = get_origin(each.annotation) is Union
            kinds = get_args(each.annotation) if is_union else (each.annotation,)
            checks = (kind.__metadata__[0] for kind in kinds if get_origin(kind) is Annotated)
            found[name] = next(checks, None), NoneType in kinds
        return found

    def _by_name(self, args: tuple[Any, ...], given: dict[str, Any]) -> dict[str, Any]:
        named = dict(zip(self._positional, args, strict=False))
        if len(named) < len(args):
            raise TypeError(
                f"{self.name} takes at most {len(named) + 1} positional arguments, but got "
                f"{len(args) + 1}. Pass the others by name."
            )
        for name in named.keys() & given.keys():
            raise TypeError(f"{self.name} got multiple values for argument {name!r}.")
        return named | given

    def check_names(self, names: Iterable[str]) -> None:
        """Refuse a parameter that the method does not have, and name the nearest."""
        known = [*self._own, *_COMMON]
        for name in names:
            if name not in known:
                raise TypeError(
                    f"{self.name} has no parameter {name!r}.{suggest(name, known)} "
                    f"It takes {', '.join(known)}."
                )

    def _checked(self, given: Mapping[str, Any], n: int) -> dict[str, Any]:
        if not given.keys() <= self._own.keys():
            self.check_names(given)
        channels, known = self._checked_defaults
        # Defaults are checked once for a number of channels, and only when they are needed.
        if channels != n:
            known = {}
            self._checked_defaults = n, known
        values = known.copy()
        for name, value in given.items():
            values[name] = self._check(name, value, n)
        if len(values) < len(self._defaults):
            for name, value in self._defaults.items():
                if name not in values:
                    values[name] = known[name] = self._check(name, value, n)
        return values

    def _check(self, name: str, value: Any, n: int) -> Any:
        check, optional = self._checks[name]
        return value if check is None or (optional and value is None) else check(name, value, n)

    def setup(
        self, given: Mapping[str, Any], axis: Axis | None, n: int
    ) -> tuple[Setup, dict[str, Any], ArrayLike | None]:
        """Check the method's own parameters; return its setup, its settings and the weights."""
        if overrides := given.get(CORE_SETTINGS):
            given = {name: value for name, value in given.items() if name != CORE_SETTINGS}
        settings = self._checked(given, n)
        setup = self._describe(None, **settings)
        if not isinstance(setup, Setup):
            setup = setup(_positions(axis, n))
        weights = settings.pop("weights", None)
        for name in setup.omit:
            del settings[name]
        if self._axis in ("direction", "both"):
            settings["descending"] = bool(axis is not None and n and axis[-1] < axis[0])
        if self._axis in ("positions", "both"):
            settings["x_axis"] = _positions(axis, n)
        if setup.extra:
            settings.update(setup.extra)
        if overrides:
            settings.update(overrides)
        return setup, settings, weights

    def task(
        self, given: dict[str, Any], axis: Axis | None, shape: tuple[int, ...], threads: int
    ) -> Task:
        """Check all parameters, which uses `given` up, and return the work to be done."""
        n, exclude, peaks = shape[-1], given.pop("exclude", None), given.pop("peaks", "up")
        large = check_bool("details", given.pop("details")) if "details" in given else False
        setup, settings, weights = self.setup(given, axis, n)
        job = Job(
            setup.core or self.name,
            settings,
            None if exclude is None else check_exclude(exclude, n),
            threads,
            setup.compute and PythonKernel(setup.compute, _positions(axis, n), large, fit_rows),
            check_choice("peaks", peaks, ("up", "down")) == "down",
        )
        details = {k: each for k, each in (setup.details or {}).items() if large or each.always}
        weights = None if weights is None else check_weights(weights, shape)
        return Task(self.name, job, weights, details, setup.result)

    def _start(self, X: ArrayLike, given: dict[str, Any]) -> tuple[Unwrapped, Task, bool]:
        """Return the spectra, the work to be done on them, and whether they are lazy."""
        spectra = unwrap(X)
        shape, lazy = spectra.values.shape, is_lazy(spectra.values)
        if lazy and np.isnan(shape).any():
            raise ValueError(
                f"X has the unknown shape {shape}. Call X.compute_chunk_sizes() first."
            )
        check_orientation(spectra.values)
        axis, threads = given.pop("x_axis", None), given.pop("threads", None)
        if axis is not None or self.uses_axis:
            axis = find_axis(X, axis, shape[-1])
        check_companions(X, axis, given)
        if isinstance(inner := given.get("method_kwargs"), Mapping):
            check_companions(X, axis, inner)
        # Dask runs blocks side by side already, and one spectrum cannot be shared out.
        threads = 1 if threads is None and (lazy or len(shape) == 1) else thread_count(threads)
        return spectra, self.task(given, axis, shape, threads), lazy

    def fit(self, X: ArrayLike, given: dict[str, Any]) -> BaselineFit:
        """Return the fit of `X`. `given` holds the parameters by name, and is used up."""
        spectra, task, lazy = self._start(X, given)
        if lazy:
            from ._lazy import fit_lazily

            return fit_lazily(task, spectra)
        return task.fit(spectra)

    def correct(self, X: ArrayLike, given: dict[str, Any], out: Any = None) -> Any:
        """As `fit`, for the corrected spectra alone, which go to `out` if it is given."""
        spectra, task, lazy = self._start(X, given)
        if out is not None:
            correct_into(out, task, spectra)
            return out
        if lazy:
            from ._lazy import correct_lazily

            return correct_lazily(task, spectra)
        return task.correct(spectra)


def _positions(axis: Axis | None, n: int) -> Axis:
    return np.arange(n, dtype=np.float64) if axis is None else axis


@cache
def _bare(annotation: Any) -> Any:
    if get_origin(annotation) is Annotated:
        return annotation.__origin__
    if get_origin(annotation) is Union:
        return Union[tuple(map(_bare, get_args(annotation)))]  # noqa: UP007
    return annotation


_TABLE: dict[str, Method] = {}
METHODS: Mapping[str, Method] = MappingProxyType(_TABLE)

SHORT_LIST = (
    *("eilers", "asls", "airpls", "arpls", "iarpls", "psalsa", "modpoly", "imodpoly", "rbe"),
    *("rubberband", "spdbc", "wavelet", "rolling_ball", "snip", "local_median"),
)
"""The methods that are tried when the user names none: quick ones, of most families."""


class Family:
    """Methods of one kind, and the parts of a NumPy docstring that they share."""

    def __init__(self, name: str, *shared_text: str) -> None:
        self._name, self._shared_text = name, shared_text

    def method(
        self, grid: _Grid, axis: _AxisUse = None, like: Callable[..., object] | None = None
    ) -> Callable[[Callable[_P, Setup | SetupForAxis]], Callable[_P, BaselineFit]]:
        """Make a baseline method of a function, and enter it in `METHODS` with its search grid.

        The function is called with its own parameters, checked as their annotations say. It never
        sees `X` or the parameters that all methods have. With `axis`, the core also gets the flag
        `descending` ("direction"), the array `x_axis` ("positions"), or "both". Its docstring is
        completed from that of the method that it is `like`, and then from the family's text.
        """
        model = [inspect.unwrap(like).__doc__ or ""] if like else []

        def enter(describe: Callable[_P, Setup | SetupForAxis]) -> Callable[_P, BaselineFit]:
            _TABLE[describe.__name__] = entry = Method(describe, self._name, grid, axis)
            entry.function.__doc__ = complete(describe, *self._shared_text, *model)
            return entry.function

        return enter


# The nearest name in the table would be another method altogether.
_NOT_BY_NAME = {
    "spbc": "needs an analyte, so it cannot be run by name. Use specfloor.baseline.spbc or "
    "specfloor.preprocessing.SPBC.",
    "interp_pts": "needs points, so it cannot be run by name. Use specfloor.baseline.interp_pts.",
    "collab_pls": "fits the spectra together, so it cannot be run by name. Use "
    "specfloor.baseline.collab_pls.",
}


def check_method(method: str, parameters: Iterable[str] = ()) -> Method:
    """Return the entry of `method`, if it exists and takes all of `parameters`."""
    if isinstance(method, str) and method.lower() in _NOT_BY_NAME:
        raise ValueError(f"method={method!r} {_NOT_BY_NAME[method.lower()]}")
    entry = _TABLE[check_choice("method", method, _TABLE)]
    if parameters:
        entry.check_names(parameters)
    return entry


def fit_rows(name: str, y: Floats, axis: Axis | None, threads: int, /, **given: Any) -> BlockFit:
    """Fit float64 spectra for another method, which needs no labels and no warnings."""
    task = check_method(name).task(given, axis, y.shape, threads)
    return task.run(Unwrapped(y), np.empty(y.shape))
