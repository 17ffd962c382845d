"""What is written reads back the same, bit for bit."""

import csv
import re

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import specfloor as sf
from text_samples import IODINE, NAMES, X, labels_of, x_axis

pytestmark = pytest.mark.filterwarnings("error")

SPECTRA = sf.Spectra(X / np.pi, x_axis, {"sample": NAMES, "iodine": IODINE})
AWKWARD = [
    "007",
    "a,b",
    'a "b"',
    "two\nlines",
    " padded ",
    "tab\t",
    "=A1",
    "油",
    "1.10",
    "#N/A",
    "",
]


def random_spectra(rng):
    n_spectra, n_channels = rng.choice([1, 2, 3, 9, 60]), rng.choice([16, 17, 50])
    bits = rng.integers(0, 2**64, (n_spectra, n_channels), np.uint64).view(np.float64)
    values = (
        np.where(np.isfinite(bits), bits, 0) if rng.random() < 0.3 else rng.normal(size=bits.shape)
    )
    gaps = rng.random(values.shape) < rng.choice([0, 0.1])
    values[gaps] = rng.choice([np.nan, np.inf, -np.inf, -0.0], gaps.sum())
    axis = (
        rng.choice([-20, 400, 1e4]) + rng.choice([-1, 1]) * rng.uniform(1, 2, n_channels).cumsum()
    )
    labels = {
        "sample": np.array([f"s{rng.choice(AWKWARD)}" for _ in range(n_spectra)]),
        "note": np.append("007", rng.choice(AWKWARD, n_spectra - 1)),
        "X": np.append(0.5, rng.choice([np.nan, 1 / 3, -2e-9], n_spectra - 1)),
        "count": rng.integers(-5, 10**12, n_spectra),
    }
    return sf.Spectra(values, axis, {name: labels[name] for name in labels if rng.random() < 0.5})


def assert_same(found, spectra):
    assert_array_equal(found.X, spectra.X)
    assert_array_equal(found.x_axis, spectra.x_axis)
    assert list(found.meta) == list(spectra.meta)
    for name, column in spectra.meta.items():
        assert found.meta[name].dtype.kind == column.dtype.kind
        assert_array_equal(found.meta[name], column)


@pytest.mark.parametrize(
    ("name", "options", "n_rounds"),
    [
        ("a.csv", {}, 150),
        ("a.tsv", {}, 50),
        ("a.csv", {"decimal": ","}, 50),
        ("a.txt", {"separator": " "}, 50),
        ("a.npz", {}, 30),
        ("a.xlsx", {}, 6),
    ],
)
def test_random_spectra_come_back(tmp_path, name, options, n_rounds):
    if name.endswith("xlsx"):
        pytest.importorskip("openpyxl")
    for seed in range(n_rounds):
        spectra = random_spectra(np.random.default_rng(seed))
        sf.write(tmp_path / name, spectra, **options)
        assert_same(sf.read(tmp_path / name), spectra)


@pytest.mark.parametrize("n_spectra", [1, 2, 3, 20])
@pytest.mark.parametrize("n_channels", [2, 3, 4, 5])
def test_tiny_tables_come_back_or_ask_for_their_layout(tmp_path, n_spectra, n_channels):
    rng = np.random.default_rng(n_spectra)
    for meta in [{}, {"id": [f"s{i}" for i in range(n_spectra)]}] * 10:
        values = rng.normal(size=(n_spectra, n_channels))
        spectra = sf.Spectra(values, 400 + 2 * np.arange(n_channels), meta)
        sf.write(tmp_path / "a.csv", spectra)
        assert_same(sf.read(tmp_path / "a.csv", layout="rows"), spectra)
        if meta or n_channels > 2:
            assert_same(sf.read(tmp_path / "a.csv"), spectra)


@pytest.mark.parametrize("name", ["a.csv", "a.npz", "a.mat"])
@pytest.mark.usefixtures("small_blocks")
def test_blocks_are_written_in_order(tmp_path, name):
    sf.write(tmp_path / name, SPECTRA)
    assert_same(sf.read(tmp_path / name), SPECTRA)


@pytest.mark.parametrize("name", ["a.csv", "a.xlsx"])
def test_columns_come_back_with_their_names(tmp_path, name):
    pytest.importorskip("openpyxl")
    sf.write(tmp_path / name, SPECTRA, layout="columns")
    found = sf.read(tmp_path / name)
    assert_array_equal(found.X, SPECTRA.X)
    assert labels_of(found) == {"name": NAMES, "iodine": IODINE}


