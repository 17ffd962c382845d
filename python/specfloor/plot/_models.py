"""Figures of one fitted model: its predictions and its outliers."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._axes import (
    ALERT,
    GREY,
    LITERAL,
    axes,
    check_result,
    floats,
    is_from,
    label,
    legend,
    named,
    set_levels,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Beyond this, points go into a vector file as one image.
_MANY_POINTS = 2000
_MOST_COUNTED = 20


def predicted(
    measured: Any,
    predicted: ArrayLike | None = None,
    *,
    name: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw predictions against reference values, with the line on which they would agree.

    Parameters
    ----------
    measured : array-like of shape (n_spectra,), or Calibration
        A calibration gives the predictions of its outer loop, with the suspect spectra marked.
        An updated one gives those of its new samples.
    predicted : array-like of shape (n_spectra,)
        A pair with a missing value is left out, and the figure says so.
    name : str, optional
        What is predicted, for the axes' labels.
    ax : matplotlib Axes, optional

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import specfloor as sf
    >>> sf.plot.predicted([1, 2, 3], [1.1, 1.9, 3.2], name="fat (%)").get_xlabel()
    'Measured fat (%)'
    """
    check_one_response(measured)
    if is_from(measured, "calibrate") != (predicted is None):
        raise TypeError("Give measured and predicted values, or a calibration alone.")
    suspect = None
    if hasattr(measured, "confusion_"):
        raise TypeError(
            "This calibration predicts classes. Draw them with specfloor.plot.confusion."
        )
    if is_from(measured, "calibrate"):
        samples, name = measured.samples_, measured.target_ if name is None else name
        columns = samples["measured"], samples["predicted"], _suspect(samples)
        measured, predicted, suspect = (each[samples.get("new", slice(None))] for each in columns)
    x, y = (np.atleast_1d(floats(each).squeeze()) for each in (measured, predicted))
    if x.ndim != 1 or x.shape != y.shape:
        raise ValueError(
            f"measured has shape {x.shape} and predicted {y.shape}. Give one value of each for "
            "every spectrum; with several responses, draw one column at a time."
        )
    known = np.isfinite(x) & np.isfinite(y)
    if not known.any():
        raise ValueError("No spectrum has both a measured and a predicted value.")

    ax = axes(ax, height=5)
    _points(ax, x, y, suspect)
    # The points alone would scale the axes differently.
    ends = [min(x[known].min(), y[known].min()), max(x[known].max(), y[known].max())]
    ax.update_datalim(np.column_stack([ends, ends]))
    ax.axline((ends[0], ends[0]), slope=1, color=GREY, linewidth=0.8, zorder=0)
    ax.set_aspect("equal")
    error = np.sqrt(np.mean((y[known] - x[known]) ** 2))
    missing = "" if known.all() else f"\n{np.sum(~known)} missing"
    ax.text(0.04, 0.96, f"RMSE {error:.3g}{missing}", transform=ax.transAxes, va="top")
    what = "" if name is None else f" {label(name)}"
    ax.set_xlabel(f"Measured{what}", **LITERAL)
    ax.set_ylabel(f"Predicted{what}", **LITERAL)
    return ax


def confusion(model: Any, *, ax: Axes | None = None) -> Axes:
    """Draw the confusion matrix of a calibration's outer loop, shaded by the fraction of each row.

    Parameters
    ----------
    model : ClassCalibration
    ax : matplotlib Axes, optional

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import numpy as np, specfloor as sf
    >>> data = sf.datasets.make_nir(16, n_channels=60)
    >>> model = sf.calibrate(data.X, np.where(data.y > np.median(data.y), "rich", "lean"))
    >>> sf.plot.confusion(model).get_xlabel()
    'Predicted class'
    """
    if not hasattr(model, "confusion_"):
        raise TypeError(
            f"model must be what calibrate returns for classes, but it is a {type(model).__name__}."
        )
    counts = model.confusion_
    totals = counts.sum(axis=1, keepdims=True)
    fractions = counts / np.where(totals, totals, 1)
    ax = axes(ax, height=5)
    # The root keeps a few mistakes visible beside a full diagonal.
    ax.imshow(np.sqrt(fractions), cmap="Blues", vmin=0, vmax=1, interpolation="none")
    for row, column in np.argwhere(counts) if len(counts) <= _MOST_COUNTED else ():
        color = "white" if fractions[row, column] > 0.4 else "black"
        ax.text(column, row, f"{counts[row, column]:.6g}", ha="center", va="center", color=color)
    for axis in (ax.xaxis, ax.yaxis):
        set_levels(axis, model.classes_)
    ax.set(xlabel="Predicted class", ylabel="True class")
    return ax


def outliers(model: Any, X: ArrayLike | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw Q against T², each over its limit, so that an outlier lies beyond a line at 1.

    Parameters
    ----------
    model : Calibration
    X : array-like of shape (n_spectra, n_channels), optional
        New spectra. By default the calibration's own are drawn, with the suspect ones marked.
    ax : matplotlib Axes, optional

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import specfloor as sf
    >>> data = sf.datasets.make_nir(16, n_channels=60)
    >>> ax = sf.plot.outliers(sf.calibrate(data.X, data.y))
    """
    check_one_response(model)
    check_result("model", model, "calibrate")
    table = model.samples_ if X is None else model.diagnose(X)
    with np.errstate(divide="ignore", invalid="ignore"):
        t2, q = floats(table["t2"]) / model.t2_limit_, floats(table["q"]) / model.q_limit_
    ax = axes(ax)
    _points(ax, t2, q, _suspect(table) if X is None else table["outlier"])
    for draw in (ax.axvline, ax.axhline):
        draw(1, color=GREY, linestyle="--", linewidth=0.8)
    drawn = np.isfinite(t2) & np.isfinite(q)
    for values, set_scale, set_limits in (
        (t2, ax.set_xscale, ax.set_xlim),
        (q, ax.set_yscale, ax.set_ylim),
    ):
        largest = values[drawn].max(initial=1)
        if largest > 10:
            set_scale("symlog", linthresh=1)
        set_limits(0, largest * (1.5 if largest > 10 else 1.15))
    if not drawn.all():
        ax.set_title(f"Not drawn: {np.sum(~drawn)} without a finite distance", fontsize="medium")
    ax.set(xlabel="T² / limit (extreme amounts)", ylabel="Q / limit (unknown features)")
    return ax


def check_one_response(model: Any) -> None:
    if hasattr(model, "targets_"):
        raise TypeError(
            f"There are several responses. Draw one, such as model[{next(iter(model))!r}]."
        )


def _suspect(samples: dict[str, Any]) -> NDArray[np.bool_]:
    return np.array([bool(reason) for reason in samples["suspect"]])


def _points(ax: Axes, x: NDArray, y: NDArray, suspect: NDArray[np.bool_] | None) -> None:
    suspect = np.zeros(len(x), bool) if suspect is None else suspect
    many = len(x) > _MANY_POINTS
    ax.scatter(x[~suspect], y[~suspect], 5 if many else 20, alpha=0.7, lw=0, rasterized=many)
    if suspect.any():
        ax.scatter(
            x[suspect], y[suspect], 34, ALERT, marker="^", lw=0, rasterized=many, **named("suspect")
        )
        legend(ax, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0.3)
