"""Which spectra of two instruments are of one standard."""

from collections.abc import Iterator
from os.path import commonprefix
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import pdist, squareform
from scipy.stats import binom

from .._data import Floats, Rows, Spectra, is_instance
from .._runtime import warn
from .._validation import group_codes

_FEWEST_STANDARDS = 4
_MOST_REPLICATES = 12
# How much further apart standards must be than replicates: if each has as many, and if not.
_GAP_IF_EVEN, _GAP = 1.5, 5.0
# A regular layout counts if this fraction of the spectra fit it, and chance does that so seldom.
_MOSTLY, _BY_CHANCE = 0.75, 1e-3
# Names are overruled only if the spectra agree this much worse under them.
_WORSE = 1.5


def paired_by_name(primary: Any, secondary: Any, targets: Floats, spectra: Floats) -> Rows:
    """Return the row of `primary` for each of `secondary`: its own, unless names say otherwise."""
    rows = np.arange(len(targets))
    if len(targets) != len(spectra):
        return rows
    for first, second in _shared_names(primary, secondary):
        differ = np.flatnonzero((first != second) & np.isin(second, first))
        if not len(differ):
            continue
        at = differ[0]
        finding = (
            f"The standards are named in another order: in row {at} (counted from 0), primary has "
            f"{str(first[at])!r} and secondary {str(second[at])!r}."
        )
        order = np.argsort(first, kind="stable")[np.argsort(second, kind="stable").argsort()]
        if (first[order] != second).any():
            warn(f"{finding} They are paired by position. Give both the same standards, in order.")
        elif _disagreement(targets[order], spectra) > _WORSE * _disagreement(targets, spectra):
            warn(f"{finding} The spectra agree better by position, so they are paired that way.")
        else:
            warn(f"{finding} They are paired by name. To pair by position, pass plain arrays.")
            return order
        break
    return rows


def replicate_groups(secondary: Any, targets: Floats, spectra: Floats) -> Rows | None:
    """Return a group for each standard, with a warning, if some spectra look like replicates."""
    if len(spectra) <= 2:
        return None
    views = [_distances(each) for both in map(_with_shapes, (targets, spectra)) for each in both]
    squares = [squareform(each) + np.diag(np.full(len(spectra), np.inf)) for each in views]
    found = [*_repeated_names(secondary, squares), *filter(len, map(_near_copies, views))]
    if found:
        groups = min(found, key=lambda each: each.max())
    elif layouts := list(_regular_layouts(squares)):
        groups = min(layouts, key=lambda each: each[0])[1]
    else:
        return None
    warn(
        f"These {len(groups)} spectra look like replicates of {groups.max() + 1} standards, and "
        "are taken as such: otherwise they would predict each other, and the transfer's error "
        "would be too small. Give groups, with one label for each standard, to say what they are."
    )
    return groups


def _names(X: Any) -> dict[str, NDArray[Any]]:
    """Return the columns that could name the spectra of a container."""
    if isinstance(X, Spectra):
        columns = X.meta
    elif is_instance(X, "pandas", "DataFrame"):
        columns = {str(name): X.index.get_level_values(k) for k, name in enumerate(X.index.names)}
    elif is_instance(X, "xarray", "DataArray") and X.ndim == 2:
        columns = {str(name): each for name, each in X.coords.items() if each.dims == X.dims[:1]}
    else:
        return {}
    found = {name: np.asarray(column) for name, column in columns.items()}
    return {k: _stems(each) if each.dtype.kind in "OUT" else each for k, each in found.items()}


def _stems(column: NDArray[Any]) -> NDArray[np.str_]:
    """Return text without the words that all of it starts or ends with, such as an instrument's."""
    texts = [str(cell) for cell in column]
    start = commonprefix(texts)  # noqa: RUF071
    end = commonprefix([text[::-1] for text in texts]).rstrip("0123456789")  # noqa: RUF071
    start = start[: max(start.rfind(mark) for mark in "_-/\\ .") + 1]
    return np.array([text[len(start) : len(text) - len(end)] for text in texts])


