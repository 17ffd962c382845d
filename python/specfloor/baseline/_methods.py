"""The table of methods, and `correct`, which runs any of them by name."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import wraps
from types import MappingProxyType
from typing import Any, TypeVar, cast

from numpy.typing import ArrayLike

from .._runtime import check_choice, suggest
from ._fit import BaselineFit
from ._out import Correction

_Function = TypeVar("_Function", bound=Callable[..., BaselineFit])
_Grid = Callable[[int], dict[str, list[Any]]]
_COMMON = ("x_axis", "exclude", "threads")


@dataclass(frozen=True)
class Method:
    """An entry of `METHODS`.

    Attributes
    ----------
    function : callable
        The method's function in `specfloor.baseline`.
    grid : callable
        Given a number of channels, it returns the values to search for each parameter.
    """

    function: Callable[..., BaselineFit]
    grid: _Grid

    @property
    def defaults(self) -> dict[str, Any]:
        """The method's own parameters, with their defaults."""
        _, *parameters = inspect.signature(self.function).parameters.values()
        return {each.name: each.default for each in parameters if each.name not in _COMMON}


_TABLE: dict[str, Method] = {}
METHODS: Mapping[str, Method] = MappingProxyType(_TABLE)


def register(grid: _Grid) -> Callable[[_Function], _Function]:
    """Enter a function in `METHODS`, with its default search grid.

    From then on, a misspelt parameter gets the nearest name.
    """

    def enter(function: _Function) -> _Function:
        @wraps(function)
        def method(*args: Any, **parameters: Any) -> BaselineFit:
            try:
                return function(*args, **parameters)
            except TypeError as error:
                raise (
                    _unknown_parameter(function.__name__, parameters.keys() - {"X"}) or error
                ) from None

        _TABLE[function.__name__] = Method(method, grid)
        return cast(_Function, method)

    return enter


def check_method(method: Any, parameters: Iterable[str] = ()) -> Method:
    """Return the entry of `method`, if it exists and takes all of `parameters`."""
    entry = _entry(method)
    if error := _unknown_parameter(method, parameters):
        raise error
    return entry


def _entry(method: Any) -> Method:
    # The nearest name would be spdbc, which is another method altogether.
    if isinstance(method, str) and method.lower() == "spbc":
        raise ValueError(
            f"method={method!r} needs an analyte, so it cannot be run by name. Use "
            "specfloor.baseline.spbc or specfloor.preprocessing.SPBC."
        )
    return METHODS[check_choice("method", method, METHODS)]


def _unknown_parameter(method: str, parameters: Iterable[str]) -> TypeError | None:
    known = [*METHODS[method].defaults, *_COMMON]
    for name in parameters:
        if name not in known:
            return TypeError(
                f"{method} has no parameter {name!r}.{suggest(name, known)} "
                f"It takes {', '.join(known)}."
            )
    return None


def correct(
    X: ArrayLike,
    method: str = "arpls",
    *,
    out: Any = None,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    **parameters: Any,
) -> Any:
    """Subtract a baseline from each spectrum.

    Parameters
    ----------
    X : array-like
        One spectrum, a batch or an image cube, with channels along the last axis. NaN, infinite
        and masked values are missing.
    method : str
        A name in `specfloor.baseline.METHODS`.
    out : ndarray, optional
        A float array of the shape of `X` to write to. `out=X` corrects in place, with no second
        copy; after Ctrl-C it then holds some corrected spectra and some raw ones.
    x_axis : array-like, optional
        The position of each channel, rising or falling.
    exclude : array-like of bool, optional
        Channels to leave out of the fit. They are still corrected.
    threads : int, optional
        By default SPECFLOOR_NUM_THREADS, else OMP_NUM_THREADS, else the cores of this process.
    **parameters
        Passed to the method.

    Returns
    -------
    array
        The corrected spectra, with the shape and labels of `X`, or `out`.

    Examples
    --------
    >>> import specfloor as sf
    >>> sf.correct([1, 2, 3, 9, 5, 6, 7], "asls", p=1e-4).round(2) + 0
    array([0., 0., 0., 5., 0., 0., 0.])
    """
    function = _entry(method).function
    request = Correction(X, out)
    return function(
        request, x_axis=x_axis, exclude=exclude, threads=threads, **parameters
    ).corrected
