"""What every figure shares: its axes, and labels that stay text."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._data import Spectra, as_ndarray, check_axis
from .._runtime import require

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Without these, "$" in a name starts a formula, and a faulty formula stops the drawing.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
GREY = "0.4"
ALERT = "#c2410c"
_LONGEST_LABEL = 60
# Results are known by a field that only they have, as their classes come later than the plots.
_MARKS = {"calibrate": "samples_", "compare": "scores", "gemanova": "loadings", "search": "curves"}


def axes(ax: Axes | None, height: float = 4.2) -> Axes:
    """Return `ax`, or the axes of a new figure. Call it last, so bad input leaves no figure."""
    if ax is None:
        pyplot = require("matplotlib.pyplot", "plot", "specfloor.plot")
        return pyplot.subplots(figsize=(7, height), layout="constrained")[1]
    if not hasattr(ax, "plot"):
        raise TypeError(f"ax must be one matplotlib Axes, but it is a {type(ax).__name__}.")
    return ax


def is_from(value: Any, source: str) -> bool:
    """Tell whether `value` is what the function `source` returns."""
    return hasattr(value, _MARKS[source])


def check_result(name: str, value: Any, source: str) -> None:
    if not is_from(value, source):
        raise TypeError(
            f"{name} must be what {source} returns, but it is a {type(value).__name__}."
        )


def label(value: Any) -> str:
    """Return one printable line, short enough to leave room for the plot."""
    if isinstance(value, float | np.floating):
        return f"{value:.4g}"
    text = "".join(each if each.isprintable() else " " for each in str(value))
    half = _LONGEST_LABEL // 2
    return text if len(text) <= _LONGEST_LABEL else f"{text[:half]}…{text[1 - half :]}"


def legend(ax: Axes, **options: Any) -> None:
    """List all that has a label on `ax`, earlier calls' lines included."""
    named = [each for each in (*ax.lines, *ax.collections) if each.get_gid() == "named"]
    # Some matplotlib releases drop a label that starts with "_", so the texts are set afterwards.
    box = ax.legend(named, ["-"] * len(named), fontsize="small", **options)
    for text, artist in zip(box.get_texts(), named, strict=True):
        text.set(text=artist.get_label(), **LITERAL)


def named(name: Any) -> dict[str, Any]:
    """Return the keywords that put an artist in the legend."""
    return {"label": label(name), "gid": "named"}


def set_levels(axis: Any, levels: Iterable[Any]) -> None:
    """Label the positions 0, 1, 2... of an x or y axis."""
    labels = [label(level) for level in levels]
    crowded = axis.axis_name == "x" and len(labels) * max(map(len, labels)) > 45
    slant = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
    axis.set_ticks(range(len(labels)), labels, **LITERAL, **slant)


def positions(x_axis: ArrayLike | None, n_channels: int) -> NDArray:
    return np.arange(n_channels) if x_axis is None else check_axis(x_axis, n_channels)


def show_channels(ax: Axes, x: Sequence[float] | NDArray, counted: bool, X: Any = None) -> None:
    """Run the x axis in the order of the channels, as infrared spectra are drawn falling.

    It gets the unit of the spectra `X`, if it is their axis.
    """
    ax.margins(x=0)
    ax.xaxis.set_inverted(bool(x[0] > x[-1]))
    if isinstance(X, Spectra) and X.x_unit and not counted and np.array_equal(x, X.x_axis):
        ax.set_xlabel(f"Spectral axis ({label(X.x_unit)})", **LITERAL)
    elif not ax.get_xlabel():
        ax.set_xlabel("Channel" if counted else "Spectral axis")


def show_values(ax: Axes, X: Any) -> None:
    """Title the y axis, with the unit of the spectra `X` if they have one."""
    unit = X.y_unit if isinstance(X, Spectra) else None
    ax.set_ylabel(with_unit("Intensity", unit), **LITERAL)


def with_unit(name: str, unit: str | None) -> str:
    return f"{label(name)} ({label('µm' if unit == 'um' else unit)})" if unit else label(name)


def colour_scale(ax: Axes, values: NDArray[np.float64], name: Any) -> NDArray[Any]:
    """Return a colour for each value, grey for a missing one, and draw the colour bar."""
    from matplotlib import cm, colormaps

    scale = cm.ScalarMappable(cmap=colormaps["viridis"].with_extremes(bad=GREY))
    colours = scale.to_rgba(np.ma.masked_invalid(values))
    bar = ax.figure.colorbar(scale, ax=ax)
    bar.set_label(label(name) if isinstance(name, str) else "", **LITERAL)
    return colours


def floats(values: Any) -> NDArray[np.float64]:
    """Return an array with NaN for masked values."""
    return np.asarray(as_ndarray(values), np.float64)
