"""What an axis looks like."""

from itertools import pairwise

import numpy as np

from ..._data import check_same_axis, describe_axis

# So few values may rise or fall by chance.
FEW = 8
_NO_NUMBER = ("nan", "inf", "infinity", "na", "n/a")
# Wavelength in nm or um times wavenumber in cm-1; eV times nm; THz times nm.
_PRODUCTS = (1e7, 1e4, 1239.842, 299_792.458)
# Between nm, angstroms, um and m; and cm-1 in an eV.
_RATIOS = (1.0, 10.0, 1e3, 1e9, 8065.544)


def ordered_length(values: np.ndarray) -> int:
    """Return how many of the first `values` strictly rise, or strictly fall."""
    if len(values) < 2:
        return len(values)
    ordered = values[1:] > values[:-1] if values[1] > values[0] else values[1:] < values[:-1]
    return len(values) if ordered.all() else int(ordered.argmin()) + 1


def is_ordered(values: np.ndarray) -> bool:
    return ordered_length(values) == len(values)


def never_turns(values: np.ndarray) -> bool:
    """Return whether `values` rise or fall, however often they repeat on the way."""
    steps = np.diff(values)
    return bool(steps.any() and ((steps >= 0).all() or (steps <= 0).all()))


def axis_length(values: np.ndarray) -> int:
    """Return how many of the first `values` run one way, with a repeat where scans were joined."""
    strict = ordered_length(values)
    if strict == len(values) or values[strict] != values[strict - 1]:
        return strict
    steps = np.diff(values)
    steps = steps * np.sign(steps[0] or steps[min(1, len(steps) - 1)])
    length = len(values) if (steps >= 0).all() else int((steps >= 0).argmin()) + 1
    n_repeats = (steps[: length - 1] == 0).sum()
    return length if n_repeats <= max(length >= FEW, length // 10) else strict


def is_axis(values: np.ndarray) -> bool:
    return axis_length(values) == len(values)


def repeat_note(x_axis: np.ndarray) -> str | None:
    """Say where an axis has the same value twice in a row, if it does."""
    repeats = np.flatnonzero(x_axis[1:] == x_axis[:-1])
    if not len(repeats):
        return None
    more = f" and {len(repeats) - 1} more" * (len(repeats) > 1)
    return (
        f"the axis repeats {x_axis[repeats[0]]:.10g}{more}, as where the parts of a scan were "
        "joined. Every channel is kept."
    )


def overlap_note(x_axis: np.ndarray) -> str | None:
    """Say where an axis turns back, if it does so only as the ranges of detectors overlap.

    Each part then starts in the later half of the one before, steps evenly, and goes further.
    A value that is damaged or out of place makes an uneven step.
    """
    x = x_axis if x_axis[-1] > x_axis[0] else -x_axis
    turns = np.flatnonzero(np.diff(x) < 0) + 1
    if not 0 < len(turns) <= len(x) // FEW:
        return None
    for before, after in pairwise(np.split(x, turns)):
        if min(len(before), len(after)) < FEW // 2:
            return None
        strides = np.diff(before[-3:]), np.diff(after[:3])
        is_steady = all(steps.max() <= 1.6 * steps.min() for steps in strides)
        if not (is_steady and before[len(before) // 2] <= after[0] and before[-1] < after[-1]):
            return None
    places = ", ".join(f"{x_axis[at]:.10g}" for at in turns[:4])
    return (
        f"the axis turns back to {places}, as where the ranges of detectors overlap. Every channel "
        "is kept in its place; Splice or Resample joins the parts."
    )


def remedy_for_turn(x_axis: np.ndarray, usual: str) -> str:
    """Return `usual`, unless the axis goes from 998 to 1.000 or back, and so groups thousands."""
    if ((x_axis >= 1) & (x_axis < 1.1)).any() and ((x_axis > 900) & (x_axis < 1000)).any():
        return f'If its points group thousands, pass decimal=",". {usual}'
    return usual


def restarts(x_axis: np.ndarray) -> list[int]:
    """Return the places at which the same axis starts again."""
    period = axis_length(x_axis)
    if (
        period < FEW
        or len(x_axis) % period
        or (x_axis.reshape(-1, period) != x_axis[:period]).any()
    ):
        return []
    return list(range(period, len(x_axis), period))


def is_nearly_ordered(values: np.ndarray) -> bool:
    """Return whether `values` are an axis, or one with a few repeats or joins."""
    steps = np.diff(values)
    return bool(max((steps > 0).sum(), (steps < 0).sum()) >= 0.9 * len(steps)) or is_axis(values)


def is_even(values: np.ndarray) -> bool:
    """Return whether ordered `values` advance about evenly. Long strides hide their rounding."""
    steps = np.abs(np.diff(values[:: max(1, len(values) // (2 * FEW))]))
    return bool(0 < steps.max() <= 4 * steps.min())


def is_conversion(x_axis: np.ndarray, values: np.ndarray) -> bool:
    """Return whether `values` are `x_axis` in other units, or as a shift from a laser's line."""
    if len(values) < FEW:
        return False
    stride = max(1, len(values) // (4 * FEW))
    x, y = x_axis[::stride], values[::stride]

    def is_within(misses: np.ndarray, of: np.ndarray) -> bool:
        span = np.ptp(of)
        return bool(
            np.abs(misses).max() < min(max(0.01 * span, 0.005 * np.abs(of).max()), 0.05 * span)
        )

    def is_shifted(shift: np.ndarray, wavenumbers: np.ndarray) -> bool:
        laser = shift + wavenumbers
        # Lasers lie between 200 and 2000 nm.
        return 5e3 < laser.mean() < 5e4 and is_within(laser - laser.mean(), shift)

    with np.errstate(all="ignore"):
        exact = [c / x for c in _PRODUCTS] + [x * r**power for r in _RATIOS for power in (1, -1)]
        shifts = ((y, 1e7 / x), (x, 1e7 / y), (y, x), (x, y))
        return any(is_within(y - each, y) for each in exact) or any(is_shifted(*s) for s in shifts)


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
