"""Patterns, folders within folders, packed files, and going on past bad files."""

import gzip
import os

import numpy as np
import pytest

import specfloor as sf
from specfloor.io import ReadOptions, files_read, files_written, join, read_blocks, same_file
from text_samples import X, x_axis

SPECTRA = sf.Spectra(X, x_axis)


@pytest.fixture
def runs(tmp_path):
    for at, name in enumerate(["run2.csv", "run10.csv", "day2/run2.csv", ".hidden/a.csv"]):
        (path := tmp_path / "runs" / name).parent.mkdir(exist_ok=True)
        sf.write(path, sf.Spectra(X[0] + at, x_axis), layout="columns")
    return tmp_path / "runs"


def names(source, options=None, **search):
    return join(read_blocks(source, options or ReadOptions(), **search)).meta["file"]


def test_a_pattern_gives_its_matches_in_natural_order(runs):
    found = sf.read(runs / "run*.csv")
    assert found.meta["file"].tolist() == ["run2.csv", "run10.csv"]
    np.testing.assert_array_equal(found.X, [X[0], X[0] + 1])
    assert len(sf.read(str(runs / "**" / "*.csv"))) == 3
    with pytest.raises(FileNotFoundError, match="No file matches"):
        sf.read(runs / "*.spc")


def test_a_name_with_brackets_is_no_pattern(tmp_path):
    (folder := tmp_path / "a[1]").mkdir()
    sf.write(folder / "b[2].csv", SPECTRA)
    assert sf.read(folder / "b[2].csv").meta == {}
    assert set(sf.read(folder / "*.csv").meta["file"]) == {"b[2].csv"}


def test_folders_within_folders_are_entered_once(runs):
    (runs / "day2" / "loop").symlink_to(runs)
    assert names(runs) == ["run2.csv", "run10.csv"]
    assert names(runs, recursive=True) == ["day2/run2.csv", "run2.csv", "run10.csv"]


def test_an_output_is_left_out_under_any_name(runs, tmp_path):
    os.link(runs / "run10.csv", tmp_path / "link.csv")
    assert same_file(runs / "run10.csv", tmp_path / "link.csv")
    assert not same_file(runs / "run2.csv", tmp_path / "link.csv")
    for source in (runs, runs / "*.csv"):
        assert names(source, leave_out=[tmp_path / "link.csv"]) == ["run2.csv"]


def test_the_files_read_include_companions(runs):
    sf.write(runs / "cube.hdr", SPECTRA.replace(map_shape=(1, len(X))))
    (runs / "cube.img").rename(runs / "CUBE.raw")
    both = {runs / "cube.hdr", runs / "CUBE.raw"}
    assert set(files_read(runs / "cube.hdr")) == set(files_read(runs / "CUBE.raw")) == both
    assert set(files_written(runs / "cube.hdr")) == both
    assert set(files_read([runs, "absent"])) == both | {runs / "run2.csv", runs / "run10.csv"}
    assert len(sf.read(runs / "[cC]*")) == len(X)


@pytest.mark.parametrize("suffix", [".csv", ".npy", ".npz", ".mat", ".xlsx", ".parquet"])
def test_any_single_file_may_be_packed(tmp_path, suffix):
    pytest.importorskip({".xlsx": "openpyxl", ".parquet": "pyarrow"}.get(suffix, "numpy"))
    sf.write(path := tmp_path / f"a{suffix}", X if suffix == ".npy" else SPECTRA)
    packed = gzip.compress(path.read_bytes())
    path = path.rename(f"{path}.gz")
    path.write_bytes(packed)
    np.testing.assert_array_equal(sf.read(tmp_path).X, X)
    path.write_bytes(packed[:-20])
    with pytest.raises(ValueError, match="cannot be unpacked"):
        sf.read(path)


BAD = {
    "empty": lambda text: "",
    "half written": lambda text: "".join(text.splitlines(True)[:20]),
    "damaged at its end": lambda text: text + "5,x\n6,7\n",
    "on another axis": lambda text: "".join(f"1{line}" for line in text.splitlines(True)),
    "with other labels": lambda text: f"id,{','.join(map(str, x_axis))}\na{',1' * len(x_axis)}\n",
    "in another unit": lambda text: f"cm-1,counts\n{text}",
}


@pytest.mark.parametrize("fault", BAD)
@pytest.mark.parametrize("name", ["a.csv", "run5.csv"])
def test_a_bad_file_is_skipped_wherever_it_stands(runs, small_blocks, fault, name):
    text = (runs / "run2.csv").read_text()
    (runs / name).write_text(BAD[fault](text))
    for good in ("run2.csv", "run10.csv"):
        (runs / good).write_text("nm,counts\n" + (runs / good).read_text())
    skipped = []
    block = join(read_blocks(runs, ReadOptions(), skip=lambda *both: skipped.append(both)))
    np.testing.assert_array_equal(block.X, [X[0], X[0] + 1])
    np.testing.assert_array_equal(block.x_axis, x_axis)
    ((path, error),) = skipped
    assert path.name == name
    assert name in str(error)


def test_a_check_overrules_the_majority(runs):
    sf.write(runs / "short.csv", SPECTRA[0, :20], layout="columns")

    def check(block):
        if block.X.shape[1] != 20:
            raise ValueError("too long")

    skipped = []
    assert names(runs, skip=lambda path, _: skipped.append(path), check=check) == ["short.csv"]
    assert len(skipped) == 2
    with pytest.raises(ValueError, match="None of the files"):
        names(runs / "run*", skip=lambda *_: None, check=check)


def test_resampling_skips_only_what_has_no_common_range(runs):
    sf.write(runs / "a.csv", sf.Spectra(X[0], x_axis + 1000), layout="columns")
    sf.write(runs / "b.csv", sf.Spectra(X[0], x_axis + 0.7), layout="columns")
    found = names(runs, ReadOptions(resample=True), skip=lambda *_: None)
    assert found == ["b.csv", "run2.csv", "run10.csv"]
