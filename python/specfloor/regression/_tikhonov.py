"""Tikhonov regression with smoothness penalties and directions that the model must ignore."""

from typing import Any

import numpy as np
import scipy.linalg
from numpy.typing import ArrayLike, NDArray
from sklearn.base import MultiOutputMixin, RegressorMixin

from .._runtime import check_choice, check_float, check_int, warn
from .._solvers import RidgePath
from .._validation import (
    Floats,
    SpectraEstimator,
    check_new,
    check_training,
    replicate_codes,
    saved,
)
from ._nuisance import nuisance_basis
from ._roughness import Roughness


class Tikhonov(MultiOutputMixin, RegressorMixin, SpectraEstimator):
    """Penalized least squares that can ignore baselines and interferents.

    Minimizes ``|y - intercept - X b|² + lam |L b|² + mu |P b|²``, where L takes differences of the
    coefficients and P is an orthonormal basis of the trends and interferents (Skogholt, Liland and
    Indahl, 2018). One SVD gives the model and its cross-validated error for every lam.

    Parameters
    ----------
    diff_order : {0, 1, 2}
        0 is ridge regression. 1 and 2 penalize first and second differences, which makes the
        coefficients smooth; they count channels, and take b as zero past the last one.
    lam : "gcv", "loo" or float
        The penalty, or how to choose it for each response: by generalized cross-validation or by
        leaving out one sample. Where `fit` is given replicates, both leave out one group instead.
    trend_degree : int, optional
        Make the model blind to polynomial baselines up to this degree.
    interferents : array of shape (n_interferents, n_channels) or (n_channels,), optional
        Spectra to make the model blind to.
    mu : float, optional
        A finite penalty on trends and interferents. None demands ``P b = 0`` exactly.
    exclude : boolean array of shape (n_channels,), optional
        Channels whose coefficients are held at zero. Smooth coefficients fall to zero beside them.
    lams : array, optional
        The penalties to try. By default, ten a decade over the whole range where lam matters.
    x_axis : array of shape (n_channels,), optional
        The variable of the polynomial trends. By default the axis of the spectra; without
        one, the channels count as evenly spaced.

    Attributes
    ----------
    coef_ : ndarray of shape (n_channels,) or (n_responses, n_channels)
    intercept_, lam_, rmsecv_ : float or ndarray of shape (n_responses,)
        `rmsecv_` is the leave-one-out, or leave-one-group-out, error at `lam_`.
    lams_ : ndarray of shape (n_lams,)
        The path. With a number for `lam` and no `lams`, it holds that number alone.
    gcv_, loocv_ : ndarray of shape (n_lams,) or (n_lams, n_responses)
        The errors along the path, as root mean squares in the units of y. `loocv_` leaves out
        groups where there are any; `gcv_` knows nothing of them.

    Examples
    --------
    >>> import numpy as np
    >>> import specfloor as sf
    >>> data = sf.datasets.make_nir(60)
    >>> model = sf.regression.Tikhonov(diff_order=1, trend_degree=2).fit(data.X, data.y)
    >>> tilted = data.X + np.linspace(0, 5, 700)
    >>> np.allclose(model.predict(tilted), model.predict(data.X))
    True
    """

    _saved = saved("coef_", "gcv_", "intercept_", "lam_", "lams_", "loocv_", "rmsecv_")

    def __init__(
        self,
        diff_order: int = 0,
        lam: str | float = "gcv",
        trend_degree: int | None = None,
        interferents: ArrayLike | None = None,
        mu: float | None = None,
        exclude: ArrayLike | None = None,
        *,
        lams: ArrayLike | None = None,
        x_axis: ArrayLike | None = None,
    ) -> None:
        self.diff_order = diff_order
        self.lam = lam
        self.trend_degree = trend_degree
        self.interferents = interferents
        self.mu = mu
        self.exclude = exclude
        self.lams = lams
        self.x_axis = x_axis

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> "Tikhonov":
        """Fit to spectra `X` and one or several responses `y`; `groups` labels the replicates."""
        order = check_int("diff_order", self.diff_order, 0, 2)
        mu = None if self.mu is None else check_float("mu", self.mu, 0)
        tuned = isinstance(self.lam, str)
        if tuned:
            check_choice("lam", self.lam, ("gcv", "loo"))
        else:
            check_float("lam", self.lam, 0, strict=True)
        X, y = check_training(self, X, y, multi_output=True)
        codes = replicate_codes(groups, len(y))
        Y = y.reshape(len(y), -1)
        kept = _kept_channels(self.exclude, X.shape[1])
        axis = None if self.trend_degree is None else self._axis()
        nuisance = nuisance_basis(X.shape[1], self.trend_degree, self.interferents, axis)
        form = _StandardForm(X, kept, order, nuisance, mu)

        self.lams_ = self._path(form.path)
        gcv, loocv = form.path.errors(Y, self.lams_, codes)
        if tuned:
            best = (gcv if self.lam == "gcv" and codes is None else loocv).argmin(axis=0)
            _warn_at_path_ends(self.lams_, best)
            _warn_if_gcv_misleads(loocv, best)
        else:
            best = np.full(Y.shape[1], np.searchsorted(self.lams_, self.lam))
        coef = form.coefficients(Y, self.lams_[best])

        responses: Any = slice(None) if y.ndim == 2 else 0
        self.gcv_, self.loocv_ = gcv[:, responses], loocv[:, responses]
        self.lam_ = self.lams_[best][responses]
        self.rmsecv_ = loocv[best, np.arange(len(best))][responses]
        self.coef_ = coef[responses]
        self.intercept_ = (Y.mean(axis=0) - coef @ form.mean)[responses]
        return self

    def predict(self, X: ArrayLike) -> Floats:
        """Predict the responses of the spectra `X`."""
        return self._predict(check_new(self, X))

    def _predict(self, X: Floats) -> Floats:
        return X @ self.coef_.T + self.intercept_

    def _path(self, path: RidgePath) -> Floats:
        fixed = [] if isinstance(self.lam, str) else [float(self.lam)]
        if self.lams is None:
            return np.array(fixed) if fixed else path.spanning_lams(per_decade=10, smallest=1e-22)
        lams = [check_float("lams", lam, 0, strict=True) for lam in np.ravel(self.lams).tolist()]
        if not lams:
            raise ValueError("lams is empty: give at least one penalty, or None for the full path.")
        return np.unique(lams + fixed)


