"""Bands and peaks: areas of named regions, peak detection, and fits of overlapping peaks."""

from ._bands import bands
from ._bounds import SHAPES
from ._find import find
from ._fit import fit
from ._fitted import FittedPeaks, StandardErrors

__all__ = ["SHAPES", "FittedPeaks", "StandardErrors", "bands", "find", "fit"]
