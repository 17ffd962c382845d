"""Put spectra whose axes differ on one axis, as `read` does when asked to resample.

Mass spectra often list only their peaks, or only the stretches around them. What they leave out is
zero rather than unmeasured, and no one of them has an axis that would serve the others.
"""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from .._data import check_axis, describe_axis
from .._runtime import muted, warn
from ._blocks import BLOCK_VALUES, Block
from ._stack import Piece, check_same_unit, is_on_axis, is_peak_list

# What is smaller is kept while the axes are compared, rather than read twice.
_VALUES_KEPT = 16 * BLOCK_VALUES
# A table with a channel for every m/z value grows with the square of the number of spectra.
_MOST_VALUES = 1 << 26


def resampled(read: Callable[[], Iterator[Piece]], to: np.ndarray | None) -> Iterator[Piece]:
    """Yield the spectra on the axis `to`, or else on one that is made from their own."""
    is_given, is_warned = to is not None, False
    kept: list[Piece] = []
    if to is None:
        to = _common_axis(_keeping(read(), kept))
    for piece in kept or read():
        X, x_axis = piece.block.X, _axis_of(piece)
        if not is_on_axis(piece.block, to):
            X = _summed(piece.block, to) if is_peak_list(piece.block) else _on(piece, to, is_given)
        if X is not piece.block.X and not is_warned and (lacking := _lacking(piece.block, X)):
            is_warned = True
            warn(
                f"{piece} has {describe_axis(x_axis)}, which leaves {lacking} of the {len(to)} new "
                "channels unmeasured. Nothing is extrapolated: here, and in any other such "
                "spectrum, they are NaN."
            )
        yield piece._replace(block=piece.block._replace(X=X, x_axis=to))


def _keeping(pieces: Iterable[Piece], kept: list[Piece]) -> Iterator[Piece]:
    """Yield the pieces, and leave all of them in `kept`, or none if they are too large."""
    n_values = 0
    for piece in pieces:
        n_values += piece.block.X.size
        kept.append(piece)
        # A pipe cannot be read again.
        if n_values > _VALUES_KEPT and piece.path.is_file():
            kept.clear()
        yield piece


def _axis_of(piece: Piece) -> np.ndarray:
    if piece.block.x_axis is None:
        raise ValueError(f"{piece} has no axis, so it cannot be resampled.")
    return piece.block.x_axis


def _is_sparse(block: Block) -> bool:
    """Tell whether these are mass spectra that leave their zeros out."""
    if is_peak_list(block) or block.about.x_unit != "m/z":
        return is_peak_list(block)
    steps = np.abs(np.diff(block.positions))
    steps = steps[steps > 0]
    return bool((steps[1:] > 4 * steps[:-1]).any())


def _common_axis(pieces: Iterator[Piece]) -> np.ndarray:
    """Return the part of the first spectrum's axis that all the others cover."""
    from .._compiled import find_overlaps, joined_channels

    first = next(pieces)
    axis = _axis_of(first)
    if _is_sparse(first.block):
        return _every_position(first, pieces)
    covered, is_same = np.ones(len(axis), bool), True
    for piece in pieces:
        x_axis = _axis_of(piece)
        check_same_unit(piece, first)
        is_same = is_same and is_on_axis(piece.block, axis)
        if not _is_sparse(piece.block):
            covered &= (x_axis.min() <= axis) & (axis <= x_axis.max())
        if not is_same and covered.sum() < 2:
            raise _no_common_range(piece, first)
    if is_same:
        return axis
    if overlaps := find_overlaps(axis):
        covered &= np.isin(np.arange(len(axis)), joined_channels(axis, overlaps))
    return axis[covered]


def check_overlap(piece: Piece, other: Piece) -> None:
    """Refuse spectra that have no range in common with the `other`."""
    new, old = _axis_of(piece), _axis_of(other)
    if not (_is_sparse(piece.block) or _is_sparse(other.block)) and (
        new.min() >= old.max() or new.max() <= old.min()
    ):
        raise _no_common_range(piece, other)


def _no_common_range(piece: Piece, first: Piece) -> ValueError:
    return ValueError(
        f"{piece} has {describe_axis(_axis_of(piece))}, and {first} has "
        f"{describe_axis(_axis_of(first))}. No range is common to all the spectra: read them apart."
    )


def _every_position(first: Piece, others: Iterator[Piece]) -> np.ndarray:
    axis, count = _axis_of(first), len(first.block.X)
    for piece in others:
        check_same_unit(piece, first)
        count += len(piece.block.X)
        if not np.array_equal(_axis_of(piece), axis):
            axis = np.union1d(axis, _axis_of(piece))
            if count * len(axis) > _MOST_VALUES:
                raise ValueError(
                    f"{piece}: the {count:,} mass spectra so far have {len(axis):,} different m/z "
                    "values, too many to give each a channel. Give resample= an axis to bin them."
                )
    return axis


def _on(piece: Piece, to: np.ndarray, is_given: bool) -> np.ndarray:
    from .._compiled import find_overlaps, resample, unmeasured

    block, x_axis = piece.block, _axis_of(piece)
    # A spline would ring beside narrow peaks. An axis of every position loses no detail.
    is_sparse = _is_sparse(block)
    method, antialias = ("linear", is_given) if is_sparse else ("cubic", True)
    try:
        if not find_overlaps(x_axis):
            x_axis = check_axis(x_axis, len(x_axis))
        if unmeasured(x_axis, to).all():
            raise ValueError(
                f"The new axis, {describe_axis(to)}, lies wholly outside the spectra's "
                f"{describe_axis(x_axis)}. Are the two in the same unit?"
            )
        with muted():
            X = resample(block.X, x_axis, to, method, antialias)
    except ValueError as error:
        raise ValueError(f"{piece}: {error}") from None
    return np.where(np.isnan(X), 0, X) if is_sparse and np.isfinite(block.X).all() else X


def _lacking(block: Block, X: np.ndarray) -> int:
    """Return how many new channels are missing even in the spectra that had no missing value."""
    is_whole = np.isfinite(block.X).all(axis=1)
    return int(np.isnan(X[is_whole.argmax()]).sum()) if is_whole.any() else 0


def _summed(block: Block, to: np.ndarray) -> np.ndarray:
    """Add each peak to the nearest channel. Between peaks there is nothing to interpolate."""
    order = np.argsort(to)
    centres = to[order]
    padded = np.pad(centres, 1, "reflect", reflect_type="odd")
    edges = (padded[:-1] + padded[1:]) / 2
    edges[-1] = np.nextafter(edges[-1], np.inf)
    bins = np.searchsorted(edges, block.positions, side="right")
    X = np.empty((len(block.X), len(to)), block.X.dtype)
    X[:, order] = [np.bincount(bins, row, len(to) + 2)[1:-1] for row in block.X]
    return X
