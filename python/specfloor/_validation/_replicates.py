"""What the self-tuning models make of `groups`."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._runtime import check_choice
from ._checks import Floats
from ._folds import Folds, Rows, folds_from_labels, group_codes, make_folds


def replicate_codes(groups: ArrayLike | None, n_samples: int) -> Rows | None:
    """Number the groups from 0, or return None if no two spectra share one."""
    codes = group_codes(groups, n_samples)
    if not codes.any():
        raise ValueError(
            "Tuning needs at least 2 groups, but every spectrum is in the same one. "
            "groups should label the sample that each spectrum was measured on."
        )
    return codes if codes.max() + 1 < n_samples else None


def few_folds(cv: Any, X: Floats, y: Floats, groups: ArrayLike | None, n_folds: int) -> Folds:
    """Return `make_folds`, or for cv="auto" assign the groups to at most `n_folds` folds.

    It serves the models that must be refitted for each fold, where leaving out one sample at a time
    would be slow.
    """
    if not isinstance(cv, str):
        return make_folds(cv, X, y, groups)
    check_choice("cv", cv, ["auto"])
    codes = replicate_codes(groups, len(X))
    codes = np.arange(len(X)) if codes is None else codes
    order = np.random.RandomState(0).permutation(codes.max() + 1)
    return folds_from_labels(order[codes] % n_folds)
