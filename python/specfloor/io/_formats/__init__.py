"""The table of formats, and which of them a file is in.

A format is a row of `FORMATS` and a module, which is imported when a file needs it. Its reader is
``reader(file, name, options)`` and yields blocks; its writer is ``writer(path, blocks)``.

A reader of a binary format takes every size from the file through `_binary.Binary`, which checks
it against the file's length first. So a damaged count is an error, and never an allocation.
"""

import re
import zlib
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from ._companions import envi_header_of, imzml_of

# What is looked at to recognize a file.
START_BYTES = 4096


class Format(NamedTuple):
    """A kind of file. Functions are named as "module:function", relative to this package."""

    name: str
    reader: str
    suffixes: tuple[str, ...]
    signature: bytes | None = None
    """A pattern that matches the start of the file."""
    writer: str | None = None
    takes: tuple[str, ...] = ()
    """Which of the options `variable` and `columns` mean something here."""
    ragged: bool = False
    """Whether each spectrum may have an axis of its own, and come as a block of its own."""
    mapper: str | None = None
    """Returns the whole file as one block that is mapped into memory, or None if it cannot."""

    @property
    def is_native(self) -> bool:
        """Whether instruments save this, rather than export it as a table or a matrix."""
        return "columns" not in self.takes


_BOTH = ("variable", "columns")
_XML = rb"(\xef\xbb\xbf)?\s*<.*<(indexed)?mzML\b"

TEXT = Format(
    "text",
    "._plain:plain_blocks",
    (".csv", ".tsv", ".txt", ".dat", ".asc", ".dpt", ".prn", ".xy", ".asp"),
    takes=_BOTH,
)
JCAMP = Format(
    "JCAMP-DX",
    ".._jcamp:jcamp_blocks",
    (".jdx", ".dx", ".jcamp", ".jcm"),
    rb"(?i).*## *(JCAMP.?DX|XYDATA|XYPOINTS|PEAK.?TABLE) *=",
    takes=_BOTH,
)
ENVI = Format(
    "ENVI",
    "._envi:envi_blocks",
    (".hdr",),
    rb"(\xef\xbb\xbf)?\s*ENVI[ \t]*[\r\n]",
    "._envi_writer:write_envi",
    mapper="._envi:mapped_cube",
)
IMZML = Format("imzML", "._imzml:imzml_blocks", (".imzml",), _XML + rb".*\"IMS[:\"]", ragged=True)
GZIPPED_MZML = Format(
    "mzML", "._mzml:gzipped_blocks", (".mzml.gz",), takes=("variable",), ragged=True
)

# The first row that matches wins, so loose signatures come last.
FORMATS = (
    Format("Bruker OPUS", "._opus:opus_blocks", (), rb"\n\n\xfe\xfe", takes=("variable",)),
    Format("Renishaw WDF", "._wdf:wdf_blocks", (".wdf",), rb"WDF1.\0\0\0"),
    Format(
        "Thermo OMNIC",
        "._omnic:omnic_blocks",
        (".spa", ".spg"),
        rb"Spectral Data File..\0",
        takes=("variable",),
        ragged=True,
    ),
    Format("PerkinElmer SP", "._perkin_elmer:sp_blocks", (".sp",), rb"PEPE.{0,40}\0"),
    Format(
        "ASD", "._asd:asd_blocks", (".asd",), rb"(ASD|as[2-9]).{0,480}\0\0\0", takes=("variable",)
    ),
    Format(
        "MATLAB",
        "._matlab:mat_blocks",
        (".mat",),
        rb"MATLAB \d\.\d MAT",
        "._matlab:write_mat",
        _BOTH,
    ),
    Format(
        "NumPy array", "._numpy:npy_blocks", (".npy",), rb"\x93NUMPY", "._numpy:write_npy", _BOTH
    ),
    Format(
        "NumPy archive",
        "._numpy:npz_blocks",
        (".npz",),
        rb"PK\x03\x04.{26}[^\0]{1,255}\.npy",
        "._numpy:write_npz",
        _BOTH,
    ),
    Format(
        "Excel",
        ".._excel:excel_blocks",
        (".xlsx", ".xlsm"),
        rb"PK\x03\x04.{26}(\[Content_Types\]|_rels/|docProps/|xl/)",
        takes=_BOTH,
    ),
    Format(
        "Parquet",
        "._parquet:parquet_blocks",
        (".parquet", ".pq"),
        rb"PAR1\x15",
        "._parquet:write_parquet",
        ("columns",),
    ),
    ENVI,
    IMZML,
    Format("mzML", "._mzml:mzml_blocks", (".mzml",), _XML, takes=("variable",), ragged=True),
    GZIPPED_MZML,
    # A version byte is all that marks SPC. The zeros of its spare fields tell it from text.
    Format(
        "Galactic SPC",
        "._spc:spc_blocks",
        (".spc", ".cgm"),
        rb".[KLM].{0,500}\0{8}",
        takes=("variable",),
        ragged=True,
    ),
    JCAMP,
    TEXT,
)

