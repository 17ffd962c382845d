"""What `transfer` returns for a calibration."""

import os
from dataclasses import dataclass
from typing import Any, ClassVar, cast

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import t as student
from sklearn.pipeline import Pipeline

from ..._data import Table
from ..._validation import Floats
from ...preprocessing import Transfer
from ._blend import find_blanks
from ._model import Model
from ._training import Mask

# Scores of the primary, which would pass for the second instrument's.
_OF_THE_PRIMARY = ("r2_", "rpd_", "bias_", "accuracy_", "balanced_accuracy_", "confusion_")


def after(transfer: Transfer, model: Any) -> Pipeline:
    """Return a Pipeline of `transfer` and then `model`, or its steps."""
    steps = model.steps if isinstance(model, Pipeline) else [(type(model).__name__.lower(), model)]
    name = "transfer"
    while name in dict(steps):
        name += "2"
    return Pipeline([(name, transfer), *steps])


@dataclass(frozen=True, eq=False, repr=False)
class TransferredCalibration:
    """A calibration that predicts from the spectra of a second instrument. `transfer` makes it.

    It has the methods of the calibration that it came from, and the attributes that describe that
    model, such as `members_` and `classes_`. The primary's scores are in `calibration_`.

    Attributes
    ----------
    transfer_ : specfloor.preprocessing.Transfer
    calibration_ : Calibration, ClassCalibration or MultiCalibration
        The primary's. Its limits of T² and Q are raised by what the transfer adds to those of the
        standards, so that the second instrument's noise alone makes no outlier.
    transfer_error_ : float, or array with a value for each response
        The RMS difference between a standard's predictions from the two instruments; for classes,
        the fraction that differ. Each standard is transferred by a fit that did not see it.
    n_standards_ : int
    """

    transfer_: Transfer
    calibration_: Any
    transfer_error_: Any
    n_standards_: int

    _saved: ClassVar[dict[str, str]] = {}
    channel_names_: ClassVar[None] = None

    def __getattr__(self, name: str) -> Any:
        if name in _OF_THE_PRIMARY and hasattr(self.calibration_, name):
            raise AttributeError(
                f"{name} is not known for this instrument. The primary's is calibration_.{name}."
            )
        # Copying asks for attributes before there are any.
        if "calibration_" in vars(self) and not name.startswith("_"):
            found = getattr(self.calibration_, name)
            if name in ("predict_proba", "transform"):
                return lambda X: found(self._moved(self._spectra(X)))
            if name == "models_":
                return {target: self[target] for target in found}
            if name.endswith("_") or name == "to_frame":
                return found
        raise AttributeError(f"'TransferredCalibration' object has no attribute {name!r}")

    def __getitem__(self, key: str | int) -> "TransferredCalibration":
        one = self.calibration_[key]
        error = float(self.transfer_error_[self.targets_.index(one.target_)])
        return TransferredCalibration(self.transfer_, one, error, self.n_standards_)

    def __iter__(self) -> Any:
        return iter(self.calibration_)

    @property
    def n_features_in_(self) -> int:
        """The second instrument's number of channels."""
        return self.transfer_.n_features_in_

    @property
    def x_axis_in_(self) -> Floats | None:
        """The second instrument's axis, against which new spectra are checked."""
        return self.transfer_.x_axis_in_

    x_axis_ = x_axis_in_

    @property
    def pipeline_(self) -> Pipeline:
        """The transfer, and then the calibration's steps."""
        return after(self.transfer_, self.calibration_.pipeline_)

    @property
    def rmsep_(self) -> Any:
        """The primary's RMSEP and `transfer_error_`, added as independent errors."""
        return np.hypot(self.calibration_.rmsep_, self.transfer_error_)

    def predict(self, X: ArrayLike) -> Any:
        """Return the calibration's predictions for spectra of the second instrument."""
        return self._predict(self._spectra(X))

    def predict_interval(self, X: ArrayLike, coverage: float = 0.9) -> tuple[Floats, Floats]:
        """Return the calibration's intervals, widened for `transfer_error_`."""
        low, high = self.calibration_.predict_interval(self._moved(self._spectra(X)), coverage)
        return self._widened(low, high, self.transfer_error_, coverage)

    def diagnose(self, X: ArrayLike) -> Table:
        """Return the calibration's table of predictions, T², Q and outliers."""
        return self._table(self._spectra(X))

    def outliers(self, X: ArrayLike) -> Mask:
        """Return True for each spectrum too unlike the calibration's to trust its prediction."""
        return self.diagnose(X)["outlier"]

    def report(self, path: str | os.PathLike[str]) -> Any:
        """Write the primary's report, with a note on the transfer."""
        return self.calibration_.report(path)

    def _spectra(self, X: Any) -> Floats:
        return Model._spectra(cast(Model, self), X)

    def _moved(self, X: Floats) -> Floats:
        moved = self.transfer_._apply(X)
        moved[find_blanks(X)] = 0  # A failed reading must not come out as a spectrum.
        return moved

    def _predict(self, X: Floats) -> Any:
        return self.calibration_._predict(self._moved(X))

    def _table(self, X: Floats, coverage: float | None = None) -> Table:
        table = self.calibration_._table(self._moved(X), coverage)
        prefixes = [f"{name}_" for name in getattr(self, "targets_", ())] or [""]
        for prefix, error in zip(prefixes, np.atleast_1d(self.transfer_error_), strict=True):
            low, high = f"{prefix}low", f"{prefix}high"
            if coverage is not None and low in table:
                table[low], table[high] = self._widened(table[low], table[high], error, coverage)
        return table

    def _widened(self, low: Floats, high: Floats, error: Any, coverage: float) -> Any:
        added = student.isf((1 - coverage) / 2, self.n_standards_) * np.nan_to_num(error)
        middle, half = (low + high) / 2, np.hypot((high - low) / 2, added)
        return middle - half, middle + half

    def __repr__(self) -> str:
        errors = np.atleast_1d(self.transfer_error_)
        lines = [f"Transferred by {self.transfer_.method_} on {self.n_standards_} standards"]
        if np.isnan(errors).all():
            lines.append("the error that this adds is not known")
        elif hasattr(self, "classes_"):
            lines.append(f"{errors[0]:.0%} of them get another class than on the primary")
        else:
            names = getattr(self, "targets_", None) or [self.target_]
            lines += [
                f"{name}: predictions differ by {error:.3g} RMS; expect an RMSEP of {rmsep:.3g}"
                for name, error, rmsep in zip(
                    names, errors, np.atleast_1d(self.rmsep_), strict=True
                )
                if np.isfinite(error)
            ]
        return "\n  ".join(lines) + f"\nOn the primary: {self.calibration_!r}"
