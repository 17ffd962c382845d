"""Read spectra from a file of any known format, a folder or a list of files."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from .._data import Spectra, axis_difference
from .._runtime import warn
from ._blocks import Block, block_rows, join
from ._labels import typed
from ._options import ReadOptions
from ._text import text_blocks

PathLike = str | os.PathLike[str]

_JCAMP_SUFFIXES = {".jdx", ".dx", ".jcamp", ".jcm"}
_JCAMP_LABEL = re.compile(rb"## *(JCAMP.?DX|XYDATA|XYPOINTS|PEAK.?TABLE) *=", re.IGNORECASE)
_SUFFIXES_IN_FOLDERS = {
    *(".csv", ".tsv", ".txt", ".dat", ".asc", ".dpt", ".prn", ".xy"),
    *(".npy", ".npz", ".mat", ".xlsx", ".xlsm", *_JCAMP_SUFFIXES),
}


def read(
    source: PathLike | Iterable[PathLike],
    *,
    layout: str | None = None,
    has_axis: bool = True,
    axis_column: int | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    first_line: int | None = None,
    last_line: int | None = None,
    sheet: str | None = None,
    variable: str | None = None,
    columns: Sequence[str | int] | None = None,
) -> Spectra:
    """Read spectra from a text export, .xlsx, .npy, .npz, .mat or JCAMP-DX.

    Tables are recognized by their structure, so most need no option. Where a file could be read in
    two ways, the error names the option that settles it.

    Parameters
    ----------
    source : path, or list of paths
        A file, or a folder or list of files on one axis. Their names become ``meta["file"]``.
    layout : {"rows", "columns", "long"}, optional
        Whether each row is a spectrum, or each column, or they follow each other down one column.
    has_axis : bool, default True
        False if the table holds only intensities. `x_axis` then counts the channels from 0.
    axis_column : int, optional
        The column of the axis, counted from 1, in the layouts "columns" and "long".
    separator : str, optional
        The character between cells. A space stands for any run of spaces and tabs.
    decimal : {".", ","}, optional
        The decimal mark. Once it is given, the other mark may group thousands.
    encoding : str, optional
        Needed only for labels in a code page other than Latin-1, such as "cp1251".
    first_line, last_line : int, optional
        Read only these lines and those between, counted from 1.
    sheet : str, optional
        The sheet of a workbook that has several.
    variable : str, optional
        The matrix of spectra in a .npz or .mat file that has several.
    columns : list of str or int, optional
        The columns of a table that hold the spectra, by name or by number, counted from 1.

    Returns
    -------
    Spectra
        With the channels in the file's order, and NaN for empty cells. A column of labels holds
        numbers only if that loses nothing: "007" stays text.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import specfloor as sf
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "plate.csv")
    ...     _ = path.write_text("Plate 4\\nsample;400;402;404\\n007;1,5;9,25;2,5\\n")
    ...     spectra = sf.read(path)
    >>> spectra.X, spectra.meta["sample"].tolist()
    (array([[1.5 , 9.25, 2.5 ]]), ['007'])
    """
    options = ReadOptions(
        layout,
        has_axis,
        axis_column,
        separator,
        decimal,
        encoding,
        first_line,
        last_line,
        sheet,
        variable,
        columns,
    )
    whole = join(read_blocks(source, options))
    meta = {name: typed(cells) for name, cells in whole.meta.items()}
    return Spectra(whole.X, whole.x_axis, meta, **whole.about._asdict())


def read_blocks(source: PathLike | Iterable[PathLike], options: ReadOptions) -> Iterator[Block]:
    """Yield at least one block. All have the same axis and the same names of labels."""
    if isinstance(source, str | os.PathLike):
        path = Path(source).expanduser()
        if not path.is_dir():
            return _file_blocks(path, options)
        return _stacked(_files_in(path), options)
    paths = list(source) if isinstance(source, Iterable) and not hasattr(source, "read") else None
    if paths is None or not all(isinstance(path, str | os.PathLike) for path in paths):
        raise TypeError(f"source must be a path or a list of paths, not {type(source).__name__}.")
    if not paths:
        raise ValueError("The list of files is empty.")
    return _stacked([Path(path).expanduser() for path in paths], options)


def _file_blocks(path: Path, options: ReadOptions) -> Iterator[Block]:
    """Yield the blocks of one file. The readers of other formats than text load when needed."""
    suffix = path.suffix.lower()
    try:
        with open(path, "rb") as file:
            if suffix in (".npy", ".npz", ".mat"):
                from ._matrices import matrix_blocks

                yield from matrix_blocks(file, suffix, options)
            elif suffix in (".xlsx", ".xlsm"):
                from ._excel import excel_blocks

                yield from excel_blocks(file, str(path), options)
            elif suffix in _JCAMP_SUFFIXES or _JCAMP_LABEL.search(file.peek()):
                from ._jcamp import jcamp_blocks

                yield from jcamp_blocks(file, str(path), options)
            else:
                yield from text_blocks(file, str(path), os.fstat(file.fileno()).st_size, options)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error.__cause__


def _files_in(folder: Path) -> list[Path]:
    """Return the spectra files in `folder`, with "run2" before "run10"."""

    def natural(path: Path) -> tuple[list[str | int], str]:
        parts = re.split(r"([0-9]+)", path.name.lower())
        return [int(part) if index % 2 else part for index, part in enumerate(parts)], path.name

    visible = (path for path in folder.iterdir() if not path.name.startswith((".", "~$")))
    files = sorted((path for path in visible if path.is_file()), key=natural)
    if not files:
        raise ValueError(f"{folder}: the folder has no files.")
    known = [path for path in files if path.suffix.lower() in _SUFFIXES_IN_FOLDERS]
    if known and len(known) < len(files):
        others = [path.name for path in files if path.suffix.lower() not in _SUFFIXES_IN_FOLDERS]
        warn(
            f"{folder}: {len(others)} of the files are left out by their suffix, such as "
            f"{others[0]!r}. To choose the files yourself, pass a list of them."
        )
    return known or files


def _stacked(paths: list[Path], options: ReadOptions) -> Iterator[Block]:
    """Yield the spectra of several files, gathered into blocks of the usual size."""
    names = [path.name for path in paths]
    if len(set(names)) < len(set(paths)):
        names = [str(path) for path in paths]
    first: Block | None = None
    waiting: list[Block] = []
    n_waiting = 0
    for index, (path, name) in enumerate(zip(paths, names, strict=True)):
        for block in _file_blocks(path, options):
            first = first or block
            _check_alike(block, path, first, paths[0])
            key = "file"
            while key in block.meta:
                key = f"source_{key}"
            meta = {key: [name] * len(block.X), **block.meta}
            waiting.append(Block(block.X, first.x_axis, meta, (index + block.done) / len(paths)))
            n_waiting += len(block.X)
            if n_waiting >= block_rows(block.X.shape[1]):
                yield join(waiting)
                waiting, n_waiting = [], 0
    if waiting:
        yield join(waiting)


def _check_alike(block: Block, path: Path, first: Block, first_path: Path) -> None:
    if difference := axis_difference(block.positions, first.positions):
        raise ValueError(
            f"{path} is not on the axis of {first_path}: {difference}. Read the files apart, and "
            "put them on one axis with numpy.interp if they belong together."
        )
    if set(block.meta) != set(first.meta):
        raise ValueError(
            f"{path} has the labels {list(block.meta)}, but {first_path} has {list(first.meta)}. "
            "Read the files apart, or give their columns the same names."
        )
