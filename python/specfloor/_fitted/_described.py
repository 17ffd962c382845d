"""What every model of ours declares: the spectra that it takes and gives, and its saved state."""

from collections.abc import Mapping
from typing import Any, ClassVar

from .._data import Axis, Description


def saved(*names: str, **renamed: str) -> dict[str, str]:
    """Declare fitted attributes for model files, as ``{name in the file: attribute}``.

    After renaming the attribute `_old` to `_new`, declare ``_old="_new"``, and no file changes.
    """
    return {**{name: name for name in names}, **renamed}


class Described:
    """An estimator, recipe or calibration that takes any container, and applies the axis rule."""

    _saved: ClassVar[Mapping[str, str]] = {}
    """What `fit` adds. A subclass declares only its own part."""

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        declared = (vars(base).get("_saved", {}) for base in reversed(cls.__mro__))
        cls._saved = {name: attribute for each in declared for name, attribute in each.items()}

    def _expects(self) -> Description | None:
        """Return what new spectra must be like, or None before `fit`."""
        raise NotImplementedError

    def _describe(self, arriving: Description) -> Description | None:
        """Return the description of what `transform` makes of `arriving`, if that is spectra."""
        return None

    def _keep(self, **stated: Any) -> None:
        """Set those attributes that are not None. The others fall back on the class's None."""
        for name, value in stated.items():
            vars(self).pop(name, None)
            if value is not None:
                vars(self)[name] = value


class Fitted(Described):
    """An estimator as `fit` leaves it, which remembers the spectra that it was given."""

    n_features_in_: int
    x_axis_in_: Axis | None
    """The axis that new spectra must be on, from the labels seen in `fit` or from `x_axis`."""
    x_unit_in_: str | None = None
    y_unit_in_: str | None = None

    def _expects(self) -> Description | None:
        state = vars(self)
        if "n_features_in_" not in state:
            return None
        units = self.x_unit_in_, self.y_unit_in_
        axis, names = state.get("x_axis_in_"), state.get("feature_names_in_")
        return Description(self.n_features_in_, axis, *units, labels=names)

    def _restore(self, params: dict[str, Any], state: dict[str, Any]) -> None:
        """Take the parameters and the state that a model file holds for the estimator."""
        vars(self).update(params, **state)
