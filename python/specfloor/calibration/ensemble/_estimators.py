"""The ensembles, as scikit-learn estimators."""

from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import ClassifierMixin, RegressorMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import column_or_1d

from ..._base import SpectraEstimator, saved
from ..._data import Floats, Mask, Table, check_axis, meta_column
from ..._fitted import FittedEnsemble, FittedEnsembleClassifier
from ..._runtime import warn
from ..._validation import (
    as_spectra,
    check_training,
    group_codes,
    random_generator,
)
from ...regression import PLS
from .._folds import LEAST_GROUPS, fold_masks, outer_folds
from .._outcome import Outcome
from .._probabilities import fit_sharpness, probabilities
from .._responses import arrange, check_learnable, check_varied, read_response, read_weights
from .._runner import Runner
from .._samples import Samples
from ..members import Blend
from ._fit import Ensemble, fit_ensembles

_Self = TypeVar("_Self", bound="EnsembleBase")
Classes = NDArray[Any] | None
_EITHER_FLOAT = np.dtype(np.float64), np.dtype(np.float32)


class EnsembleBase(FittedEnsemble, SpectraEstimator):
    """What the regressor and the classifier share."""

    _saved = saved("members_", "importance_", "_blend")
    _blend: Blend

    def __init__(
        self, *, x_axis: ArrayLike | None = None, random_state: Any = 0, n_jobs: int | None = None
    ) -> None:
        self.x_axis = x_axis
        self.random_state = random_state
        self.n_jobs = n_jobs

    def _fit(self: _Self, X: Floats, y: Any, groups: Any, sample_weight: Any) -> _Self:
        weights = read_weights(sample_weight, len(X))
        response = read_response("y", y, isinstance(self, ClassifierMixin), weights)
        codes = None if groups is None else group_codes(groups, len(X))
        data, rows, _ = arrange(X, response, codes, weights, merge=True)
        data = replace(data, X=X[rows])
        check_learnable(response, data, least=2)
        check_varied(data)
        for note in response.notes:
            warn(note)
        axis = self._axis()
        axis = None if axis is None else check_axis(axis, X.shape[1])
        seed, tests = _seed_from(self.random_state), []
        if data.has_classes and data.n_groups >= LEAST_GROUPS:
            tests = fold_masks(outer_folds(data, random_generator(self.random_state)))
        (found,) = fit_ensembles([data], [tests], axis, seed, Runner(self.n_jobs))
        return self._adopt(found, data, response.classes)

    def _adopt(self: _Self, found: Ensemble, data: Samples, classes: Classes) -> _Self:
        self.members_, self.importance_, self._blend = found.members, found.importance, found.blend
        return self


class EnsembleRegressor(RegressorMixin, EnsembleBase):
    """Weighted ensemble of kernel ridge regressions on differently corrected spectra.

    This is the model that `calibrate` fits, without the nested cross-validation that measures its
    error. Give it uncorrected spectra.

    Some 370 candidates pair a correction, a region of the spectrum and a linear or Matérn kernel;
    bagged forward selection on leave-group-out errors keeps up to 32.

    Parameters
    ----------
    x_axis : array-like of shape (n_channels,), optional
        The channels' positions, if the spectra carry none.
    random_state : int, NumPy generator or None, default 0
        Draws the bags, and the spectra to screen on if there are more than 250.
    n_jobs : int, optional
        joblib's workers; -1 for all.

    Attributes
    ----------
    members_ : dict of columns
        One row for each member, by falling weight: its ``correction``, ``kernel``, ``region`` (the
        channels from ``start`` up to ``stop``), ``scaling``, ``weight``, and ``rmsecv`` alone.
    importance_ : ndarray of shape (n_channels,)
        How much each channel's variation moves the prediction. It sums to 1.

    References
    ----------
    Caruana, Niculescu-Mizil, Crew and Ksikes (2004), Ensemble selection from libraries of models,
    International Conference on Machine Learning. https://doi.org/10.1145/1015330.1015432

    Examples
    --------
    >>> import specfloor as sf
    >>> data, new = sf.datasets.make_nir(40, 100), sf.datasets.make_nir(20, 100, random_state=1)
    >>> model = sf.EnsembleRegressor().fit(data.X, data.y)
    >>> model.score(new.X, new.y) > 0.95
    True
    """

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        groups: ArrayLike | None = None,
        sample_weight: ArrayLike | None = None,
    ) -> "EnsembleRegressor":
        """Fit to one response. Replicates share a label in `groups`; a weight counts copies."""
        extras = meta_column(X, groups, "groups"), meta_column(X, sample_weight, "sample_weight")
        return self._fit(*check_training(self, X, y), *extras)

    def predict(self, X: ArrayLike) -> Floats:
        """Return a prediction for each spectrum; NaN, with a warning, for a blank one."""
        return self._predict(self._matrix(X, dtypes=_EITHER_FLOAT))


