"""Tikhonov regression with smoothness penalties and directions that the model must ignore."""

from typing import Any

import numpy as np
import scipy.optimize
from numpy.typing import ArrayLike, NDArray
from sklearn.base import MultiOutputMixin

from .._base import saved
from .._data import Floats, Rows
from .._fitted import FittedLinear
from .._runtime import check_bool, check_choice, check_float, check_int, warn
from .._solvers import RidgePath
from .._validation import training_set, tuning_codes, weighted_rows
from ._nuisance import nuisance_basis
from ._regressor import Regressor
from ._standard_form import StandardForm


class Tikhonov(MultiOutputMixin, FittedLinear, Regressor):
    """Tikhonov (ridge) regression that can ignore baselines and interferents.

    Minimizes ``|y - intercept - X b|² + lam |L b|² + mu |P b|²``, where L takes differences of the
    coefficients and P is an orthonormal basis of the trends and interferents (Skogholt, Liland and
    Indahl, 2017). One SVD gives the model and its cross-validated error for every lam.

    Parameters
    ----------
    diff_order : {0, 1, 2}
        0 is ridge regression. 1 and 2 penalize first and second differences, which makes the
        coefficients smooth; they count channels, and take b as zero past the last one.
    lam : "gcv", "loo" or float
        The penalty, or how to choose it for each response: by generalized cross-validation or by
        leaving out one sample. Where `fit` is given replicates or weights, both leave out one
        group instead.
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
    continuous : bool
        Minimize the error over all values of lam between the best one's neighbours on the path, as
        the paper does, by Brent's method.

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

    References
    ----------
    Skogholt, Liland and Indahl (2017), Baseline and interferent correction by the Tikhonov
    regularization framework for linear least squares modeling.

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
        continuous: bool = False,
    ) -> None:
        self.diff_order = diff_order
        self.lam = lam
        self.trend_degree = trend_degree
        self.interferents = interferents
        self.mu = mu
        self.exclude = exclude
        self.lams = lams
        self.x_axis = x_axis
        self.continuous = continuous

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike | str,
        groups: ArrayLike | str | None = None,
        sample_weight: ArrayLike | str | None = None,
    ) -> "Tikhonov":
        """Fit to spectra `X` and one or several responses `y`; `groups` labels the replicates.

        `sample_weight` multiplies each spectrum's squared error, in cross-validation too. A whole
        number equals repeating the row within its group, and 0 leaves it out.
        """
        order = check_int("diff_order", self.diff_order, 0, 2)
        mu = None if self.mu is None else check_float("mu", self.mu, 0)
        tuned = isinstance(self.lam, str)
        if tuned:
            check_choice("lam", self.lam, ("gcv", "loo"))
        else:
            check_float("lam", self.lam, 0, strict=True)
        X, y, groups, sample_weight = training_set(
            self, X, y, groups, sample_weight, multi_output=True
        )
        data = weighted_rows(X, y, sample_weight)
        codes = tuning_codes(data, groups, len(y))
        X, Y = data.X, data.y.reshape(len(data.y), -1)
        y_mean = np.average(Y, 0, data.weights)
        if data.weights is not None:
            Y = Y * np.sqrt(data.weights)[:, None]
        kept = _kept_channels(self.exclude, X.shape[1])
        axis = None if self.trend_degree is None else self._axis()
        nuisance = nuisance_basis(X.shape[1], self.trend_degree, self.interferents, axis)
        form = StandardForm(X, kept, order, nuisance, mu, data.weights)

        self.lams_ = self._path(form.path)
        gcv, loocv = form.path.errors(Y, self.lams_, codes)
        by_gcv = self.lam == "gcv" and codes is None and data.weights is None
        if tuned:
            best = (gcv if by_gcv else loocv).argmin(axis=0)
            _warn_at_path_ends(self.lams_, best)
            _warn_if_gcv_misleads(loocv, best)
        else:
            best = np.full(Y.shape[1], np.searchsorted(self.lams_, self.lam))
        lams, errors = self.lams_[best], loocv[best, np.arange(len(best))]
        if check_bool("continuous", self.continuous) and tuned and len(self.lams_) > 1:
            for j, at in enumerate(best):
                around = self.lams_[max(at - 1, 0) : at + 2]
                lams[j], errors[j] = _least_between(form.path, Y[:, [j]], around, codes, by_gcv)
        coef = form.coefficients(Y, lams)

        responses: Any = slice(None) if y.ndim == 2 else 0
        self.gcv_, self.loocv_ = gcv[:, responses], loocv[:, responses]
        self.lam_ = lams[responses]
        self.rmsecv_ = errors[responses]
        self.coef_ = coef[responses]
        self.intercept_ = (y_mean - coef @ form.mean)[responses]
        return self

    def _path(self, path: RidgePath) -> Floats:
        fixed = [] if isinstance(self.lam, str) else [float(self.lam)]
        if self.lams is None:
            return np.array(fixed) if fixed else path.spanning_lams(per_decade=10, smallest=1e-22)
        lams = [check_float("lams", lam, 0, strict=True) for lam in np.ravel(self.lams).tolist()]
        if not lams:
            raise ValueError("lams is empty: give at least one penalty, or None for the full path.")
        return np.unique(lams + fixed)


def _least_between(
    path: RidgePath, Y: Floats, lams: Floats, codes: Rows | None, by_gcv: bool
) -> tuple[float, float]:
    """Return the lam of the least error within the span of `lams`, and its left-out error."""

    def error(lam: float, gcv: bool = by_gcv) -> float:
        return float(path.errors(Y, np.array([lam]), codes)[0 if gcv else 1][0, 0])

    found = scipy.optimize.minimize_scalar(
        lambda log: error(np.exp(log)), bounds=np.log(lams[[0, -1]]), method="bounded"
    )
    best = min([float(np.exp(found.x)), *lams], key=error)
    return best, error(best, gcv=False)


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
