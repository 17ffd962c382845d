"""What an axis looks like."""

import numpy as np

from ..._data import check_same_axis, describe_axis

# So few values may rise or fall by chance.
FEW = 8
_NO_NUMBER = ("nan", "inf", "infinity", "na", "n/a")


def ordered_length(values: np.ndarray) -> int:
    """Return how many of the first `values` strictly rise, or strictly fall."""
    if len(values) < 2:
        return len(values)
    ordered = values[1:] > values[:-1] if values[1] > values[0] else values[1:] < values[:-1]
    return len(values) if ordered.all() else int(ordered.argmin()) + 1


def is_ordered(values: np.ndarray) -> bool:
    return ordered_length(values) == len(values)


def is_nearly_ordered(values: np.ndarray) -> bool:
    """Return whether `values` are an axis, or one with a few repeats or joins."""
    steps = np.diff(values)
    return bool(max((steps > 0).sum(), (steps < 0).sum()) >= 0.9 * len(steps))


def is_counter(values: np.ndarray) -> bool:
    """Return whether `values` count up from 0 or 1, as pixels and row numbers do."""
    return len(values) > 1 and values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def stray_count(values: np.ndarray) -> int:
    """Return how many of the first three `values` lie far off the axis that the others form."""
    for count in range(1, min(4, len(values) - FEW + 1)):
        rest = values[count:]
        rest = rest[: ordered_length(rest)]
        if len(rest) >= FEW and abs(rest[0] - values[count - 1]) > 20 * np.abs(np.diff(rest)).max():
            return count
    return 0


def may_be_damaged(cell: str) -> bool:
    """Return whether a cell at the end of an axis could have been one of its values."""
    return not cell or cell[0] == "#" or cell.lower() in _NO_NUMBER or any(map(str.isdigit, cell))


def continues(values: np.ndarray, X: np.ndarray) -> bool:
    """Return whether `values` could be the channel before the first of the spectra `X`."""
    if X.shape[1] < FEW or not len(X) or len(values) != len(X) or is_counter(values):
        return False
    usual = np.median(np.abs(np.diff(X[:, :FEW])))
    # Noise is as far from its neighbour as from zero, and so proves nothing.
    is_smooth = 10 * usual < np.median(np.abs(X[:, 0]))
    return bool(is_smooth and np.median(np.abs(values - X[:, 0])) < 4 * usual)


def stands_apart(x_axis: np.ndarray, X: np.ndarray) -> bool:
    """Return whether `x_axis` differs from the spectra `X` far more than they do in turn."""
    if len(X) < 2:
        return False
    between = np.median(np.abs(np.diff(X, axis=0)))
    return bool(np.median(np.abs(X[0] - x_axis)) > 5 * between)


def check_stackable(
    axis: np.ndarray, expected: np.ndarray, *, subject: str, owner: str, remedy: str
) -> None:
    """Apply the axis rule, which lets channel numbers pass for any axis; in a file they cannot."""
    check_same_axis(axis, expected, subject=subject, owner=owner, remedy=remedy)
    if (is_counter(axis) or is_counter(expected)) and not np.array_equal(axis, expected):
        raise ValueError(
            f"{subject} is not on {owner}: it has {describe_axis(axis)}, against "
            f"{describe_axis(expected)}. {remedy}"
        )
