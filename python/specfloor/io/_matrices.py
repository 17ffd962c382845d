"""NumPy's .npy and .npz, and MATLAB's .mat."""

import os
import re
import shutil
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from tempfile import TemporaryFile
from typing import IO, Any, BinaryIO

import numpy as np

from .._runtime import check_choice, warn
from ._blocks import Block, Column, as_text, block_rows, join, split
from ._labels import distinct_names, typed
from ._options import ReadOptions
from ._text._axis import FEW, is_counter, is_ordered

# Labels whose names are taken by the spectra are stored behind this prefix.
_ESCAPE = "meta_"


def matrix_blocks(file: BinaryIO, suffix: str, options: ReadOptions) -> Iterator[Block]:
    """Yield the spectra of a .npy, .npz or .mat file."""
    if suffix == ".npy":
        return _npy_blocks(file, options)
    with unreadable_as(suffix):
        variables = _load_npz(file) if suffix == ".npz" else _load_mat(file)
    return split(*_pick(variables, options))


@contextmanager
def unreadable_as(suffix: str) -> Iterator[None]:
    """Turn whatever a library raises for a damaged file into one clear error."""
    try:
        yield
    except (ImportError, MemoryError):
        raise
    except Exception as error:
        raise ValueError(f"this cannot be read as a {suffix} file: {error}") from error


def _npy_blocks(file: BinaryIO, options: ReadOptions) -> Iterator[Block]:
    def mapped() -> np.ndarray:
        with unreadable_as(".npy"):
            array = np.lib.format.open_memmap(file.name, mode="r")
        return _checked(array.T if options.layout == "columns" else array, "the array")

    array = mapped()
    if options.has_axis and options.layout != "rows" and (pair := _two_columns(array)):
        yield pair
        return
    shape, n_spectra = array.shape[:-1], array[..., 0].size
    size = block_rows(array.shape[-1])
    for start in range(0, n_spectra, size):
        # Mapping the file anew lets go of the pages that have been read.
        place = np.unravel_index(np.arange(start, min(start + size, n_spectra)), shape)
        X = _floats(np.asarray(mapped()[place]))
        yield Block(X, None, _places(place), (start + len(X)) / n_spectra)


def _checked(array: np.ndarray, name: str) -> np.ndarray:
    if array.dtype.kind not in "fiu" or array.ndim == 0 or array.size == 0:
        raise ValueError(
            f"{name} has shape {array.shape} and type {array.dtype}, but spectra are real numbers."
        )
    return np.atleast_2d(array)


def _floats(array: np.ndarray) -> np.ndarray:
    single = array.dtype.kind == "f" and array.dtype.itemsize == 4
    return array.astype(np.float32 if single else np.float64, copy=False)


def _places(place: tuple[np.ndarray, ...]) -> dict[str, Column]:
    """Return the indices of an image cube's pixels as labels."""
    return {f"index_{axis}": index for axis, index in enumerate(place) if len(place) > 1}


def _two_columns(array: np.ndarray) -> Block | None:
    """Return the spectrum in an array of an axis and intensities, side by side."""
    if array.shape[1:] == (2,) and len(array) >= FEW and is_ordered(array[:, 0]):
        return Block(_floats(np.array(array[:, 1]))[None], np.array(array[:, 0], float), {})
    return None


def _load_npz(file: BinaryIO) -> dict[str, np.ndarray]:
    variables = {}
    with np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:
        for name in archive.files:
            try:
                variables[name] = np.asarray(archive[name])
            except ValueError as error:
                if "allow_pickle" not in str(error):
                    raise
                warn(
                    f"{file.name}: {name!r} is left out, because it holds Python objects, which "
                    "are not safe to load. Save it with .astype(str)."
                )
    return variables


def _load_mat(file: BinaryIO) -> dict[str, np.ndarray]:
    from scipy.io import loadmat, matlab

    if matlab.matfile_version(file)[0] == 2:
        raise ValueError("it is of version 7.3. In MATLAB, save it again with the option -v7.")
    return dict(_flattened(loadmat(file, simplify_cells=True), ""))


