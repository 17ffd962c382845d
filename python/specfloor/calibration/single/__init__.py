"""The one best pipeline: a correction, and a regression or PLS-DA."""

from ._fit import describe_regression, predict_fold, single_outcome

__all__ = ["describe_regression", "predict_fold", "single_outcome"]
