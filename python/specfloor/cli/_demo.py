"""`specfloor demo`: correct simulated spectra, whose true baselines are known."""

import argparse
import time
import warnings
from importlib.util import find_spec

import numpy as np

from .._runtime import SpecfloorWarning, thread_count
from ..baseline import METHODS, SHORT_LIST
from . import _picture
from ._overwriting import check_outputs

SUMMARY = "correct simulated Raman spectra, and print the speed and the error"
EPILOG = """\
examples:
  specfloor demo
  specfloor demo --save plate.csv    then try the other commands on plate.csv"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--plot", metavar="FILE", help="default: specfloor-demo.png, if matplotlib is installed")
    add("--save", metavar="FILE", help="also write 60 of the spectra, with an 'analyte' column")
    add("--threads", type=int, metavar="N", help="default: all the cores of this process")


def run(arguments: argparse.Namespace) -> int:
    from ..datasets import make_raman
    from ..io import Spectra, write

    plot = arguments.plot or ("specfloor-demo.png" if find_spec("matplotlib") else None)
    check_outputs([plot, arguments.save])
    if plot:
        _picture.check_path(plot, "--plot")
    threads = thread_count(arguments.threads)
    data = make_raman(500)
    peak = data.signal.max(axis=1).mean()

    def error(baseline: np.ndarray | float) -> str:
        return f"{np.sqrt(np.mean((baseline - data.baseline) ** 2)) / peak:.1%}"

    print(
        f"{len(data.X)} simulated Raman spectra of {len(data.x_axis)} channels, on {threads} "
        f"thread{'s' * (threads > 1)}, with each method's defaults.\n"
        "The error is the RMS distance from the true baseline, as a fraction of the tallest peak.\n"
    )
    print(f"{'method':14}{'spectra/s':>10}{'error':>9}\n{'none':24}{error(0.0):>9}")
    for name in ("auto", *SHORT_LIST):
        method = METHODS[name]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", SpecfloorWarning)
            # The first call loads what the method needs.
            method.function(data.X[0], x_axis=data.x_axis)
            started = time.perf_counter()
            fit = method.function(data.X, x_axis=data.x_axis, threads=threads)
            speed = len(data.X) / (time.perf_counter() - started)
        print(f"{name:14}{speed:>10,.0f}{error(fit.baseline):>9}", flush=True)

    print(
        f'\nStart with auto, which needs no parameter: sf.correct(X, "auto"). '
        f"There are {len(METHODS)} methods in all."
    )

    if plot:
        shown = Spectra(data.X[: _picture.N_SPECTRA], data.x_axis, x_unit="cm-1")
        _picture.save_correction(plot, shown, METHODS["auto"].function(shown.X).baseline)
        print(f"Wrote {plot}, which shows auto on the first spectra.")
    else:
        print("For a picture too, install specfloor's 'plot' extra.")
    if arguments.save:
        names = np.array([f"S{number:02}" for number in range(1, 61)])
        labels = {"sample": names, "analyte": data.y[:60]}
        write(arguments.save, Spectra(data.X[:60], data.x_axis, labels))
        print(f"Wrote {arguments.save}.")
    return 0
