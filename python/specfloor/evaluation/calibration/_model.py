"""What calibrations of amounts and of classes share: checked input, the monitor and the report."""

import os
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import check_array

from ..._data import (
    Spectra,
    Table,
    channel_labels,
    channel_positions,
    check_same_axis,
    label_numbers,
    only_count,
    to_frame,
)
from ..._validation import Floats, check_finite
from ...regression import PLS
from ._blend import correct, find_blanks, withhold
from ._estimators import EnsembleBase
from ._report import write_report
from ._training import Mask


class Reported:
    """A result that model files can hold, and that writes its own report."""

    _saved: ClassVar[dict[str, str]] = {}

    def report(self, path: str | os.PathLike[str]) -> Any:
        """Write one self-contained HTML page on the calibration. Needs the `plot` extra."""
        return write_report(self, path)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Model(Reported):
    """`Calibration` describes the fields."""

    pipeline_: Pipeline
    correction_: str
    regression_: str
    samples_: Table
    alternatives_: Table
    fold_choices_: list[str]
    t2_limit_: float
    q_limit_: float
    monitor_: PLS
    notes_: list[str]
    target_: str
    x_axis_: Floats | None
    n_features_in_: int
    channel_names_: list[str] | None
    example_spectra_: Floats
    x_axis_in_: Floats | None = None

    def __post_init__(self) -> None:
        # Version 1 model files lack it.
        if self.x_axis_in_ is None:
            names = np.array(self.channel_names_ or [], dtype=object)
            counts = not len(names) or only_count(names)
            labelled = None if counts else label_numbers(names)
            object.__setattr__(self, "x_axis_in_", self.x_axis_ if labelled is None else labelled)

    @property
    def members_(self) -> Table:
        """What the model is made of, as in `EnsembleRegressor`. A single pipeline is one row."""
        if isinstance(last := self.pipeline_.steps[-1][1], EnsembleBase):
            return last.members_
        return {
            "correction": [self.correction_],
            "kernel": ["radial" if hasattr(last, "dual_coef_") else "linear"],
            "region": ["all"],
            "scaling": ["none"],
            "start": np.array([0]),
            "stop": np.array([self.n_features_in_]),
            "weight": np.ones(1),
            "rmsecv": self.alternatives_["rmsecv"][self.alternatives_["chosen"]],
        }

    def transform(self, X: ArrayLike) -> Floats:
        """Return the spectra `X` after `correction_`."""
        spectra = self._spectra(X)
        for step in leading_steps(self.pipeline_):
            spectra = step._apply(spectra)
        return spectra

    def outliers(self, X: ArrayLike) -> Mask:
        """Return True for each spectrum too unlike the calibration's to trust its prediction.

        That is one whose T² or Q is over its limit, as about 1 ordinary spectrum in 100 is.
        `diagnose` gives the numbers.
        """
        return self.diagnose(X)["outlier"]

    def diagnose(self, X: ArrayLike) -> Table:
        """Return the columns ``predicted``, ``t2``, ``q`` and ``outlier`` for the spectra `X`.

        A high T² is an extreme amount of what the model knows, and a high Q is something that it
        has not seen. A blank spectrum, or one that cannot be corrected, is an outlier with NaN for
        its numbers. For classes there is also the ``probability`` of the one predicted.
        """
        return self._table(self._spectra(X))

    def to_frame(self) -> Any:
        """Return `samples_` as a pandas DataFrame."""
        return to_frame(self.samples_)

    def _table(self, X: Floats, coverage: float | None = None) -> Table:
        """Return `diagnose` of checked spectra, with ``low`` and ``high`` given a `coverage`."""
        raise NotImplementedError

    def _outputs(self, X: Floats) -> tuple[Floats, Floats]:
        """Return a row of predictions or probabilities for each spectrum, and their spread."""
        X = np.asarray(X, dtype=np.float64)
        blank = find_blanks(X)
        *steps, last = (step for _, step in self.pipeline_.steps)
        if isinstance(last, EnsembleBase):
            values, spread = last._blend(X)
            return withhold(values, blank), spread
        if blank.any():
            X = np.where(blank[:, None], self.example_spectra_[0], X)
        for step in steps:
            X = step._apply(X)
        failed = ~np.isfinite(X).all(axis=1, keepdims=True)
        predict = getattr(last, "predict_proba", last._predict)
        values = predict(np.where(failed, 0, X) if failed.any() else X).reshape(len(X), -1)
        return withhold(np.where(failed, np.nan, values), blank), np.zeros_like(values)

    def _distances(self, X: Floats, failed: Mask) -> Table:
        corrected = correct(leading_steps(self.pipeline_), X)
        if failed.any():
            corrected = np.where(failed[:, None], 0, corrected)
        t2, q = (
            np.where(failed, np.nan, measure(corrected))
            for measure in (self.monitor_.hotelling_t2, self.monitor_.q_residuals)
        )
        return {"t2": t2, "q": q, "outlier": ~((t2 <= self.t2_limit_) & (q <= self.q_limit_))}

    def _spectra(self, X: Any) -> Floats:
        """Return new spectra as a finite matrix, in which one that is missing whole is blank."""
        positions, spectra = channel_positions(X), as_matrix(X)
        check_same_axis(positions, self.x_axis_in_, owner="the calibration's axis")
        if spectra.shape[1] != self.n_features_in_:
            raise ValueError(
                f"X has {spectra.shape[1]} channels, but the calibration has "
                f"{self.n_features_in_}. Give one spectrum in each row, on the same axis."
            )
        names = channel_names(X) if positions is None and self.channel_names_ else None
        if names and not any(map(_are_numbers, (names, self.channel_names_))):
            for new, old in zip(names, self.channel_names_ or (), strict=True):
                if new != old:
                    raise ValueError(
                        f"X has the column {new!r} where the calibration had {old!r}. Put the "
                        "channels in the same order, or pass X.to_numpy() if they do match."
                    )
        if np.isnan(spectra[:, 0]).any() and find_blanks(np.zeros_like(spectra[:1]))[0]:
            spectra = np.where(np.isnan(spectra).all(axis=1, keepdims=True), 0, spectra)
        check_finite("X", spectra, "Leave out those spectra, or fill the gaps.")
        return spectra

    def _heading(self) -> str:
        n_spectra, n_groups = len(self.samples_["row"]), len(set(self.samples_["group"]))
        lines = [
            f"Calibration of {self.target_} on {n_spectra} spectra"
            f"{f' in {n_groups} groups' * (n_groups < n_spectra)}",
            f"  correction  {self.correction_}",
            f"  regression  {self.regression_}",
        ]
        if len(self.members_["weight"]) > 1:
            lines[1] += " (for T2 and Q; each member has its own)"
        return "\n".join(lines)

    def _suspects(self) -> str:
        count = sum(map(bool, self.samples_["suspect"]))
        return f"{count} suspect spectr{'um' if count == 1 else 'a'}"


def leading_steps(pipeline: Pipeline) -> list[Any]:
    """Return the fitted steps of the correction that `transform`, T² and Q follow."""
    *steps, last = (step for _, step in pipeline.steps)
    return last._leading["steps"] if isinstance(last, EnsembleBase) else steps


def as_matrix(X: Any) -> Floats:
    """Return any container of spectra, or of one, as a float matrix with NaN for what is masked."""
    values = X.X if isinstance(X, Spectra) else X
    if np.ma.isMaskedArray(values):
        values = np.ma.filled(values.astype(np.float64), np.nan)
    if len(np.shape(values)) == 1:
        values = np.asarray(values)[None]
    return check_array(values, dtype=np.float64, order="C", ensure_all_finite=False, input_name="X")


def channel_names(X: Any) -> list[str] | None:
    """Return a DataFrame's column labels as text, unless they only count the columns."""
    labels = None if isinstance(X, Spectra) else channel_labels(X)
    if labels is None:
        return None
    names = [str(label) for label in getattr(X, "columns", labels)]
    return None if names == [str(k) for k in range(len(names))] else names


def _are_numbers(names: Any) -> bool:
    return label_numbers(np.array(names, dtype=object)) is not None
