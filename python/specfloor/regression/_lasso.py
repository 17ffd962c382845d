"""The LASSO, tuned along its exact path."""

import warnings

import numpy as np
from numpy.typing import ArrayLike
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import lars_path

from .._base import saved
from .._data import Floats
from .._fitted import FittedLinear
from .._runtime import check_float, warn
from .._validation import CV, Folds, few_folds, training_set
from ._regressor import Regressor

# Fractions of the least alpha that gives an empty model. A baseline that dwarfs the peaks puts
# the best alpha far below the thousandth at which scikit-learn's own path ends.
_FRACTIONS = np.geomspace(1, 1e-7, 71)
# The far end of the path costs the most, so it is reached in stages.
_DEPTHS = (41, 56, 71)
# The optimality conditions must hold to this fraction of alpha.
_TOLERANCE = 1e-3


class Lasso(FittedLinear, Regressor):
    """LASSO: linear regression on a few channels, which an L1 penalty picks (Tibshirani, 1996).

    Minimizes ``|y - intercept - X b|² / (2 n) + alpha * sum(|b|)``, as scikit-learn's `Lasso` does,
    by least angle regression: coordinate descent crawls on channels as collinear as a spectrum's.

    Parameters
    ----------
    alpha : float, optional
        The penalty. If None, the one with the least cross-validated error.
    cv : "auto", None, int, splitter or list of (train, test)
        "auto" assigns the samples, or the groups, to ten folds. The others are as in `PLS`.

    Attributes
    ----------
    coef_ : ndarray of shape (n_channels,)
    intercept_, alpha_ : float
    alphas_, rmsecv_ : ndarray of shape (n_alphas,), or None if `alpha` was given
        The penalties tried, descending, and their cross-validated errors.

    References
    ----------
    Tibshirani (1996), Journal of the Royal Statistical Society B 58, 267-288.
    https://doi.org/10.1111/j.2517-6161.1996.tb02080.x

    Examples
    --------
    >>> import specfloor as sf
    >>> train, test = sf.datasets.make_raman(60), sf.datasets.make_raman(20, random_state=1)
    >>> model = sf.regression.Lasso().fit(train.X, train.y)
    >>> model.score(test.X, test.y) > 0.95, int((model.coef_ != 0).sum()) < 60
    (True, True)
    """

    _saved = saved("alpha_", "alphas_", "coef_", "intercept_", "rmsecv_")

    def __init__(self, *, alpha: float | None = None, cv: CV = "auto") -> None:
        self.alpha = alpha
        self.cv = cv

    def fit(
        self, X: ArrayLike, y: ArrayLike | str, groups: ArrayLike | str | None = None
    ) -> "Lasso":
        """Fit to spectra `X` and one response `y`; `groups` labels the replicates."""
        alpha = None if self.alpha is None else check_float("alpha", self.alpha, 0, strict=True)
        X, y, groups, _ = training_set(self, X, y, groups)
        if not np.ptp(X, axis=0).any():
            raise ValueError("The spectra are all the same, so there is nothing to regress on.")
        self.alphas_ = self.rmsecv_ = None
        if alpha is None:
            self.alphas_, self.rmsecv_ = _cross_validate(X, y, few_folds(self.cv, X, y, groups, 10))
            alpha = float(self.alphas_[self.rmsecv_.argmin()])
        coefs, intercepts = _solve(X, y, np.array([alpha]))
        self.alpha_, self.coef_, self.intercept_ = alpha, coefs[:, 0], float(intercepts[0])
        return self


def _cross_validate(X: Floats, y: Floats, folds: Folds) -> tuple[Floats, Floats]:
    """Return the alphas and their errors, going further down the path while that still helps."""
    path = (np.abs((y - y.mean()) @ (X - X.mean(axis=0))).max() / len(y) or 1.0) * _FRACTIONS
    for depth in _DEPTHS:
        residuals = []
        for train, test in folds:
            coefs, intercepts = _solve(X[train], y[train], path[:depth])
            residuals.append(y[test, None] - X[test] @ coefs - intercepts)
        rmsecv = np.sqrt(np.mean(np.vstack(residuals) ** 2, axis=0))
        if rmsecv[-5:].min() > 0.999 * rmsecv[:-5].min():
            break
    return path[:depth], rmsecv


def _solve(X: Floats, y: Floats, alphas: Floats) -> tuple[Floats, Floats]:
    """Return a column of coefficients and an intercept for each of the descending `alphas`."""
    x_mean, y_mean = X.mean(axis=0), y.mean()
    # The solver's tolerances are absolute, so X gets unit size and the last alpha becomes one.
    x_unit = np.abs(X - x_mean).max() or 1.0
    y_unit = alphas[-1] / x_unit
    X, y, scaled = (X - x_mean) / x_unit, (y - y_mean) / y_unit, alphas / alphas[-1]
    # Repeated or interpolated channels tie, which derails the solver. Scaling each channel by
    # slightly more than one breaks the ties, and lowers its penalty by no more than that.
    for nudge in (0, 1e-6, 1e-4):
        scales = 1 + nudge * np.random.RandomState(0).random_sample(X.shape[1])
        coefs = scales[:, None] * _least_angle(X * scales, y, scaled)
        wrong = _violation(X, y, coefs, scaled) > _TOLERANCE
        if not wrong.any():
            break
    else:
        warn(
            f"The LASSO did not reach its optimum at alpha={alphas[wrong][0]:.3g}, because the "
            "channels are too nearly collinear. Use a larger alpha, or fewer channels."
        )
    coefs *= y_unit / x_unit
    return coefs, y_mean - x_mean @ coefs


def _least_angle(X: Floats, y: Floats, alphas: Floats) -> Floats:
    steps = 20 * min(X.shape) + 100
    with warnings.catch_warnings():
        # The caller checks the result itself.
        warnings.simplefilter("ignore", ConvergenceWarning)
        knots, _, path = lars_path(X, y, method="lasso", alpha_min=alphas[-1], max_iter=steps)
    # A channel that leaves the model is left at rounding error, not at zero.
    path[:, 1:][np.abs(path[:, 1:]) < 1e-12 * np.abs(path[:, :-1])] = 0
    position = np.interp(-alphas, -knots, np.arange(len(knots)))
    before = position.astype(int)
    fraction = position - before
    return (
        path[:, before] * (1 - fraction)
        + path[:, np.minimum(before + 1, len(knots) - 1)] * fraction
    )


def _violation(X: Floats, y: Floats, coefs: Floats, alphas: Floats) -> Floats:
    """Return by what fraction of each alpha the conditions for an optimum fail."""
    pull = X.T @ (y[:, None] - X @ coefs) / (len(y) * alphas)
    return np.where(coefs == 0, np.abs(pull) - 1, np.abs(pull - np.sign(coefs))).max(axis=0)
