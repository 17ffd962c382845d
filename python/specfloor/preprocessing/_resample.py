"""Spectra on another axis."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base import saved
from .._compiled import band_coverage, unmeasured
from .._data import (
    Axis,
    Floats,
    as_floats,
    describe_axis,
    same_unit,
)
from .._fitted import FittedResample, axis_unit
from .._runtime import check_bool, check_choice, warn
from ._axes import new_axis, own_axis, required_axis
from ._base import PassesGaps

_METHODS = ("cubic", "linear", "bin")
_LEAST_COVERED = 0.9


class Resample(FittedResample, PassesGaps):
    """Interpolate or bin spectra onto another axis.

    Either axis may rise or fall, and be uneven. Nothing is extrapolated and no gap is bridged: a
    new channel is NaN if it lies among missing values, and, with a warning, if it lies beyond the
    ends of the old axis or in a stretch that this leaves out. Channels that share a position are
    averaged. Where the axis turns back because two detectors overlap, each serves up to the middle
    of the overlap; if they differ in level, put `Splice` first.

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
    fwhm : float or array-like of shape (n_new_channels,), optional
        The widths at half height of a sensor's bands, whose centres are `to`, in any order. Each
        band is then the mean of the spectrum under a Gaussian response, whatever the `method`. It
        is taken over the values that are present, and is NaN if they hold under half of it.

    Attributes
    ----------
    x_axis_ : ndarray of shape (n_new_channels,)
        The new axis.

    Examples
    --------
    >>> import numpy as np
    >>> from specfloor.preprocessing import Resample
    >>> Resample([1.5, 2.5], x_axis=[4, 3, 2, 1]).fit_transform([[16, 9, 4, 1]])
    array([[2.25, 6.25]])
    >>> x = np.arange(400.0, 600.0)
    >>> line = np.exp(-4 * np.log(2) * ((x - 500) / 6) ** 2)  # 6 nm wide, seen by a band of 8 nm
    >>> Resample([500, 505], x_axis=x, fwhm=8).fit_transform([line]).round(6)
    array([[0.6, 0.3]])
    """

    _learns = False
    _saved = saved("x_axis_", "_source", "_widths")

    def __init__(
        self,
        to: ArrayLike | None = None,
        x_axis: ArrayLike | None = None,
        method: str = "cubic",
        *,
        antialias: bool = True,
        fwhm: ArrayLike | None = None,
    ) -> None:
        self.to = to
        self.x_axis = x_axis
        self.method = method
        self.antialias = antialias
        self.fwhm = fwhm

    def _learn(self, X: NDArray) -> None:
        check_choice("method", self.method, _METHODS)
        check_bool("antialias", self.antialias)
        n_channels = X.shape[1]
        if self.to is not None:
            to = new_axis(self.to, in_order=self.fwhm is None)
            source = required_axis(self, n_channels, "to")
            if not same_unit(self.x_unit_in_, unit := axis_unit(self.to)):
                raise ValueError(
                    f"The axis of X is in {self.x_unit_in_}, but `to` is in {unit}. Convert the "
                    f"spectra first, with to_unit({unit!r})."
                )
        elif self.fwhm is not None:
            raise ValueError("fwhm gives the widths of bands, so `to` must give their centres.")
        else:
            axis = own_axis(self, n_channels, overlaps=True)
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
        self._keep(_widths=None if self.fwhm is None else _band_widths(self.fwhm, source, to))
        self.x_axis_, self._source = to, source


def _band_widths(fwhm: ArrayLike, x_axis: Axis, centres: Axis) -> Floats:
    """Return a width for each band, and warn of those that `x_axis` cannot do justice to."""
    given = as_floats(np.atleast_1d(fwhm), "fwhm")
    if given.shape not in ((1,), centres.shape):
        raise ValueError(
            f"fwhm has shape {given.shape}, but must be one width, or one for each of the "
            f"{len(centres)} bands in `to`."
        )
    if not (valid := (given > 0) & (given < np.inf)).all():
        raise ValueError(f"fwhm holds {given[~valid][0]:g}, but each width must be above 0.")
    widths = np.zeros(len(centres)) + given
    covered, is_narrow = band_coverage(x_axis, centres, widths)
    if (hit := is_narrow & (covered > 0)).any():
        warn(
            f"{hit.sum()} of the {len(centres)} bands, the first at {centres[hit][0]:g}, are "
            "narrower than the spectra's channels, so they are only interpolated. Is fwhm in the "
            "unit of the axis?"
        )
    if (hit := (covered > 0) & (covered < _LEAST_COVERED)).any():
        warn(
            f"{hit.sum()} of the {len(centres)} bands, the first at {centres[hit][0]:g}, reach "
            f"beyond what was measured, with up to {1 - covered[hit].min():.0%} of their response. "
            "Each is the mean over its measured part."
        )
    return widths