def test_text_is_what_another_reader_expects(tmp_path):
    sf.write(tmp_path / "a.csv", SPECTRA)
    _, *rows = csv.reader((tmp_path / "a.csv").read_text("utf-8").splitlines())
    assert [row[0] for row in rows] == [*NAMES[:4], "'=1+1"]
    assert [row[2:] for row in rows] == [list(map(repr, row)) for row in SPECTRA.X.tolist()]


def test_single_precision_is_written_with_its_own_digits(tmp_path):
    sf.write(tmp_path / "a.csv", np.float32([[0.1, 1 / 3, 2]]))
    assert (tmp_path / "a.csv").read_text() == "0,1,2\n0.1,0.33333334,2\n"


def test_a_label_that_starts_with_an_equals_sign_is_no_formula(tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    sf.write(tmp_path / "a.xlsx", sf.Spectra(X, x_axis, {"=name": NAMES}))
    sheet = openpyxl.load_workbook(tmp_path / "a.xlsx").active
    assert [(cell.value, cell.data_type) for cell in sheet["A"]] == [
        (name, "s") for name in ["=name", *NAMES]
    ]
    assert (sheet["B2"].value, sheet["B2"].data_type) == (X[0, 0], "n")


FORMULAS = ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1", "\t=1", "'=1", "''-x", '=T("a,b")', "\uff1d1"]
HARMLESS = ["-5", "+5", "-1.5e-3", "-", "'a", "a=b"]


@pytest.mark.parametrize("layout", ["rows", "columns"])
@pytest.mark.parametrize("name", ["a.csv", "a.tsv", "a.xlsx"])
def test_no_label_is_run_by_a_spreadsheet_and_each_comes_back(tmp_path, layout, name):
    pytest.importorskip("openpyxl")
    labels = FORMULAS + HARMLESS
    meta = {"name": labels, "=y": -(np.arange(len(labels)) % 3) - 0.5}
    spectra = sf.Spectra(-np.resize(X, (len(labels), 40)), x_axis, meta)
    sf.write(tmp_path / name, spectra, layout=layout)
    assert_same(sf.read(tmp_path / name), spectra)
    if name != "a.xlsx":
        with open(tmp_path / name, encoding="utf-8", newline="") as file:
            table = csv.reader(file, delimiter="," if name == "a.csv" else "\t")
            cells = {cell for row in table for cell in row}
        assert cells >= {"'=y", "-0.5", *HARMLESS, *(f"'{label}" for label in FORMULAS)}
        assert not cells & {"=y", "=1+1", "+A1", "-2+3", "@SUM(A1)", " =1"}


@pytest.mark.parametrize("library", ["pandas", "polars"])
@pytest.mark.parametrize("form", ["{}", "{} nm", "Wave_{}"])
def test_channels_may_be_named_with_units(tmp_path, library, form):
    channels = {form.format(x): column for x, column in zip(x_axis, X.T, strict=True)}
    sf.write(tmp_path / "a.csv", pytest.importorskip(library).DataFrame({"id": NAMES, **channels}))
    assert_same(sf.read(tmp_path / "a.csv"), sf.Spectra(X, x_axis, {"id": NAMES}))


def test_a_data_array_keeps_its_axis_coordinates_and_units(tmp_path):
    xarray = pytest.importorskip("xarray")
    coords = {"y": [5.0, 7.0], "x": [1.5, 2.5], "nm": ("nm", x_axis, {"units": "nm"})}
    sf.write(tmp_path / "a.npz", xarray.DataArray(X[:4].reshape(2, 2, -1), coords))
    found = sf.read(tmp_path / "a.npz")
    assert_same(found, sf.Spectra(X[:4], x_axis, {"y": [5.0, 5, 7, 7], "x": [1.5, 2.5] * 2}))
    assert (found.x_unit, found.map_shape) == ("nm", (2, 2))


def test_a_series_keeps_its_axis_and_a_masked_value_is_missing(tmp_path):
    sf.write(tmp_path / "a.csv", pytest.importorskip("pandas").Series(X[0], x_axis))
    assert_same(sf.read(tmp_path / "a.csv"), sf.Spectra(X[0], x_axis))
    sf.write(tmp_path / "a.npy", np.ma.masked_greater(X, 500))
    assert (np.isnan(np.load(tmp_path / "a.npy")) == (X > 500)).all()


def test_a_data_frame_keeps_its_labels(tmp_path):
    pytest.importorskip("pandas")
    sf.write(tmp_path / "a.csv", SPECTRA.to_frame())
    assert_same(sf.read(tmp_path / "a.csv"), SPECTRA)


@pytest.mark.usefixtures("small_blocks")
def test_npy_says_that_it_drops_the_axis(tmp_path):
    with pytest.warns(sf.SpecfloorWarning, match="no axis and no labels"):
        sf.write(tmp_path / "a.npy", SPECTRA)
    assert_array_equal(np.load(tmp_path / "a.npy"), SPECTRA.X)


@pytest.mark.parametrize(
    ("name", "spectra", "message"),
    [
        ("a.cvs", SPECTRA, "Did you mean '.csv'"),
        ("a.csv", sf.Spectra(X, x_axis, {"2024": IODINE}), "read back as a channel"),
        ("a.mat", sf.Spectra(X, x_axis, {"fat %": IODINE}), "MATLAB cannot name"),
        ("a.xlsx", np.zeros(20_000), "16384 columns"),
    ],
)
def test_what_a_format_cannot_hold_is_refused_and_harms_nothing(tmp_path, name, spectra, message):
    pytest.importorskip("openpyxl")
    (tmp_path / name).write_text("earlier")
    with pytest.raises(ValueError, match=message):
        sf.write(tmp_path / name, spectra)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((X.T, x_axis), "pass X.T"),
        ((X[None],), "image cube"),
        ((X, x_axis, {"y": [1, 2]}), "each of the 5 spectra"),
        ((X, x_axis * np.nan), "missing"),
    ],
)
def test_parts_that_do_not_fit_make_no_spectra(arguments, message):
    with pytest.raises(ValueError, match=message):
        sf.Spectra(*arguments)


