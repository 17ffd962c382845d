"""The method that chooses its own parameters."""

from ._auto import auto, shared_lam

__all__ = ["auto", "shared_lam"]
