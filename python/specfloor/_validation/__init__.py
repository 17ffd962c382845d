"""What everything that learns shares: checks of input, folds and leave-group-out algebra."""

from ._checks import (
    Floats,
    as_responses,
    as_spectra,
    check_finite,
    check_new,
    check_same_length,
    check_training,
    name_rows,
)
from ._folds import Folds, Rows, folds_from_labels, group_codes, make_folds
from ._replicates import few_folds, replicate_codes

__all__ = [
    "Floats",
    "Folds",
    "Rows",
    "as_responses",
    "as_spectra",
    "check_finite",
    "check_new",
    "check_same_length",
    "check_training",
    "few_folds",
    "folds_from_labels",
    "group_codes",
    "make_folds",
    "name_rows",
    "replicate_codes",
]
