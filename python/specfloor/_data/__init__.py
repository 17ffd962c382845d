"""Spectra, their axis, and the way in and out of every container."""

from ._arrays import Unwrapped, as_floats, check_exclude, check_weights, unwrap
from ._axis import (
    Axis,
    as_axis,
    channel_positions,
    check_axis,
    check_companions,
    check_same_axis,
    find_axis,
    is_same_axis,
)
from ._channels import check_spectra, check_vector, legendre_rows
from ._error_grid import choose_method, error_grid
from ._labels import channel_labels, label_numbers, only_count
from ._libraries import is_instance, is_lazy
from ._orientation import check_orientation
from ._spectra import Spectra, describe_axis, meta_column
from ._tables import Table, describe_error, describe_params, to_frame, to_text

__all__ = [
    "Axis",
    "Spectra",
    "Table",
    "Unwrapped",
    "as_axis",
    "as_floats",
    "channel_labels",
    "channel_positions",
    "check_axis",
    "check_companions",
    "check_exclude",
    "check_orientation",
    "check_same_axis",
    "check_spectra",
    "check_vector",
    "check_weights",
    "choose_method",
    "describe_axis",
    "describe_error",
    "describe_params",
    "error_grid",
    "find_axis",
    "is_instance",
    "is_lazy",
    "is_same_axis",
    "label_numbers",
    "legendre_rows",
    "meta_column",
    "only_count",
    "to_frame",
    "to_text",
    "unwrap",
]
