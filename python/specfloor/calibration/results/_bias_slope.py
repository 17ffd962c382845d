"""A regressor whose predictions are corrected for bias and slope."""

from typing import Any

from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin

from ..._base import Described, expected_input
from ..._data import Description, Floats
from ...preprocessing import Recipe
from ...regression import OPLEC


class BiasSlope(RegressorMixin, Described, BaseEstimator):
    """Predicts ``gain * model.predict(X) + offset``: the last step of an adjusted calibration."""

    def __init__(self, model: BaseEstimator, gain: float = 1.0, offset: float = 0.0) -> None:
        self.model = model
        self.gain = gain
        self.offset = offset

    def fit(self, X: ArrayLike, y: ArrayLike, **params: Any) -> "BiasSlope":
        """Refit `model`. The gain and the offset stay."""
        self.model.fit(X, y, **params)
        return self

    def predict(self, X: ArrayLike) -> Floats:
        return self.gain * Recipe([self.model]).predict(X) + self.offset

    @property
    def coef_(self) -> Floats:
        """Those of a model that is linear in the channels, times the gain."""
        if isinstance(self.model, OPLEC):
            raise AttributeError("OPLEC is not linear in the channels.")
        return self.gain * self.model.coef_

    @property
    def importance_(self) -> Floats:
        """That of an ensemble."""
        return self.model.importance_

    def __sklearn_is_fitted__(self) -> bool:
        return Recipe([self.model]).__sklearn_is_fitted__()

    def _expects(self) -> Description | None:
        found = expected_input(self.model)
        return Description() if found is None and self.__sklearn_is_fitted__() else found
