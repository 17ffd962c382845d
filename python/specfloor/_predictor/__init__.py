"""A fitted model made ready for production. One from a file of our steps needs NumPy alone."""

from ._function import predictor
from ._open import OpenModel, open_model

__all__ = ["OpenModel", "open_model", "predictor"]
