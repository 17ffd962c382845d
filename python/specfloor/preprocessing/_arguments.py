"""Sends the further arguments of a call on a Recipe to the steps that take them."""

import inspect
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from sklearn import get_config
from sklearn.utils.metadata_routing import MetadataRequest, get_routing_for_object
from sklearn.utils.validation import has_fit_parameter

from .._base import Link, parts_of
from .._data import Spectra, meta_column
from .._runtime import suggest, warn

_PER_SPECTRUM = ("y", "groups", "sample_weight", "analyte")


def per_spectrum(X: Any, value: Any, name: str) -> Any:
    """Return an argument's values: from `meta` if it names a column, and flat for a cube."""
    is_column = isinstance(X, Spectra) and isinstance(value, str) and value in X.meta
    if name.rpartition("__")[2] not in _PER_SPECTRUM and not is_column:
        return value
    value, grid = meta_column(X, value, name), getattr(X, "shape", ())[:-1]
    if len(grid) > 1 and np.shape(value)[: len(grid)] == grid:
        return np.reshape(np.asanyarray(value), (-1, *np.shape(value)[len(grid) :]))
    return value


def route(
    links: Sequence[Link], method: str, X: Any, params: Mapping[str, Any], *, strict: bool = True
) -> list[dict[str, Any]]:
    """Return the arguments for each link, when `method` is called on the whole chain."""
    routed: list[dict[str, Any]] = [{} for _ in links]
    if not params:
        return routed
    values = {name: per_spectrum(X, value, name) for name, value in params.items()}
    values = {name: value for name, value in values.items() if value is not None}
    fitting, used, known = method.startswith("fit"), set[str](), set[str]()
    for link, arguments in zip(links, routed, strict=True):
        callees = ["fit", "fit_transform"][: 1 + (method == "fit_transform")]
        if link.frozen or not fitting:
            callees = [method if link is links[-1] and not fitting else "transform"]
        wanted = {k: v for each in callees for k, v in _wanted(link.step, each, values).items()}
        prefix = f"{link.name}__"
        if strict:
            wanted |= {
                name.removeprefix(prefix): name for name in values if name.startswith(prefix)
            }
        arguments.update({key: values[name] for key, name in wanted.items() if name in values})
        used.update(wanted.values())
        known.update(wanted)
        if fitting and "groups" in values and "groups" not in arguments and not link.frozen:
            _warn_if_split(link)
    # Replicates matter only to a step that cross-validates, so a chain may have no use for them.
    if strict and (unused := [name for name in values if name not in {*used, "groups"}]):
        raise TypeError(
            f"No step of this Recipe takes {unused[0]!r} in {method}.{suggest(unused[0], known)} "
            f"To send an argument to one step, write stepname__argument; the steps are "
            f"{', '.join(repr(link.name) for link in links)}."
        )
    return routed


def _wanted(step: Any, method: str, given: Mapping[str, Any]) -> dict[str, str]:
    """Return, for each further parameter of the step's method, the name that it is given under."""
    if not hasattr(step, method):
        return {}
    _, *parameters = inspect.signature(getattr(step, method)).parameters.values()
    variadic = inspect.Parameter.VAR_KEYWORD, inspect.Parameter.VAR_POSITIONAL
    names = [each.name for each in parameters if each.name != "y" and each.kind not in variadic]
    if not get_config()["enable_metadata_routing"]:
        return {name: name for name in names}
    routing = get_routing_for_object(step)
    if not isinstance(routing, MetadataRequest):  # It passes arguments on to others.
        return {name: name for name in routing.consumes(method, list(given))}
    requests = getattr(getattr(routing, method, None), "requests", {})
    return {
        name: alias if isinstance(alias, str) and alias.isidentifier() else name
        for name in names
        if (alias := requests.get(name)) is not False
    }


def _warn_if_split(link: Link) -> None:
    if has_fit_parameter(link.step, "groups"):
        return
    if any(
        hasattr(part, "cv") or has_fit_parameter(part, "groups") for part in parts_of(link.step)
    ):
        warn(
            f"{type(link.step).__name__} does not take groups, so its cross-validation may split "
            f"replicates. If it can pass them on, give {link.name}__groups= too."
        )
