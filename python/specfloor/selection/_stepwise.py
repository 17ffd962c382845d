"""Stepwise selection of channels by partial F tests."""

import numpy as np
import scipy.linalg
from numpy.typing import ArrayLike
from scipy.special import fdtrc

from .._base import saved
from .._data import Floats, Rows
from .._runtime import check_float, check_int, warn
from .._validation import replicate_codes, training_set
from ._selector import Selector

# Of a channel or of y, a smaller fraction of its length than this is rounding error.
_ROUNDING = 1e-9


class Stepwise(Selector):
    """Stepwise selection: add and remove channels of a least-squares model, one at a time.

    The channel with the smallest p-value enters while that is under `p_enter`. When none can, the
    one with the largest leaves if that is over `p_remove`. Where `fit` is given replicates, their
    means are tested, since replicates are not independent evidence.

    Parameters
    ----------
    p_enter : float, optional
        By default 0.05 divided by the number of channels. The textbook 0.05 lets in one useless
        channel in twenty, which among hundreds soon fits the noise.
    p_remove : float, optional
        At least `p_enter`; by default twice it.
    max_channels : int, optional
        The most channels to choose.
    lookahead : int
        Under a varying baseline no channel predicts alone, though a peak and its foot do. So where
        one cannot enter, the next best k, up to this many, enter together if their joint p-value is
        under ``p_enter ** k``. 1 is the textbook method.

    Attributes
    ----------
    support_ : boolean ndarray of shape (n_channels,)
    channels_ : ndarray of shape (n_chosen,)
        The chosen channels in the order that they entered.
    p_values_ : ndarray of shape (n_chosen,)
        For removing each of `channels_`. They take no account of the search.

    References
    ----------
    Wan, Chen, Morris and Thennadil (2017), Applied Spectroscopy 71, 1432-1446.
    https://doi.org/10.1177/0003702817694623

    Examples
    --------
    >>> import numpy as np
    >>> from specfloor.selection import Stepwise
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(60, 300))
    >>> y = X[:, 40] - X[:, 200] + rng.normal(0, 0.1, 60)
    >>> Stepwise().fit(X, y).get_support(indices=True).tolist()
    [40, 200]
    """

    _saved = saved("channels_", "p_values_")

    def __init__(
        self,
        *,
        p_enter: float | None = None,
        p_remove: float | None = None,
        max_channels: int | None = None,
        lookahead: int = 4,
    ) -> None:
        self.p_enter = p_enter
        self.p_remove = p_remove
        self.max_channels = max_channels
        self.lookahead = lookahead

    def fit(
        self, X: ArrayLike, y: ArrayLike | str, groups: ArrayLike | str | None = None
    ) -> "Stepwise":
        """Choose channels of `X` that predict `y`; `groups` labels the replicates."""
        X, y, groups, _ = training_set(self, X, y, groups)
        p_enter, p_remove = self._limits(X.shape[1])
        lookahead = check_int("lookahead", self.lookahead, 1)
        codes = replicate_codes(groups, len(y))
        if codes is not None:
            X, y = _group_means(X, y, codes)
        most = len(y) - 2
        if self.max_channels is not None:
            most = min(most, check_int("max_channels", self.max_channels, 1))

        model = _LeastSquares(X, y)
        # Equal limits could send a channel in and out for ever.
        visited: set[frozenset[int]] = set()
        while frozenset(model.channels) not in visited:
            visited.add(frozenset(model.channels))
            if model.enter(p_enter, min(lookahead, most - len(model.channels))):
                continue
            if model.channels and (p_values := model.removal_p_values()).max() > p_remove:
                model.remove(int(p_values.argmax()))
        if not model.channels:
            model.add_best()
            warn(
                f"No channel reached p_enter={p_enter:.3g}; the best, channel {model.channels[0]}, "
                "was kept. Correct the baseline first, or raise p_enter."
            )
        self.channels_, self.p_values_ = np.array(model.channels), model.removal_p_values()
        self.support_ = np.isin(np.arange(X.shape[1]), self.channels_)
        return self

    def _limits(self, n_channels: int) -> tuple[float, float]:
        p_enter = 0.05 / n_channels
        if self.p_enter is not None:
            p_enter = check_float("p_enter", self.p_enter, 0, 1, strict=True)
        if self.p_remove is None:
            return p_enter, 2 * p_enter
        return p_enter, check_float("p_remove", self.p_remove, p_enter, 1)


