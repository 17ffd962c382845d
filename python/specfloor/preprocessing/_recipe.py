"""A chain of steps, from the instrument's spectra to corrected ones or to a prediction."""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from typing import Any

from numpy.typing import ArrayLike, NDArray
from sklearn import get_config
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import Pipeline
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted

from .._base import (
    Described,
    Link,
    links_of,
    saved,
    upstream,
)
from .._data import (
    Axis,
    Description,
    Spectra,
    Table,
    Unwrapped,
    describe,
    is_instance,
    is_lazy,
    rewrap,
    unwrap,
)
from .._fitted import FittedRecipe, needs_neighbours
from .._runtime import gathering, require, warn
from .._validation import check_not_a_channel
from ._arguments import per_spectrum, route
from ._chain import (
    Chain,
    accepted,
    fits_one_block,
    passages,
    whole,
)
from ._chain_fit import check_fitted, count_learning, fit_and_apply, fit_only, learns


def _last_has(method: str) -> Callable[["Recipe"], bool]:
    return lambda recipe: any(hasattr(link.step, method) for link in links_of(recipe)[-1:])


def _transforms(recipe: "Recipe") -> bool:
    return not links_of(recipe) or _last_has("transform")(recipe)


class Recipe(FittedRecipe, Pipeline):
    """A chain of preprocessing steps, with or without a model at its end.

    It is a scikit-learn `Pipeline` that hands each step the axis and units, holds new spectra to
    those of `fit`, and gives back the kind of container that it got. Large arrays are transformed
    in blocks, and Dask arrays lazily. A step that learns from the spectra needs them all in memory,
    so fit a recipe that has one on a part of a very large cube.

    Parameters
    ----------
    steps : list
        Transformers, or pairs of a name and a transformer. An unnamed step gets the name of its
        class in lower case. Other libraries' steps, nested pipelines and `FrozenEstimator` may be
        among them. The last may be a regressor, a classifier or a fitted calibration.

    Attributes
    ----------
    x_axis_in_ : ndarray or None
        The axis that new spectra must be on.
    x_unit_in_, y_unit_in_ : str or None
        Their units.

    Examples
    --------
    >>> import specfloor as sf
    >>> from specfloor.preprocessing import EMSC, Crop
    >>> data = sf.datasets.make_nir(20, 141, replicates=2)
    >>> meta = {"fat": data.y, "sample": data.groups}
    >>> spectra = sf.Spectra(data.X, data.x_axis, meta, x_unit="nm")
    >>> sf.Recipe([EMSC(), Crop(1295, 2205)]).fit_transform(spectra)
    <Spectra: 40 spectra, 91 channels from 1299.71 to 2198.43 nm; meta: 'fat', 'sample'>
    >>> model = sf.Recipe([EMSC(), sf.regression.PLS()]).fit(spectra, "fat", groups="sample")
    >>> model.score(spectra, "fat") > 0.99
    True
    """

    _saved = saved("_n_channels", "_x_axis", "_x_unit", "_y_unit")

    steps: list[tuple[str, Any]]

    # Pipeline's methods read these, but they are no parameters here.
    memory = None
    transform_input = None
    verbose = False

    def __init__(self, steps: Sequence[Any]) -> None:
        self.steps = steps  # type: ignore[assignment]  # `__setattr__` names them.

    def __setattr__(self, name: str, value: Any) -> None:
        super().__setattr__(name, _named(value) if name == "steps" else value)

    def __getitem__(self, key: int | str | slice) -> Any:
        if not isinstance(key, slice):
            return super().__getitem__(key)
        if key.step not in (1, None):
            raise ValueError(f"A Recipe is sliced with a step of 1 only, not {key.step}.")
        part = type(self)(self.steps[key])
        if self._n_channels is not None and (expected := self._expects()) is not None:
            before = Recipe(self.steps[: key.indices(len(self))[0]])
            if part.steps and before.__sklearn_is_fitted__():
                part._remember(before._describe(expected))
        return part

    def fit(self, X: ArrayLike, y: ArrayLike | str | None = None, **params: Any) -> "Recipe":
        """Fit each step to what those before it give.

        Parameters
        ----------
        X : spectra in any container, with channels along the last axis
        y : array-like or str, optional
            The reference values, or the name of a column in the `meta` of `X`.
        **params
            Such as `groups` or `sample_weight`, as values or as names of columns. Each goes to
            every step that takes it, and ``stepname__parameter`` to that step alone.

        Returns
        -------
        self
        """
        self._fit_steps(X, y, "fit", params)
        return self

    @available_if(_transforms)
    def fit_transform(self, X: ArrayLike, y: ArrayLike | str | None = None, **params: Any) -> Any:
        """Fit as `fit` does, and return the transformed spectra as `transform` does."""
        if not is_lazy(X.data if is_instance(X, "xarray", "DataArray") else X):  # type: ignore[union-attr]
            grid = getattr(X, "shape", ())[:-1]
            with gathering(grid) if len(grid) > 1 else nullcontext():
                return self._fit_steps(X, y, "fit_transform", params)
        links = links_of(self)
        self._fit_steps(X, y, "fit", params)
        return self._transform(X, Chain(links, route(links, "transform", X, params, strict=False)))

    @available_if(_last_has("fit_predict"))
    def fit_predict(self, X: ArrayLike, y: ArrayLike | str | None = None, **params: Any) -> Any:
        """Fit the steps, and return the last one's `fit_predict`, such as its clusters."""
        return self._fit_steps(X, y, "fit_predict", params)

    @available_if(_transforms)
    def transform(self, X: ArrayLike, **params: Any) -> Any:
        """Apply the fitted steps.

        Parameters
        ----------
        X : spectra in any container, with channels along the last axis
        **params
            For the steps whose `transform` takes them, as in `fit`.

        Returns
        -------
        The kind of container that `X` is
            With the axis and units that the steps leave, and the labels and map shape of `X`.
        """
        return self._transform(X, self._chain("transform", X, params))

    @available_if(_last_has("predict"))
    def predict(self, X: ArrayLike, **params: Any) -> Any:
        """Return the last step's prediction for each spectrum: for a cube, in its shape."""
        return self._for_each("predict", X, params)

    @available_if(_last_has("predict_proba"))
    def predict_proba(self, X: ArrayLike, **params: Any) -> Any:
        """Return the probability of each class for each spectrum."""
        return self._for_each("predict_proba", X, params)

    @available_if(_last_has("predict_log_proba"))
    def predict_log_proba(self, X: ArrayLike, **params: Any) -> Any:
        """Return the logarithm of `predict_proba`."""
        return self._for_each("predict_log_proba", X, params)

    @available_if(_last_has("decision_function"))
    def decision_function(self, X: ArrayLike, **params: Any) -> Any:
        """Return the last step's `decision_function` for each spectrum."""
        return self._for_each("decision_function", X, params)

    @available_if(_last_has("score_samples"))
    def score_samples(self, X: ArrayLike) -> Any:
        """Return the last step's `score_samples` for each spectrum."""
        return self._for_each("score_samples", X, {})

    @available_if(_last_has("outliers"))
    def outliers(self, X: ArrayLike) -> NDArray[Any]:
        """Tell which spectra the calibration at the end flags."""
        return self._for_each("outliers", X, {})

    @available_if(_last_has("predict_interval"))
    def predict_interval(self, X: ArrayLike, coverage: float = 0.9) -> tuple[Any, Any]:
        """Return the lower and upper limits from the calibration at the end, one row a spectrum."""
        return self._for_all("predict_interval", X, {}, coverage=coverage)

    @available_if(_last_has("diagnose"))
    def diagnose(self, X: ArrayLike) -> Table:
        """Return the table of the calibration at the end, one row a spectrum."""
        return self._for_all("diagnose", X, {})

    @available_if(_last_has("score"))
    def score(
        self,
        X: ArrayLike,
        y: ArrayLike | str | None = None,
        sample_weight: ArrayLike | str | None = None,
        **params: Any,
    ) -> float:
        """Return the last step's score: R² for a regressor, and accuracy for a classifier."""
        params["sample_weight"] = sample_weight
        return self._for_all("score", X, params, y=per_spectrum(X, y, "y"))

    @property
    def n_features_in_(self) -> int:
        """The number of channels that new spectra must have."""
        return self._fitted_input("n_channels")

    @property
    def x_axis_in_(self) -> Axis | None:
        return self._fitted_input("x_axis")

    @property
    def x_unit_in_(self) -> str | None:
        return self._fitted_input("x_unit")

    @property
    def y_unit_in_(self) -> str | None:
        return self._fitted_input("y_unit")

    def __sklearn_is_fitted__(self) -> bool:
        return all(_is_fitted(link.step) for link in links_of(self))

    @property
    def _learns(self) -> bool:
        """Whether `fit` depends on the values. If not, any block of the spectra serves for it."""
        return any(map(learns, links_of(self)))

    @property
    def _needs_neighbours(self) -> bool:
        """Whether some step must see all the spectra at once."""
        return any(needs_neighbours(link.step) for link in links_of(self))

    def _fitted_input(self, field: str) -> Any:
        if (expected := self._expects()) is None:
            raise AttributeError("This Recipe has not been fitted, so its input is not known.")
        return getattr(expected, field)

    def _remember(self, arriving: Description) -> None:
        axis = None if arriving.x_axis is None else arriving.x_axis.copy()
        self._keep(_n_channels=arriving.n_channels, _x_axis=axis)
        self._keep(_x_unit=arriving.x_unit, _y_unit=arriving.y_unit)

    def _checked_links(self) -> list[Link]:
        if not isinstance(self.steps, list | tuple):
            raise TypeError(
                f"steps={self.steps!r} is not allowed: steps must be a list, as in "
                "Recipe([SNV(), PLS()])."
            )
        self._validate_names([name for name, _ in self.steps])
        for name, step in self.steps:
            if isinstance(step, type) or (isinstance(step, str) and step != "passthrough"):
                raise TypeError(
                    f"The step {name!r} is {step!r}, but must be an instance, as SNV() is."
                )
        links = links_of(self)
        for link in links:
            methods = ("transform", "fit", "predict") if link is links[-1] else ("transform",)
            if not any(hasattr(link.step, method) for method in methods):
                raise TypeError(
                    f"The step {link.name!r}, a {type(link.step).__name__}, has no method "
                    "transform. Only the last step may be a model; wrap a function in "
                    "FunctionTransformer."
                )
        return links

    def _fit_steps(self, X: Any, y: Any, method: str, params: dict[str, Any]) -> Any:
        """Fit the steps, and return what `method` does."""
        links = self._checked_links()
        routed, y = route(links, method, X, params), per_spectrum(X, y, "y")
        spectra, arriving = self._training_input(X, y)
        # The first `n` steps are applied to all spectra as they are fitted. That is only needed up
        # to the last that learns, but saves a pass where the spectra are few.
        n = n_learning = count_learning(links, routed)
        if method != "fit_transform":
            n = max(n_learning - 1, 0)
        elif fits_one_block(spectra.values.shape):
            n = n_learning = len(links)
        blocks = passages(X, spectra, arriving)
        passage = whole(X, spectra, arriving) if n_learning else next(blocks)[1]
        passage = fit_and_apply(links[:n], routed[:n], passage, y)
        rest = Chain(links[n:], routed[n:])
        if method == "fit_predict":
            self._remember(arriving)
            return links[-1].step.fit_predict(passage.handed_to(links[-1].step), y, **routed[-1])
        fit_only(
            rest.links, rest.arguments, passage if n < n_learning else passage.first_block(), y
        )
        self._remember(arriving)
        if method == "fit":
            return None
        if not n:
            return self._transform(X, rest)
        values, leaving = passage.values, passage.description
        if rest.links:
            values, leaving = rest.apply(passage.source, Unwrapped(values), leaving)
        return self._wrapped(X, spectra, values, leaving)

    def _training_input(self, X: Any, y: Any) -> tuple[Unwrapped, Description]:
        spectra, arriving = _opened(X)
        links = links_of(self)
        checks_itself = len(links) == 1 and isinstance(links[0].step, Described)
        if y is not None and not checks_itself and _last_has("predict")(self):
            # The model will see only what the steps make of such a channel, or is another's.
            is_at_hand = spectra.values.ndim == 2 and not is_lazy(spectra.values)
            check_not_a_channel(X, y, spectra.values if is_at_hand else None)
        if arriving.x_axis is None and not isinstance(X, Spectra):
            handed = upstream(self)
            if handed and handed.n_channels in (None, arriving.n_channels):
                arriving = handed.replace(n_channels=arriving.n_channels)
        return spectra, arriving

    def _chain(self, method: str, X: Any, params: dict[str, Any]) -> Chain:
        links = links_of(self)
        for link in links:
            check_fitted(link)
        return Chain(links, route(links, method, X, params), method)

    def _transform(self, X: Any, chain: Chain) -> Any:
        spectra, found = _opened(X)
        values, leaving = chain.apply(X, spectra, accepted(found, self._expects()))
        # The steps were told of the fitted axis, but the result keeps the labels of X.
        declared = self._describe(found)
        if not chain.links and not is_lazy(values):
            values = values.copy()
        return self._wrapped(
            X, spectra, values, leaving if declared.n_channels is None else declared
        )

    def _wrapped(self, X: Any, spectra: Unwrapped, values: Any, leaving: Description) -> Any:
        values = values.reshape(*spectra.values.shape[:-1], values.shape[-1])
        is_labelled = isinstance(X, Spectra) or is_instance(X, "xarray", "DataArray")
        if leaving.lost_in and is_labelled and values.shape == spectra.values.shape:
            warn(
                f"The result has no axis, because {leaving.lost_in} does not say that it keeps the "
                "channels. If it does, give it feature_names_out='one-to-one', or derive it from "
                "sklearn.base.OneToOneFeatureMixin."
            )
        library = self._output_library()
        is_table = values.ndim == 2 and not is_lazy(values)
        if library != "default" and is_table and not type(X).__module__.startswith(library):
            frame = require(library, "files", f"set_output(transform={library!r})").DataFrame
            X = frame(index=range(len(values))) if library == "pandas" else frame()
        return rewrap(X, values, leaving)

    def _output_library(self) -> str:
        """Return the choice of `set_output`, which scikit-learn keeps on the steps."""
        last = next((link.step for link in links_of(self)[-1:]), None)
        chosen = getattr(last, "_sklearn_output_config", {})
        return chosen.get("transform", get_config()["transform_output"])

    def _for_each(self, method: str, X: Any, params: dict[str, Any]) -> Any:
        """Return the last step's `method`, which gives a row for each spectrum."""
        options = {key: params.pop(key) for key in list(params) if key.startswith("return_")}
        if options:  # Such as return_std, which makes the result a tuple.
            return self._for_all(method, X, params, **options)
        chain, (spectra, found) = self._chain(method, X, params), _opened(X)
        return chain.apply(X, spectra, accepted(found, self._expects()))[0]

    def _for_all(self, method: str, X: Any, params: dict[str, Any], **last: Any) -> Any:
        """Return whatever the last step's `method` gives for all the spectra at once."""
        chain, (spectra, found) = self._chain(method, X, params), _opened(X)
        arguments = [*chain.arguments[:-1], {**chain.arguments[-1], **last}]
        passage = whole(X, spectra, accepted(found, self._expects()))
        return Chain(chain.links, arguments, method).call(passage)[0]


