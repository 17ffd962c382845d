"""The corrections that `calibrate` chooses among. They depend on the number of channels alone."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from sklearn.base import clone

from .._base import Step
from .._data import Floats
from ..preprocessing import EMSC, MSC, SNV, BaselineCorrection, Detrend, Recipe, SavGol
from ._blanks import FEWEST_CHANNELS
from ._steps import InnerRecipe

THEN = ", then "
_FEWEST_TO_FILTER = 20


@dataclass(frozen=True)
class Stage:
    """An unfitted step. Its `name` in a Recipe and its `settings` tell it from all others."""

    name: str
    settings: tuple[str | float, ...]
    label: str = field(compare=False)
    step: Step = field(compare=False)


@dataclass(frozen=True)
class Correction:
    """Stages that run in order; none for the raw spectra."""

    stages: tuple[Stage, ...] = ()

    @property
    def label(self) -> str:
        return THEN.join(stage.label for stage in self.stages) or "none"

    @property
    def learns(self) -> bool:
        """Whether one spectrum's result depends on the spectra that it was fitted to."""
        return any(stage.step._learns for stage in self.stages)

    def fit_transform(
        self, X: Floats, weights: Floats | None = None
    ) -> tuple[list[tuple[str, Step]], Floats]:
        """Return the fitted steps of its Recipe, and the corrected `X`."""
        if not self.stages:
            return [], X
        recipe = Recipe([(stage.name, clone(stage.step)) for stage in self.stages])
        first = recipe[0]
        if isinstance(first, EMSC | MSC) and weights is not None and np.ptp(weights):
            first.set_params(reference=weights @ X / weights.sum())
        corrected = InnerRecipe(recipe.steps).fit_transform(X)
        return list(recipe.steps), corrected


_SNV = Stage("snv", (), "SNV", SNV())


def families(n_channels: int, x_axis: Floats | None) -> list[list[Correction]]:
    """Return the corrections, in lists whose later members extend the first. Raw comes first."""
    found = [[Correction()]]
    if n_channels >= FEWEST_CHANNELS:
        found[0].append(Correction((_SNV,)))
        found.append([Correction((Stage("msc", (), "MSC", MSC()),))])
    found += [[Correction((stage,))] for stage in _emscs((2, 4, 6), n_channels, x_axis)]
    windows = _windows(n_channels, 4 if n_channels >= 200 else 3)
    filters = (_filter(window, deriv) for window in windows for deriv in range(3))
    for stage in itertools.chain(filters, _baselines(n_channels, x_axis)):
        found.append([Correction((stage,)), Correction((stage, _SNV))])
        if isinstance(stage.step, SavGol) and stage.step.deriv:
            found.append([Correction((_SNV, stage))])
    return found


def short_list(n_channels: int, x_axis: Floats | None) -> list[Correction]:
    """Return up to 26 corrections, for an ensemble: more of them add nothing to it."""
    found: list[tuple[Stage, ...]] = [(), (_SNV,)] if n_channels >= FEWEST_CHANNELS else [()]
    found += [(stage,) for stage in _emscs((2, 6), n_channels, x_axis)]
    for window in _windows(n_channels, 3):
        if window > 5:
            found.append((_filter(window, 0),))
        for stage in (_filter(window, 1), _filter(window, 2)):
            found += [(stage,), (stage, _SNV), (_SNV, stage)]
    if n_channels >= _FEWEST_TO_FILTER:
        asls = _penalized("asls", "AsLS", max(2, n_channels // 30))
        found += [(asls,), (asls, _SNV)]
    return [Correction(stages) for stages in found]


def local_corrections(n_channels: int) -> dict[Correction, bool]:
    """Return those of the short list to cut into regions, and whether to scale each by SNV."""
    found = {Correction(): True}
    if windows := _windows(n_channels, 3):
        first, second = (_filter(windows[len(windows) // 2], deriv) for deriv in (1, 2))
        found[Correction((first,))] = True
        found[Correction((second,))] = found[Correction((_SNV, first))] = False
    return found


def _emscs(degrees: tuple[int, ...], n_channels: int, x_axis: Floats | None) -> Iterator[Stage]:
    for degree in degrees:
        if n_channels >= FEWEST_CHANNELS * degree:
            yield Stage("emsc", (degree,), f"EMSC (degree {degree})", EMSC(degree, x_axis=x_axis))


def _windows(n_channels: int, count: int) -> list[int]:
    """Return odd windows, from hardly any smoothing to one as wide as a broad band."""
    if n_channels < _FEWEST_TO_FILTER:
        return []
    widths = np.geomspace(5, np.clip(n_channels / 10, 5, 301), count)
    return sorted({round(width) // 2 * 2 + 1 for width in widths})


def _filter(window: int, deriv: int) -> Stage:
    kind = ["smoothing", "first derivative", "second derivative"][deriv]
    name = "derivative" if deriv else "smoothing"
    return Stage(name, (window, deriv), f"{kind} (window {window})", SavGol(window, 2, deriv))


def _penalized(method: str, title: str, length: int) -> Stage:
    """Return a baseline that bends over about `length` channels."""
    lam = float(f"{length**4:.0e}")
    label = f"{title} baseline (lam {lam:g})"
    return Stage("baseline", (method, lam), label, BaselineCorrection(method, lam=lam))


def _baselines(n_channels: int, x_axis: Floats | None) -> Iterator[Stage]:
    if n_channels < _FEWEST_TO_FILTER:
        return
    for degree in (2, 4):
        label = f"detrend (degree {degree})"
        yield Stage("detrend", (degree,), label, Detrend(degree, x_axis=x_axis))
    step = BaselineCorrection("modpoly", poly_order=5, x_axis=x_axis)
    yield Stage("baseline", ("modpoly", 5), "ModPoly baseline (order 5)", step)
    for length in sorted({max(2, n_channels // parts) for parts in (100, 30, 10)}):
        yield _penalized("asls", "AsLS", length)
        yield _penalized("arpls", "arPLS", length)
        label = f"rolling ball baseline (half window {length})"
        step = BaselineCorrection("rolling_ball", half_window=length)
        yield Stage("baseline", ("rolling_ball", length), label, step)
