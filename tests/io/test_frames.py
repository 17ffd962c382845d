"""The same data frame reads alike from CSV, a workbook and Parquet."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import specfloor as sf

pd = pytest.importorskip("pandas")
pytest.importorskip("pyarrow")
pytest.importorskip("openpyxl")
pytestmark = pytest.mark.filterwarnings("ignore::specfloor.SpecfloorWarning")

AXES = {
    "floats": lambda n: pd.Index(400.5 + 2 * np.arange(n), name="nm"),
    "a range": lambda n: pd.RangeIndex(400, 400 + 2 * n, 2),
    "falling": lambda n: pd.Index(1800 - 3.25 * np.arange(n)),
}
SAMPLES = {
    "counted": pd.RangeIndex,
    "a range": lambda n: pd.RangeIndex(101, 101 + n, name="sample"),
    "numbers": lambda n: pd.Index(7 + 3 * np.arange(n), name="sample"),
    "names": lambda n: pd.Index([f"{'abcdefg'[at % 7]}-{at}x" for at in range(n)], name="sample"),
}


def spectra(rng, n_spectra, n_channels):
    band = np.exp(-(np.linspace(-3, 4, n_channels) ** 2))
    return rng.uniform(1, 2, (n_spectra, 1)) * band + 0.01 * rng.normal(
        size=(n_spectra, n_channels)
    )


@pytest.mark.parametrize("in_columns", [False, True])
@pytest.mark.parametrize("samples", SAMPLES)
@pytest.mark.parametrize("axis", AXES)
def test_each_format_gives_the_same_spectra(tmp_path, axis, samples, in_columns):
    rng = np.random.default_rng([*map(ord, axis + samples), in_columns])
    X = spectra(rng, rng.integers(3, 9), rng.integers(40, 90))
    frame = pd.DataFrame(X, SAMPLES[samples](len(X)), AXES[axis](X.shape[1]))
    frame = frame.T if in_columns else frame
    has_index = in_columns or samples != "counted"
    frame.to_csv(tmp_path / "a.csv", index=has_index)
    frame.to_excel(tmp_path / "a.xlsx", index=has_index)
    frame.to_parquet(tmp_path / "a.parquet")
    first, *others = (sf.read(tmp_path / f"a.{suffix}") for suffix in ("csv", "xlsx", "parquet"))
    for found in (first, *others):
        assert_allclose(found.X, X, rtol=1e-14)
        assert_array_equal(found.x_axis, AXES[axis](X.shape[1]))
        assert (list(found.meta), found.x_unit) == (list(first.meta), first.x_unit)
        assert [list(column) for column in found.meta.values()] == [
            list(SAMPLES[samples](len(X)))
        ] * has_index


def test_an_axis_in_a_column_that_is_named_by_a_number(tmp_path):
    X = spectra(np.random.default_rng(0), 5, 200)
    pd.DataFrame(np.column_stack([400 + np.arange(200), X.T])).to_parquet(tmp_path / "a.parquet")
    assert_array_equal(sf.read(tmp_path / "a.parquet").X, X)


@pytest.mark.usefixtures("small_blocks")
def test_sorted_sample_numbers_leave_single_floats_as_they_are(tmp_path):
    X = spectra(np.random.default_rng(0), 60, 50).astype(np.float32)
    frame = pd.DataFrame(X, pd.RangeIndex(5, 185, 3), 400 + np.arange(50))
    frame.to_parquet(tmp_path / "a.parquet")
    found = sf.read(tmp_path / "a.parquet")
    assert found.X.dtype == np.float32
    assert_array_equal(found.meta["index"], frame.index)


def test_a_partitioned_table_is_one_table(tmp_path):
    X = spectra(np.random.default_rng(0), 4, 30)
    frame = pd.DataFrame(X, columns=[str(400 + at) for at in range(30)])
    frame = frame.assign(site=["a/b", "a/b", "c", "c"], day=[2, 10, 2, 2])
    frame.to_parquet(tmp_path / "table", partition_cols=["site", "day"])
    (tmp_path / "table" / "_SUCCESS").touch()
    found = sf.read(tmp_path / "table")
    assert_array_equal(found.X, X)
    assert {name: list(cells) for name, cells in found.meta.items()} == frame[
        ["site", "day"]
    ].to_dict("list")
