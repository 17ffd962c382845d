"""A chain of steps as a flat list, and what any step, ours or not, does to a description."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._data import Description, is_instance
from ._described import Described, Fitted
from ._step import FittedStep


class Link(NamedTuple):
    """A step that holds no chain of its own."""

    name: str
    """As in `set_params`: "outer__inner" for a step of a nested Pipeline."""
    step: Any
    frozen: bool = False
    """Whether `fit` must leave it as it is."""


class FittedPipeline:
    """scikit-learn's Pipeline, as far as a model file holds it."""

    steps: Sequence[Any]


def is_ours(step: Any) -> bool:
    """A subclass from elsewhere may have changed the public methods."""
    return type(step).__module__.startswith("specfloor.")


def is_pipeline(value: Any) -> bool:
    return isinstance(value, FittedPipeline) or is_instance(value, "sklearn.pipeline", "Pipeline")


def links_of(model: Any, name: str = "", frozen: bool = False) -> list[Link]:
    """Return the steps of `model`, through any Pipeline and FrozenEstimator, or else itself."""
    if model is None or isinstance(model, str):  # "passthrough"
        return []
    if isinstance(model, Fitted):
        return [Link(name, model, frozen or not hasattr(model, "fit"))]
    if is_instance(model, "sklearn.frozen", "FrozenEstimator"):
        return links_of(model.estimator, name, True)
    if not is_pipeline(model):
        is_calibration = isinstance(model, Described) and not hasattr(model, "get_params")
        return [Link(name, model, frozen or is_calibration or not hasattr(model, "fit"))]
    prefix = f"{name}__" if name else ""
    return [link for own, step in model.steps for link in links_of(step, prefix + own, frozen)]


def parts_of(value: Any) -> Iterator[Any]:
    """Yield every estimator in `value`, those in a grid of parameters too."""
    if isinstance(value, Mapping | list | tuple):
        for each in value.values() if isinstance(value, Mapping) else value:
            yield from parts_of(each)
    elif hasattr(value, "fit") and not isinstance(value, type):
        yield value
        if is_pipeline(value) or (
            hasattr(value, "get_params") and not isinstance(value, Described)
        ):
            yield from parts_of(value.get_params(deep=False))


def needs_neighbours(step: Any) -> bool:
    """Tell whether `step` must see all spectra at once. Unknown code is assumed to."""
    if isinstance(step, FittedStep):
        return step._needs_neighbours
    if is_ours(step):
        return False
    parts = [part for part in parts_of(step) if part is not step]
    is_known = type(step).__module__.startswith("sklearn.")
    is_known = is_known and not is_instance(step, "sklearn.preprocessing", "FunctionTransformer")
    return not is_known or any(map(needs_neighbours, parts))


def describe_after(step: Any, arriving: Description) -> Description:
    """Return the description of what the fitted `step` makes of spectra like `arriving`."""
    if isinstance(step, Described) and (leaving := step._describe(arriving)) is not None:
        return leaving
    leaving = arriving.rescaled("scale").replace(y_unit=None)
    if _keeps_channels(step):
        return leaving
    if is_instance(step, "sklearn.feature_selection", "SelectorMixin"):
        kept = step.get_support()
        axis, labels = (
            None if each is None else each[kept] for each in (arriving.x_axis, arriving.labels)
        )
        return arriving.replace(n_channels=int(np.sum(kept)), x_axis=axis, labels=labels)
    lost_in = arriving.lost_in if arriving.x_axis is None else type(step).__name__
    return Description(map_shape=arriving.map_shape, lost_in=lost_in, info=leaving.info)


def _keeps_channels(step: Any) -> bool:
    if is_instance(step, "sklearn.preprocessing", "FunctionTransformer"):
        is_elementwise = isinstance(step.func, np.ufunc) and step.func.signature is None
        return is_elementwise or step.func is None or step.feature_names_out == "one-to-one"
    return is_instance(step, "sklearn.base", "OneToOneFeatureMixin")


def expected_input(model: Any) -> Description | None:
    """Return what new spectra for the fitted `model` must be like, if any step of it knows.

    Another library's step keeps no axis. If it keeps the channels, the step after it may know.
    """
    if isinstance(model, Described):
        return model._expects()
    return expected_by(links_of(model))


def expected_by(links: list[Link]) -> Description | None:
    """Return what the first of `links` that knows expects, as far as that holds for the input."""
    for place, (_, step, _) in enumerate(links):
        if isinstance(step, Described):
            expected = step._expects()
            return expected.replace(y_unit=None) if expected and place else expected
        if not _keeps_channels(step):
            break
    return None
