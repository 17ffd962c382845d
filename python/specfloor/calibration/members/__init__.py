"""The members of an ensemble: kernel ridge regressions, each on one view of the spectra.

A kind of member is one file, with a `Kernel` that fits it and a `Member` that is saved and
predicts. Importing this package needs NumPy alone; SciPy is loaded to fit.
"""

from ._blend import Blend, Branch, robust_mean
from ._distances import above_rounding, distances_between, distances_from, gram_matrix
from ._linear import LinearKernel, LinearMember
from ._matern import MaternKernel, MaternMember
from ._member import Kernel, Member
from ._posterior import Posterior
from ._view import Scaled, Scaling, View

__all__ = [
    "Blend",
    "Branch",
    "Kernel",
    "LinearKernel",
    "LinearMember",
    "MaternKernel",
    "MaternMember",
    "Member",
    "Posterior",
    "Scaled",
    "Scaling",
    "View",
    "above_rounding",
    "distances_between",
    "distances_from",
    "gram_matrix",
    "robust_mean",
]
