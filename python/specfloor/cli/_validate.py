"""`specfloor validate`: test a saved calibration on independent samples."""

import argparse
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from .._runtime import check_float, require
from . import _labels, _output
from ._input import Input, add_input
from ._models import load_calibration, reference_values

SUMMARY = "test a model on independent samples with reference values"
EPILOG = """\
The samples must have had no part in the calibration. It prints the RMSEP, bias, SEP and slope with
their tests, or the accuracy for classes, and a verdict.

examples:
  specfloor validate fat.specfloor test.csv --report validation.html
  specfloor validate fat.specfloor may/ --reference lab.xlsx --on sample --groups sample"""
_DRIFT = ("score", "limit", "shifted")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s model input [input ...] [options]"
    add = parser.add_argument
    add("model", help="a file from `specfloor calibrate`, `update` or `transfer`")
    add("--target", action="append", metavar="COLUMN", help="default: as named in the model")
    add("--report", metavar="FILE", help="also write an HTML page on the validation")
    add("--json", action="store_true", help="print the statistics as a line of JSON")
    add(
        "--coverage",
        type=float,
        default=0.9,
        metavar="FRACTION",
        help="that of the prediction interval to test (default: 0.9)",
    )
    _labels.add_reference(parser)
    add_input(parser)


def run(arguments: argparse.Namespace) -> int:
    source = Input(
        arguments, outputs=[arguments.report], also_read=[arguments.model, arguments.reference]
    )
    coverage = check_float("--coverage", arguments.coverage, 0, 1, strict=True)
    if arguments.report:
        require("matplotlib", "plot", "--report")
    model = load_calibration(arguments.model)
    spectra = _labels.with_reference(source, arguments)
    check = model.validate(spectra, *reference_values(model, spectra, arguments), coverage=coverage)
    if arguments.report:
        check.report(arguments.report)
    if arguments.json:
        print(_output.json_line({"model_id": model.id_, **_statistics(check)}))
    else:
        _output.print_result(arguments, check, arguments.report)
    return source.exit_code


def _statistics(check: Any) -> dict[str, Any]:
    """Return the figures of a validation, or of each response's, without the table of samples."""
    outcome = {"passed": check.passed, "verdict": check.verdict}
    if isinstance(check, Mapping):
        return outcome | {"responses": {name: _statistics(each) for name, each in check.items()}}
    figures = {field.name: getattr(check, field.name) for field in fields(check)}
    del figures["samples"], figures["provenance"]
    drift = None if check.drift is None else {key: getattr(check.drift, key) for key in _DRIFT}
    return outcome | figures | {"drift": drift}