class EnsembleClassifier(ClassifierMixin, EnsembleBase, FittedEnsembleClassifier):
    """Weighted ensemble of kernel discriminant models on differently corrected spectra.

    It is `EnsembleRegressor` on a column of 0 and 1 for each class. A softmax turns the scores into
    probabilities, with its temperature fitted to samples that the selection did not see.

    Parameters
    ----------
    x_axis : array-like of shape (n_channels,), optional
        The channels' positions, if the spectra carry none.
    random_state : int, NumPy generator or None, default 0
        Draws the folds, the bags, and the spectra to screen on if there are more than 250.
    n_jobs : int, optional
        joblib's workers; -1 for all.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
    members_ : dict of columns
        As in `EnsembleRegressor`.
    importance_ : ndarray of shape (n_channels,)
        How much each channel's variation moves the scores. It sums to 1.

    References
    ----------
    Guo, Pleiss, Sun and Weinberger (2017), On calibration of modern neural networks, International
    Conference on Machine Learning.

    Examples
    --------
    >>> import numpy as np, specfloor as sf
    >>> data = sf.datasets.make_nir(40, 100)
    >>> grade = np.where(data.y > np.median(data.y), "rich", "lean")
    >>> model = sf.EnsembleClassifier().fit(data.X, grade)
    >>> new = sf.datasets.make_nir(20, 100, random_state=1)
    >>> model.predict(new.X[[new.y.argmin(), new.y.argmax()]]).tolist()
    ['lean', 'rich']
    """

    _saved = saved("classes_", "_sharpness")

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        groups: ArrayLike | None = None,
        sample_weight: ArrayLike | None = None,
    ) -> "EnsembleClassifier":
        """Fit to class labels. Replicates share a label in `groups`; a weight counts copies."""
        if y is None:
            raise ValueError("This requires y to be passed, but the target y is None.")
        extras = meta_column(X, groups, "groups"), meta_column(X, sample_weight, "sample_weight")
        labels = column_or_1d(meta_column(X, y, "y"), warn=True)
        spectra = as_spectra(X, self)
        check_classification_targets(labels)
        if len(spectra) == 1:
            raise ValueError("Too few spectra: got 1 sample, but two classes are needed.")
        return self._fit(spectra, labels, *extras)

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        """Return each spectrum's likeliest class; None, with a warning, for a blank one."""
        return self._predict(self._matrix(X, dtypes=_EITHER_FLOAT))

    def predict_proba(self, X: ArrayLike) -> Floats:
        """Return a row for each spectrum, with the probability of each of `classes_`."""
        return self._probabilities(self._outputs(self._matrix(X, dtypes=_EITHER_FLOAT)))

    def _adopt(self, found: Ensemble, data: Samples, classes: Classes) -> "EnsembleClassifier":
        assert classes is not None
        self.classes_ = classes
        self._sharpness = fit_sharpness(found.out_of_fold, data)
        return super()._adopt(found, data, classes)


def ensemble_outcomes(
    responses: list[Samples],
    test_masks: list[list[Mask]],
    classes: Classes,
    x_axis: Floats | None,
    run: Runner,
) -> list[Outcome]:
    """Fit and cross-validate an ensemble for each of `responses`, which share their spectra."""
    outcomes = []
    ensembles = fit_ensembles(responses, test_masks, x_axis, _seed_from(0), run)
    for found, data in zip(ensembles, responses, strict=True):
        model = (EnsembleClassifier if data.has_classes else EnsembleRegressor)(x_axis=x_axis)
        as_spectra(data.X[:1], model)
        model._adopt(found, data, classes)
        out_of_fold, alternatives = found.out_of_fold, found.alternatives
        if isinstance(model, EnsembleClassifier):
            out_of_fold = probabilities(out_of_fold, model._sharpness)
        else:
            alternatives = _with_plain_pls(alternatives, data)
        count = len(found.members["weight"])
        outcomes.append(
            Outcome(
                [("ensemble", model)],
                found.blend.branches[0].label,
                f"ensemble of {count} kernel ridge regression{'s' * (count > 1)}",
                out_of_fold,
                found.spread,
                alternatives,
                found.fold_choices,
            )
        )
    return outcomes


def _with_plain_pls(tried: Table, data: Samples) -> Table:
    """Put plain PLS among an ensemble's candidates, as it is among a single pipeline's."""
    rmsecv = float(np.asarray(PLS().fit(data.X, data.y, **data.options).rmsecv_).min())
    row: dict[str, Any] = {"correction": "none", "regression": "PLS", "rmsecv": rmsecv}
    row |= {"score": np.nan, "chosen": False, "region": "all", "scaling": "none"}
    at = int(np.searchsorted(tried["rmsecv"], rmsecv))
    return {
        name: np.insert(column, at, row[name])
        if isinstance(column, np.ndarray)
        else [*column[:at], row[name], *column[at:]]
        for name, column in tried.items()
    }


def _seed_from(random_state: Any) -> int:
    return int(random_generator(random_state).integers(2**63))
