"""`specfloor transfer`: turn a saved model into one for a second instrument."""

import argparse
from typing import Any

import numpy as np

from .. import io
from .._runtime import warn
from ..io import Block, as_text, join
from . import _labels, _output
from ._input import Input, add_reading

SUMMARY = "turn a saved model into one for a second instrument"
EPILOG = """\
Measure some 10 to 20 varied samples, the standards, on both instruments. They need no reference
values, and the axes may differ. Without a model it saves the transfer alone, for `correct --apply`.

examples:
  specfloor transfer fat.specfloor --primary lab.csv --secondary line.csv -o fat-line.specfloor
  specfloor transfer fat.specfloor --primary a.csv --secondary b.csv --match sample -o b.specfloor
  specfloor transfer --primary lab/ --secondary line/ -o line-to-lab.specfloor"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [model] --primary FILE --secondary FILE -o FILE [options]"
    add = parser.add_argument
    add("model", nargs="?", help="the primary's, from `specfloor calibrate` or specfloor.save")
    for name, whose in [("--primary", "the model's own"), ("--secondary", "the second")]:
        add(name, required=True, nargs="+", metavar="FILE", help=f"the standards on {whose}")
    _output.add_model_output(parser)
    add(
        "--match",
        metavar="COLUMN",
        help="pair the standards by this label, which replicates share (default: by their order)",
    )
    add(
        "-m",
        "--method",
        choices=("auto", "offset", "pds", "sst", "ds"),
        default="auto",
        help="default: auto, the one that cross-validates best on the standards",
    )
    add("--window", type=int, metavar="N", help="the channels in each regression of pds")
    add("--n-components", type=int, metavar="N", help="the rank of sst")
    add_reading(parser)


def run(arguments: argparse.Namespace) -> int:
    _output.check_model_output(arguments)
    sources = [
        Input(arguments, paths, outputs=[arguments.output], also_read=[arguments.model])
        for paths in (arguments.primary, arguments.secondary)
    ]
    model = None if arguments.model is None else io.load(arguments.model)
    primary, secondary = (join(source.blocks()) for source in sources)
    groups = None
    if arguments.match is None:
        _check_order(primary, secondary)
    else:
        primary, secondary, groups = _matched(primary, secondary, arguments.match)

    from ..calibration import transfer
    from ..preprocessing import Transfer

    old, new = (block.to_spectra(labels=False) for block in (primary, secondary))
    options = {name: getattr(arguments, name) for name in ("method", "window", "n_components")}
    if model is None:
        result = Transfer(**options).fit(new, old, groups)
    else:
        result = transfer(model, primary=old, secondary=new, groups=groups, **options)
    io.save(arguments.output, result, data=arguments.data)
    _output.print_result(arguments, "\n".join(_summary(result)), arguments.output)
    return max(source.exit_code for source in sources)


def _check_order(primary: Block, secondary: Block) -> None:
    """Refuse standards that their number or their labels show not to be in the same order."""
    if len(primary.X) != len(secondary.X):
        raise ValueError(
            f"--primary has {len(primary.X)} spectra and --secondary has {len(secondary.X)}. Give "
            "the same standards in the same order, or name the label that pairs them with --match."
        )
    shared = {
        name: (as_text(cells), as_text(secondary.meta[name]))
        for name, cells in primary.meta.items()
        if name in secondary.meta
    }
    if any(old == new and len(set(old)) == len(old) for old, new in shared.values()):
        return
    for name, (old, new) in shared.items():
        if old != new and sorted(old) == sorted(new):
            raise ValueError(
                f"The column {name!r} has the standards in another order in --secondary than in "
                f"--primary. Pass --match {name}."
            )


def _matched(primary: Block, secondary: Block, name: str) -> tuple[Block, Block, np.ndarray]:
    """Pair each of the secondary's spectra with the primary's mean for the same label."""
    old, new = (_labels.groups(block.meta, name, "--match") for block in (primary, secondary))
    paired = np.isin(new, old)
    if not paired.any():
        raise ValueError(
            f"--match {name}: no label is on both instruments. The first are {str(old[0])!r} and "
            f"{str(new[0])!r}."
        )
    alone = np.unique(new[~paired]).tolist()
    if alone:
        warn(
            f"--primary lacks {len(alone)} of the secondary's standards, which are left out: "
            f"{', '.join(alone[:5])}{', ...' * (len(alone) > 5)}."
        )
    means = np.array([primary.X[old == label].mean(axis=0) for label in new[paired]])
    return primary._replace(X=means), secondary._replace(X=secondary.X[paired]), new[paired]


def _summary(result: Any) -> list[str]:
    is_calibration = hasattr(result, "transfer_")
    step = result.transfer_ if is_calibration else result[0] if hasattr(result, "steps") else result
    lines = [repr(result) if is_calibration else f"Transferred by {step.method_}."]
    if step.cv_errors_:
        errors = ", ".join(f"{name} {error:.2f}" for name, error in step.cv_errors_.items())
        lines.append(
            f"In cross-validation it predicts {step.cv_r2_:.1%} of the standards' variance."
        )
        lines += [f"Errors of the methods, relative to it: {errors}."] * (len(step.cv_errors_) > 1)
    return lines
