"""Selection of channels by a genetic search on cross-validated PLS."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import check_random_state

from .._base import saved
from .._data import Floats, Rows
from .._runtime import check_bool, check_int, progress_bar
from .._solvers import pls_rmsecv
from .._validation import CV, Folds, few_folds, training_set
from ._selector import Mask, Selector

# A first generation has about this many intervals in each member, or half of them if that is fewer.
_FIRST_SIZE = 8
# Of two sets whose errors differ by less than this fraction, the smaller is better.
_TIE = 0.01


class GeneticPLS(Selector):
    """Genetic algorithm PLS (GA-PLS): choose the channels or intervals with the least RMSECV.

    One long search would fit the folds' noise. So, after Leardi (2000), several short ones vote,
    and intervals are taken in order of their votes for as long as that lowers the error.

    Parameters
    ----------
    n_intervals : int or None
        The number of equal stretches of neighbouring channels that are taken or left whole. None,
        or a number above that of the channels, selects single channels.
    n_runs : int
        The number of independent searches.
    population, generations : int
        The size and the length of each. The fit costs up to
        ``n_runs * population * (generations + 1)`` cross-validations.
    max_components : int
        The most PLS components to try on each candidate.
    cv : "auto", None, int, splitter or list of (train, test)
        "auto" assigns the samples, or the groups, to five folds. The others are as in `PLS`.
    random_state : int, RandomState or None
        The seed of the search.
    progress : bool, optional
        Whether to draw a progress bar; by default, only at a terminal or in a notebook.

    Attributes
    ----------
    support_ : boolean ndarray of shape (n_channels,)
    frequency_ : ndarray of shape (n_channels,)
        The fraction of the searches' survivors that hold each channel.
    rmsecv_, full_rmsecv_ : float
        The error with the chosen channels, and with all. The first was minimized, so it flatters:
        judge the selection on other samples.

    References
    ----------
    Leardi (2000), Journal of Chemometrics 14, 643-655.

    Examples
    --------
    >>> import numpy as np
    >>> from specfloor.selection import GeneticPLS
    >>> X = np.random.default_rng(0).normal(size=(60, 50))
    >>> y = X[:, 20:25].sum(axis=1)
    >>> GeneticPLS(n_intervals=10, n_runs=2).fit(X, y).get_support(indices=True).tolist()
    [20, 21, 22, 23, 24]
    """

    _saved = saved("frequency_", "full_rmsecv_", "rmsecv_")

    def __init__(
        self,
        *,
        n_intervals: int | None = 50,
        n_runs: int = 5,
        population: int = 24,
        generations: int = 12,
        max_components: int = 10,
        cv: CV = "auto",
        random_state: int | np.random.RandomState | None = 0,
        progress: bool | None = None,
    ) -> None:
        self.n_intervals = n_intervals
        self.n_runs = n_runs
        self.population = population
        self.generations = generations
        self.max_components = max_components
        self.cv = cv
        self.random_state = random_state
        self.progress = progress

    def fit(
        self, X: ArrayLike, y: ArrayLike | str, groups: ArrayLike | str | None = None
    ) -> "GeneticPLS":
        """Choose channels of `X` that predict `y`; `groups` labels the replicates."""
        n_runs = check_int("n_runs", self.n_runs, 1)
        size = check_int("population", self.population, 2)
        generations = check_int("generations", self.generations, 1)
        limit = check_int("max_components", self.max_components, 1)
        show = None if self.progress is None else check_bool("progress", self.progress)
        rng = check_random_state(self.random_state)
        X, y, groups, _ = training_set(self, X, y, groups)
        if not np.ptp(X, axis=0).any():
            raise ValueError("The spectra are all the same, so there is nothing to select.")
        n_genes = n_channels = X.shape[1]
        if self.n_intervals is not None:
            n_genes = min(n_channels, check_int("n_intervals", self.n_intervals, 1))
        gene_of = np.arange(n_channels) * n_genes // n_channels
        error = _Errors(X, y, gene_of, few_folds(self.cv, X, y, groups, 5), limit)

        survivors = []
        with progress_bar(total=n_runs * generations, show=show, desc="GeneticPLS") as bar:
            for _ in range(n_runs):
                members = rng.random_sample((size, n_genes)) < min(0.5, _FIRST_SIZE / n_genes)
                members[np.arange(size), rng.randint(n_genes, size=size)] = True
                members = _fittest(members, error, size)
                for _ in range(generations):
                    members = _fittest(
                        np.vstack([members, _breed(members, size, rng)]), error, size
                    )
                    bar.update()
                survivors.append(members[: max(1, size // 4)])
            votes = np.mean([members.mean(axis=0) for members in survivors], axis=0)
            chosen = _by_votes(votes, error)
        self.support_, self.frequency_ = chosen[gene_of], votes[gene_of]
        self.rmsecv_, self.full_rmsecv_ = error(chosen), error(np.ones(n_genes, dtype=bool))
        return self


class _Errors:
    """The least RMSECV of PLS on a set of intervals, computed once for each set."""

    def __init__(self, X: Floats, y: Floats, gene_of: Rows, folds: Folds, limit: int) -> None:
        self._X, self._y, self._gene_of = np.asfortranarray(X), y, gene_of
        self._folds, self._limit = folds, limit
        # Exact fits must tie, so that the smaller set wins and not the luckier rounding.
        self._floor = 1e-9 * float(y.std())
        self._known: dict[bytes, float] = {}

    def __call__(self, genes: Mask) -> float:
        key = np.packbits(genes).tobytes()
        if key not in self._known:
            spectra = self._X[:, genes[self._gene_of]]
            least = float(pls_rmsecv(spectra, self._y, self._folds, self._limit).min())
            self._known[key] = max(least, self._floor)
        return self._known[key]


def _fittest(members: Mask, error: Callable[[Mask], float], size: int) -> Mask:
    """Return the best `size` distinct members, best first."""
    distinct = {genes.tobytes(): genes for genes in members if genes.any()}
    ranked = sorted(distinct.values(), key=lambda genes: (error(genes), genes.sum()))
    return np.array(ranked[:size])


def _breed(ranked: Mask, size: int, rng: np.random.RandomState) -> Mask:
    """Cross parents that each won a duel, then drop and add about half an interval a child."""
    mothers, fathers = ranked[rng.randint(len(ranked), size=(2, 2, size)).min(axis=0)]
    children = np.where(rng.random_sample(mothers.shape) < 0.5, mothers, fathers)
    taken = children.sum(axis=1, keepdims=True)
    alike = np.where(children, taken, children.shape[1] - taken)
    return children ^ (rng.random_sample(children.shape) < 0.5 / alike)


def _by_votes(votes: Floats, error: Callable[[Mask], float]) -> Mask:
    """Return the smallest set that ties with the best, of the most voted for and of everything."""
    order = np.argsort(-votes, kind="stable")[: np.count_nonzero(votes)]
    candidates = [np.isin(np.arange(len(votes)), order[: k + 1]) for k in range(len(order))]
    candidates.append(np.ones(len(votes), dtype=bool))
    errors = np.array([error(genes) for genes in candidates])
    return candidates[int(np.argmax(errors <= (1 + _TIE) * errors.min()))]
