"""Supervised penalized baseline correction (Andries and Nikzad-Langerodi)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._core import spbc_ils
from .._data import as_floats, is_lazy, meta_column, unwrap
from .._runtime import check_choice, check_float, check_int, name_spectra, thread_count
from ..linalg import whittaker
from ._driver import BaselineFit


def spbc(
    X: ArrayLike,
    analyte: ArrayLike,
    variant: str = "nipals",
    lam: float | Sequence[float] = 1e4,
    diff_order: int = 2,
    *,
    ridge: float = 1e-3,
    max_iter: int = 10,
    tol: float = 1e-3,
    threads: int | None = None,
) -> BaselineFit | list[BaselineFit]:
    """Supervised penalized baseline correction (SPBC): baselines that use a known analyte.

    The corrected spectra carry the analyte's values. That is fair where the analyte is known for
    new samples too, and leaks the answer where it is the response to be predicted. All spectra are
    fitted together; to correct new ones, use `specfloor.preprocessing.SPBC`.

    Parameters
    ----------
    X : array-like of shape (..., n_channels)
        Two or more spectra, with no missing values. Channels count as evenly spaced.
    analyte : array-like of shape (...) or (..., n_analytes)
        The known concentrations, in the order of the spectra.
    variant : {"nipals", "ils"}
        "nipals" smooths what the analyte leaves unexplained in each spectrum. "ils" finds the
        smoothest baselines that let a regression on the corrected spectra give the analyte.
    lam : float or sequence of float
        Multiplies the squared differences of the baseline: the paper's λ². With "ils" it matters
        only for more analytes than `diff_order`, or spectra with no mean or slope.
    diff_order : {1, 2}
        The order of the differences.
    ridge : float
        For "ils": the regression's ridge, as a fraction of the largest singular value of `X`.
    max_iter, tol : int, float
        For "ils": stop after `max_iter` steps, or once a step changes the baselines by less than
        `tol` of their norm. They keep growing slowly, so `max_iter` is the usual end, with no
        warning. "nipals" is exact after one step.
    threads : int, optional
        As in `specfloor.correct`.

    Returns
    -------
    BaselineFit, or a list with one for each value if `lam` is a sequence

    References
    ----------
    Andries and Nikzad-Langerodi (2024), Chemometrics and Intelligent Laboratory Systems 253,
    105200. https://doi.org/10.1016/j.chemolab.2024.105200

    Examples
    --------
    >>> import numpy as np
    >>> import specfloor as sf
    >>> data = sf.datasets.make_nir(30)
    >>> water = data.concentrations[:, 1]
    >>> corrected = sf.baseline.spbc(data.X, water).corrected
    >>> [float(np.corrcoef(X.mean(axis=1), water)[0, 1].round(1)) for X in (data.X, corrected)]
    [0.3, 1.0]
    >>> len(sf.baseline.spbc(data.X, water, lam=[1e2, 1e4, 1e6]))
    3
    """
    spectra = unwrap(X)
    if is_lazy(spectra.values):
        raise TypeError(
            "spbc fits all spectra together, so X cannot stay lazy. Pass X.compute(), or fit "
            "preprocessing.SPBC on a part and transform the rest."
        )
    shape = spectra.values.shape
    if len(shape) < 2 or 0 in shape:
        raise ValueError(
            f"X has shape {shape}, but spbc needs a batch of spectra. To correct one spectrum, fit "
            "preprocessing.SPBC on a batch first."
        )
    values = np.ascontiguousarray(spectra.values, dtype=np.float64)
    missing = ~np.isfinite(values)
    if spectra.mask is not None:
        missing |= spectra.mask
    if missing.any():
        raise ValueError(
            "spbc needs a value in every channel, but X has NaN, infinite or masked values in "
            f"{name_spectra(np.asarray(missing.any(axis=-1)))}. Drop them, or fill the gaps."
        )
    values = values.reshape(-1, shape[-1])
    analytes = check_analyte(meta_column(X, analyte, "analyte"), shape[:-1])
    many = np.ndim(lam) > 0
    lams = list(lam) if many else [lam]  # type: ignore[arg-type]

    fits = []
    for model in fit_spbc_models(values, analytes, variant, lams, diff_order, ridge, max_iter, tol):
        baseline, corrected = (
            spectra.wrap(result.reshape(shape).astype(spectra.result_dtype, copy=False))
            for result in model.apply(values, analytes, threads)
        )
        n_iter, converged = np.full(shape[:-1], model.n_iter), np.full(shape[:-1], model.converged)
        fits.append(BaselineFit(baseline, corrected, n_iter, converged))
    return fits if many else fits[0]


@dataclass(frozen=True, eq=False)
class SPBCModel:
    """All that the baseline of a new spectrum needs. Arrays are analytes by channels."""

    weights: NDArray
    shapes: NDArray | None
    """The paper's g for "ils", and None for "nipals"."""
    lam: float
    diff_order: int
    n_iter: int = 1
    converged: bool = True

    def apply(self, X: NDArray, analytes: NDArray, threads: int | None) -> tuple[NDArray, NDArray]:
        """Return the baseline and the correction of each row, from it and its analytes alone."""
        threads = thread_count(threads)
        if self.shapes is not None:
            baseline = np.dot(X @ self.weights.T - analytes, self.shapes)
            return baseline, X - baseline
        work = np.dot(analytes, self.weights)
        np.subtract(X, work, out=work)
        if X.shape[1] <= self.diff_order:  # There is no difference to penalize.
            return work, X - work
        baseline = whittaker(work, self.lam, self.diff_order, threads=threads)
        return baseline, np.subtract(X, baseline, out=work)


