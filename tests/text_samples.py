"""The same few spectra in many layouts, for the tests of the text reader."""

import numpy as np
from numpy.testing import assert_array_equal

x_axis = np.round(402.6 + 2.59 * np.arange(40) - 0.004 * np.arange(40) ** 2, 2)
X = np.round(
    300
    + np.outer([2.0, 1.2, 3.1, 0.4, 1.7], np.arange(40))
    + 250 * np.exp(-(((np.arange(40) - 21) / 2.5) ** 2))
    + np.random.default_rng(0).normal(0, 3, (5, 40)),
    2,
)
PIXELS = np.arange(40)
DARK = np.random.default_rng(3).normal(90, 3, 40).round(2)
NAMES = ["007", "008", "oil, cold", "Ø-4", "=1+1"]
IODINE = [153.8, 151.9, 148.25, 160.1, 149.0]
PLACES = [(-5.5, 2.0), (-5.5, 4.0), (-3.5, 2.0), (-3.5, 4.0), (-1.5, 2.0)]


def rows(header=x_axis):
    body = ([name, y, *spectrum] for name, y, spectrum in zip(NAMES, IODINE, X, strict=True))
    return [["sample", "iodine", *header], *body]


def columns(n=5):
    return np.column_stack([x_axis, X[:n].T]).tolist()


def long_form(keys):
    pairs = zip(keys, X, strict=True)
    return [[*key, x, y] for key, row in pairs for x, y in zip(x_axis, row, strict=True)]


def _transposed(table):
    return [list(column) for column in zip(*table, strict=True)]


def _led_by(labels, header):
    return [header, *([*label, *row] for label, row in zip(labels, X, strict=True))]


_LABELS = {"sample": NAMES, "iodine": IODINE}
_TIMES = [0.0, 5.7, 11.4, 17.1, 22.8]
_X, _Y = map(list, zip(*PLACES, strict=True))

# For each layout: its table, how many of the spectra it holds, and its labels.
LAYOUTS = {
    "rows": (rows(), 5, _LABELS),
    "rows with units": (rows([f"{x} cm-1" for x in x_axis]), 5, _LABELS),
    "rows with a prefix": (rows([f"X{x}" for x in x_axis]), 5, _LABELS),
    "rows with labels last": ([row[2:] + row[:2] for row in rows()], 5, _LABELS),
    "rows with a line of units": (
        [rows()[0], ["id", "g"] + ["counts"] * 40, *rows()[1:]],
        5,
        _LABELS,
    ),
    "rows without labels": ([list(x_axis), *X.tolist()], 5, {}),
    "one row": ([list(x_axis), list(X[0])], 1, {}),
    "map in rows": (_led_by(PLACES, ["", "", *x_axis]), 5, {"column_1": _X, "column_2": _Y}),
    "series in rows": (_led_by([[t] for t in _TIMES], ["", *x_axis]), 5, {"column_1": _TIMES}),
    "zero in the corner": (_led_by([[t] for t in _TIMES], [0, *x_axis]), 5, {"column_1": _TIMES}),
    "two columns": (columns(1), 1, {}),
    "header and footer": (
        [["Exposure", 250], ["Pixels", 40], ["begin"], *columns(1), ["end"], ["Gain", 2]],
        1,
        {},
    ),
    "numeric preamble": ([[-1], [400, 350], [1, 0, 0], [402.6], [40], *columns(1)], 1, {}),
    "columns": (columns(), 5, {}),
    "named columns": (
        [["shift", *NAMES], ["1/cm"] + ["counts"] * 5, *columns()],
        5,
        {"name": NAMES},
    ),
    "numbered columns": (
        [["nm", "S1", "S2", "S3", "S4", "S5"], *columns()],
        5,
        {"name": ["S1", "S2", "S3", "S4", "S5"]},
    ),
    "series in columns": ([["", *_TIMES], *columns()], 5, {"name": _TIMES}),
    "transposed rows": (_transposed(rows()), 5, {"name": NAMES, "iodine": IODINE}),
    "columns with units": (
        [["nm", "a1", "a2", "a3"], *([f"{x} nm", *row] for x, *row in columns(3))],
        3,
        {"name": ["a1", "a2", "a3"]},
    ),
    "columns from R": ([[f"X{x}", *row] for x, *row in columns(2)], 2, {}),
    "long with row numbers": (
        [["", "id", "nm", "y"], *([i, *row] for i, row in enumerate(long_form(zip(NAMES))))],
        5,
        {"id": NAMES},
    ),
    "pixel numbers first": ([[i, *row] for i, row in enumerate(columns(2))], 2, {}),
    "an axis for each": ([[x, a, x, b, x, c] for x, a, b, c in columns(3)], 3, {}),
    "long map": ([["#X", "#Y", "#Wave", "#I"], *long_form(PLACES)], 5, {"X": _X, "Y": _Y}),
    "long with names": (
        [["sample", "nm", "value"], *long_form([[name] for name in NAMES])],
        5,
        {"sample": NAMES},
    ),
    "long with names last": (
        [["nm", "value", "id"], *([x, y, n] for n, x, y in long_form([[n] for n in NAMES]))],
        5,
        {"id": NAMES},
    ),
    "long without labels": (long_form([[]] * 5), 5, {}),
    "long with one spectrum": (long_form(PLACES)[:40], 1, {"column_1": _X[:1], "column_2": _Y[:1]}),
}


