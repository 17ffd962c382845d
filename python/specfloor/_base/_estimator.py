"""What every estimator shares: any container as input, and the axis rule."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_array, check_is_fitted, validate_data

from .._data import (
    Description,
    Spectra,
    as_axis,
    check_companions,
    check_vector,
    describe,
    plain,
)
from .._fitted import Fitted, saved
from .._runtime import warn
from ._pipeline_shim import upstream

_FLOAT64 = (np.dtype(np.float64),)
EITHER_FLOAT = (*_FLOAT64, np.dtype(np.float32))
_KEEP_THE_AXIS = (
    "Pass x_axis= to this step, or put it first. A FunctionTransformer that keeps the channels "
    "can say so, with feature_names_out='one-to-one'."
)


class SpectraEstimator(Fitted, BaseEstimator):
    """The base of all estimators."""

    _saved = saved(
        "n_features_in_", "feature_names_in_", "x_axis_in_", "x_unit_in_", "y_unit_in_", "_lost_in"
    )

    _lost_in: str | None = None

    def _axis(self, *, required: bool = False) -> Any:
        """Return the axis to compute with: the parameter `x_axis`, else the spectra's, else None.

        Call it during `fit`, and keep what `transform` will need. If an earlier step has lost the
        axis, that is an error where it is `required`, and otherwise a warning.
        """
        given = getattr(self, "x_axis", None)
        if given is not None:
            return given
        if self._lost_in is not None:
            cause = (
                f"{type(self).__name__} uses the axis, which the Pipeline lost in {self._lost_in}"
            )
            if required:
                raise ValueError(f"{cause}. {_KEEP_THE_AXIS}")
            warn(f"{cause}, so the channels count as evenly spaced. {_KEEP_THE_AXIS}")
        return as_axis(self.x_axis_in_)

    def _matrix(
        self, X: Any, *, reset: bool = False, dtypes: tuple[np.dtype[Any], ...] = _FLOAT64
    ) -> NDArray[Any]:
        """Return `X` as a matrix of one of `dtypes`, and remember or check its channels."""
        state = vars(self)
        values = X if type(X) is np.ndarray and X.dtype.isnative else plain(X)
        # scikit-learn's checks take longer than a quick step does, and a plain matrix needs none.
        is_ready = type(values) is np.ndarray and values.ndim == 2 and values.dtype in dtypes
        is_ready = is_ready and values.size > 0 and "feature_names_in_" not in state
        options = {"dtype": list(dtypes), "ensure_all_finite": False}
        if reset:
            values = values if is_ready else validate_data(self, values, **options)
            self._remember(X, values.shape[1])
            return values
        is_ready = is_ready and values.shape[1] == state.get("n_features_in_")
        if is_ready and values is X:
            return values
        expected, found = self._expects(), describe(X)
        if expected is None:
            check_is_fitted(self)
            expected = Description()
        # The number of channels is checked below, once X is known to be a matrix.
        found.check_against(expected.replace(n_channels=None))
        if is_ready:
            return values
        # scikit-learn compares labels as text, which is for those that are no axis.
        if "feature_names_in_" in state:
            by_number = expected.has_axis and found.names is None
        else:
            by_number = expected.has_axis or found.has_axis
        if not by_number:
            return validate_data(self, values, reset=False, **options)
        values = check_array(values, input_name="X", **options)
        Description(values.shape[1]).check_against(expected)
        return values

    def _remember(self, X: Any, n_channels: int) -> None:
        """Record the axis and units of `X`; those of a bare array from a Pipeline or `x_axis`."""
        found = describe(X)
        if found.x_axis is None and not isinstance(X, Spectra):
            handed = upstream(self)
            found = handed if handed and handed.n_channels in (None, n_channels) else found
        axis = found.x_axis
        if axis is None and (given := getattr(self, "x_axis", None)) is not None:
            axis = check_vector("x_axis", given, n_channels)
        self.n_features_in_, self.x_axis_in_ = n_channels, None if axis is None else axis.copy()
        self._keep(x_unit_in_=found.x_unit, y_unit_in_=found.y_unit)
        self._keep(_lost_in=found.lost_in if axis is None else None)
        check_companions(X, self.x_axis_in_, vars(self))
