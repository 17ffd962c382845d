"""Makes a baseline stiffer in some regions, by fitting it to their means."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._data import Axis, Floats
from ..._runtime import check_int
from .._driver import BlockFit, Detail, Setup, SetupForAxis, SpectraBlock
from .._parameters import DiffOrder, NonNegative, PeakDirection
from ._inner import Keywords, falls, family, inner_details, needing


def _check_regions(name: str, value: Any, n_channels: int) -> list[tuple[int, int]]:
    pairs = np.atleast_2d(np.array(value, dtype=object))
    if pairs.ndim != 2 or pairs.shape[1] != 2:
        raise ValueError(f"{name}={value!r} is not allowed: give pairs of channels, (start, stop).")
    regions, end = [], 0
    for start, stop in pairs:
        first = 0 if start is None else check_int(name, start, 0, n_channels)
        last = n_channels if stop is None else check_int(name, stop, 0, n_channels)
        if not end <= first < last:
            raise ValueError(
                f"{name}={value!r} is not allowed: the regions must be in order, must not overlap, "
                f"and must each hold some of the {n_channels} channels."
            )
        regions.append((first, last))
        end = last
    return regions


def _check_sampling(name: str, value: Any, n_channels: int) -> list[int]:
    return [check_int(name, each, 1) for each in (value if np.ndim(value) else [value])]


@family.method(
    lambda n: {"sampling": [each for each in (1, 2, 4, 8) if each == 1 or 8 * each <= n]},
    axis="both",
)
def custom_bc(
    X: ArrayLike,
    method: Annotated[str, needing()] = "asls",
    regions: Annotated[Sequence[tuple[int | None, int | None]], _check_regions] = ((None, None),),
    sampling: Annotated[int | Sequence[int], _check_sampling] = 1,
    lam: NonNegative | None = None,
    diff_order: DiffOrder = 2,
    method_kwargs: Keywords | None = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: PeakDirection = "up",
    details: bool = False,
) -> SetupForAxis:
    """Customized baseline correction: a stiffness that differs from region to region.

    Within each region, runs of channels are replaced by their means. The method is fitted to what
    is left, so it bends less there, and its baseline is interpolated back.

    Parameters
    ----------
    method : str
        Any method but an optimizer.
    regions : sequence of (start, stop)
        Channels, counted from the low end of the axis, as in a slice.
    sampling : int or sequence of int
        The channels in each mean: one number, or one for each region.
    lam : float, optional
        The stiffness of a last smoothing, as in `eilers`, which rounds the corners between
        regions. By default there is none.
    diff_order : int
        The order of the differences that `lam` penalizes.
    method_kwargs : dict, optional
        Further parameters of the method.
    details : bool
        Whether to return the shortened spectra along a rising axis (``"x_fit"``, ``"y_fit"`` and
        ``"baseline_fit"``), and the method's details there, with ``method_`` before their names.

    References
    ----------
    Liland, Rukke, Olsen and Isaksson (2011), Chemometrics and Intelligent Laboratory Systems 109,
    51-56. https://doi.org/10.1016/j.chemolab.2011.07.005

    Examples
    --------
    >>> y = [2, 2, 2, 2, 9, 2, 2, 2, 2]
    >>> fit = custom_bc(y, regions=[(0, 4)], sampling=2, details=True)
    >>> fit.details["x_fit"]
    array([0. , 0.5, 2.5, 4. , 5. , 6. , 7. , 8. ])
    >>> fit.baseline.round()
    array([2., 2., 2., 2., 2., 2., 2., 2., 2.])
    """
    parameters = dict(method_kwargs or {})

    def for_axis(axis: Axis) -> Setup:
        rising = axis[::-1] if falls(axis) else axis
        runs = _runs(regions, sampling, len(axis))
        x = rising if runs is None else _means(rising[None], runs)[0]
        made = {"x_fit": Detail(len(x))}
        made["y_fit"] = made["baseline_fit"] = Detail(len(x), signed=True)
        for key, each in inner_details(method, parameters, x).items():
            made[key] = replace(each, size=each.tail(len(x)))
        return Setup(details=made, compute=partial(compute, runs, x))

    def compute(runs: NDArray[np.intp] | None, x: Axis, rows: SpectraBlock) -> BlockFit:
        along = slice(None, None, -1 if falls(rows.axis) else 1)
        y = rows.y[:, along] if runs is None else _means(rows.y[:, along], runs)
        fitted = rows.fit(method, y, x_axis=x, details=rows.details, **parameters)
        baseline, status = fitted.baseline, fitted.status
        if runs is not None:
            baseline = np.array([np.interp(rows.axis[along], x, row) for row in baseline])
        if lam:
            smooth = rows.fit("eilers", baseline, lam=lam, diff_order=diff_order)
            baseline, status = smooth.baseline, np.maximum(status, smooth.status)
        found = {f"method_{key}": values for key, values in fitted.details.items()}
        found |= {"x_fit": x[None], "y_fit": y, "baseline_fit": fitted.baseline}
        return BlockFit(baseline[:, along], fitted.n_iter, status, found)

    return for_axis


def _runs(regions: Sequence[Any], sampling: Any, n: int) -> NDArray[np.intp] | None:
    """Return the start and the stop of each mean, in order; None if each is one channel."""
    if len(sampling) not in (1, len(regions)):
        raise ValueError(
            f"sampling has {len(sampling)} values, but there are {len(regions)} regions. Give one "
            "value, or one for each."
        )
    if max(sampling) == 1:
        return None
    alone, runs = np.ones(n, bool), []
    for (start, stop), size in zip(regions, np.broadcast_to(sampling, len(regions)), strict=True):
        cuts = np.linspace(start, stop, max((stop - start) // size, 1) + 1, dtype=np.intp)
        runs.append(np.column_stack([cuts[:-1], cuts[1:]]))
        alone[start:stop] = False
    # The ends stay, so that nothing is extrapolated.
    alone[[0, -1]] = True
    runs.append(np.flatnonzero(alone)[:, None] + np.arange(2))
    distinct = np.unique(np.vstack(runs), axis=0)
    return distinct[np.argsort(distinct.sum(axis=1), kind="stable")]


def _means(y: Floats, runs: NDArray[np.intp]) -> Floats:
    """Return the mean of the values that are not NaN, in each run of each row."""
    present = np.pad(~np.isnan(y), [(0, 0), (0, 1)])
    values = np.where(present, np.pad(y, [(0, 0), (0, 1)]), 0)
    sums, counts = (
        np.add.reduceat(each, runs.ravel(), 1, float)[:, ::2] for each in (values, present)
    )
    return sums / counts
