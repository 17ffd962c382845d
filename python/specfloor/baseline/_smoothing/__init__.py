"""Methods that smooth or clip the peaks away."""

from ._rbe import rbe
from ._wavelet import wavelet
from ._window import local_median, snip

__all__ = ["local_median", "rbe", "snip", "wavelet"]
