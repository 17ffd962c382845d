"""JCAMP-DX (McDonald and Wilks, 1988), held to the checks that each file carries.

The tables are decoded here because the jcamp package (1.3) misreads repeat counts that follow a
plain value or exceed nine, and only prints when a check fails.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import BinaryIO

import numpy as np

from .._data import axis_difference
from ._blocks import Block
from ._decode import text_chunks
from ._options import ReadOptions

# A few letters can ask for any number of repeats.
MOST_POINTS = 1 << 25

# A letter stands for the sign and first digit of a value, a difference or a count of repeats.
_LETTERS = {
    **{letter: ("value", f"{digit}") for digit, letter in enumerate("@ABCDEFGHI")},
    **{letter: ("value", f"-{digit}") for digit, letter in enumerate("abcdefghi", 1)},
    **{letter: ("difference", f"{digit}") for digit, letter in enumerate("%JKLMNOPQR")},
    **{letter: ("difference", f"-{digit}") for digit, letter in enumerate("jklmnopqr", 1)},
    **{letter: ("repeat", f"{digit}") for digit, letter in enumerate("STUVWXYZs", 1)},
}
# An exponent needs its sign, since "E3" is also the value 53.
_TOKEN = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[Ee][-+]\d+)?|[@%A-Za-s]\d*\.?\d*|[^\s,;]", re.A)
_TABLES = ("XYDATA", "XYPOINTS", "PEAKTABLE")


@dataclass
class _Record:
    """One block of a file: its labelled values, and the numbered lines of each table."""

    values: dict[str, str] = field(default_factory=dict)
    tables: dict[str, list[tuple[int, str]]] = field(default_factory=dict)

    def number(self, label: str, default: float | None = None) -> float:
        if label not in self.values and default is not None:
            return default
        try:
            value = float(self.values[label].replace(",", "."))
        except (KeyError, ValueError):
            value = np.nan
        if not np.isfinite(value):
            raise ValueError(f"##{label} is missing, or is not a number.")
        return value


def jcamp_blocks(file: BinaryIO, name: str, options: ReadOptions) -> Iterator[Block]:
    """Yield the spectra of a file, with their titles."""
    text = b"".join(text_chunks(file, name, options)).decode()
    records = [record for record in _records(text) if record.tables]
    # A list of peaks beside a spectrum is a note on it.
    records = [r for r in records if r.tables.keys() != {"PEAKTABLE"}] or records
    if not records:
        raise ValueError("the file has no ##XYDATA, ##XYPOINTS or ##PEAK TABLE to read.")
    with np.errstate(all="ignore"):
        axes, spectra = zip(*map(_spectrum, records), strict=True)
    titles = [record.values["TITLE"] for record in records]
    for title, x_axis in zip(titles, axes, strict=True):
        if difference := axis_difference(x_axis, axes[0]):
            raise ValueError(
                f"{title!r} is not on the axis of {titles[0]!r}: {difference}. Read one block at a "
                "time, from its ##TITLE to its ##END, with first_line= and last_line=."
            )
    yield Block(np.array(spectra), axes[0], {"title": titles})


def _records(text: str) -> Iterator[_Record]:
    unfinished: list[_Record] = []
    table = None
    for number, line in enumerate(text.split("\n"), 1):
        line = line.partition("$$")[0].strip()
        if not line.startswith("##"):
            if line and table is not None:
                table.append((number, line))
            continue
        label, _, value = line[2:].partition("=")
        label, table = re.sub(r"[-\s/_]", "", label).upper(), None
        if label == "TITLE":
            unfinished.append(_Record())
        if label == "END" and unfinished:
            yield unfinished.pop()
        elif unfinished:
            unfinished[-1].values[label] = value.strip()
            if label in _TABLES:
                table = unfinished[-1].tables.setdefault(label, [])
    if unfinished:
        raise ValueError(f"the file is cut off: it stops at line {number} without ##END.")


def _spectrum(record: _Record) -> tuple[np.ndarray, np.ndarray]:
    label = next(label for label in _TABLES if label in record.tables)
    form, lines = record.values[label].replace(" ", "").upper(), record.tables[label]
    if form == "(X++(Y..Y))":
        n_points = record.number("NPOINTS")
        if not 1 <= n_points <= MOST_POINTS:
            raise ValueError(f"##NPOINTS is {n_points:g}, but must be from 1 to {MOST_POINTS}.")
        y = _ordinates(lines, int(n_points))
        x = np.linspace(record.number("FIRSTX"), record.number("LASTX"), len(y))
    elif form == "(XY..XY)":
        x, y = _pairs(lines)
        x = x * record.number("XFACTOR", 1.0)
    else:
        raise ValueError(f"##{label} has the form {form}; (X++(Y..Y)) and (XY..XY) can be read.")
    if len(y) != record.number("NPOINTS", len(y)) or not len(y):
        stated = record.values.get("NPOINTS", "missing")
        raise ValueError(f"##NPOINTS is {stated}, but the table has {len(y)} points.")
    factor = record.number("YFACTOR", 1.0)
    y = y * factor
    # Writers round FIRSTY, or take it before they round the table, so this check is coarse.
    first = record.number("FIRSTY", y[0]) if record.values.get("FIRSTY") else y[0]
    if abs(y[0] - first) > 0.01 * np.abs(np.nan_to_num(y)).max() + 2 * abs(factor):
        raise ValueError(f"##FIRSTY is {first:g}, but the table starts with {y[0]:g}.")
    return x, y


def _tokens(number: int, line: str) -> Iterator[tuple[str, float]]:
    try:
        # A line of plain numbers may have exponents without signs.
        if not re.search(r"(?<![.\d])[Ee]|^[^.]*[Ee]\d", line):
            yield from [("value", float(cell)) for cell in re.split(r"[\s,;]+", line)]
            return
    except ValueError:
        pass
    for token in _TOKEN.findall(line):
        kind, lead = _LETTERS.get(token[0], ("value", token[0]))
        try:
            yield kind, np.nan if token == "?" else float(lead + token[1:])
        except ValueError:
            raise ValueError(f"line {number} has {token!r}, where a number should be.") from None


def _pairs(lines: list[tuple[int, str]]) -> np.ndarray:
    values: list[float] = []
    for number, line in lines:
        tokens = list(_tokens(number, line))
        if len(tokens) % 2 or any(kind != "value" for kind, _ in tokens):
            raise ValueError(f"line {number} does not hold pairs of numbers.")
        values += [value for _, value in tokens]
    return np.array(values).reshape(-1, 2).T


def _ordinates(lines: list[tuple[int, str]], n_points: int) -> np.ndarray:
    y: list[float] = []
    step = None
    for number, line in lines:
        tokens = list(_tokens(number, line))[1:]
        if not tokens:
            continue
        if tokens[0][0] != "value":
            raise ValueError(f"line {number} does not start with a position and a value.")
        # After a line that ends in a difference, the next repeats the last value as a check.
        if step is not None:
            is_closing = number == lines[-1][0] and len(y) == n_points and tokens == [("value", 0)]
            if not is_closing and abs(tokens[0][1] - y[-1]) > 1e-9 * max(1, abs(y[-1])):
                raise ValueError(
                    f"line {number} starts with {tokens[0][1]:g}, but should repeat the last value "
                    f"of the line above, {y[-1]:g}. One of the two is damaged."
                )
            tokens, step = tokens[1:], None
        for kind, value in tokens:
            count = value - 1 if kind == "repeat" else 1
            if len(y) + count > n_points:
                raise ValueError(f"##NPOINTS is {n_points}, but line {number} goes beyond that.")
            if kind == "value":
                y.append(value)
                step = None
                continue
            step = value if kind == "difference" else step
            for _ in range(int(count)):
                y.append(y[-1] + (step or 0))
    return np.array(y)
