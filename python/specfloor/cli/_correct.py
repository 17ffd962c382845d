"""`specfloor correct`: subtract baselines and run other steps, block by block."""

import argparse
import time
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain

import numpy as np

from .._data import describe_axis
from .._runtime import muted, thread_count
from ..baseline import shared_lam
from ..io import Block, join
from . import _methods, _output, _picture, _steps
from ._block_warnings import BlockWarnings
from ._input import Input, add_input
from ._messages import counted, flag, say
from ._overlap import one_ahead
from ._stages import Baseline, Cropping, FlaggedSteps, LoadedSteps, Stage, saved_steps

SUMMARY = "subtract a baseline from each spectrum; also despike, splice, resample or smooth"
EPILOG = f"""\
examples:
  specfloor correct plate.csv -o corrected.csv --method auto --plot check.png
  specfloor correct plate.csv -o corrected.csv --method asls --lam 1e6 --p 0.01
  specfloor correct run1/ -o run1.npz --method auto --despike --crop 790 3200 --exclude 2800 3050
  specfloor correct map.wdf -o map.npz --method auto --shared-lam --despike --neighbours
  specfloor correct film.spa -o film.csv --method auto --peaks down
  specfloor correct soil/ -o soil.csv --method none --splice 1000 1830 --absorbance reflectance

{_methods.table()}"""
_AFTER_THE_BASELINE = ("continuum_removal", "emsc", "savgol", "snv", "normalize", "epo")
_NEED_ALL_SPECTRA = ("groups", "neighbours", "denoise", "emsc")
_SAMPLED_FOR_LAM = 1000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s input [input ...] -o FILE [--method auto] [options]"
    _output.add_spectra_output(parser)
    add = parser.add_argument
    add("--write", choices=("corrected", "baseline"), help="what to write (default: corrected)")
    add("--shared-lam", action="store_true", help="with auto: one stiffness for all the spectra")
    add("--plot", metavar="FILE", help="draw the first spectra with their baselines")
    add("--groups", metavar="COLUMN", help="the label that replicates share: for --despike, --epo")
    add("--threads", type=int, metavar="N", help="default: all the cores of this process")
    _steps.add_arguments(parser, "arpls, and none with --continuum-removal, --emsc or --apply")
    add_input(parser)


def run(arguments: argparse.Namespace) -> int:
    started = time.perf_counter()
    threads = thread_count(arguments.threads)
    baseline = _baseline(arguments, threads)
    _check(arguments)
    source = Input(
        arguments,
        outputs=[arguments.output, arguments.plot],
        also_read=arguments.apply,
        in_place=None if arguments.write == "baseline" or arguments.json else arguments.output,
    )
    before = _before_baseline(arguments)
    after = FlaggedSteps(partial(_steps.after_baseline, arguments), arguments.groups)
    stages = [*before, *filter(None, [baseline]), after]
    if baseline and arguments.shared_lam:
        baseline.parameters["lam"] = _shared_lam(source, arguments, threads)

    blocks = _blocks(source, arguments, before)
    first = next(blocks)
    warnings = BlockWarnings(at_once=source.is_live)
    # A row from a pipe is answered before the next is waited for.
    overlap = 1 if source.is_live else threads
    with (
        one_ahead(chain([first], blocks), overlap) as read,
        one_ahead(_corrected(read, stages, warnings), overlap) as corrected,
    ):
        _output.write(arguments, corrected, _output.layout_of(arguments, first))
    warnings.issue()
    if baseline and arguments.plot:
        baseline.draw(arguments.plot)

    names = ", ".join(name for stage in stages for name in stage.names) or "no step"
    done = "Fitted the baselines of" if arguments.write == "baseline" else "Corrected"
    text = f"{done} {counted(warnings.n_spectra)} of {describe_axis(first.positions)} with {names}"
    text += f" in {time.perf_counter() - started:.2f} s."
    if baseline and arguments.shared_lam:
        text += f" They share --lam {baseline.parameters['lam']!r}."
    _output.summarize(arguments, text)
    if baseline and arguments.method is None and not arguments.quiet:
        say("The default, arpls, can cut into a peak. Try --method auto, which needs no tuning.")
    return source.exit_code


def _baseline(arguments: argparse.Namespace, threads: int) -> Baseline | None:
    is_replaced = _steps.is_given(arguments, "continuum_removal", "emsc") or arguments.apply
    default = _methods.NONE if is_replaced else "arpls"
    method = default if arguments.method is None else arguments.method
    parameters = _methods.parameters_of(method, arguments)
    if arguments.shared_lam and (method != "auto" or "lam" in parameters):
        raise ValueError("--shared-lam chooses the stiffness of --method auto, in place of --lam.")
    if method == _methods.NONE:
        return None
    return Baseline(method, parameters | {"threads": threads}, arguments)


def _check(arguments: argparse.Namespace) -> None:
    _steps.check(arguments)
    if arguments.groups and not _steps.is_given(arguments, "epo"):
        if not arguments.despike:
            raise ValueError("--groups does nothing without --despike or --epo.")
        if arguments.neighbours:
            raise ValueError("--despike compares by --groups or by --neighbours. Leave one out.")
    for name in _AFTER_THE_BASELINE if arguments.write == "baseline" else ():
        if _steps.is_given(arguments, name):
            raise ValueError(f"{flag(name)} is for corrected spectra, not for --write baseline.")
    if arguments.plot:
        _picture.check_path(arguments.plot, "--plot")


def _before_baseline(arguments: argparse.Namespace) -> list[Stage]:
    steps = partial(_steps.before_baseline, arguments, replicates=arguments.groups)
    cropping = [Cropping(arguments.crop)] if arguments.crop else []
    return [*cropping, FlaggedSteps(steps, arguments.groups), *map(saved_steps, arguments.apply)]


def _blocks(source: Input, arguments: argparse.Namespace, stages: list[Stage]) -> Iterator[Block]:
    """Yield the input; as one block, if a step learns from the spectra or compares them."""
    needs_all = _steps.is_given(arguments, *_NEED_ALL_SPECTRA) or any(
        isinstance(stage, LoadedSteps) and stage.needs_all for stage in stages
    )
    return iter([join(source.blocks())]) if needs_all else source.blocks()


def _corrected(
    blocks: Iterable[Block], stages: list[Stage], warnings: BlockWarnings
) -> Iterator[Block]:
    for block in blocks:
        with warnings.about(len(block.X)):
            for stage in stages:
                block = stage(block)
        yield block


def _shared_lam(source: Input, arguments: argparse.Namespace, threads: int) -> float:
    """Read the input once beforehand, and choose the stiffness on a random sample of it."""
    if not source.can_be_read_again:
        raise ValueError(
            "--shared-lam reads the input twice, which a pipe does not allow. Run it on a file of "
            "such spectra, and pass the --lam that it prints."
        )
    generator = np.random.default_rng(0)
    sample, keys = None, np.empty(0)
    with muted():
        stages = _before_baseline(arguments)
        for block in _corrected(_blocks(source, arguments, stages), stages, BlockWarnings()):
            # The spectra with the smallest random keys are a uniform sample of any number.
            keys = np.r_[keys, generator.random(len(block.X))]
            kept = np.argsort(keys)[:_SAMPLED_FOR_LAM]
            sample = (block.X if sample is None else np.vstack([sample, block.X]))[kept]
            keys = keys[kept]
        exclude = _steps.excluded(arguments, block.positions)
    assert sample is not None
    return shared_lam(sample, exclude=exclude, threads=threads, peaks=arguments.peaks or "up")
