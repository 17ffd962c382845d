"""Write spectra in the format that a path's suffix names."""

from collections.abc import Iterable
from pathlib import Path

from numpy.typing import ArrayLike

from .._data import Spectra, to_spectra
from .._runtime import atomic_write, check_choice, suggest
from ._blocks import About, Block, split
from ._formats import ENVI, FORMATS, function
from ._formats._companions import header_of
from ._formats._envi_writer import envi_data_paths
from ._options import check_separator
from ._sources import PathLike
from ._tables import in_columns, in_rows, write_text

_SEPARATORS = {
    **dict.fromkeys(("", ".csv", ".dpt"), ","),
    **dict.fromkeys((".tsv", ".txt", ".dat", ".asc", ".prn", ".xy"), "\t"),
}
_WRITERS = {suffix: each.writer for each in FORMATS if each.writer for suffix in each.suffixes}
_SUFFIXES = (*filter(None, _SEPARATORS), ".xlsx", *_WRITERS)


def write(
    path: PathLike,
    spectra: Spectra | ArrayLike,
    *,
    layout: str = "rows",
    separator: str | None = None,
    decimal: str = ".",
) -> None:
    """Write spectra, with every digit that they need to be read back exactly.

    The file is written beside `path` and renamed, so a failure never damages an earlier file.

    Parameters
    ----------
    path : path
        The suffix sets the format: .csv, .tsv or .txt for UTF-8 text, .xlsx, .npz, .mat,
        .parquet, or .hdr for ENVI. The last four keep the units, `map_shape` and `info`. A .npy
        file holds the intensities alone.
    spectra : Spectra, DataFrame, DataArray or array
        A DataFrame's columns that are named by the axis are the channels. Its other columns and its
        index are labels, as are a DataArray's other coordinates. In text, a label that a
        spreadsheet would run, such as ``=1+1``, gets an apostrophe, which `read` takes off.
    layout : {"rows", "columns"}, default "rows"
        Whether each spectrum is a row or a column of a text file or a sheet.
    separator : str, optional
        By default a comma in .csv, or a semicolon with decimal commas, and a tab in .tsv and .txt.
    decimal : {".", ","}, default "."
        The decimal mark of a text file.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import specfloor as sf
    >>> spectra = sf.Spectra([[1.5, 9.25, 2.5]], [400, 402, 404], {"sample": ["007"]})
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     sf.write(f"{folder}/out.csv", spectra)
    ...     pathlib.Path(folder, "out.csv").read_text()
    'sample,400,402,404\\n007,1.5,9.25,2.5\\n'
    """
    if isinstance(spectra, str | Path):
        raise TypeError("The path comes first: write(path, spectra).")
    whole, has_axis = to_spectra(spectra)
    x_axis = whole.x_axis if has_axis else None
    about = About(whole.x_unit, whole.y_unit, whole.map_shape, whole.info)
    write_blocks(path, split(whole.X, x_axis, whole.meta, about), layout, separator, decimal)


def files_written(path: PathLike) -> list[Path]:
    """Return the files that writing spectra to `path` makes, or may replace."""
    path = Path(path).expanduser()
    return [path, *envi_data_paths(path)] if path.suffix.lower() in ENVI.suffixes else [path]


def write_blocks(
    path: PathLike,
    blocks: Iterable[Block],
    layout: str = "rows",
    separator: str | None = None,
    decimal: str = ".",
) -> None:
    """Write each block as it comes; only .mat and the layout "columns" hold them all."""
    suffix = Path(path).suffix.lower()
    if header := header_of(Path(path).expanduser()):
        raise ValueError(
            f"{path} holds the numbers of {header.name}, and would be destroyed. Choose another "
            "name; to write a cube, one that ends in .hdr."
        )
    if suffix and suffix not in _SUFFIXES:
        raise ValueError(
            f"{path}: spectra cannot be written as {suffix}.{suggest(suffix, _SUFFIXES)} Choose "
            f"from {', '.join(_SUFFIXES)}."
        )
    lay_out = (
        in_rows if check_choice("layout", layout, ("rows", "columns")) == "rows" else in_columns
    )
    check_choice("decimal", decimal, (".", ","))
    if separator is None:
        separator = _SEPARATORS.get(suffix, ",").replace(decimal, ";")
    check_separator(separator)
    if separator == decimal:
        raise ValueError('A comma cannot be both marks. Pass separator=";" or decimal=".".')

    if suffix in _WRITERS:
        function(_WRITERS[suffix])(Path(path).expanduser(), blocks)
        return
    with atomic_write(path) as file:
        if suffix in _SEPARATORS:
            write_text(file, lay_out(blocks), separator, decimal)
        else:
            from ._workbooks._writer import write_excel

            write_excel(file, lay_out(blocks))
