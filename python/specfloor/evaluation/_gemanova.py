"""A multiplicative model of the error over a grid of parameters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._data import Table, choose_method, describe_params, error_grid, to_frame, to_text
from .._runtime import check_int, warn
from .._validation import Floats, Seed, random_generator
from ._search_result import SearchResult

_Levels = dict[str, list[Any]]
_RESPONSE = "response"
_MAX_SWEEPS = 500
_VALUES_AT_ONCE = 2**20


@dataclass(frozen=True, eq=False, repr=False)
class GemanovaResult:
    """The result of `gemanova`. Its dicts have an entry for each axis of `errors`, in order.

    Attributes
    ----------
    levels : dict of lists
        The values of each parameter.
    loadings : dict of arrays
        The relative error at each level, of unit length; NaN for a level with no error given.
    p_values : dict of arrays
        For each level, the fraction of bootstrap fits in which it is no worse than the best level.
        Small values beside the best suggest a finer grid there. NaN if nothing is left to resample.
    best_params : dict
        The level of least loading, for each axis but "response".
    scale : float
        `fitted` is this times the outer product of the loadings.
    errors, fitted : arrays
    explained : float
        The fraction of the variance of `errors` within responses that the model explains. Where it
        is low the parameters interact, and the grid itself says more than the loadings.
    """

    levels: _Levels
    loadings: dict[str, Floats]
    p_values: dict[str, Floats]
    best_params: dict[str, Any]
    scale: float
    errors: Floats
    fitted: Floats
    explained: float

    @property
    def table(self) -> Table:
        """The columns ``parameter``, ``level``, ``loading`` and ``p_value``."""
        return {
            "parameter": [name for name, levels in self.levels.items() for _ in levels],
            "level": [level for levels in self.levels.values() for level in levels],
            "loading": np.concatenate(list(self.loadings.values())),
            "p_value": np.concatenate(list(self.p_values.values())),
        }

    def to_frame(self) -> Any:
        """Return `table` as a pandas DataFrame."""
        return to_frame(self.table)

    def __repr__(self) -> str:
        rows = range(sum(map(len, self.levels.values())))
        return (
            f"GEMANOVA explains {self.explained:.0%} of the variance, and is least at "
            f"{describe_params(self.best_params)}\n{to_text(self.table, rows, most=60)}"
        )


def gemanova(
    errors: SearchResult | Sequence[SearchResult] | Mapping[Any, SearchResult] | ArrayLike,
    method: str | None = None,
    *,
    levels: Mapping[str, Sequence[Any]] | None = None,
    n_bootstrap: int = 1000,
    random_state: Seed = 0,
) -> GemanovaResult:
    """Generalized multiplicative ANOVA (GEMANOVA): how the error changes along each parameter.

    It fits ``errors[i, j, ...] = scale * a[i] * b[j] * ...`` by least squares, as Liland, Almøy and
    Mevik (2010) do, which turns one search in many dimensions into a curve for each parameter.

    Parameters
    ----------
    errors : SearchResult, list or dict of SearchResult, or array
        A search, or one on the same grid for each response; refined points are not used. Or
        positive errors with an axis for each parameter, and NaN where there is none.
    method : str, optional
        The searched method to model; by default the best of the first search.
    levels : dict, optional
        For an array: the name and the values of each axis, in order. Along an axis named
        "response" each slice is weighted by its mean error, so that units do not matter.
    n_bootstrap : int
        The number of fits to resampled relative residuals behind `p_values`. They show whether a
        difference holds across the grid, and not whether it holds on new samples.
    random_state : int or Generator

    Returns
    -------
    GemanovaResult

    References
    ----------
    Liland, Almøy and Mevik (2010), Applied Spectroscopy 64, 1007-1016.
    https://doi.org/10.1366/000370210792434350

    Examples
    --------
    >>> import specfloor as sf
    >>> errors = [[4.1, 3.0, 3.6], [2.0, 1.5, 1.7]]
    >>> levels = {"lam": [1e4, 1e6], "p": [0.01, 0.1, 0.2]}
    >>> sf.evaluation.gemanova(errors, levels=levels).best_params
    {'lam': 1000000.0, 'p': 0.1}
    """
    n_bootstrap = check_int("n_bootstrap", n_bootstrap, 0, 10**6)
    rng = random_generator(random_state)
    named, values = _read(errors, method, levels)
    known = _known_cells(values)
    within = tuple(axis for axis, name in enumerate(named) if name != _RESPONSE)
    count = np.maximum(known.sum(within, keepdims=True), 1)
    units = np.where(known, values, 0).sum(within, keepdims=True) / count
    relative = np.divide(values, units, out=np.zeros(values.shape), where=known)

    factors = _fit(relative[None], known)
    model = _product(factors)[0]
    resampled = _bootstrap(relative, model, known, n_bootstrap, rng)
    loadings, p_values, scale = {}, {}, 1.0 if _RESPONSE in named else units.item()
    for axis, name in enumerate(named):
        unit = units.ravel() if name == _RESPONSE else 1.0
        loading = np.where(factors[axis][0] > 0, factors[axis][0] * unit, np.nan)
        peak = np.nanmax(loading)
        length = peak * np.sqrt(np.nansum((loading / peak) ** 2))
        loadings[name], scale = loading / length, scale * length
        p_values[name] = np.full(len(loading), np.nan)
        if resampled:
            draws = resampled[axis] * unit
            no_worse = draws <= draws[:, [np.nanargmin(loading)]] * (1 + 1e-9)
            p_values[name] = np.where(np.isnan(loading), np.nan, no_worse.mean(axis=0))

    best = {k: named[k][int(np.nanargmin(each))] for k, each in loadings.items() if k != _RESPONSE}
    left, total = (np.sum((relative - guess)[known] ** 2) for guess in (model, 1))
    explained = float(1 - left / total) if total > 1e-20 else 1.0
    fitted = np.where(model > 0, model * units, np.nan)
    return GemanovaResult(named, loadings, p_values, best, float(scale), values, fitted, explained)


def _read(errors: Any, method: str | None, levels: Any) -> tuple[_Levels, Floats]:
    """Return the levels of each axis, and the errors as an array."""
    searches = dict(enumerate(errors)) if isinstance(errors, list | tuple) else errors
    several = isinstance(searches, dict) and any(
        isinstance(each, SearchResult) for each in searches.values()
    )
    if several or isinstance(errors, SearchResult):
        if levels is not None:
            raise ValueError("levels describes an array; a search brings its own. Leave it out.")
        if several:
            return _stack(searches, method)
        return error_grid(errors.table, choose_method(errors.table, method), refined=False)
    if method is not None:
        raise ValueError(f"method={method!r} needs a search. Name an array's axes with levels=.")
    try:
        values = np.ma.filled(np.ma.array(errors, np.float64, copy=True, ndmin=1), np.nan)
    except (TypeError, ValueError):
        raise TypeError(
            f"errors is a {type(errors).__name__} that gemanova cannot read. Give the result of "
            "search, a list or dict of such results, or an array of numbers."
        ) from None
    if levels is None:
        levels = {f"axis_{axis}": range(size) for axis, size in enumerate(values.shape)}
    if not isinstance(levels, Mapping) or tuple(map(len, levels.values())) != values.shape:
        raise ValueError(
            f"levels={levels!r} does not fit errors of shape {values.shape}. Give a dict with the "
            "name and the values of each axis, in order."
        )
    return {name: list(each) for name, each in levels.items()}, values


def _stack(searches: dict[Any, Any], method: str | None) -> tuple[_Levels, Floats]:
    if not all(isinstance(each, SearchResult) for each in searches.values()):
        raise TypeError("errors mixes results of search with other things. Give only the former.")
    method = choose_method(next(iter(searches.values())).table, method)
    grids = [
        error_grid(each.table, choose_method(each.table, method), refined=False)
        for each in searches.values()
    ]
    levels = grids[0][0]
    for response, (own, _) in zip(searches, grids, strict=True):
        if list(own) != list(levels) or not all(np.array_equal(own[k], levels[k]) for k in own):
            raise ValueError(
                f"The search of response {response!r} has another grid for {method} than the "
                "first. Give each search the same grids."
            )
    return {**levels, _RESPONSE: list(searches)}, np.stack([grid for _, grid in grids], axis=-1)


def _known_cells(values: Floats) -> NDArray[np.bool_]:
    known = ~np.isnan(values)
    if not known.any():
        raise ValueError("errors holds no number. If it is a search, see its table['error'].")
    wrong = values[known & ~((values > 0) & np.isfinite(values))]
    if wrong.size:
        raise ValueError(
            f"errors holds {wrong[0]:g}, but a multiplicative model needs finite errors above 0. "
            "Use NaN where there is none."
        )
    # The loadings are determined just where an additive model of the same cells is.
    design = np.hstack([at[:, None] == np.unique(at) for at in known.nonzero()]).astype(float)
    if np.linalg.matrix_rank(design) < _n_parameters(known):
        raise ValueError(
            "Too many errors are missing to tell the parameters' effects apart. Use a grid on "
            "which most candidates succeed."
        )
    return known


def _n_parameters(known: NDArray[np.bool_]) -> int:
    return 1 + sum(len(np.unique(at)) - 1 for at in known.nonzero())


def _product(factors: list[Floats]) -> Floats:
    """Return the outer product of the factors of each fit; fits are the first axis."""
    product = factors[0]
    for factor in factors[1:]:
        product = np.einsum("b...,bk->b...k", product, factor)
    return product


def _fit(grids: Floats, known: NDArray[np.bool_]) -> list[Floats]:
    """Fit each of `grids`, which are 0 where unknown, by alternating least squares."""
    factors = [np.ones((len(grids), size)) for size in known.shape]
    for _ in range(_MAX_SWEEPS):
        moved = 0.0
        for axis, before in enumerate(factors):
            others = _product([*factors[:axis], np.ones_like(before), *factors[axis + 1 :]]) * known
            over = tuple(k + 1 for k in range(known.ndim) if k != axis)
            weight = np.maximum((others**2).sum(over), np.finfo(float).tiny)
            factors[axis] = (grids * others).sum(over) / weight
            moved = max(moved, np.abs(factors[axis] - before).max() / before.max())
        if moved < 1e-11:
            return factors
    warn(f"GEMANOVA did not settle in {_MAX_SWEEPS} sweeps, so its loadings are approximate.")
    return factors


def _bootstrap(
    values: Floats, model: Floats, known: NDArray[np.bool_], n_fits: int, rng: np.random.Generator
) -> list[Floats]:
    """Return each axis's factors in fits to the model times resampled ratios, if there are any."""
    ratios = np.log(values[known] / model[known])
    freedom = len(ratios) - _n_parameters(known)
    if not (freedom and n_fits):
        return []
    # Residuals are smaller than the noise, by the fraction of the cells that the fit used up.
    ratios = np.exp((ratios - ratios.mean()) * np.sqrt(len(ratios) / freedom))
    step = max(1, _VALUES_AT_ONCE // values.size)
    batches = [
        _fit(model * known * rng.choice(ratios, (min(step, n_fits - done), *model.shape)), known)
        for done in range(0, n_fits, step)
    ]
    return [np.concatenate(factors) for factors in zip(*batches, strict=True)]