def _flattened(struct: dict[str, Any], prefix: str) -> Iterator[tuple[str, np.ndarray]]:
    """Yield the arrays of nested structs as "outer.inner"."""
    for name, value in struct.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}.")
        elif not name.startswith("__") and not isinstance(value, list):
            array = np.atleast_1d(value)
            if array.dtype.kind == "U":
                yield prefix + name, np.char.rstrip(array)
            elif array.dtype.kind != "O":
                yield prefix + name, array
            elif all(np.size(cell) <= 1 for cell in array.flat):
                cells = [str(cell) if np.size(cell) else "" for cell in array.flat]
                yield prefix + name, np.array(cells, dtype=str).reshape(array.shape)


def _pick(
    variables: dict[str, np.ndarray], options: ReadOptions
) -> tuple[np.ndarray, np.ndarray | None, dict[str, Column]]:
    """Tell the spectra, their axis and their labels apart by their shapes."""
    name = _name_of_spectra(variables, options)
    X = _checked(variables[name], repr(name))
    others = {
        key: np.atleast_1d(value.squeeze()) for key, value in variables.items() if key != name
    }
    if options.layout == "columns":
        X = X.T
    lengths = {X.shape[-1]} if options.layout or X.ndim > 2 else set(X.shape)
    axis_name = _name_of_axis(others, lengths) if options.has_axis else None
    x_axis = None if axis_name is None else others.pop(axis_name).astype(np.float64)
    if x_axis is None and options.has_axis and not options.layout and (pair := _two_columns(X)):
        return pair.X, pair.x_axis, {}
    if x_axis is not None and len(x_axis) != X.shape[-1]:
        if axis_name != "x_axis" and len(x_axis) < X.shape[-1]:
            raise ValueError(
                f"{axis_name!r} has a value for each row of {name!r}, and runs one way. Pass "
                'layout="columns" if it is the axis, or layout="rows" if each row is a spectrum.'
            )
        X = X.T
    place = np.unravel_index(np.arange(X[..., 0].size), X.shape[:-1])
    X = _floats(X.reshape(-1, X.shape[-1]))
    return X, x_axis, {**_places(place), **_labels(others, X.shape)}


def _name_of_spectra(variables: dict[str, np.ndarray], options: ReadOptions) -> str:
    if options.variable is not None:
        return check_choice("variable", options.variable, variables)
    sizes = {name: value.size for name, value in variables.items() if value.dtype.kind in "fiu"}
    if not sizes:
        raise ValueError("the file holds no array of numbers.")
    if ("X" in sizes and sizes["X"] >= max(sizes.values())) or {"X", "x_axis"} <= sizes.keys():
        return "X"
    large = [name for name, size in sizes.items() if 4 * size > max(sizes.values())]
    if len(large) > 1:
        matrices = [name for name in large if variables[name].squeeze().ndim > 1]
        large = matrices or [n for n in large if not is_ordered(variables[n].ravel())] or large
    if len(large) > 1:
        raise ValueError(
            f"the spectra could be any of {', '.join(map(repr, large))}. Choose one, as in "
            f'variable="{large[0]}".'
        )
    return large[0]


def _name_of_axis(others: dict[str, np.ndarray], lengths: set[int]) -> str | None:
    fitting = {
        name: value
        for name, value in others.items()
        if value.dtype.kind in "fiu" and value.ndim == 1 and len(value) in lengths
    }
    if "x_axis" in others:
        if "x_axis" not in fitting:
            raise ValueError(
                f"'x_axis' has shape {others['x_axis'].shape}, which does not fit the spectra. "
                "To read them without it, pass has_axis=False."
            )
        return "x_axis"
    ordered = [name for name, value in fitting.items() if len(value) > 2 and is_ordered(value)]
    ordered = [name for name in ordered if not is_counter(fitting[name])]
    if len(ordered) > 1:
        raise ValueError(
            f"the axis could be any of {', '.join(map(repr, ordered))}. Say which way the spectra "
            "lie with layout=, name the axis 'x_axis' in the file, or pass has_axis=False."
        )
    return ordered[0] if ordered else None


