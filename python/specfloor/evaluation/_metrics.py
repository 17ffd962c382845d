"""Measures of prediction error. Each gives a number, or one for each column of a 2-d `y`."""

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator

from .._runtime import check_bool
from .._validation import CV, Floats, as_responses, check_finite, make_folds, name_rows
from ._fitting import as_rows, fit_clone, take


def rmsep(y: ArrayLike, predicted: ArrayLike) -> float | Floats:
    """Root mean squared error of prediction (RMSEP), in the units of `y`.

    Returns
    -------
    float or ndarray of shape (n_responses,)

    Examples
    --------
    >>> from specfloor.evaluation import rmsep
    >>> rmsep([10, 20, 30, 40], [12, 18, 32, 38])
    2.0
    """
    return _plain(np.sqrt(np.mean(_paired(y, predicted)[1] ** 2, axis=0)))


def bias(y: ArrayLike, predicted: ArrayLike) -> float | Floats:
    """Bias: the mean of `predicted` minus `y`, positive where predictions run high.

    Returns
    -------
    float or ndarray of shape (n_responses,)

    Examples
    --------
    >>> from specfloor.evaluation import bias
    >>> bias([10, 20], [11, 23])
    2.0
    """
    return _plain(_paired(y, predicted)[1].mean(axis=0))


def r2(y: ArrayLike, predicted: ArrayLike, *, correlation: bool = False) -> float | Floats:
    """Coefficient of determination (R²): 1 minus the squared error over the variance of `y`.

    Unlike a squared correlation it counts bias, and is negative for a model worse than the mean.
    With ``correlation=True`` it is the squared correlation, which many papers call R², and 0 for
    constant predictions.

    Returns
    -------
    float or ndarray of shape (n_responses,)

    Examples
    --------
    >>> from specfloor.evaluation import r2
    >>> r2([10, 30], [15, 25])
    0.75
    """
    y, errors = _paired(y, predicted)
    _check_varies(y, "R2")
    if check_bool("correlation", correlation):
        predicted = as_responses(predicted, multi_output=True).reshape(y.shape)
        a, b = y - y.mean(axis=0), predicted - predicted.mean(axis=0)
        scale = np.where(np.ptp(b, axis=0) > 0, np.sum(a**2, axis=0) * np.sum(b**2, axis=0), np.inf)
        return _plain(np.sum(a * b, axis=0) ** 2 / scale)
    return _plain(1 - np.mean(errors**2, axis=0) / y.var(axis=0))


def rpd(y: ArrayLike, predicted: ArrayLike) -> float | Floats:
    """Ratio of performance to deviation (RPD): the standard deviation of `y` over the RMSEP.

    The deviation has n - 1 degrees of freedom. With no error, the ratio is infinite.

    Returns
    -------
    float or ndarray of shape (n_responses,)

    Examples
    --------
    >>> from specfloor.evaluation import rpd
    >>> rpd([10, 20, 30], [12, 18, 32])
    5.0
    """
    y, errors = _paired(y, predicted)
    _check_varies(y, "RPD")
    with np.errstate(divide="ignore"):
        return _plain(y.std(axis=0, ddof=1) / np.sqrt(np.mean(errors**2, axis=0)))


def mard(y: ArrayLike, predicted: ArrayLike) -> float | Floats:
    """Mean absolute relative difference (MARD), in per cent of `y`.

    Returns
    -------
    float or ndarray of shape (n_responses,)

    Examples
    --------
    >>> from specfloor.evaluation import mard
    >>> mard([8, 16], [10, 12])
    25.0
    """
    y, errors = _paired(y, predicted)
    if not y.all():
        zeros = name_rows(np.unique(np.nonzero(y == 0)[0]))
        raise ValueError(f"MARD divides by y, which is 0 in {zeros}. Use rmsep instead.")
    return _plain(100 * np.mean(np.abs(errors / y), axis=0))


def rmsecv(
    estimator: BaseEstimator,
    X: ArrayLike,
    y: ArrayLike,
    groups: ArrayLike | None = None,
    *,
    cv: CV = None,
) -> float | Floats:
    """Root mean squared error of cross-validation (RMSECV), refitting `estimator` in each fold.

    Parameters
    ----------
    estimator : scikit-learn regressor or pipeline
        Any tuning that it does is repeated in each fold. For PLS alone, `PLS.rmsecv_` is faster.
    X : array-like of shape (n_spectra, n_channels)
    y : array-like of shape (n_spectra,) or (n_spectra, n_responses)
    groups : array-like of shape (n_spectra,), optional
        Replicates share a label. It also reaches every step whose `fit` takes `groups`.
    cv : None, int, splitter, fold labels or list of (train, test)
        As for `specfloor.regression.PLS`.

    Returns
    -------
    float or ndarray of shape (n_responses,)

    Examples
    --------
    >>> import specfloor as sf
    >>> data = sf.datasets.make_nir(30)
    >>> error = sf.evaluation.rmsecv(sf.regression.PLS(), data.X, data.y, cv=5)
    >>> bool(error < data.y.std() / 2)
    True
    """
    X, y, labels = as_rows(X, y, {"groups": groups}, multi_output=True)
    folds = make_folds(cv, X, y, labels.get("groups"))
    predicted = [
        np.reshape(fit_clone(estimator, X, y, labels, train).predict(take(X, test)), y[test].shape)
        for train, test in folds
    ]
    return rmsep(y[np.concatenate([test for _, test in folds])], np.concatenate(predicted))


def _paired(y: ArrayLike, predicted: ArrayLike) -> tuple[Floats, Floats]:
    """Return `y` and the errors. A column is paired with a vector, never broadcast against it."""
    y, predicted = (as_responses(values, multi_output=True) for values in (y, predicted))
    if len(y) != len(predicted) or y.size != predicted.size or not y.size:
        raise ValueError(
            f"y has shape {y.shape} and predicted has shape {predicted.shape}: they must be the "
            "same, and not empty."
        )
    check_finite("y", y, "Leave out the samples that have no reference value.")
    check_finite("predicted", predicted, "Leave out the samples that have no prediction.")
    return y, predicted.reshape(y.shape) - y


def _check_varies(y: Floats, metric: str) -> None:
    if (np.ptp(y, axis=0) == 0).any():
        raise ValueError(f"{metric} has no meaning for a constant y. Use rmsep instead.")


def _plain(values: Floats) -> float | Floats:
    return float(values) if np.ndim(values) == 0 else values
