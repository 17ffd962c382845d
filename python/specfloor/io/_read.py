"""Read spectra from a file of any known format, a folder or a list of files."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike

from .._data import Spectra
from . import _blocks
from ._blocks import Block, join, spool
from ._common_axis import resampled
from ._files import mapped_file
from ._options import ReadOptions
from ._scratch import scratch_file
from ._skipping import BlockCheck, GoodFiles, SkipReport
from ._sources import Listed, PathLike, Source, listed_files, lone_file
from ._stack import Piece, alike, pieces_of_file, pieces_of_files, stacked

_BYTES_IN_MEMORY = 32 << 20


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
    resample: bool | ArrayLike = False,
) -> Spectra:
    """Read spectra from an instrument's file, a text export, a workbook or a matrix.

    The formats are Galactic SPC, Bruker OPUS, Renishaw WDF, WITec, Thermo OMNIC, PerkinElmer SP,
    JASCO, Agilent FTIR images, FOSS, ASD, Spectral Evolution, Spectra Vista, ENVI, mzML, imzML,
    JCAMP-DX, text, Excel, Parquet, NumPy and MATLAB. A file is recognized by its content and a
    table by its structure, so most need no option. Where a file could be read in two ways, the
    error names the option that settles it.

    Parameters
    ----------
    source : path, or list of paths
        A file, which may be packed with gzip. Or files on one axis: a folder, a pattern such as
        ``"runs/**/*.spc"``, or a list. Their names become ``meta["file"]``.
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
        The block or matrix to read from a file that has several, such as "reflectance" from a
        field spectrometer. For instruments' files, ``info["variables"]`` lists them.
    columns : list of str or int, optional
        The columns of a table that hold the spectra, by name or by number, counted from 1.
    resample : bool or array, default False
        Put spectra whose axes differ on one axis: the one given or, with True, the part of the
        first spectrum's axis that all of them cover. Lists of peaks are summed into the channels,
        and True gives them one for every position. Otherwise different axes are an error.

    Returns
    -------
    Spectra
        With the channels in the file's order, and NaN for empty cells. A column of labels holds
        numbers only if that loses nothing: "007" stays text. Units, `map_shape` and `info` are set
        where the file states them. A cube of 256 MiB or more is mapped into memory, not loaded.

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
        resample,
    )
    whole = None
    if (path := lone_file(source)) is not None and options.resample is False:
        whole = mapped_file(path, options)
    spectra = (whole or _gathered(read_blocks(source, options))).to_spectra()
    return spectra._read_from(None if path is None else path.name)


def _gathered(blocks: Iterator[Block]) -> Block:
    """Join the blocks: in memory or, for a large map, in a mapped file that has no name."""
    first = next(blocks)
    count = math.prod(first.about.map_shape or (0,))
    if count * first.X[:1].nbytes < _blocks.MAPPED_BYTES:
        return join(chain([first], blocks))
    with scratch_file() as file:
        rest, dtype, n_channels = spool(file, chain([first], blocks))
        file.flush()
        return rest._replace(X=np.memmap(file, dtype, "r+", shape=(len(rest.X), n_channels)))


def read_blocks(
    source: Source,
    options: ReadOptions,
    *,
    recursive: bool = False,
    leave_out: Iterable[PathLike] = (),
    skip: SkipReport | None = None,
    check: BlockCheck | None = None,
) -> Iterator[Block]:
    """Yield at least one block. All have the same axis and the same names of labels.

    Of several files, `skip` is given each that is damaged, that `check` refuses, or that is unlike
    most others, and the rest are read.
    """
    if (path := lone_file(source)) is not None:
        return stacked(_resampled(partial(pieces_of_file, path, options), options))
    files = listed_files(source, recursive, leave_out)
    if skip is None:
        return stacked(_resampled(partial(_pieces, files, options), options))
    return _good_blocks(files, options, skip, check)


def blocks_on_any_axis(
    source: Source, options: ReadOptions, *, recursive: bool = False
) -> Iterator[Block]:
    """As `read_blocks`, but each block keeps its own axis."""
    if (path := lone_file(source)) is not None:
        pieces = partial(pieces_of_file, path, options)
    else:
        pieces = partial(_pieces, listed_files(source, recursive), options)
    return (piece.block for piece in alike(_resampled(pieces, options)))


def _good_blocks(
    files: list[Listed], options: ReadOptions, skip: SkipReport, check: BlockCheck | None
) -> Iterator[Block]:
    with scratch_file(_BYTES_IN_MEMORY) as scratch:
        good = GoodFiles((each.path for each in files), scratch, options, skip, check)
        pieces = partial(pieces_of_files, [f for f in files if f.path in good], good.pieces)
        yield from stacked(_resampled(pieces, options))


def _pieces(files: list[Listed], options: ReadOptions) -> Iterator[Piece]:
    return pieces_of_files(files, partial(pieces_of_file, options=options))


def _resampled(pieces: Callable[[], Iterator[Piece]], options: ReadOptions) -> Iterator[Piece]:
    if options.resample is False:
        return pieces()
    return resampled(pieces, None if options.resample is True else options.resample)
