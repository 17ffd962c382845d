"""Units as the headers of files spell them."""

import re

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