def check_analyte(analyte: ArrayLike, batch: tuple[int, ...]) -> NDArray:
    """Return `analyte` as a matrix of spectra by analytes."""
    if analyte is None:
        raise TypeError("analyte=None is not allowed: give its concentration in each spectrum.")
    values = as_floats(np.atleast_1d(analyte) if np.ndim(analyte) == 0 else analyte, "analyte")
    if batch == (1,) and values.ndim == 1:
        values = values[None]
    if batch not in (values.shape, values.shape[:-1]) or not values.size:
        raise ValueError(
            f"analyte has shape {values.shape}, but needs one value for each spectrum, {batch}, "
            "with a last axis added for several analytes."
        )
    values = values.reshape(*batch, -1)
    unknown = np.asarray(~np.isfinite(values).all(axis=-1))
    if unknown.any():
        raise ValueError(
            f"analyte is NaN or infinite for {name_spectra(unknown)}. Leave those out; a fitted "
            "preprocessing.SPBC can correct them without it."
        )
    return values.reshape(-1, values.shape[-1])


def fit_spbc_models(
    X: NDArray,
    analytes: NDArray,
    variant: str,
    lams: Sequence[Any],
    diff_order: int,
    ridge: float,
    max_iter: int,
    tol: float,
) -> list[SPBCModel]:
    """Check the parameters, and return a model for each of `lams`."""
    check_choice("variant", variant, ("nipals", "ils"))
    lams = [check_float("lam", lam, 0, strict=True) for lam in lams]
    diff_order = check_int("diff_order", diff_order, 1, 2)
    ridge = check_float("ridge", ridge, 1e-6, 1)
    max_iter, tol = check_int("max_iter", max_iter, 1), check_float("tol", tol, 0)
    if not analytes.shape[1]:
        return [SPBCModel(X[:0].copy(), None, lam, diff_order) for lam in lams]
    if len(X) <= analytes.shape[1]:
        raise ValueError(
            f"SPBC needs more spectra than analytes, but has n_samples={len(X)} and "
            f"{analytes.shape[1]} analytes."
        )
    lengths = np.linalg.norm(analytes, axis=0)
    U, sizes, Vt = np.linalg.svd(analytes / np.where(lengths, lengths, 1), full_matrices=False)
    if sizes[-1] < 1e-7:
        raise ValueError(
            "An analyte is zero throughout, or a combination of the others (collinear). Remove it; "
            "with none left, SPBC is baseline.eilers."
        )
    if variant == "ils":
        return _fit_ils(X, analytes, lams, diff_order, ridge, max_iter, tol)
    # From Z = 0 one step gives Z'A = 0, so that the next finds the same weights: a fixed point.
    weights = (Vt.T / sizes / lengths[:, None]) @ U.T @ X
    return [SPBCModel(weights, None, lam, diff_order) for lam in lams]


def _fit_ils(
    X: NDArray,
    analytes: NDArray,
    lams: list[float],
    diff_order: int,
    ridge: float,
    max_iter: int,
    tol: float,
) -> list[SPBCModel]:
    """Bring the spectra into the form that the loop in Rust needs, once for all of `lams`."""
    n_channels = X.shape[1]
    if n_channels <= diff_order:
        raise ValueError(
            f"diff_order={diff_order} needs at least {diff_order + 1} channels, but X has "
            f"n_features={n_channels}. Channels are the last axis; if yours are in rows, pass X.T."
        )
    if not X.any():
        raise ValueError("X is zero throughout, so no regression on it can give the analyte.")
    # Rotating the spectra among themselves changes neither W nor G. It first drops surplus rows.
    if len(X) > n_channels + analytes.shape[1]:
        X, analytes = np.hsplit(np.linalg.qr(np.hstack([X, analytes]), mode="r"), [n_channels])
    null_space = np.linalg.qr(np.vander(np.linspace(-1, 1, n_channels), diff_order, True))[0]
    trend = X @ null_space
    rest = X - trend @ null_space.T
    rotation, sizes, _ = np.linalg.svd(np.transpose(np.linalg.qr(rest.T, mode="r")))
    x_unit = np.linalg.norm(np.hstack([rotation[:, : len(sizes)] * sizes, trend]), 2)
    a_unit = np.linalg.norm(analytes)
    # After SNV or Detrend a trend is rounding error, and the baselines would divide by it.
    trend[:, np.linalg.norm(trend, axis=0) < 1e-7 * x_unit] = 0
    arrays = [rotation.T @ part for part in (rest / x_unit, trend / x_unit, analytes / a_unit)]

    models, ratio = [], a_unit / x_unit
    for lam in lams:
        W, G, n_iter, converged = spbc_ils(
            [*arrays, null_space], ridge, lam / ratio**2, max_iter, tol
        )
        models.append(SPBCModel(W.T * ratio, G.T / ratio, lam, diff_order, n_iter, converged))
    return models
