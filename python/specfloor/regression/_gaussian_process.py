"""Gaussian process regression."""

import numpy as np
import scipy.linalg
import scipy.optimize
from numpy.typing import ArrayLike
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel, WhiteKernel

from .._base import saved
from .._data import Floats, Rows
from .._fitted import FittedGaussianProcess
from .._solvers import (
    WIDTH_DECADES,
    check_optional_positive,
    compress,
    kernel_minus_one,
    kernel_rows,
    penalized_cholesky,
    squared_distances,
    tune,
    tuning_rows,
    typical_distance,
)
from .._validation import (
    check_new,
    group_blocks,
    left_out_residuals,
    left_out_variances,
    replicate_codes,
    training_set,
)
from ._regressor import Regressor

# Below this fraction of the kernel's unit diagonal, noise drowns in the factorization's rounding.
_LAM_RANGE = (1e-11, 1e4)


class GaussianProcess(FittedGaussianProcess, Regressor):
    """Gaussian process regression (GPR): nonlinear, with a deviation for each prediction.

    Around the mean of y, two responses have the covariance
    ``amplitude² * (exp(-|x - x'|² / sigma²) + lam * [same spectrum])``. What is not given maximizes
    scikit-learn's marginal likelihood. That would take replicates for independent evidence, so
    where `fit` is given any, `sigma` and `lam` minimize the leave-one-group-out error, as in
    `LSSVM`, and `amplitude` makes the deviations match the left-out errors. Above 1000 spectra the
    search for `sigma` and `lam` uses a subsample of 1000.

    Parameters
    ----------
    sigma : float, optional
        The kernel's width, in the units of X.
    lam : float, optional
        The variance of the noise over that of the signal.
    amplitude : float, optional
        The standard deviation of the signal, in the units of y.

    Attributes
    ----------
    sigma_, lam_, amplitude_ : float
    noise_ : float
        The standard deviation of the noise, and the least that `predict` reports.
    dual_coef_ : ndarray of shape (n_samples,)
    cholesky_ : ndarray of shape (n_samples, n_samples)
        The lower factor of the training covariance, divided by `amplitude_`.
    x_mean_, y_mean_, support_vectors_
        The training means, and the training spectra minus theirs.

    References
    ----------
    Rasmussen and Williams (2006), Gaussian Processes for Machine Learning, MIT Press.

    Examples
    --------
    >>> import specfloor as sf
    >>> train, test = sf.datasets.make_nir(80), sf.datasets.make_nir(20, random_state=1)
    >>> model = sf.regression.GaussianProcess().fit(train.X, train.y)
    >>> predicted, deviation = model.predict(test.X, return_std=True)
    >>> bool((abs(predicted - test.y) < 4 * deviation).all())
    True
    """

    _saved = saved(
        "amplitude_",
        "cholesky_",
        "dual_coef_",
        "lam_",
        "noise_",
        "sigma_",
        "support_vectors_",
        "x_mean_",
        "y_mean_",
    )

    def __init__(
        self,
        *,
        sigma: float | None = None,
        lam: float | None = None,
        amplitude: float | None = None,
    ) -> None:
        self.sigma = sigma
        self.lam = lam
        self.amplitude = amplitude

    def fit(
        self, X: ArrayLike, y: ArrayLike | str, groups: ArrayLike | str | None = None
    ) -> "GaussianProcess":
        """Fit to spectra `X` and one response `y`; `groups` labels the replicates."""
        sigma = check_optional_positive("sigma", self.sigma)
        lam = check_optional_positive("lam", self.lam)
        amplitude = check_optional_positive("amplitude", self.amplitude)
        X, y, groups, _ = training_set(self, X, y, groups)
        codes = replicate_codes(groups, len(y))
        self.x_mean_, self.y_mean_ = X.mean(axis=0), float(y.mean())
        self.support_vectors_ = centred = X - self.x_mean_
        y = y - self.y_mean_
        distances = squared_distances(centred, centred)

        if sigma is None or lam is None:
            if codes is None:
                rows = tuning_rows(len(y), None)
                sigma, lam = _most_likely(centred[rows], y[rows], sigma, lam, amplitude)
            else:
                _, sigma, tuned = tune(distances, y, codes, sigma, lam)
                lam = lam or max(tuned, _LAM_RANGE[0])
        self.sigma_, self.lam_ = sigma, lam
        self.cholesky_ = penalized_cholesky(1 + kernel_minus_one(distances, sigma), lam)
        self.dual_coef_ = scipy.linalg.cho_solve((self.cholesky_, True), y)
        if amplitude is None and codes is not None:
            amplitude = _left_out_amplitude(self.cholesky_, self.dual_coef_, codes)
        self.amplitude_ = amplitude or float(np.sqrt(y @ self.dual_coef_ / len(y)))
        self.noise_ = self.amplitude_ * lam**0.5
        return self

    def predict(self, X: ArrayLike, return_std: bool = False) -> Floats | tuple[Floats, Floats]:  # type: ignore[override]
        """Predict the response and, if asked, the standard deviation of its error (noise too)."""
        spectra = check_new(self, X)
        if not return_std:
            return self._predict(spectra)
        variances = []
        for block in kernel_rows(spectra, self.x_mean_, self.support_vectors_, self.sigma_):
            known = scipy.linalg.solve_triangular(self.cholesky_, 1 + block.T, lower=True)
            variances.append(np.maximum(1 - (known**2).sum(axis=0), 0) + self.lam_)
        return self._predict(spectra), self.amplitude_ * np.sqrt(np.concatenate(variances))