def ambiguous_spectra(rng):
    """Return spectra whose labels, or whose own values, run one way as an axis does."""
    n, m = rng.choice([1, 2, 3, 12, 40]), rng.choice([3, 9, 20, 60])
    axes = [
        400 + 2.0 * np.arange(m),
        1800 - 3.1 * np.arange(m),
        np.arange(m),
        rng.random(m).cumsum(),
    ]
    noise, rows = rng.normal(size=(n, m)), np.arange(n)
    values = [noise, noise + 100 * rows[:, None], rng.uniform(1, 2, (n, 1)) * np.linspace(1, 2, m)]
    labels = {"depth": rows / 2 - 3, "t": 100 + 7 * rows, "id": rows + 1, "fat": noise[:, 0] + 1}
    meta = {name: column for name, column in labels.items() if rng.random() < 0.4}
    return sf.Spectra(values[rng.integers(3)], axes[rng.integers(4)], meta)


@pytest.mark.parametrize("layout", ["rows", "columns"])
@pytest.mark.parametrize(
    ("name", "decimal", "n_rounds"), [("a.csv", ".", 60), ("a.txt", ",", 20), ("a.xlsx", ".", 8)]
)
def test_whatever_is_written_reads_back_without_options(tmp_path, layout, name, decimal, n_rounds):
    pytest.importorskip("openpyxl")
    for seed in range(n_rounds):
        spectra = ambiguous_spectra(np.random.default_rng(seed))
        sf.write(tmp_path / name, spectra, layout=layout, decimal=decimal)
        found = sf.read(tmp_path / name)
        assert_array_equal(found.X, spectra.X)
        assert_array_equal(found.x_axis, spectra.x_axis)
        if layout == "rows":
            assert_same(found, spectra)


def test_only_a_doubtful_table_has_signposts_and_they_are_plain_numbers(tmp_path):
    values = np.random.default_rng(0).normal(size=(40, 40))
    for times, start in (
        (values[0], "t,400,402,404"),
        (100 + np.arange(40), "t,400e00,402e00,404"),
    ):
        sf.write(tmp_path / "a.csv", sf.Spectra(values, 400 + 2 * np.arange(40), {"t": times}))
        assert (tmp_path / "a.csv").read_text().startswith(start)


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".parquet", ".npz", ".mat", ".hdr"])
@pytest.mark.parametrize(
    "label",
    ["a" * 40_000, "a, " * 30_000, "😀" * 20_000, "a\0b", "a\0", "a,{b}", "a ", "a_x0041_b"],
    ids=range(8),
)
def test_a_label_comes_back_whole_or_its_loss_is_named(tmp_path, suffix, label):
    pytest.importorskip({".xlsx": "openpyxl", ".parquet": "pyarrow"}.get(suffix, "numpy"))
    spectra = sf.Spectra(X[:2], x_axis, {"name": np.array([label, "b"], object)})
    try:
        sf.write(tmp_path / f"a{suffix}", spectra)
    except (ValueError, sf.SpecfloorWarning) as error:
        remedy = str(error)
    else:
        remedy = None
        assert sf.read(tmp_path / f"a{suffix}").meta["name"].tolist() == [label, "b"]
    assert remedy is None or (suffix != ".parquet" and re.search(r"[Ww]rite \.", remedy))
