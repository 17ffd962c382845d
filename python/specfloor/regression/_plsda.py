"""Partial least squares discriminant analysis."""

from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import ClassifierMixin

from .._base import SpectraEstimator, saved
from .._data import Floats, Rows, is_frame, meta_column, unwrap
from .._fitted import FittedPLSDA
from .._runtime import check_choice, check_int, warn
from .._solvers import pls_residuals
from .._validation import (
    CV,
    MOST_LEFT_OUT_SINGLY,
    Folds,
    check_new,
    check_not_a_channel,
    class_codes,
    class_folds,
    fit_sharpness,
    folds_from_labels,
    keeping_classes,
    training_set,
    tuning_codes,
    weighted_folds,
    weighted_rows,
)
from ._pls import PLS

# Cross-validation holds about this many fitted indicators at a time.
_BATCH_NUMBERS = 2**24
# Added to the scatter within classes, as a fraction of the total, since a perfect fit has none.
_LEAST_SCATTER = 1e-6


class PLSDA(ClassifierMixin, FittedPLSDA, SpectraEstimator):
    """Partial least squares discriminant analysis (PLS-DA), with calibrated probabilities.

    One PLS model predicts an indicator for each class, and linear discriminant analysis (LDA) of
    its scores assigns the class. The probabilities are a softmax of the discriminants, scaled to
    fit their cross-validated values.

    Parameters
    ----------
    n_components : int or "cv"
        The number of components, or "cv" for the number with the fewest cross-validated errors;
        among equals, that with the least RMSECV of the indicators.
    max_components : int
        The most components that cross-validation tries.
    cv : None, int, splitter, fold labels or list of (train, test)
        As in `PLS`, but a number of folds is stratified, and every fold trains on every class.
    rule : {"lda", "indicator"}
        "indicator" takes the class with the largest indicator instead. That rule misses a class
        that lies between two others, and rare classes. Files of format 2 were fitted with it.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
    n_components_ : int
    cv_errors_ : ndarray of shape (k,)
        ``cv_errors_[k - 1]`` is the cross-validated error rate with k components.
    coef_, intercept_ : ndarray of shape (n_classes, n_channels) and (n_classes,)
        The indicators are ``X @ coef_.T + intercept_``.
    vip_ : ndarray of shape (n_channels,)
        Variable importance in projection.
    pls_ : PLS
        The model of the indicators, with its scores, loadings, T² and Q.

    References
    ----------
    Barker and Rayens (2003), Journal of Chemometrics 17, 166-173. https://doi.org/10.1002/cem.785

    Examples
    --------
    >>> import numpy as np, specfloor as sf
    >>> data = sf.datasets.make_nir(40)
    >>> grade = np.where(data.y > np.median(data.y), "high", "low")
    >>> model = sf.regression.PLSDA().fit(data.X, grade)
    >>> model.predict_proba(data.X[:3]).shape, model.score(data.X, grade) > 0.9
    ((3, 2), True)
    """

    _saved = saved(
        "classes_",
        "n_components_",
        "cv_errors_",
        "coef_",
        "intercept_",
        "vip_",
        "pls_",
        "_sharpness",
        "_mixing",
        "_offsets",
    )

    def __init__(
        self,
        n_components: int | str = "cv",
        max_components: int = 15,
        cv: CV = None,
        rule: str = "lda",
    ) -> None:
        self.n_components = n_components
        self.max_components = max_components
        self.cv = cv
        self.rule = rule

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike | str,
        groups: ArrayLike | str | None = None,
        sample_weight: ArrayLike | str | None = None,
    ) -> "PLSDA":
        """Fit to spectra `X` and class labels `y`; `groups` and `sample_weight` are as in `PLS`."""
        if isinstance(self.n_components, str):
            check_choice("n_components", self.n_components, ["cv"])
            most = check_int("max_components", self.max_components, 1)
        else:
            most = check_int("n_components", self.n_components, 1)
        check_choice("rule", self.rule, ["lda", "indicator"])
        y = meta_column(X, y, "y")
        check_not_a_channel(X, y, unwrap(X).rows() if is_frame(X) else None)
        classes, codes = class_codes(y)
        X, _, groups, sample_weight = training_set(self, X, codes, groups, sample_weight)
        data = weighted_rows(X, codes.astype(np.float64), sample_weight)
        samples = tuning_codes(data, groups, len(X))
        samples = np.arange(len(data.y)) if samples is None else samples
        labels = codes
        present, codes = np.unique(codes[data.rows], return_inverse=True)
        given = None if self.cv is None or isinstance(self.cv, Integral) else self.cv
        folds = None if given is None else weighted_folds(given, X, labels, groups, data)
        X, Y, classes = data.X, np.eye(len(present))[codes], classes[present]
        folds = self._keeping_classes(folds, codes, samples)
        tested = np.concatenate([test for _, test in folds])
        if untested := classes[np.setdiff1d(codes, codes[tested])].tolist():
            warn(
                f"The classes {untested} have too few samples to be left out, so cv_errors_ and "
                "the probabilities say nothing of them. Each class needs at least 2."
            )

        indicators, scores = self._cross_validate(X, Y, folds, most, data.weights)
        residuals = Y[tested] - indicators
        weights = np.ones(len(tested)) if data.weights is None else data.weights[tested]
        errors = (scores.argmax(axis=2) != codes[tested]) @ weights / weights.sum()
        best = len(errors) - 1
        if isinstance(self.n_components, str):
            best = int(np.lexsort(((residuals**2).sum(axis=2) @ weights, errors.round(12)))[0])
        self.pls_ = PLS(best + 1, cv=False).fit(X, Y, sample_weight=data.weights)
        self.classes_, self.cv_errors_ = classes, errors
        self.n_components_, self.vip_ = self.pls_.n_components_, self.pls_.vip_
        self.coef_, self.intercept_ = self.pls_.coef_, self.pls_.intercept_
        self._mixing, self._offsets = np.eye(len(classes)), np.zeros(len(classes))
        if self.rule == "lda":
            self._mixing, self._offsets = _discriminants(self.pls_._predict(X), Y, data.weights)
        # Discriminants grow without bound as classes separate, and the search's range is bounded.
        unit = float(np.sqrt(weights @ scores[best].var(axis=1) / weights.sum())) or 1.0
        n_samples = len(set(samples[tested]))
        sharpness = fit_sharpness(scores[best] / unit, codes[tested], n_samples, weights)
        self._sharpness = sharpness / unit
        return self

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        """Return the class of each spectrum."""
        return self._predict(check_new(self, X))

    def predict_proba(self, X: ArrayLike) -> Floats:
        """Return each spectrum's probability of each class, in the order of `classes_`."""
        return self._probabilities(self._outputs(check_new(self, X)))

    def score(
        self, X: ArrayLike, y: ArrayLike | str, sample_weight: ArrayLike | str | None = None
    ) -> float:
        """Return the accuracy. `y` and the weights may name columns of `meta`."""
        weights = meta_column(X, sample_weight, "sample_weight")
        return super().score(X, meta_column(X, y, "y"), weights)

    def _cross_validate(
        self, X: Floats, Y: Floats, folds: Folds, most: int, weights: Floats | None
    ) -> tuple[Floats, Floats]:
        """Return the test rows' indicators and class scores, as (components, rows, classes)."""
        if self.rule == "indicator":
            tested = np.concatenate([test for _, test in folds])
            indicators = Y[tested] - pls_residuals(X, Y, folds, most, weights)
            return indicators, indicators
        found = []
        step = max(1, _BATCH_NUMBERS // (most * Y.size))
        for batch in (folds[start : start + step] for start in range(0, len(folds), step)):
            # A fold's LDA is learned from its own fit to its training rows, so ask for all rows.
            whole = [(train, np.arange(len(Y))) for train, _ in batch]
            residuals = pls_residuals(X, Y, whole, most, weights)
            for (train, test), own in zip(batch, np.split(residuals, len(batch), 1), strict=True):
                fitted = Y - own
                mixing, offsets = _discriminants(
                    fitted[:, train], Y[train], None if weights is None else weights[train]
                )
                found.append((fitted[:, test], fitted[:, test] @ mixing + offsets[:, None]))
        # A fold that runs out of components keeps its last model.
        counts = np.arange(max(len(each) for each, _ in found))
        indicators, scores = (
            np.concatenate([each.take(counts, axis=0, mode="clip") for each in part], axis=1)
            for part in zip(*found, strict=True)
        )
        return indicators, scores

    def _keeping_classes(self, folds: Folds | None, codes: Rows, samples: Rows) -> Folds:
        n_samples = int(samples.max()) + 1
        if folds is None and self.cv is None and n_samples <= MOST_LEFT_OUT_SINGLY:
            folds = folds_from_labels(samples)
        elif folds is None:
            n_folds = 10 if self.cv is None else check_int("cv", self.cv, 2, n_samples)
            folds = class_folds(codes, samples, n_folds)
        folds = keeping_classes(folds, codes, samples)
        if not folds:
            raise ValueError(
                f"Each of the {codes.max() + 1} classes has one sample only, so none can be left "
                "out. groups should label the samples, not the classes."
            )
        return folds


def _discriminants(fitted: Floats, Y: Floats, weights: Floats | None) -> tuple[Floats, Floats]:
    """Return A and b such that ``indicators @ A + b`` are the discriminants of LDA on the scores.

    `fitted` holds the indicators fitted to `Y`, or a stack of them. For scores t of unit covariance
    with class means M and priors p, the indicators are p + p u with u = M t, and the covariance
    within classes is W = I - Mᵀ diag(p) M. So the discriminants' M inv(W) t is inv(I - G diag(p)) u
    with G = M Mᵀ, whose rows are the class means of u. The scores themselves are never needed.
    """
    weighted = Y if weights is None else Y * weights[:, None]
    totals = weighted.sum(axis=0)
    priors = totals / totals.sum()
    G = (weighted / totals).T @ fitted / priors - 1
    inverse = np.linalg.inv((1 + _LEAST_SCATTER) * np.eye(len(priors)) - G * priors)
    offsets = np.log(priors) - np.einsum("...cd,...dc->...c", inverse, G) / 2 - inverse.sum(axis=-1)
    return inverse.swapaxes(-1, -2) / priors[:, None], offsets
