"""Reads what is to be predicted: one response or several, numbers or classes, with gaps."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._data import Floats, Rows, Spectra, is_instance, meta_column
from .._validation import (
    as_numbers,
    as_responses,
    check_finite,
    group_codes,
    is_identifier,
    name_rows,
)
from ._folds import LEAST_GROUPS
from ._replicates import sample_codes
from ._samples import Samples, distinct_rows


class Unlearnable(ValueError):
    """A response that cannot be fitted, though others may be."""


@dataclass
class Response:
    """The `rows` that have a value and a weight, and their `y`, as `Samples` has it."""

    name: str
    rows: Rows
    y: Floats
    classes: NDArray[Any] | None = None
    notes: list[str] = field(default_factory=list)

    def column(self, n_spectra: int) -> NDArray[Any]:
        """Return the value or the class of every spectrum: NaN or None where it has none."""
        known = self.y if self.classes is None else self.classes[self.y.argmax(axis=1)]
        if len(known) == n_spectra:
            return known
        column = np.full(n_spectra, np.nan if self.classes is None else None)
        column[self.rows] = known
        return column


class Arranged(NamedTuple):
    """`data` holds the spectra at `rows` once it is given them; `places` finds each row in it."""

    data: Samples
    rows: Rows
    places: Rows

    @property
    def key(self) -> bytes:
        """What responses must have in common to share their work."""
        parts = self.rows, self.data.groups, self.data.samples, self.data.weights
        return b"".join(part.tobytes() for part in parts)


class Job(NamedTuple):
    """A response that is ready to be fitted. `folds` has the fold of each row of its data."""

    response: Response
    arranged: Arranged
    folds: Rows
    rng: np.random.Generator


def split_columns(X: Any, y: Any, target: Any) -> dict[str, Any]:
    """Return each response by its name, with a warning if its index is not in the order of X."""
    meta = X.meta if isinstance(X, Spectra) else {}
    texts = meta and isinstance(y, list | tuple) and all(isinstance(k, str) for k in y)
    # As many texts as spectra are class labels, unless all are the names of columns.
    if texts and (len(y) != len(X) or all(k in meta for k in y)):
        return _named(list(y), [meta_column(X, k, "y") for k in y], target)
    if isinstance(y, str):
        return _named([y], [meta_column(X, y, "y")], target)
    if isinstance(y, Mapping):
        columns = [meta_column(X, column, f"y[{name!r}]") for name, column in y.items()]
        return _named(list(y), columns, target)
    y = meta_column(X, y, "y")
    if is_instance(y, "pandas", "DataFrame"):
        return _named(list(y.columns), [column for _, column in y.items()], target)
    if is_instance(y, "polars", "DataFrame"):
        return _named(y.columns, y.get_columns(), target)
    if np.ndim(y) != 2:
        name = getattr(y, "name", None)
        return _named(["y" if name in (None, "") else name], [y], target)
    columns = list((np.array(y, dtype=object) if isinstance(y, list) else np.asanyarray(y)).T)
    names = ["y"] if len(columns) == 1 else [f"y{k}" for k in range(len(columns))]
    if is_instance(y, "xarray", "DataArray") and y.dims[1] in y.coords:
        names = y[y.dims[1]].to_numpy().tolist()
    return _named(names, columns, target)


def _named(names: list[Any], columns: list[Any], target: Any) -> dict[str, Any]:
    if target is not None:
        names = list(target) if np.ndim(target) else [target]
    if not columns:
        raise ValueError("y has no columns. Give at least one response.")
    if len(names) != len(columns):
        raise ValueError(
            f"target gives {len(names)} name{'s' * (len(names) != 1)}, but y has {len(columns)} "
            f"response{'s' * (len(columns) != 1)}. Give one name for each."
        )
    found = dict(zip(map(str, names), columns, strict=True))
    if len(found) < len(columns):
        raise ValueError(f"The responses are named {names}, but each needs a name of its own.")
    return found


def holds_classes(column: Any) -> bool:
    """Tell whether most of a response is words, or any is a code such as "007".

    A few words among numbers are a mistake.
    """
    if column is None or np.asarray(column).dtype.kind not in "OUST":
        return False
    cells = [cell for cell in np.asarray(column, dtype=object).flat if not _is_missing(cell)]
    words = [cell for cell in cells if isinstance(cell, str | bytes) and not _is_number(cell)]
    codes = (is_identifier(cell) for cell in cells)
    return 2 * len(words) > len(cells) or any(codes)


def may_hold_classes(column: Any) -> bool:
    """Tell whether a response is text that spells a few whole numbers, as grades and lots do."""
    if np.asarray(column).dtype.kind not in "OUT":
        return False
    cells = [cell for cell in np.asarray(column, dtype=object).flat if not _is_missing(cell)]
    digits = all(isinstance(cell, str) and cell.strip().isdigit() for cell in cells)
    return digits and 0 < 2 * len(set(cells)) <= len(cells)


def _is_number(text: str | bytes) -> bool:
    try:
        float(text.replace(",", ".") if isinstance(text, str) else text)
    except ValueError:
        return False
    return True


def _is_missing(cell: Any) -> bool:
    # NaN differs from itself, and pandas.NA will not say.
    return cell is None or str(cell == cell) != "True" or (isinstance(cell, str) and not cell)


def read_weights(sample_weight: Any, n_spectra: int) -> Floats:
    if sample_weight is None:
        return np.ones(n_spectra)
    weights = np.asarray(as_numbers(sample_weight, "sample_weight"), dtype=np.float64)
    if weights.shape != (n_spectra,):
        raise ValueError(
            f"sample_weight has shape {weights.shape}, but there are {n_spectra} spectra. Give "
            "one weight for each."
        )
    check_finite("sample_weight", weights, "A weight of 0 leaves a spectrum out.")
    if (weights < 0).any():
        raise ValueError(
            f"sample_weight is negative in {name_rows(np.flatnonzero(weights < 0))}. A weight "
            "counts copies of a spectrum, and 0 leaves it out."
        )
    if not weights.any():
        raise ValueError("Every sample_weight is zero, so there is nothing to learn from.")
    return weights


def read_response(name: str, column: Any, classify: bool, weights: Floats) -> Response:
    """Return the response on the rows that have a value and a weight."""
    if classify:
        values = np.asarray(column)
        missing = np.array([_is_missing(cell) for cell in np.asarray(column, dtype=object).flat])
        missing |= np.ma.getmaskarray(column).ravel() if np.ma.isMaskedArray(column) else False
    else:
        values = as_responses(column)
        missing = np.isnan(values)
        check_finite(name, np.where(missing, 0, values), "Put NaN where a value is missing.")
    if values.shape != weights.shape:
        raise ValueError(
            f"X has {len(weights)} spectra but {name} has {values.size} values: inconsistent "
            "numbers of samples. Give one reference value for each spectrum. Spectra are rows; if "
            "yours are columns, pass X.T."
        )
    rows = np.flatnonzero(~missing & (weights > 0))
    response = Response(name, rows, values[rows])
    if classify:
        cells = values[rows]
        plain = np.array(cells.tolist()) if cells.dtype.kind in "OT" else cells
        response.classes, codes = np.unique(plain, return_inverse=True)
        if 2 * len(response.classes) > len(rows) > 20:
            raise Unlearnable(
                f"{name} has {len(response.classes)} classes among {len(rows)} spectra, so most "
                "have only one sample. Are they names of samples, or amounts?"
            )
        response.y = np.equal.outer(codes, np.arange(len(response.classes))).astype(np.float64)
    if missing.any():
        response.notes.append(
            f"{missing.sum()} of {len(values)} spectra have no reference value and were left out: "
            f"{name_rows(np.flatnonzero(missing))}."
        )
    return response


def arrange(
    X: Floats, response: Response, groups: Rows | None, weights: Floats, *, merge: bool
) -> Arranged:
    """Number the groups and samples. With `merge`, copies of a row become one, with a weight."""
    rows, y = response.rows, response.y
    codes = None if groups is None else groups[rows]
    kept = places = np.arange(len(rows))
    if merge and len(rows):
        kept, places = distinct_rows(X, rows, y, codes)
    if codes is None:
        codes = np.arange(len(kept))
    elif merge:
        codes = group_codes(codes[kept], len(kept))
    else:
        codes = np.unique(codes, return_inverse=True)[1]
    samples = sample_codes(codes, y[kept]) if len(rows) else codes
    totals = np.bincount(places, weights[rows]).astype(np.float64)
    return Arranged(
        Samples(np.empty((len(kept), 0)), y[kept], codes, samples, totals), rows[kept], places
    )


def in_order(data: Samples) -> Samples:
    """Return `data` as `arrange` merges it, once further steps have changed its spectra."""
    response = Response("", np.arange(len(data.y)), data.y)
    merged, rows, _ = arrange(data.X, response, data.groups, data.weights, merge=True)
    return replace(merged, X=data.X[rows])


def check_learnable(response: Response, data: Samples, least: int = LEAST_GROUPS) -> None:
    """Refuse a response with too few samples or one value, and note a class of one sample."""
    name, classes = response.name, response.classes
    if data.n_groups < least:
        what = "groups have" if data.n_groups < len(data.y) else "have"
        raise Unlearnable(
            f"Too few samples: {data.n_groups} {what} a reference value of {name}, but choosing a "
            f"model and testing it takes at least {least}."
        )
    if classes is None:
        if np.ptp(data.y) == 0:
            raise Unlearnable(
                f"{name} is constant (every value is {data.y[0]:g}), so there is nothing to "
                "learn. A calibration needs samples whose reference values differ."
            )
        return
    if len(classes) < 2:
        raise Unlearnable(
            f"{name} has only one class, {classes.tolist()[0]!r}, but at least two are needed."
        )
    lone = [k for k, held in enumerate(data.y.T) if len(set(data.groups[held > 0])) == 1]
    if lone:
        response.notes.append(
            f"There is only one sample of the class{'es' * (len(lone) > 1)} "
            f"{', '.join(map(repr, classes[lone].tolist()))}. One sample cannot be both learned "
            "from and tested, so it counts as a mistake, and the model will seldom find its class. "
            "Measure more samples of it, or leave it out."
        )


def check_varied(data: Samples) -> None:
    if not np.ptp(data.X, axis=0).any():
        raise Unlearnable("The spectra are all the same, so there is nothing to regress on.")
