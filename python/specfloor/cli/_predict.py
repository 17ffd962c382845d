"""`specfloor predict`: apply a saved model, block by block."""

import argparse
from collections.abc import Iterable, Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from .._runtime import check_float, warn
from ..io import Block, as_text, join
from . import _output
from ._block_warnings import BlockWarnings
from ._input import Input, add_input
from ._messages import counted
from ._models import check_input, open_model

if TYPE_CHECKING:
    from .._predictor import OpenModel

SUMMARY = "predict from a saved model, flag outliers, and warn of drift"
EPILOG = """\
The output has the input's labels, then:
  predicted         the prediction; for classes, its probability comes next
  t2, q             the spectrum's distances within and from a PLS model of the spectra
  outlier           True if the spectrum is too unlike the calibration's: do not trust it
  low, high         the interval that holds the reference value, as often as --coverage says
  leverage, spread  how unlike them it is where the model looks, and how far the members disagree
  reason            why it was flagged
With several responses, each has these columns after its name, such as fat_predicted.

examples:
  specfloor predict model.specfloor new.csv -o predictions.csv
  specfloor predict model.specfloor tonight/ --recursive --skip-bad --fail-on-outlier
  specfloor predict model.specfloor - --json --id    answers each row of a pipe as it arrives"""
FLAGGED = 4
"""The exit code of --fail-on-outlier."""
# Scripts count on the places of the other columns, so these come after them all.
_LAST = ("leverage", "spread", "reason")
# A label of one of these names is renamed. With any other name, the result's column is.
_FIRM = ("predicted", "t2", "q", "outlier")
# A pipe may never end, so its drift is judged over every so many spectra.
_DRIFT_WINDOW = 50


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s model input [input ...] [-o FILE] [options]"
    add = parser.add_argument
    add("model", help="a file from `specfloor calibrate` or specfloor.save")
    _output.add_table_output(parser, "spectrum")
    add(
        "--coverage",
        type=float,
        default=0.9,
        metavar="FRACTION",
        help="how often the interval is to hold the reference value (default: 0.9)",
    )
    add("--id", action="store_true", help="add the column model_id")
    add("--fail-on-outlier", action="store_true", help=f"exit with {FLAGGED} if any is flagged")
    add_input(parser)


def run(arguments: argparse.Namespace) -> int:
    source = Input(arguments, outputs=[arguments.output], also_read=[arguments.model])
    _output.check_table_output(arguments)
    check_float("--coverage", arguments.coverage, 0, 1, strict=True)
    model = open_model(arguments.model)
    if not model.can_predict:
        raise ValueError(f"{arguments.model} holds a {model.kind}, which cannot predict.")
    if arguments.id and model.id is None:
        raise ValueError(f"--id: only a calibration has an id, and this is a {model.kind}.")
    job = _Job(model, arguments, source.is_live)
    if model.compares_spectra and source.is_live:
        raise ValueError(
            f"{arguments.model} despikes by comparing neighbours or replicates, so it cannot "
            "answer a pipe row by row. Give it the spectra as a file."
        )
    blocks = source.blocks(partial(check_input, model))
    _output.write(arguments, job.tables([join(blocks)] if model.compares_spectra else blocks))
    job.finish()
    _output.summarize(arguments, f"Predicted from {counted(job.warnings.n_spectra)}.")
    return FLAGGED if arguments.fail_on_outlier and job.n_flagged else source.exit_code


class _Job:
    """Predicts from blocks, and keeps what is to be said of them all."""

    def __init__(self, model: "OpenModel", arguments: argparse.Namespace, is_live: bool) -> None:
        self._model, self._arguments, self._is_live = model, arguments, is_live
        self.warnings = BlockWarnings(at_once=is_live)
        self.n_flagged = 0
        self._drift, self._n_judged = model.drift_watch(), 0

    def tables(self, blocks: Iterable[Block]) -> Iterator[Block]:
        for index, block in enumerate(blocks):
            if index == 0:
                check_input(self._model, block)
            like = block.to_spectra() if self._model.compares_spectra else None
            with self.warnings.about(len(block.X)):
                results = self._model.table(block.X, self._arguments.coverage, self._drift, like)
            if self._arguments.fail_on_outlier and "outlier" not in results:
                raise ValueError(
                    f"--fail-on-outlier: only a calibration flags spectra, and this is a "
                    f"{self._model.kind}. Make it one with `specfloor calibrate --using FILE`."
                )
            self.n_flagged += int(np.sum(results.get("outlier", 0)))
            yield self._table(block, results)
            if self._is_live and self.warnings.n_spectra - self._n_judged >= _DRIFT_WINDOW:
                self._judge_drift()

    def finish(self) -> None:
        self.warnings.issue()
        if self.n_flagged:
            warn(
                f"{self.n_flagged} of {counted(self.warnings.n_spectra)} flagged in the column "
                "'outlier', as too unlike the calibration's to trust."
            )
        self._judge_drift()

    def _table(self, block: Block, results: dict[str, np.ndarray]) -> Block:
        if self._model.classes is not None:
            results["predicted"] = np.array(as_text(results["predicted"]))
        kinds = {name: name.rpartition("_")[2] for name in results}
        results = dict(sorted(results.items(), key=lambda column: kinds[column[0]] in _LAST))
        if self._arguments.id:
            results["model_id"] = np.full(len(block.X), self._model.id)
        prefixed = (name for name, kind in kinds.items() if kind != name and kind not in _LAST)
        return _output.table(block.meta, results, firm=[*_FIRM, *prefixed])

    def _judge_drift(self) -> None:
        """Warn if the spectra since the last judgement are unlike the calibration's."""
        first, last = self._n_judged + 1, self.warnings.n_spectra
        if self._drift is None or last <= first:
            return
        drift = self._drift.result()
        if drift is not None and drift.shifted:
            warn(f"drift in spectra {first} to {last}. {drift}")
        self._drift, self._n_judged = self._model.drift_watch(), last
