"""`specfloor calibrate`: choose and fit a model for columns of reference values, or classes."""

import argparse
import os
from typing import Any

from .. import io
from .._runtime import require, suggest
from . import _labels, _output, _steps
from ._input import Input, add_input

SUMMARY = "fit a model that predicts quantities or classes from spectra, and save it"
EPILOG = """\
The reference values are a column of the input, or of a --reference sheet; a spectrum whose cell is
empty is left out. A column of words is classified. Repeat --target for several responses.
Name --groups wherever a sample was measured more than once, or the error will look too small.
The steps become part of the model, which then takes the instrument's own spectra.

examples:
  specfloor calibrate plate.csv --target iodine -o model.specfloor --despike --crop 790 3052
  specfloor calibrate plate.csv --target fat --groups sample -o fat.specfloor --report fat.html
  specfloor calibrate runs/ --reference lab.xlsx --on sample --target fat -o fat.specfloor
  specfloor calibrate plate.csv --target fat --snv --using pls -o fat-pls.specfloor
  specfloor calibrate plate.csv --target fat --target protein -o both.specfloor
  specfloor calibrate oils.csv --target variety -o variety.specfloor"""
_MODELS = ("PLS", "PLSDA", "Tikhonov", "Lasso", "LSSVM", "GaussianProcess", "OPLEC")
_MODEL_NAMED = {name.lower(): name for name in _MODELS}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s input [input ...] --target COLUMN -o FILE [options]"
    add = parser.add_argument
    add("--target", required=True, action="append", metavar="COLUMN", help="what to predict")
    _output.add_model_output(parser)
    add("--report", metavar="FILE", help="also write an HTML page on the calibration")
    add("--weights", metavar="COLUMN", help="how many times each spectrum counts")
    add(
        "--task",
        choices=["regression", "classification"],
        help="needed only for classes that are named by numbers",
    )
    add(
        "--no-ensemble",
        dest="ensemble",
        action="store_false",
        help="fit the one best pipeline, which is easier to defend and usually less accurate",
    )
    add(
        "--using",
        metavar="NAME",
        help=f"fit this model alone: {', '.join(_MODEL_NAMED)}, or the file of a saved recipe",
    )
    add("--seed", type=int, default=0, metavar="N", help="sets the folds (default: 0)")
    add("--jobs", type=int, metavar="N", help="worker processes; -1 for all cores (default: 1)")
    _labels.add_reference(parser)
    _steps.add_arguments(parser, "none")
    add_input(parser)


def run(arguments: argparse.Namespace) -> int:
    _output.check_model_output(arguments)
    _steps.check(arguments)
    source = Input(
        arguments,
        outputs=[arguments.output, arguments.report],
        also_read=[arguments.reference, arguments.using, *arguments.apply],
    )
    if arguments.report:
        require("matplotlib", "plot", "--report")
    spectra = _labels.with_reference(source, arguments)
    labels = spectra.meta
    y = {name: _labels.response(labels, name, arguments.task) for name in arguments.target}
    weights = None if arguments.weights is None else _labels.weights(labels, arguments.weights)
    groups = None if arguments.groups is None else _labels.groups(labels, arguments.groups)

    from ..calibration import calibrate

    model = calibrate(
        spectra,
        y,
        groups,
        random_state=arguments.seed,
        n_jobs=arguments.jobs,
        progress=False if arguments.quiet else None,
        ensemble=arguments.ensemble,
        task=arguments.task,
        sample_weight=weights,
        before=_steps.whole_recipe(arguments, spectra),
        using=None if arguments.using is None else _model(arguments.using),
    )
    io.save(arguments.output, model, data=arguments.data)
    if arguments.report:
        model.report(arguments.report)
    _output.print_result(arguments, model, arguments.output, arguments.report)
    return source.exit_code


def _model(name: str) -> Any:
    from .. import regression

    if name.lower() in _MODEL_NAMED:
        return getattr(regression, _MODEL_NAMED[name.lower()])()
    if not os.path.exists(os.path.expanduser(name)):
        raise ValueError(
            f"--using {name} is neither a file nor one of {', '.join(_MODEL_NAMED)}."
            f"{suggest(name.lower(), _MODEL_NAMED)}"
        )
    return io.load(name)
