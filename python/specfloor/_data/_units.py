"""Units, and the ways in which people and the headers of files spell them."""

import re
from functools import lru_cache

from ._types import Axis

# Each must stand apart from other letters: "nm" is no unit in "Environment".
_X_UNITS = {
    "cm-1": r"1 ?/ ?cm|cm ?\^? ?[({]?[-\u2212\u207b][1\u00b9]|(?:per |/)cm",
    "nm": r"nm|nanomet(?:er|re)s?",
    "um": r"[u\u00b5\u03bc]m|microns?|micromet(?:er|re)s?",
    "m/z": r"m/z",
    "eV": r"eV",
    "Hz": r"Hz",
    "ppm": r"ppm",
}
_Y_UNITS = {
    "absorbance": r"abs|absorbance",
    "transmittance": r"transmittance|transmission|% ?T",
    "reflectance": r"reflectance|% ?R",
    "counts": r"counts|cts",
}
_NM_PER_CM = 1e7
_NM_PER = {"nm": 1.0, "um": 1e3}
# These count only as the whole of a unit's text, in lower case and without blanks.
_WHOLE_NAMES = {
    "cm-1": r"wavenumbers?|ramanshift|cm\*\*-1|(?:inverse|reciprocal)(?:cm|centimet(?:er|re)s?)",
    "m/z": r"mz|m/q|th|thomsons?",
    "absorbance": r"a|absorbanceunits?|od|opticaldensity|(?:log(?:10)?\(?1/|-log(?:10)?\(?)[rt]\)?",
    "transmittance": r"t",
    "reflectance": r"r|refl|reflection",
    "transmittance (%)": r"%t|t\W?%\W?|(?=.*(?:%|percent)).*transmi.*",
    "reflectance (%)": r"%r|r\W?%\W?|(?=.*(?:%|percent)).*reflect.*",
    "Kubelka-Munk": r"kubelka\W?munk|km|k-m",
    "counts": r"count",
    "": r"|unknown|none|a\.?u\.?|arb\.?(?:itrary)?(?:u\.?|units?)?",
}


@lru_cache(maxsize=256)
def unit_name(text: str | None) -> str | None:
    """Return the usual spelling of a unit, or None for one that states nothing, as "a.u." does."""
    if text is None:
        return None
    squeezed = "".join(text.lower().split())
    for unit, spelling in _WHOLE_NAMES.items():
        if re.fullmatch(spelling, squeezed):
            return unit or None
    return x_unit_in(text) or y_unit_in(text) or text.strip()


def same_unit(one: str | None, other: str | None) -> bool:
    """Tell whether two units agree. One that is not stated agrees with any."""
    one, other = unit_name(one), unit_name(other)
    return one is None or other is None or one.casefold() == other.casefold()


def x_unit_in(text: str) -> str | None:
    """Return the unit of an axis that `text` states, as "Raman shift (1/cm)" does."""
    return _unit_in(text, _X_UNITS)


def y_unit_in(text: str) -> str | None:
    """Return the unit of intensities that `text` states. Rates and logarithms are other units."""
    return None if re.search(r"(?i)/|\bper\b|log", text) else _unit_in(text, _Y_UNITS)


def _unit_in(text: str, spellings: dict[str, str]) -> str | None:
    found = [
        unit
        for unit, spelling in spellings.items()
        if re.search(rf"(?i)(?<![^\W\d_])(?:{spelling})(?![^\W\d_])", text[:200])
    ]
    return found[0] if len(found) == 1 else None


def convert_axis(x_axis: Axis, old: str | None, new: str, laser: float | None) -> Axis:
    """Return `x_axis` in another unit. With a `laser`, in nm, wavenumbers are Raman shifts."""
    source, target = unit_name(old), unit_name(new)
    if source is None:
        raise ValueError(
            "The spectra do not state the unit of their axis. Say it first, as in "
            f"replace(x_unit='nm').to_unit({new!r})."
        )
    if same_unit(source, target) and target is not None:
        return x_axis
    if not {source, target} <= {*_NM_PER, "cm-1"}:
        raise ValueError(f"{old!r} cannot be converted to {new!r}: only 'nm', 'um' and 'cm-1' can.")
    assert target is not None
    if "cm-1" not in (source, target):
        return x_axis * _NM_PER[source] / _NM_PER[target]
    if laser is None and re.search(r"(?i)raman|shift", f"{old} {new}"):
        raise ValueError("A Raman shift is counted from the laser's line. Pass laser=, in nm.")

    def shifted(wavenumbers: Axis) -> Axis:
        """Turn absolute wavenumbers into shifts, or shifts into absolute wavenumbers."""
        return wavenumbers if laser is None else _NM_PER_CM / laser - wavenumbers

    absolute = shifted(x_axis) if source == "cm-1" else x_axis * _NM_PER[source]
    if (absolute <= 0).any():
        hint = "If it is a Raman shift, pass laser=, in nm" if laser is None else "Check the laser"
        raise ValueError(
            f"The axis has a channel at {x_axis[absolute.argmin()]:g} {old}, which has no place in "
            f"{new}. {hint}; or crop the spectra first."
        )
    inverse = _NM_PER_CM / absolute
    return inverse / _NM_PER[target] if source == "cm-1" else shifted(inverse)
