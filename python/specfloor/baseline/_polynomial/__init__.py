"""Polynomial methods."""

from ._clipped import imodpoly, modpoly

__all__ = ["imodpoly", "modpoly"]
