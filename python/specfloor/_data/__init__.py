"""Spectra, their axis, and the way in and out of every container."""

from ._axis import as_axis, check_same_axis, describe_axis, is_same_axis
from ._blocks import is_constant, row_blocks
from ._channels import (
    check_axis,
    check_companions,
    check_exclude,
    check_spectra,
    check_vector,
    check_weights,
    find_axis,
    legendre_rows,
)
from ._columns import codes_of, is_missing
from ._containers import (
    Unwrapped,
    as_floats,
    channel_labels,
    channel_positions,
    describe,
    plain,
    rewrap,
    unwrap,
)
from ._description import LOST_IN, Change, Description
from ._error_grid import choose_method, error_grid
from ._labels import label_numbers, only_count
from ._libraries import as_ndarray, is_frame, is_instance, is_lazy
from ._orientation import check_orientation
from ._per_spectrum import meta_column
from ._region import Region
from ._spectra import Spectra
from ._tables import Table, describe_error, describe_params, to_frame, to_text
from ._to_spectra import to_spectra
from ._types import Axis, Floats, Mask, Rows
from ._units import same_unit, unit_name, x_unit_in, y_unit_in

__all__ = [
    "LOST_IN",
    "Axis",
    "Change",
    "Description",
    "Floats",
    "Mask",
    "Region",
    "Rows",
    "Spectra",
    "Table",
    "Unwrapped",
    "as_axis",
    "as_floats",
    "as_ndarray",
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
    "codes_of",
    "describe",
    "describe_axis",
    "describe_error",
    "describe_params",
    "error_grid",
    "find_axis",
    "is_constant",
    "is_frame",
    "is_instance",
    "is_lazy",
    "is_missing",
    "is_same_axis",
    "label_numbers",
    "legendre_rows",
    "meta_column",
    "only_count",
    "plain",
    "rewrap",
    "row_blocks",
    "same_unit",
    "to_frame",
    "to_spectra",
    "to_text",
    "unit_name",
    "unwrap",
    "x_unit_in",
    "y_unit_in",
]
