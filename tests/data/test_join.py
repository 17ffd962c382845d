"""Spectra find their rows of a reference sheet as a user would pair them."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal

import specfloor as sf

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def named(column, names, **more):
    return sf.Spectra(np.ones((len(names), 3)), meta={column: names, **more})


def rows(column, names, keys, pattern=None):
    """Return the row of a sheet with these keys that each spectrum gets."""
    sheet = {"sample": keys, "row": range(len(keys))}
    return named(column, names).join(sheet, "sample", pattern).meta["row"].tolist()


@pytest.mark.parametrize(
    ("column", "names", "keys"),
    [
        ("sample", ["b", "a", "b"], ["a", "b"]),
        ("Sample", [" b", "A", " b"], ["a", "B "]),
        ("sample", ["010", "007", "010"], [7, 10]),
        ("sample", [10, 7, 10], ["007", "010"]),
        ("sample", [10.0, 7.0, 10.0], ["7.0", "10"]),
        ("sample", ["7", "007", "7"], ["007", "7"]),
        ("sample", ["1.10", "1.1", "1.10"], ["1.1", "1.10"]),
        ("name", ["b", "a", "b"], ["a.spc", "b.spc"]),
        ("file", ["b.spc", "a.spc", "b.spc"], ["a", "b"]),
        ("file", ["b.csv.gz", "a.csv", "b.csv.gz"], ["a", "b"]),
        ("file", ["b.csv", "a.csv", "b.csv"], ["a.SPC", "B.SPC"]),
        ("file", ["010.spc", "007.spc", "010.spc"], [7, 10]),
        ("file", ["b.0", "a.0", "b.1"], ["a", "b"]),
        ("file", ["1.5.txt", "1.txt", "1.5.txt"], [1.0, 1.5]),
        ("file", ["day2/b.txt", "day1/a.txt", "day2/b.txt"], ["a", r"C:\runs\b.txt"]),
        ("file", ["day2/a.txt", "day1/a.txt", "day2/a.txt"], [r"day1\a", r"day2\a"]),
    ],
)
def test_keys_match_however_they_are_spelt(column, names, keys):
    assert rows(column, names, keys) == [1, 0, 1]


@pytest.mark.parametrize("pattern", [r"(M\d+)_", r"^M\d+"])
def test_a_pattern_takes_the_key_from_the_name_of_the_file(pattern):
    spectra = named("file", ["x/M10_a.spc", "M1_a.spc", "M10_b.spc"])
    joined = spectra.join({"id": ["M1", "M10"], "fat": [3.5, 8]}, "id", pattern)
    assert joined.meta["id"].tolist() == ["M10", "M1", "M10"]
    assert joined.meta["fat"].tolist() == [8, 3.5, 8]
    assert list(spectra.meta) == ["file"]


def test_what_is_unmatched_is_listed_and_missing():
    sheet = {"sample": ["a", "z", "", ""], "n": [1, 2, 3, 4], "kind": ["oil", "fat", "", ""]}
    with pytest.warns(sf.SpecfloorWarning) as caught:
        meta = named("file", ["{b}.txt", "a.txt"]).join(sheet, "sample").meta
    lacking, spare = (each.message for each in caught)
    assert (lacking.spectra.tolist(), "'{b}.txt'" in str(lacking)) == ([0], True)
    assert "1 of the sheet's rows: sample 'z'" in str(spare)
    assert_array_equal(meta["n"], [np.nan, 1])
    assert (meta["kind"].tolist(), meta["sample"].tolist()) == (["", "oil"], ["{b}.txt", "a"])


@pytest.mark.parametrize("other", ["007", "7.5", "7.a", "70"])
def test_a_row_is_not_lent_to_a_key_that_only_looks_like_it(other):
    with pytest.warns(sf.SpecfloorWarning, match=f"no row for 1 of 2.*{other}"):
        assert_array_equal(rows("sample", ["7", other], ["7"]), [0, np.nan])


def test_files_of_one_name_in_two_folders_bring_a_warning():
    with pytest.warns(sf.SpecfloorWarning, match="'mon/a.txt', 'tue/a.txt' all get"):
        assert rows("file", ["mon/a.txt", "tue/a.txt"], ["a"]) == [0, 0]


@pytest.mark.parametrize(
    ("names", "keys", "pattern", "message"),
    [
        (["a"], ["a", "b", "b "], None, "more than one row for sample 'b'"),
        ([7], ["07", "007"], None, "'7' fits the sheet's '07', '007' equally"),
        (["M1_a"], ["M1"], None, "No spectrum matches.*'M1'.*'M1_a'.*pattern"),
        (["M1_a"], ["M1"], r"_(\w)", "the pattern takes 'a'"),
        (["M1_a"], ["M1"], r"(M)(\d)", "has 2 groups"),
        (["M1_a"], ["M1"], r"(M", "no regular expression"),
    ],
)
def test_doubtful_pairs_are_refused(names, keys, pattern, message):
    with pytest.raises(ValueError, match=message):
        rows("name", np.array(names).astype(str), keys, pattern)


def test_frames_and_files_give_the_same(tmp_path):
    frame = pd.DataFrame({"id": ["007", "010"], "fat": [3.5, np.nan]})
    (tmp_path / "lab.csv").write_text("id;fat\n007;3,5\n010;\n")
    frame.to_excel(tmp_path / "lab.xlsx", index=False)
    tables = [
        frame,
        frame.convert_dtypes(),
        frame.set_index("id")["fat"],
        pl.DataFrame(frame.to_dict("list")),
    ]
    for table in [*tables, tmp_path / "lab.csv", str(tmp_path / "lab.xlsx")]:
        meta = named("id", [10, 7]).join(table, on="id").meta
        assert meta["id"].tolist() == [10, 7]
        assert_array_equal(meta["fat"], [np.nan, 3.5])
    with pytest.raises(ValueError, match="Did you mean 'id'"):
        named("id", [10, 7]).join(frame, on="ids")


def test_a_second_sheet_adds_to_the_first_and_says_what_it_replaces():
    spectra = named("id", ["a", "b", "c"], fat=[1, np.nan, np.nan])
    with pytest.warns(sf.SpecfloorWarning, match="no row for 2 of 3"):
        spectra = spectra.join({"id": ["b"], "fat": [2]}, "id")
    assert_array_equal(spectra.meta["fat"], [1, 2, np.nan])
    with pytest.warns(sf.SpecfloorWarning, match="replaces other values.*for 1 spectra"):
        spectra = spectra.join({"id": ["a", "b", "c"], "fat": [np.nan, 5, 3]}, "id")
    assert_array_equal(spectra.meta["fat"], [1, 5, 3])
