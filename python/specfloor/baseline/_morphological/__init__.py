"""Methods built on running minima and maxima."""

from ._anchored import mpls, mpspline
from ._iterated import amormol, imor, jbcd, mormol
from ._openings import mor, mwmv, rolling_ball, tophat

__all__ = [
    "amormol",
    "imor",
    "jbcd",
    "mor",
    "mormol",
    "mpls",
    "mpspline",
    "mwmv",
    "rolling_ball",
    "tophat",
]
