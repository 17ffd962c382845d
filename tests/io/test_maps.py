"""A table whose positions fill a grid is a map."""

from contextlib import nullcontext

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import specfloor as sf
from specfloor.io import ReadOptions, read_blocks
from text_samples import x_axis

pytestmark = pytest.mark.filterwarnings("error")
CUBE = np.random.default_rng(0).normal(size=(3, 4, 40)) + 50 * np.exp(
    -(np.linspace(-3, 3, 40) ** 2)
)
CUBE = CUBE.round(2)
ROWS, COLUMNS = (each.ravel() for each in np.indices((3, 4)))
SERPENTINE = [0, 1, 2, 3, 7, 6, 5, 4, 8, 9, 10, 11]


def table(visits=range(12), names=("X (µm)", "Y (µm)"), scatter=0.0):
    rng = np.random.default_rng(1)
    places = np.column_stack([10 + 2 * COLUMNS, -0.5 * ROWS]) + scatter * rng.normal(size=(12, 2))
    rows = np.column_stack([places, CUBE.reshape(12, -1)])[list(visits)]
    return [[*names, *x_axis], *rows.tolist()]


@pytest.mark.parametrize("visits", [range(12), SERPENTINE])
@pytest.mark.parametrize("scatter", [0, 0.01])
@pytest.mark.usefixtures("small_blocks")
def test_a_scan_comes_row_by_row(read, visits, scatter):
    moved = pytest.warns(sf.SpecfloorWarning, match="put in its order")
    with moved if visits is SERPENTINE else nullcontext():
        spectra = read(table(visits, scatter=scatter))
    assert_array_equal(spectra.X.reshape(*spectra.map_shape, -1), CUBE)
    assert_array_equal(spectra.meta["X (µm)"].round(), 10 + 2 * COLUMNS)
    assert spectra.info == {"position_columns": ["X (µm)", "Y (µm)"], "position_unit": "um"}


def test_a_scan_along_the_columns_keeps_its_order(read):
    spectra = read(table(np.lexsort((ROWS, COLUMNS)), ("", "")))
    assert_array_equal(spectra.X.reshape(*spectra.map_shape, -1), CUBE.transpose(1, 0, 2))


@pytest.mark.parametrize("visits", [SERPENTINE, [0, *np.random.default_rng(0).permutation(11) + 1]])
def test_rows_never_change_places_in_silence(read, visits):
    with pytest.warns(sf.SpecfloorWarning, match="put in its order"):
        spectra = read(table(visits))
    assert_array_equal(spectra.X.reshape(*spectra.map_shape, -1), CUBE)


def test_a_map_in_long_form_has_its_shape_from_the_first_block(tmp_path, small_blocks):
    lines = [
        f"{x}\t{y}\t{at}\t{v}\n"
        for x, y, *row in table()[1:]
        for at, v in zip(x_axis, row, strict=True)
    ]
    (tmp_path / "a.txt").write_text("#X\t#Y\t#Wave\t#Intensity\n" + "".join(lines))
    assert next(read_blocks(tmp_path / "a.txt", ReadOptions())).about.map_shape == (3, 4)


@pytest.mark.parametrize(
    "rows",
    [table(range(11)), table(range(4)), table([*range(12), 0]), table(names=("dose", "day"))],
    ids=["stopped", "a line", "a point twice", "no positions"],
)
def test_other_tables_are_no_maps(read, rows):
    spectra = read(rows)
    assert (spectra.map_shape, spectra.info) == (None, {})
    assert_array_equal(spectra.X, np.array(rows[1:])[:, 2:])


def test_a_wide_map_is_not_taken_for_spectra_in_columns(read):
    y, x = np.divmod(np.arange(200), 50)
    values = np.random.default_rng(0).normal(size=(200, 20)) + x[:, None]
    rows = np.column_stack([10 + 2.0 * x, y, values]).tolist()
    assert read([["x", "y", *x_axis[:20]], *rows]).map_shape == (4, 50)


def test_a_cube_keeps_its_shape_through_text(tmp_path):
    np.save(tmp_path / "a.npy", CUBE)
    sf.write(tmp_path / "a.csv", sf.read(tmp_path / "a.npy"))
    assert sf.read(tmp_path / "a.csv").map_shape == (3, 4)
