"""Calibration transfer."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.utils import Tags

from .._base import saved
from .._compiled import Program, unmeasured
from .._data import (
    Axis,
    as_floats,
    check_spectra,
    describe,
    describe_axis,
    find_axis,
    meta_column,
    same_unit,
)
from .._fitted import FittedTransfer, axis_unit
from .._runtime import check_choice, check_int, one_blas_thread, warn
from .._validation import folds_from_labels, group_codes
from ._axes import new_axis, own_axis
from ._base import SpectraTransformer
from ._transfer_maps import METHODS, Map, Search, Standards, choose, cross_validate

_FEWEST_STANDARDS = 3
_MOST_FOLDS = 20
_WIDEST = 101
# With less of the primary's variance predicted than this, the standards are hardly the same.
_LEAST_EXPLAINED = 0.3


class Transfer(FittedTransfer, SpectraTransformer):
    """Calibration transfer: make a second instrument's spectra look like the primary's.

    Fit it on some standards, samples that were measured on both; ten to twenty that span the
    variation will do, and they need no reference values. The primary's models can then predict from
    the transformed spectra. If the axes differ, the secondary's spectra are resampled first.

    Each method's ridge, window or rank is cross-validated on the standards, and settings that do
    about equally well are averaged.

    Parameters
    ----------
    method : {"auto", "offset", "pds", "sst", "ds"}, default "auto"
        "offset" adds the mean difference. "pds", piecewise direct standardization, regresses each
        channel's difference on the channels around it. "sst", spectral space transformation,
        corrects the leading components. "ds", direct standardization, regresses on the whole
        spectrum what "offset" or "pds" leaves. "auto" takes the one that cross-validates best.
    x_axis : array-like of shape (n_channels,), optional
        The secondary's axis. By default that of its spectra.
    to : array-like of shape (n_primary_channels,), optional
        The primary's axis. By default that of its spectra.
    window : int, optional
        The odd number of channels in each regression of "pds". By default from 1 to 15.
    n_components : int, optional
        The rank of "sst". By default from 1 to 30.

    Attributes
    ----------
    method_ : str
        The method in use.
    cv_errors_ : dict of float
        Each method's cross-validated error over that of `method_`. Errors count as a calibration
        would feel them: those in the standards' small directions as much as those in the large.
    cv_r2_ : float
        The fraction of the variance of the primary's standards that the method predicts at best,
        in cross-validation. NaN with fewer than three standards.
    x_axis_ : ndarray or None
        The axis of the transformed spectra.
    x_unit_, y_unit_ : str or None
        Their units, which are the primary's.

    References
    ----------
    Wang, Veltkamp and Kowalski (1991), Analytical Chemistry 63, 2750-2756.
    https://doi.org/10.1021/ac00023a016

    Du and others (2011), Analytica Chimica Acta 690, 64-70.
    https://doi.org/10.1016/j.aca.2011.02.014

    Examples
    --------
    >>> import numpy as np, specfloor as sf
    >>> primary = sf.datasets.make_nir(30, 100).X
    >>> secondary = 0.9 * primary + 0.05
    >>> transfer = sf.preprocessing.Transfer().fit(secondary[:10], primary[:10])
    >>> np.allclose(transfer.transform(secondary[10:]), primary[10:], atol=1e-5)
    True
    """

    _saved = saved(
        "method_",
        "cv_errors_",
        "cv_r2_",
        "x_axis_",
        "_source",
        "_nearest",
        "_offset",
        "_diagonals",
        "_directions",
        "_loadings",
        "x_unit_",
        "y_unit_",
    )

    def __init__(
        self,
        method: str = "auto",
        *,
        x_axis: ArrayLike | None = None,
        to: ArrayLike | None = None,
        window: int | None = None,
        n_components: int | None = None,
    ) -> None:
        self.method = method
        self.x_axis = x_axis
        self.to = to
        self.window = window
        self.n_components = n_components

    def fit(
        self, X: ArrayLike, y: ArrayLike | None = None, groups: ArrayLike | str | None = None
    ) -> "Transfer":
        """Learn the difference between the instruments.

        Parameters
        ----------
        X : array-like of shape (n_standards, n_channels)
            The standards on the secondary instrument.
        y : array-like of shape (n_standards, n_primary_channels)
            The same standards, in the same order, on the primary.
        groups : array-like of shape (n_standards,) or str, optional
            The same label for the replicates of one standard, or a column in the `meta` of `X`.

        Returns
        -------
        self
        """
        check_choice("method", self.method, ("auto", *METHODS))
        if self.window is not None and check_int("window", self.window, 1, _WIDEST) % 2 == 0:
            raise ValueError(f"window={self.window} is not allowed: window must be odd.")
        secondary = np.ascontiguousarray(self._read(X, reset=True), np.float64)
        primary = _primary(y, len(secondary))
        if self.n_components is not None:
            check_int("n_components", self.n_components, 1, max(len(primary) - 1, 1))
        codes = group_codes(meta_column(X, groups, "groups"), len(primary))
        apart = self._link_axes(secondary.shape[1], y, primary.shape[1])
        methods = self._methods(codes.max() + 1, apart)

        aligned = Program([self._alignment(primary.shape[1])]).transform(secondary)
        data = Standards(secondary, aligned, primary)
        directions, best = np.empty(0), Map("offset", np.ones((1, primary.shape[1])))
        self.cv_errors_: dict[str, float] = {}
        self.cv_r2_ = np.nan
        if codes.max() + 1 >= _FEWEST_STANDARDS:
            search = Search.of(data, methods, self.window, self.n_components)
            with one_blas_thread():
                errors, plain = cross_validate(search, data, folds_from_labels(codes % _MOST_FOLDS))
                directions, best, self.cv_errors_, names = choose(search, data, errors)
            self.cv_r2_ = float(1 - plain[names == best.method].min())
            if plain.min() > 1 - _LEAST_EXPLAINED:
                warn(
                    f"Transfer predicts only {max(1 - plain.min(), 0):.0%} of the variance of the "
                    "primary's standards. Are they the same samples, in the same order?"
                )
        self.method_, self._diagonals = best.method, best.diagonals
        self._directions: NDArray | None = None
        self._loadings: NDArray | None = None
        if best.loadings is not None:
            self._directions, self._loadings = _fewest_terms(directions, best.loadings)
        self._offset = np.zeros(primary.shape[1])
        self._offset = primary.mean(axis=0) - self._apply(secondary.mean(axis=0)[None])[0]
        return self

    def fit_transform(
        self, X: ArrayLike, y: ArrayLike | None = None, groups: ArrayLike | str | None = None
    ) -> Any:
        """Fit to the standards, and transfer those of the secondary."""
        return self.fit(X, y, groups).transform(X)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        tags.target_tags.multi_output = True
        return tags

    def _link_axes(self, n_channels: int, y: Any, n_primary: int) -> str | None:
        """Find what each primary channel starts from, or say why no channels can be paired."""
        source = own_axis(self, n_channels)
        to = new_axis(self.to) if self.to is not None else find_axis(y) if n_primary > 1 else None
        if to is not None and len(to) != n_primary:
            raise ValueError(
                f"to has {len(to)} positions, but the primary has {n_primary} channels."
            )
        primary = describe(y)
        self._keep(x_unit_=axis_unit(self.to) or primary.x_unit, y_unit_=primary.y_unit)
        self._source: Axis | None = None
        self._nearest: NDArray | None = None
        self.x_axis_ = None if to is None else to.copy()
        if not same_unit(self.x_unit_in_, self.x_unit_):
            apart = (
                f"the secondary's axis is in {self.x_unit_in_}, and the primary's in {self.x_unit_}"
            )
            if self.method != "ds":
                raise ValueError(f"Convert the secondary with to_unit({self.x_unit_!r}): {apart}.")
            self._source = source
            return apart
        if source is None or to is None or np.array_equal(source, to):
            if n_channels == n_primary:
                return None
            return f"they have {n_channels} and {n_primary}, and no two axes (x_axis= and to=)"
        self._source, lacking = source, unmeasured(source, to)
        apart = f"the secondary has {describe_axis(source)}, and the primary {describe_axis(to)}"
        if lacking.all():
            return apart
        self._nearest = np.arange(n_primary)
        if lacking.any():
            known = np.flatnonzero(~lacking)
            self._nearest = known[
                np.interp(self._nearest, known, range(len(known))).round().astype(int)
            ]
            warn(
                f"{lacking.sum()} of the primary's channels were not measured by the secondary: "
                f"{apart}. Transfer predicts them from the others. If the model needs them, "
                "calibrate again on the range that both have."
            )
        return None

    def _methods(self, n_standards: int, apart: str | None) -> list[str]:
        methods = list(METHODS) if self.method == "auto" else [self.method]
        if apart:
            trouble = f"The channels of the two instruments cannot be paired: {apart}."
            if "ds" not in methods:
                raise ValueError(f"{trouble} Only method='ds' needs no pairs.")
            if self.method == "auto":
                warn(f"{trouble} Transfer uses 'ds', which then needs many standards.")
            methods = ["ds"]
        if n_standards < _FEWEST_STANDARDS and "offset" not in methods:
            raise ValueError(
                f"{methods[0]!r} needs at least {_FEWEST_STANDARDS} standards, but there are "
                f"n_samples={n_standards}. Measure more, or use method='offset'."
            )
        return methods


def _fewest_terms(directions: NDArray, loadings: NDArray) -> tuple[NDArray, NDArray]:
    """Return factors with the same product, and no more rows than its rank."""
    U, sizes, _ = np.linalg.svd(loadings, full_matrices=False)
    kept = U[:, sizes > 1e-13 * sizes.max(initial=0)].T
    return kept @ directions, kept @ loadings


def _primary(y: Any, n_standards: int) -> NDArray:
    if y is None:
        raise ValueError(
            "Transfer requires y to be passed, but the target y is None. Give the standards on "
            "both instruments: fit(X_secondary, X_primary)."
        )
    values = as_floats(y, "y")
    if values.ndim == 1 and n_standards > 1:
        values = values[:, None]
        warn(
            "y has one value for each standard, but Transfer takes the primary's spectra there, "
            "not reference values. Fit it apart; in a Pipeline, wrap it in FrozenEstimator."
        )
    primary = check_spectra("y", values, values.shape[-1])
    if len(primary) != n_standards:
        raise ValueError(
            f"X has {n_standards} spectra and y has {len(primary)}, but Transfer needs the same "
            "standards from both instruments, in the same order."
        )
    return primary
