"""External parameter orthogonalization."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base import saved
from .._data import meta_column
from .._fitted import FittedEPO
from .._runtime import check_int, warn
from .._validation import group_codes
from ._base import SpectraTransformer, sums_of_squares
from ._basis import leading_directions

_NEEDS_GROUPS = (
    "EPO learns from what differs between the replicates of a sample. Pass groups= to fit, with "
    "the same label for each measurement of one sample (epo__groups= in a Pipeline)."
)


class EPO(FittedEPO, SpectraTransformer):
    """External parameter orthogonalization (EPO): remove what differs between replicates.

    Measure some samples at several temperatures, moistures or packings, or on several instruments.
    EPO finds the directions in which the spectra of one sample differ, and projects them out of
    all spectra. A model fitted afterwards cannot depend on them. It needs no reference values.

    Parameters
    ----------
    n_components : int, default 2
        How many directions to remove. Each also takes whatever signal lies along it.

    Attributes
    ----------
    components_ : ndarray of shape (n_components, n_channels)
        Orthonormal directions. A spectrum ``x`` loses ``x @ components_.T @ components_``.
    explained_variance_ratio_ : ndarray of shape (n_components,)
        Each one's fraction of the variance between replicates.

    References
    ----------
    Roger, Chauchard and Bellon-Maurel (2003), Chemometrics and Intelligent Laboratory Systems 66,
    191-204. https://doi.org/10.1016/S0169-7439(03)00051-0

    Examples
    --------
    >>> from specfloor.preprocessing import EPO
    >>> X = [[1, 2, 5], [1, 2, 9], [3, 1, 4], [3, 1, 6]]
    >>> EPO(1).fit_transform(X, groups=["a", "a", "b", "b"]).round(9) + 0
    array([[1., 2., 0.],
           [1., 2., 0.],
           [3., 1., 0.],
           [3., 1., 0.]])
    """

    _saved = saved("components_", "explained_variance_ratio_")

    def __init__(self, n_components: int = 2) -> None:
        self.n_components = n_components

    def fit(
        self, X: ArrayLike, y: ArrayLike | None = None, groups: ArrayLike | str | None = None
    ) -> "EPO":
        """Find the directions to remove.

        Parameters
        ----------
        X : array-like of shape (n_spectra, n_channels)
        y : array-like of shape (n_spectra,), optional
            Used only without `groups`, and with a warning: spectra with the same `y` then count as
            replicates.
        groups : array-like of shape (n_spectra,) or str
            A label for each spectrum, the same for the replicates of one sample, or the name of a
            column in the `meta` of `X`.

        Returns
        -------
        self
        """
        n_components = check_int("n_components", self.n_components, 1)
        spectra = self._read(X, reset=True)
        if groups is not None:
            codes = group_codes(meta_column(X, groups, "groups"), len(spectra))
        elif y is not None:
            columns = np.asarray(y).reshape(len(np.asarray(y)), -1).T
            labels = np.transpose([group_codes(each, len(spectra), "y") for each in columns])
            codes = np.unique(labels, axis=0, return_inverse=True)[1].ravel()
        else:
            raise ValueError(_NEEDS_GROUPS)
        counts = np.bincount(codes)
        if counts.max() < 2:
            raise ValueError(
                f"No spectrum (n_samples={len(codes)}) has a replicate. {_NEEDS_GROUPS}"
            )
        if groups is None:
            warn(f"Spectra with the same y are taken as replicates. {_NEEDS_GROUPS}")

        order = np.argsort(codes, kind="stable")
        sums = np.add.reduceat(spectra[order], np.cumsum(counts) - counts, dtype=np.float64)
        repeated = counts[codes] > 1
        differences = spectra[repeated] - (sums / counts[:, None])[codes[repeated]]
        sizes, directions = leading_directions(differences, n_components)
        largest = float(np.abs(spectra).max())
        rounding = np.finfo(spectra.dtype).eps * largest * np.sqrt(differences.size)
        available = np.count_nonzero(sizes > rounding)
        if available < n_components:
            raise ValueError(
                f"n_components={n_components} is too many: the replicates (n_samples="
                f"{len(differences)}, n_features={spectra.shape[1]}) differ in {available} "
                "directions."
            )
        self.components_ = directions
        self.explained_variance_ratio_ = sizes**2 / sums_of_squares(differences).sum()
        return self

    def fit_transform(
        self, X: ArrayLike, y: ArrayLike | None = None, groups: ArrayLike | str | None = None
    ) -> Any:
        """Fit to the replicates in `X`, and correct `X`."""
        return self.fit(X, y, groups).transform(X)
