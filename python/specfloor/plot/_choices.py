"""Figures of the error over a method's parameters: grids and GEMANOVA loadings."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._data import choose_method, error_grid
from .._runtime import check_choice
from ._axes import (
    ALERT,
    LITERAL,
    axes,
    check_result,
    label,
    set_levels,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def grid(
    found: Any,
    method: str | None = None,
    *,
    x: str | None = None,
    y: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a heat map of one method's RMSECV over its parameters, and frame the best cell.

    A cell that failed, or that refinement did not visit, is blank.

    Parameters
    ----------
    found : SearchResult
    method : str, optional
        By default the best one.
    x, y : str, optional
        The parameters to show; by default the first two that vary. Each cell has the least error
        over any others.
    ax : matplotlib Axes, optional

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import specfloor as sf
    >>> data = sf.datasets.make_raman(20)
    >>> grids = {"asls": {"lam": [1e4, 1e6], "p": [0.01, 0.1]}}
    >>> ax = sf.plot.grid(sf.evaluation.search(data.X, data.y, grids=grids))
    """
    check_result("found", found, "search")
    method = choose_method(found.table, method)
    levels, errors = error_grid(found.table, method, refined=True)
    if np.isnan(errors).all():
        raise ValueError(f"Every candidate of {method} failed. See the search's table['error'].")
    names = list(levels)
    if y is not None:
        check_choice("y", y, names)
    x = next((n for n in names if n != y), None) if x is None else check_choice("x", x, names)
    if x is None or x == y:
        raise ValueError(f"x and y must be two of the parameters that vary: {', '.join(names)}.")
    y = y or next((name for name in names if name != x), None)
    shown = [x] if y is None else [y, x]
    errors = np.moveaxis(errors, [names.index(name) for name in shown], range(-len(shown), 0))
    cells = np.fmin.reduce(errors.reshape(-1, len(levels[y]) if y else 1, len(levels[x])))

    ax = axes(ax, height=4.2 if y else 2.2)
    # A few hopeless settings would otherwise squeeze all the useful ones into one colour.
    ceiling = min(np.nanmax(cells), 2 * np.nanmin(cells))
    image = ax.imshow(cells, "viridis_r", origin="lower", aspect="auto", vmax=ceiling)
    beyond = "max" if ceiling < np.nanmax(cells) else "neither"
    ax.figure.colorbar(image, ax=ax, label="RMSECV", extend=beyond)
    if max(cells.shape) <= 12:
        dark = np.interp(0.45, [0, 1], image.get_clim())
        for row, column in np.argwhere(~np.isnan(cells)):
            ink = "white" if cells[row, column] > dark else "black"
            text = f"{cells[row, column]:#.3g}".rstrip(".")
            ax.text(column, row, text, color=ink, ha="center", va="center", fontsize="x-small")
    row, column = np.unravel_index(np.nanargmin(cells), cells.shape)
    around = np.array([-0.5, -0.5, 0.5, 0.5])
    ax.fill(column + around, row + np.roll(around, 1), fill=False, ec=ALERT, lw=2, clip_on=False)
    set_levels(ax.xaxis, levels[x])
    set_levels(ax.yaxis, levels[y] if y else [""])
    hidden = ", ".join(name for name in names if name not in shown)
    ax.set(xlabel=x, ylabel=y, title=f"{method}, at the best {hidden}" if hidden else method)
    return ax


def loadings(result: Any, parameter: str | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw how the error changes along one parameter in a GEMANOVA model, and ring the least.

    Parameters
    ----------
    result : GemanovaResult
    parameter : str, optional
        By default the first.
    ax : matplotlib Axes, optional

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import specfloor as sf
    >>> ax = sf.plot.loadings(sf.evaluation.gemanova([[4.1, 3.0, 3.6], [2.0, 1.5, 1.7]]), "axis_1")
    """
    check_result("result", result, "gemanova")
    names = list(result.levels)
    name = names[0] if parameter is None else check_choice("parameter", parameter, names)
    values = result.loadings[name]
    ax = axes(ax)
    (line,) = ax.plot(values, marker="o", markersize=3)
    ax.scatter(np.nanargmin(values), np.nanmin(values), 70, "none", edgecolors=line.get_color())
    set_levels(ax.xaxis, result.levels[name])
    ax.set_xlabel(label(name), **LITERAL)
    ax.set_ylabel("Loading (relative error)")
    return ax