def _most_likely(
    X: Floats, y: Floats, sigma: float | None, lam: float | None, amplitude: float | None
) -> tuple[float, float]:
    """Return the `sigma` and `lam` of the greatest marginal likelihood, keeping what is given."""
    distances = squared_distances(X, X)
    unit = typical_distance(distances)
    widths = unit * 10 ** (np.array(WIDTH_DECADES) / 2) if sigma is None else np.array([sigma])
    lams = np.geomspace(*_LAM_RANGE, 46) if lam is None else np.array([lam])
    _, width, ratio, variance = min(_best_start(distances, y, w, lams, amplitude) for w in widths)

    # The likelihood sees only distances, which this rotation keeps in fewer columns.
    rotated = compress(X.copy()) if X.shape[1] > len(X) else X
    kernel = ConstantKernel(1.0, "fixed" if amplitude else (1e-8, 1e8)) * (
        RBF(1.0, "fixed" if sigma else (widths[0] / width / 3, widths[-1] / width * 3))
        + WhiteKernel(ratio, "fixed" if lam else _LAM_RANGE)
    )
    process = GaussianProcessRegressor(kernel, alpha=0, optimizer=None)
    process.fit(rotated * (2**0.5 / width), y / variance**0.5)

    def loss(theta: Floats) -> tuple[float, Floats]:
        likelihood, gradient = process.log_marginal_likelihood(theta, eval_gradient=True)
        return -likelihood, -gradient

    # scikit-learn's own call would warn at a bound, which is where a linear response belongs.
    options = {"ftol": 1e-6, "maxfun": 40, "maxls": 8}
    found = scipy.optimize.minimize(
        loss, kernel.theta, jac=True, method="L-BFGS-B", bounds=kernel.bounds, options=options
    )
    best = kernel.clone_with_theta(found.x).k2
    return sigma or float(width * best.k1.length_scale), lam or float(best.k2.noise_level)


def _best_start(
    distances: Floats, y: Floats, sigma: float, lams: Floats, amplitude: float | None
) -> tuple[float, float, float, float]:
    """Return the least negative log likelihood over `lams`, with its sigma, lam and amplitude².

    The likelihood has several maxima, and a gradient search finds only the nearest.
    """
    values, vectors = np.linalg.eigh(1 + kernel_minus_one(distances, sigma))
    spread = np.maximum(values, 0) + lams[:, None]
    misfit = ((y @ vectors) ** 2 / spread).mean(axis=1)
    variances = misfit if amplitude is None else np.full(len(lams), amplitude**2)
    losses = misfit / variances + np.log(variances) + np.log(spread).mean(axis=1)
    best = losses.argmin()
    return losses[best], sigma, lams[best], variances[best]


def _left_out_amplitude(cholesky: Floats, dual: Floats, groups: Rows) -> float:
    """Return the amplitude at which left-out errors are one predicted deviation, on average."""
    precision = scipy.linalg.cho_solve((cholesky, True), np.eye(len(dual)))
    blocks = group_blocks(groups)
    squares = left_out_residuals(precision, dual, blocks) ** 2
    return float(np.sqrt(np.mean(squares / left_out_variances(precision, blocks))))
