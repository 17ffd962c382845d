"""The XML that mzML and imzML share, read one spectrum at a time.

Terms are known by their accession numbers, so no vocabulary is needed, and none is fetched.
"""

import zlib
from collections.abc import Iterator
from typing import IO, Any, NamedTuple
from xml.etree.ElementTree import Element, ParseError, iterparse

import numpy as np

from ..._data import unit_name
from ..._runtime import warn
from ._binary import damaged
from ._numpress import linear, positive_integers, short_logged

MZ, INTENSITY, CENTROIDED = "MS:1000514", "MS:1000515", "MS:1000127"
_TYPES = {
    **{"MS:1000521": "<f4", "MS:1000523": "<f8", "MS:1000519": "<i4", "MS:1000522": "<i8"},
    **{"IMS:1000141": "<i4", "IMS:1000142": "<i8", "IMS:1100000": "i1", "IMS:1100001": "<i2"},
}
_TYPES_BY_NAME = {
    **{"32-bit float": "<f4", "64-bit float": "<f8"},
    **{"32-bit integer": "<i4", "64-bit integer": "<i8"},
}
_UNITS = {
    **{"MS:1000040": "m/z", "MS:1000131": "counts", "MS:1000814": "counts/s"},
    **{"MS:1000132": "% of base peak", "UO:0000269": "absorbance", "UO:0000324": "cm-1"},
    **{"UO:0000016": "mm", "UO:0000017": "um", "UO:0000018": "nm"},
    **{"UO:0000010": "s", "UO:0000028": "ms", "UO:0000031": "min", "UO:0000032": "h"},
    **{"MS:1000038": "min", "MS:1000039": "s"},
}
_UNITS_BY_NAME = {
    **{"number of counts": "counts", "number of detector counts": "counts"},
    **{"second": "s", "millisecond": "ms", "minute": "min", "hour": "h"},
}
_NUMPRESS = {"MS:1002312": linear, "MS:1002313": positive_integers, "MS:1002314": short_logged}
_ZLIB_NUMPRESS = dict(zip(("MS:1002746", "MS:1002747", "MS:1002748"), _NUMPRESS, strict=True))
_ZLIB, _UNCOMPRESSED = "MS:1000574", "MS:1000576"
_MOST_POINTS = 1 << 26

# The attributes of each cvParam, under its accession.
Terms = dict[str, dict[str, str]]


class Array(NamedTuple):
    terms: Terms
    length: str
    text: str


class Scan(NamedTuple):
    id: str
    terms: Terms
    arrays: dict[str, Array]
    """The arrays of m/z and of intensities, if it has them."""


class Document:
    """Yields the spectra. By the first of them, `terms` and `info` hold what precedes it."""

    def __init__(self, file: IO[bytes]) -> None:
        self.file = file
        self.terms: Terms = {}
        self.info: dict[str, Any] = {}
        self._groups: dict[str | None, Terms] = {}

    def __iter__(self) -> Iterator[Scan]:
        self.file.seek(0)
        if b"<!ENTITY" in self.file.read(1 << 16):
            raise ValueError("it defines XML entities, which no mzML file does.")
        self.file.seek(0)
        try:
            yield from self._scans()
        except (ParseError, LookupError) as error:
            raise ValueError(f"the file is cut off or damaged: {error}.") from None

    def _scans(self) -> Iterator[Scan]:
        holder = Element("")
        for event, element in iterparse(self.file, ("start", "end")):
            tag = element.tag = element.tag.rpartition("}")[2]
            if event == "start":
                if tag in ("spectrumList", "chromatogramList", "index"):
                    holder = element
                elif tag == "run" and "startTimeStamp" in element.attrib:
                    self.info["time"] = element.get("startTimeStamp")
            elif tag == "referenceableParamGroup":
                self._groups[element.get("id")] = self._terms(element)
            elif tag in ("fileContent", "scanSettings"):
                self.terms |= self._terms(element)
            elif tag == "instrumentConfiguration":
                for term in list(self._terms(element, deep=False).values())[:1]:
                    self.info.setdefault("instrument", term.get("value") or term.get("name"))
            elif tag in ("spectrum", "chromatogram", "offset"):
                if tag == "spectrum":
                    yield self._scan(element)
                holder.clear()

    def _terms(self, element: Element, deep: bool = True) -> Terms:
        terms: Terms = {}
        for child in element.iter() if deep else element:
            if child.tag == "cvParam":
                terms.setdefault(child.get("accession", ""), child.attrib)
            elif child.tag == "referenceableParamGroupRef":
                if child.get("ref") not in self._groups:
                    raise damaged(f"it refers to a group {child.get('ref')!r} that it lacks")
                terms = self._groups[child.get("ref")] | terms
        return terms

    def _scan(self, spectrum: Element) -> Scan:
        arrays = {}
        for element in spectrum.iter("binaryDataArray"):
            terms = self._terms(element)
            length = element.get("arrayLength") or spectrum.get("defaultArrayLength", "")
            for kind in terms.keys() & {MZ, INTENSITY}:
                arrays[kind] = Array(terms, length, element.findtext("binary") or "")
        terms = self._terms(spectrum, deep=False)
        for scans in spectrum.iter("scanList"):
            terms = self._terms(scans) | terms
        return Scan(spectrum.get("id", ""), terms, arrays)


