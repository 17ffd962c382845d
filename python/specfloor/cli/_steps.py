"""The flags of the preprocessing steps, and the steps of a `Recipe` that they stand for.

scikit-learn takes a second to import, so only a job that has such a flag imports the steps.
"""

import argparse
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from .._data import Axis, Mask, Region, Spectra, describe_axis, only_count
from .._runtime import muted, warn
from . import _methods
from ._input import EvenAxis
from ._messages import flag
from ._models import load_steps

if TYPE_CHECKING:
    from sklearn.base import BaseEstimator

    from ..preprocessing import Recipe

# A flag that only tunes a step, and the flag of that step.
_TUNES = {
    "despike_threshold": "despike",
    "despike_width": "despike",
    "neighbours": "despike",
    "splice_method": "splice",
    "splice_window": "splice",
    "regrid_method": "regrid",
    "savgol_on_axis": "savgol",
}
# Interpolation adds no information, and each new channel costs memory in every spectrum.
_FINEST_REGRID, _FEW_CHANNELS = 100, 100_000


def add_arguments(parser: argparse.ArgumentParser, default_method: str) -> None:
    add = parser.add_argument_group("steps before the baseline, in their order").add_argument
    add(
        "--crop",
        nargs=2,
        type=float,
        metavar=("LOW", "HIGH"),
        help="drop the channels outside this range of the axis",
    )
    add("--despike", action="store_true", help="remove cosmic rays")
    add("--despike-threshold", type=float, metavar="X", help="in noise deviations (default: 8)")
    add("--despike-width", type=int, metavar="N", help="the most channels in a spike (default: 3)")
    add("--neighbours", action="store_true", help="despike by comparing along a map or a series")
    add("--denoise", action="store_true", help="keep the principal components above the noise")
    add(
        "--splice",
        nargs="*",
        type=float,
        metavar="AT",
        help="join detectors that meet here, or that overlap",
    )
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
        action=EvenAxis,
        metavar=("FIRST", "LAST", "STEP"),
        help="resample onto this axis",
    )
    add("--regrid-method", choices=("cubic", "linear", "bin"), help="default: cubic")
    add(
        "--apply",
        action="append",
        default=[],
        metavar="FILE",
        help="a fitted step or recipe, from `specfloor transfer` or specfloor.save",
    )
    _methods.add_arguments(parser, default_method)
    add = parser.add_argument_group("steps after the baseline, in their order").add_argument
    add("--continuum-removal", action="store_true", help="divide reflectance by its upper hull")
    add("--emsc", type=int, metavar="DEGREE", help="extended multiplicative signal correction")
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


def is_given(arguments: argparse.Namespace, *names: str) -> bool:
    """Tell whether any of these flags was given, even as 0."""
    values = (getattr(arguments, name) for name in names)
    return any(value is not None and value is not False for value in values)


def check(arguments: argparse.Namespace) -> None:
    """Refuse a flag that would do nothing."""
    for name, step in _TUNES.items():
        if is_given(arguments, name) and not is_given(arguments, step):
            raise ValueError(f"{flag(name)} does nothing without {flag(step)}.")
    if is_given(arguments, "epo") and not arguments.groups:
        raise ValueError("--epo learns from replicates. Name their column with --groups.")
    if is_given(arguments, "resample") and is_given(arguments, "despike", "splice"):
        warn(
            "the spectra are resampled as they are read, which blurs spikes and steps before they "
            "are removed. If the files share an axis, use --regrid instead."
        )


def channels_in(x_axis: Axis, ends: list[float], option: str) -> Mask:
    region = Region(*sorted(ends))
    if not (inside := region.mask(x_axis)).any():
        raise ValueError(
            f"{option} {region.low:g} {region.high:g} holds none of the {describe_axis(x_axis)}."
        )
    if only_count(x_axis):
        warn(f"the input has no axis, so {option} counts its channels from 0.")
    return inside


