"""The corrections that `calibrate` chooses among. They depend on the number of channels alone."""

import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from sklearn.base import clone

from ..._validation import Floats
from ...preprocessing import EMSC, MSC, SNV, BaselineCorrection, Detrend, SavGol

THEN = ", then "


class Step(NamedTuple):
    name: str
    words: str
    transformer: Any


class Correction(NamedTuple):
    """Steps that run in order; none for the raw spectra."""

    steps: tuple[Step, ...] = ()

    @property
    def words(self) -> str:
        return THEN.join(step.words for step in self.steps) or "none"

    @property
    def learns(self) -> bool:
        """Whether one spectrum's result depends on the spectra that it was fitted to."""
        return any(isinstance(step.transformer, EMSC | MSC) for step in self.steps)

    def fit_transform(
        self, X: Floats, weights: Floats | None = None
    ) -> tuple[list[tuple[str, Any]], Floats]:
        """Return fitted copies of the steps, as a pipeline takes them, and the corrected `X`."""
        fitted = [(step.name, clone(step.transformer)) for step in self.steps]
        for _, transformer in fitted:
            if isinstance(transformer, EMSC | MSC) and weights is not None and np.ptp(weights):
                transformer.set_params(reference=weights @ X / weights.sum())
            X = np.asarray(transformer.fit_transform(X))
        return fitted, X


_SNV = Step("snv", "SNV", SNV())
# With fewer channels there is no shape to correct.
FEWEST_CHANNELS = 5
_FEWEST_TO_FILTER = 20


def families(n_channels: int, x_axis: Floats | None) -> list[list[Correction]]:
    """Return the corrections, in lists whose later members extend the first. Raw comes first."""
    found = [[Correction()]]
    if n_channels >= FEWEST_CHANNELS:
        found[0].append(Correction((_SNV,)))
        found.append([Correction((Step("msc", "MSC", MSC()),))])
    found += [[Correction((step,))] for step in _emscs((2, 4, 6), n_channels, x_axis)]
    windows = _windows(n_channels, 4 if n_channels >= 200 else 3)
    filters = (_filter(window, deriv) for window in windows for deriv in range(3))
    for step in itertools.chain(filters, _baselines(n_channels, x_axis)):
        found.append([Correction((step,)), Correction((step, _SNV))])
        if step.name == "derivative":
            found.append([Correction((_SNV, step))])
    return found


def short_list(n_channels: int, x_axis: Floats | None) -> list[Correction]:
    """Return up to 26 corrections, for an ensemble: more of them add nothing to it."""
    found: list[tuple[Step, ...]] = [(), (_SNV,)] if n_channels >= FEWEST_CHANNELS else [()]
    found += [(step,) for step in _emscs((2, 6), n_channels, x_axis)]
    for window in _windows(n_channels, 3):
        found += [(_filter(window, 0),)] * (window > 5)
        for step in (_filter(window, 1), _filter(window, 2)):
            found += [(step,), (step, _SNV), (_SNV, step)]
    if n_channels >= _FEWEST_TO_FILTER:
        asls = _penalized("AsLS", max(2, n_channels // 30))
        found += [(asls,), (asls, _SNV)]
    return [Correction(steps) for steps in found]


def local_corrections(n_channels: int) -> dict[str, bool]:
    """Name those of the short list to cut into regions, and say whether to scale each by SNV."""
    found = {Correction().words: True}
    if windows := _windows(n_channels, 3):
        first, second = (_filter(windows[len(windows) // 2], deriv) for deriv in (1, 2))
        found |= {first.words: True, second.words: False, Correction((_SNV, first)).words: False}
    return found


def _emscs(degrees: tuple[int, ...], n_channels: int, x_axis: Floats | None) -> Iterator[Step]:
    for degree in degrees:
        if n_channels >= FEWEST_CHANNELS * degree:
            yield Step("emsc", f"EMSC (degree {degree})", EMSC(degree, x_axis=x_axis))


def _windows(n_channels: int, count: int) -> list[int]:
    """Return odd windows, from hardly any smoothing to one as wide as a broad band."""
    if n_channels < _FEWEST_TO_FILTER:
        return []
    widths = np.geomspace(5, np.clip(n_channels / 10, 5, 301), count)
    return sorted({round(width) // 2 * 2 + 1 for width in widths})


def _filter(window: int, deriv: int) -> Step:
    words = ["smoothing", "first derivative", "second derivative"][deriv]
    name = "derivative" if deriv else "smoothing"
    return Step(name, f"{words} (window {window})", SavGol(window, 2, deriv))


def _baseline(words: str, method: str, **parameters: Any) -> Step:
    return Step("baseline", words, BaselineCorrection(method, **parameters))


def _penalized(name: str, length: int) -> Step:
    """Return a baseline that bends over about `length` channels."""
    lam = float(f"{length**4:.0e}")
    return _baseline(f"{name} baseline (lam {lam:g})", name.lower(), lam=lam)


def _baselines(n_channels: int, x_axis: Floats | None) -> Iterator[Step]:
    if n_channels < _FEWEST_TO_FILTER:
        return
    for degree in (2, 4):
        yield Step("detrend", f"detrend (degree {degree})", Detrend(degree, x_axis=x_axis))
    yield _baseline("ModPoly baseline (order 5)", "modpoly", poly_order=5, x_axis=x_axis)
    for length in sorted({max(2, n_channels // parts) for parts in (100, 30, 10)}):
        yield _penalized("AsLS", length)
        yield _penalized("arPLS", length)
        words = f"rolling ball baseline (half window {length})"
        yield _baseline(words, "rolling_ball", half_window=length)
