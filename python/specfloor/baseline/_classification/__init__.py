"""Methods that first decide which channels are baseline."""

from ._rubberband import rubberband
from ._slopes import cwt_br, dietrich, fabc
from ._spread import fastchrom, golotvin, std_distribution

__all__ = ["cwt_br", "dietrich", "fabc", "fastchrom", "golotvin", "rubberband", "std_distribution"]
