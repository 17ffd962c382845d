"""The steps that choose channels, join detectors, or make new channels."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._compiled import (
    Affine,
    Operation,
    Trouble,
    chain,
    find_overlaps,
    less_terms,
    prepare,
    resampling,
    select,
)
from .._data import Axis, Description, Floats, Mask, Rows, describe
from ._step import FittedStep


def axis_unit(to: Any) -> str | None:
    """Return the unit of the parameter `to`, if it states one."""
    return describe(to).x_unit if np.ndim(to) > 1 else getattr(to, "attrs", {}).get("units")


class FittedCrop(FittedStep):
    channels_: Rows

    def _kept_channels(self) -> Rows:
        return self.channels_

    def _operation(self) -> Operation:
        return select(self.n_features_in_, self.channels_)


class FittedSelector(FittedStep):
    support_: Mask

    def _kept_channels(self) -> Mask:
        return self.support_

    def _operation(self) -> Operation:
        return select(self.n_features_in_, np.flatnonzero(self.support_))


class FittedSplice(FittedStep):
    method: str
    window: int
    joints_: Rows
    _positions: Axis
    _kept: int
    _channels: Rows | None = None
    """Those that are kept, if detectors overlap."""

    def _kept_channels(self) -> slice | Rows:
        return slice(None) if self._channels is None else self._channels

    def _operation(self) -> Operation:
        axis, is_gain = self._positions, self.method == "gain"
        bounds = [0, *self.joints_.tolist(), len(axis)]
        overlaps = {each.channel: each for each in find_overlaps(axis)}
        at, sides = [], []
        for start, joint, stop in zip(bounds, bounds[1:], bounds[2:], strict=False):
            before = after = self.window
            if (overlap := overlaps.get(joint)) is not None:
                # Both lines span the overlap, so that the spectrum's bend moves them alike.
                is_inside = (axis >= overlap.low) & (axis <= overlap.high)
                before = max(2, is_inside[start:joint].sum())
                after = max(2, is_inside[joint:stop].sum())
            at.append(axis[joint - 1 : joint + 1].mean())
            sides += [max(joint - before, start), joint, joint, min(joint + after, stop)]
        arrays = {"bounds": np.array(bounds), "sides": np.array(sides), "at": np.array(at)}
        operation = prepare(
            "splice", len(axis), x_axis=axis, kept=self._kept, gain=is_gain, **arrays
        )
        if self._channels is not None:
            operation = chain(len(axis), [operation, select(len(axis), self._channels)])
        lacking = "positive values" if is_gain else "values"
        trouble = f"Splice found no {lacking} beside a joint in {{}}, and gave NaN beyond it."
        return operation.warning({Trouble.TOO_FEW_CHANNELS: trouble})


class FittedResample(FittedStep):
    to: Any
    method: str
    antialias: bool
    x_axis_: Axis
    _source: Axis
    _widths: Floats | None = None

    def _labels_after(self, labels: Any) -> Any:
        return self.x_axis_.copy()

    def _describe(self, arriving: Description) -> Description:
        leaving = super()._describe(arriving)
        if self.to is None and self.x_axis_in_ is None:
            return leaving
        return leaving.replace(x_axis=self.x_axis_, x_unit=leaving.x_unit or axis_unit(self.to))

    def _operation(self) -> Operation:
        return resampling(
            self._source, self.x_axis_, self.method, bool(self.antialias), self._widths
        )


class FittedTransfer(FittedStep):
    """Gives ``band(aligned x) + (x @ directions.T) @ loadings + offset``."""

    _changes = "scale"
    x_axis_: Axis | None
    x_unit_: str | None = None
    y_unit_: str | None = None
    _source: Axis | None
    _nearest: NDArray[Any] | None
    _offset: Floats
    _diagonals: Floats
    _directions: Floats | None
    _loadings: Floats | None

    def _labels_after(self, labels: Any) -> Any:
        if self.x_axis_ is not None:
            return self.x_axis_.copy()
        return labels if len(labels) == len(self._offset) else np.arange(len(self._offset))

    def _y_unit_after(self, y_unit: str | None) -> str | None:
        return self.y_unit_

    def _describe(self, arriving: Description) -> Description:
        leaving = super()._describe(arriving)
        if self.x_axis_ is not None:
            return leaving.replace(x_axis=self.x_axis_, x_unit=self.x_unit_, lost_in=None)
        is_same = len(self._offset) == self.n_features_in_
        return leaving if is_same else leaving.replace(x_axis=None, x_unit=None)

    def _alignment(self, n_primary: int) -> Operation:
        """Put spectra on the primary's channels; those unmeasured repeat the nearest."""
        channels = self.n_features_in_
        if self._nearest is not None:
            assert self._source is not None
            assert self.x_axis_ is not None
            moved = resampling(self._source, self.x_axis_)
            return chain(channels, [moved, select(n_primary, self._nearest)])
        if self._source is None and channels == n_primary:
            return chain(channels, [])
        # No channels can be paired, so the band starts from zeros.
        zeros = prepare("banded", n_primary, diagonals=np.zeros(n_primary))
        return chain(channels, [select(channels, np.zeros(n_primary)), zeros])

    def _operation(self) -> Operation:
        channels, n_primary = self.n_features_in_, len(self._offset)
        banded = prepare("banded", n_primary, diagonals=self._diagonals)
        # The offset is the loading of one more score, which is 1.
        directions, loadings = np.zeros((1, channels)), self._offset[None]
        if self._directions is not None and self._loadings is not None:
            directions = np.vstack([self._directions, directions])
            loadings = np.vstack([self._loadings, loadings])
        scores = Affine(directions, np.r_[np.zeros(len(directions) - 1), 1])
        base = chain(channels, [self._alignment(n_primary), banded])
        return self._on_whole_spectra(less_terms(scores, -loadings, base))
