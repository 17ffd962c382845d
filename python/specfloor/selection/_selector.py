"""What the selectors share."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.feature_selection import SelectorMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._validation import ChannelMap, check_finite, saved

Mask = NDArray[np.bool_]
_ANY_NUMBER = tuple(map(np.dtype, "dfebhilqBHILQ?"))


class Selector(SelectorMixin, ChannelMap):
    """A supervised choice of channels, which `fit` leaves in `support_`."""

    _saved = saved("support_")
    support_: Mask

    def transform(self, X: ArrayLike) -> Any:
        """Return the chosen channels of the spectra `X`."""
        values = self._matrix(X, dtypes=_ANY_NUMBER)
        check_finite("X", values, "Leave out those spectra, or fill the gaps.")
        return self._apply(values)

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> NDArray[Any]:
        """Return the labels of the chosen channels, as strings."""
        return ChannelMap.get_feature_names_out(self, input_features)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags

    def _apply(self, X: NDArray[Any]) -> NDArray[Any]:
        return X[:, self.support_]

    def _kept_channels(self) -> Mask:
        return self.support_

    def _get_support_mask(self) -> Mask:
        check_is_fitted(self)
        return self.support_