def value_of(terms: Terms, accession: str, default: str = "") -> str:
    return terms.get(accession, {}).get("value") or default


def unit_of(terms: Terms, accession: str, default: str | None = None) -> str | None:
    term = terms.get(accession, {})
    name = term.get("unitName", "")
    known = _UNITS_BY_NAME.get(name) or _UNITS.get(term.get("unitAccession", ""))
    return known or unit_name(name) or (None if name else default)


def array_units(scan: Scan) -> tuple[str | None, str | None]:
    """Return the units of the axis and the intensities. Raman and infrared images have others."""
    x_terms, y_terms = scan.arrays[MZ].terms, scan.arrays[INTENSITY].terms
    return unit_of(x_terms, MZ, "m/z"), unit_of(y_terms, INTENSITY, "counts")


def _stated_types(terms: Terms) -> list[np.dtype]:
    """Return the type of an array by its name and by its accession. Some writers confuse those."""
    stated = [key for key in terms if key in _TYPES][:1]
    named = [_TYPES_BY_NAME.get(terms[key].get("name", "")) for key in stated]
    return list(map(np.dtype, dict.fromkeys(filter(None, [*named, *map(_TYPES.get, stated)]))))


def doubt_types(scan: Scan, name: str) -> None:
    """Warn of two types that the length of the array cannot decide between."""
    for array in scan.arrays.values():
        types = _stated_types(array.terms)
        if len(types) == 2 and types[0].itemsize == types[1].itemsize:
            warn(
                f"{name}: an array is of {types[0].name} by the name of its type, but of "
                f"{types[1].name} by the accession. It is read by the name; check its values."
            )


def whole(text: str, what: str) -> int:
    if not (text.strip().isdecimal() and len(text) < 19):
        raise damaged(f"{what} is {text[:40]!r}")
    return int(text)


def numbers(raw: bytes, terms: Terms, count: int) -> np.ndarray:
    """Return the `count` floats that `raw` encodes."""
    if count == 0:
        return np.empty(0)
    if count > _MOST_POINTS:
        raise damaged(f"a spectrum is said to have {count:,} points")
    codes = [_ZLIB_NUMPRESS.get(term, term) for term in terms]
    numpress = next((_NUMPRESS[code] for code in codes if code in _NUMPRESS), None)
    is_zipped = not terms.keys().isdisjoint([_ZLIB, *_ZLIB_NUMPRESS])
    known = (_ZLIB, _UNCOMPRESSED, *_NUMPRESS, *_ZLIB_NUMPRESS)
    for accession, term in terms.items():
        if "compression" in term.get("name", "") and accession not in known:
            raise ValueError(
                f"its {term['name']} cannot be read. Convert the file with zlib compression or "
                "none, for example with msconvert."
            )
    if is_zipped:
        unzip = zlib.decompressobj()
        try:
            raw = unzip.decompress(raw, 8 * count + 32)
        except zlib.error as error:
            raise damaged(f"an array cannot be unpacked ({error})") from None
        if not unzip.eof:
            raise damaged(f"a compressed array does not end after its {count:,} values")
    types = _stated_types(terms)
    fitting = [each for each in types if len(raw) == count * each.itemsize]
    dtype = next(iter(fitting or types), None)
    if numpress is not None:
        values = numpress(raw)
    elif dtype is not None and len(raw) % dtype.itemsize == 0:
        values = np.frombuffer(raw, dtype).astype(np.result_type(dtype, np.float32))
    else:
        raise damaged("an array is not made of numbers of a known type")
    if len(values) != count:
        raise damaged(f"an array has {len(values):,} of its {count:,} values")
    return values
