"""A first look at a set of spectra: their principal component scores."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._data import Floats, Mask, Spectra, is_instance, meta_column, row_blocks, unwrap
from .._runtime import check_int, warn_about
from ._axes import ALERT, GREY, LITERAL, axes, colour_scale, floats, label, legend, named

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMED = 10
_MOST_CLASSES = 30
_MARKERS = "os^"
# The chance that a set with no outlier has a spectrum named.
_FALSE_ALARM = 0.05


def scores(
    X: ArrayLike | Spectra,
    *,
    color_by: ArrayLike | str | None = None,
    labels: ArrayLike | str | None = None,
    components: tuple[int, int] = (1, 2),
    ax: Axes | None = None,
) -> Axes:
    """Draw a PCA score plot of mean-centred spectra, with the outliers ringed and named.

    An outlier is far from the others in the plane shown, by a robust Hotelling's T², or far from
    that plane, by its residual Q. The ten farthest are named.

    Parameters
    ----------
    X : array-like or Spectra
        A batch or a cube, which is read a block at a time. Missing values are interpolated.
    color_by : array-like or str, optional
        A value for each spectrum, or the name of a column of ``X.meta``. Numbers get a colour bar,
        and other labels a legend.
    labels : array-like or str, optional
        Names for the outliers, given likewise. By default a frame's index, the first column of
        `meta` that has a different text for each spectrum, or the numbers of the rows.
    components : tuple of int
        The two components, counted from 1.
    ax : matplotlib Axes, optional

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import specfloor as sf
    >>> data = sf.datasets.make_nir(40)
    >>> data.X[7] += 2
    >>> sf.plot.scores(data.X, color_by=data.y).texts[0].get_text()
    '7'
    """
    from .._solvers import Scatter, bridged

    spectra = unwrap(X)
    stack = spectra.values.shape[:-1]
    total = math.prod(stack)
    shades, names = _column(X, color_by, "color_by", total), _names(X, labels, total)
    if np.shape(components) != (2,) or components[0] == components[1]:
        raise ValueError(
            f"components={components!r} must be two different numbers, such as (1, 2)."
        )
    shown = [check_int("components", number, 1) - 1 for number in components]
    scatter = Scatter.of(spectra)
    if (count := max(shown) + 1) > scatter.rank:
        raise ValueError(
            f"Component {count} needs {count + 1} spectra and {count} channels, but X has "
            f"{scatter.count} and {len(scatter.mean)}."
        )
    squares, directions = scatter.components(count)
    # The sign of a component is arbitrary: let its largest loading be positive.
    directions *= np.sign(directions[range(count), np.abs(directions).argmax(axis=1)])[:, None]
    points, residuals = np.full((total, count), np.nan), np.full(total, np.nan)
    for rows, block in row_blocks(spectra):
        usable = np.isfinite(block).any(axis=1)
        centred = np.nan_to_num(bridged(block[usable].astype(np.float64)) - scatter.mean)
        points[rows[usable]] = projected = centred @ directions.T
        residuals[rows[usable]] = np.sum((centred - projected @ directions) ** 2, axis=1)
    warn_about(
        {"There is no value in {}, so no point is drawn.": np.isnan(residuals).reshape(stack)}
    )
    points, variation = points[:, shown], scatter.squares.sum()

    ax = axes(ax, height=5)
    _draw_points(ax, points, shades, color_by)
    excess = _excess(points, residuals, rounding=1e-12 * variation / scatter.count)
    outliers = [row for row in np.argsort(-excess) if excess[row] > 1]
    if outliers:
        ring: dict[str, Any] = {"s": 110, "facecolors": "none", "edgecolors": ALERT}
        ax.scatter(
            points[outliers, 0], points[outliers, 1], **ring, **named(f"outliers: {len(outliers)}")
        )
    for row in outliers[:_MOST_NAMED]:
        style = {"textcoords": "offset points", "fontsize": "small", **LITERAL}
        ax.annotate(label(names[row]), tuple(points[row]), (6, 6), **style)
    if any(each.get_gid() == "named" for each in ax.collections):
        legend(ax)
    for axis, k in zip((ax.xaxis, ax.yaxis), shown, strict=True):
        axis.set_label_text(f"PC{k + 1} ({squares[k] / (variation or 1):.1%} of the variance)")
    ax.margins(0.08)
    return ax


def _column(X: Any, value: Any, name: str, total: int) -> NDArray[Any] | None:
    if value is None:
        return None
    column = np.ravel(np.asarray(meta_column(X, value, name)))
    if len(column) != total:
        raise ValueError(f"{name} has {len(column)} values, but there are {total} spectra.")
    return column


def _names(X: Any, labels: Any, total: int) -> Any:
    if labels is not None:
        return _column(X, labels, "labels", total)
    if is_instance(X, "pandas", "DataFrame"):
        return list(X.index)
    columns = X.meta.values() if isinstance(X, Spectra) else ()
    texts = (column for column in columns if column.dtype.kind in "OUS")
    return next((column for column in texts if len(set(column)) == total), range(total))


def _draw_points(ax: Axes, points: Floats, shades: NDArray[Any] | None, name: Any) -> None:
    x, y = points.T
    size = float(np.clip(4000 / len(points), 4, 28))
    style: dict[str, Any] = {"s": size, "linewidths": 0, "rasterized": len(points) > 5000}
    if shades is None:
        ax.scatter(x, y, **style)
    elif shades.dtype.kind in "fiu":
        ax.scatter(x, y, c=colour_scale(ax, floats(shades), name), **style)
    else:
        classes, codes = np.unique(shades.astype(str), return_inverse=True)
        for code, text in enumerate(classes[:_MOST_CLASSES]):
            look: dict[str, Any] = {
                "color": f"C{code % 10}",
                "marker": _MARKERS[code // 10],
                **named(text),
            }
            ax.scatter(x[codes == code], y[codes == code], **style, **look)
        if len(classes) > _MOST_CLASSES:
            rest = codes >= _MOST_CLASSES
            others = named(f"{len(classes) - _MOST_CLASSES} others")
            ax.scatter(x[rest], y[rest], color=GREY, **style, **others)


def _excess(points: Floats, residuals: Floats, rounding: float) -> Floats:
    """Return each spectrum's T² or Q over its limit, whichever is larger; 0 if it has no value."""
    usable: Mask = np.isfinite(residuals)
    count, excess = np.count_nonzero(usable), np.zeros(len(points))
    if count < 8:
        return excess
    points, residuals = points[usable], residuals[usable]
    # Outliers turn the components towards themselves, so the others' scores may be correlated. The
    # covariance is that of the nine in ten that are nearest to the middle.
    distances = np.sum((points - np.median(points, axis=0)) ** 2, axis=1)
    for _ in range(3):
        inner = points[distances <= np.quantile(distances, 0.9)]
        # Cutting a tenth off a normal distribution in a plane leaves 0.744 of its variance.
        covariance = np.cov(inner.T) / 0.744 + (rounding or 1) * np.eye(2)
        centred = points - inner.mean(axis=0)
        distances = np.sum(centred * np.linalg.solve(covariance, centred.T).T, axis=1)
    # T² in a plane follows an F distribution. The trimmed covariance has about half the freedom.
    freedom = count / 2
    t2_limit = freedom * ((_FALSE_ALARM / count) ** (-2 / freedom) - 1)
    # The cube root of a sum of squares is close to normal (Wilson and Hilferty, 1931).
    roots = np.cbrt(residuals)
    spread = (np.quantile(roots, 0.84) - np.median(roots)) * (1 + 10 / count)
    q_limit = (np.median(roots) + np.sqrt(2 * np.log(count / _FALSE_ALARM)) * spread) ** 3
    excess[usable] = np.maximum(distances / t2_limit, residuals / (q_limit + (rounding or 1)))
    return excess
