"""Chooses a method's stiffness by how well it recovers a known baseline beyond the ends."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike

from ..._data import Axis, Floats
from ..._runtime import check_float, check_int
from .._driver import (
    METHODS,
    NUMBER,
    BlockFit,
    Detail,
    Setup,
    SetupForAxis,
    SpectraBlock,
)
from .._parameters import (
    PeakDirection,
    Positive,
    Side,
    check_channels,
    number,
    per_end,
    whole,
)
from ._inner import Keywords, blanks, bridged, falls, family, inner_details, needing

_HIGHEST_POWER = 15


def _check_limit(name: str, value: Any, n_channels: int) -> float:
    checked = check_float(name, value, -100, 100)
    return int(checked) if checked.is_integer() else checked


_Limit = Annotated[float, _check_limit]


@family.method(lambda n: {"side": ["both", "left", "right"]}, axis="both")
def optimize_extended_range(
    X: ArrayLike,
    method: Annotated[str, needing("poly_order", "lam")] = "asls",
    side: Side = "both",
    width_scale: Annotated[float, number(0, 100, strict=True)] = 0.1,
    height_scale: Annotated[float, number()] = 1.0,
    sigma_scale: Positive = 1 / 12,
    min_value: _Limit = 2,
    max_value: _Limit = 8,
    step: _Limit = 1,
    pad_kwargs: Keywords | None = None,
    method_kwargs: Keywords | None = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: PeakDirection = "up",
    details: bool = False,
) -> SetupForAxis:
    """Extended range penalized least squares (erPLS): choose `lam` or `poly_order` by a test peak.

    The spectrum is extended by straight lines, each with a Gaussian peak on it. The value that
    recovers those lines best is used. The method "auto" is usually more accurate.

    Parameters
    ----------
    method : str
        A method that has `poly_order` or `lam`.
    side : {"both", "left", "right"}
        The ends to extend; "left" is the low end of the axis.
    width_scale : float
        The length of each extension, as a fraction of the channels.
    height_scale : float
        The height of the test peak, over the spectrum's maximum.
    sigma_scale : float
        Its standard deviation, as a fraction of the extension.
    min_value, max_value, step : float
        The orders to try, or the powers of ten for `lam`. Of those,
        ``(max_value - min_value) / step`` are spread evenly from the first to the last.
    pad_kwargs : dict, optional
        ``extrapolate_window`` is the number of channels that each line is fitted to; by default as
        many as are added. Another ``mode`` than "extrapolate" goes to `numpy.pad`, with the rest.
    method_kwargs : dict, optional
        Further parameters of the method.
    details : bool
        Whether to return the details of the chosen fit, with ``method_`` before their names.

    Returns
    -------
    BaselineFit
        Its details are ``"optimal_parameter"``, the error ``"rmse"`` of each value that was tried,
        and the least of them, ``"min_rmse"``.

    References
    ----------
    Zhang, Tang, Tong, Wang and Wang (2020), Sensors 20, 2015. https://doi.org/10.3390/s20072015

    Examples
    --------
    >>> import numpy as np
    >>> y = np.random.default_rng(0).normal(5, 0.05, 400)
    >>> y[200] += 10
    >>> fit = optimize_extended_range(y, "arpls")
    >>> print(fit.baseline[200].round(1), f"{fit.details['optimal_parameter']:.0e}")
    5.0 4e+05
    """
    name = "poly_order" if "poly_order" in METHODS[method].defaults else "lam"
    values = _values(name, min_value, max_value, step)

    def for_axis(axis: Axis) -> Setup:
        n = len(axis)
        check_channels("width_scale", width_scale, math.ceil(1 / width_scale), n)
        added = max(int(n * width_scale), 1)
        low, high = added * (side != "right"), added * (side != "left")
        before, after = (high, low) if falls(axis) else (low, high)
        reach = (axis[-1] - axis[0]) * (width_scale / 2)
        longer = np.concatenate(
            [
                np.linspace(axis[0] - reach, axis[0], before + 1)[:-1],
                axis,
                np.linspace(axis[-1], axis[-1] + reach, after + 1)[1:],
            ]
        )
        parameters = dict(method_kwargs or {})
        for key in ("weights", "alpha"):
            if key in parameters and np.ndim(parameters[key]) == 1:
                parameters[key] = np.pad(parameters[key], (before, after), constant_values=1)
        kind = np.int64 if name == "poly_order" else np.float64
        made = {
            "optimal_parameter": Detail(None, kind, always=True),
            "min_rmse": NUMBER,
            "rmse": Detail(len(values), always=True),
            **inner_details(method, parameters | {name: max(values)}, longer),
        }
        peak = height_scale * np.exp(-0.5 * (np.linspace(-0.5, 0.5, added) / sigma_scale) ** 2)
        search = _Search(
            method,
            name,
            values,
            parameters,
            longer,
            before,
            after,
            peak,
            dict(pad_kwargs or {}),
            made,
        )
        return Setup(details=made, compute=search)

    return for_axis


def _values(name: str, first: Any, last: Any, step: Any) -> list[Any]:
    limits = {"min_value": first, "max_value": last, "step": step}
    for key, value in limits.items():
        if name == "poly_order":
            check_int(key, value, -100 if key == "step" else 0, 100)
        elif value > _HIGHEST_POWER:
            raise ValueError(
                f"{key}={value} is not allowed: it is a power of ten, at most {_HIGHEST_POWER}. "
                f"For lam=1e6, pass 6."
            )
    step = -step if last < first and step > 0 else step
    if name == "poly_order":
        return list(range(first, last + step, step) if step and first != last else ()) or [first]
    count = math.ceil((last - first) / step) if step else 1
    return np.logspace(first, last, max(count, 1)).tolist()


@dataclass
class _Search:
    method: str
    name: str
    values: list[Any]
    parameters: dict[str, Any]
    axis: Axis
    before: int
    after: int
    peak: Floats
    padding: dict[str, Any]
    made: Mapping[str, Detail]

    def __call__(self, rows: SpectraBlock) -> BlockFit:
        count, n = rows.y.shape
        along = slice(None, None, -1 if falls(rows.axis) else 1)
        edges = _edges(bridged(rows.y[:, along]), len(self.peak), **self.padding)
        start, end = (edge[:, along] for edge in edges[along])
        start, end = start[:, : self.before], end[:, : self.after]
        peak = np.abs(np.fmax.reduce(rows.y, axis=1, keepdims=True)) * self.peak
        y = np.hstack([start + peak[:, : self.before], rows.y, end + peak[:, : self.after]])
        known, own = np.hstack([start, end]), slice(self.before, self.before + n)
        found = blanks(self.made, rows)
        best = BlockFit(np.full((count, n), np.nan), 0, np.zeros(count, int), found)
        for index, value in enumerate(self.values):
            options = {self.name: value, "x_axis": self.axis, "details": rows.details}
            fitted = rows.fit(self.method, y, **self.parameters | options)
            error = (
                np.hstack([fitted.baseline[:, : own.start], fitted.baseline[:, own.stop :]]) - known
            )
            found["rmse"][:, index] = rmse = np.sqrt(np.mean(error * error, axis=1))
            better = (rmse < found["min_rmse"]) | np.isnan(found["min_rmse"])
            found["min_rmse"][better], found["optimal_parameter"][better] = rmse[better], value
            best.baseline[better] = fitted.baseline[better, own]
            best.status[better] = fitted.status[better]
            best.n_iter = best.n_iter + fitted.n_iter
            for key, values in fitted.details.items() if rows.details else ():
                target = found[f"method_{key}"]
                values = values[:, own] if self.made[f"method_{key}"].size == "channels" else values
                target[better] = np.nan
                target[(better, *map(slice, values.shape[1:]))] = values[better]
        return best


def _edges(
    y: Floats,
    added: int,
    mode: Any = "extrapolate",
    extrapolate_window: int | tuple[int, int] | None = None,
    **options: Any,
) -> list[Floats]:
    """Return what is added before and after each row."""
    mode = mode.lower() if isinstance(mode, str) else mode
    if mode != "extrapolate":
        padded = np.array([np.pad(row, added, mode, **options) for row in y])
        return [padded[:, :added], padded[:, -added:]]
    for key in options:
        raise TypeError(f"pad_kwargs cannot hold {key!r} with the mode 'extrapolate'.")
    given = added if extrapolate_window is None else extrapolate_window
    first, last = per_end(whole(1))("extrapolate_window", given, 0)
    return [_line_beyond(y[:, :first][:, ::-1], added)[:, ::-1], _line_beyond(y[:, -last:], added)]


def _line_beyond(y: Floats, added: int) -> Floats:
    """Continue the least-squares line of each row past its end."""
    y = np.ascontiguousarray(y)
    x = np.arange(y.shape[1] + added) - (y.shape[1] - 1) / 2
    inside, level = x[:-added], y.mean(axis=1, keepdims=True)
    slope = ((y - level) * inside).sum(axis=1, keepdims=True) / ((inside * inside).sum() or 1)
    return level + slope * x[-added:]
