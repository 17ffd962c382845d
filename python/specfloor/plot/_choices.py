"""Figures that help to choose: error curves, grids, GEMANOVA loadings and comparisons."""

from __future__ import annotations

import inspect
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sklearn.pipeline import Pipeline

from .._data import choose_method, error_grid
from .._runtime import check_bool, check_choice
from ..regression import PLS, Lasso, Tikhonov
from ._axes import (
    ALERT,
    GREY,
    LITERAL,
    axes,
    check_result,
    is_from,
    label,
    legend,
    named,
    set_levels,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COMPONENTS = "PLS components"
_MARKERS = "os^Dv"


class _Curve(NamedTuple):
    name: str
    along: str
    x: NDArray
    errors: NDArray
    chosen: float


def rmsecv(result: Any, *, ax: Axes | None = None) -> Axes:
    """Draw cross-validated error against the complexity of the model, and ring the choice.

    Parameters
    ----------
    result : SearchResult, fitted model, or dict of names and fitted models
        A search gives the best curve of each method. A model is a `PLS`, `Tikhonov` (leave-one-out)
        or `Lasso` that cross-validated, or a Pipeline that ends in one.
    ax : matplotlib Axes, optional

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import specfloor as sf
    >>> data = sf.datasets.make_nir(30)
    >>> ax = sf.plot.rmsecv(sf.regression.PLS().fit(data.X, data.y))
    """
    if is_from(result, "search"):
        curves = _search_curves(result)
    else:
        models = result if isinstance(result, Mapping) else {"": result}
        curves = [curve for name, each in models.items() for curve in _curves(str(name), each)]
    along = {curve.along for curve in curves}
    if len(along) != 1:
        raise ValueError(f"The curves must share one x axis, but they run along {sorted(along)}.")

    ax = axes(ax)
    counted = along == {_COMPONENTS}
    for k, curve in enumerate(curves):
        style = named(curve.name) if curve.name else {}
        style |= {"marker": _MARKERS[k // 10 % len(_MARKERS)], "markersize": 3} if counted else {}
        style |= {"color": "black", "linestyle": "--"} if curve.name == "no correction" else {}
        (line,) = ax.plot(curve.x, curve.errors, **style)
        at = np.abs(curve.x - curve.chosen).argmin()
        ax.scatter(curve.x[at], curve.errors[at], 70, "none", edgecolors=line.get_color())
    if counted:
        ax.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    else:
        ax.set_xscale("log")
    ax.set(xlabel=along.pop(), ylabel="RMSECV")
    if any(curve.name for curve in curves):
        legend(ax, ncols=1 + len(curves) // 7)
    return ax


def _search_curves(found: Any) -> list[_Curve]:
    table, curves = found.table, {}
    if not table["n_components"].any():
        raise ValueError("A search with regressor= has no curves over components. Use plot.grid.")
    counts = np.arange(1, found.curves.shape[1] + 1)
    for row in np.argsort(table["rmsecv"], kind="stable"):
        name = "no correction" if table["method"][row] == "none" else table["method"][row]
        if name not in curves and not table["error"][row]:
            chosen = table["n_components"][row]
            curves[name] = _Curve(name, _COMPONENTS, counts, found.curves[row], chosen)
    return list(curves.values())


def _curves(name: str, model: Any) -> list[_Curve]:
    while isinstance(model, Pipeline):
        model = model[-1]
    if not isinstance(model, PLS | Tikhonov | Lasso):
        raise TypeError(
            f"A {type(model).__name__} has no RMSECV curve. Give the result of search, or a fitted "
            "PLS, Tikhonov or Lasso."
        )
    if getattr(model, "rmsecv_", None) is None:
        raise ValueError(f"{model!r} has no RMSECV curve. Fit it, with cross-validation on.")
    x: Any
    errors: Any
    chosen: Any
    if isinstance(model, PLS):
        along, errors, chosen = _COMPONENTS, np.asarray(model.rmsecv_), model.n_components_
        x = np.arange(1, len(errors) + 1)
    elif isinstance(model, Tikhonov):
        along, x, errors, chosen = "lam", model.lams_, model.loocv_, model.lam_
    else:
        along, x, errors, chosen = "alpha", model.alphas_, model.rmsecv_, model.alpha_
    columns = errors.reshape(len(x), -1).T
    names = [f"{name} response {k}".strip() for k in range(len(columns))]
    return [
        _Curve(own if len(columns) > 1 else name, along, x, column, choice)
        for own, column, choice in zip(names, columns, np.resize(chosen, len(names)), strict=True)
    ]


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


def comparison(result: Any, *, differences: bool = False, ax: Axes | None = None) -> Axes:
    """Draw a box of each model's RMSEP over the splits, with the least mean on top.

    Parameters
    ----------
    result : Comparison
    differences : bool
        Draw each split's RMSEP minus the reference model's. That removes what the splits share, and
        shows small but steady gains.
    ax : matplotlib Axes, optional

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import specfloor as sf
    >>> data = sf.datasets.make_nir(30)
    >>> models = {"one": sf.regression.PLS(1), "tuned": sf.regression.PLS()}
    >>> ax = sf.plot.comparison(sf.evaluation.compare(models, data.X, data.y, n_splits=5))
    """
    check_result("result", result, "compare")
    table, reference = result.table, result.scores[result.reference]
    if check_bool("differences", differences) and np.isnan(reference).any():
        raise ValueError(f"The reference, {result.reference!r}, failed, so it has no differences.")
    ax = axes(ax, height=1.2 + 0.3 * len(result.scores))
    names = []
    for place, row in enumerate(np.argsort(table["rmsep"], kind="stable")):
        name, failed = table["name"][row], bool(table["error"][row])
        names.append(f"{name} (failed)" if failed else name)
        if not failed:
            _box(ax, result.scores[name] - (reference if differences else 0), place)
    set_levels(ax.yaxis, names)
    ax.set_ylim(len(names) - 0.5, -0.5)
    ax.grid(axis="x", color="0.9")
    ax.set_axisbelow(True)
    if differences:
        ax.axvline(0, color=GREY, linewidth=0.8, zorder=1)
    what = f"RMSEP minus that of {label(result.reference)}," if differences else "RMSEP"
    ax.set_xlabel(f"{what} in {len(result.splits)} splits (◆ mean)", **LITERAL)
    return ax


def _box(ax: Axes, values: NDArray, place: int) -> None:
    # matplotlib 3.10 replaced vert with orientation.
    renamed = "orientation" in inspect.signature(ax.boxplot).parameters
    lying: dict[str, Any] = {"orientation": "horizontal"} if renamed else {"vert": False}
    ax.boxplot(
        values,
        positions=[place],
        widths=0.6,
        manage_ticks=False,
        patch_artist=True,
        showmeans=True,
        boxprops={"facecolor": "#cfe0f1"},
        medianprops={"color": "black"},
        meanprops={"marker": "D", "markersize": 4, "mfc": "black", "mec": "black"},
        flierprops={"markersize": 3},
        **lying,
    )
