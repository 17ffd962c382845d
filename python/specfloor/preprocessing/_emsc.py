"""Multiplicative signal correction: plain, extended, and with several references."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base import saved
from .._data import check_spectra, check_vector, legendre_rows
from .._fitted import FittedEMSC, FittedMSC
from .._runtime import check_choice, check_int, warn
from ._base import AroundGaps, blocks
from ._basis import COLLINEAR, fill_gaps, leading_directions, orthonormalize

_TERMS = ("polynomial", "interferents", "constituents", "references")


@dataclass(frozen=True, eq=False)
class EMSCFit:
    """The least-squares model of each spectrum, from `EMSC.decompose` or `MSC.decompose`.

    Each spectrum is the sum of its coefficients times their vectors, plus its residual.

    Attributes
    ----------
    corrected : array of shape (n_spectra, n_channels)
        As from `transform`.
    residuals : array of shape (n_spectra, n_channels)
        What the model does not explain, in the units of the input.
    scale : ndarray of shape (n_spectra,)
        What each spectrum was divided by.
    polynomial : ndarray of shape (n_spectra, degree + 1)
        The coefficients of 1, t, t², ..., where t is the axis mapped to [-1, 1].
    interferents, constituents, references : ndarray of shape (n_spectra, n_vectors)
        The coefficient of each vector. A vector left out as collinear has 0.
    """

    corrected: Any
    residuals: Any
    scale: NDArray
    polynomial: NDArray
    interferents: NDArray
    constituents: NDArray
    references: NDArray


class _SignalCorrection(FittedEMSC, AroundGaps):
    """The model that MSC and EMSC share.

    `basis_` stacks the terms in the order of `_TERMS`. A spectrum's weighted values have scores on
    the orthonormalized basis, and all else is a small matrix times those scores.
    """

    reference: Any
    weights: Any

    _saved = saved(
        "basis_",
        "weights_",
        "reference_",
        "_ends",
        "_first_reference",
        "_offset",
        "_to_coefficients",
        "_to_removed",
        "_to_scores",
        "_unit",
    )

    def decompose(self, X: ArrayLike) -> EMSCFit:
        """Return each spectrum's coefficients and residual beside its correction.

        Parameters
        ----------
        X : array-like of shape (n_spectra, n_channels)

        Returns
        -------
        EMSCFit
        """
        values = self._read(X)
        corrected = self._apply(values)
        scores = np.vstack([block @ self._to_scores for _, block in blocks(values)])
        scale, coefficients = self._scale(scores), scores @ self._to_coefficients
        residuals = np.empty_like(corrected)
        for rows, block in blocks(values):
            np.subtract(block, coefficients[rows] @ self.basis_, out=residuals[rows])
        legendre, *others = np.split(coefficients, self._ends[:-1], axis=1)
        powers = np.zeros_like(legendre)
        for k, unit in enumerate(np.eye(legendre.shape[1])):
            powers[:, : k + 1] += np.outer(legendre[:, k], np.polynomial.legendre.leg2poly(unit))
        return EMSCFit(
            self._labelled(corrected, X), self._labelled(residuals, X), scale, powers, *others
        )

    def angles(self, X: ArrayLike) -> NDArray:
        """Return the angle in degrees between each spectrum and each reference.

        It is measured once the polynomial, interferents and constituents are projected out of
        both. Near 90 degrees to the first reference, the classical scale factor is near zero, and
        beyond that it flips the spectrum: such spectra need more references (Skogholt, Liland and
        Indahl, 2019).

        Parameters
        ----------
        X : array-like of shape (n_spectra, n_channels)

        Returns
        -------
        ndarray of shape (n_spectra, n_references)
            NaN where nothing of a spectrum remains.
        """
        values = self._read(X)
        self._refuse_missing(values)
        others = orthonormalize(self.basis_[: self._ends[2]] * self.weights_)[0]

        def directions(spectra: NDArray) -> NDArray:
            weighted = spectra * self.weights_
            rest = weighted - weighted @ others.T @ others
            lengths = np.linalg.norm(rest, axis=1)
            lengths[lengths <= COLLINEAR * np.linalg.norm(weighted, axis=1)] = np.nan
            return rest / lengths[:, None]

        cosines = directions(values) @ directions(self.basis_[self._ends[2] :]).T
        return np.degrees(np.arccos(np.clip(cosines, -1, 1)))

    def _training(self, X: NDArray) -> tuple[NDArray, NDArray]:
        """Return complete spectra to learn a reference from, and each channel's weight."""
        weights = _check_weights(self.weights, X.shape[1])
        if not self._learns:
            return X, weights
        filled, is_measured = fill_gaps(X)
        if not (weights * is_measured).any():
            raise ValueError(
                f"{type(self).__name__} cannot learn a reference: X has no value in any channel "
                "that has a weight."
            )
        return filled, weights * is_measured

    def _build(self, terms: list[NDArray], weights: NDArray, *, orthogonal: bool) -> None:
        """Factor the basis. `orthogonal` chooses the multi-reference form over the classical."""
        basis = np.vstack(terms)
        ends = np.cumsum([len(term) for term in terms]).tolist()
        Q, R, kept = orthonormalize(basis * weights)
        if not kept.all():
            self._warn_collinear(terms, kept, int(np.count_nonzero(weights)))
        n_removed, first_reference = (int(kept[:end].sum()) for end in ends[1:3])
        to_coefficients = np.zeros((len(Q), len(basis)))
        to_coefficients[:, kept] = np.linalg.inv(R).T

        # The classical form removes the fitted trend. The orthogonal one removes the whole
        # projection on the trends, and so the references' share too; the first one's is put back.
        to_removed = to_coefficients[:, : ends[1]].copy()
        if orthogonal:
            to_removed[n_removed:] = 0
        self._to_removed = to_removed @ basis[: ends[1]]
        self._offset = None
        self._unit = None
        if first_reference < len(Q):
            length = float(R[first_reference, first_reference])
            if orthogonal:
                self._offset = R[:, first_reference] @ self._to_removed / length
            else:
                self._unit = length
        self._to_scores = (Q * weights).T
        self._to_coefficients = to_coefficients
        self._first_reference = first_reference
        self._ends = ends
        self.basis_, self.weights_ = basis, weights

    @property
    def _learns(self) -> bool:  # type: ignore[override]
        return self.reference is None or isinstance(self.reference, str)

    def _scale(self, scores: NDArray) -> NDArray:
        on_references = scores[:, self._first_reference :]
        if not on_references.size:
            return np.ones(len(scores))
        if self._unit is None:
            return np.linalg.norm(on_references, axis=1)
        return on_references[:, 0] / self._unit

    def _warn_collinear(self, terms: list[NDArray], kept: NDArray, n_channels: int) -> None:
        names = [
            f"{name}[{i}]"
            for name, term in zip(_TERMS, terms, strict=True)
            for i in range(len(term))
        ]
        dropped = ", ".join(name for name, used in zip(names, kept, strict=True) if not used)
        unscaled = not kept[-len(terms[-1]) :].any()
        warn(
            f"{type(self).__name__}'s basis of {len(kept)} vectors is collinear on {n_channels} "
            f"channels. Left out, as combinations of the terms before them: {dropped}. "
            f"{'No reference remains, so spectra are not scaled. ' if unscaled else ''}"
            "Lower the degree, or remove the vectors that repeat others."
        )


