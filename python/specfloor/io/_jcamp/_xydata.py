"""The numbers of a JCAMP-DX table, in every compression, and the checks on them."""

import re
from collections.abc import Iterator

import numpy as np

from ..._runtime import warn
from ._data_blocks import TABLES, DataBlock, Lines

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
_COMMA = re.compile(r"(?<=\d),(?=\d)", re.ASCII)
_FRACTIONS = ("FIRSTX", "LASTX", "DELTAX", "XFACTOR", "YFACTOR", "FIRSTY")
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)"
_PLAIN_TOKEN = re.compile(rf"{_NUMBER}(?:[Ee][-+]?\d+)?|[^\s,;]", re.ASCII)
# Among letters an exponent needs its sign, since "E3" is also the value 53.
_PACKED_TOKEN = re.compile(rf"{_NUMBER}(?:[Ee][-+]\d+)?|[@%A-Za-s]\d*\.?\d*|[^\s,;]", re.ASCII)
# Any letter but E, or an E that can be no exponent: one that follows no digit or another E, has no
# digits, or leaves its line with a position and no value, as in "402.0E12".
_PACKED = re.compile(
    r"[@%A-DF-Za-df-s]|(?<![.\d])[Ee]|[Ee](?![-+]?\d)|[Ee][-+]?\d+[.Ee]|^[-+]?[\d.]+[Ee]\d+$",
    re.ASCII,
)


def spectrum_of(record: DataBlock, name: str) -> tuple[np.ndarray, np.ndarray]:
    """Return the axis and the values of a block in the file `name`."""
    label = next(label for label in TABLES if label in record.tables)
    lines = record.tables[label]
    readings = [lines]
    # Some programs write the computer's decimal mark, though a comma separates values here.
    # The file's own checks tell which reading is right.
    if not any("." in line for _, line in lines) and any(_COMMA.search(line) for _, line in lines):
        has_commas = any(_COMMA.search(record.values.get(key, "")) for key in _FRACTIONS)
        with_points = [(number, _COMMA.sub(".", line)) for number, line in lines]
        readings.insert(0 if has_commas else 1, with_points)
    errors = []
    for reading in readings:
        try:
            return _checked_spectrum(record, label, reading, name)
        except ValueError as error:
            errors.append(error)
    raise errors[0]


def _checked_spectrum(
    record: DataBlock, label: str, lines: Lines, name: str
) -> tuple[np.ndarray, np.ndarray]:
    form = record.values[label].replace(" ", "").upper()
    if form == "(X++(Y..Y))":
        n_points = record.number("NPOINTS")
        if not 1 <= n_points <= MOST_POINTS:
            raise ValueError(f"##NPOINTS is {n_points:g}, but must be from 1 to {MOST_POINTS}.")
        y, starts = _ordinates(lines, int(n_points))
        x = np.linspace(record.number("FIRSTX"), record.number("LASTX"), int(n_points))
        _check_positions(x, starts, record.number("XFACTOR", 1.0), len(y) == len(x), name)
    elif form == "(XY..XY)":
        x, y = _pairs(lines)
        x = x * record.number("XFACTOR", 1.0)
    else:
        raise ValueError(f"##{label} has the form {form}; (X++(Y..Y)) and (XY..XY) can be read.")
    if len(y) != record.number("NPOINTS", len(y)) or not len(y):
        stated = record.values.get("NPOINTS") or "missing"
        raise ValueError(f"##NPOINTS is {stated}, but the table has {len(y)} points.")
    factor = record.number("YFACTOR", 1.0)
    y = y * factor
    try:
        first = record.number("FIRSTY", y[0])
    except ValueError:
        first = np.inf
    # Writers round FIRSTY, or take it before they round the table, so this check is coarse.
    if abs(y[0] - first) > 0.01 * np.abs(np.nan_to_num(y)).max() + 2 * abs(factor):
        warn(
            f"{name}: ##FIRSTY is {record.values['FIRSTY'][:40]}, but the table starts with "
            f"{y[0]:g}. The table passes its other checks and is read; see that its scale is right."
        )
    return x, y


def _check_positions(
    x_axis: np.ndarray, starts: list[tuple[int, int, float]], factor: float, whole: bool, name: str
) -> None:
    """Hold the X that starts each line to the axis, so that no line is lost, doubled or moved."""
    if len(x_axis) < 2 or not starts:
        return
    lines, places, written = map(np.array, zip(*starts, strict=True))
    found, expected = written * factor, x_axis[places]
    step = (x_axis[-1] - x_axis[0]) / (len(x_axis) - 1)
    # Writers round X, and some give the point before or after the line's first.
    digits = next((n for n in range(9) if np.allclose(written, written.round(n), 0, 1e-10)), 9)
    rounding = abs(factor) * 10.0**-digits
    wrong = ~(np.abs(found - expected) <= 1.01 * abs(step) + rounding)
    backward = np.append(False, np.diff(found) * step < 0)
    if not (wrong | backward).any():
        return
    at = int((wrong | backward).argmax())
    finding = (
        f"line {lines[at]} starts at X = {found[at]:.8g}, but by ##FIRSTX, ##LASTX and ##NPOINTS "
        f"its first value lies at {expected[at]:.8g}."
    )
    # Others count points, or round the step and drift. Their lines still advance evenly, while one
    # out of place is off by its whole length. Two lines are always even, and prove nothing.
    even = np.interp(places, places[[0, -1]], found[[0, -1]])
    leeway = np.median(np.abs(np.diff(even))) / 2 if len(even) > 2 else 0
    is_even = (np.abs(found - even) <= leeway).all() and not backward.any()
    if not (is_even and len(even) != 2 and whole):
        raise ValueError(f"{finding} Lines are swapped, lost or damaged: export the file again.")
    warn(f"{name}: {finding} The lines are in order, so the axis is taken from the header.")


def _tokens(number: int, line: str, is_packed: bool) -> Iterator[tuple[str, float]]:
    for token in (_PACKED_TOKEN if is_packed else _PLAIN_TOKEN).findall(line):
        kind, lead = _LETTERS.get(token[0], ("value", token[0]))
        try:
            yield kind, np.nan if token == "?" else float(lead + token[1:])
        except ValueError:
            raise ValueError(f"line {number} has {token!r}, where a number should be.") from None


def _pairs(lines: Lines) -> np.ndarray:
    values: list[float] = []
    for number, line in lines:
        tokens = list(_tokens(number, line, False))
        if len(tokens) % 2 or any(kind != "value" for kind, _ in tokens):
            raise ValueError(f"line {number} does not hold pairs of numbers.")
        values += [value for _, value in tokens]
    return np.array(values).reshape(-1, 2).T


def _ordinates(lines: Lines, n_points: int) -> tuple[np.ndarray, list[tuple[int, int, float]]]:
    """Return the values, and for each line its number, the place of its first value and its X."""
    is_packed = any(_PACKED.search(line) for _, line in lines)
    y: list[float] = []
    starts = []
    step = None
    for number, line in lines:
        tokens = list(_tokens(number, line, is_packed))
        if len(tokens) < 2:
            continue
        (kind, position), *tokens = tokens
        if kind != "value" or tokens[0][0] != "value":
            raise ValueError(f"line {number} does not start with a position and a value.")
        # A last line that only repeats a value says nothing of order, and its X is often loose.
        if step is None or len(tokens) > 1:
            starts.append((number, min(len(y) - (step is not None), n_points - 1), position))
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
    return np.array(y), starts
