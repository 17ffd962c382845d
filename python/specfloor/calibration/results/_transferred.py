"""What `transfer` returns for a calibration."""

import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.pipeline import Pipeline
from sklearn.utils.metaestimators import available_if

from ..._data import Floats, Spectra
from ..._fitted import FittedTransferredCalibration
from ..._monitoring import Provenance, model_id
from ..._validation import check_finite
from ...preprocessing import Transfer
from .._blanks import find_blanks
from .._channels import Channels
from .._steps import chained_like
from ..report import write_report
from ._base import Model, Result

# Scores of the primary, which would pass for the second instrument's.
_OF_THE_PRIMARY = ("r2_", "rpd_", "bias_", "accuracy_", "balanced_accuracy_", "confusion_")


def _primary_has(method: str) -> Callable[["TransferredCalibration"], bool]:
    return lambda model: hasattr(model.calibration_, method)


@dataclass(eq=False, repr=False)
class TransferredCalibration(FittedTransferredCalibration, Result):
    """A calibration that predicts from the spectra of a second instrument. `transfer` makes it.

    It has the methods of the calibration that it came from, and the attributes that describe that
    model, such as `members_` and `classes_`. The primary's scores are in `calibration_`.

    Attributes
    ----------
    transfer_ : specfloor.preprocessing.Transfer
    calibration_ : Calibration, ClassCalibration or MultiCalibration
        The primary's. Its limits are raised by what the transfer adds to those of the
        standards, so that the second instrument's noise alone makes no outlier.
    transfer_error_ : float, or array with a value for each response
        The RMS difference between a standard's predictions from the two instruments; for classes,
        the fraction that differ. Each standard is transferred by a fit that did not see it. It is
        0 after an `update`, whose samples' errors include it.
    n_standards_ : int
    """

    transfer_: Transfer
    calibration_: Any
    transfer_error_: float | Floats
    n_standards_: int
    _provenance: Provenance

    def __getattr__(self, name: str) -> Any:
        """Give the attributes that describe the primary's model, which differ with its kind."""
        # Copying asks for attributes before there are any.
        if "calibration_" not in vars(self) or name.startswith("_") or not name.endswith("_"):
            raise AttributeError(f"'TransferredCalibration' object has no attribute {name!r}")
        found = getattr(self.calibration_, name)
        if name in _OF_THE_PRIMARY and not self._is_updated:
            raise AttributeError(
                f"{name} is not known for this instrument. The primary's is calibration_.{name}."
            )
        return {target: self[target] for target in found} if name == "models_" else found

    def __getitem__(self, key: str | int) -> "TransferredCalibration":
        one = self.calibration_[key]
        error = np.atleast_1d(self.transfer_error_)[self.targets_.index(one.target_)]
        own = replace(self._provenance, id=model_id(self.id_, one.target_))
        return TransferredCalibration(self.transfer_, one, float(error), self.n_standards_, own)

    def __iter__(self) -> Iterator[str]:
        return iter(self.calibration_)

    @property
    def pipeline_(self) -> Pipeline:
        """The transfer, and then the calibration's steps."""
        primary = self.calibration_.pipeline_
        return chained_like(primary, [("transfer", self.transfer_), *primary.steps])

    @property
    def rmsep_(self) -> float | Floats:
        """The primary's RMSEP and `transfer_error_`, added as independent errors."""
        return np.hypot(self.calibration_.rmsep_, self.transfer_error_)

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        """Return the calibration's predictions for spectra of the second instrument."""
        return self._compiled(X).predict(self._channels.open(X))

    @available_if(_primary_has("predict_interval"))
    def predict_interval(self, X: ArrayLike, coverage: float = 0.9) -> tuple[Floats, Floats]:
        """Return the calibration's intervals, widened for `transfer_error_`. Not for classes."""
        return self._interval(X, coverage)

    @available_if(_primary_has("predict_proba"))
    def predict_proba(self, X: ArrayLike) -> Floats:
        """Return the probability of each of `classes_`. For classes only."""
        return self._compiled(X).values(self._channels.open(X))

    @available_if(_primary_has("transform"))
    def transform(self, X: ArrayLike) -> Floats:
        """Return the spectra after the transfer and the calibration's correction."""
        return self.calibration_.transform(self._on_primary(X))

    def to_frame(self) -> Any:
        """Return the primary's pandas DataFrame."""
        return self.calibration_.to_frame()

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write the primary's report, with a note on the transfer."""
        inner = self.calibration_
        while isinstance(inner, TransferredCalibration):
            inner = inner.calibration_
        write_report(inner, path, self.provenance_)

    @property
    def _channels(self) -> Channels:
        step = self.transfer_
        axis, units = step.x_axis_in_, (step.x_unit_in_, step.y_unit_in_)
        return Channels(step.n_features_in_, axis, axis, None, *units)

    @property
    def _is_updated(self) -> bool:
        """Whether `calibration_` has been updated with spectra of the second instrument."""
        return "update" in (self._provenance.settings or {})

    def _responses(self) -> Mapping[str, Result]:
        return self.models_ if len(self._targets) > 1 else {self.target_: self}

    def _innermost(self, spectra: Spectra) -> tuple[Model, Spectra]:
        return self.calibration_._innermost(self._moved(spectra))

    def _on_primary(self, X: ArrayLike) -> Floats | Spectra:
        """Return unchecked spectra as the primary's public methods take them."""
        moved = self._moved(self._channels.read(X))
        positions = self.calibration_.x_axis_in_
        return moved if positions is None else moved.replace(x_axis=positions)

    def _moved(self, spectra: Spectra) -> Spectra:
        """Return checked spectra as the primary would have measured them."""
        values = np.where(np.isnan(spectra.X).all(axis=1, keepdims=True), 0, spectra.X)
        check_finite("X", values, "Leave out those spectra, or fill the gaps.")
        moved = self.transfer_._apply(values)
        moved[find_blanks(values)] = 0  # A failed reading must not come out as a spectrum.
        return self.calibration_._channels.label(moved, spectra)

    def __repr__(self) -> str:
        errors = np.atleast_1d(self.transfer_error_)
        lines = [f"Transferred by {self.transfer_.method_} on {self.n_standards_} standards"]
        if self._is_updated:
            return f"{lines[0]}, and then updated\n{self.calibration_!r}"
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
