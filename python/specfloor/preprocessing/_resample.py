"""Spectra on another axis."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._base import saved
from .._data import (
    Axis,
    Description,
    as_floats,
    check_axis,
    describe,
    describe_axis,
    find_axis,
    same_unit,
)
from .._runtime import check_bool, check_choice, warn
from ._kernels import PassesGaps, run
from ._spacing import cells, own_axis, required_axis, stretches

_METHODS = ("cubic", "linear", "bin")


def resample(
    X: NDArray, x_axis: Axis, to: Axis, method: str = "cubic", antialias: bool = True
) -> NDArray:
    """Return the float matrix `X` on the axis `to`, with NaN where it was not measured."""
    plan, ties = _plan(x_axis.tobytes(), to.tobytes(), method, antialias)
    if ties is None:
        return run(plan.apply, X, n_outputs=len(to))[0]
    means = np.add.reduceat(X, ties, axis=1, dtype=np.float64) / np.diff(ties, append=X.shape[1])
    return run(plan.apply, means, n_outputs=len(to))[0].astype(X.dtype, copy=False)


@lru_cache(maxsize=8)
def _plan(old: bytes, new: bytes, method: str, antialias: bool) -> tuple[Any, NDArray | None]:
    """Return the weights and, if channels share a position, the first channel at each position."""
    x_axis, to = np.frombuffer(old), np.frombuffer(new)
    if x_axis[0] > x_axis[-1]:
        x_axis, to = -x_axis, -to
    distinct, firsts = np.unique(x_axis, return_index=True)
    plan = _core.Plan.resample(distinct, stretches(distinct), cells(to), method, antialias)
    return plan, firsts if len(distinct) < len(x_axis) else None


def unmeasured(x_axis: Axis, to: Axis) -> NDArray[np.bool_]:
    """Tell which positions of `to` lie beyond the ends of `x_axis`, or in one of its gaps."""
    return np.isnan(resample(np.zeros((1, len(x_axis))), x_axis, to, "linear", False)[0])


def new_axis(to: Any) -> Axis:
    """Return the parameter `to`, an axis or spectra that have one, as a checked copy."""
    labels = find_axis(to) if np.ndim(to) > 1 else None
    axis = as_floats(to if labels is None else labels, "to") if np.ndim(to) else np.empty(0)
    if axis.ndim > 1 or not axis.size:
        raise ValueError(
            f"to has shape {np.shape(to)}, but must hold the position of each new channel, such "
            "as np.arange(400, 1801, 2)."
        )
    try:
        return check_axis(axis, len(axis)).copy()
    except ValueError as error:
        raise ValueError(str(error).replace("x_axis", "to")) from None


def axis_unit(to: Any) -> str | None:
    """Return the unit of the parameter `to`, if it states one."""
    return describe(to).x_unit if np.ndim(to) > 1 else getattr(to, "attrs", {}).get("units")


class Resample(PassesGaps):
    """Interpolate or bin spectra onto another axis.

    Either axis may rise or fall, and be uneven. Nothing is extrapolated and no gap is bridged: a
    new channel is NaN if it lies among missing values, and, with a warning, if it lies beyond the
    ends of the old axis or in a stretch that this leaves out. Channels that share a position are
    averaged.

    Parameters
    ----------
    to : array-like of shape (n_new_channels,), optional
        The new axis, or spectra that have it. By default an even axis with the same ends and the
        same number of channels.
    x_axis : array-like of shape (n_channels,), optional
        The old axis. By default that of the spectra.
    method : {"cubic", "linear", "bin"}, default "cubic"
        A cubic spline with not-a-knot ends; straight lines, which never overshoot; or the mean
        over each new channel, which keeps the area under the spectrum.
    antialias : bool, default True
        Where new channels are over 1.25 times as wide as the old, "cubic" and "linear" filter out
        what is too fine for them, which would otherwise appear as false, slower ripples. False
        gives plain interpolation there too.

    Attributes
    ----------
    x_axis_ : ndarray of shape (n_new_channels,)
        The new axis.

    Examples
    --------
    >>> from specfloor.preprocessing import Resample
    >>> Resample([1.5, 2.5], x_axis=[4, 3, 2, 1]).fit_transform([[16, 9, 4, 1]])
    array([[2.25, 6.25]])
    """

    _learns = False
    _saved = saved("x_axis_", "_source")

    def __init__(
        self,
        to: ArrayLike | None = None,
        x_axis: ArrayLike | None = None,
        method: str = "cubic",
        *,
        antialias: bool = True,
    ) -> None:
        self.to = to
        self.x_axis = x_axis
        self.method = method
        self.antialias = antialias

    def _learn(self, X: NDArray) -> None:
        check_choice("method", self.method, _METHODS)
        check_bool("antialias", self.antialias)
        n_channels = X.shape[1]
        if self.to is not None:
            to, source = new_axis(self.to), required_axis(self, n_channels, "to")
            if not same_unit(self.x_unit_in_, unit := axis_unit(self.to)):
                raise ValueError(
                    f"The axis of X is in {self.x_unit_in_}, but `to` is in {unit}. Convert the "
                    f"spectra first, with to_unit({unit!r})."
                )
        else:
            axis = own_axis(self, n_channels)
            if axis is None:
                warn("Resample has no `to`, and X has no axis to make even, so nothing changes.")
            source = np.arange(n_channels, dtype=np.float64) if axis is None else axis
            to = np.linspace(source[0], source[-1], n_channels)
        lacking = unmeasured(source, to)
        if lacking.all():
            raise ValueError(
                f"The new axis, {describe_axis(to)}, lies wholly outside the spectra's "
                f"{describe_axis(source)}. Are the two in the same unit?"
            )
        if lacking.any():
            warn(
                f"{lacking.sum()} of the {len(to)} new channels, the first at {to[lacking][0]:g}, "
                f"lie outside the spectra's {describe_axis(source)} or in a gap between them. "
                "Resample does not extrapolate, so they are NaN: leave them out of the new axis."
            )
        self.x_axis_, self._source = to, source

    def _apply(self, X: NDArray) -> NDArray:
        return resample(X, self._source, self.x_axis_, self.method, bool(self.antialias))

    def _labels_after(self, labels: Any) -> Any:
        return self.x_axis_.copy()

    def _describe(self, arriving: Description) -> Description:
        leaving = super()._describe(arriving)
        if self.to is None and self.x_axis_in_ is None:
            return leaving
        return leaving.replace(x_axis=self.x_axis_, x_unit=leaving.x_unit or axis_unit(self.to))
