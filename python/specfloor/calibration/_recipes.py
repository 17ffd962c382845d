"""Checks the steps that the user gives as `before` and `using`."""

import inspect
import re
from collections.abc import Mapping, Sequence
from copy import deepcopy
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, clone, is_classifier
from sklearn.frozen import FrozenEstimator
from sklearn.utils.validation import has_fit_parameter

from .._base import links_of
from .._data import meta_column
from ..preprocessing import SPBC, Recipe
from ._outcome import NamedSteps

Steps: TypeAlias = BaseEstimator | Sequence[BaseEstimator | tuple[str, BaseEstimator]]


def read_before(before: Steps | None) -> NamedSteps:
    """Return unfitted copies of the steps, in one flat list."""
    steps = [] if before is None else _flattened(before, "before")
    for _, step in steps:
        if not hasattr(step, "transform"):
            raise TypeError(
                f"before holds a {type(step).__name__}, which has no method transform. Give a "
                "recipe that ends in a model as using= instead."
            )
    return steps


def read_using(using: Steps | None) -> NamedSteps:
    """Return unfitted copies of the steps, in one flat list that ends in a model."""
    if using is None:
        return []
    steps = _flattened(using, "using")
    model = steps[-1][1] if steps else None
    if not hasattr(model, "predict"):
        raise TypeError(
            "using must end in a regressor or a classifier, as Recipe([EMSC(), PLS()]) does. Give "
            "steps that only correct the spectra as before= instead."
        )
    if isinstance(model, FrozenEstimator):
        raise TypeError(
            "using ends in a frozen model, which cannot be refitted without the samples that test "
            "it. Give an unfitted one; to test a fitted calibration, use its method validate."
        )
    if is_classifier(model) and not hasattr(model, "predict_proba"):
        raise TypeError(
            f"using ends in a {type(model).__name__}, which gives no probabilities. Wrap it in "
            "scikit-learn's CalibratedClassifierCV."
        )
    return steps


def read_metadata(
    X: ArrayLike, metadata: Mapping[str, Any] | None, steps: NamedSteps, n_spectra: int
) -> dict[str, NDArray[Any]]:
    """Return the further values of each spectrum, which some of `steps` must take in `fit`."""
    columns = {}
    for name, value in (metadata or {}).items():
        if name in ("groups", "sample_weight"):
            raise ValueError(f"Give {name}= to calibrate itself, and not in metadata.")
        if not any(has_fit_parameter(step, name) for _, step in steps):
            raise ValueError(f"metadata holds {name!r}, which no step of before or using takes.")
        columns[name] = np.array(meta_column(X, value, name))
        if columns[name].shape[:1] != (n_spectra,):
            raise ValueError(
                f"metadata[{name!r}] has shape {columns[name].shape}, but there are {n_spectra} "
                "spectra. Give one value for each."
            )
    return columns


def split_at_learning(steps: NamedSteps) -> tuple[NamedSteps, NamedSteps]:
    """Return the leading steps that learn nothing, and the rest, which each fold must refit."""
    learns = [Recipe([step])._learns for _, step in steps]
    first = learns.index(True) if any(learns) else len(steps)
    return steps[:first], steps[first:]


def unfitted(steps: NamedSteps) -> NamedSteps:
    return [(name, clone(step)) for name, step in steps]


def describe_steps(steps: NamedSteps) -> str:
    return ", then ".join(_as_call(step) for _, step in steps) or "none"


def _as_call(step: BaseEstimator) -> str:
    """Return the step's repr on one line, with plain arguments in the order of its signature."""
    text = " ".join(repr(step).split())
    if not (plain := re.fullmatch(r"(\w+)\((\w+=[^,()]+(?:, \w+=[^,()]+)+)\)", text)):
        return text
    order = {name: k for k, name in enumerate(inspect.signature(type(step)).parameters)}
    given = sorted(plain[2].split(", "), key=lambda each: order.get(each.split("=")[0], len(order)))
    return f"{plain[1]}({', '.join(given)})"


def _flattened(given: Steps, argument: str) -> NamedSteps:
    recipe = Recipe(list(given) if isinstance(given, list | tuple) else [given])
    for _, step in recipe.steps:
        if step not in (None, "passthrough") and (
            isinstance(step, type) or not hasattr(step, "get_params")
        ):
            raise TypeError(
                f"{argument} holds {step!r:.60}, but takes estimators such as Despike() or PLS(), "
                "alone, in a list or in a Recipe."
            )
    steps = []
    for name, step, frozen in links_of(recipe):
        if isinstance(step, SPBC) and step.scheme == "full":
            raise ValueError(
                "SPBC(scheme='full') needs the analyte of every new spectrum, but a calibration "
                "predicts from the spectrum alone. Use scheme='partial'."
            )
        steps.append(
            (name.rpartition("__")[2], FrozenEstimator(deepcopy(step)) if frozen else clone(step))
        )
    return steps
