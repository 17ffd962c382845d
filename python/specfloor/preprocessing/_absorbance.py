"""Absorbance from what an instrument transmits or reflects."""

from numpy.typing import NDArray

from .._data import unit_name
from .._fitted import SOURCES, FittedAbsorbance
from .._runtime import check_choice, warn
from ._base import PassesGaps

_SPECTRA_JUDGED = 100


class Absorbance(FittedAbsorbance, PassesGaps):
    """Absorbance, log(1/R) or Kubelka-Munk units, from transmittance or reflectance.

    Concentration is linear in these, and not in what the detector measures, so convert before a
    baseline, a scatter correction or a calibration. A value of zero or less has no logarithm: it
    becomes NaN, with a warning. Missing values pass through.

    Parameters
    ----------
    source : {"transmittance", "percent", "reflectance", "kubelka-munk"}, default "transmittance"
        Transmittance and reflectance run from 0 to 1, and give ``-log10(x)``. "percent" is either
        of them from 0 to 100. "kubelka-munk" takes reflectance from 0 to 1, and gives
        ``(1 - x)**2 / (2 * x)``, for thick powders.

    References
    ----------
    Kubelka and Munk (1931), Zeitschrift für technische Physik 12, 593-601.

    Examples
    --------
    >>> from specfloor.preprocessing import Absorbance
    >>> Absorbance("percent").fit_transform([[100, 10, 1]])
    array([[0., 1., 2.]])
    """

    _learns = False
    _compares_channels = False

    def __init__(self, source: str = "transmittance") -> None:
        self.source = source

    def _learn(self, X: NDArray) -> None:
        check_choice("source", self.source, SOURCES)
        unit = unit_name(self.y_unit_in_) or ""
        if unit in ("absorbance", "Kubelka-Munk"):
            warn(
                f"The values of X are in {self.y_unit_in_} already, so converting them from "
                f"{self.source!r} gives numbers that mean nothing. Leave Absorbance out."
            )
            return
        some = X[:: -(-len(X) // _SPECTRA_JUDGED)]
        is_large = (some > 2).sum() > (some <= 2).sum()
        if self.source != "percent" and (is_large or unit.endswith("(%)")):
            remedy = "divide them by 100" if SOURCES[self.source] is None else "use 'percent'"
            sign = "most values are above 2" if is_large else f"X is in {self.y_unit_in_}"
            warn(
                f"Absorbance takes {self.source!r} from 0 to 1, but {sign}. If the values are in "
                f"per cent, {remedy}; if counts, divide them by a reference spectrum."
            )
