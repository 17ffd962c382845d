"""Polynomial methods."""

from ._clipped import imodpoly, modpoly
from ._loess import loess
from ._poly import poly
from ._robust import goldindec, penalized_poly, quant_reg

__all__ = ["goldindec", "imodpoly", "loess", "modpoly", "penalized_poly", "poly", "quant_reg"]
