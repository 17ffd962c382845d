"""NumPy's .npy and .npz. Nothing is ever unpickled."""

import math
import os
import shutil
import zipfile
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, BinaryIO

import numpy as np

from ..._runtime import atomic_write, warn
from .._blocks import About, Block, block_rows, spool
from .._options import ReadOptions
from .._unread import note_unread
from ._binary import unreadable_as
from ._grid import index_labels
from ._named_arrays import (
    checked,
    column_indices,
    floats,
    map_shape,
    stored_variables,
    two_columns,
    variable_blocks,
)


def npy_blocks(file: BinaryIO, name: str, options: ReadOptions) -> Iterator[Block]:
    def mapped() -> np.ndarray:
        with unreadable_as(".npy"):
            file.seek(0)
            shape, is_fortran, dtype = _array_header(file)
            if dtype.hasobject:
                raise ValueError("it holds Python objects, which are not safe to load.")
            array = np.memmap(file, dtype, "r", file.tell(), shape, "F" if is_fortran else "C")
        return checked(array.T if in_columns else array, "the array")

    in_columns = options.layout == "columns"
    array = mapped()
    may_be_pair = options.has_axis and options.layout != "rows" and options.columns is None
    if may_be_pair and (pair := two_columns(array)):
        yield pair
        return
    shape = array.shape[:-1]
    rows: range | list[int] = range(math.prod(shape))
    channels: slice | list[int] = slice(None)
    if options.columns is not None and in_columns:
        rows = column_indices(options.columns, len(rows))
    elif options.columns is not None:
        channels = column_indices(options.columns, array.shape[-1])
    about = About(map_shape=map_shape(shape) if isinstance(rows, range) else None)
    size = block_rows(array.shape[-1])
    for start in range(0, len(rows), size):
        part = np.array(rows[start : start + size])
        # Mapping the file anew lets go of the pages that have been read.
        X = floats(np.asarray(mapped()[np.unravel_index(part, shape)][:, channels]))
        yield Block(X, None, index_labels(part, shape), (start + len(X)) / len(rows), about)


def npz_blocks(file: BinaryIO, name: str, options: ReadOptions) -> Iterator[Block]:
    variables = {}
    with unreadable_as(".npz"), zipfile.ZipFile(file) as archive:
        for entry in archive.infolist():
            if not entry.filename.endswith(".npy"):
                note_unread(f"the member {entry.filename!r}")
                continue
            key = entry.filename.removesuffix(".npy")
            with archive.open(entry) as member:
                if _holds_objects(member, entry):
                    note_unread(f"the variable {key!r}")
                    warn(
                        f"{name}: {key!r} is left out, because it holds Python objects, which "
                        "are not safe to load. Save it with .astype(str)."
                    )
                else:
                    member.seek(0)
                    variables[key] = np.lib.format.read_array(member, allow_pickle=False)
    return variable_blocks(variables, options)


def _array_header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype]:
    is_first = np.lib.format.read_magic(file) == (1, 0)
    read = np.lib.format.read_array_header_1_0 if is_first else np.lib.format.read_array_header_2_0
    return read(file)


def _holds_objects(member: IO[bytes], entry: zipfile.ZipInfo) -> bool:
    """Read an array's header, and refuse one that promises more than the archive holds."""
    shape, _, dtype = _array_header(member)
    if not dtype.hasobject and math.prod(shape) * dtype.itemsize > entry.file_size:
        raise ValueError(f"{entry.filename} is too short for its shape {shape}.")
    return dtype.hasobject


def write_npy(path: Path, blocks: Iterable[Block]) -> None:
    with atomic_write(path) as file:
        rest = _write_array(file, blocks)
    if rest.meta or rest.x_axis is not None:
        warn(f"{path}: a .npy file holds no axis and no labels. To keep them, write .npz.")


def write_npz(path: Path, blocks: Iterable[Block]) -> None:
    with (
        atomic_write(path) as file,
        TemporaryFile() as spectra,
        zipfile.ZipFile(file, "w") as archive,
    ):
        rest = _write_array(spectra, blocks)
        spectra.seek(0)
        with archive.open("X.npy", "w", force_zip64=True) as member:
            shutil.copyfileobj(spectra, member)
        for name, array in stored_variables(rest).items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)


def _write_array(file: IO[bytes], blocks: Iterable[Block]) -> Block:
    """Write the spectra, and return the rest: a block without channels."""
    others = iter(blocks)
    first = next(others)
    n_channels = first.X.shape[1]
    header = {"descr": first.X.dtype.str, "fortran_order": False, "shape": (0, n_channels)}
    np.lib.format.write_array_header_1_0(file, header)
    rest, _, _ = spool(file, chain([first], others))
    # NumPy pads the header so that the first dimension can grow in place.
    file.seek(0)
    np.lib.format.write_array_header_1_0(file, {**header, "shape": (len(rest.X), n_channels)})
    file.seek(0, os.SEEK_END)
    return rest
