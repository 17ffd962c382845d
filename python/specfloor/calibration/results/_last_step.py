"""What scikit-learn asks of the last step of a `Pipeline`, so that a calibration can be one."""

from typing import TYPE_CHECKING, TypeVar

from numpy.typing import ArrayLike

from ..._runtime import warn

if TYPE_CHECKING:
    from sklearn.utils import Tags

_Self = TypeVar("_Self", bound="LastStep")


class LastStep:
    """A model that is fitted for good, like a `FrozenEstimator`."""

    def fit(self: _Self, X: ArrayLike, y: ArrayLike | None = None) -> _Self:
        """Do nothing, so that the steps before it in a `Pipeline` can be fitted. See `update`."""
        if y is not None:
            warn("A calibration is not refitted by fit, so y is ignored. Use its method update.")
        return self

    def __sklearn_is_fitted__(self) -> bool:
        return True

    def __sklearn_tags__(self) -> "Tags":
        from sklearn.utils import Tags, TargetTags

        kind = "classifier" if hasattr(self, "classes_") else "regressor"
        return Tags(kind, TargetTags(required=False))
