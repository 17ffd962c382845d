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
from ._classes import class_codes, class_folds, fit_sharpness, keeping_classes
from ._estimator import SpectraEstimator, saved
from ._folds import MOST_LEFT_OUT_SINGLY, Folds, Rows, folds_from_labels, group_codes, make_folds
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
from ._weights import (
    Weighted,
    check_sample_weight,
    merge_repeats,
    tuning_codes,
    weighted_folds,
    weighted_rows,
)

__all__ = [
    "MOST_LEFT_OUT_SINGLY",
    "ChannelMap",
    "Floats",
    "Folds",
    "Rows",
    "SpectraEstimator",
    "Weighted",
    "as_numbers",
    "as_responses",
    "as_spectra",
    "check_finite",
    "check_new",
    "check_same_length",
    "check_sample_weight",
    "check_training",
    "class_codes",
    "class_folds",
    "diagonal_blocks",
    "drop_mean",
    "few_folds",
    "fit_sharpness",
    "folds_from_labels",
    "group_blocks",
    "group_codes",
    "keeping_classes",
    "left_out_residuals",
    "left_out_variances",
    "make_folds",
    "merge_repeats",
    "name_rows",
    "replicate_codes",
    "restore_mean",
    "saved",
    "solve_blocks",
    "tuning_codes",
    "weighted_folds",
    "weighted_rows",
]
