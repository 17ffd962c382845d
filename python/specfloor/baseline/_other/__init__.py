"""Methods of no other family."""

from ._spdbc import PeakFit, spdbc

__all__ = ["PeakFit", "spdbc"]
