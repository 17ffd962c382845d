"""Methods that run another method."""

from ._adaptive_minmax import adaptive_minmax
from ._collab_pls import collab_pls
from ._custom_bc import custom_bc
from ._extended_range import optimize_extended_range

__all__ = ["adaptive_minmax", "collab_pls", "custom_bc", "optimize_extended_range"]