def as_text(table, separator=",", decimal=".", end="\n", quote_all=False):
    def cell(value):
        if isinstance(value, float):
            value = f"{value:.2f}".replace(".", decimal)
        value = str(value)
        needs_quotes = separator.strip(" ") in value if separator.strip(" ") else " " in value
        return f'"{value}"' if quote_all or needs_quotes else value

    return "".join(separator.join(map(cell, row)) + end for row in table)


def labels_of(spectra):
    return {name: column.tolist() for name, column in spectra.meta.items()}


def jcamp(table, n_points, records=""):
    head = f"##TITLE=t\n##FIRSTX=1\n##LASTX={n_points}\n##NPOINTS={n_points}\n{records}"
    return f"{head}##XYDATA=(X++(Y..Y))\n{table}\n##END=\n"


def table_of(**named):
    return [
        list(named),
        *map(list, zip(*(np.array(c).tolist() for c in named.values()), strict=True)),
    ]


def check(spectra, expected=X, axis=x_axis):
    assert_array_equal(spectra.X, expected)
    assert_array_equal(spectra.x_axis, axis)


def sections(names):
    lines = [["Report"]]
    for name, y in zip(names, X, strict=False):
        lines += [[name], ["Path length 10 mm"], *table_of(nm=x_axis, Absorbance=y), [], []]
    return lines


NTUPLES = """##TITLE=run
##JCAMP-DX=5.01
##DATA TYPE=INFRARED SPECTRUM
##RESOLUTION=4
##NTUPLES=INFRARED SPECTRUM
##VAR_NAME=WAVENUMBER, REAL, IMAG,
  TIME
##SYMBOL=X, R, I, T
##VAR_DIM=4, 4, 4, 2
##UNITS=1/CM, ABSORBANCE, ARBITRARY UNITS, SECONDS
##FIRST=406, 0.5, 10, 0
##LAST=400, 2, 40, 2.5
##FACTOR=2, 0.5, 10, 1
##PAGE=T=0
##DATA TABLE=(X++(R..R)), XYDATA
203AJ
202BJJ
##PAGE=T=0
##DATA TABLE=(X++(I..I)), XYDATA
203 1 2 3 4
##PAGE=T=2.5
##NPOINTS=4
##DATA TABLE=(XR..XR), XYPOINTS
203,8 202,6 201,4 200,2
##END NTUPLES=INFRARED SPECTRUM
##END=
"""