class _LeastSquares:
    """A regression on some channels, with what it leaves of y and of every other channel."""

    def __init__(self, X: Floats, y: Floats) -> None:
        self._X, self._y = _standardized(X), _standardized(y[:, None])[:, 0]
        if not self._X.any():
            raise ValueError("The spectra are all the same, so there is nothing to select.")
        self.channels: list[int] = []
        self._X_left, self._y_left = self._X, self._y

    def enter(self, p_enter: float, most: int) -> bool:
        """Add the fewest channels k, up to `most`, that together have p < p_enter ** k, if any."""
        before = self.channels.copy(), self._X_left, self._y_left
        start = self._residual
        for count in range(1, most + 1):
            if self._residual < _ROUNDING**2 or not self.add_best():
                break
            if self._p_value(start - self._residual, count) < p_enter**count:
                return True
        self.channels, self._X_left, self._y_left = before
        return False

    def add_best(self) -> bool:
        """Add the channel that lowers the residual most, unless all are explained already."""
        squares = np.einsum("ij,ij->j", self._X_left, self._X_left)
        usable = np.flatnonzero(squares > _ROUNDING**2)
        if not usable.size:
            return False
        channel = int(
            usable[((self._y_left @ self._X_left)[usable] ** 2 / squares[usable]).argmax()]
        )
        self.channels.append(channel)
        self._project_out(self._X_left[:, [channel]] / np.sqrt(squares[channel]))
        return True

    def removal_p_values(self) -> Floats:
        Q, R = np.linalg.qr(self._X[:, self.channels])
        inverse = scipy.linalg.solve_triangular(R, np.eye(len(R)))
        losses = (inverse @ (self._y @ Q)) ** 2 / (inverse**2).sum(axis=1)
        return self._p_value(losses, 1)

    def remove(self, position: int) -> None:
        del self.channels[position]
        self._X_left, self._y_left = self._X, self._y
        self._project_out(np.linalg.qr(self._X[:, self.channels])[0])

    @property
    def _residual(self) -> float:
        return float(self._y_left @ self._y_left)

    def _p_value(self, explained: float | Floats, count: int) -> Floats:
        """Test `count` of the model's channels, without which the residual is `explained` more."""
        freedom = len(self._y) - len(self.channels) - 1
        return fdtrc(
            count, freedom, explained / count * freedom / max(self._residual, _ROUNDING**2)
        )

    def _project_out(self, basis: Floats) -> None:
        self._X_left = self._X_left - basis @ (basis.T @ self._X_left)
        self._y_left = self._y_left - basis @ (basis.T @ self._y_left)


def _standardized(X: Floats) -> Floats:
    """Return centred columns of length one; those that vary only by rounding become zero."""
    centred = X - X.mean(axis=0)
    lengths = np.linalg.norm(centred, axis=0)
    return centred / np.where(lengths > 1e-13 * np.linalg.norm(X, axis=0), lengths, np.inf)


def _group_means(X: Floats, y: Floats, codes: Rows) -> tuple[Floats, Floats]:
    sizes = np.bincount(codes)
    if len(sizes) < 3:
        raise ValueError(f"Stepwise needs at least 3 groups, but there are {len(sizes)}.")
    sums = np.add.reduceat(X[np.argsort(codes, kind="stable")], np.cumsum(sizes) - sizes)
    return sums / sizes[:, None], np.bincount(codes, y) / sizes
