"""Catches spectra that do not run along the last axis."""

import re
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from .._runtime import warn

# By chance, 8 values are in order once in 20,000 times.
_FEWEST_ROWS = 8
_MOST_COLUMNS = 16
_SPECTRAL = re.compile(r"(?i)(bands?|wave_?(length|number)s?|raman_?shift|wl)")
_SPATIAL = re.compile(r"(?i)([xyz]|lon(gitude)?|lat(itude)?|samples?|pixels?|lines?|col(umn)?s?)")


def check_dimensions(dims: Sequence[Hashable], name: str) -> None:
    """Warn if the names of the dimensions put the channels first, as those of a raster do."""
    spectral = [dim for dim in dims[:-1] if _SPECTRAL.fullmatch(str(dim))]
    if spectral and _SPATIAL.fullmatch(str(dims[-1])):
        warn(
            f"The last dimension of {name}, {dims[-1]!r}, is taken as the channels. If they run "
            f"along {spectral[0]!r}, pass {name}.transpose(..., {spectral[0]!r})."
        )


def check_orientation(values: Any, name: str = "X") -> None:
    """Refuse one spectrum in a column, alone or beside its axis; warn of a few beside an axis."""
    if values.ndim != 2 or values.shape[1] > _MOST_COLUMNS:
        return
    rows, columns = values.shape
    if columns == 1 and rows > 1:
        raise ValueError(
            f"{name} has shape {values.shape}: that is one spectrum in a column, and not {rows} "
            f"spectra of one channel (n_features=1). Channels are the last axis, so pass {name}.T."
        )
    if rows < _FEWEST_ROWS or not isinstance(values, np.ndarray):
        return
    remedy = f"Channels are the last axis: pass the other columns of {name} as rows ({name}.T)"
    if columns == 2 and (_in_order(values[:, 0]) or _in_order(values[:, 1])):
        raise ValueError(
            f"{name} has shape {values.shape} and one column is in order: that is an axis beside "
            f"one spectrum, and not {rows} spectra of two channels. {remedy}, and that one as "
            "x_axis."
        )
    if (
        2 < columns <= rows / _FEWEST_ROWS
        and _in_order(values[:, 0])
        and not _in_order(values[:, -1])
    ):
        warn(
            f"{name} is taken as {rows} spectra of {columns} channels, but its first column is in "
            f"order, as an axis would be. {remedy}, if it is one."
        )


def _in_order(column: Any) -> bool:
    before, after = column[:-1], column[1:]
    return bool(column[0] != column[-1] and ((after >= before).all() or (after <= before).all()))
