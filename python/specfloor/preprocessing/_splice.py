"""Steps where the ranges of two detectors meet."""

from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base import saved
from .._data import Axis, as_floats, describe_axis
from .._runtime import check_choice, check_int, warn, warn_about
from ._kernels import PassesGaps
from ._spacing import required_axis


class Splice(PassesGaps):
    """Splice correction: remove the steps where one detector's range meets the next.

    At each joint, a straight line is fitted to a few channels on either side. One segment stays as
    it is, and the others are moved until the lines meet, halfway between the joint's two channels.

    Parameters
    ----------
    at : float or array-like
        The joints, in units of the axis, such as ``[1000, 1830]``. A channel exactly at a joint
        ends the segment of lower positions, unless the spectra in `fit` clearly have their step on
        its other side.
    x_axis : array-like of shape (n_channels,), optional
        By default the axis of the spectra.
    method : {"offset", "gain"}, default "offset"
        Whether a segment is shifted, which suits absorbance, or scaled, which suits reflectance
        and radiance. A gain needs positive values at the joint.
    window : int, default 10
        The channels in each line. Use fewer on a coarse axis, where the spectrum bends.
    reference : int, optional
        The segment that stays, counted from 0 at the lowest positions. By default the middle one,
        or the first of two.

    Attributes
    ----------
    joints_ : ndarray of int
        The number of the first channel after each joint.

    Examples
    --------
    >>> from specfloor.preprocessing import Splice
    >>> Splice(1000, x_axis=[998, 999, 1000, 1001, 1002, 1003]).fit_transform([[1, 2, 3, 7, 8, 9]])
    array([[1., 2., 3., 4., 5., 6.]])
    """

    # The spectra only settle on which side of a joint one channel lies, and any block shows that.
    _learns = False
    _saved = saved("joints_", "_positions", "_kept")

    def __init__(
        self,
        at: ArrayLike = (),
        x_axis: ArrayLike | None = None,
        *,
        method: str = "offset",
        window: int = 10,
        reference: int | None = None,
    ) -> None:
        self.at = at
        self.x_axis = x_axis
        self.method = method
        self.window = window
        self.reference = reference

    def _learn(self, X: NDArray) -> None:
        check_choice("method", self.method, ("offset", "gain"))
        check_int("window", self.window, 1)
        at = np.sort(as_floats(np.ravel(self.at), "at"))
        if at.size:
            axis = required_axis(self, X.shape[1], "at")
        else:
            warn("Splice has no joints, so nothing changes. Give them as at=[1000, 1830].")
            axis = np.arange(X.shape[1], dtype=np.float64)
        kept = len(at) // 2
        if self.reference is not None:
            kept = check_int("reference", self.reference, 0, len(at))
        falls = axis[0] > axis[-1]
        rising, values = (axis[::-1], X[:, ::-1]) if falls else (axis, X)
        joints = np.array([_joint(rising, values, each) for each in at], np.intp)
        if (np.diff(joints) < 1).any():
            raise ValueError(f"at={at.tolist()} names one joint twice: no channel lies between.")
        self.joints_ = len(axis) - joints[::-1] if falls else joints
        self._positions, self._kept = axis, len(at) - kept if falls else kept

    def _apply(self, X: NDArray) -> NDArray:
        bounds = [0, *self.joints_.tolist(), X.shape[1]]
        is_gain = self.method == "gain"
        # Each segment's level over the first one's; for a gain, the logarithm.
        steps = np.zeros((len(X), len(bounds) - 1))
        for k, joint in enumerate(bounds[1:-1], 1):
            before = slice(max(joint - self.window, bounds[k - 1]), joint)
            after = slice(joint, min(joint + self.window, bounds[k + 1]))
            distances = self._positions - self._positions[joint - 1 : joint + 1].mean()
            ends = np.array([_intercepts(distances[side], X[:, side]) for side in (before, after)])
            if is_gain:
                ends = np.log(np.where(ends > 0, ends, np.nan))
            steps[:, k] = ends[1] - ends[0]
        lacking = "positive values" if is_gain else "values"
        trouble = f"Splice found no {lacking} beside a joint in {{}}, and gave NaN beyond it."
        warn_about({trouble: np.asarray(np.isnan(steps).any(axis=1))})
        out = np.empty(X.shape, X.dtype)
        for k, ends_of_segment in enumerate(pairwise(bounds)):
            channels, kept = slice(*ends_of_segment), self._kept
            change = steps[:, k + 1 : kept + 1].sum(axis=1) - steps[:, kept + 1 : k + 1].sum(axis=1)
            if k == kept:
                out[:, channels] = X[:, channels]
            elif is_gain:
                np.multiply(X[:, channels], np.exp(change)[:, None], out=out[:, channels])
            else:
                np.add(X[:, channels], change[:, None], out=out[:, channels])
        return out


def _joint(axis: Axis, X: NDArray, at: float) -> int:
    """Return the first channel above the joint `at` of a rising axis."""
    if not axis[0] <= at < axis[-1]:
        raise ValueError(f"at={at:g} is not between two of the {describe_axis(axis)}.")
    joint = int(np.searchsorted(axis, at, side="right"))
    if axis[joint - 1] != at or not 3 <= joint <= len(axis) - 2:
        return joint
    # Makers name a joint by its last channel (ASD's 1000 nm) or by the next (FOSS's 1100 nm).
    slopes = np.diff(X[:, joint - 3 : joint + 2].astype(np.float64), axis=1)
    slopes = slopes[np.isfinite(slopes).all(axis=1)]
    below, above = np.abs(slopes[:, 1:3] - slopes[:, [0, 3]].mean(axis=1, keepdims=True)).sum(
        axis=0
    )
    return joint - 1 if below > 2 * above else joint


def _intercepts(x: Axis, Y: NDArray) -> NDArray:
    """Return the value at 0 of the line through the values that each row of `Y` has."""
    present = np.isfinite(Y)
    Y = np.where(present, Y, 0).astype(np.float64, copy=False)
    with np.errstate(invalid="ignore"):
        count = present.sum(axis=1)
        x_mean, y_mean = (present * x).sum(axis=1) / count, Y.sum(axis=1) / count
        centred = present * (x - x_mean[:, None])
        spread = (centred**2).sum(axis=1)
        slope = (centred * (Y - y_mean[:, None])).sum(axis=1) / np.where(spread > 0, spread, 1)
    return y_mean - slope * x_mean
