"""Figures of the error against the complexity of a model."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import clone
from sklearn.pipeline import Pipeline

from .._data import meta_column
from ..regression import PLS, Lasso, Tikhonov
from ._axes import (
    GREY,
    axes,
    floats,
    is_from,
    legend,
    named,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COMPONENTS = "PLS components"
_MARKERS = "os^Dv"
_MOST_REFITS = 60


class _Curve(NamedTuple):
    name: str
    along: str
    x: NDArray
    errors: NDArray
    chosen: float


def rmsecv(
    result: Any,
    *,
    train: tuple[ArrayLike, ArrayLike] | None = None,
    test: tuple[ArrayLike, ArrayLike] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw cross-validated error against the complexity of the model, and ring the choice.

    Parameters
    ----------
    result : SearchResult, fitted model, or dict of names and fitted models
        A search gives the best curve of each method. A model is a `PLS`, `Tikhonov` (leave-one-out)
        or `Lasso` that cross-validated, or a Pipeline that ends in one.
    train, test : pair of spectra and reference values, optional
        Given both, each model is refitted to `train` along its curve, and its RMSEP on `test` is
        drawn dotted (Skogholt, Liland and Indahl, 2017, Figure 3). `train` is what the model was
        fitted to. A Pipeline's earlier steps stay as they are.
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
    if (train is None) != (test is None) or (test is not None and is_from(result, "search")):
        raise TypeError("Give train and test together, and with fitted models, not a search.")
    tested: list[tuple[NDArray, NDArray]] = []
    if is_from(result, "search"):
        curves = _search_curves(result)
    else:
        models = result if isinstance(result, Mapping) else {"": result}
        curves = []
        for name, model in models.items():
            curves += _curves(str(name), model)
            if train is not None and test is not None:
                tested += _test_errors(model, curves[-1].x, train, test)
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
        if tested:
            ax.plot(*tested[k], ":", color=line.get_color())
    if tested:
        ax.plot([], [], ":", color=GREY, **named("RMSEP"))
    if counted:
        ax.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    else:
        ax.set_xscale("log")
    ax.set(xlabel=along.pop(), ylabel="RMSECV and RMSEP" if tested else "RMSECV")
    if tested or any(curve.name for curve in curves):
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


def _test_errors(model: Any, x: NDArray, *sets: Any) -> list[tuple[NDArray, NDArray]]:
    """Return, for each response, points along `x` and the test set's RMSEP at them."""
    (X, y), (X_test, y_test) = ((each, floats(meta_column(each, y, "y"))) for each, y in sets)
    while isinstance(model, Pipeline):
        if len(model) > 1:
            X, X_test = model[:-1].transform(X), model[:-1].transform(X_test)
        model = model[-1]
    x = x[np.unique(np.linspace(0, len(x) - 1, _MOST_REFITS).round().astype(int))]
    errors = []
    for value in x.tolist():
        if isinstance(model, PLS):
            fixed = {"n_components": value, "cv": False}
        else:
            fixed = (
                {"lam": value, "lams": None} if isinstance(model, Tikhonov) else {"alpha": value}
            )
        predicted = clone(model).set_params(**fixed).fit(X, y).predict(X_test)
        if predicted.size != y_test.size:
            raise ValueError(f"test has {len(predicted)} spectra, but {len(y_test)} values.")
        errors.append(np.sqrt(np.mean((predicted.reshape(y_test.shape) - y_test) ** 2, axis=0)))
    return [(x, column) for column in np.reshape(errors, (len(x), -1)).T]
