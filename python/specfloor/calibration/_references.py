"""New spectra with their reference values, as `validate` and `update` take them."""

from collections.abc import Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._data import Floats, Rows, Spectra, meta_column
from .._runtime import suggest
from .._validation import group_codes
from ._channels import Channels
from ._names import input_names, spectrum_labels
from ._replicates import MOST_TO_INSPECT, sign_of_replicates
from ._responses import Response, read_response, split_columns

Values = ArrayLike | Mapping[str, ArrayLike] | None


class References(NamedTuple):
    """`responses` has those that were given, under the model's names for them."""

    spectra: Spectra
    responses: dict[str, Response]
    groups: Rows | None
    labels: list[str]
    inputs: list[str]

    @classmethod
    def read(
        cls,
        X: ArrayLike,
        y: Values,
        groups: ArrayLike | None,
        labels: ArrayLike | None,
        channels: Channels,
        targets: list[str],
        classes: NDArray[Any] | None,
    ) -> "References":
        spectra = channels.read(X)
        count, groups = len(spectra), meta_column(X, groups, "groups")
        responses = {
            name: read_response(
                name, _spelt_as(column, classes), classes is not None, np.ones(count)
            )
            for name, column in _columns(X, y, targets).items()
        }
        found = cls(
            spectra,
            responses,
            None if groups is None else group_codes(groups, count),
            spectrum_labels(X, meta_column(X, labels, "labels"), groups, count),
            input_names(X),
        )
        for response in responses.values():
            found._note_replicates(response)
        return found

    def groups_of(self, rows: Rows) -> Rows:
        """Number the groups of some rows from 0."""
        return group_codes(None if self.groups is None else self.groups[rows], len(rows))

    def _note_replicates(self, response: Response) -> None:
        rows = response.rows[:MOST_TO_INSPECT]
        X = self.spectra.X[rows]
        if self.groups is None and len(rows) > 5 and np.isfinite(X).all():
            is_amount = response.classes is None
            values = response.y[: len(rows)] if is_amount else np.arange(len(rows), dtype=float)
            if sign := sign_of_replicates(X, values):
                response.notes.append(
                    f"The new spectra look like replicates: {sign}. If they are, give groups, with "
                    "one label for each sample. Otherwise each counts as a sample of its own."
                )


def matching_rows(X: Floats, known: Floats) -> Rows:
    """Return the row of `known` that equals each spectrum, or -1."""
    places = {row.tobytes(): k for k, row in enumerate(known)}
    return np.array([places.get(row.tobytes(), -1) for row in X], dtype=np.intp)


def _columns(X: ArrayLike, y: Values, targets: list[str]) -> dict[str, Any]:
    """Return the reference values by the model's names. Unnamed columns pair by position."""
    if y is None:
        meta = X.meta if isinstance(X, Spectra) else {}
        if found := {name: meta[name] for name in targets if name in meta}:
            return found
        raise ValueError(
            f"There are no reference values: X has no column {' or '.join(map(repr, targets))}. "
            "Give them as y."
        )
    columns = split_columns(X, [y] if isinstance(y, Real) else y, None)
    count = range(len(columns))
    unnamed = list(columns) in ([f"y{k}" for k in count], [str(k) for k in count])
    if len(columns) == len(targets) and (unnamed or len(targets) == 1):
        return dict(zip(targets, columns.values(), strict=True))
    if len(targets) == 1 and targets[0] in columns:
        return {targets[0]: columns[targets[0]]}
    for name in columns:
        if name not in targets:
            raise ValueError(
                f"y has {len(columns)} column{'s' * (len(columns) > 1)}, named {list(columns)}, "
                f"but the model predicts {targets}.{suggest(name, targets)} Give a column for "
                "each in that order, or a dict of some by name."
            )
    return columns


def _spelt_as(column: Any, classes: NDArray[Any] | None) -> Any:
    """Return labels in the type of the model's classes, so that "1" and 1.0 are its class 1."""
    if classes is None:
        return column
    own = {key: each for each in classes.tolist() for key in (each, str(each))}
    cells: list[Any] = np.ma.filled(np.ma.asarray(column, dtype=object).ravel(), "").tolist()
    found = (own.get(cell, own.get(str(cell), cell)) for cell in cells)
    return np.fromiter(found, object, len(cells))
