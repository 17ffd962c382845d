"""Gets `groups` and other values of each spectrum to every part of a model that takes them."""

import inspect
import warnings
from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray
from sklearn import config_context
from sklearn.base import BaseEstimator, OneToOneFeatureMixin
from sklearn.model_selection import BaseCrossValidator, check_cv
from sklearn.pipeline import Pipeline
from sklearn.utils.metadata_routing import MetadataRequest, get_routing_for_object
from sklearn.utils.validation import has_fit_parameter

from .._base import links_of, parts_of
from .._data import Floats, Rows
from .._runtime import warn
from .._validation import group_codes
from ..preprocessing import Recipe

PerSample = dict[str, NDArray]


def takes(model: Any, key: str) -> bool:
    """Tell whether the `fit` of some part of `model` takes `key`."""
    return any(has_fit_parameter(part, key) for part in parts_of(model))


def fit_routed(model: Any, method: str, X: Any, y: Floats, per_sample: PerSample) -> Any:
    """Call `fit` or `fit_transform` of a copy of the user's model, which this may change."""
    wrapped = not all(map(_stands_alone, steps_of(model)))
    # The step__name form serves any estimator, but only scikit-learn's routing gets inside another.
    with config_context(enable_metadata_routing=wrapped and bool(per_sample)):
        given = (
            _request(model, per_sample) if wrapped and per_sample else _by_step(model, per_sample)
        )
        return getattr(model, method)(X, y, **given)


def apply_routed(model: Any, method: str, X: Any, per_sample: PerSample) -> Any:
    """Call `predict` or `transform`, with the new spectra's values for the steps that take them."""
    keys = {key for part in parts_of(model) for key in _at_transform(part, per_sample)}
    if not keys and method == "predict":
        return model.predict(X)
    if isinstance(model, Recipe):
        own = {name: _at_transform(step, per_sample) for name, step, _ in links_of(model)}
        return getattr(model, method)(
            X, **{f"{name}__{key}": per_sample[key] for name in own for key in own[name]}
        )
    if isinstance(model, Pipeline):
        steps = steps_of(model)
        for step in steps:
            X = apply_routed(step, method if step is steps[-1] else "transform", X, per_sample)
        return X
    if keys and hasattr(model, "best_estimator_"):
        return apply_routed(model.best_estimator_, method, X, per_sample)
    with config_context(enable_metadata_routing=bool(keys) or None):
        return getattr(model, method)(X, **{key: per_sample[key] for key in keys})


def estimates_analyte(model: Any) -> bool:
    """Tell whether `model` has an SPBC that was not told which of its schemes to use."""
    return any(getattr(part, "scheme", None) == "auto" for part in parts_of(model))


def _at_transform(part: Any, per_sample: PerSample) -> list[str]:
    if isinstance(part, Pipeline) or not hasattr(part, "transform") or estimates_analyte(part):
        return []
    return [key for key in per_sample if key in inspect.signature(part.transform).parameters]


def steps_of(model: Any) -> list[Any]:
    """Return the steps of a Pipeline and of those nested in it, or else the estimator alone."""
    if not isinstance(model, Pipeline):
        return [model] if hasattr(model, "fit") else []
    return [each for _, step in model.steps for each in steps_of(step)]


def _splits_blindly(part: Any) -> bool:
    return hasattr(part, "cv") and not has_fit_parameter(part, "groups")


def _stands_alone(step: Any) -> bool:
    return len(list(parts_of(step))) == 1 and not _splits_blindly(step)


def _by_step(model: Any, per_sample: PerSample) -> PerSample:
    if not isinstance(model, Pipeline):
        return {key: values for key, values in per_sample.items() if has_fit_parameter(model, key)}
    return {
        f"{name}__{key}": values
        for name, step in model.steps
        if hasattr(step, "fit")
        for key, values in _by_step(step, per_sample).items()
    }


def _request(model: Any, per_sample: PerSample) -> PerSample:
    """Make each part ask for what it takes, and return those of `per_sample` that will arrive."""
    for part in parts_of(model):
        inner = getattr(part, "estimator", None)
        grid = [getattr(part, name, None) for name in ("param_grid", "param_distributions")]
        if isinstance(inner, Pipeline) and any(True for _ in parts_of(grid)):
            inner.steps = [("accept_all", _AcceptAll(tuple(per_sample))), *inner.steps]
        wanted = {key: True for key in per_sample if has_fit_parameter(part, key)}
        if wanted and hasattr(part, "set_fit_request"):
            part.set_fit_request(**wanted)
        if "sample_weight" in per_sample and hasattr(part, "set_score_request"):
            part.set_score_request(sample_weight=True)
        if "groups" in per_sample and _splits_blindly(part) and not isinstance(part.cv, str):
            if _routes(part):
                part.cv = _WholeGroups(part.cv)
            else:
                warn(f"{type(part).__name__} takes no groups, so its cv may split replicates.")
        elif not _routes(part) and not _stands_alone(part):
            for key in per_sample.keys() - wanted.keys():
                if takes(part, key):
                    warn(f"{type(part).__name__} does not pass {key} on to the model inside it.")
    if not _routes(model):
        return _by_step(model, per_sample)
    return {
        key: per_sample[key] for key in get_routing_for_object(model).consumes("fit", per_sample)
    }


def _routes(part: Any) -> bool:
    try:
        return hasattr(get_routing_for_object(part), "route_params")
    except NotImplementedError:
        return False


class _AcceptAll(OneToOneFeatureMixin, BaseEstimator):
    """Asks for `keys`, so that a Pipeline accepts them whichever steps a grid puts in it."""

    def __init__(self, keys: tuple[str, ...]) -> None:
        self.keys = keys

    def fit(self, X: Any, y: Any = None, **_: Any) -> "_AcceptAll":
        return self

    def transform(self, X: Any) -> Any:
        return X

    def get_metadata_routing(self) -> MetadataRequest:
        request = MetadataRequest(owner=type(self).__name__)
        for key in self.keys:
            request.fit.add_request(param=key, alias=True)
        return request


class _WholeGroups(BaseCrossValidator):
    """Follows `cv`; where that would split replicates, it is applied to the groups instead."""

    __metadata_request__split: ClassVar = {"groups": True}

    def __init__(self, cv: Any) -> None:
        self.cv = cv

    def split(self, X: Any, y: Any = None, groups: Any = None) -> Iterator[tuple[Rows, Rows]]:
        splitter, codes = check_cv(self.cv), group_codes(groups, np.shape(X)[0])
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The groups parameter is ignored")
            folds = list(splitter.split(X, y, groups))
        if not any(np.isin(codes[test], codes[train]).any() for train, test in folds):
            return iter(folds)
        firsts = np.unique(codes, return_index=True)[1]
        by_group = list(splitter.split(firsts, None if y is None else np.asarray(y)[firsts]))
        if max(max(train.max(), test.max()) for train, test in by_group) >= len(firsts):
            raise ValueError(
                "A cv inside the model lists rows that split replicates. Give it a number of "
                "folds, or a splitter."
            )
        return (
            (np.flatnonzero(np.isin(codes, train)), np.flatnonzero(np.isin(codes, test)))
            for train, test in by_group
        )

    def get_n_splits(self, X: Any = None, y: Any = None, groups: Any = None) -> int:
        if X is None:
            return int(check_cv(self.cv).get_n_splits())
        return len(list(self.split(X, y, groups)))
