"""Optical path-length estimation and correction."""

import numpy as np
from numpy.typing import ArrayLike

from .._base import saved
from .._data import Floats
from .._fitted import SHORTEST_PATH, FittedOPLECRegression
from .._runtime import check_int, warn
from .._solvers import compress, fit_components, rounding_level
from .._validation import CV, Folds, check_new, few_folds, training_set
from ._nuisance import nuisance_basis
from ._path_lengths import estimate_path_lengths
from ._regressor import Regressor


class OPLEC(FittedOPLECRegression, Regressor):
    """Optical path-length estimation and correction (OPLEC; Chen, Morris and Martin, 2006).

    A calibration for mixtures whose path length varies.
    After a polynomial baseline is projected out, the path lengths p of the training spectra are
    those for which both p and ``p * y`` are linear in the spectra. One PLS model is fitted to each,
    and the prediction is their ratio. This needs concentrations that sum to a constant, or some
    component whose concentration does not vary.

    Parameters
    ----------
    rank : int, optional
        The number of singular vectors in which p is sought: at least the number of chemical
        components. 0 makes every path 1. If None, it is chosen by cross-validation.
    trend_degree : int or None
        The degree of the baseline to project out; None for none.
    max_rank : int
        The highest rank to try.
    max_components : int
        The most components to try in each PLS model.
    cv : "auto", None, int, splitter or list of (train, test)
        "auto" assigns the samples, or the groups, to five folds. The others are as in `PLS`. Each
        fold estimates its own path lengths.
    x_axis : array of shape (n_channels,), optional
        The variable of the polynomial. By default the axis of the spectra; without
        one, the channels count as evenly spaced.

    Attributes
    ----------
    path_lengths_ : ndarray of shape (n_samples,)
        Of the training spectra, relative to the shortest.
    rank_ : int
    ranks_, misfits_, rmsecv_ : ndarray of shape (n_ranks,)
        The ranks tried; how far p and ``p * y`` are from linear at each, which stops falling at the
        number of chemical components; and the least cross-validated error at each.
    n_components_ : tuple of two ints
    coef_, intercept_ : ndarray of shape (2, n_channels) and (2,)
        The PLS models of p and of ``p * y``.

    References
    ----------
    Chen, Morris and Martin (2006), Analytical Chemistry 78, 7674-7681.

    Examples
    --------
    >>> import specfloor as sf
    >>> train, test = sf.datasets.make_nir(60), sf.datasets.make_nir(20, random_state=1)
    >>> model = sf.regression.OPLEC().fit(train.X, train.y)
    >>> model.score(test.X, test.y) > 0.999
    True
    """

    _saved = saved(
        "coef_",
        "intercept_",
        "misfits_",
        "n_components_",
        "path_lengths_",
        "rank_",
        "ranks_",
        "rmsecv_",
    )

    def __init__(
        self,
        *,
        rank: int | None = None,
        trend_degree: int | None = 2,
        max_rank: int = 10,
        max_components: int = 15,
        cv: CV = "auto",
        x_axis: ArrayLike | None = None,
    ) -> None:
        self.rank = rank
        self.trend_degree = trend_degree
        self.max_rank = max_rank
        self.max_components = max_components
        self.cv = cv
        self.x_axis = x_axis

    def fit(
        self, X: ArrayLike, y: ArrayLike | str, groups: ArrayLike | str | None = None
    ) -> "OPLEC":
        """Fit to spectra `X` and one concentration `y`; `groups` labels the replicates."""
        self._fit(X, y, groups)
        return self

    def _fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None) -> Floats:
        """Fit, and return the polynomials that were projected out."""
        limit = check_int("max_components", self.max_components, 1)
        X, y, groups, _ = training_set(self, X, y, groups)
        folds = few_folds(self.cv, X, y, groups, 5)
        noise = rounding_level(X)
        trends = self._trends(X.shape[1])
        X = X - (X @ trends.T) @ trends
        if np.linalg.norm(X - X.mean(axis=0)) <= noise:
            raise ValueError(
                "The spectra are all the same apart from their polynomial baselines, so there is "
                "nothing to regress on."
            )
        compact = compress(X.copy()) if X.shape[1] > len(X) else X
        vectors, values, _ = np.linalg.svd(compact, full_matrices=False)
        self.ranks_ = self._ranks(int((values > noise).sum()), folds)

        errors = _cross_validate(compact, y, folds, self.ranks_, limit, noise)
        best, *counts = map(int, np.unravel_index(errors.argmin(), errors.shape))
        estimates = [estimate_path_lengths(vectors[:, :rank], y) for rank in self.ranks_]
        self.rank_, self.rmsecv_ = int(self.ranks_[best]), errors.min(axis=(1, 2))
        self.path_lengths_ = paths = estimates[best][0]
        self.misfits_ = np.array([misfit for _, misfit in estimates])
        self.n_components_ = (counts[0], counts[1])
        targets = np.array([paths, paths * y])
        self.coef_ = np.array(
            [_pls_path(X, t, k, noise)[:, k] for t, k in zip(targets, counts, strict=True)]
        )
        self.intercept_ = targets.mean(axis=1) - self.coef_ @ X.mean(axis=0)
        return trends

    def predict(self, X: ArrayLike) -> Floats:
        """Predict the concentration; NaN, with a warning, where a spectrum has almost no path."""
        return self._predict(check_new(self, X))

    def predict_path_lengths(self, X: ArrayLike) -> Floats:
        """Predict the path length of each spectrum, on the scale of `path_lengths_`."""
        return check_new(self, X) @ self.coef_[0] + self.intercept_[0]

    def _trends(self, n_channels: int) -> Floats:
        degree = self.trend_degree
        if degree is not None and check_int("trend_degree", degree) > n_channels - 2:
            degree = n_channels - 2 if n_channels > 1 else None
            warn(
                f"trend_degree={self.trend_degree} would leave nothing of {n_channels} channels, "
                f"so it was lowered to {degree}."
            )
        return nuisance_basis(n_channels, degree, x_axis=None if degree is None else self._axis())

    def _ranks(self, spectra_rank: int, folds: Folds) -> np.ndarray:
        # Above half the samples, some p makes both p and p * y linear whatever y is.
        highest = min(len(train) for train, _ in folds) // 2
        if self.rank is None:
            return np.arange(min(check_int("max_rank", self.max_rank), highest, spectra_rank) + 1)
        if check_int("rank", self.rank) > highest:
            raise ValueError(
                f"rank={self.rank} needs at least {2 * self.rank} training spectra in every fold, "
                f"but these allow a rank of {highest} at most. Lower it, or leave it at None."
            )
        return np.array([min(self.rank, spectra_rank)])


