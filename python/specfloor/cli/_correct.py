"""`specfloor correct`: subtract baselines, block by block."""

import argparse
import time
import warnings
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

import numpy as np

from .._data import describe_axis
from .._runtime import check_choice, thread_count, warn
from ..baseline import METHODS, correct
from ..io import Block, is_ordered
from . import _files, _picture
from ._messages import counted, flag
from ._overlap import one_ahead
from ._tally import Tally

SUMMARY = "subtract a baseline from each spectrum"
# Weights are an array, which no flag can hold.
_DEFAULTS = {
    name: {key: value for key, value in method.defaults.items() if key != "weights"}
    for name, method in METHODS.items()
}


def _epilog() -> str:
    def setting(name: str, value: Any) -> str:
        if isinstance(value, bool):
            return flag(name if value else f"no_{name}")
        shown = f"{value:g}" if isinstance(value, float) else value
        return f"{flag(name)} {'auto' if value is None else shown}"

    methods = (
        f"  {method:13}{' '.join(setting(*each) for each in defaults.items())}"
        for method, defaults in _DEFAULTS.items()
    )
    return (
        "\n".join(["methods, with their defaults:", *methods])
        + """

examples:
  specfloor correct plate.csv -o corrected.csv
  specfloor correct plate.csv -o corrected.csv --method asls --lam 1e6 --p 0.01 --plot check.png
  specfloor correct run1/ -o run1.npz --crop 790 3200 --exclude 2800 3050"""
    )


EPILOG = _epilog()


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s input [input ...] -o FILE [--method NAME] [options]"
    add = parser.add_argument
    add("-o", "--output", required=True, metavar="FILE", help=".csv, .txt, .xlsx, .npz, ... or -")
    add("-m", "--method", default="arpls", metavar="NAME", help="see below (default: arpls)")
    add(
        "--crop",
        nargs=2,
        type=float,
        metavar=("LOW", "HIGH"),
        help="first drop the channels outside this range of the axis",
    )
    add(
        "--exclude",
        nargs=2,
        type=float,
        action="append",
        default=[],
        metavar=("LOW", "HIGH"),
        help="leave this range of the axis out of the fit; may be repeated",
    )
    add("--plot", metavar="FILE", help="draw the first spectra with their baselines")
    add("--threads", type=int, metavar="N", help="default: all the cores of this process")
    add(
        "--output-layout",
        choices=("rows", "columns"),
        help="default: rows, but two columns for a lone spectrum without labels",
    )
    _files.add_input(parser)
    group = parser.add_argument_group("parameters of the methods")
    parameters = {name: value for each in _DEFAULTS.values() for name, value in each.items()}
    for name, value in parameters.items():
        users = ", ".join(method for method in _DEFAULTS if name in _DEFAULTS[method])
        kind: dict[str, Any] = {"type": _value, "metavar": "VALUE"}
        if isinstance(value, bool):
            kind = {"action": argparse.BooleanOptionalAction}
        group.add_argument(
            flag(name), dest=f"parameter.{name}", default=argparse.SUPPRESS, help=users, **kind
        )


def _value(word: str) -> Any:
    """Return a number, a pair such as "5,40", None for "auto", or else the word to be refused."""
    if "," in word:
        return tuple(map(_value, word.split(",")))
    for convert in (int, float):
        try:
            return convert(word)
        except ValueError:
            pass
    return None if word == "auto" else word


def run(arguments: argparse.Namespace) -> None:
    started = time.perf_counter()
    parameters = _parameters(arguments)
    # Correcting a file in place is the user's choice to make.
    _files.check_outputs([arguments.output, arguments.plot], [])
    _files.check_outputs([arguments.plot], arguments.input)
    if arguments.plot:
        _picture.check_path(arguments.plot)
    blocks = _files.input_blocks(arguments)
    if arguments.crop:
        blocks = (_cropped(block, arguments.crop) for block in blocks)
    first = next(blocks)
    x_axis = first.positions
    if arguments.exclude:
        masks = [_within(x_axis, ends, "--exclude") for ends in arguments.exclude]
        parameters["exclude"] = np.any(masks, axis=0)
    parameters["threads"] = threads = thread_count(arguments.threads)
    if is_ordered(x_axis):
        parameters["x_axis"] = first.x_axis
    else:
        warn("the axis does not run one way, so the channels are taken as evenly spaced.")

    raw = first.X[: _picture.N_SPECTRA].copy()
    is_lone = len(first.X) == 1 and first.done == 1 and not first.meta
    tally = Tally()
    layout = arguments.output_layout or ("columns" if is_lone else "rows")
    with (
        one_ahead(chain([first], blocks), threads) as read,
        one_ahead(_corrected(read, arguments.method, parameters, tally), threads) as corrected,
    ):
        _files.write_output(arguments.output, corrected, layout)
    tally.warn()
    if arguments.plot:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            fit = METHODS[arguments.method].function(raw, **parameters)
        _picture.save(arguments.plot, raw, fit, x_axis)
    _files.summarize(
        arguments,
        f"Corrected {counted(tally.n_spectra)} of {describe_axis(x_axis)} with "
        f"{arguments.method} in {time.perf_counter() - started:.2f} s.",
    )


def _parameters(arguments: argparse.Namespace) -> dict[str, Any]:
    allowed = _DEFAULTS[check_choice("method", arguments.method, METHODS)]
    given = {
        key.removeprefix("parameter."): value
        for key, value in vars(arguments).items()
        if key.startswith("parameter.")
    }
    for name in given.keys() - allowed.keys():
        raise ValueError(
            f"{arguments.method} has no {flag(name)}. It takes {', '.join(map(flag, allowed))}."
        )
    return given


def _within(x_axis: np.ndarray, ends: list[float], option: str) -> np.ndarray:
    low, high = sorted(ends)
    inside = (low <= x_axis) & (x_axis <= high)
    if not inside.any():
        raise ValueError(f"{option} {low:g} {high:g} holds none of the {describe_axis(x_axis)}.")
    return inside


def _cropped(block: Block, ends: list[float]) -> Block:
    kept = _within(block.positions, ends, "--crop")
    return block._replace(X=block.X.compress(kept, axis=1), x_axis=block.positions[kept])


def _corrected(
    blocks: Iterable[Block], method: str, parameters: dict[str, Any], tally: Tally
) -> Iterator[Block]:
    for block in blocks:
        with tally.block(np.ones(len(block.X), bool)):
            X = correct(block.X, method, **parameters)
        yield block._replace(X=X)
