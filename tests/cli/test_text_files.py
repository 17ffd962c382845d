"""What every command must do with labels, with columns and with standard output."""

import csv
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import specfloor as sf
from text_samples import DARK, X, as_text, table_of, x_axis

LABELS = ["=1+1", "+A1", "@SUM(A1)", "-2+3", "'=1"]


@pytest.mark.parametrize(
    "command",
    [
        "correct in.csv -o out.csv",
        "correct in.csv -o out.csv --output-layout columns",
        "correct in.csv -o -",
        "convert in.csv -o out.csv",
        "convert in.csv -o -",
        "predict model.specfloor in.csv -o out.csv",
        "predict model.specfloor in.csv",
    ],
)
def test_no_command_writes_a_label_that_a_spreadsheet_would_run(specfloor, command):
    table = [["=id", "t", *x_axis], *([a, -5.25, *row] for a, row in zip(LABELS, X, strict=True))]
    Path("in.csv").write_text(as_text(table))
    sf.save("model.specfloor", sf.regression.PLS(2).fit(sf.Spectra(X, x_axis), np.arange(5.0)))
    printed = specfloor(command).out
    text = printed or Path("out.csv").read_text()
    cells = {cell for row in csv.reader(text.splitlines()) for cell in row}
    assert cells >= {"'=id", "-5.25", *(f"'{label}" for label in LABELS[:4])}
    assert not cells & {"=id", *LABELS[:4]}


def test_the_name_of_a_file_is_such_a_label_too(specfloor):
    for name in ("=1+1.csv", "b.csv"):
        sf.write(name, sf.Spectra(X[0], x_axis))
    specfloor("convert =1+1.csv b.csv -o out.csv")
    assert "\n'=1+1.csv," in Path("out.csv").read_text()
    assert sf.read("out.csv").meta["file"].tolist() == ["=1+1.csv", "b.csv"]


def test_columns_are_chosen_by_name_or_number(specfloor):
    Path("in.csv").write_text(as_text(table_of(nm=x_axis, Dark=DARK, a=X[0], b=X[1])))
    assert "with --columns" in specfloor("convert in.csv -o out.npz").err
    assert "warning" not in specfloor("convert in.csv -o out.npz --columns b 3").err
    assert_array_equal(sf.read("out.npz").X, X[[1, 0]])


@pytest.mark.skipif(os.name != "posix", reason="needs /dev/stdout")
def test_standard_output_is_added_to_unless_it_is_the_input(specfloor):
    def append(source):
        command = [sys.executable, "-m", "specfloor", "correct", source, "-o", "/dev/stdout", "-q"]
        with open("all.csv", "ab") as output:
            return subprocess.run(command, stdout=output, check=False).returncode

    for name in ("a.csv", "all.csv"):
        sf.write(name, sf.Spectra(X, x_axis, {"id": list("abcde")}))
    assert (append("a.csv"), append("all.csv")) == (0, 1)
    assert_array_equal(sf.read("all.csv").X, [*X, *sf.correct(X, x_axis=x_axis)])
