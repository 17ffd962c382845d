"""The ensembles, as scikit-learn estimators."""

from dataclasses import replace
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import ClassifierMixin, RegressorMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import column_or_1d

from ..._data import check_axis, meta_column
from ..._runtime import warn
from ..._validation import (
    Floats,
    SpectraEstimator,
    as_spectra,
    check_new,
    check_training,
    group_codes,
    saved,
)
from .._splits import random_generator
from ._blend import Blend, find_blanks, withhold
from ._ensemble import Ensemble, fit_ensembles
from ._probabilities import fit_sharpness, likeliest, probabilities
from ._responses import (
    Response,
    arrange,
    check_learnable,
    check_varied,
    read_response,
    read_weights,
)
from ._training import LEAST_GROUPS, Data, Runner, fold_masks, outer_folds

_Self = TypeVar("_Self", bound="EnsembleBase")

# Kept apart from the estimators, so that pickles and model files stay small.
_READY: "WeakKeyDictionary[EnsembleBase, Blend]" = WeakKeyDictionary()


def seed_from(random_state: Any) -> int:
    return int(random_generator(random_state).integers(2**63))


class EnsembleBase(SpectraEstimator):
    """What the regressor and the classifier share."""

    _saved = saved("members_", "importance_", "_state")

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
        seed, outs = seed_from(self.random_state), []
        if data.has_classes and data.n_groups >= LEAST_GROUPS:
            outs = fold_masks(outer_folds(data, random_generator(self.random_state)))
        (found,) = fit_ensembles([data], [outs], axis, seed, Runner(self.n_jobs))
        return self._adopt(found, data, response)

    def _adopt(self: _Self, found: Ensemble, data: Data, response: Response) -> _Self:
        self.members_, self.importance_, self._state = found.members, found.importance, found.state
        return self

    def _blend(self, X: Floats) -> tuple[Floats, Floats]:
        """Return a row of outputs for each checked spectrum, and the members' deviation."""
        ready = _READY.get(self)
        if ready is None or ready.state is not self._state:
            ready = _READY[self] = Blend(self._state)
        return ready(np.asarray(X, dtype=np.float64))

    @property
    def _leading(self) -> dict[str, Any]:
        """The "words" and "steps" of the correction of the heaviest whole-spectrum member."""
        return self._state["branches"][0]


class EnsembleRegressor(RegressorMixin, EnsembleBase):
    """Weighted ensemble of kernel ridge regressions on differently corrected spectra.

    This is the model that `calibrate` fits, without the outer loop that measures its error. Give it
    uncorrected spectra. Some 370 candidates pair a correction, a region of the spectrum and a
    linear or Matérn kernel; bagged forward selection on leave-group-out errors keeps up to 32.

    Parameters
    ----------
    x_axis : array-like of shape (n_channels,), optional
        The channels' positions, if the spectra carry none.
    random_state : int, NumPy generator or None, default 0
        Draws the bags, and the spectra to screen on if there are more than 400.
    n_jobs : int, optional
        joblib's workers; -1 for all.

    Attributes
    ----------
    members_ : dict of columns
        One row for each member, the heaviest first: its ``correction``, ``kernel``, ``region`` (the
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
        return self._predict(check_new(self, X))

    def _predict(self, X: Floats) -> Floats:
        return withhold(self._blend(X)[0], find_blanks(X))[:, 0]


class EnsembleClassifier(ClassifierMixin, EnsembleBase):
    """Weighted ensemble of kernel discriminant models on differently corrected spectra.

    It is `EnsembleRegressor` on a column of 0 and 1 for each class. A softmax turns the scores into
    probabilities, with its temperature fitted to samples that the selection did not see.

    Parameters
    ----------
    x_axis : array-like of shape (n_channels,), optional
        The channels' positions, if the spectra carry none.
    random_state : int, NumPy generator or None, default 0
        Draws the folds, the bags, and the spectra to screen on if there are more than 400.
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
    >>> model.predict_proba(data.X[:3]).shape
    (3, 2)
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
        return self._predict(check_new(self, X))

    def predict_proba(self, X: ArrayLike) -> Floats:
        """Return a row for each spectrum, with the probability of each of `classes_`."""
        X = check_new(self, X)
        return withhold(self._blend(X)[0], find_blanks(X))

    def _predict(self, X: Floats) -> NDArray[Any]:
        return likeliest(self.classes_, withhold(self._blend(X)[0], find_blanks(X)))

    def _blend(self, X: Floats) -> tuple[Floats, Floats]:
        scores, spread = super()._blend(X)
        return probabilities(scores, self._sharpness), spread

    def _adopt(self, found: Ensemble, data: Data, response: Response) -> "EnsembleClassifier":
        self.classes_: Any = response.classes
        self._sharpness = fit_sharpness(found.unseen, data)
        return super()._adopt(found, data, response)
