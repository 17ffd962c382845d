"""What everything that learns shares: checks of input, folds and leave-group-out algebra."""

from ._channel_map import ChannelMap
from ._checks import (
    Floats,
    as_numbers,
    as_responses,
    as_spectra,
    check_finite,
    check_new,
    check_same_length,
    check_training,
    name_rows,
)
from ._estimator import SpectraEstimator, saved
from ._folds import Folds, Rows, folds_from_labels, group_codes, make_folds
from ._left_out import (
    diagonal_blocks,
    drop_mean,
    group_blocks,
    left_out_residuals,
    left_out_variances,
    restore_mean,
    solve_blocks,
)
from ._replicates import few_folds, replicate_codes

__all__ = [
    "ChannelMap",
    "Floats",
    "Folds",
    "Rows",
    "SpectraEstimator",
    "as_numbers",
    "as_responses",
    "as_spectra",
    "check_finite",
    "check_new",
    "check_same_length",
    "check_training",
    "diagonal_blocks",
    "drop_mean",
    "few_folds",
    "folds_from_labels",
    "group_blocks",
    "group_codes",
    "left_out_residuals",
    "left_out_variances",
    "make_folds",
    "name_rows",
    "replicate_codes",
    "restore_mean",
    "saved",
    "solve_blocks",
]
