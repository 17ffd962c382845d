"""The steps that take a baseline out of each spectrum."""

from typing import Any

import numpy as np

from .._compiled import Affine, Operation, baseline, less_terms
from .._data import Axis, Floats
from ..baseline import Prepared, check_method
from ..linalg import whittaker
from ._step import FittedStep

OWN_PARAMETERS = ("method", "x_axis", "exclude", "threads", "peaks")
"""Those of BaselineCorrection that are not its method's."""
HOW_TO_PASS_ANALYTE = (
    "Pass analyte= to the call; in a Pipeline, first run "
    "sklearn.set_config(enable_metadata_routing=True)."
)


class FittedBaselineCorrection(FittedStep):
    _changes = "offset"
    method: str
    x_axis: Any
    exclude: Any
    threads: int | None
    peaks: str = "up"
    lam_: float
    _given: dict[str, Any]
    _x_axis: Axis | None

    def _restore(self, params: dict[str, Any], state: dict[str, Any]) -> None:
        super()._restore(params, state)
        self._given = {name: each for name, each in params.items() if name not in OWN_PARAMETERS}

    def _common(self) -> dict[str, Any]:
        return {"exclude": self.exclude, "threads": self.threads, "peaks": self.peaks}

    def _arguments(self) -> dict[str, Any]:
        check_method(self.method, self._given)
        x_axis = self._x_axis if self.x_axis is None else self.x_axis
        arguments = dict(self._given, x_axis=x_axis, **self._common())
        if self.method == "auto" and arguments.get("lam") is None:
            arguments["lam"] = self.lam_
        return arguments

    def _operation(self) -> Operation:
        channels = self.n_features_in_
        operation = baseline(Prepared(self.method, (channels,), self._arguments()), channels)
        operation.threads = self.threads
        return operation


class FittedContinuumRemoval(FittedStep):
    _changes = "scale"
    _positions: Axis | None

    def _y_unit_after(self, y_unit: str | None) -> None:
        return None

    def _operation(self) -> Operation:
        hull = Prepared("rubberband", (self.n_features_in_,), {"x_axis": self._positions})
        return baseline(hull, self.n_features_in_, divide=True)


class FittedSPBC(FittedStep):
    _changes = "offset"
    threads: int | None
    weights_: Floats
    shapes_: Floats | None
    analyte_models_: list[Any]
    _penalty: tuple[float, int]
    _scheme: str

    def _operation(self) -> Operation:
        """Return the partial scheme, in which a linear regression estimates each analyte."""
        if self._scheme == "full":
            raise ValueError(
                f"SPBC(scheme='full') got no analyte in transform. {HOW_TO_PASS_ANALYTE} In "
                "cross-validation, leave scoring=None or use preprocessing.AnalyteScorer."
            )
        channels, (lam, order), models = self.n_features_in_, self._penalty, self.analyte_models_
        coefficients = np.reshape([model.coef_ for model in models], (len(models), channels))
        intercepts = np.array([model.intercept_ for model in models])
        if self.shapes_ is not None:
            operation = less_terms(Affine(self.weights_ - coefficients, -intercepts), self.shapes_)
        else:
            # The baseline is S (x - a W) for the smoother S, so what is left is x - S x + a (S W).
            # One more score, of zero, makes a missing value spoil the result without analytes too.
            scores = Affine(np.vstack([coefficients, np.zeros(channels)]), np.r_[intercepts, 0])
            weights = np.vstack([self.weights_, np.zeros(channels)])
            if channels <= order:  # There is no difference to penalize, and S changes nothing.
                identity = Affine(np.eye(channels), np.zeros(channels))
                rough = less_terms(identity, identity.coefficients)
            else:
                smoother = Prepared("eilers", (channels,), {"lam": lam, "diff_order": order})
                rough, weights = baseline(smoother, channels), whittaker(weights, lam, order)
            operation = less_terms(scores, -weights, rough)
        operation.threads = self.threads
        return self._on_whole_spectra(operation)
