"""What `calibrate` returns for one response."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..._data import Table
from ..._validation import Floats
from ._intervals import half_widths
from ._model import Model


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Calibration(Model):
    """A fitted model, with the evidence for how well it predicts. `calibrate` makes it.

    Attributes
    ----------
    pipeline_ : sklearn.pipeline.Pipeline
        The model, fitted to all the samples: an `EnsembleRegressor`, or corrections and a
        regression.
    correction_, regression_ : str
        The same in words, such as "EMSC (degree 2)" and "PLS (6 components)". An ensemble's
        correction is that of its heaviest member that sees the whole spectrum.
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
        - ``spread``: the standard deviation of the members' predictions
        - ``weight``: its `sample_weight`
    alternatives_ : dict of columns
        The models tried on all the samples (on a draw, if there are many), by rising RMSECV:

        - ``correction``, ``regression``: "none" with "PLS" is plain PLS
        - ``rmsecv``: optimistic, as the least of many is often luck; quote `rmsep_`
        - ``score``: a log likelihood, 0 for the best and NaN for PLS; a single pipeline's is less a
          charge for each step
        - ``chosen``: whether it is in the model
        - ``region``, ``scaling``: for an ensemble, as in `members_`
    fold_choices_ : list of str
        What each outer fold chose, or its heaviest member.
    t2_limit_, q_limit_ : float
        The distances beyond which `outliers` flags a spectrum.
    monitor_ : PLS
        The model of the corrected spectra that gives T² and Q.
    notes_ : list of str
        The warnings that `calibrate` gave.
    target_ : str
        The name of what is predicted.
    x_axis_ : array of shape (n_channels,), or None
    x_axis_in_ : array of shape (n_channels,), or None
        What new spectra are checked against: the labels of X, or else `x_axis_`.
    n_features_in_ : int
    channel_names_ : list of str, or None
        The column labels, if X was a DataFrame.
    example_spectra_ : array of shape (at most 12, n_channels)
        Uncorrected spectra from the lowest reference value to the highest, for plots.
    """

    rmsep_: float
    r2_: float
    bias_: float
    rpd_: float
    raw_rmsep_: float

    def predict(self, X: ArrayLike) -> Floats:
        """Return one prediction for each row of `X`; a single spectrum counts as one row.

        A blank spectrum gives NaN, with a warning.
        """
        return self._predict(self._spectra(X))

    def predict_interval(self, X: ArrayLike, coverage: float = 0.9) -> tuple[Floats, Floats]:
        """Conformal prediction interval for the reference value of each spectrum.

        It comes from the outer loop's errors. It is wider where the members disagree, and where
        the spectrum is beyond the limits of `outliers`.

        Parameters
        ----------
        X : spectra, as for `predict`
        coverage : float, default 0.9
            The fraction of new samples like the calibration's whose value the interval holds.

        Returns
        -------
        low, high : ndarrays of shape (n_spectra,)

        References
        ----------
        Lei, G'Sell, Rinaldo, Tibshirani and Wasserman (2018), Distribution-free predictive
        inference for regression, Journal of the American Statistical Association.
        https://doi.org/10.1080/01621459.2017.1307116
        """
        table = self._table(self._spectra(X), coverage)
        return table["low"], table["high"]

    def _predict(self, X: Floats) -> Floats:
        return self._outputs(X)[0][:, 0]

    def _table(self, X: Floats, coverage: float | None = None) -> Table:
        values, spread = self._outputs(X)
        table = {"predicted": values[:, 0], **self._distances(X, np.isnan(values[:, 0]))}
        if coverage is not None:
            half = half_widths(self, {**table, "spread": spread[:, 0]}, coverage)
            table |= {"low": values[:, 0] - half, "high": values[:, 0] + half}
        return table

    def __repr__(self) -> str:
        return (
            f"{self._heading()}\n"
            f"  RMSEP       {self.rmsep_:.4g} (PLS on raw spectra: {self.raw_rmsep_:.4g})\n"
            f"  R2 {self.r2_:.4f}, RPD {self.rpd_:.3g}, bias {self.bias_:.2g}, {self._suspects()}"
        )
