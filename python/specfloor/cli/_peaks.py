"""`specfloor peaks`: measure bands, find peaks or fit them, block by block."""

import argparse
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from .. import peaks
from .._data import Spectra
from .._runtime import suggest, thread_count
from ..io import Block, join
from . import _output, _picture
from ._block_warnings import BlockWarnings
from ._input import Input, add_input
from ._messages import counted, flag

SUMMARY = "measure bands, find peaks or fit overlapping ones; for a map, draw an image"
EPILOG = """\
Give it corrected spectra, or use --baseline. The output has the input's labels, then:
  --band     a row a spectrum: NAME_area, NAME_height, NAME_position, NAME_centroid, NAME_fwhm
  --fit      a row a spectrum: each peak's position, height, fwhm and area, with standard errors
  neither    a row a peak found: spectrum (counted from 1), position, height, fwhm, area, snr

examples:
  specfloor peaks corrected.csv -o peaks.csv
  specfloor peaks corrected.csv --band CH2 1420 1480 --band amide 1620 1700 --baseline linear
  specfloor peaks corrected.csv --fit 1440 1455 --region 1400 1500 --shape lorentzian
  specfloor peaks map.npz --band CH2 1420 1480 -o bands.csv --image ch2.png --column CH2_area"""
_Measure = Callable[[Spectra], dict[str, np.ndarray]]
# A flag, and the ways of measuring that use it.
_USED_BY = {
    "baseline": ("band", "fit"),
    "shape": ("fit",),
    "region": ("fit",),
    "image": ("band", "fit"),
    "column": ("image",),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s input [input ...] [--band NAME LOW HIGH | --fit AT ...] [options]"
    add = parser.add_mutually_exclusive_group().add_argument
    add(
        "--band",
        nargs=3,
        action="append",
        metavar=("NAME", "LOW", "HIGH"),
        help="measure this region of the axis; may be repeated",
    )
    add("--fit", nargs="+", type=float, metavar="AT", help="fit peaks near these positions")
    add("--min-snr", type=float, metavar="X", help="find only peaks this far above the noise")
    add = parser.add_argument
    add("--shape", choices=peaks.SHAPES, help="of the peaks in --fit (default: gaussian)")
    add("--region", nargs=2, type=float, metavar=("LOW", "HIGH"), help="the range that --fit sees")
    add("--baseline", choices=("constant", "linear", "quadratic"), help="under each band or fit")
    add("--peaks", choices=("up", "down"), default="up", help="down for transmittance")
    add("--image", metavar="FILE", help="for a map, draw a column of the table")
    add("--column", metavar="NAME", help="the column, or a ratio A/B (default: the first area)")
    add("--threads", type=int, metavar="N", help="default: all the cores of this process")
    _output.add_table_output(parser, "row")
    add_input(parser)


def run(arguments: argparse.Namespace) -> int:
    for name, users in _USED_BY.items():
        if getattr(arguments, name) and not any(getattr(arguments, user) for user in users):
            raise ValueError(f"{flag(name)} does nothing without {' or '.join(map(flag, users))}.")
    _output.check_table_output(arguments)
    source = Input(arguments, outputs=[arguments.output, arguments.image])
    if arguments.image:
        _picture.check_path(arguments.image, "--image")
    warnings = BlockWarnings(at_once=source.is_live)
    _output.write(arguments, _tables(source.blocks(), arguments, warnings))
    warnings.issue()
    _output.summarize(arguments, f"Measured {counted(warnings.n_spectra)}.")
    return source.exit_code


def _measure(arguments: argparse.Namespace) -> _Measure:
    options = {"peaks": arguments.peaks, "threads": thread_count(arguments.threads)}
    if arguments.band:
        regions = _regions(arguments.band)
        return lambda X: peaks.bands(X, regions, baseline=arguments.baseline, **options)
    if arguments.fit:
        options |= {"shape": arguments.shape or "gaussian", "region": arguments.region}
        return lambda X: peaks.fit(
            X, arguments.fit, baseline=arguments.baseline, **options
        ).to_table()
    return lambda X: peaks.find(X, min_snr=arguments.min_snr or 0.0, **options)


def _regions(bands: list[list[str]]) -> dict[str, tuple[float, float]]:
    regions = {}
    for name, *ends in bands:
        if name in regions:
            raise ValueError(f"--band {name} is given twice. Give each band its own name.")
        try:
            low, high = sorted(map(float, ends))
        except ValueError:
            raise ValueError(
                f"--band {name} {' '.join(ends)}: a name and two numbers are needed, as in "
                "--band CH2 1420 1480."
            ) from None
        regions[name] = low, high
    return regions


def _tables(
    blocks: Iterable[Block], arguments: argparse.Namespace, warnings: BlockWarnings
) -> Iterator[Block]:
    """Yield the table of each block. The image is drawn last, while the table is still a draft."""
    measure = _measure(arguments)
    pixels, values = [], []
    for block in blocks:
        start, labels = warnings.n_spectra, block.meta
        with warnings.about(len(block.X)):
            results = measure(block.to_spectra(labels=False))
        if "spectrum" in results:
            labels = _output.labels_at(labels, results["spectrum"])
            results["spectrum"] = start + 1 + results["spectrum"]
        if arguments.image:
            name, shown = _column(results, arguments.column)
            values.append(shown)
            pixels.append(block._replace(X=np.empty((len(block.X), 0)), x_axis=None))
        yield _output.table(labels, results, firm=results)
    if arguments.image:
        _picture.save_image(arguments.image, join(pixels).to_spectra(), np.hstack(values), name)


def _column(results: dict[str, np.ndarray], name: str | None) -> tuple[str, np.ndarray]:
    name = name or next(each for each in results if each.endswith("_area"))
    parts = [name] if name in results else name.split("/", 1)
    for part in parts:
        if part not in results:
            raise ValueError(
                f"--column {part}: the table has no such column.{suggest(part, results)} It has "
                f"{', '.join(results)}."
            )
    with np.errstate(all="ignore"):
        return name, results[parts[0]] / (results[parts[1]] if len(parts) > 1 else 1)
