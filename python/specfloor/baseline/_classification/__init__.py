"""Methods that first decide which channels are baseline."""

from ._rubberband import rubberband

__all__ = ["rubberband"]
