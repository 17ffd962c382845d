"""The text of an ENVI header: lines of "key = value", where braces may span lines."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._data import x_unit_in
from ._binary import decoded

MOST_BYTES = 1 << 26
# These have a value for each band.
PER_BAND = (
    *("fwhm", "bbl", "band names", "data gain values", "data offset values"),
    *("data reflectance gain values", "data reflectance offset values", "solar irradiance"),
)
# These say how the numbers are stored, so they are no settings, and a writer sets its own.
LAYOUT = (
    *("samples", "lines", "bands", "header offset", "file type", "data type", "interleave"),
    *("byte order", "wavelength", "wavelength units", "data units", "spectra names"),
    *("data ignore value", "file compression", "major frame offsets", "minor frame offsets"),
)
UNITS = {"nm": "Nanometers", "um": "Micrometers", "mm": "Millimeters", "cm-1": "Wavenumber"}
_SPELLINGS = {
    **dict.fromkeys(("wavelengths", "band centers", "wavenumbers"), "wavelength"),
    **dict.fromkeys(
        ("wavelength unit", "wavelengths units", "wavelength_units"), "wavelength units"
    ),
}
_TEXTS = ("description", "coordinate system string")


def parse_header(raw: bytes) -> dict[str, str]:
    """Return the values as text, braces included, under keys in lower case."""
    text = decoded(raw).lstrip("\ufeff").lstrip()
    # Some cameras put the first field on the first line.
    text = re.sub(r"^ENVI[ \t]+(?=\w+ *=)", "ENVI\n", text)
    # Others open a list on the line below its key.
    lines = iter(re.split(r"\r\n?|\n", re.sub(r"=\s+\{", "= {", text)))
    if next(lines).strip() != "ENVI" or len(raw) > MOST_BYTES:
        raise ValueError('this is not an ENVI header, which is text with the first line "ENVI".')
    fields = {}
    for line in lines:
        key, mark, value = (part.strip() for part in line.partition("="))
        if not mark or key.startswith(";"):
            continue
        parts = [value]
        while value.startswith("{") and "}" not in parts[-1]:
            if (more := next(lines, None)) is None:
                raise ValueError(f"the header is cut off: the braces of {key!r} never close.")
            if not more.lstrip().startswith(";"):
                parts.append(more.strip())
        fields[" ".join(key.lower().split())] = "\n".join(parts)
    for spelling, key in _SPELLINGS.items():
        if spelling in fields and key not in fields:
            fields[key] = fields.pop(spelling)
    return fields


def items(value: str) -> list[str]:
    inside = value.removeprefix("{").rsplit("}", 1)[0].strip().removesuffix(",")
    return [item.strip() for item in inside.split(",")] if inside else []


def unit_of(word: str) -> str | None:
    word = word.strip("{} \n")
    known = {name.lower(): unit for unit, name in UNITS.items()} | {"index": None, "unknown": None}
    is_millimetres = re.fullmatch(r"(?i)millimet(er|re)s?", word)
    return "mm" if is_millimetres else known.get(word.lower(), x_unit_in(word) or word) or None


def settings_of(fields: Mapping[str, str]) -> dict[str, Any]:
    """Return the fields that are no part of the layout, as numbers, lists and text."""

    def value(key: str, text: str) -> Any:
        if not text.startswith("{"):
            return _number(text)
        if key in _TEXTS:
            return text[1:].rsplit("}", 1)[0].strip()
        return items(text) if key == "band names" else list(map(_number, items(text)))

    return {key: value(key, text) for key, text in fields.items() if key not in LAYOUT}


def _number(text: str) -> Any:
    if re.fullmatch(r"0|-?[1-9]\d{0,17}", text):
        return int(text)
    return float(text) if re.fullmatch(r"[-+]?\d*\.\d*\d([eE][-+]?\d+)?", text) else text


def _plain(value: Any) -> str:
    return str(value).translate({ord("{"): "(", ord("}"): ")", ord("\r"): None, 0: None})


def as_item(value: Any) -> str:
    """Spell a member of a list, which has no way to quote its own marks."""
    return " ".join(_plain(value).replace(",", ";").lstrip("; ").split())


def format_header(fields: Mapping[str, Any]) -> bytes:
    lines = ["ENVI"]
    for key, value in fields.items():
        if isinstance(value, list | tuple | np.ndarray):
            # GDAL takes no line of over 10,000 characters.
            mark = ", " if len(value) < 20 else ",\n "
            text = "{" + mark.join(map(as_item, value)) + "}"
        else:
            text = f"{{{_plain(value)}}}" if key in _TEXTS else " ".join(_plain(value).split())
        lines.append(f"{' '.join(re.sub('[=;{}]', ' ', key).split())} = {text}")
    return "\n".join([*lines, ""]).encode(errors="replace")
