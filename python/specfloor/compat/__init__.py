"""pybaselines' class and functions on specfloor's methods: change the import, keep the script."""

from . import classification, misc, morphological, optimizers, polynomial, smooth, spline, whittaker
from ._baseline import Baseline

__all__ = [
    "Baseline",
    "classification",
    "misc",
    "morphological",
    "optimizers",
    "polynomial",
    "smooth",
    "spline",
    "whittaker",
]