def excluded(arguments: argparse.Namespace, x_axis: Axis) -> Mask | None:
    masks = [channels_in(x_axis, ends, "--exclude") for ends in arguments.exclude]
    return np.any(masks, axis=0) if masks else None


def before_baseline(
    arguments: argparse.Namespace, x_axis: Axis, replicates: str | None = None
) -> Iterator["BaseEstimator"]:
    """Yield the steps between --crop and --apply, for spectra on `x_axis`."""
    counted = {"x_axis": x_axis} if only_count(x_axis) else {}
    if arguments.despike:
        yield _step(
            "Despike",
            threshold=arguments.despike_threshold,
            max_width=arguments.despike_width,
            neighbours=arguments.neighbours,
            replicates=None if arguments.neighbours else replicates,
        )
    if arguments.denoise:
        yield _step("Denoise")
    if arguments.splice is not None:
        options = {"method": arguments.splice_method, "window": arguments.splice_window}
        yield _step("Splice", at=arguments.splice or None, **options, **counted)
    if arguments.absorbance:
        yield _step("Absorbance", arguments.absorbance)
    if arguments.regrid is not None:
        if len(arguments.regrid) > (most := max(_FINEST_REGRID * len(x_axis), _FEW_CHANNELS)):
            raise ValueError(
                f"--regrid asks for {len(arguments.regrid):,} channels, but the limit is {most:,} "
                f"for an input of {describe_axis(x_axis)}. Choose a STEP near its spacing."
            )
        yield _step("Resample", arguments.regrid, method=arguments.regrid_method, **counted)


def after_baseline(arguments: argparse.Namespace, x_axis: Axis) -> Iterator["BaseEstimator"]:
    if arguments.continuum_removal:
        yield _step("ContinuumRemoval")
    if arguments.emsc is not None:
        yield _step("EMSC", arguments.emsc)
    if arguments.savgol:
        yield _step(
            "SavGol", *arguments.savgol, x_axis=x_axis if arguments.savgol_on_axis else None
        )
    if arguments.snv:
        yield _step("SNV")
    if arguments.normalize:
        yield _step("Normalize", arguments.normalize)
    if arguments.epo is not None:
        yield _step("EPO", arguments.epo)


def whole_recipe(arguments: argparse.Namespace, spectra: Spectra) -> "Recipe | None":
    """Return all the steps as one unfitted recipe for `spectra`, or None if there are none."""
    from sklearn.base import clone

    from ..preprocessing import Recipe

    method = arguments.method or _methods.NONE
    parameters = _methods.parameters_of(method, arguments)
    steps: list[BaseEstimator] = []
    x_axis = spectra.x_axis
    if arguments.crop:
        counted = x_axis if only_count(x_axis) else None
        steps.append(_step("Crop", *sorted(arguments.crop), x_axis=counted))
        x_axis = x_axis[channels_in(x_axis, arguments.crop, "--crop")]
    steps += before_baseline(arguments, x_axis)
    steps += map(load_steps, arguments.apply)
    if steps and (arguments.exclude or arguments.savgol_on_axis):
        # These two are given the axis that the steps so far leave.
        with muted():
            x_axis = clone(Recipe(steps)).fit_transform(spectra).x_axis
    if "method" in parameters:
        raise ValueError(
            "--inner-method cannot be part of a model. Leave it out, or make it the --method."
        )
    if method != _methods.NONE:
        # A parameter may be None, which `_step` would take for one that was not given.
        step = _step("BaselineCorrection", method, exclude=excluded(arguments, x_axis))
        steps.append(step.set_params(**parameters))
    steps += after_baseline(arguments, x_axis)
    return Recipe(steps) if steps else None


def _step(name: str, *values: Any, **options: Any) -> "BaseEstimator":
    from .. import preprocessing

    given = {key: value for key, value in options.items() if value is not None}
    return getattr(preprocessing, name)(*values, **given)
