"""Methods of no other family."""

from ._beads import beads
from ._interp_pts import interp_pts
from ._spdbc import PeakFit, spdbc

__all__ = ["PeakFit", "beads", "interp_pts", "spdbc"]
