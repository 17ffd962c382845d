"""Put spectra whose axes differ on one axis, as `read` does when asked to resample."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from .._data import check_axis, describe_axis
from ._blocks import BLOCK_VALUES
from ._stack import Piece, check_same_unit

# What is smaller is kept while the axes are compared, rather than read twice.
_VALUES_KEPT = 16 * BLOCK_VALUES


def resampled(read: Callable[[], Iterator[Piece]], to: np.ndarray | None) -> Iterator[Piece]:
    """Yield the spectra on the axis `to`, or else on the part of the first that all cover."""
    pieces: Iterable[Piece]
    if to is None:
        to, kept = _common_axis(read())
        pieces = kept or read()
    else:
        pieces = read()
    for piece in pieces:
        block = piece.block
        if not np.array_equal(_axis_of(piece), to):
            try:
                X = _summed(piece, to) if _is_peak_list(piece) else _interpolated(piece, to)
            except ValueError as error:
                raise ValueError(f"{piece}: {error}") from None
            block = block._replace(X=X, x_axis=to)
        yield piece._replace(block=block)


def _axis_of(piece: Piece) -> np.ndarray:
    if piece.block.x_axis is None:
        raise ValueError(f"{piece} has no axis, so it cannot be resampled.")
    return piece.block.x_axis


def _is_peak_list(piece: Piece) -> bool:
    return bool(piece.block.about.info.get("centroided")) or not piece.block.X.shape[1]


def _common_axis(pieces: Iterator[Piece]) -> tuple[np.ndarray, list[Piece]]:
    first = next(pieces)
    axis, kept, n_values = _axis_of(first), [first], first.block.X.size
    covered = np.ones(len(axis), bool)
    for piece in pieces:
        n_values += piece.block.X.size
        kept.append(piece)
        if n_values > _VALUES_KEPT and piece.path.is_file():
            kept.clear()
        if np.array_equal(x_axis := _axis_of(piece), axis):
            continue
        check_same_unit(piece, first)
        if _is_peak_list(piece) or _is_peak_list(first):
            raise ValueError(
                f"{piece} is a list of peaks, which has no axis to share. Give resample= an axis "
                "to sum the peaks into its channels."
            )
        covered &= (x_axis.min() <= axis) & (axis <= x_axis.max())
        if covered.sum() < 2:
            raise ValueError(
                f"{piece} has {describe_axis(x_axis)}, and {first} has {describe_axis(axis)}. "
                "No range is common to all the spectra: read them apart."
            )
    return axis[covered], kept


def _interpolated(piece: Piece, to: np.ndarray) -> np.ndarray:
    from ..preprocessing import Resample

    return Resample(to, x_axis=piece.block.x_axis).fit_transform(piece.block.X)


def _summed(piece: Piece, to: np.ndarray) -> np.ndarray:
    """Add each peak to the nearest channel. Between peaks there is nothing to interpolate."""
    order = np.argsort(check_axis(to, len(to)))
    centres = to[order]
    padded = np.r_[2 * centres[0] - centres[1], centres, 2 * centres[-1] - centres[-2]]
    bins = np.searchsorted((padded[:-1] + padded[1:]) / 2, piece.block.positions, side="right")
    X = np.empty((len(piece.block.X), len(to)))
    X[:, order] = [np.bincount(bins, row, len(to) + 2)[1:-1] for row in piece.block.X]
    return X
