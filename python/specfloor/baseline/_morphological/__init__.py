"""Methods built on running minima and maxima."""

from ._rolling_ball import rolling_ball

__all__ = ["rolling_ball"]
