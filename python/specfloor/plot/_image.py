"""A chemical image: one value for each pixel of a map."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._data import Floats, Spectra, is_instance, meta_column, row_blocks, unwrap
from .._runtime import check_float
from ._axes import LITERAL, axes, floats, label as one_line, with_unit
from ._shown import indexable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MISSING = "0.85"
# The colours end this many interquartile ranges beyond the 1st and 99th percentiles.
_FAR_OUT = 3


@dataclass(frozen=True, slots=True)
class _Direction:
    """The rows or the columns of the picture."""

    places: Floats
    title: str
    is_counted: bool = False


def image(
    X: ArrayLike | Spectra,
    values: ArrayLike | str | None = None,
    *,
    label: str | None = None,
    limits: tuple[float, float] | None = None,
    cmap: Any = "viridis",
    ax: Axes | None = None,
) -> Axes:
    """Draw a value for each spectrum of a map, at the stage positions and with a colour bar.

    Parameters
    ----------
    X : Spectra or array-like
        A map or a cube. Positions are the columns "x" and "y" of `meta`, or those that
        ``info["position_columns"]`` names; without them, pixels are counted. Spectra that have
        positions but fill no grid are drawn as dots, and a line scan as a curve.
    values : array-like or str, optional
        One for each spectrum, flat or in the shape of the map, or the name of a column of
        ``X.meta``. By default each spectrum's mean. Missing values are grey.
    label : str, optional
        The title of the colour bar.
    limits : tuple of float, optional
        The values at the ends of the colour scale. By default those of the data, unless a few
        pixels lie so far out that the rest would get one colour; arrows on the bar then say so.
    cmap : str or matplotlib Colormap
    ax : matplotlib Axes, optional

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import specfloor as sf
    >>> data = sf.datasets.make_raman(12, 200)
    >>> cube = sf.Spectra(data.X, data.x_axis, map_shape=(3, 4))
    >>> areas = sf.peaks.bands(cube, {"CH2": (1400, 1500)}, baseline="linear")
    >>> ax = sf.plot.image(cube, areas["CH2_area"], label="CH2")
    >>> ax.collections[0].get_array().ravel().tolist() == areas["CH2_area"].tolist()
    True
    """
    stack = tuple(indexable(X).shape[:-1])
    grid = (X.map_shape or stack) if isinstance(X, Spectra) else stack
    numbers = _numbers(X, values, grid)
    if label is None and values is None:
        label = with_unit("Mean intensity", getattr(X, "y_unit", None))
    title = one_line(label or (values if isinstance(values, str) else ""))
    colours = _colour_scale(numbers, limits)
    stage = _stage(X)
    plane = tuple(size for size in grid if size > 1)
    if len(plane) > 2:
        raise ValueError(
            f"X is a volume of shape {grid}. Draw one layer, such as X[:{math.prod(grid[1:])}]"
            f".replace(map_shape={grid[1:]}), with that layer's values."
        )
    if len(plane) < 2 and not stage and len(grid) < 2 and getattr(X, "map_shape", None) is None:
        raise ValueError(
            "X is no map: it has neither a map_shape nor stage positions. Give it one with "
            "X.replace(map_shape=(rows, columns)), or pass a cube."
        )

    ax = axes(ax)
    if len(plane) < 2 and len(stage) < 2:
        along = stage[0] if stage else _Direction(np.arange(numbers.size, dtype=float), "Pixel")
        ax.plot(along.places, numbers, ".-")
        ax.set_xlabel(along.title, **LITERAL)
        ax.set_ylabel(title, **LITERAL)
        return ax
    from matplotlib import colormaps

    style = {"cmap": colormaps.get_cmap(cmap).with_extremes(bad=_MISSING), **colours}
    if len(plane) < 2:
        across, up = stage[:2]
        drawn: Any = ax.scatter(across.places, up.places, c=numbers, plotnonfinite=True, **style)
    else:
        across, up, picture = _oriented(numbers.reshape(plane), stage)
        drawn = ax.pcolormesh(
            across.places, up.places, picture, shading="nearest", rasterized=True, **style
        )
        ax.yaxis.set_inverted(up.is_counted)
    # True to scale, unless that would make a sliver or the two directions differ in unit.
    elongation = np.ptp(across.places) / np.ptp(up.places)
    same_unit = across.title.partition("(")[2] == up.title.partition("(")[2]
    ax.set_aspect("equal" if same_unit and 0.1 < elongation < 10 else "auto")
    ax.set_xlabel(across.title, **LITERAL)
    ax.set_ylabel(up.title, **LITERAL)
    beyond = int((numbers < colours["vmin"]).any()) + 2 * int((numbers > colours["vmax"]).any())
    beside = ax.inset_axes((1.03, 0, 0.04, 1))
    bar = ax.figure.colorbar(drawn, cax=beside, extend=("neither", "min", "max", "both")[beyond])
    bar.formatter.set_useOffset(False)  # type: ignore[attr-defined]
    bar.set_label(title, **LITERAL)
    return ax


def _numbers(X: Any, values: Any, grid: tuple[int, ...]) -> Floats:
    """Return one number for each spectrum, in C order."""
    count = math.prod(grid)
    if values is None:
        means = np.empty(count)
        for rows, block in row_blocks(unwrap(X)):
            means[rows] = floats(np.ma.masked_invalid(block).mean(axis=1, dtype=np.float64))
        return means
    try:
        numbers = floats(meta_column(X, values, "values"))
    except (TypeError, ValueError) as error:
        if isinstance(values, str):
            raise
        raise TypeError(
            f"values is a {type(values).__name__}, but must be one number for each spectrum, such "
            "as the column table['CH2_area']."
        ) from error
    if np.squeeze(numbers).shape not in ((count,), tuple(size for size in grid if size > 1)):
        raise ValueError(
            f"values has shape {numbers.shape}, but needs one number for each of the {count} "
            f"spectra, flat or in the shape {grid}."
        )
    return np.where(np.isfinite(numbers), numbers, np.nan).ravel()


def _colour_scale(numbers: Floats, limits: Any) -> dict[str, Any]:
    if limits is not None:
        low, high = (check_float("limits", limit) for limit in limits)
        if low >= high:
            raise ValueError(f"limits={limits!r} is not allowed: low must be below high.")
        return {"vmin": low, "vmax": high}
    known = numbers[np.isfinite(numbers)]
    if not known.size:
        return {"vmin": 0, "vmax": 1}
    least, low, lower, upper, high, most = np.percentile(known, [0, 1, 25, 75, 99, 100])
    room = _FAR_OUT * (upper - lower) or np.inf
    return {"vmin": max(least, low - room), "vmax": min(most, high + room)}


def _stage(X: Any) -> list[_Direction]:
    """Return each coordinate that varies over the spectra, in the order x, y, z."""
    found = []
    if isinstance(X, Spectra):
        unit = X.info.get("position_unit")
        for name in X.info.get("position_columns", ["x", "y", "z"]):
            if name in X.meta and X.meta[name].dtype.kind in "fiu":
                has_unit = "(" in name or "[" in name
                title = one_line(name) if has_unit else with_unit(name, unit)
                found.append(_Direction(floats(X.meta[name]), title))
    elif is_instance(X, "xarray", "DataArray"):
        names = [name for name in ("x", "y", *X.dims[-2::-1]) if name in X.coords]
        for name in dict.fromkeys(names):
            coordinate = X.coords[name]
            if coordinate.dtype.kind in "fiu" and X.dims[-1] not in coordinate.dims:
                places = coordinate.broadcast_like(X[..., 0]).transpose(*X.dims[:-1])
                unit = coordinate.attrs.get("units", X.attrs.get("position_unit"))
                found.append(_Direction(floats(places).ravel(), with_unit(str(name), unit)))
    return [each for each in found if np.isfinite(each.places).all() and np.ptp(each.places) > 0]


def _oriented(picture: Floats, stage: list[_Direction]) -> tuple[_Direction, _Direction, Floats]:
    """Return the horizontal and vertical positions, and the picture with x along its rows."""
    if len(stage) >= 2:
        x, y = (each.places.reshape(picture.shape) for each in stage[:2])
        for turn in (np.asarray, np.transpose):
            if _is_ruled(turn(x)) and _is_ruled(turn(y).T):
                across = _Direction(turn(x).mean(axis=0), stage[0].title)
                return across, _Direction(turn(y).mean(axis=1), stage[1].title), turn(picture)
    rows, columns = (np.arange(size, dtype=np.float64) for size in picture.shape)
    return _Direction(columns, "Column", True), _Direction(rows, "Row", True), picture


def _is_ruled(places: Floats) -> bool:
    """Tell whether the positions run one way along the rows, and hardly change between them."""
    steps = np.diff(places.mean(axis=0))
    runs_one_way = (steps > 0).all() or (steps < 0).all()
    return bool(runs_one_way and np.ptp(places, axis=0).max() < np.abs(steps).min() / 2)
