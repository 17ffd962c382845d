"""pybaselines' `Baseline` class on specfloor's methods: change the import, and keep the script."""

from ._baseline import Baseline

__all__ = ["Baseline"]
