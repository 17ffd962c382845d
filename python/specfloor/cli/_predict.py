"""`specfloor predict`: apply a saved model, block by block."""

import argparse
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from .. import io
from .._data import check_same_axis, label_numbers
from .._runtime import check_float, warn
from ..io import Block, as_text, distinct_names
from . import _files
from ._messages import counted
from ._tally import Tally

SUMMARY = "predict from a saved model, and flag outliers"
EPILOG = """\
The output has the input's labels, then:
  predicted  the prediction; for classes, its probability comes next
  t2, q      the spectrum's distances within and from the model
  outlier    True if either is over its limit: do not trust that prediction
  low, high  the interval that holds the reference value, as often as --coverage says
With several responses, each has these columns after its name, such as fat_predicted.

examples:
  specfloor predict model.specfloor new.csv -o predictions.csv
  specfloor predict model.specfloor tonight/"""
_YIELDING = ("low", "high", "probability")
_REMEDY = "Export the spectra as the calibration's were, or Resample them with --resample-to."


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
    add(
        "--coverage",
        type=float,
        default=0.9,
        metavar="FRACTION",
        help="how often the interval is to hold the reference value (default: 0.9)",
    )
    _files.add_input(parser)


def run(arguments: argparse.Namespace) -> None:
    _files.check_outputs([arguments.output], [arguments.model, *arguments.input])
    if arguments.output.lower().endswith(".npy"):
        raise ValueError("A .npy file cannot hold a table of predictions. Write .csv or .npz.")
    coverage = check_float("--coverage", arguments.coverage, 0, 1, strict=True)
    model = io.load(arguments.model)
    if not hasattr(model, "predict"):
        raise ValueError(f"{arguments.model} holds a {type(model).__name__}, which cannot predict.")
    counts: Counter[str] = Counter()
    tally = Tally()
    tables = _tables(model, _files.input_blocks(arguments), coverage, counts, tally)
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
    model: Any, blocks: Iterable[Block], coverage: float, counts: Counter[str], tally: Tally
) -> Iterator[Block]:
    for index, block in enumerate(blocks):
        if index == 0:
            _check_axis(model, block)
        is_whole = np.isfinite(block.X).all(axis=1)
        with tally.block(is_whole):
            results = _predictions(model, block.X, is_whole, coverage)
        counts.update(gaps=int((~is_whole).sum()))
        counts.update(outliers=int(np.sum(results.get("outlier", 0))))
        yield Block(np.empty((len(block.X), 0)), None, _side_by_side(block.meta, results))


def _side_by_side(labels: Mapping[str, Any], results: dict[str, np.ndarray]) -> dict[str, Any]:
    """Return the labels and then the results, all under distinct names.

    A label yields its name to a result, but not to one of `_YIELDING`: scripts rely on both.
    """
    firm = [name for name in results if name not in _YIELDING]
    yielding = [name for name in results if name in _YIELDING]
    names = distinct_names([*firm, *labels, *yielding])[len(firm) :]
    renamed = dict(zip(yielding, names[len(labels) :], strict=True))
    columns = dict(zip(names[: len(labels)], labels.values(), strict=True))
    return columns | {renamed.get(name, name): values for name, values in results.items()}


def _predictions(
    model: Any, X: np.ndarray, is_whole: np.ndarray, coverage: float
) -> dict[str, np.ndarray]:
    """Return the model's columns, with no value and a flag for each spectrum that has gaps."""
    # Without a whole spectrum, a made-up one still shows which columns the model gives.
    spectra = X[is_whole] if is_whole.any() else np.linspace(1, 2, X.shape[1])[None]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "X does not have valid feature names")
        if hasattr(model, "diagnose"):
            found = model._table(model._channels.read(spectra), coverage)
        else:
            values = np.asarray(model.predict(spectra)).reshape(len(spectra), -1).T
            names = [f"predicted_{index + 1}" for index in range(len(values))]
            found = dict(zip(names if len(names) > 1 else ["predicted"], values, strict=True))
            if hasattr(model, "predict_proba"):
                found["probability"] = model.predict_proba(spectra).max(axis=1)
    columns = {}
    for name, values in found.items():
        if name.endswith(("leverage", "spread", "reason")):
            continue
        if name == "predicted" and hasattr(model, "classes_"):
            columns[name] = np.full(len(X), "", dtype=object)
            columns[name][is_whole] = as_text(values[: is_whole.sum()])
            columns[name] = columns[name].astype(str)
        else:
            columns[name] = np.full(len(X), True if values.dtype == bool else np.nan)
            columns[name][is_whole] = values[: is_whole.sum()]
    return columns


def _check_axis(model: Any, block: Block) -> None:
    while hasattr(model, "steps"):
        model = next(step for _, step in model.steps if step not in (None, "passthrough"))
    expected = getattr(model, "x_axis_in_", None)
    if expected is None and hasattr(model, "feature_names_in_"):  # scikit-learn's own steps
        expected = label_numbers(model.feature_names_in_)
    owner = "the model's axis"
    check_same_axis(block.x_axis, expected, subject="the input", owner=owner, remedy=_REMEDY)
    n_channels = getattr(model, "n_features_in_", block.X.shape[1])
    if n_channels != block.X.shape[1]:
        raise ValueError(
            f"the input is not on {owner}: it has {block.X.shape[1]} channels against "
            f"{n_channels}. {_REMEDY}"
        )
    if (expected is None) != (block.x_axis is None):
        lacking = "model" if expected is None else "input"
        warn(f"the {lacking} has no axis, so only the number of channels could be checked.")
