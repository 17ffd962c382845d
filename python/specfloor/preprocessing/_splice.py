"""Steps where the ranges of two detectors meet."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base import saved
from .._compiled import find_overlaps, joined_channels
from .._data import Axis, as_floats, describe_axis
from .._fitted import FittedSplice
from .._runtime import check_choice, check_int, warn
from ._axes import own_axis, required_axis
from ._base import PassesGaps


class Splice(FittedSplice, PassesGaps):
    """Splice correction: remove the steps where one detector's range meets the next.

    At each joint, a straight line is fitted to a few channels on either side. One segment stays as
    it is, and the others are moved until the lines meet, halfway between the joint's two channels.

    Where the axis turns back because two detectors overlap, there is a joint whether or not `at`
    names it. Its lines span the overlap. Each detector then keeps its channels up to the middle of
    the overlap, or up to a value of `at` within it, so that the result's axis runs one way.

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
    _saved = saved("joints_", "_positions", "_kept", "_channels")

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
        n_channels = X.shape[1]
        if at.size:
            axis = required_axis(self, n_channels, "at")
        elif (found := own_axis(self, n_channels, overlaps=True)) is not None and find_overlaps(
            found
        ):
            axis = found
        else:
            warn("Splice has no joints, so nothing changes. Give them as at=[1000, 1830].")
            axis = np.arange(n_channels, dtype=np.float64)
        overlaps, others = [], at
        for overlap in find_overlaps(axis):
            within = np.flatnonzero((others >= overlap.low) & (others <= overlap.high))
            if len(within) > 1:
                raise ValueError(
                    f"at={at.tolist()} names one joint twice: two detectors overlap from "
                    f"{overlap.low:g} to {overlap.high:g}."
                )
            overlaps.append(overlap._replace(cut=others[within[0]]) if within.size else overlap)
            others = np.delete(others, within)
        channels = joined_channels(axis, overlaps) if overlaps else np.arange(n_channels)
        falls = axis[0] > axis[-1]
        rising = channels[::-1] if falls else channels
        # On a falling axis, the first channel after a joint is the last one below it.
        joints = [rising[_joint(axis[rising], X, rising, each) - int(falls)] for each in others]
        self.joints_ = np.sort(np.array([*joints, *(each.channel for each in overlaps)], np.intp))
        if (np.diff(self.joints_) < 1).any():
            raise ValueError(f"at={at.tolist()} names one joint twice: no channel lies between.")
        kept = (count := len(self.joints_)) // 2
        if self.reference is not None:
            kept = check_int("reference", self.reference, 0, count)
        self._positions, self._kept = axis, count - kept if falls else kept
        self._keep(_channels=channels if overlaps else None)


def _joint(axis: Axis, X: NDArray, channels: NDArray, at: float) -> int:
    """Return the first place above the joint `at` of a rising axis, that of these `channels`."""
    if not axis[0] <= at < axis[-1]:
        raise ValueError(f"at={at:g} is not between two of the {describe_axis(axis)}.")
    joint = int(np.searchsorted(axis, at, side="right"))
    if axis[joint - 1] != at or not 3 <= joint <= len(axis) - 2:
        return joint
    # Makers name a joint by its last channel (ASD's 1000 nm) or by the next (FOSS's 1100 nm).
    slopes = np.diff(X[:, channels[joint - 3 : joint + 2]].astype(np.float64), axis=1)
    slopes = slopes[np.isfinite(slopes).all(axis=1)]
    below, above = np.abs(slopes[:, 1:3] - slopes[:, [0, 3]].mean(axis=1, keepdims=True)).sum(
        axis=0
    )
    return joint - 1 if below > 2 * above else joint
