"""The least-squares support vector machine."""

import numpy as np
from numpy.typing import ArrayLike

from .._base import saved
from .._fitted import FittedLSSVM
from .._solvers import check_optional_positive, solve_dual, squared_distances, tune
from .._validation import merge_repeats, training_set, tuning_codes, weighted_rows
from ._regressor import Regressor


class LSSVM(FittedLSSVM, Regressor):
    """Least-squares support vector machine (LS-SVM) regression with a radial basis kernel.

    Predicts ``sum(a[i] * exp(-|x - X[i]|² / sigma²)) + b``. One eigendecomposition for each width
    gives the exact leave-one-out, or leave-one-group-out, error of every penalty. Above 1000
    spectra the tuning uses a subsample of 1000; the model is always fitted to all of them.

    Parameters
    ----------
    sigma : float, optional
        The kernel's width, in the units of X. Tuned if None.
    lam : float, optional
        The penalty added to the kernel matrix's diagonal, often written 1/γ. Tuned if None.

    Attributes
    ----------
    sigma_, lam_ : float
    rmsecv_ : float
        The cross-validated error at `sigma_` and `lam_`.
    dual_coef_ : ndarray of shape (n_samples,)
        The weights a, which sum to zero.
    intercept_ : float
    x_mean_, support_vectors_ : ndarray
        The mean training spectrum, and the training spectra minus it.

    References
    ----------
    Suykens, Van Gestel, De Brabanter, De Moor and Vandewalle (2002), Least Squares Support Vector
    Machines, World Scientific.

    Examples
    --------
    >>> import specfloor as sf
    >>> train, test = sf.datasets.make_nir(80), sf.datasets.make_nir(20, random_state=1)
    >>> model = sf.regression.LSSVM().fit(train.X, train.y)
    >>> model.score(test.X, test.y) > 0.99
    True
    """

    _saved = saved(
        "dual_coef_", "intercept_", "lam_", "rmsecv_", "sigma_", "support_vectors_", "x_mean_"
    )

    def __init__(self, *, sigma: float | None = None, lam: float | None = None) -> None:
        self.sigma = sigma
        self.lam = lam

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike | str,
        groups: ArrayLike | str | None = None,
        sample_weight: ArrayLike | str | None = None,
    ) -> "LSSVM":
        """Fit to spectra `X` and one response `y`; `groups` labels the replicates.

        `sample_weight` multiplies each spectrum's squared error, in cross-validation too. A whole
        number equals repeating the row within its group, and 0 leaves it out.
        """
        sigma = check_optional_positive("sigma", self.sigma)
        lam = check_optional_positive("lam", self.lam)
        X, y, groups, sample_weight = training_set(self, X, y, groups, sample_weight)
        data = weighted_rows(X, y, sample_weight)
        codes = tuning_codes(data, groups, len(y))
        X, y = data.X, data.y
        self.x_mean_ = X.mean(axis=0)
        self.support_vectors_ = X - self.x_mean_
        distances = squared_distances(self.support_vectors_, self.support_vectors_)
        # Equal rows would add eigenvalues of mere rounding, and so move the grid of penalties.
        rows, weights = merge_repeats(data, codes)
        if codes is not None and len(rows) < len(y):
            best = tune(distances[np.ix_(rows, rows)], y[rows], codes[rows], sigma, lam, weights)
        else:
            best = tune(distances, y, codes, sigma, lam, weights)
        self.rmsecv_, self.sigma_, self.lam_ = best
        self.dual_coef_, self.intercept_ = solve_dual(
            distances, y, self.sigma_, self.lam_, data.weights
        )
        return self
