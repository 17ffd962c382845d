"""Grids of baseline parameters: reading them, and narrowing in on the best point."""

import itertools
import math
from collections.abc import Callable, Iterable, Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np

from ..baseline import SHORT_LIST, check_method

Params = dict[str, Any]
Grid = dict[str, list[Any]]


def read_grids(grids: Any, n_channels: int) -> dict[str, Grid]:
    """Return a list of values for each parameter of each method, with the names checked."""
    if grids is None:
        grids = SHORT_LIST
    if not isinstance(grids, Mapping) and isinstance(grids, Iterable):
        grids = dict.fromkeys([grids] if isinstance(grids, str) else grids)
    if not isinstance(grids, Mapping) or not all(
        grid is None or isinstance(grid, Mapping) for grid in grids.values()
    ):
        raise TypeError(
            f"grids={grids!r} is not allowed: give method names, or a dict such as "
            '{"asls": {"lam": [1e5, 1e6]}}.'
        )
    checked = {}
    for method, grid in grids.items():
        entry = check_method(method, grid or ())
        grid = entry.grid(n_channels) if grid is None else grid
        checked[method] = {name: _as_values(name, values) for name, values in grid.items()}
    return checked


def points(grid: Grid) -> list[Params]:
    return [dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values())]


def points_around(best: Params, tried: list[Params]) -> list[Params]:
    """Return the untried points halfway to the best one's neighbours, or a step past an edge."""
    moves = {name: _around(value, [each[name] for each in tried]) for name, value in best.items()}
    varied = [name for name, values in moves.items() if len(values) > 1]
    # A parameter that cannot move is the best point's own object, and may be an array.
    seen = {
        tuple(each[name] for name in varied)
        for each in tried
        if all(name in varied or each[name] is best[name] for name in best)
    }
    return [each for each in points(moves) if tuple(each[name] for name in varied) not in seen]


def _as_values(name: str, values: Any) -> list[Any]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        values = [values]
    listed = [value.item() if isinstance(value, np.generic) else value for value in values]
    if not listed:
        raise ValueError(f"The grid has no values for {name!r}. Give at least one, or omit it.")
    return listed


def _around(best: Any, tried: list[Any]) -> list[Any]:
    known = sorted({value for value in tried if _is_number(value)})
    if not _is_number(best) or len(known) < 2:
        return [best]
    forward, back = _scale(known)
    line = [forward(value) for value in known]
    # Mirrored to twice the last step, so that halfway there is one step past the edge.
    line = [3 * line[0] - 2 * line[1], *line, 3 * line[-1] - 2 * line[-2]]
    at = known.index(best) + 1
    found = [back((line[at] + line[at + side]) / 2) for side in (-1, 1)]
    whole = all(isinstance(value, Integral) for value in known)
    found = [round(value) if whole else float(f"{value:.4g}") for value in found]
    if known[0] >= 0:
        found = [value for value in found if value > 0]
    return sorted({best, *found})


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def _scale(known: list[float]) -> tuple[Callable[[float], float], Callable[[float], float]]:
    """Return the scale to step on, and its inverse. Fractions stay below 1, and sizes above 0."""
    if known[0] <= 0:
        return float, float
    if known[-1] < 1:
        return (lambda p: math.log(p / (1 - p))), (lambda z: (1 + math.exp(min(-z, 700))) ** -1)
    return math.log, lambda z: math.exp(min(z, 700))