class _StandardForm:
    """The problem as plain ridge regression, in variables w = R b that are free of constraints."""

    def __init__(
        self, X: Floats, kept: NDArray[np.bool_], order: int, nuisance: Floats, mu: float | None
    ) -> None:
        self.mean = X.mean(axis=0)
        self._kept = kept
        self._roughness = Roughness(order, kept)
        design = X - self.mean if kept.all() else X[:, kept] - self.mean[kept]
        nuisance = nuisance[:, kept]
        _check_spectra_vary(design, self.mean[kept], 0)
        if not nuisance.any():
            self._directions = nuisance[:0]
            self.path, self._to_channels = RidgePath.from_design(
                self._roughness.to_standard(design)
            )
            return

        # The nuisance is taken out before the running sums, in which it would swamp the rest.
        basis = scipy.linalg.orth(nuisance.T).T
        amounts = design @ basis.T
        design -= amounts @ basis
        _check_spectra_vary(design, self.mean[kept], len(basis))
        design = self._roughness.to_standard(design)
        transformed = self._roughness.to_standard(basis.copy())
        penalized = transformed if mu is None else (nuisance @ basis.T) @ transformed
        _, strengths, directions = np.linalg.svd(penalized, full_matrices=False)
        self._directions = directions = directions[: len(basis)]
        along = design @ directions.T
        design -= along @ directions
        self.path, self._to_channels = RidgePath.from_design(design)
        if mu is not None:
            along += amounts @ (transformed @ directions.T)
            self.path = self.path.with_damped(along, mu * strengths[: len(basis)] ** 2)

    def coefficients(self, Y: Floats, lams: Floats) -> Floats:
        """Return a row of coefficients for each column of `Y`, each with its own lam."""
        each = [self.path.weights(Y[:, [j]], lams[[j]]) for j in range(len(lams))]
        on_scores, on_damped = (np.hstack([pair[part][0] for pair in each]) for part in (0, 1))
        weights = self._to_channels(on_scores)
        # Rounding leaves a trace along the nuisance, which the running sums would magnify.
        weights -= self._directions.T @ (self._directions @ weights)
        if len(on_damped):
            weights += self._directions.T @ on_damped
        coef = np.zeros((len(lams), len(self._kept)))
        coef[:, self._kept] = self._roughness.from_standard(weights).T
        return coef


def _kept_channels(exclude: ArrayLike | None, n_channels: int) -> NDArray[np.bool_]:
    if exclude is None:
        return np.ones(n_channels, dtype=bool)
    mask = np.asarray(exclude)
    if mask.dtype != bool or mask.shape != (n_channels,):
        raise ValueError(
            f"exclude must be a boolean mask of shape ({n_channels},), but it has type "
            f"{mask.dtype} and shape {mask.shape}. For a range, pass (x > low) & (x < high)."
        )
    if mask.all():
        raise ValueError("exclude is True for every channel; it marks the channels to leave out.")
    return ~mask


def _check_spectra_vary(centred: Floats, mean: Floats, n_removed: int) -> None:
    rounding = 1e-13 * np.abs(mean).max() * np.sqrt(centred.size)
    if n_removed < centred.shape[1] and np.linalg.norm(centred) > rounding:
        return
    apart = f", apart from the {n_removed} trends and interferents" if n_removed else ""
    raise ValueError(
        f"The spectra do not differ in the {centred.shape[1]} channels used{apart}, so there is "
        "nothing to regress on. Check X, and what exclude, trend_degree and interferents remove."
    )


def _warn_at_path_ends(lams: Floats, best: NDArray[np.intp]) -> None:
    ends = (
        (0, "lower", "the model is all but unpenalized, and may fit noise"),
        (len(lams) - 1, "upper", "the model may predict little more than the mean of y"),
    )
    for end, side, meaning in ends if len(lams) > 1 else ():
        at_end = np.flatnonzero(best == end).tolist()
        if at_end:
            which = f" for responses {at_end}" if len(best) > 1 else ""
            warn(
                f"The best lam{which}, {lams[end]:.3g}, is at the {side} end of the path: {meaning}"
                ". Look at loocv_ over lams_, and pass groups to fit if there are replicates."
            )


def _warn_if_gcv_misleads(loocv: Floats, best: NDArray[np.intp]) -> None:
    # GCV gives every sample the mean leverage, and can pick far too small a lam where they differ.
    chosen, least = loocv[best, np.arange(len(best))], loocv.min(axis=0)
    misled = np.flatnonzero(chosen > 1.25 * least)
    if misled.size:
        which = f" for response {misled[0]}" if len(best) > 1 else ""
        warn(
            f"GCV chose a lam{which} whose leave-one-out error is {chosen[misled[0]]:.3g}, where "
            f'another has {least[misled[0]]:.3g}. Use lam="loo" for these spectra.'
        )
