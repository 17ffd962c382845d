"""Figures of what a fitted model makes of each channel."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import OneToOneFeatureMixin
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import check_is_fitted

from .._data import as_axis
from ..preprocessing import Crop
from ..regression import OPLEC
from ._axes import GREY, axes, floats, is_from, legend, named, positions, show_channels
from ._models import check_one_response

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def coefficients(
    model: Any,
    *,
    x_axis: ArrayLike | None = None,
    X: ArrayLike | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the regression coefficient of each channel; they apply to the corrected spectra.

    Parameters
    ----------
    model : fitted linear model, Pipeline that ends in one, Calibration, or dict of names and those
        Channels that a step crops are left out, and those that a selector drops are 0. An ensemble
        has no coefficients, so its `importance` is drawn.
    x_axis : array-like, optional
        The axis of the spectra that `model` takes. By default the one it was fitted on.
    X : array-like of shape (n_spectra, n_channels), optional
        Spectra whose mean is drawn behind the coefficients.
    ax : matplotlib Axes, optional

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import specfloor as sf
    >>> data = sf.datasets.make_nir(30)
    >>> ax = sf.plot.coefficients(sf.regression.PLS().fit(data.X, data.y), x_axis=data.x_axis)
    """
    is_one = not isinstance(model, dict)
    lines: list[tuple[str, NDArray]] = []
    for name, each in ({"": model} if is_one else model).items():
        fitted, x_axis = _fitted_and_axis(each, x_axis)
        if is_one and hasattr(steps_of(fitted)[-1], "importance_"):
            return importance(fitted, x_axis=x_axis, X=X, ax=ax)
        rows = channel_coefficients(fitted)
        parts = getattr(fitted, "classes_", [f"response {k}" for k in range(len(rows))])
        names = [f"{name} {part}".strip() for part in parts] if len(rows) > 1 else [name]
        lines += zip(names, rows, strict=False)
    x = positions(x_axis, same_length([row for _, row in lines]))
    mean = mean_spectrum(X, len(x))
    ax = axes(ax)
    for name, row in lines:
        ax.plot(x, row, linewidth=0.9, **(named(name) if name != "" else {}))
    ax.axhline(0, color=GREY, linewidth=0.6, zorder=0)
    draw_behind(ax, x, mean)
    show_channels(ax, x, counted=x_axis is None, X=X)
    ax.set_ylabel("Coefficient")
    if len(lines) > 1:
        legend(ax)
    return ax


def importance(
    model: Any,
    *,
    x_axis: ArrayLike | None = None,
    X: ArrayLike | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the regions of the spectrum that an ensemble relies on.

    A channel's importance is its deviation among the corrected spectra times the typical slope of
    the prediction along it, averaged over the members. At 1 it is that of the average channel.

    Parameters
    ----------
    model : Calibration, ClassCalibration, EnsembleRegressor or EnsembleClassifier
    x_axis : array-like, optional
        The axis of the spectra that `model` takes. By default the one it was fitted on.
    X : array-like of shape (n_spectra, n_channels), optional
        Spectra whose mean is drawn behind the importance.
    ax : matplotlib Axes, optional

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import specfloor as sf
    >>> data = sf.datasets.make_nir(16, n_channels=60)
    >>> ax = sf.plot.importance(sf.calibrate(data.X, data.y, x_axis=data.x_axis))
    """
    model, x_axis = _fitted_and_axis(model, x_axis)
    *steps, last = steps_of(model)
    check_is_fitted(last)
    if not hasattr(last, "importance_"):
        raise TypeError(
            f"{type(last).__name__} is no ensemble. For a linear model, draw its coefficients."
        )
    (values,) = widened(last.importance_[None] * len(last.importance_), steps)
    x = positions(x_axis, len(values))
    mean = mean_spectrum(X, len(x))
    ax = axes(ax)
    draw_behind(ax, x, mean)
    (line,) = ax.plot(x, values, linewidth=0.7)
    ax.fill_between(x, values, color=line.get_color(), alpha=0.3, lw=0, rasterized=True)
    ax.set_ylim(bottom=0)
    show_channels(ax, x, counted=x_axis is None, X=X)
    ax.set_ylabel("Importance")
    return ax


def same_length(rows: list[NDArray]) -> int:
    lengths = sorted({len(row) for row in rows})
    if len(lengths) != 1:
        raise ValueError(f"The models must take one number of channels, but they take {lengths}.")
    return lengths[0]


def mean_spectrum(X: ArrayLike | None, n_channels: int) -> NDArray | None:
    if X is None:
        return None
    values = np.atleast_2d(floats(X))
    if values.shape[-1] != n_channels:
        raise ValueError(f"X has {values.shape[-1]} channels, but the model takes {n_channels}.")
    return floats(np.ma.masked_invalid(values.reshape(-1, n_channels)).mean(axis=0))


def draw_behind(ax: Axes, x: NDArray, spectrum: NDArray | None) -> None:
    """Draw a spectrum in grey over the height of `ax`, whose scale it leaves alone."""
    if spectrum is not None:
        low, high = np.nanmin(spectrum), np.nanmax(spectrum)
        heights = 0.03 + 0.94 * (spectrum - low) / (high - low or 1)
        ax.plot(x, heights, "0.75", lw=1, zorder=0, transform=ax.get_xaxis_transform())


def _fitted_and_axis(model: Any, x_axis: ArrayLike | None) -> tuple[Any, ArrayLike | None]:
    """Return the estimator in `model`, and `x_axis` or else the axis that it was fitted on."""
    check_one_response(model)
    if is_from(model, "calibrate"):
        own = as_axis(model.x_axis_in_) if model.x_axis_ is None else model.x_axis_
        model = model.pipeline_
    else:
        own = as_axis(getattr(steps_of(model)[0], "x_axis_in_", None))
    return model, own if x_axis is None else x_axis


def channel_coefficients(model: Any) -> NDArray:
    """Return a row for each response, over the channels that `model` takes; NaN where cropped."""
    *steps, last = steps_of(model)
    check_is_fitted(last)
    if not hasattr(last, "coef_") or isinstance(last, OPLEC):
        raise TypeError(
            f"{type(last).__name__} is not linear in the channels, so it has no coefficients to "
            "draw. PLS, Tikhonov and Lasso have."
        )
    return widened(np.atleast_2d(last.coef_), steps)


def widened(rows: NDArray, steps: list[Any]) -> NDArray:
    """Return values of the channels that come out of `steps` over those that go in."""
    for step in reversed(steps):
        if isinstance(step, Crop) or hasattr(step, "get_support"):
            cropped = isinstance(step, Crop)
            wider = np.full((len(rows), step.n_features_in_), np.nan if cropped else 0.0)
            wider[:, step.channels_ if cropped else step.get_support()] = rows
            rows = wider
        elif not _keeps_channels(step, rows.shape[1]):
            raise TypeError(
                f"After {type(step).__name__} the coefficients are not those of channels. Give the "
                "last step alone to draw them."
            )
    return rows


def _keeps_channels(step: Any, n_out: int) -> bool:
    projects = hasattr(step, "n_components_") and not isinstance(step, OneToOneFeatureMixin)
    return not projects and getattr(step, "n_features_in_", n_out) == n_out


def steps_of(model: Any) -> list[Any]:
    if not isinstance(model, Pipeline):
        return [model]
    return [each for _, step in model.steps for each in steps_of(step)]
