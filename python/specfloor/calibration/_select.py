"""Which spectra are worth a reference analysis."""

import numpy as np
from numpy.typing import ArrayLike

from .._data import Floats, Mask, Rows, Spectra, Unwrapped, meta_column
from .._monitoring import subsample_rows, tamed
from .._runtime import check_int, muted, warn
from .._validation import group_codes, name_rows
from ._blanks import find_blanks
from ._channels import as_matrix
from .members import distances_between
from .results import Result

_MOST_CANDIDATES = 600
# The variance of an offset of the whole batch, in units of the noise: as good as unknown.
_OFFSET_VARIANCE = 100.0
# A spectrum of this many times the batch's median variance is more likely a fault than a sample.
_FAULTY = 100.0
_BLOCK = 256


def select_samples(
    X: ArrayLike, n: int, model: Result | None = None, *, groups: ArrayLike | None = None
) -> Rows:
    """Choose the `n` spectra to send to the reference laboratory.

    With a `model`, each choice is the sample whose reference value would most lower the model's
    uncertainty about the batch, so the samples suit `update`. Without one it is the Kennard-Stone
    algorithm: the two spectra farthest apart, and then always the one farthest from those chosen.

    Parameters
    ----------
    X : spectra of shape (n_spectra, n_channels)
        Uncorrected, if there is a model. Kennard-Stone takes them as they are, so correct the
        scatter first. Blank spectra are never chosen.
    n : int
        How many to choose.
    model : what `calibrate`, `transfer` or `update` returns, optional
        Of more than 600 samples, it considers a random 600, or twice `n`. One that lies far from
        all the rest, as a faulty reading does, comes last.
    groups : array-like of shape (n_spectra,) or str, optional
        The replicates of a sample share a label. A sample is then judged by all its spectra, and
        the row of its first is returned.

    Returns
    -------
    ndarray of shape (n,)
        Row numbers, the most useful first.

    References
    ----------
    Kennard and Stone (1969), Computer aided design of experiments, Technometrics 11, 137-148.

    Examples
    --------
    >>> import specfloor as sf
    >>> sf.select_samples([[0, 0], [1, 0], [4, 0], [9, 0], [10, 0]], 3).tolist()
    [0, 4, 2]
    """
    if model is not None and not isinstance(model, Result):
        raise TypeError(
            f"model is a {type(model).__name__}, but must be what calibrate returns. Leave it out "
            "for the Kennard-Stone algorithm."
        )
    if len(np.shape(X)) != 2:
        raise ValueError(f"X has shape {np.shape(X)}, but it must hold one spectrum in each row.")
    n = check_int("n", n, 1)
    spectra = Spectra(as_matrix(X)) if model is None else model._channels.read(X)
    codes = group_codes(meta_column(X, groups, "groups"), len(spectra))
    if model is None:
        usable = np.isfinite(spectra.X).all(axis=1) & ~find_blanks(spectra.X)
    else:
        usable = ~np.any([_failed(one, spectra) for one in model._responses().values()], axis=0)
    if not usable.all():
        warn(
            "Spectra that are blank, have gaps or cannot be corrected were not considered: "
            f"{name_rows(np.flatnonzero(~usable))}."
        )
    rows = np.flatnonzero(usable)
    _, first, samples = np.unique(codes[rows], return_index=True, return_inverse=True)
    if n > len(first):
        raise ValueError(
            f"n={n} is more than the {len(first)} samples that there are to choose from."
        )

    if model is not None and not model._watches_drift:
        warn(
            "This model comes from a file of format 1 or 2, which does not say what it is unsure "
            "of. The samples were chosen by the Kennard-Stone algorithm instead."
        )
    if model is None or not model._watches_drift:
        return rows[first[_kennard_stone(_means(spectra.X[rows], samples), n)]]
    candidates = subsample_rows(len(first), max(_MOST_CANDIDATES, 2 * n))
    taken = np.isin(samples, candidates)
    places = np.searchsorted(candidates, samples[taken])
    chosen = _most_informative(*_covariances(model, spectra[rows[taken]], places), n)
    return rows[first[candidates[chosen]]]


def _covariances(model: Result, spectra: Spectra, samples: Rows) -> tuple[Floats, Floats, Mask]:
    """Return each probe's covariance of the samples, its weight, and which look faulty."""
    covariances, weights, ratios = [], [], []
    for one in model._responses().values():
        inner, moved = one._innermost(spectra)
        watch = inner._watch
        found = watch.covariances(watch.correct(inner._prepared(moved)))
        for probe, S in zip(watch.monitor.probes, found, strict=True):
            usual = max(float(np.median(S.diagonal())), probe.ordinary)
            covariances.append(_means(_means(tamed(S, usual), samples).T, samples))
            weights.append(probe.weight / probe.typical)
            ratios.append(S.diagonal() / usual)
    faulty = np.bincount(samples, np.median(ratios, axis=0) > _FAULTY) > 0
    return np.array(covariances), np.array(weights), faulty


def _failed(model: Result, spectra: Spectra) -> Mask:
    with muted():
        return np.isnan(model._compiled(spectra).values(Unwrapped(spectra.X))[:, 0])


def _means(values: Floats, samples: Rows) -> Floats:
    """Return the mean row of each sample."""
    order, sizes = np.argsort(samples, kind="stable"), np.bincount(samples)
    return np.add.reduceat(values[order], np.cumsum(sizes) - sizes) / sizes[:, None]


def _most_informative(S: Floats, weights: Floats, faulty: Mask, n: int) -> list[int]:
    """Choose greedily from a stack of covariances, which is overwritten.

    A reference value of sample i lowers the variance of sample j by S_ij² / (1 + S_ii).
    """
    S += _OFFSET_VARIANCE
    chosen: list[int] = []
    for _ in range(n):
        own = np.einsum("pii->pi", S).clip(0)
        gains = weights @ (np.einsum("pij,pij->pi", S, S) / (1 + own))
        gains[faulty] = 0
        gains[chosen] = -np.inf
        chosen.append(best := int(gains.argmax()))
        for each, variance in zip(S, 1 + own[:, best], strict=True):
            each -= np.outer(each[best] / variance, each[best])
    return chosen


def _kennard_stone(X: Floats, n: int) -> list[int]:
    X = X - X.mean(axis=0)
    squares = np.einsum("ij,ij->i", X, X)
    chosen = _farthest_pair(X, np.sqrt(squares))[:n]
    nearest = np.full(len(X), np.inf)
    for count in range(n - 1):
        last = chosen[count]
        nearest = np.minimum(nearest, squares + squares[last] - 2 * (X @ X[last]))
        nearest[last] = -np.inf
        if count:
            chosen.append(int(nearest.argmax()))
    return chosen


def _farthest_pair(X: Floats, radii: Floats) -> list[int]:
    """No two spectra lie farther apart than their radii add up to, which rules out most pairs."""
    order = np.argsort(-radii, kind="stable")
    pair, longest = order[:2], 0.0
    for start in range(0, len(X), _BLOCK):
        rows = order[start : start + _BLOCK]
        others = order[start:][radii[order[start:]] + radii[rows[0]] > np.sqrt(longest)]
        if not len(others):
            break
        distances = distances_between(X[rows], X[others])
        distances[rows[:, None] == others] = 0
        if distances.max() > longest:
            i, j = np.unravel_index(distances.argmax(), distances.shape)
            pair, longest = np.array([rows[i], others[j]]), float(distances.max())
    return sorted(pair.tolist())