def _pls_path(X: Floats, y: Floats, limit: int, noise: float) -> Floats:
    """Return PLS's coefficients with 0 to `limit` components; past the rank they stay the same."""
    parts = fit_components(X - X.mean(axis=0), (y - y.mean())[:, None], limit, noise)
    steps = np.zeros((X.shape[1], limit + 1))
    steps[:, 1 : 1 + parts.rotations.shape[1]] = parts.rotations * parts.y_loadings
    return steps.cumsum(axis=1)


def _cross_validate(
    X: Floats, y: Floats, folds: Folds, ranks: np.ndarray, limit: int, noise: float
) -> Floats:
    """Return RMSECV by rank, components for p, and components for p y."""
    squares = np.zeros((len(ranks), limit + 1, limit + 1))
    for train, test in folds:
        fitted, centred = X[train], X[test] - X[train].mean(axis=0)
        vectors = np.linalg.svd(fitted, full_matrices=False)[0]
        for total, rank in zip(squares, ranks, strict=True):
            known = estimate_path_lengths(vectors[:, :rank], y[train])[0]
            paths, products = (
                centred @ _pls_path(fitted, target, limit, noise) + target.mean()
                for target in (known, known * y[train])
            )
            ratios = products[:, None, :] / np.maximum(paths, SHORTEST_PATH)[:, :, None]
            total += ((ratios - y[test, None, None]) ** 2).sum(axis=0)
    return np.sqrt(squares / sum(len(test) for _, test in folds))
