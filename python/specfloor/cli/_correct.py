"""`specfloor correct`: subtract baselines and run other steps, block by block."""

import argparse
import time
import warnings
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

import numpy as np

from .._data import describe_axis
from .._runtime import thread_count, warn
from ..baseline import METHODS
from ..io import Block, is_ordered, join
from . import _files, _methods, _picture, _steps
from ._messages import counted
from ._overlap import one_ahead
from ._tally import Tally

SUMMARY = "subtract a baseline from each spectrum; also despike, splice, resample or smooth"
EPILOG = f"""\
examples:
  specfloor correct plate.csv -o corrected.csv --method auto --plot check.png
  specfloor correct plate.csv -o corrected.csv --method asls --lam 1e6 --p 0.01
  specfloor correct run1/ -o run1.npz --method auto --despike --crop 790 3200 --exclude 2800 3050
  specfloor correct film.spa -o film.csv --method auto --peaks down
  specfloor correct soil/ -o soil.csv --method none --splice 1000 1830 --absorbance reflectance

{_methods.table()}"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s input [input ...] -o FILE [--method auto] [options]"
    add = parser.add_argument
    add("-o", "--output", required=True, metavar="FILE", help=".csv, .txt, .xlsx, .npz, ... or -")
    add(
        "-m",
        "--method",
        metavar="NAME",
        help="auto, which needs no parameter; any method below; or none. The default is arpls, "
        "and none with --continuum-removal or --apply",
    )
    add("--peaks", choices=("up", "down"), help="down for transmittance or reflectance")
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
    _steps.add_arguments(parser)
    _files.add_input(parser)
    _methods.add_parameters(parser)


def run(arguments: argparse.Namespace) -> None:
    started = time.perf_counter()
    threads = thread_count(arguments.threads)
    baseline = _baseline(arguments, threads)
    _steps.check(arguments)
    # Correcting a file in place is the user's choice to make.
    _files.check_outputs([arguments.output, arguments.plot], arguments.apply or [])
    _files.check_outputs([arguments.plot], arguments.input)
    if arguments.plot:
        _picture.check_path(arguments.plot)
    steps: list[Any] = [
        *_steps.before_baseline(arguments),
        *baseline,
        *_steps.after_baseline(arguments),
    ]
    blocks = _files.input_blocks(arguments)
    if arguments.crop:
        blocks = (_cropped(block, arguments.crop) for block in blocks)
    first = join(blocks) if _steps.needs_all_at_once(arguments) else next(blocks)

    is_lone = len(first.X) == 1 and first.done == 1 and not first.meta
    tally = Tally()
    layout = arguments.output_layout or ("columns" if is_lone else "rows")
    with (
        one_ahead(chain([first], blocks), threads) as read,
        one_ahead(_corrected(read, steps, tally), threads) as corrected,
    ):
        _files.write_output(arguments.output, corrected, layout)
    tally.warn()
    if arguments.plot:
        baseline[0].draw(arguments.plot)
    _files.summarize(
        arguments,
        f"Corrected {counted(tally.n_spectra)} of {describe_axis(first.positions)} with "
        f"{', '.join(step.name for step in steps) or 'no step'} in "
        f"{time.perf_counter() - started:.2f} s.",
    )


class _Baseline:
    """The step that subtracts baselines. It takes its axis from the first block that reaches it."""

    def __init__(self, name: str, parameters: dict[str, Any], excluded: list[list[float]]) -> None:
        self.name = name
        self._parameters, self._excluded = parameters, excluded
        self._shown: tuple[np.ndarray, np.ndarray] | None = None

    def __call__(self, block: Block) -> Block:
        if self._shown is None:
            x_axis = block.positions
            self._shown = block.X[: _picture.N_SPECTRA].copy(), x_axis
            if self._excluded:
                masks = [_within(x_axis, ends, "--exclude") for ends in self._excluded]
                self._parameters["exclude"] = np.any(masks, axis=0)
            if is_ordered(x_axis):
                self._parameters["x_axis"] = block.x_axis
            else:
                warn("the axis does not run one way, so the channels are taken as evenly spaced.")
        return block._replace(X=METHODS[self.name].correct(block.X, {**self._parameters}))

    def draw(self, path: str) -> None:
        assert self._shown is not None
        raw, x_axis = self._shown
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            fit = METHODS[self.name].function(raw, **self._parameters)
        _picture.save(path, raw, fit, x_axis)


def _baseline(arguments: argparse.Namespace, threads: int) -> list[_Baseline]:
    """Return the baseline's step, if there is one."""
    default = _methods.NONE if arguments.continuum_removal or arguments.apply else "arpls"
    method = default if arguments.method is None else arguments.method
    parameters = _methods.parameters_of(method, arguments)
    if method != _methods.NONE:
        parameters |= {"threads": threads, "peaks": arguments.peaks or "up"}
        return [_Baseline(method, parameters, arguments.exclude)]
    for name in ("peaks", "exclude", "plot"):
        if getattr(arguments, name):
            raise ValueError(f"--{name} is for a baseline, but there is none. Choose a --method.")
    return []


def _within(x_axis: np.ndarray, ends: list[float], option: str) -> np.ndarray:
    low, high = sorted(ends)
    inside = (low <= x_axis) & (x_axis <= high)
    if not inside.any():
        raise ValueError(f"{option} {low:g} {high:g} holds none of the {describe_axis(x_axis)}.")
    return inside


def _cropped(block: Block, ends: list[float]) -> Block:
    kept = _within(block.positions, ends, "--crop")
    return block._replace(X=block.X.compress(kept, axis=1), x_axis=block.positions[kept])


def _corrected(blocks: Iterable[Block], steps: list[Any], tally: Tally) -> Iterator[Block]:
    for block in blocks:
        with tally.block(np.ones(len(block.X), bool)):
            for step in steps:
                block = step(block)
        yield block
