"""The ensemble: screen some 370 candidates, select among them, and refit those selected."""

from ._candidates import Candidate
from ._estimators import EnsembleBase, EnsembleClassifier, EnsembleRegressor, ensemble_outcomes
from ._screening import screen_all

__all__ = [
    "Candidate",
    "EnsembleBase",
    "EnsembleClassifier",
    "EnsembleRegressor",
    "ensemble_outcomes",
    "screen_all",
]