def _labels(others: dict[str, np.ndarray], shape: tuple[int, ...]) -> dict[str, Column]:
    """Return what has a value, or a few, for each spectrum. A list of words may name the few."""
    names: list[str] = []
    columns: list[np.ndarray] = []
    for name, value in others.items():
        if value.dtype.kind == "S":
            value = np.array(as_text(value.ravel())).reshape(value.shape)
        if value.ndim == 1 and len(value) == shape[0]:
            names.append(name.removeprefix(_ESCAPE))
            columns.append(value)
        elif value.ndim == 2 and len(value) == shape[0] and value.shape[1] < shape[1] / 4:
            names += [f"{name}_{index + 1}" for index in range(value.shape[1])]
            columns += list(value.T)
        else:
            continue
        count = value.size // shape[0]
        words = [v for v in others.values() if v.dtype.kind == "U" and v.shape == (count,)]
        if len(words) == 1 and count != shape[0] and (count > 1 or name == "Y"):
            names[-count:] = words[0].tolist()
    return dict(zip(distinct_names(names), columns, strict=True))


def write_npy(file: IO[bytes], blocks: Iterable[Block]) -> Block:
    """Write the spectra, and return the rest: a block without channels."""
    rest: list[Block] = []
    for block in blocks:
        if not rest:
            dtype, n_channels = block.X.dtype, block.X.shape[1]
            header = {"descr": dtype.str, "fortran_order": False, "shape": (0, n_channels)}
            np.lib.format.write_array_header_1_0(file, header)
        file.write(np.ascontiguousarray(block.X, dtype).tobytes())
        rest.append(block._replace(X=np.empty((len(block.X), 0))))
    whole = join(rest)
    # NumPy pads the header so that the first dimension can grow in place.
    file.seek(0)
    np.lib.format.write_array_header_1_0(file, {**header, "shape": (len(whole.X), n_channels)})
    file.seek(0, os.SEEK_END)
    return whole


def write_npz(file: BinaryIO, blocks: Iterable[Block]) -> None:
    with TemporaryFile() as spectra, zipfile.ZipFile(file, "w") as archive:
        rest = write_npy(spectra, blocks)
        spectra.seek(0)
        with archive.open("X.npy", "w", force_zip64=True) as member:
            shutil.copyfileobj(spectra, member)
        for name, array in _variables(rest).items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)


def write_mat(file: BinaryIO, blocks: Iterable[Block]) -> None:
    from scipy.io import savemat

    whole = join(blocks)
    if whole.X.nbytes >= 1 << 31:
        raise ValueError("A .mat file holds under 2 GiB of spectra. Write .npz or .csv instead.")
    variables = {"X": whole.X}
    for name, array in _variables(whole).items():
        if not re.fullmatch(r"[A-Za-z]\w{0,62}", name, re.ASCII):
            raise ValueError(
                f"MATLAB cannot name a variable {name!r}. Rename that label with letters, digits "
                "and underscores, or write .npz or .csv."
            )
        # A cell array keeps each label's own length.
        variables[name] = array.astype(object) if array.dtype.kind == "U" else array
    savemat(file, variables, oned_as="column")


def _variables(block: Block) -> dict[str, np.ndarray]:
    variables = {} if block.x_axis is None else {"x_axis": block.x_axis}
    for name, column in block.meta.items():
        array = typed(column)
        is_taken = name in ("X", "x_axis") or name.startswith(_ESCAPE)
        key = _ESCAPE + name if is_taken else name
        variables[key] = array if array.dtype.kind in "fiub" else np.array(as_text(array), str)
    return variables