class EMSC(_SignalCorrection):
    """Extended multiplicative signal correction (Martens and Stark, 1991).

    Each spectrum is fitted as a polynomial, plus interferents and constituents, plus a scale factor
    times the reference. The polynomial and the interferents are subtracted, and the rest is divided
    by the scale factor. `decompose` gives the coefficients and residuals.

    With several references, or ``reference="svd"``, the basis is orthonormalized, and the scale
    factor is the length of the spectrum's projection on the references (Skogholt, Liland and
    Indahl, 2019). That projection has length 1 in the result.

    A scale factor of zero gives NaN. That, a factor that is negative or within three standard
    errors of zero, and a collinear basis each bring a warning. In a `Recipe`, a spectrum with
    missing values is fitted on the channels that it has.

    Parameters
    ----------
    degree : int, default 2
        The polynomial's degree. 0 is `MSC`.
    reference : {"mean", "median", "svd"} or array-like, optional
        One spectrum, several as rows, or how to learn them in `fit`: "svd" takes the leading right
        singular vectors of `X`. None is "mean" for one reference and "svd" for several.
    n_references : int, default 1
        How many references to learn.
    interferents : array-like of shape (n_interferents, n_channels), optional
        Spectra to fit and remove, such as water or the substrate.
    constituents : array-like of shape (n_constituents, n_channels), optional
        Chemical variation to fit and keep, so that it does not bias the other terms. Differences
        between pure spectra suit; all the pure spectra together would span the reference.
    weights : array-like of shape (n_channels,), optional
        Multiplies each channel's residual before squaring. A channel with weight 0 takes no part in
        the fit, and is still corrected.
    x_axis : array-like of shape (n_channels,), optional
        The polynomial's variable. By default the axis of the spectra; without one, the channels
        count as evenly spaced.

    Attributes
    ----------
    reference_ : ndarray of shape (n_channels,), or (n_references, n_channels) for several
    basis_ : ndarray of shape (n_terms, n_channels)
        Legendre polynomials, interferents, constituents and references, in that order.
    weights_ : ndarray of shape (n_channels,)

    References
    ----------
    Martens and Stark (1991), Journal of Pharmaceutical and Biomedical Analysis 9, 625-635.
    https://doi.org/10.1016/0731-7085(91)80188-F

    Skogholt, Liland and Indahl (2019), Journal of Raman Spectroscopy 50, 407-417.

    Examples
    --------
    >>> import numpy as np
    >>> from specfloor.preprocessing import EMSC
    >>> t = np.linspace(-1, 1, 50)
    >>> band = np.exp(-50 * t**2)
    >>> X = [2 * band + 0.3 - 0.1 * t]
    >>> fit = EMSC(degree=1, reference=band).fit(X).decompose(X)
    >>> fit.scale, fit.polynomial, np.allclose(fit.corrected, band)
    (array([2.]), array([[ 0.3, -0.1]]), True)
    """

    def __init__(
        self,
        degree: int = 2,
        reference: ArrayLike | str | None = None,
        n_references: int = 1,
        interferents: ArrayLike | None = None,
        constituents: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        *,
        x_axis: ArrayLike | None = None,
    ) -> None:
        self.degree = degree
        self.reference = reference
        self.n_references = n_references
        self.interferents = interferents
        self.constituents = constituents
        self.weights = weights
        self.x_axis = x_axis

    def _learn(self, X: NDArray) -> None:
        n_channels, (X, weights) = X.shape[1], self._training(X)
        degree = check_int("degree", self.degree, 0, max(n_channels - 1, 10))
        count = check_int("n_references", self.n_references, 1)
        reference = self.reference
        if reference is None:
            reference = "mean" if count == 1 else "svd"
        by_svd = isinstance(reference, str) and reference == "svd"
        references = _singular_references(X, count) if by_svd else _references(X, reference)
        if count > 1 and len(references) != count:
            raise ValueError(
                f"n_references={count}, but reference gives {len(references)}. Leave reference "
                "as None to learn them, or give each as a row."
            )
        terms = [
            legendre_rows(degree, self._axis(), n_channels),
            check_spectra("interferents", self.interferents, n_channels),
            check_spectra("constituents", self.constituents, n_channels),
            references,
        ]
        self._build(terms, weights, orthogonal=by_svd or len(references) > 1)
        self.reference_ = references if len(references) > 1 else references[0]


