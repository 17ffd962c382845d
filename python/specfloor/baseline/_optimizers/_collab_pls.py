"""Fits all spectra with one set of weights."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._data import Floats, as_ndarray, check_orientation, find_axis, is_lazy, unwrap
from ..._runtime import check_bool
from .._driver import METHODS, BaselineFit, documented
from .._parameters import PeakDirection
from ._inner import check_keywords, needing

# With this tolerance, a method stops after its first fit.
_ANY_CHANGE = 1e300


@documented
def collab_pls(
    X: ArrayLike,
    average_dataset: bool = True,
    method: str = "asls",
    method_kwargs: Mapping[str, Any] | None = None,
    *,
    x_axis: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    threads: int | None = None,
    peaks: PeakDirection = "up",
    details: bool = False,
) -> BaselineFit:
    """Collaborative penalized least squares: one set of weights for all the spectra.

    It suits spectra that have their peaks at the same places. Each result depends on the others,
    so the method is not in `METHODS`. To treat new spectra alike, pass
    ``details["average_weights"]`` to `eilers`.

    Parameters
    ----------
    X : array-like
        A batch or an image cube, with channels along the last axis. A Dask array is read once
        for the weights, and then stays lazy.
    average_dataset : bool
        Whether the weights are those of the mean spectrum, or the mean of each spectrum's.
    method : str
        A method that has `lam` and gives weights: a Whittaker or spline method, "mpls" or "fabc".
    method_kwargs : dict, optional
        Further parameters of the method.
    details : bool
        Whether to return the large details of the last fit, with ``method_`` before their names.

    Returns
    -------
    BaselineFit
        Its details hold ``"average_weights"``, and for asPLS ``"average_alpha"``.

    References
    ----------
    Chen, Wu, Li and Chen (2018), Journal of Analytical Methods in Chemistry 2018, 9031356.
    https://doi.org/10.1155/2018/9031356

    Examples
    --------
    >>> collab_pls([[1, 1, 9, 1, 1], [2, 2, 7, 2, 2]]).details["average_weights"]
    array([0.99, 0.99, 0.01, 0.99, 0.99])
    """
    spectra = unwrap(X)
    values = spectra.values
    if values.ndim < 2 or not values.size:
        raise ValueError(
            f"X has shape {values.shape}, but collab_pls needs several spectra, one in each row."
        )
    check_orientation(values)
    n = values.shape[-1]
    entry = METHODS[needing("lam")("method", method, n)]
    parameters = check_keywords("method_kwargs", {} if method_kwargs is None else method_kwargs, n)
    axis = find_axis(X, x_axis, n)
    common = {"x_axis": axis, "exclude": exclude, "threads": threads, "peaks": peaks}
    average = check_bool("average_dataset", average_dataset)
    given = (
        _mean(values if spectra.mask is None else np.where(spectra.mask, np.nan, values))
        if average
        else X
    )
    first = entry.function(given, details=True, **parameters, **common).details
    if "weights" not in first or "weights" not in entry.defaults:
        raise ValueError(f"method={method!r} gives no weights to share. Use one such as 'arpls'.")
    shared = {key: _mean(first[key]) for key in ("weights", "alpha") if key in first}
    parameters |= {key: np.nan_to_num(mean) for key, mean in shared.items()}
    parameters |= {key: _ANY_CHANGE for key in ("tol", "tol_2") if entry.defaults.get(key)}
    if "weights_as_mask" in entry.defaults:
        parameters["weights_as_mask"] = True
    fit = entry.function(X, details=details, **parameters, **common)
    found = {f"average_{key}": mean for key, mean in shared.items()}
    return replace(fit, details=found | {f"method_{k}": v for k, v in fit.details.items()})


def _mean(values: Any) -> Floats:
    """Return the mean of the finite values at each channel."""
    rows = tuple(range(values.ndim - 1))
    if isinstance(values, np.ndarray):
        with np.errstate(all="ignore"):
            if np.isfinite(mean := values.mean(axis=rows, dtype=np.float64)).all():
                return mean
    if is_lazy(values):  # Its blocks may be masked.
        values = values.map_blocks(as_ndarray, meta=np.empty((0,) * values.ndim))
    finite = np.isfinite(values)
    total = np.where(finite, values, 0).sum(axis=rows, dtype=np.float64)
    sums, counts = np.asarray(np.stack([total, finite.sum(axis=rows)]))
    return sums / np.where(counts, counts, np.nan)
