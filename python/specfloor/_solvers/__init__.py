"""The linear algebra of PLS, ridge and kernel models, on checked arrays."""

from ._pls_cv import compress, pls_residuals, pls_rmsecv, residuals_and_weights
from ._pls_fit import fit_components, rounding_level
from ._principal import Scatter, bridged, count_signal
from ._rbf import (
    WIDTH_DECADES,
    check_optional_positive,
    kernel_minus_one,
    kernel_rows,
    penalized_cholesky,
    solve_dual,
    squared_distances,
    tune,
    tuning_rows,
    typical_distance,
)
from ._ridge_path import RidgePath

__all__ = [
    "WIDTH_DECADES",
    "RidgePath",
    "Scatter",
    "bridged",
    "check_optional_positive",
    "compress",
    "count_signal",
    "fit_components",
    "kernel_minus_one",
    "kernel_rows",
    "penalized_cholesky",
    "pls_residuals",
    "pls_rmsecv",
    "residuals_and_weights",
    "rounding_level",
    "solve_dual",
    "squared_distances",
    "tune",
    "tuning_rows",
    "typical_distance",
]
