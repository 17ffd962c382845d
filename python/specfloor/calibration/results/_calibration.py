"""What `calibrate` returns for one response."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.pipeline import Pipeline

from ..._data import Floats
from ..._fitted import FittedCalibration
from ..._monitoring import Intervals
from ...preprocessing import Recipe
from ._base import Model
from ._bias_slope import BiasSlope
from ._parts import Errors


@dataclass(eq=False, repr=False, kw_only=True)
class Calibration(FittedCalibration, Model):
    """A fitted model, with the evidence for how well it predicts. `calibrate` makes it.

    Attributes
    ----------
    pipeline_ : Pipeline
        The model, fitted to all the samples: the steps of `before`, and then an
        `EnsembleRegressor`, or corrections and a regression.
    correction_, regression_ : str
        The same in words, such as "EMSC (degree 2)" and "PLS (6 components)". An ensemble's
        correction is that of the whole-spectrum member with the highest weight.
    rmsep_ : float
        The error to expect for one new spectrum. It comes from nested cross-validation, in
        which the whole choice was repeated without the samples being predicted. After an `update`,
        it is that of the new samples alone.
    r2_, bias_, rpd_ : float
        From the same predictions.
    raw_rmsep_ : float
        The error of cross-validated PLS in the same folds, on spectra that have had no
        correction but those steps of `before` that learn nothing.
    samples_ : dict of columns
        One row for each spectrum that has a reference value:

        - ``row``: its row in the X given, from 0
        - ``label``: its name, as text
        - ``group``: a number that replicates share
        - ``fold``: the fold that left it out
        - ``measured``, ``predicted``, ``raw_predicted``: the reference value, and the
          cross-validated predictions by the chosen models and by plain PLS
        - ``t2``, ``q``, ``leverage``: its distances from a model that did not see it. Of a large
          set, only 400 spectra have a leverage.
        - ``suspect``: why it deserves a look, or ""
        - ``spread``: the standard deviation of the members' predictions
        - ``weight``: its `sample_weight`
        - ``new``: after an `update`, whether it came with that
    alternatives_ : dict of columns
        The models tried on all the samples by rising RMSECV. Of a large set, an ensemble lists
        those that passed its first round, with their errors on a subsample:

        - ``correction``, ``regression``: "none" with "PLS" is plain PLS
        - ``rmsecv``: optimistic, as the least of many is often luck; quote `rmsep_`
        - ``score``: a log likelihood, 0 for the best and NaN for PLS; a single pipeline's is less a
          charge for each step
        - ``chosen``: whether it is in the model
        - ``region``, ``scaling``: for an ensemble, as in `members_`
    fold_choices_ : list of str
        What each fold chose, or its member with the highest weight.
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

    _scores: Errors
    _intervals: Intervals
    # A correction of bias and slope: the prediction is the recipe's times the one, plus the other.
    _gain: float = 1.0
    _offset: float = 0.0

    @property
    def pipeline_(self) -> Pipeline:
        """The model, fitted to all the samples: a `Recipe` if it has steps of your own."""
        if (self._gain, self._offset) == (1, 0):
            return super().pipeline_
        *steps, (name, model) = self._recipe.steps
        return Recipe([*steps, (name, BiasSlope(model, self._gain, self._offset))])

    @property
    def rmsep_(self) -> float:
        """The error to expect for one new spectrum."""
        return self._scores.rmsep

    @property
    def r2_(self) -> float:
        """The fraction of the variance that the cross-validated predictions explain."""
        return self._scores.r2

    @property
    def bias_(self) -> float:
        """The mean of predicted minus measured."""
        return self._scores.bias

    @property
    def rpd_(self) -> float:
        """The standard deviation of the reference values over `rmsep_`."""
        return self._scores.rpd

    @property
    def raw_rmsep_(self) -> float:
        """The error of plain PLS in the same folds."""
        return self._scores.raw_rmsep

    def predict(self, X: ArrayLike) -> Floats:
        """Return one prediction for each row of `X`; a single spectrum counts as one row.

        A blank spectrum gives NaN, with a warning.
        """
        return self._compiled(X).predict(self._channels.open(X))

    def predict_interval(self, X: ArrayLike, coverage: float = 0.9) -> tuple[Floats, Floats]:
        """Conformal prediction interval for the reference value of each spectrum.

        It comes from the cross-validated errors. It is wider where the members disagree, where the
        spectrum is beyond the limits of `outliers`, and at levels where the errors were larger.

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
        return self._interval(X, coverage)

    @property
    def _identity(self) -> list[Any]:
        return [*super()._identity, self._intervals, self._gain, self._offset]

    def __repr__(self) -> str:
        plain = "" if np.isnan(self.raw_rmsep_) else f" (PLS on raw spectra: {self.raw_rmsep_:.4g})"
        return (
            f"{self._heading()}\n"
            f"  RMSEP       {self.rmsep_:.4g} by cross-validation{plain}\n"
            f"  R2 {self.r2_:.4f}, RPD {self.rpd_:.3g}, bias {self.bias_:.2g}, {self._suspects()}"
        )
