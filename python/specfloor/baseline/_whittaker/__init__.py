"""Methods that reweigh a Whittaker smoother."""

from ._penalized import airpls, arpls, asls, eilers, iarpls, psalsa

__all__ = ["airpls", "arpls", "asls", "eilers", "iarpls", "psalsa"]