class MSC(FittedMSC, _SignalCorrection):
    """Multiplicative scatter correction (Geladi, MacDougall and Martens, 1985).

    Each spectrum is fitted as an offset plus a scale factor times the reference; the offset is
    subtracted and the rest divided by the factor. This is `EMSC` of degree 0, with its warnings.

    Parameters
    ----------
    reference : {"mean", "median"} or array-like of shape (n_channels,), optional
        The reference, or how to learn it in `fit`. None is "mean".
    weights : array-like of shape (n_channels,), optional
        Multiplies each channel's residual before squaring.

    Attributes
    ----------
    reference_ : ndarray of shape (n_channels,)

    References
    ----------
    Geladi, MacDougall and Martens (1985), Applied Spectroscopy 39, 491-500.
    https://doi.org/10.1366/0003702854248656

    Examples
    --------
    >>> from specfloor.preprocessing import MSC
    >>> MSC([1, 2, 4]).fit_transform([[12, 14, 18]])
    array([[1., 2., 4.]])
    """

    def __init__(
        self, reference: ArrayLike | str | None = None, *, weights: ArrayLike | None = None
    ) -> None:
        self.reference = reference
        self.weights = weights

    def _learn(self, X: NDArray) -> None:
        n_channels, (X, weights) = X.shape[1], self._training(X)
        reference = "mean" if self.reference is None else self.reference
        if isinstance(reference, str):
            reference = _references(X, check_choice("reference", reference, ("mean", "median")))
        reference = check_vector("reference", reference, n_channels)
        none = np.empty((0, n_channels))
        terms = [np.ones((1, n_channels)), none, none, reference[None]]
        self._build(terms, weights, orthogonal=False)
        self.reference_ = reference


def _references(X: NDArray, reference: Any) -> NDArray:
    if not isinstance(reference, str):
        given = check_spectra("reference", reference, X.shape[1])
        if not len(given):
            raise ValueError("reference has no rows. Give a spectrum, or None to learn one.")
        return given
    if check_choice("reference", reference, ("mean", "median", "svd")) == "mean":
        return X.mean(axis=0, dtype=np.float64, keepdims=True)
    return np.median(X, axis=0, keepdims=True).astype(np.float64)


def _singular_references(X: NDArray, count: int) -> NDArray:
    sizes, references = leading_directions(X, count)
    rank = np.count_nonzero(sizes > COLLINEAR * sizes[0])
    if rank < count:
        raise ValueError(
            f"n_references={count} is too many: these spectra (n_samples={len(X)}, "
            f"n_features={X.shape[1]}) span {rank} directions, and the rest would be collinear."
        )
    if references[0] @ X.mean(axis=0, dtype=np.float64) < 0:
        references[0] *= -1
    return references


def _check_weights(weights: Any, n_channels: int) -> NDArray:
    if weights is None:
        return np.ones(n_channels)
    weights = check_vector("weights", weights, n_channels)
    if weights.min() < 0 or weights.max() == 0:
        raise ValueError(
            f"weights run from {weights.min():g} to {weights.max():g}: none may be negative, and "
            "some must be positive."
        )
    return weights / weights.max()
