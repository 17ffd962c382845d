"""Units, and the ways in which people and the headers of files spell them."""

import re
from functools import lru_cache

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
