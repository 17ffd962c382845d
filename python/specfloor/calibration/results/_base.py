"""What all results share, and what those of one response do: a recipe and its evidence."""

import os
from abc import ABC, abstractmethod
from contextlib import nullcontext
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._base import Described
from ..._data import Description, Floats, Mask, Spectra, Table, to_frame
from ..._runtime import muted
from ..._validation import check_finite
from ...preprocessing import Recipe
from ...regression import LSSVM, PLS, GaussianProcess
from .._blanks import FEWEST_CHANNELS, find_blanks, withhold
from .._channels import Channels
from .._monitor import Monitor
from .._recipes import describe_steps
from .._steps import outputs, transformed
from ..ensemble import EnsembleBase
from ..members import correct
from ..report import write_report
from ._last_step import LastStep
from ._parts import Choice, CrossValidation, Settings, Training

if TYPE_CHECKING:
    import pandas


class Result(LastStep, Described, ABC):
    """A calibration of any kind. Its private methods take spectra from ``_channels.read``."""

    if TYPE_CHECKING:

        @property
        def _channels(self) -> Channels: ...

    @property
    def n_features_in_(self) -> int:
        """The number of channels that new spectra must have."""
        return self._channels.n_channels

    @property
    def x_axis_(self) -> Floats | None:
        """The channels' positions."""
        return self._channels.x_axis

    @property
    def x_axis_in_(self) -> Floats | None:
        """What new spectra are checked against."""
        return self._channels.positions

    @property
    def channel_names_(self) -> list[str] | None:
        """The column labels, if the spectra were a DataFrame."""
        return self._channels.names

    def diagnose(self, X: ArrayLike) -> Table:
        """Return the columns ``predicted``, ``t2``, ``q`` and ``outlier`` for the spectra `X`.

        A high T² is an extreme amount of what the model knows, and a high Q is something that it
        has not seen. A blank spectrum, or one that cannot be corrected, is an outlier with NaN for
        its numbers. For classes there is also the ``probability`` of the one predicted. With
        several responses each has its columns, such as ``fat_predicted``; ``outlier`` is for any.
        """
        return self._table(self._channels.read(X))

    def outliers(self, X: ArrayLike) -> Mask:
        """Return True for each spectrum too unlike the calibration's to trust its prediction.

        That is one whose T² or Q is over its limit, as about 1 ordinary spectrum in 100 is.
        `diagnose` gives the numbers.
        """
        return self.diagnose(X)["outlier"]

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write one self-contained HTML page on the calibration. Needs the `plot` extra."""
        write_report(self, path)

    @abstractmethod
    def _predictions(self, spectra: Spectra) -> NDArray[Any]: ...

    @abstractmethod
    def _table(self, spectra: Spectra, coverage: float | None = None) -> Table:
        """Return `diagnose`, with ``low`` and ``high`` if there is a `coverage` and an interval."""

    def _expects(self) -> Description:
        return self._channels.description


class Prepared(NamedTuple):
    """Spectra as the last step of a recipe gets them, with NaN where a step has failed."""

    spectra: Spectra
    blank: Mask


@dataclass(eq=False, repr=False, kw_only=True)
class Model(Result):
    """A calibration of one response. `Calibration` describes the attributes.

    Files before format 3 have no `_settings` and no `_training`.
    """

    target_: str
    notes_: list[str]
    example_spectra_: Floats
    _recipe: Recipe
    _channels: Channels
    _choice: Choice
    _validation: CrossValidation
    _monitor: Monitor
    _settings: Settings | None = None
    _training: Training | None = None

    @property
    def pipeline_(self) -> Recipe:
        """The model, fitted to all the samples."""
        return self._recipe

    @property
    def correction_(self) -> str:
        """The correction, in words."""
        return self._choice.correction

    @property
    def regression_(self) -> str:
        """The regression, in words."""
        return self._choice.regression

    @property
    def alternatives_(self) -> Table:
        """The models that were tried."""
        return self._choice.alternatives

    @property
    def fold_choices_(self) -> list[str]:
        """What each fold chose."""
        return self._choice.fold_choices

    @property
    def monitor_(self) -> PLS:
        """The model of the corrected spectra that gives T² and Q."""
        return self._monitor.model

    @property
    def t2_limit_(self) -> float:
        """The T² beyond which `outliers` flags a spectrum."""
        return self._monitor.t2_limit

    @property
    def q_limit_(self) -> float:
        """The Q beyond which `outliers` flags a spectrum."""
        return self._monitor.q_limit

    @property
    def samples_(self) -> Table:
        """One row for each spectrum that has a reference value."""
        found = self._validation
        return {
            "row": found.rows,
            "label": found.labels,
            "group": found.groups,
            "fold": found.folds,
            "measured": found.measured,
            "predicted": found.predicted,
            **({} if found.probability is None else {"probability": found.probability}),
            "raw_predicted": found.raw_predicted,
            "t2": self._monitor.t2,
            "q": self._monitor.q,
            "suspect": found.suspect,
            "spread": found.spread,
            "weight": found.weights,
        }

    @property
    def members_(self) -> Table:
        """What the model is made of, as in `EnsembleRegressor`. A single pipeline is one row."""
        last = self._recipe.steps[-1][1]
        if isinstance(last, EnsembleBase):
            return last.members_
        kernel = "linear" if hasattr(last, "coef_") else "other"
        return {
            "correction": [self.correction_],
            "kernel": ["radial" if isinstance(last, LSSVM | GaussianProcess) else kernel],
            "region": ["all"],
            "scaling": ["none"],
            "start": np.array([0]),
            "stop": np.array([self.monitor_.n_features_in_]),
            "weight": np.ones(1),
            "rmsecv": self.alternatives_["rmsecv"][self.alternatives_["chosen"]],
        }

    def transform(self, X: ArrayLike) -> Floats:
        """Return the spectra `X` after the steps of `before` and after `correction_`."""
        return self._leading(self._prepared(self._channels.read(X), quietly=False).spectra.X)

    def to_frame(self) -> "pandas.DataFrame":
        """Return `samples_` as a pandas DataFrame."""
        return to_frame(self.samples_)

    def _describe(self, arriving: Description) -> Description:
        return Recipe(self._recipe.steps[:-1])._describe(arriving).rescaled("scale")

    def _prepared(self, spectra: Spectra, *, quietly: bool = True) -> Prepared:
        """Apply all steps but the last. Gaps are refused, unless the steps remove them."""
        steps, n_before = self._recipe.steps[:-1], self._choice.n_before
        gaps = ~np.isfinite(spectra.X).all(axis=1)
        if gaps.any() and spectra.shape[1] >= FEWEST_CHANNELS:
            missing = np.isnan(spectra.X).all(axis=1)
            spectra, gaps = (
                spectra.replace(X=np.where(missing[:, None], 0, spectra.X)),
                gaps & ~missing,
            )
        blank = find_blanks(spectra.X)
        spectra = transformed(steps[:n_before], spectra)
        if gaps.any():
            remedy = "Leave out those spectra, or fill the gaps."
            check_finite("X", np.where(gaps[:, None], spectra.X, 0), remedy)
        blank |= find_blanks(spectra.X)
        with muted() if quietly else nullcontext():
            return Prepared(transformed(steps[n_before:], spectra), blank)

    def _outputs(self, prepared: Prepared) -> tuple[Floats, Floats]:
        """Return a row of predictions or probabilities for each spectrum, and their spread."""
        values, spread = outputs(self._recipe.steps[-1][1], prepared.spectra)
        return withhold(values, prepared.blank), spread

    def _leading(self, prepared: Floats) -> Floats:
        """Return prepared spectra after `correction_`, which an ensemble has yet to apply."""
        last = self._recipe.steps[-1][1]
        is_ensemble = isinstance(last, EnsembleBase)
        return correct(last._blend.branches[0].steps, prepared) if is_ensemble else prepared

    def _distances(self, prepared: Prepared, failed: Mask) -> Table:
        corrected = self._leading(prepared.spectra.X)
        if failed.any():
            corrected = np.where(failed[:, None], 0, corrected)
        t2, q = (
            np.where(failed, np.nan, measure(corrected))
            for measure in (self.monitor_.hotelling_t2, self.monitor_.q_residuals)
        )
        return {"t2": t2, "q": q, "outlier": ~((t2 <= self.t2_limit_) & (q <= self.q_limit_))}

    def _heading(self) -> str:
        n_spectra, n_groups = len(self._validation.rows), len(set(self._validation.groups))
        groups = f" in {n_groups} groups" if n_groups < n_spectra else ""
        lines = [f"Calibration of {self.target_} on {n_spectra} spectra{groups}"]
        if self._choice.n_before:
            lines.append(
                f"  before      {describe_steps(self._recipe.steps[: self._choice.n_before])}"
            )
        lines.append(f"  correction  {self.correction_}")
        if len(self.members_["weight"]) > 1:
            lines[-1] += " (for T2 and Q; each member has its own)"
        return "\n".join([*lines, f"  regression  {self.regression_}"])

    def _suspects(self) -> str:
        count = sum(map(bool, self._validation.suspect))
        return f"{count} suspect spectr{'um' if count == 1 else 'a'}"
