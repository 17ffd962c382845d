"""Partial least squares regression."""

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import (
    ClassNamePrefixFeaturesOutMixin,
    MultiOutputMixin,
    TransformerMixin,
)

from .._base import saved
from .._data import Floats
from .._fitted import FittedLinear
from .._runtime import check_choice, check_int
from .._solvers import fit_components, residuals_and_weights, rounding_level
from .._validation import CV, check_new, training_set, weighted_folds, weighted_rows
from ._regressor import Regressor


class PLS(
    ClassNamePrefixFeaturesOutMixin,
    MultiOutputMixin,
    TransformerMixin,
    FittedLinear,
    Regressor,
):
    """Partial least squares (PLS) regression that chooses its components by cross-validation.

    X and y are centred, not scaled. Several responses share one set of components, so give them
    comparable units.

    Parameters
    ----------
    n_components : int or "cv"
        The number of components, or "cv" for the number with the least RMSECV (with several
        responses, the least mean of squared RMSECV over variance). It is capped at the rank.
    max_components : int
        The most components that cross-validation tries.
    cv : None, int, splitter, fold labels, list of (train, test) or False
        None leaves out one sample, or one group where `fit` gets `groups`; above 200 of them it
        assigns them to ten folds, in a fixed random order. False skips cross-validation, and
        needs a number for `n_components`.

    Attributes
    ----------
    n_components_ : int
    rmsecv_ : array of shape (k,) or (k, n_responses)
        ``rmsecv_[k - 1]`` is the cross-validated error with k components. None if `cv` is False.
    coef_ : array of shape (n_channels,) or (n_responses, n_channels)
    intercept_ : float or array of shape (n_responses,)
        The prediction is ``X @ coef_.T + intercept_``.
    vip_ : array of shape (n_channels,)
        Variable importance in projection. Its mean square is 1.
    x_scores_ : array of shape (n_samples, n_components)
    x_weights_, x_loadings_, x_rotations_ : arrays of shape (n_channels, n_components)
        Scores are ``(X - x_mean_) @ x_rotations_``.
    y_loadings_ : array of shape (n_responses, n_components)
    x_mean_ : array of shape (n_channels,)

    References
    ----------
    Wold, Sjöström and Eriksson (2001), Chemometrics and Intelligent Laboratory Systems 58, 109-130.
    https://doi.org/10.1016/S0169-7439(01)00155-1

    Examples
    --------
    >>> import numpy as np
    >>> from specfloor.regression import PLS
    >>> rng = np.random.default_rng(0)
    >>> concentrations = rng.random((30, 3))
    >>> X = concentrations @ rng.random((3, 200))
    >>> model = PLS().fit(X, concentrations[:, 0])
    >>> model.n_components_
    3
    >>> bool(model.rmsecv_[2] < 1e-10)
    True
    """

    _saved = saved(
        "n_components_",
        "rmsecv_",
        "coef_",
        "intercept_",
        "vip_",
        "x_scores_",
        "x_weights_",
        "x_loadings_",
        "x_rotations_",
        "y_loadings_",
        "x_mean_",
        "_score_sd",
    )

    def __init__(
        self, n_components: int | str = "cv", max_components: int = 15, cv: CV = None
    ) -> None:
        self.n_components = n_components
        self.max_components = max_components
        self.cv = cv

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike | str,
        groups: ArrayLike | str | None = None,
        sample_weight: ArrayLike | str | None = None,
    ) -> "PLS":
        """Fit to spectra `X` and reference values `y`; replicates share a label in `groups`.

        `sample_weight` multiplies each spectrum's squared error, in cross-validation too. A whole
        number equals repeating the row within its group, and 0 leaves it out.
        """
        most = check_int("max_components", self.max_components, 1)
        wanted = self._fixed_components()
        spectra, responses, groups, sample_weight = training_set(
            self, X, y, groups, sample_weight, multi_output=True
        )
        data = weighted_rows(spectra, responses, sample_weight)
        X, y, w = data.X, data.y, data.weights
        Y = y.reshape(len(y), -1)
        x_mean, y_mean = np.average(X, 0, w), np.average(Y, 0, w)

        rmsecv = weights = None
        if self.cv is not False:
            folds = weighted_folds(self.cv, spectra, responses, groups, data)
            residuals, weights = residuals_and_weights(X, y, folds, max(most, wanted), w)
            tested = None if w is None else w[np.concatenate([test for _, test in folds])]
            rmsecv = np.sqrt(np.average(residuals**2, 1, tested))
            relative = rmsecv.reshape(len(rmsecv), -1) ** 2 / np.average((Y - y_mean) ** 2, 0, w)
            wanted = wanted or int(np.argmin(relative.sum(axis=1))) + 1

        centred, targets = X - x_mean, Y - y_mean
        if w is not None:
            roots = np.sqrt(w / w.mean())[:, None]
            centred *= roots
            targets *= roots
        parts = fit_components(centred, targets, wanted, rounding_level(X), weights)
        if not parts.scores.size:
            raise ValueError(
                "PLS found no component: the spectra are all the same, or nothing in them varies "
                "with y. Check that X holds one spectrum in each row."
            )
        self.rmsecv_, self.x_mean_ = rmsecv, x_mean
        self.x_weights_, self.x_rotations_, self.x_scores_, self.x_loadings_, self.y_loadings_ = (
            np.ascontiguousarray(part) for part in parts
        )
        self.n_components_ = self.x_scores_.shape[1]
        coef = self.y_loadings_ @ self.x_rotations_.T
        intercept = y_mean - coef @ x_mean
        self.coef_ = coef if y.ndim == 2 else coef[0]
        self.intercept_ = intercept if y.ndim == 2 else float(intercept[0])
        explained = ((self.y_loadings_ * np.linalg.norm(self.x_scores_, axis=0)) ** 2).sum(axis=0)
        self.vip_ = np.sqrt(X.shape[1] * self.x_weights_**2 @ (explained / explained.sum()))
        # Weights that sum to less than the number of rows count as that many samples.
        count = len(y) if w is None else max(w.sum(), len(y))
        self._score_sd = np.sqrt(np.mean(self.x_scores_**2, axis=0) * count / (count - 1))
        if sample_weight is not None:
            self.x_scores_ = (spectra - x_mean) @ self.x_rotations_
        return self

    def transform(self, X: ArrayLike) -> Floats:
        """Return the scores of spectra `X`."""
        return (check_new(self, X) - self.x_mean_) @ self.x_rotations_

    def hotelling_t2(self, X: ArrayLike) -> Floats:
        """Return Hotelling's T²: each spectrum's squared distance within the model, in SDs."""
        scores = (check_new(self, X) - self.x_mean_) @ self.x_rotations_
        return ((scores / self._score_sd) ** 2).sum(axis=1)

    def q_residuals(self, X: ArrayLike) -> Floats:
        """Return Q: the sum of squares of each spectrum that the components leave unexplained."""
        left = check_new(self, X) - self.x_mean_
        left -= left @ self.x_rotations_ @ self.x_loadings_.T
        return np.einsum("ij,ij->i", left, left)

    @property
    def _n_features_out(self) -> int:
        return self.n_components_

    def _fixed_components(self) -> int:
        """Return the number of components asked for, or 0 if cross-validation is to choose."""
        if not isinstance(self.n_components, str):
            return check_int("n_components", self.n_components, 1)
        check_choice("n_components", self.n_components, ["cv"])
        if self.cv is False:
            raise ValueError("n_components='cv' needs cross-validation: give a number, or cv=None.")
        return 0
