"""Runs the fitted steps of a calibration, so that a spectrum that one fails on spares the rest."""

from collections.abc import Iterable

import numpy as np
from sklearn.base import BaseEstimator, is_classifier
from sklearn.pipeline import Pipeline
from sklearn.utils import get_tags

from .._compiled import Program
from .._data import Floats, Mask, Spectra, Unwrapped
from .._fitted import FittedModel, is_ours
from .._runtime import muted
from ..preprocessing import Recipe
from ._outcome import NamedSteps


class InnerRecipe(Recipe):
    """Gives back the container that it got, whatever output the user asks of scikit-learn."""

    def _output_library(self) -> str:
        return "default"


def chained(steps: Iterable[tuple[str, BaseEstimator]]) -> Recipe:
    """Return a Recipe of `steps`, in which a name that comes again gets a number."""
    named: dict[str, BaseEstimator] = {}
    for name, step in steps:
        unique, count = name, 1
        while unique in named:
            count += 1
            unique = f"{name}{count}"
        named[unique] = step
    return Recipe(list(named.items()))


def chained_like(model: object, steps: Iterable[tuple[str, BaseEstimator]]) -> Pipeline:
    """Return `steps` as a Recipe if `model` is one, and else as scikit-learn's own Pipeline.

    Their transforms return different containers, so each caller keeps the kind that it had.
    """
    recipe = chained(steps)
    return recipe if isinstance(model, Recipe) else Pipeline(recipe.steps)


def transformed(steps: NamedSteps, spectra: Spectra) -> Spectra:
    """Apply `steps`. A spectrum that reaches one with gaps that it refuses becomes NaN."""
    failed = np.zeros(len(spectra), dtype=bool)
    for _, step in steps:
        if not (is_ours(step) or get_tags(step).input_tags.allow_nan):
            spectra, incomplete = _completed(spectra)
            failed |= incomplete
        spectra = InnerRecipe([step]).transform(spectra)
    if failed.any():
        spectra = spectra.replace(X=np.where(failed[:, None], np.nan, spectra.X))
    return spectra


def outputs(model: BaseEstimator, spectra: Spectra) -> tuple[Floats, Floats]:
    """Return the last step's row of predictions or probabilities, and its members' spread."""
    if isinstance(model, FittedModel) and is_ours(model):
        found = Program([model._operation()], widen=True).run(Unwrapped(spectra.X))[0]
        return model._columns(found), model._spread(found)
    spectra, failed = _completed(spectra)
    recipe = Recipe([model])
    with muted():
        found = recipe.predict_proba(spectra) if is_classifier(model) else recipe.predict(spectra)
    values = np.where(failed[:, None], np.nan, np.reshape(found, (len(spectra), -1)))
    return values, np.zeros_like(values)


def _completed(spectra: Spectra) -> tuple[Spectra, Mask]:
    """Put a ramp in the place of each spectrum that has gaps, and say which those are."""
    incomplete = ~np.isfinite(spectra.X).all(axis=1)
    if incomplete.any():
        ramp = np.linspace(1, 2, spectra.shape[1])
        spectra = spectra.replace(X=np.where(incomplete[:, None], ramp, spectra.X))
    return spectra, incomplete
