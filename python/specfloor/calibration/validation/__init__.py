"""Validation on independent samples: the statistics, their tests and a verdict."""

from ._results import ClassValidation, MultiValidation, Validation, ValidationBase
from ._validate import Claim, validate_amounts, validate_classes

__all__ = [
    "Claim",
    "ClassValidation",
    "MultiValidation",
    "Validation",
    "ValidationBase",
    "validate_amounts",
    "validate_classes",
]
