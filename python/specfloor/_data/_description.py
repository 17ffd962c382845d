"""What is known of spectra apart from their values."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from .._runtime import warn
from ._axis import RESAMPLE, check_same_axis
from ._labels import only_count
from ._types import Axis
from ._units import same_unit

LOST_IN = "axis lost in"
"""The entry of `info` by which one step of a recipe tells the next of `Description.lost_in`."""

Change = Literal["nothing", "offset", "scale"]
"""What a step does to the level of the values. To change the scale is to change the offset too."""

# The entries of `info` that turn stored numbers into physical ones, as ENVI names them.
_OFFSETS = ("data offset values", "data reflectance offset values")
_GAINS = ("reflectance scale factor", "data gain values", "data reflectance gain values")
_VOID_AFTER: dict[Change, tuple[str, ...]] = {
    "nothing": (),
    "offset": _OFFSETS,
    "scale": _OFFSETS + _GAINS,
}


@dataclass(frozen=True, eq=False)
class Description:
    """The channels, units and map shape of some spectra. None stands for what is not known."""

    n_channels: int | None = None
    x_axis: Axis | None = None
    """The numbers that label the channels, which need not be in order."""
    x_unit: str | None = None
    y_unit: str | None = None
    map_shape: tuple[int, ...] | None = None
    labels: Any = None
    """The columns of a frame, as an array or a pandas Index."""
    lost_in: str | None = None
    """The step that was given an axis, and did not say what became of it."""
    info: Mapping[str, Any] = field(default_factory=dict)

    @property
    def has_axis(self) -> bool:
        """Whether the channels have positions that do more than count."""
        return self.x_axis is not None and not only_count(self.x_axis)

    @property
    def names(self) -> list[str] | None:
        """The labels, if they are text and no axis."""
        if self.labels is None or self.has_axis:
            return None
        return list(self.labels) if all(isinstance(each, str) for each in self.labels) else None

    def replace(self, **changes: Any) -> "Description":
        changed = object.__new__(Description)  # A frozen class's constructor is slow.
        vars(changed).update(vars(self), **changes)
        return changed

    def rescaled(self, change: Change) -> "Description":
        """Return the description without the stored gains and offsets that `change` makes void."""
        void = self.info.keys() & _VOID_AFTER[change]
        if not void:
            return self
        return self.replace(info={key: self.info[key] for key in self.info if key not in void})

    def check_against(
        self,
        expected: "Description",
        subject: str = "X",
        owner: str = "the fitted axis",
        remedy: str = RESAMPLE,
    ) -> None:
        """Apply the axis rule, with its units, to spectra that should be as `expected`."""
        if not same_unit(self.x_unit, expected.x_unit):
            raise ValueError(
                f"The axis of {subject} is in {self.x_unit}, but {owner} is in {expected.x_unit}. "
                f"Convert the spectra with to_unit({expected.x_unit!r}) and Resample; if only the "
                f"label is wrong, mend it with replace(x_unit={expected.x_unit!r})."
            )
        check_same_axis(self.x_axis, expected.x_axis, subject=subject, owner=owner, remedy=remedy)
        if None not in (self.n_channels, expected.n_channels):
            self._check_channels(expected, subject, owner)
        if not same_unit(self.y_unit, expected.y_unit):
            warn(
                f"The values of {subject} are in {self.y_unit}, but {expected.y_unit} is expected. "
                "They are used as they are, so the results may mean nothing: convert them first."
            )

    def _check_channels(self, expected: "Description", subject: str, owner: str) -> None:
        if self.n_channels != expected.n_channels:
            raise ValueError(
                f"{subject} has {self.n_channels} features, but specfloor is expecting "
                f"{expected.n_channels} features as input, one for each channel of {owner}. Give "
                "one spectrum in each row; specfloor.preprocessing.Resample changes its axis."
            )
        names, fitted = self.names, expected.names
        if names is not None and fitted is not None and names != fitted:
            at = int(np.argmax(np.array(names) != np.array(fitted)))
            raise ValueError(
                f"The feature names should match those that were passed during fit, but column "
                f"{at} of {subject} is {names[at]!r} instead of {fitted[at]!r}."
            )
