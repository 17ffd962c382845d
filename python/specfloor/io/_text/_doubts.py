"""Warn of what is returned as a spectrum, but may be an axis, a dark reading or a total."""

import re
from collections.abc import Sequence

import numpy as np

from ._axis import FEW, is_axis, is_conversion, is_counter, is_even
from ._sample import Sample

# A dark reading has no shape to be known by, so here, and for a warning only, its name counts.
# "Dark roast" is a sample.
_REST = r"[\W_\d]*(?:(?:ref|reference|spectrum|current|counts|signal|scan|raw)[\W_\d]*)*"
_DARK = re.compile(rf"(?i)dark{_REST}")
_AUXILIARY = re.compile(
    rf"(?i)(?:dark|white[ _]?ref|background|reference){_REST}|temp(?:erature)?\b.*"
)
_MOST_STAGES = 12
_CHOOSE = "Choose the spectra with columns=."


def doubt_stages(
    sample: Sample, columns: list[int], X: np.ndarray, titles: list[list[str]]
) -> None:
    """Warn if the `columns`, whose first values are `X`, are stages of one measurement."""
    for cells in titles:
        for column in columns:
            if _AUXILIARY.fullmatch(cells[column]):
                sample.warn(
                    f"column {column + 1}, {cells[column]!r}, is read as a spectrum, though by its "
                    f"name it is no sample. {_CHOOSE}"
                )
                return
    if 3 <= len(columns) <= _MOST_STAGES and X.shape[1] >= FEW:
        X = X[:, :: max(1, X.shape[1] // 32)]
        ranges = np.ptp(X, axis=1)
        misses = np.abs(X[:, None, None] - X[None, :, None] - X[None, None, :]).max(axis=3)
        # The sum must hold to the rounding, far within the noise of a dark reading.
        is_sum = (misses < 0.02 * np.minimum(ranges[:, None], ranges)) & ~np.eye(len(X), dtype=bool)
        if is_sum.any():
            total, one, other = (columns[at] + 1 for at in np.argwhere(is_sum)[0])
            sample.warn(
                f"column {total} is the sum of columns {one} and {other}, as raw counts are of a "
                f"dark reading and a signal. All three are read as spectra. {_CHOOSE}"
            )


def like_an_axis(X: np.ndarray, x_axis: np.ndarray | None) -> int | None:
    """Return the first of the whole spectra `X` that looks like an axis where others do not."""
    if X.shape[1] < FEW:
        return None
    steps = np.diff(X[:, :: max(1, X.shape[1] // (2 * FEW))], axis=1)
    running = np.flatnonzero((steps > 0).all(axis=1) | (steps < 0).all(axis=1)).tolist()
    even = [at for at in running if is_axis(X[at]) and is_even(X[at])]
    has_positions = x_axis is not None and not is_counter(x_axis)
    if even and (2 * len(running) <= len(X) or (len(X) == 1 and not has_positions)):
        return even[0]
    for at in running[:FEW]:
        if is_counter(X[at]) or (x_axis is not None and is_conversion(x_axis, X[at])):
            return at
    return None


def dark_among(labels: Sequence[str]) -> int | None:
    """Return the place of a spectrum that is labelled as dark, unless that is a whole class."""
    if "dark" not in "".join(labels).lower():
        return None
    found = [at for at, label in enumerate(labels) if _DARK.fullmatch(label)]
    return found[0] if 0 < len(found) <= max(2, len(labels) // 10) else None


def summary_name(
    last: np.ndarray, total: np.ndarray, count: int, x_axis: np.ndarray | None
) -> str | None:
    """Return "sum" or "mean" if `last` is that of the `count` spectra that add up to `total`."""
    # A spreadsheet's automatic sum takes in a header of numbers too.
    summaries = [("sum", total), ("sum", total if x_axis is None else total + x_axis)]
    for name, summary in summaries + [("mean", total / count)] * (count > 3):
        if np.abs(last - summary).max() < 1e-5 * np.ptp(summary):
            return name
    return None
