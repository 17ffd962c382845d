"""Formats that are not read. An error that names one says more than "damaged" does."""

import re
from functools import cache
from pathlib import Path

_EXPORT = "Export the spectra from the instrument's software as text, SPC or JCAMP-DX"
_UNPACK = "Unpack it first"
_PICTURE = "a picture or a document ({}), which holds no spectra"
_ZIP = f"a zip archive. {_UNPACK}"
_SPE = f"a Princeton Instruments file (.spe). {_EXPORT}"

_SIGNATURES = {
    rb"Spectral Exte File": "an OMNIC series (.srs) or map (.map). In OMNIC, split it into .spa "
    "files, or export a map as ENVI",
    rb"\xd0\xcf\x11\xe0": "a compound document, as Shimadzu (.spc) and others save. "
    "Export it as text",
    rb"\x89HDF\r\n": "HDF5, which has no fixed place for spectra. Load the arrays with h5py, and "
    "pass them to Spectra",
    rb"CDF[\1\2\5]\0": "netCDF, such as an ANDI chromatogram. Load the arrays with xarray, and "
    "pass them to Spectra",
    rb"SIMPLE  = +T": "FITS. Load the arrays with astropy, and pass them to Spectra",
    rb"\s*<.*<mz(XML|Data)\b": "mzXML or mzData. Convert it to mzML, for example with msconvert",
    rb"\x01\xa1F\0i\0n\0n\0i\0": "Thermo's raw mass spectra. Convert it to mzML, for example "
    "with msconvert",
    rb".{2996}\x67\x45\x23\x01": _SPE,
    rb"(Andor Technology|Oriel Instruments) Multi-Channel File": f"an Andor file (.sif). {_EXPORT}",
    rb"LabSpec6.{0,64}\0|.{0,32}NGSNextGen": f"a Horiba LabSpec file. {_EXPORT}",
    rb"AVS8\d.{0,64}\0": f"an Avantes AvaSoft file. {_EXPORT}",
    rb"PK(\x03\x04|\x05\x06)": _ZIP,
    rb"\x1f\x8b\x08": f"compressed with gzip. {_UNPACK}",
    rb"BZh\d1AY&SY": f"compressed with bzip2. {_UNPACK}",
    rb"\xfd7zXZ\0": f"compressed with xz. {_UNPACK}",
    rb"\x28\xb5\x2f\xfd": f"compressed with Zstandard. {_UNPACK}",
    rb"7z\xbc\xaf\x27\x1c": f"a 7-Zip archive. {_UNPACK}",
    rb"Rar!\x1a\x07": f"a RAR archive. {_UNPACK}",
    rb".{257}ustar(\x0000|  \0)": f"a tar archive. {_UNPACK}",
    rb"ARROW1\0\0": "an Arrow or Feather file. Save the table as Parquet",
    rb"SQLite format 3\0": "an SQLite database. Export the table as text",
    rb"RD[AX][23]\n|X\n\0\0\0[\2\3]": "R's own format. Save the table as text or Parquet",
    rb"\x80[\4\5]\x95.{4}\0{4}": "a pickle, which is not safe to load. Save the arrays as .npz",
    rb"version https://git-lfs": "a pointer to a file in Git LFS. Fetch it with git lfs pull",
    rb"%PDF-\d": _PICTURE.format("PDF"),
    rb"\x89PNG\r\n": _PICTURE.format("PNG"),
    rb"\xff\xd8\xff[\xdb\xe0-\xef]": _PICTURE.format("JPEG"),
    rb"II[*+]\0|MM\0[*+]": "a TIFF image. Convert a cube to ENVI, for example with gdal_translate",
}


@cache
def _any_signature() -> re.Pattern[bytes]:
    """Return one pattern for all, since it is tried on each file of a folder."""
    return re.compile(
        b"|".join(b"(?P<n%d>%b)" % each for each in enumerate(_SIGNATURES)), re.DOTALL
    )


def foreign_format(path: Path, start: bytes) -> str | None:
    """Say what the file is, and what to do about it, if its format is known but not read."""
    if match := _any_signature().match(start):
        return list(_SIGNATURES.values())[int(str(match.lastgroup)[1:])]
    # Older versions have no signature. Gamma spectra use the suffix for text.
    return _SPE if path.suffix.lower() == ".spe" and b"\0\0\0\0" in start else None


def foreign_archive(members: list[str]) -> str | None:
    """Say the same of a zip archive, unless it is a workbook or NumPy's."""
    if "model.json" in members:
        return "a saved model. Open it with load"
    if "xl/workbook.bin" in members or "content.xml" in members:
        return "a binary workbook (.xlsb) or an OpenDocument file (.ods). Save it as .xlsx"
    is_workbook = "[Content_Types].xml" in members and any(m.startswith("xl/") for m in members)
    return None if is_workbook or any(member.endswith(".npy") for member in members) else _ZIP
