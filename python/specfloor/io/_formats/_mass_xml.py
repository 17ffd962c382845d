"""The XML that mzML and imzML share, read one spectrum at a time.

Terms are known by their accession numbers, so no vocabulary is needed, and none is fetched.
"""

import zlib
from collections.abc import Iterator
from typing import IO, Any, NamedTuple
from xml.etree.ElementTree import Element, ParseError, iterparse

import numpy as np

from ._binary import damaged
from ._numpress import linear, positive_integers, short_logged

MZ, INTENSITY, CENTROIDED = "MS:1000514", "MS:1000515", "MS:1000127"
_TYPES = {
    **{"MS:1000521": "<f4", "MS:1000523": "<f8", "MS:1000519": "<i4", "MS:1000522": "<i8"},
    **{"IMS:1000141": "<i4", "IMS:1000142": "<i8", "IMS:1100000": "i1", "IMS:1100001": "<i2"},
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
    dtype = next((np.dtype(_TYPES[term]) for term in terms if term in _TYPES), None)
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
    if numpress is not None:
        values = numpress(raw)
    elif dtype is not None and len(raw) % dtype.itemsize == 0:
        values = np.frombuffer(raw, dtype).astype(np.result_type(dtype, np.float32))
    else:
        raise damaged("an array is not made of numbers of a known type")
    if len(values) != count:
        raise damaged(f"an array has {len(values):,} of its {count:,} values")
    return values
