"""Runs any baseline method: checks its parameters, feeds the core, and gives back the fit."""

from ._correct import correct
from ._docstrings import documented
from ._methods import CORE_SETTINGS, METHODS, SHORT_LIST, Family, Method, check_method, fit_rows
from ._prepared import Prepared
from ._result import BaselineFit
from ._setup import (
    CHANNELS,
    COUNT,
    MASK,
    NUMBER,
    SIGNAL,
    BlockFit,
    Detail,
    Setup,
    SetupForAxis,
    SpectraBlock,
    history,
)

__all__ = [
    "CHANNELS",
    "CORE_SETTINGS",
    "COUNT",
    "MASK",
    "METHODS",
    "NUMBER",
    "SHORT_LIST",
    "SIGNAL",
    "BaselineFit",
    "BlockFit",
    "Detail",
    "Family",
    "Method",
    "Prepared",
    "Setup",
    "SetupForAxis",
    "SpectraBlock",
    "check_method",
    "correct",
    "documented",
    "fit_rows",
    "history",
]
