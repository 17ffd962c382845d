"""What the selectors share."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.feature_selection import SelectorMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._base import Step, saved
from .._data import Mask
from .._fitted import FittedSelector
from .._validation import check_finite

_ANY_NUMBER = tuple(map(np.dtype, "dfebhilqBHILQ?"))


class Selector(SelectorMixin, FittedSelector, Step):
    """A supervised choice of channels, which `fit` leaves in `support_`."""

    _saved = saved("support_")

    def transform(self, X: ArrayLike) -> Any:
        """Return the chosen channels of the spectra `X`."""
        values = self._matrix(X, dtypes=_ANY_NUMBER)
        return self._transform_block(values)

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> NDArray[Any]:
        """Return the labels of the chosen channels, as strings."""
        return Step.get_feature_names_out(self, input_features)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags

    def _check_values(self, X: NDArray[Any]) -> None:
        check_finite("X", X, "Leave out those spectra, or fill the gaps.")

    def _apply(self, X: NDArray[Any]) -> NDArray[Any]:
        return X[:, self.support_]

    def _get_support_mask(self) -> Mask:
        check_is_fitted(self)
        return self.support_
