"""A pipe gives what a file gives, and a row as soon as its line ends."""

import gzip
import os
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import specfloor as sf
from specfloor.io import ReadOptions, join, piped_blocks

DATA = sf.datasets.make_nir(6, 40)
SPECTRA = sf.Spectra(DATA.X.round(5), DATA.x_axis.round(1), {"id": [f"00{k}" for k in range(6)]})


def text_of(tmp_path, **options):
    sf.write(tmp_path / "in.csv", SPECTRA, **options)
    return Path(tmp_path / "in.csv").read_bytes()


def through_a_pipe(monkeypatch, content, size, skip=None, **options):
    pieces = (content[at : at + size] for at in range(0, len(content), size))
    monkeypatch.setattr("specfloor.io._pipe._as_they_arrive", lambda _: pieces)
    return piped_blocks(0, ReadOptions(**options), skip)


@pytest.mark.parametrize("size", [7, 100, 10**6])
@pytest.mark.parametrize(
    ("options", "change"),
    [
        ({}, bytes),
        ({"decimal": ","}, bytes),
        ({"separator": "\t"}, lambda text: b"\xef\xbb\xbf" + text.replace(b"\n", b"\r\n")),
        ({}, lambda text: b"Line 4\nOperator: none\n" + text),
        ({"layout": "columns"}, bytes),
        ({}, lambda text: text.decode().encode("utf-16")),
        ({}, gzip.compress),
    ],
    ids=["plain", "commas", "windows", "titles", "columns", "utf-16", "gzip"],
)
def test_the_spectra_do_not_depend_on_how_the_bytes_arrive(
    tmp_path, monkeypatch, options, change, size
):
    content = change(text_of(tmp_path, **options))
    found = join(through_a_pipe(monkeypatch, content, size)).to_spectra()
    assert_array_equal(found.X, SPECTRA.X)
    assert_array_equal(found.x_axis, SPECTRA.x_axis)
    assert_array_equal(*found.meta.values(), SPECTRA.meta["id"])


@pytest.mark.parametrize("has_axis", [True, False])
def test_each_row_comes_while_the_pipe_is_open(tmp_path, has_axis):
    header, *rows = text_of(tmp_path).splitlines(keepends=True)
    reading, writing = os.pipe()
    blocks = piped_blocks(reading, ReadOptions(has_axis=has_axis))
    os.write(writing, header * has_axis)
    for row, expected in zip(rows, SPECTRA.X, strict=True):
        os.write(writing, row if has_axis else row.partition(b",")[2])
        assert_array_equal(next(blocks).X, [expected])
    os.close(writing)
    assert list(blocks) == []


@pytest.mark.parametrize("size", [50, 10**6])
def test_a_bad_row_ends_the_input_or_is_skipped(tmp_path, monkeypatch, size):
    lines = text_of(tmp_path).splitlines(keepends=True)
    lines[3] = lines[3][:60] + b"\n"
    good, skipped = [], []
    with pytest.raises(ValueError, match="standard input: line 4 has"):
        good.extend(through_a_pipe(monkeypatch, b"".join(lines), size))
    assert_array_equal(join(good).X, SPECTRA.X[:2])
    blocks = through_a_pipe(monkeypatch, b"".join(lines), size, lambda _, why: skipped.append(why))
    assert_array_equal(join(blocks).X, np.delete(SPECTRA.X, 2, axis=0))
    assert [str(why)[:26] for why in skipped] == ["standard input: line 4 has"]


def test_a_writer_that_dies_within_the_last_number_is_noticed(monkeypatch):
    lines = [",".join(f"{value:.5f}" for value in row) for row in (DATA.x_axis, *DATA.X)]
    with pytest.raises(ValueError, match=r"line 7 .* cut off"):
        list(through_a_pipe(monkeypatch, "\n".join(lines).encode()[:-3], 10**6))


def test_rows_without_a_header_get_advice_before_the_pipe_closes(tmp_path, monkeypatch):
    rows = b"".join(text_of(tmp_path).splitlines(keepends=True)[1:])
    with (
        pytest.warns(sf.SpecfloorWarning, match="row by row.*has_axis=False"),
        pytest.raises(ValueError, match=r"^standard input: no axis"),
    ):
        list(through_a_pipe(monkeypatch, rows, 500))