def _shared_names(primary: Any, secondary: Any) -> Iterator[tuple[NDArray[Any], NDArray[Any]]]:
    """Yield pairs of columns that tell standards apart, and hold mostly the same names."""
    for name, first in _names(primary).items():
        for other, second in _names(secondary).items():
            kinds = first.dtype.kind + second.dtype.kind
            if kinds != "UU" and (name != other or kinds[0] != kinds[1]):
                continue
            counts = np.unique(second, return_counts=True)[1]
            if counts.max() <= min(_MOST_REPLICATES, len(second) / 3) or counts.max() == 1:
                is_known = second == second  # NaN names nothing.
                if is_known.all() and np.isin(second, first).mean() > 0.5:
                    yield first, second


def _with_shapes(X: Floats) -> tuple[Floats, Floats]:
    """Return the spectra, and their slopes at unit length, which repacking changes less."""
    slopes = np.diff(X, axis=1)
    lengths = np.linalg.norm(slopes, axis=1, keepdims=True)
    return X, slopes / np.where(lengths > 0, lengths, 1)


def _distances(X: Floats) -> Floats:
    distances = pdist(X)
    return distances / (np.linalg.norm(distances) or 1.0)


def _disagreement(targets: Floats, spectra: Floats) -> float:
    """Return how far the distances among the standards differ between the instruments."""
    return float(np.linalg.norm(_distances(targets) - _distances(spectra))) + 1e-9


def _repeated_names(secondary: Any, squares: list[Floats]) -> Iterator[Rows]:
    """Yield the groups of names that repeat, if most spectra are nearest to one of their name."""
    nearest = [each.argmin(axis=1) for each in squares]
    for column in _names(secondary).values():
        groups = np.unique(column, return_inverse=True)[1]
        sizes = np.bincount(groups)
        is_plausible = len(sizes) >= _FEWEST_STANDARDS and sizes.max() <= _MOST_REPLICATES
        if is_plausible and max(np.mean(groups[each] == groups) for each in nearest) >= 0.5:
            yield group_codes(groups, len(groups))


def _regular_layouts(squares: list[Floats]) -> Iterator[tuple[float, Rows]]:
    """Yield the runs or rounds of equal length in which spectra are nearest to one of their own.

    Each comes after the probability of that by chance. Standards that are merely sorted are
    nearest to the next row too, but as near across two runs.
    """
    rows = np.arange(count := len(squares[0]))
    for size in range(2, min(_MOST_REPLICATES, count // _FEWEST_STANDARDS) + 1):
        for groups in () if count % size else (rows // size, rows % (count // size)):
            for distances in squares:
                hits = int(np.sum(groups[distances.argmin(axis=1)] == groups))
                # Nearness is often mutual, so two spectra count as one trial.
                by_chance = binom.sf(hits // 2 - 1, count // 2, (size - 1) / (count - 1))
                steps, is_within = distances.diagonal(1), np.diff(groups) == 0
                is_sorted = is_within.any() and (
                    np.median(steps[~is_within]) < _GAP_IF_EVEN * np.median(steps[is_within])
                )
                if hits >= _MOSTLY * count and by_chance < _BY_CHANCE and not is_sorted:
                    yield by_chance, groups


def _near_copies(distances: Floats) -> Rows:
    """Return the groups within which spectra are far nearer than between, or an empty array."""
    tree = linkage(distances, "single")
    heights = np.maximum(tree[:, 2], 1e-9 * tree[-1, 2] + np.finfo(float).tiny)
    gaps = heights[1:] / heights[:-1]
    for cut in np.flatnonzero(gaps >= _GAP_IF_EVEN)[::-1]:
        groups = fcluster(tree, heights[cut], "distance")
        sizes = np.bincount(groups)[1:]
        is_even, are_few = sizes.min() == sizes.max(), len(sizes) < _FEWEST_STANDARDS
        # A few clusters are as likely to be grades or products, unless they are all but identical.
        needed = _GAP**2 if are_few else _GAP_IF_EVEN if is_even else _GAP
        is_lone_pair = cut == 0 and gaps[cut] < _GAP**2
        is_plausible = sizes.max() <= _MOST_REPLICATES and (is_even or not are_few)
        if gaps[cut] >= needed and is_plausible and not is_lone_pair:
            return group_codes(groups, len(groups))
    return np.empty(0, dtype=np.intp)