def _named(steps: Any) -> Any:
    """Give each step a name. If all have one, the list itself is returned, as `clone` demands."""

    def is_pair(step: Any) -> bool:
        return isinstance(step, tuple | list) and len(step) == 2 and isinstance(step[0], str)

    if not isinstance(steps, list | tuple) or all(map(is_pair, steps)):
        return steps
    names = [
        each[0] if is_pair(each) else each if isinstance(each, str) else type(each).__name__.lower()
        for each in steps
    ]
    counts, seen, named = Counter(names), Counter[str](), []
    for name, step in zip(names, steps, strict=True):
        seen[name] += 1
        own = name if counts[name] == 1 else f"{name}-{seen[name]}"
        named.append(tuple(step) if is_pair(step) else (own, step))
    return named


def _opened(X: Any) -> tuple[Unwrapped, Description]:
    spectra = unwrap(X)
    return spectra, describe(spectra.values if isinstance(X, list | tuple) else X)


def _is_fitted(step: Any) -> bool:
    if not hasattr(step, "fit"):
        return True
    if isinstance(step, Described):
        return step._expects() is not None
    if not hasattr(step, "__sklearn_tags__"):
        return True  # Nothing can be asked of it.
    try:
        check_is_fitted(step)
    except NotFittedError:
        return False
    return True