_NOT_READ = {
    rb"Spectral Exte File": "an OMNIC series (.srs) or map (.map). In OMNIC, split it into .spa "
    "files, or export a map as ENVI",
    rb"\xd0\xcf\x11\xe0": "a compound document, as old Excel (.xls), Shimadzu (.spc) and JASCO "
    "(.jws) save. Save it as .xlsx, or export it as text",
    rb"\x89HDF\r\n": "HDF5, which has no fixed place for spectra. Load the arrays with h5py, and "
    "pass them to Spectra",
    rb"\s*<.*<mz(XML|Data)\b": "mzXML or mzData. Convert it to mzML, for example with msconvert",
    rb"\x1f\x8b\x08": "compressed with gzip. Unpack it first",
}
_NOT_ASCII = re.compile(rb"[^\t-\r -~]")
# In UTF-16, a zero is half of a character.
_NOT_TEXT = re.compile(rb"[\1-\x08]|\0{4}")


def function(name: str) -> Callable[..., Any]:
    """Import one of the functions that a `Format` names."""
    module, _, attribute = name.partition(":")
    return getattr(import_module(module, __name__), attribute)


def by_suffix(path: Path) -> Format | None:
    name = path.name.lower()
    return next((each for each in FORMATS if name.endswith(each.suffixes)), None)


def by_signature(start: bytes) -> Format | None:
    if start.startswith(b"\x1f\x8b\x08"):
        with suppress(zlib.error):
            inside = zlib.decompressobj(31).decompress(start, START_BYTES)
            return GZIPPED_MZML if re.match(_XML, inside, re.DOTALL) else None
    known = (each for each in FORMATS if each.signature is not None)
    return next((each for each in known if re.match(each.signature or b"", start, re.DOTALL)), None)


def format_of(path: Path, start: bytes) -> Format:
    """Return the format of the file that begins with `start`: by its content, then its suffix."""
    named, signed = by_suffix(path), by_signature(start)
    # The data of a cube have no signature, and may start like anything.
    if named in (None, TEXT) and _NOT_ASCII.search(start) and envi_header_of(path):
        return ENVI
    if imzml_of(path):
        return IMZML
    if signed is not None:
        return signed
    if named is not None and named.signature is None and named is not TEXT:
        return named
    for signature, what in _NOT_READ.items():
        if re.match(signature, start, re.DOTALL):
            raise ValueError(f"this cannot be read: it is {what}.")
    # Instruments also export text under the suffix of their binary format.
    is_text = bool(start) and not _NOT_TEXT.search(start)
    # The header of another kind of image, or a damaged one, has lists that would pass for spectra.
    if named is ENVI and b"=" in start:
        return ENVI
    return TEXT if named is None or (is_text and named is not JCAMP) else named
