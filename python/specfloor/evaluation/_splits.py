"""Random splits that keep replicates together."""

import math
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from .._runtime import check_float, check_int
from .._validation import Folds, Seed, group_codes, random_generator


def repeated_splits(
    n_samples: int,
    groups: ArrayLike | None = None,
    n_splits: int = 20,
    test_size: float = 0.3,
    random_state: Seed = 0,
) -> Folds:
    """Draw random training and test sets, with a sample's replicates all on one side.

    Parameters
    ----------
    n_samples : int
        The number of spectra.
    groups : array-like of shape (n_samples,), optional
        Replicates share a label.
    n_splits : int
    test_size : float or int
        The fraction of the groups (or samples) to test on, rounded up, or their number.
    random_state : int, NumPy generator or None

    Returns
    -------
    list of (training rows, test rows)
        Anything with a `cv` parameter takes this list.

    Examples
    --------
    >>> from specfloor.evaluation import repeated_splits
    >>> train, test = repeated_splits(8, list("aabbccdd"), test_size=0.25)[0]
    >>> len(train), len(test)
    (6, 2)
    """
    codes = group_codes(groups, check_int("n_samples", n_samples, 2))
    n_groups = int(codes.max()) + 1
    if isinstance(test_size, Integral):
        n_test = check_int("test_size", test_size, 1)
    else:
        fraction = check_float("test_size", test_size, 0, 1, strict=True)
        n_test = max(1, math.ceil(round(fraction * n_groups, 9)))
    if n_test >= n_groups:
        raise ValueError(
            f"test_size={test_size!r} takes {n_test} of the {n_groups} "
            f"{'samples' if groups is None else 'groups'}, and leaves none to train on."
        )
    rng = random_generator(random_state)
    draws = range(check_int("n_splits", n_splits, 1))
    tested = (rng.permutation(n_groups)[codes] < n_test for _ in draws)
    return [(np.flatnonzero(~mask), np.flatnonzero(mask)) for mask in tested]
