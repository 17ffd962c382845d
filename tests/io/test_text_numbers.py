"""The fast paths of the parser give what Python's own conversion gives."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from specfloor._core import Dialect, unix_line_ends
from text_samples import X, columns


@pytest.mark.parametrize("decimal", [".", ","])
@pytest.mark.parametrize("padding", ["", "  "])
def test_numbers_of_any_length_are_rounded_as_python_rounds_them(decimal, padding):
    random = np.random.default_rng(0)
    cells = ["-0.0", ".5", "+1.5", "1.5e-3", "007.10", "9" * 30, "9007199254740993"]
    for n_digits in random.integers(1, 22, 5000):
        digits, at = "".join(map(str, random.integers(0, 10, n_digits))), random.integers(n_digits)
        cells.append(f"{random.choice(['', '-'])}{digits[: at + 1]}.{digits[at + 1 :]}".rstrip("."))
    text = ";".join(padding + cell.replace(".", decimal) for cell in cells).encode()
    found = Dialect(";", decimal, False).parse(text, np.ones(len(cells), bool), len(cells), True)[0]
    assert found.tobytes() == np.array([float(cell) for cell in cells]).tobytes()


@pytest.mark.parametrize("cell", [b"12,", b"-", b",", b"1,2,3", b"1.5", b"1,5x"])
def test_what_only_starts_like_a_number_is_none(cell):
    values, *_, misfits, _ = Dialect(";", ",", False).parse(cell + b";1", np.ones(2, bool), 2, True)
    assert (len(values), len(misfits)) == (0, 1)


def test_every_mixture_of_line_ends():
    for letters in itertools.product(b"a\r\n", repeat=6):
        text = bytes(letters)
        expected = text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        # The first replacement may leave a return before a line end, which is a line of its own.
        if b"\r\r\r\n" not in text:
            assert unix_line_ends(text) == expected


@pytest.mark.parametrize("word", ["OVER", "OVRFLW", "#SAT"])
def test_a_reading_beyond_the_range_is_missing(read, word):
    table, expected = columns(), X.copy()
    table[21][2], expected[1, 21] = word, np.nan
    assert_array_equal(read(table).X, expected)
