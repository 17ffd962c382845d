"""The preprocessing steps of `specfloor correct`, before and after the baseline."""

import argparse
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

import numpy as np

from .. import io
from .._data import Description, Spectra
from .._runtime import warn, warn_about
from ..io import Block, is_ordered
from . import _files
from ._messages import flag

# A flag that only tunes a step, and the flags of the steps that it tunes.
_TUNES = {
    "despike_threshold": ["despike"],
    "despike_width": ["despike"],
    "neighbours": ["despike"],
    "groups": ["despike", "epo"],
    "splice_method": ["splice"],
    "splice_window": ["splice"],
    "regrid_method": ["regrid"],
    "savgol_on_axis": ["savgol"],
}
_UNITS = {"kubelka-munk": "Kubelka-Munk", "reflectance": "log(1/R)"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("steps before the baseline, in their order").add_argument
    add("--despike", action="store_true", help="remove cosmic rays")
    add("--despike-threshold", type=float, metavar="X", help="in noise deviations (default: 8)")
    add("--despike-width", type=int, metavar="N", help="the most channels in a spike (default: 3)")
    add("--neighbours", action="store_true", help="despike by comparing along a map or a series")
    add("--groups", metavar="COLUMN", help="the label that replicates share: for --despike, --epo")
    add("--splice", nargs="+", type=float, metavar="AT", help="remove steps where detectors meet")
    add("--splice-method", choices=("offset", "gain"), help="default: offset")
    add("--splice-window", type=int, metavar="N", help="channels on either side (default: 10)")
    add(
        "--absorbance",
        choices=("transmittance", "percent", "reflectance", "kubelka-munk"),
        metavar="FROM",
        help="convert from transmittance, percent or reflectance, or by kubelka-munk",
    )
    add(
        "--regrid",
        nargs=3,
        type=float,
        action=_files.EvenAxis,
        metavar=("FIRST", "LAST", "STEP"),
        help="resample onto this axis",
    )
    add("--regrid-method", choices=("cubic", "linear", "bin"), help="default: cubic")
    add(
        "--apply",
        action="append",
        metavar="FILE",
        help="a fitted step or pipeline, from `specfloor transfer` or specfloor.save",
    )
    add = parser.add_argument_group("steps after the baseline, in their order").add_argument
    add("--continuum-removal", action="store_true", help="divide reflectance by its upper hull")
    add(
        "--savgol",
        nargs=3,
        type=int,
        metavar=("WINDOW", "DEGREE", "DERIV"),
        help="smooth or differentiate (Savitzky-Golay)",
    )
    add("--savgol-on-axis", action="store_true", help="per unit of the axis, even or not")
    add("--snv", action="store_true", help="standard normal variate")
    add("--normalize", choices=("l2", "l1", "max"), help="divide by this norm")
    add(
        "--epo",
        type=int,
        metavar="N",
        help="remove N directions in which --groups' replicates vary",
    )


@dataclass
class Step:
    """Turns one block into the next, by a transformer that is fitted to the first."""

    name: str
    make: Callable[[Block], Any]
    """Returns the fitted transformer."""
    units: dict[str, Any] = field(default_factory=dict)
    """The units that the step changes."""
    context: Callable[[Block], dict[str, Any]] = lambda _: {}
    """Returns the further arguments of `transform`."""
    _transformer: Any = None

    def __call__(self, block: Block) -> Block:
        from sklearn.utils import get_tags

        from .._base import describe_after

        incomplete = ~np.isfinite(block.X).all(axis=1)
        if self._transformer is None:
            self._transformer = self.make(block)
        step = self._transformer
        incomplete &= not get_tags(step).input_tags.allow_nan
        X = np.asarray(step.transform(_spectra(_filled(block, incomplete)), **self.context(block)))
        X[incomplete] = np.nan
        warn_about({f"{self.name} needs every channel, and gave NaN for {{}}.": incomplete})
        axis = describe_after(step, Description(block.X.shape[1], block.x_axis)).x_axis
        return block._replace(X=X, x_axis=axis, about=block.about._replace(**self.units))


def _spectra(block: Block) -> Any:
    has_axis = block.x_axis is not None and is_ordered(block.x_axis)
    return Spectra(block.X, block.x_axis) if has_axis else block.X


def _filled(block: Block, rows: np.ndarray) -> Block:
    """Put a made-up spectrum in `rows`, so that the others keep their numbers in warnings."""
    if not rows.any():
        return block
    ramp = np.linspace(1, 2, block.X.shape[1], dtype=block.X.dtype)
    return block._replace(X=np.where(rows[:, None], ramp, block.X))


def _new(name: str, *values: Any, **options: Any) -> Any:
    """Return a step. scikit-learn takes a second to import, so only a job with steps does so."""
    given = {key: value for key, value in options.items() if value is not None}
    return getattr(import_module("..preprocessing", __package__), name)(*values, **given)


def _simple(name: str, *values: Any, on_axis: bool = False, **options: Any) -> Step:
    """Return a step that learns nothing that must hold for the whole file."""

    def make(block: Block) -> Any:
        from sklearn.utils import get_tags

        step = _new(name, *values, **options, x_axis=block.positions if on_axis else None)
        if not get_tags(step).input_tags.allow_nan:
            block = _filled(block, ~np.isfinite(block.X).all(axis=1))
        return step.fit(_spectra(block))

    return Step(name, make)


def _in_unit(step: Step, y_unit: str | None) -> Step:
    step.units = {"y_unit": y_unit}
    return step


def check(arguments: argparse.Namespace) -> None:
    """Refuse a flag that would do nothing."""

    def is_given(name: str) -> bool:
        value = getattr(arguments, name)
        return value is not None and value is not False

    for name, steps in _TUNES.items():
        if is_given(name) and not any(map(is_given, steps)):
            raise ValueError(f"{flag(name)} does nothing without {' or '.join(map(flag, steps))}.")
    if is_given("epo") and not arguments.groups:
        raise ValueError("--epo learns from replicates. Name their column with --groups.")
    if arguments.groups and arguments.neighbours and not is_given("epo"):
        raise ValueError("--despike compares by --groups or by --neighbours. Leave one out.")
    if is_given("resample") and (arguments.despike or arguments.splice):
        warn(
            "the spectra are resampled as they are read, which blurs spikes and steps before they "
            "are removed. If the files share an axis, use --regrid instead."
        )


def needs_all_at_once(arguments: argparse.Namespace) -> bool:
    return bool(arguments.groups or arguments.neighbours)


def before_baseline(arguments: argparse.Namespace) -> Iterator[Step]:
    if arguments.despike:
        options = {"threshold": arguments.despike_threshold, "max_width": arguments.despike_width}
        step = _simple("Despike", **options)
        if arguments.neighbours:
            step.context = lambda block: {"map_shape": block.about.map_shape or (len(block.X),)}
        elif arguments.groups:
            step.context = lambda block: {"groups": _files.groups(block, arguments.groups)}
        yield step
    if arguments.splice:
        options = {"method": arguments.splice_method, "window": arguments.splice_window}
        yield _simple("Splice", arguments.splice, on_axis=True, **options)
    if source := arguments.absorbance:
        yield _in_unit(_simple("Absorbance", source), _UNITS.get(source, "absorbance"))
    if arguments.regrid is not None:
        yield _simple("Resample", arguments.regrid, on_axis=True, method=arguments.regrid_method)
    for path in arguments.apply or ():
        yield from _loaded(io.load(path), path)


def after_baseline(arguments: argparse.Namespace) -> Iterator[Step]:
    if arguments.continuum_removal:
        yield _in_unit(_simple("ContinuumRemoval"), None)
    if arguments.savgol:
        step = _simple("SavGol", *arguments.savgol, on_axis=arguments.savgol_on_axis)
        yield _in_unit(step, None) if arguments.savgol[2] else step
    if arguments.snv:
        yield _in_unit(_simple("SNV"), None)
    if arguments.normalize:
        yield _in_unit(_simple("Normalize", arguments.normalize), None)
    if arguments.epo is not None:

        def make(block: Block) -> Any:
            whole = np.isfinite(block.X).all(axis=1)
            groups = _files.groups(block, arguments.groups)[whole]
            return _new("EPO", arguments.epo).fit(block.X[whole], groups=groups)

        yield Step("EPO", make)


def _loaded(model: Any, path: str) -> Iterator[Step]:
    if hasattr(model, "predict"):
        raise ValueError(f"--apply {path}: this model predicts. Use `specfloor predict`.")
    if hasattr(model, "steps"):
        for _, step in model.steps:
            yield from _loaded(step, path)
    elif model not in (None, "passthrough"):
        name = type(model).__name__
        units = {"x_unit": None, "y_unit": None} if name == "Transfer" else {"y_unit": None}
        yield Step(name, lambda _: model, dict(units))
