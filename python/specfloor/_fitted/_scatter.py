"""The steps that remove a scale, a trend or a few directions from each spectrum."""

from typing import Any

import numpy as np

from .._compiled import (
    Affine,
    Operation,
    Trouble,
    branches,
    fold_terms,
    less_terms,
    linear,
    prepare,
)
from .._data import Floats
from .._runtime import check_choice
from ._regressions import FittedOPLECRegression
from ._step import FittedStep

NORMS = ("l1", "l2", "max")
_TOO_FEW = "{} found too few values for its fit in {{}}, and gave NaN."


def standard_normal_variate(channels: int, ddof: int = 0) -> Operation:
    return prepare("scaling", channels, by="deviation", ddof=ddof)


class _Scaling(FittedStep):
    _changes = "scale"

    def _y_unit_after(self, y_unit: str | None) -> None:
        return None


class FittedSNV(_Scaling):
    ddof: int

    def _operation(self) -> Operation:
        flat = "SNV found no variation to scale in {}, and gave zeros."
        operation = standard_normal_variate(self.n_features_in_, self.ddof)
        return self._around_gaps(operation.warning({Trouble.NO_SCALE: flat}))


class FittedNormalize(_Scaling):
    norm: str

    def _operation(self) -> Operation:
        empty = "Normalize found only zeros in {}, and left them."
        operation = prepare(
            "scaling", self.n_features_in_, by=check_choice("norm", self.norm, NORMS)
        )
        return self._around_gaps(operation.warning({Trouble.NO_SCALE: empty}))


class FittedDetrend(FittedStep):
    _changes = "offset"
    basis_: Floats

    def _operation(self) -> Operation:
        basis = self.basis_
        unscaled = {"first_reference": len(basis), "weights": None, "unit": None, "offset": None}
        operation = prepare("emsc", basis.shape[1], to_scores=basis, to_trend=basis, **unscaled)
        operation.fold = fold_terms(_projections(basis), basis)
        operation.warning({Trouble.TOO_FEW_CHANNELS: _TOO_FEW.format(self._name)})
        return self._around_gaps(operation)


class FittedEMSC(FittedStep):
    """A spectrum's weighted values have scores on the orthonormalized basis."""

    _changes = "scale"
    weights_: Floats
    _to_scores: Floats
    _to_removed: Floats
    _first_reference: int
    _unit: float | None
    _offset: Floats | None

    def _operation(self) -> Operation:
        operation = prepare(
            "emsc",
            len(self.weights_),
            to_scores=self._to_scores.T,
            to_trend=self._to_removed,
            weights=None if (self.weights_ == 1).all() else self.weights_,
            first_reference=self._first_reference,
            unit=self._unit,
            offset=self._offset,
        )
        factor = f"{self._name}'s scale factor is"
        flips = "so dividing by it flips the spectrum or inflates noise"
        remedy = (
            "Such spectra do not resemble the reference: drop them, or use EMSC with more "
            "references."
        )
        warnings = {
            Trouble.NO_SCALE: f"{factor} zero for {{}}, which gives NaN. {remedy}",
            Trouble.DOUBTFUL_SCALE: f"{factor} negative or near zero for {{}}, {flips}. {remedy}",
            Trouble.TOO_FEW_CHANNELS: _TOO_FEW.format(self._name),
        }
        return self._around_gaps(operation.warning(warnings))


class FittedMSC(FittedEMSC):
    """EMSC of degree 0."""


class FittedEPO(FittedStep):
    _changes = "offset"
    components_: Floats

    def _operation(self) -> Operation:
        return self._on_whole_spectra(less_terms(_projections(self.components_), self.components_))


class FittedOSC(FittedStep):
    _changes = "offset"
    mean_: Floats
    weights_: Floats
    loadings_: Floats

    def _operation(self) -> Operation:
        scores = Affine(self.weights_, -self.weights_ @ self.mean_)
        return self._on_whole_spectra(less_terms(scores, self.loadings_))


class FittedOPLEC(FittedStep):
    _changes = "scale"
    basis_: Floats
    model_: Any

    def _operation(self) -> Operation:
        model: FittedOPLECRegression = self.model_
        detrended = less_terms(_projections(self.basis_), self.basis_)
        both = branches(detrended, linear(model.coef_[0], model.intercept_[0]))
        return self._on_whole_spectra(model._over_path_length(both))


def _projections(directions: Floats) -> Affine:
    return Affine(directions, np.zeros(len(directions)))
