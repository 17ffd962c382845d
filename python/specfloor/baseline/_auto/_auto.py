"""The automatic baseline, and one stiffness for a batch."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._data import check_orientation, is_lazy, unwrap
from ..._runtime import thread_count
from .._driver import MASK, NUMBER, Family, Setup, fit_rows
from .._parameters import PeakDirection, Positive

_MOST_SAMPLED = 1000


def _grid(n_channels: int) -> dict[str, list[Any]]:
    lengths = {max(n_channels / divisor, 1.0) for divisor in (160, 80, 40, 20, 10)}
    return {"lam": sorted(float(f"{length**4:.1g}") for length in lengths)}


def _sample(values: Any) -> NDArray[np.float64]:
    """Return a copy of up to `_MOST_SAMPLED` spectra, and read no others."""
    stack = values.shape[:-1]
    count = math.prod(stack)
    # An even step could fall in with the replicates, or with the columns of a map.
    rows = np.sort(np.random.default_rng(0).choice(count, min(count, _MOST_SAMPLED), replace=False))
    if is_lazy(values):
        taken = values.reshape(count, values.shape[-1])[rows].compute()
    else:
        taken = values[np.unravel_index(rows, stack)] if stack else values[None]
    return np.ascontiguousarray(np.ma.filled(taken.astype(np.float64), np.nan))


@Family("auto").method(_grid)
def auto(
    X: ArrayLike,
    lam: Positive | None = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: PeakDirection = "up",
    details: bool = False,
) -> Setup:
    """Automatic baseline: a reweighted penalized spline that chooses its own stiffness.

    Each spectrum is fitted at eight stiffnesses. The one is taken at which the baseline changes
    little from one fit to the next and meets many channels, but leaves the bands standing. The
    weights follow the local noise, so the baseline runs through the middle of it. Dead channels are
    found, and treated as if they were in `exclude`. The baseline follows the edge of a filter near
    either end.

    Parameters
    ----------
    lam : float, optional
        The stiffness, in place of the choice: the baseline bends over about ``lam ** 0.25``
        channels, as that of `arpls` does. `shared_lam` gives one for a whole batch.
    details : bool
        Whether to report the dead channels and the edges too.

    Returns
    -------
    BaselineFit
        ``details["lam"]`` holds each spectrum's stiffness; passing it as `lam` gives the same
        baseline. With ``details=True``, ``details["dead"]`` marks the dead channels, and
        ``details["edge"]`` those on a filter's edge, where the baseline is the spectrum itself.

    Notes
    -----
    The method counts channels, whatever their positions.

    References
    ----------
    Eilers and Marx (1996), Statistical Science 11, for penalized splines.

    Tikhonov and Glasko (1965), USSR Computational Mathematics and Mathematical Physics 5, for the
    quasi-optimality criterion.

    Examples
    --------
    >>> t = np.linspace(0, 1, 1000)
    >>> background = 5 * np.exp(-2 * t)
    >>> fit = auto(background + np.exp(-(((t - 0.4) / 0.01) ** 2)))
    >>> bool(abs(fit.baseline - background).max() < 0.01), list(fit.details)
    (True, ['lam'])
    """
    return Setup(details={"lam": NUMBER, "dead": MASK, "edge": MASK})


def shared_lam(
    X: ArrayLike,
    *,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: PeakDirection = "up",
) -> float:
    """One stiffness for a batch: the median of those that `auto` chooses for its spectra.

    A stiffness that differs from spectrum to spectrum adds variance to a calibration or a map.
    `specfloor.preprocessing.BaselineCorrection` learns this value in ``fit``.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis. Of more than 1000, a fixed random sample of
        1000 is used. Constant spectra, and those with too few usable channels, have no say.
    exclude, threads, peaks
        As in `specfloor.correct`.

    Returns
    -------
    float
        The `lam` to pass to `auto`.

    Examples
    --------
    >>> import specfloor as sf
    >>> data = sf.datasets.make_raman(20)
    >>> fit = sf.baseline.auto(data.X, lam=shared_lam(data.X))
    >>> bool(np.sqrt(np.mean((fit.baseline - data.baseline) ** 2)) < 0.01)
    True
    """
    spectra = unwrap(X)
    check_orientation(spectra.values)
    y = _sample(spectra.values)
    if spectra.mask is not None:
        y[_sample(spectra.mask) > 0] = np.nan
    fitted = fit_rows("auto", y, None, thread_count(threads), exclude=exclude, peaks=peaks)
    lam = fitted.details["lam"]
    usable = np.isfinite(lam)
    if not usable.any():
        raise ValueError(
            f"X has the shape {spectra.values.shape}, and no spectrum with two usable channels to "
            "choose lam from. Check X and exclude, or give lam."
        )
    varied = usable & (np.ptp(fitted.baseline, axis=1) > 0)
    return float(np.median(lam[varied if varied.any() else usable]))
