"""Methods of no other family."""

from ._interp_pts import interp_pts
from ._spdbc import PeakFit, spdbc

__all__ = ["PeakFit", "interp_pts", "spdbc"]
