"""`specfloor predict`: apply a saved model, block by block."""

import argparse
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from .. import io
from .._data import axis_difference
from .._runtime import warn
from ..io import Block, distinct_names
from . import _files
from ._messages import counted
from ._tally import Tally

SUMMARY = "predict from a saved model, and flag outliers"
EPILOG = """\
The output has the input's labels, then:
  predicted  the prediction
  t2, q      the spectrum's distances within and from the model
  outlier    True if either is over its limit: do not trust that prediction

examples:
  specfloor predict model.specfloor new.csv -o predictions.csv
  specfloor predict model.specfloor tonight/"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s model input [input ...] [-o FILE] [options]"
    add = parser.add_argument
    add("model", help="a file from `specfloor calibrate` or specfloor.save")
    add(
        "-o",
        "--output",
        default=_files.STDOUT,
        metavar="FILE",
        help=".csv, .txt or .xlsx (default: standard output)",
    )
    _files.add_input(parser)


def run(arguments: argparse.Namespace) -> None:
    _files.check_outputs([arguments.output], [arguments.model, *arguments.input])
    if arguments.output.lower().endswith(".npy"):
        raise ValueError("A .npy file cannot hold a table of predictions. Write .csv or .npz.")
    model = io.load(arguments.model)
    if not hasattr(model, "predict"):
        raise ValueError(f"{arguments.model} holds a {type(model).__name__}, which cannot predict.")
    counts: Counter[str] = Counter()
    tally = Tally()
    tables = _tables(model, _files.input_blocks(arguments), counts, tally)
    _files.write_output(arguments.output, tables)
    tally.warn()
    if counts["gaps"]:
        warn(f"there is no prediction for {counted(counts['gaps'])} with missing values.")
    if counts["outliers"]:
        warn(
            f"{counts['outliers']} of {counted(tally.n_spectra)} flagged in the column "
            "'outlier', as too unlike the calibration's to trust."
        )
    _files.summarize(arguments, f"Predicted from {counted(tally.n_spectra)}.")


def _tables(
    model: Any, blocks: Iterable[Block], counts: Counter[str], tally: Tally
) -> Iterator[Block]:
    for index, block in enumerate(blocks):
        if index == 0:
            _check_axis(model, block)
        is_whole = np.isfinite(block.X).all(axis=1)
        with tally.block(is_whole):
            results = _predictions(model, block.X, is_whole)
        counts.update(gaps=int((~is_whole).sum()))
        counts.update(outliers=int(np.sum(results.get("outlier", 0))))
        # Our columns keep their names, so that a script can rely on them.
        names = distinct_names([*results, *block.meta])[len(results) :]
        labels = dict(zip(names, block.meta.values(), strict=True))
        yield Block(np.empty((len(block.X), 0)), None, {**labels, **results})


def _predictions(model: Any, X: np.ndarray, is_whole: np.ndarray) -> dict[str, np.ndarray]:
    """Return the model's columns, with NaN and a flag for each spectrum that has gaps."""
    # Without a whole spectrum, a made-up one still shows which columns the model gives.
    spectra = X[is_whole] if is_whole.any() else np.linspace(1, 2, X.shape[1])[None]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "X does not have valid feature names")
        if hasattr(model, "diagnose"):
            found = model.diagnose(spectra)
        else:
            values = np.asarray(model.predict(spectra)).reshape(len(spectra), -1).T
            names = [f"predicted_{index + 1}" for index in range(len(values))]
            found = dict(zip(names if len(names) > 1 else ["predicted"], values, strict=True))
    columns = {name: np.full(len(X), True if name == "outlier" else np.nan) for name in found}
    for name, column in columns.items():
        column[is_whole] = found[name][: is_whole.sum()]
    return columns


def _check_axis(model: Any, block: Block) -> None:
    expected = _axis_of(model)
    n_channels = getattr(model, "n_features_in_", block.X.shape[1])
    if expected is not None and block.x_axis is not None:
        difference = axis_difference(block.x_axis, expected)
    elif n_channels != block.X.shape[1]:
        difference = f"{block.X.shape[1]} channels against {n_channels}"
    else:
        difference = None
        if expected is not None or block.x_axis is not None:
            lacking = "model" if expected is None else "input"
            warn(f"the {lacking} has no axis, so only the number of channels could be checked.")
    if difference:
        raise ValueError(
            f"the spectra are not on the model's axis: {difference}. Export them as the "
            "calibration's were, or calibrate on spectra with this axis."
        )


def _axis_of(model: Any) -> np.ndarray | None:
    """Return the axis that the model was given, or the numeric column names of its DataFrame."""
    for name in ("x_axis_", "channel_names_", "feature_names_in_"):
        if getattr(model, name, None) is not None:
            try:
                return np.array(getattr(model, name), dtype=float)
            except ValueError:
                return None
    return None
