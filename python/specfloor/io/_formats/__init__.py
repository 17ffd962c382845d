"""The table of formats.

A format is a row of `FORMATS` and a module, which is imported when a file needs it. Its reader is
``reader(file, name, options)`` and yields blocks; its writer is ``writer(path, blocks)``.

A reader of a binary format takes every size from the file through `_binary.Binary`, which checks
it against the file's length first. So a damaged count is an error, and never an allocation.
"""

from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

# The start of Microsoft's container of named streams, which instruments use too.
COMPOUND_DOCUMENT = b"\xd0\xcf\x11\xe0"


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
    companions: str | None = None
    """Returns the other files that are opened to read a path."""
    streams: tuple[str, ...] = ()
    """Any of these names marks a compound document as of this format."""
    is_loose: bool = False
    """Whether files of other formats may match the signature."""
    is_collection: bool = False
    """Whether a folder's other files of spectra are the likelier ones to be wanted."""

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
    is_loose=True,
)
ENVI = Format(
    "ENVI",
    "._envi:envi_blocks",
    (".hdr",),
    rb"(\xef\xbb\xbf)?\s*ENVI[ \t]*[\r\n]",
    "._envi_writer:write_envi",
    mapper="._envi:mapped_cube",
    companions="._envi:envi_files",
)
IMZML = Format(
    "imzML",
    "._imzml:imzml_blocks",
    (".imzml",),
    _XML + rb".*\"IMS[:\"]",
    ragged=True,
    companions="._imzml:imzml_files",
)
AGILENT = Format(
    "Agilent FTIR image",
    "._agilent:agilent_blocks",
    (".bsp", ".dmt"),
    companions="._agilent:agilent_files",
    streams=("StingrayViewParms",),
)
NPZ = Format(
    "NumPy archive",
    "._numpy:npz_blocks",
    (".npz",),
    rb"PK\x03\x04.{26}[^\0]{1,255}\.npy",
    "._numpy:write_npz",
    _BOTH,
)
EXCEL = Format(
    "Excel",
    ".._workbooks:excel_blocks",
    (".xlsx", ".xlsm"),
    rb"PK\x03\x04.{26}(\[Content_Types\]|_rels/|docProps/|xl/)",
    takes=_BOTH,
)
OLD_EXCEL = Format(
    "Excel 97-2003",
    ".._workbooks:excel_blocks",
    (".xls",),
    takes=_BOTH,
    streams=("Workbook", "Book"),
    is_collection=True,
)
PARQUET = Format(
    "Parquet",
    "._parquet:parquet_blocks",
    (".parquet", ".pq"),
    rb"PAR1\x15",
    "._parquet:write_parquet",
    ("columns",),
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
        "PerkinElmer SP, older",
        "._perkin_elmer_old:old_sp_blocks",
        (),
        rb"PE [ -~]{20,40}BINARY ",
    ),
    Format(
        "WITec project",
        "._witec:witec_blocks",
        (".wip", ".wid"),
        rb"WIT_(PR|DA)..[\0-\xff]\0\0\0",
        takes=("variable",),
        is_collection=True,
    ),
    Format(
        "JASCO",
        "._jasco:jasco_blocks",
        (".jws", ".jwb", ".jrs"),
        rb"L~S .{0,40}\0",
        takes=("variable",),
        streams=("Y-Data",),
    ),
    AGILENT,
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
    NPZ,
    EXCEL,
    OLD_EXCEL,
    PARQUET,
    ENVI,
    IMZML,
    Format("mzML", "._mzml:mzml_blocks", (".mzml",), _XML, takes=("variable",), ragged=True),
    # A version byte is all that marks SPC. The zeros of its spare fields tell it from text.
    Format(
        "Galactic SPC",
        "._spc:spc_blocks",
        (".spc", ".cgm"),
        rb".[KLM].{0,500}\0{8}",
        takes=("variable",),
        ragged=True,
        is_loose=True,
    ),
    # The kind of file, and from byte 128 on the type of instrument and the number of segments.
    Format(
        "FOSS",
        "._foss:foss_blocks",
        (".nir", ".cal"),
        rb"[\1\2]\0.{6}[\0- ]\0.{119}\0.{30}[\1-\7]\0",
        is_loose=True,
        is_collection=True,
    ),
    Format(
        "Spectra Vista SIG",
        "._field_text:sig_blocks",
        (".sig",),
        rb"(\xef\xbb\xbf)?/\*\*\* Spectra Vista",
        takes=_BOTH,
    ),
    Format(
        "Spectral Evolution SED",
        "._field_text:sed_blocks",
        (".sed",),
        rb".*[\r\n]Data:\s*[\r\n](Chan\.#\t)?Wvl\t",
        takes=_BOTH,
    ),
    JCAMP,
    TEXT,
)


def function(name: str) -> Callable[..., Any]:
    """Import one of the functions that a `Format` names."""
    module, _, attribute = name.partition(":")
    return getattr(import_module(module, __name__), attribute)


def by_suffix(path: Path) -> Format | None:
    name = path.name.lower().removesuffix(".gz")
    return next((each for each in FORMATS if name.endswith(each.suffixes)), None)
