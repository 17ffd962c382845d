"""What a fitted step says of itself: the spectra that it gives, and its operation."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._compiled import Operation, Trouble, run_alone
from .._data import Change, Description, only_count
from ._described import Fitted


class FittedStep(Fitted):
    """Turns spectra into spectra: by default with the channels of its input, in its units.

    A step gives its `_operation`, or else applies itself to a block in `_apply`. One that keeps
    only some channels gives `_kept_channels`; one that makes new ones gives `_labels_after`, and
    extends `_describe`.
    """

    _needs_neighbours: bool = False
    """Whether a spectrum's result depends on other rows, so that no block can be done alone."""
    _changes: Change = "nothing"
    """What becomes of the level of the values."""

    def _kept_channels(self) -> slice | NDArray[Any]:
        return slice(None)

    def _labels_after(self, labels: Any) -> Any:
        """Return the output's labels, given the input's as an array or a pandas Index."""
        return labels[self._kept_channels()]

    def _y_unit_after(self, y_unit: str | None) -> str | None:
        return y_unit

    def _describe(self, arriving: Description) -> Description:
        axis, labels = arriving.x_axis, arriving.labels
        if axis is None and self.x_axis_in_ is not None and not only_count(self.x_axis_in_):
            axis = self.x_axis_in_
            labels = axis if labels is not None and only_count(np.asarray(labels)) else labels
        return arriving.rescaled(self._changes).replace(
            n_channels=len(self._labels_after(np.arange(self.n_features_in_))),
            x_axis=None if axis is None else self._labels_after(axis),
            labels=None if labels is None else self._labels_after(labels),
            x_unit=arriving.x_unit or self.x_unit_in_,
            y_unit=self._y_unit_after(arriving.y_unit or self.y_unit_in_),
            lost_in=arriving.lost_in if axis is None else None,
        )

    def _operation(self) -> Operation | None:
        """Return what the step does to each spectrum, from its present state; None for Python."""
        return None

    def _apply(self, X: NDArray[Any]) -> NDArray[Any]:
        """Return a new matrix for the float matrix `X`, as the step does outside a Recipe."""
        operation = self._operation()
        if operation is None:
            raise NotImplementedError(f"{type(self).__name__} has no _operation and no _apply.")
        out, notes = run_alone(operation, X, X.dtype.char)
        if notes is not None:
            notes.warn(strict=True)
        return out

    def _transform_block(self, X: NDArray[Any]) -> NDArray[Any]:
        """Transform a float matrix that is known to have the fitted channels."""
        self._check_values(X)
        return self._apply(X)

    def _check_values(self, X: NDArray[Any]) -> None:
        """Refuse values that `_apply` cannot take."""

    @property
    def _name(self) -> str:
        return type(self).__name__.removeprefix("Fitted")

    def _around_gaps(self, operation: Operation) -> Operation:
        """Return `operation`, which works around missing values, as this step's."""
        return operation.refusing(Trouble.GAPS, self._name)

    def _on_whole_spectra(self, operation: Operation) -> Operation:
        """Return `operation`, which has no result if a value is missing, as this step's."""
        warning = f"{self._name} needs a value in every channel, and gave NaN for {{}}."
        operation.warning({Trouble.INCOMPLETE: warning})
        return operation.refusing(Trouble.INCOMPLETE, self._name)
