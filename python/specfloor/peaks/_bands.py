"""Areas, heights, positions and widths of named regions."""

from collections.abc import Mapping
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from .._batch import Status
from .._data import Region, Spectra, Table
from .._runtime import check_choice, check_int, warn
from ._source import Source

MEASURES = ("area", "height", "position", "centroid", "fwhm")
# Gaps are bridged in silence up to this fraction of a band's channels.
_FEW_MISSING = 0.1


def bands(
    X: ArrayLike | Spectra,
    regions: Mapping[str, tuple[float | None, float | None]],
    *,
    baseline: Literal["linear"] | None = None,
    end_channels: int = 1,
    x_axis: ArrayLike | None = None,
    peaks: Literal["up", "down"] = "up",
    threads: int | None = None,
) -> Table:
    """Band integration: the area, height, position, centroid and width in each named region.

    Parameters
    ----------
    X : array-like or Spectra
        One spectrum, a batch or a cube, with channels along the last axis. Missing values are
        interpolated; a band that lacks more than half of its channels is NaN.
    regions : dict
        A name and the limits ``(low, high)`` of each band, in units of the axis. The channels from
        `low` to `high` are measured, both included.
    baseline : {None, "linear"}
        Measure from zero, or from the straight line between the ends of the region.
    end_channels : int
        The number of channels that are averaged at each end for that line. More than one steadies
        the areas of noisy spectra.
    x_axis : array-like, optional
        By default that of `X`, or else the numbers of the channels.
    peaks : {"up", "down"}
        Which way the bands point. Either way their heights and areas are positive.
    threads : int, optional
        By default all cores.

    Returns
    -------
    dict of arrays
        A row for each spectrum, those of a cube in C order, and five columns for each band.

        - ``NAME_area``, by the trapezoid rule.
        - ``NAME_height`` and ``NAME_position``, of the vertex of a parabola through the top. If the
          highest channel is an end of the region, that is the height and the position is NaN.
        - ``NAME_centroid``, the centre of gravity; NaN unless the area is positive.
        - ``NAME_fwhm``, the full width at half maximum; NaN unless both flanks fall that far.

    Examples
    --------
    >>> x = np.arange(1400.0, 1500.0)
    >>> y = 0.01 * x + 3 * np.exp2(-(((x - 1450.5) / 6) ** 2))
    >>> table = bands(y, {"CH2": (1420, 1480)}, baseline="linear", x_axis=x)
    >>> [round(table[f"CH2_{name}"].item(), 1) for name in ("area", "position", "fwhm")]
    [38.3, 1450.5, 12.0]
    """
    source = Source.of(X, x_axis, peaks, threads)
    ends = check_int("end_channels", end_channels, 1)
    if baseline is not None:
        check_choice("baseline", baseline, ("linear",))
    elif ends > 1:
        raise ValueError(f"end_channels={ends} has no effect without baseline='linear'.")
    settings = {"end_channels": ends if baseline else 0}
    channels = _channels(source, regions, least=2 * ends + 1 if baseline else 2)
    first = min(band.start for band in channels.values())
    span = slice(first, max(band.stop for band in channels.values()))

    measures = np.empty((len(channels), len(MEASURES), source.count))
    missing = np.empty((len(channels), source.count))
    sizes = {"measures": len(MEASURES), "missing": 1}
    for rows, block in source.blocks(span):
        for k, band in enumerate(channels.values()):
            values = block[:, band.start - first : band.stop - first]
            status, outputs = source.measure("band", settings, band, values, sizes)
            measures[k][:, rows] = outputs["measures"].T
            fraction = outputs["missing"][:, 0] / values.shape[1]
            missing[k, rows] = np.where(status == Status.CONVERGED, fraction, np.inf)

    troubles = {}
    for name, fraction in zip(channels, missing, strict=True):
        band_name = "Band " + repr(name).replace("{", "{{").replace("}", "}}")
        troubles[f"{band_name} has too few usable channels in {{}}, and is NaN."] = fraction > 1
        troubles[f"{band_name} is interpolated over more than a tenth of its channels in {{}}."] = (
            fraction > _FEW_MISSING
        ) & (fraction <= 1)
    source.warn_about(troubles)
    return {
        f"{name}_{measure}": column
        for name, columns in zip(channels, measures, strict=True)
        for measure, column in zip(MEASURES, columns, strict=True)
    }


def _channels(
    source: Source, regions: Mapping[str, tuple[float | None, float | None]], least: int
) -> dict[str, slice]:
    """Return the channels of each band, and warn of one that the axis cuts short."""
    if not isinstance(regions, Mapping) or not regions:
        raise TypeError(
            f"regions={regions!r} is not allowed: regions must be a dict of names and limits, such "
            "as {'CH2': (1420, 1480)}."
        )
    x = source.rising(source.x_axis)
    channels = {}
    for name, limits in regions.items():
        argument = f"regions[{name!r}]"
        region = Region.of(limits, argument)
        channels[name] = source.channels(region, argument, least)
        starts_before = region.low is not None and region.low < x[0] - (x[1] - x[0])
        ends_after = region.high is not None and region.high > x[-1] + (x[-1] - x[-2])
        if starts_before or ends_after:
            warn(
                f"Band {name!r} runs from {region}, but the axis only from {x[0]:g} to {x[-1]:g}. "
                "The part on the axis is measured."
            )
    return channels
