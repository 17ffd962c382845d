"""pybaselines' function modules, made from the methods of `Baseline`."""

import inspect
import sys
from collections.abc import Callable
from typing import Any

from numpy.typing import ArrayLike

from ._baseline import FUNCTIONS, Baseline, Result

_Function = Callable[..., Result]


def function_module(
    module: str,
) -> tuple[list[str], Callable[[str], _Function], Callable[[], list[str]]]:
    """Return a module's `__all__`, `__getattr__` and `__dir__`. Functions are made on first use."""
    x_places = FUNCTIONS[module.rpartition(".")[2]]

    def find(name: str) -> _Function:
        if name not in x_places:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        function = _function(module, name, x_places[name])
        return vars(sys.modules[module]).setdefault(name, function)

    return sorted(x_places), find, lambda: sorted(x_places)


def _function(module: str, name: str, x_place: int) -> _Function:
    method = getattr(Baseline, name)
    of_method = inspect.signature(method)
    _, *parameters = of_method.parameters.values()
    x_data = parameters[0].replace(name="x_data", default=None, annotation=ArrayLike | None)
    if name == "interp_pts":
        # It needs the axis, and can do without the data.
        parameters.append(parameters.pop(0))
        x_data = x_data.replace(default=x_data.empty)
    parameters.insert(x_place, x_data)
    signature = of_method.replace(parameters=parameters)

    def function(*args: Any, **kwargs: Any) -> Result:
        given = signature.bind(*args, **kwargs).arguments
        fitter, loose = Baseline(given.pop("x_data", None)), given.pop("kwargs", {})
        return method(fitter, **given, **loose)

    function.__module__, function.__name__, function.__qualname__ = module, name, name
    function.__doc__ = f"{method.__doc__} `x_data` is that of `specfloor.compat.Baseline`."
    vars(function)["__signature__"] = signature
    return function
