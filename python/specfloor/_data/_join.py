"""Pairs spectra with the rows of a reference sheet, by name."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import reduce
from importlib import import_module
from typing import Any

import numpy as np

from .._runtime import MOST_NAMED, check_choice, warn, warn_about
from ._columns import Column, blanks_like, is_missing, missing_in, stacked
from ._libraries import is_instance
from ._types import Rows

_FILE = "file"
_PACKED = r"(?:\.(?:gz|bz2|xz))?"
# Outside a file's name, the end of "12.5" or of "S1.a" is no suffix.
_SUFFIX = re.compile(rf"(?i)\.[a-z][a-z\d]{{1,4}}{_PACKED}$")
_SUFFIX_OF_FILE = re.compile(rf"(?i)\.[a-z\d]+?{_PACKED}$")
_WHOLE_NUMBER = re.compile(r"0*(\d+)(?:\.0+)?")


def joined(
    meta: Mapping[str, Column],
    source: Column | None,
    table: Any,
    on: str,
    pattern: str | re.Pattern[str] | None,
    options: Mapping[str, Any],
) -> dict[str, Column]:
    """Return `meta` with the columns of `table`. `source` names the file, if `meta` does not."""
    sheet = _sheet(table, on, options)
    sheet_keys = _as_keys(sheet[on])
    if twice := [key for key, count in Counter(sheet_keys).items() if key and count > 1]:
        raise ValueError(
            f"The sheet has more than one row for {on} {_listed(twice)}, so it is unclear which "
            "values hold. Remove the extra rows, or average them."
        )
    expression = None if pattern is None else _compiled(pattern)
    tried = []
    for column, names in _names(meta, source, on, expression is not None):
        keys = names if expression is None else [_extracted(expression, name) for name in names]
        rows = _match(keys, sheet_keys, column == _FILE and expression is None)
        if (rows >= 0).any():
            break
        took = "" if expression is None else f", of which the pattern takes {_listed(keys, 3)}"
        tried.append(f"{column} is {_listed(names, 3)}{took}")
    else:
        found = "; ".join(tried[:3]) or f"meta has no column {on!r}, and no names"
        raise ValueError(
            f"No spectrum matches a row of the sheet, where {on} is {_listed(sheet_keys, 3)}. For "
            f"the spectra, {found}. A pattern such as r'(M\\d+)_' takes the key out of a name."
        )
    _report(names, rows, sheet_keys, on)
    columns = dict(meta)
    if column != on:
        # Replicates without a row still share a key, and one without a key stands alone.
        own = [key or name for key, name in zip(keys, names, strict=True)]
        columns.setdefault(on, np.where(rows >= 0, np.array(sheet_keys)[rows], own))
    for name, values in sheet.items():
        if name not in (on, column):
            columns[name] = _filled(name, meta.get(name), values, rows)
    return columns


def _sheet(table: Any, on: str, options: Mapping[str, Any]) -> dict[str, Column]:
    if isinstance(table, str | os.PathLike):
        # Readers depend on this package, so they can only be looked up when they are needed.
        return import_module("specfloor.io").read_table(table, on, **options)
    if given := [name for name, value in options.items() if value is not None]:
        raise TypeError(f"{given[0]}= is for reading a file, but the table is in memory already.")
    if is_instance(table, "pandas", "Series"):
        table = table.to_frame()
    if is_instance(table, "pandas", "DataFrame"):
        table = table if on in table.columns or on not in table.index.names else table.reset_index()
        table = {name: _from_pandas(column) for name, column in table.items()}
    elif is_instance(table, "polars", "DataFrame"):
        table = {column.name: column.to_numpy() for column in table}
    if not isinstance(table, Mapping):
        raise TypeError(
            f"table is a {type(table).__name__}, but must be a file's path, a DataFrame or a dict "
            "of columns."
        )
    sheet = {str(name): np.atleast_1d(column) for name, column in table.items()}
    count = len(sheet[check_choice("on", on, sheet)])
    for name, column in sheet.items():
        if column.shape != (count,):
            raise ValueError(
                f"The column {name!r} has shape {column.shape}, but {on!r} has {count}."
            )
    return sheet


def _from_pandas(column: Any) -> Column:
    is_nullable = column.dtype.kind in "fiu" and not isinstance(column.dtype, np.dtype)
    return column.to_numpy(np.float64, na_value=np.nan) if is_nullable else column.to_numpy()


def _as_keys(column: Column) -> list[str]:
    """Return each cell as text: 7.0 as "7", and a missing one as ""."""

    def text(value: Any) -> str:
        if isinstance(value, float) and value.is_integer():
            return str(int(value))
        return value.decode(errors="replace") if isinstance(value, bytes) else str(value)

    return ["" if is_missing(value) else text(value).strip() for value in column.tolist()]


def _compiled(pattern: str | re.Pattern[str]) -> re.Pattern[str]:
    try:
        expression = re.compile(pattern)
    except re.error as error:
        raise ValueError(f"pattern={pattern!r} is no regular expression: {error}.") from None
    if expression.groups > 1:
        raise ValueError(
            f"pattern={expression.pattern!r} has {expression.groups} groups, but only the key may "
            "be in brackets. Write the others as (?:...)."
        )
    return expression


def _names(
    meta: Mapping[str, Column], source: Column | None, on: str, has_pattern: bool
) -> Iterator[tuple[str, list[str]]]:
    """Yield the columns that may name the spectra, the likeliest first."""
    own = [name for name in meta if name == on] or [n for n in meta if n.lower() == on.lower()]
    if own and not has_pattern:
        yield own[0], _as_keys(meta[own[0]])
        return
    texts = [name for name, column in meta.items() if column.dtype.kind in "OUS"]
    for name in dict.fromkeys([_FILE, *own, "name", *texts]):
        if name in meta:
            yield name, _as_keys(meta[name])
    if source is not None and _FILE not in meta:
        yield _FILE, _as_keys(source)


def _without_folder(name: str) -> str:
    return re.split(r"[/\\]", name)[-1]


def _extracted(expression: re.Pattern[str], name: str) -> str:
    found = expression.search(_without_folder(name)) or expression.search(name)
    return (found[expression.groups] or "").strip() if found else ""


def _loosely(key: str) -> str:
    """Return `key` without regard to case or, for a whole number, to leading zeros."""
    number = _WHOLE_NUMBER.fullmatch(key)
    return number[1] if number else key.casefold()


def _readings(are_files: bool) -> Iterator[tuple[Callable[[str], str], Callable[[str], str]]]:
    """Yield ways to read a spectrum's key and the sheet's, from the strictest."""

    def own_stem(key: str) -> str:
        return (_SUFFIX_OF_FILE if are_files else _SUFFIX).sub("", key)

    def stem(key: str) -> str:
        return _SUFFIX.sub("", key)

    pairs: list[tuple[Callable[[str], str], ...]] = [(str, str), (own_stem, str), (str, stem)]
    if are_files:
        pairs.append((own_stem, stem))
    folders = [lambda key: key.replace("\\", "/"), _without_folder] if are_files else [str]
    for spelling in (str, _loosely):
        for folder in folders:
            for own, theirs in pairs:
                yield _in_turn(folder, own, spelling), _in_turn(folder, theirs, spelling)


def _in_turn(*steps: Callable[[str], str]) -> Callable[[str], str]:
    return lambda key: reduce(lambda text, step: step(text), steps, key)


def _match(keys: Sequence[str], sheet_keys: Sequence[str], are_files: bool) -> Rows:
    """Return each spectrum's row of the sheet, or -1.

    A row that one key fits is not offered to another that fits it less well.
    """
    row_of: dict[str, int] = {}
    left = [key for key in dict.fromkeys(keys) if key]
    for own, theirs in _readings(are_files):
        taken, offered = set(row_of.values()), defaultdict(list)
        for row, key in enumerate(sheet_keys):
            if key and row not in taken:
                offered[theirs(key)].append(row)
        claims = defaultdict(list)
        for key in left:
            rows = offered.get(own(key), [])
            if len(rows) > 1:
                raise ValueError(
                    f"{key!r} fits the sheet's {_listed([sheet_keys[row] for row in rows])} "
                    "equally well. Spell the key alike in both, or remove the extra rows."
                )
            if rows:
                row_of[key] = rows[0]
                claims[rows[0]].append(key)
        for row, rivals in claims.items():
            # OPUS numbers the replicates of a file in its suffix.
            if len({_SUFFIX_OF_FILE.sub("", key) if are_files else key for key in rivals}) > 1:
                warn(
                    f"{_listed(rivals)} all get the sheet's values for {sheet_keys[row]!r}. If "
                    "they are different samples, spell each out in the sheet."
                )
        if not (left := [key for key in left if key not in row_of]):
            break
    return np.array([row_of.get(key, -1) for key in keys], np.intp)


def _report(names: Sequence[str], rows: Rows, sheet_keys: Sequence[str], on: str) -> None:
    if lacking := [name for name, row in zip(names, rows, strict=True) if row < 0]:
        listed = _listed(lacking).replace("{", "{{").replace("}", "}}")
        warn_about(
            {f"The sheet has no row for {{}}, so their values are missing: {listed}.": rows < 0}
        )
    used = set(rows.tolist())
    if spare := [key for row, key in enumerate(sheet_keys) if key and row not in used]:
        warn(f"No spectrum matches {len(spare)} of the sheet's rows: {on} {_listed(spare)}.")


def _filled(name: str, old: Column | None, values: Column, rows: Rows) -> Column:
    """Return the sheet's `values` for each spectrum, and where it has none what was there."""
    has_value = (rows >= 0) & ~missing_in(values)[rows]
    if old is None and (rows >= 0).all():
        return values[rows]
    if old is None:
        old = blanks_like(values, len(rows))
    both = stacked([values, old])
    column = both[np.where(has_value, rows, len(values) + np.arange(len(rows)))]
    known = np.flatnonzero(~missing_in(old))
    if changed := np.count_nonzero(column[known] != both[len(values) + known]):
        warn(
            f"The sheet's {name!r} replaces other values in meta[{name!r}], for {changed} spectra."
        )
    return column


def _listed(keys: Sequence[str], most: int = 2 * MOST_NAMED) -> str:
    distinct = list(dict.fromkeys(keys))
    more = f" and {len(distinct) - most} more" if len(distinct) > most else ""
    return ", ".join(map(repr, distinct[:most])) + more if distinct else "empty"
