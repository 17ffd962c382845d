"""What everything that learns shares: checks of input, folds and leave-group-out algebra."""

from .._data import Floats, Rows
from .._runtime import name_rows
from ._checks import (
    as_numbers,
    as_responses,
    as_spectra,
    check_finite,
    check_new,
    check_same_length,
    check_training,
    is_identifier,
    training_set,
)
from ._classes import class_codes, class_folds, fit_sharpness, keeping_classes
from ._folds import (
    CV,
    MOST_LEFT_OUT_SINGLY,
    Folds,
    Seed,
    folds_from_labels,
    group_codes,
    make_folds,
    random_generator,
    spread_labels,
)
from ._leaks import check_not_a_channel
from ._left_out import (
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
    merge_repeats,
    tuning_codes,
    weighted_folds,
    weighted_rows,
)

__all__ = [
    "CV",
    "MOST_LEFT_OUT_SINGLY",
    "Floats",
    "Folds",
    "Rows",
    "Seed",
    "Weighted",
    "as_numbers",
    "as_responses",
    "as_spectra",
    "check_finite",
    "check_new",
    "check_not_a_channel",
    "check_same_length",
    "check_training",
    "class_codes",
    "class_folds",
    "drop_mean",
    "few_folds",
    "fit_sharpness",
    "folds_from_labels",
    "group_blocks",
    "group_codes",
    "is_identifier",
    "keeping_classes",
    "left_out_residuals",
    "left_out_variances",
    "make_folds",
    "merge_repeats",
    "name_rows",
    "random_generator",
    "replicate_codes",
    "restore_mean",
    "solve_blocks",
    "spread_labels",
    "training_set",
    "tuning_codes",
    "weighted_folds",
    "weighted_rows",
]
