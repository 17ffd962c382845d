"""The corrections that `calibrate` chooses among. They depend on the number of channels alone."""

import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from sklearn.base import clone

from ..._validation import Floats
from ...preprocessing import EMSC, MSC, SNV, BaselineCorrection, Detrend, SavGol


class Step(NamedTuple):
    name: str
    words: str
    transformer: Any


class Correction(NamedTuple):
    """Steps that run in order; none for the raw spectra."""

    steps: tuple[Step, ...] = ()

    @property
    def words(self) -> str:
        return ", then ".join(step.words for step in self.steps) or "none"

    @property
    def learns(self) -> bool:
        """Whether one spectrum's result depends on the spectra that it was fitted to."""
        return any(isinstance(step.transformer, EMSC | MSC) for step in self.steps)

    def fit_transform(self, X: Floats) -> tuple[list[tuple[str, Any]], Floats]:
        """Return fitted copies of the steps, as a pipeline takes them, and the corrected `X`."""
        fitted = [(step.name, clone(step.transformer)) for step in self.steps]
        for _, transformer in fitted:
            X = np.asarray(transformer.fit_transform(X))
        return fitted, X


def families(n_channels: int, x_axis: Floats | None) -> list[list[Correction]]:
    """Return the corrections, in lists whose later members extend the first. Raw comes first."""
    snv = Step("snv", "SNV", SNV())
    found = [[Correction()]]
    if n_channels >= 5:
        found[0].append(Correction((snv,)))
        found.append([Correction((Step("msc", "MSC", MSC()),))])
    for degree in (2, 4, 6):
        if n_channels >= 5 * degree:
            emsc = Step("emsc", f"EMSC (degree {degree})", EMSC(degree, x_axis=x_axis))
            found.append([Correction((emsc,))])
    for step in itertools.chain(_filters(n_channels), _baselines(n_channels, x_axis)):
        found.append([Correction((step,)), Correction((step, snv))])
        if step.name == "derivative":
            found.append([Correction((snv, step))])
    return found


def _filters(n_channels: int) -> Iterator[Step]:
    if n_channels < 20:
        return
    # From hardly any smoothing to a window as wide as a broad band.
    widths = np.geomspace(5, np.clip(n_channels / 10, 5, 301), 4 if n_channels >= 200 else 3)
    for window in sorted({round(width) // 2 * 2 + 1 for width in widths}):
        for deriv, words in enumerate(["smoothing", "first derivative", "second derivative"]):
            name = "derivative" if deriv else "smoothing"
            yield Step(name, f"{words} (window {window})", SavGol(window, 2, deriv))


def _baselines(n_channels: int, x_axis: Floats | None) -> Iterator[Step]:
    def baseline(words: str, method: str, **parameters: Any) -> Step:
        return Step("baseline", words, BaselineCorrection(method, **parameters))

    if n_channels < 20:
        return
    for degree in (2, 4):
        yield Step("detrend", f"detrend (degree {degree})", Detrend(degree, x_axis=x_axis))
    yield baseline("ModPoly baseline (order 5)", "modpoly", poly_order=5, x_axis=x_axis)
    # A baseline that bends over a hundredth, a thirtieth and a tenth of the spectrum.
    for length in sorted({max(2, n_channels // parts) for parts in (100, 30, 10)}):
        lam = float(f"{length**4:.0e}")
        yield baseline(f"AsLS baseline (lam {lam:g})", "asls", lam=lam)
        yield baseline(f"arPLS baseline (lam {lam:g})", "arpls", lam=lam)
        words = f"rolling ball baseline (half window {length})"
        yield baseline(words, "rolling_ball", half_window=length)
