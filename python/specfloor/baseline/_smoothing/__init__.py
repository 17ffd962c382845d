"""Methods that smooth or clip the peaks away."""

from ._medians import local_median, noise_median
from ._peak_filling import peak_filling
from ._rbe import rbe
from ._snip import snip
from ._stripping import ipsa, ria, swima
from ._wavelet import wavelet

__all__ = [
    "ipsa",
    "local_median",
    "noise_median",
    "peak_filling",
    "rbe",
    "ria",
    "snip",
    "swima",
    "wavelet",
]
