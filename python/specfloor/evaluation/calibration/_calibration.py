"""What `calibrate` returns."""

import os
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.pipeline import Pipeline

from ..._data import Table, to_frame
from ..._validation import Floats, as_spectra
from ...regression import PLS


@dataclass(frozen=True, eq=False, repr=False)
class Calibration:
    """A fitted model, with the evidence for how well it predicts. `calibrate` makes it.

    Attributes
    ----------
    pipeline_ : sklearn.pipeline.Pipeline
        The chosen corrections and, last, the regression, fitted to all the samples.
    correction_, regression_ : str
        The same in words, such as "EMSC (degree 2)" and "PLS (6 components)".
    rmsep_ : float
        The error to expect for one new spectrum. It comes from an outer loop, in which the whole
        choice was repeated without the samples being predicted.
    r2_, bias_, rpd_ : float
        From the same predictions.
    raw_rmsep_ : float
        The error of cross-validated PLS on the uncorrected spectra, in the same outer loop.
    samples_ : dict of columns
        One row for each spectrum that has a reference value:

        - ``row``: its row in the X given, from 0
        - ``label``: its name, as text
        - ``group``: a number that replicates share
        - ``fold``: the outer fold that left it out
        - ``measured``, ``predicted``, ``raw_predicted``: the reference value, and the outer loop's
          predictions by the chosen models and by plain PLS
        - ``t2``, ``q``: its distances from a model that did not see it
        - ``suspect``: why it deserves a look, or ""
    alternatives_ : dict of columns
        The models tried on all the samples (on 500, if there are more), from the least RMSECV up:

        - ``correction``, ``regression``: "none" with "PLS" is plain PLS
        - ``rmsecv``: optimistic, as the least of many is often luck; quote `rmsep_`
        - ``score``: a log likelihood less a charge for each step, 0 for the best; NaN for PLS
        - ``chosen``: the best score, unless cross-validation plainly favours another finalist
    fold_choices_ : list of str
        What each outer fold chose.
    t2_limit_, q_limit_ : float
        The distances beyond which `outliers` flags a spectrum.
    monitor_ : PLS
        The model of the corrected spectra that gives T² and Q.
    notes_ : list of str
        The warnings that `calibrate` gave.
    target_ : str
        The name of what is predicted.
    x_axis_ : array of shape (n_channels,), or None
    n_features_in_ : int
    channel_names_ : list of str, or None
        The column labels, if X was a DataFrame.
    example_spectra_ : array of shape (at most 12, n_channels)
        Uncorrected spectra from the lowest reference value to the highest, for plots.
    """

    pipeline_: Pipeline
    correction_: str
    regression_: str
    rmsep_: float
    r2_: float
    bias_: float
    rpd_: float
    raw_rmsep_: float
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

    def predict(self, X: ArrayLike) -> Floats:
        """Return one prediction for each row of `X`; a single spectrum counts as one row."""
        return self.pipeline_.predict(self._spectra(X))

    def transform(self, X: ArrayLike) -> Floats:
        """Return the spectra `X` as the regression sees them, after the chosen corrections."""
        spectra = self._spectra(X)
        for _, step in self.pipeline_.steps[:-1]:
            spectra = step.transform(spectra)
        return spectra

    def outliers(self, X: ArrayLike) -> NDArray[np.bool_]:
        """Return True for each spectrum too unlike the calibration's to trust its prediction.

        That is one whose T² or Q is over its limit, as a few ordinary spectra in 100 are.
        `diagnose` gives the numbers.
        """
        return self.diagnose(X)["outlier"]

    def diagnose(self, X: ArrayLike) -> Table:
        """Return the columns ``predicted``, ``t2``, ``q`` and ``outlier`` for the spectra `X`.

        A high T² is an extreme amount of what the model knows, and a high Q is something that it
        has not seen. A spectrum that cannot be corrected, such as a flat one under EMSC, is an
        outlier with NaN for its numbers.
        """
        corrected = self._spectra(X)
        usable = np.ones(len(corrected), dtype=bool)
        for _, step in self.pipeline_.steps[:-1]:
            corrected = step.transform(corrected)
            usable &= np.isfinite(corrected).all(axis=1)
            corrected[~usable] = self.example_spectra_[0]
        predicted, t2, q = (
            np.where(usable, measure(corrected), np.nan)
            for measure in (
                self.pipeline_[-1].predict,
                self.monitor_.hotelling_t2,
                self.monitor_.q_residuals,
            )
        )
        outlier = ~((t2 <= self.t2_limit_) & (q <= self.q_limit_))
        return {"predicted": predicted, "t2": t2, "q": q, "outlier": outlier}

    def report(self, path: str | os.PathLike[str]) -> Any:
        """Write one self-contained HTML page on the calibration. Needs the `plot` extra."""
        from ._report import write_report

        return write_report(self, path)

    def to_frame(self) -> Any:
        """Return `samples_` as a pandas DataFrame."""
        return to_frame(self.samples_)

    def __repr__(self) -> str:
        n_spectra, n_groups = len(self.samples_["row"]), len(set(self.samples_["group"]))
        suspects = sum(map(bool, self.samples_["suspect"]))
        return (
            f"Calibration of {self.target_} on {n_spectra} spectra"
            f"{f' in {n_groups} groups' * (n_groups < n_spectra)}\n"
            f"  correction  {self.correction_}\n"
            f"  regression  {self.regression_}\n"
            f"  RMSEP       {self.rmsep_:.4g} (PLS on raw spectra: {self.raw_rmsep_:.4g})\n"
            f"  R2 {self.r2_:.4f}, RPD {self.rpd_:.3g}, bias {self.bias_:.2g}, "
            f"{suspects} suspect spectr{'um' if suspects == 1 else 'a'}"
        )

    def _spectra(self, X: Any) -> Floats:
        names = channel_names(X)
        spectra = as_spectra(np.asanyarray(X)[None] if np.ndim(X) == 1 else X)
        if spectra.shape[1] != self.n_features_in_:
            raise ValueError(
                f"X has {spectra.shape[1]} channels, but the calibration has "
                f"{self.n_features_in_}. Give one spectrum in each row, on the same axis."
            )
        for new, old in zip(names or (), self.channel_names_ or (), strict=False):
            if not _same_label(new, old):
                raise ValueError(
                    f"X has the column {new!r} where the calibration had {old!r}. Put the spectra "
                    "on the same axis, in the same order, or pass X.to_numpy() if they do match."
                )
        return spectra


def channel_names(X: Any) -> list[str] | None:
    """Return a DataFrame's column labels as text, unless they only count the columns."""
    names = [str(label) for label in getattr(X, "columns", ())]
    return None if names == [str(k) for k in range(len(names))] else names


def _same_label(new: str, old: str) -> bool:
    try:
        return new == old or abs(float(new) - float(old)) <= 1e-6 * abs(float(old))
    except ValueError:
        return False
