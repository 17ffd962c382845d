"""What the regressors share."""

from numpy.typing import ArrayLike
from sklearn.base import RegressorMixin

from .._base import SpectraEstimator
from .._data import Floats, meta_column
from .._fitted import FittedModel


class Regressor(RegressorMixin, FittedModel, SpectraEstimator):
    """A subclass gives `fit`, and its class in `_fitted` the operation."""

    def predict(self, X: ArrayLike) -> Floats:
        """Predict the responses of the spectra `X`."""
        return self._predict(self._matrix(X))  # The operation finds missing values as it goes.

    def score(
        self, X: ArrayLike, y: ArrayLike | str, sample_weight: ArrayLike | str | None = None
    ) -> float:
        """Return the R² of the predictions. `y` and the weights may name columns of `meta`."""
        weights = meta_column(X, sample_weight, "sample_weight")
        return super().score(X, meta_column(X, y, "y"), weights)
