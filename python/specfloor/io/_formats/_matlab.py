"""MATLAB's .mat: through SciPy up to version 7, and through h5py for version 7.3."""

import re
from collections.abc import Iterable, Iterator
from io import BytesIO
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ..._runtime import atomic_write, warn
from .._blocks import About, Block, join
from .._options import ReadOptions
from .._unread import note_unread
from ._binary import stated, unreadable_as
from ._matlab_check import check_elements
from ._matlab_hdf5 import load_hdf5
from ._named_arrays import stored_variables, variable_blocks

_Variables = Iterator[tuple[str, np.ndarray]]


def mat_blocks(file: BinaryIO, name: str, options: ReadOptions) -> Iterator[Block]:
    data_sets: dict[str, About] = {}
    with unreadable_as(".mat"):
        variables = dict(_flattened(_loaded(file), "", data_sets))
    if not any(value.dtype.kind in "fiu" for value in variables.values()):
        raise ValueError(
            "the file holds no array of numbers. Tables and other objects of MATLAB's newer "
            "classes cannot be read: save their arrays, or struct(object)."
        )
    blocks = variable_blocks(variables, options, data_sets)
    first = next(blocks)
    if data_sets:
        _warn_of_exclusions(first.about, name)
    return chain([first], blocks)


def _warn_of_exclusions(about: About, name: str) -> None:
    counts = {what: len(about.info.get(f"excluded_{what}", ())) for what in ("samples", "channels")}
    if excluded := " and ".join(
        f"{count} of its {what}" for what, count in counts.items() if count
    ):
        places = " and ".join(f'info["excluded_{what}"]' for what in counts if counts[what])
        mark = ' meta["included"] marks the samples in use.' if counts["samples"] else ""
        warn(
            f"{name}: the dataset object excludes {excluded}, but all are read. They are listed, "
            f"counted from 0, in {places}.{mark}"
        )


def _loaded(file: BinaryIO) -> dict[str, Any]:
    from scipy.io import loadmat, matlab

    version = matlab.matfile_version(file)[0]
    if version == 2:
        return load_hdf5(file)
    file.seek(0)
    if version == 0:
        # From memory, a damaged size cannot read more than there is.
        return loadmat(BytesIO(file.read()), simplify_cells=True)
    check_elements(file.read())
    return loadmat(file, simplify_cells=True)


def _flattened(struct: dict[str, Any], prefix: str, data_sets: dict[str, About]) -> _Variables:
    """Yield the arrays of nested structs as "outer.inner"."""
    if prefix and {"data", "axisscale"} <= struct.keys() and _is_cell(struct["axisscale"]):
        data_sets[f"{prefix}data"], struct = _data_set(struct)
    for name, value in struct.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}.", data_sets)
        elif isinstance(value, list) and not name.startswith("__"):
            note_unread(f"the variable {prefix + name!r}")
        elif not name.startswith("__"):
            array = np.atleast_1d(value)
            if array.dtype.kind == "U":
                yield prefix + name, np.char.rstrip(array)
            elif array.dtype.kind != "O":
                yield prefix + name, array
            elif all(np.size(cell) <= 1 for cell in array.flat):
                cells = [str(cell) if np.size(cell) else "" for cell in array.flat]
                yield prefix + name, np.array(cells, dtype=str).reshape(array.shape)
            else:
                note_unread(f"the variable {prefix + name!r}")


def _is_cell(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind == "O" and value.ndim > 1


def _data_set(fields: dict[str, Any]) -> tuple[About, dict[str, Any]]:
    """Return what a dataset object (Eigenvector's DSO) says, and its arrays under plain names.

    Its scales, labels and classes are cells indexed by the dimension of the data, by value or
    name, and by set.
    """

    def sets(field: str, dimension: int) -> Iterator[tuple[Any, str]]:
        cell = fields.get(field)
        if cell is not None and _is_cell(cell) and len(cell) > dimension and cell.shape[1] > 1:
            for values, name, *_ in cell[dimension].reshape(cell.shape[1], -1).T:
                if np.size(values):
                    yield values, name.strip() if isinstance(name, str) else ""

    data = np.asarray(fields["data"])
    last = max(1, data.ndim - 1)
    arrays, unit = {"data": data}, ""
    for values, name in list(sets("axisscale", last))[:1]:
        arrays["x_axis"], unit = values, name
    for values, _ in list(sets("label", last))[:1]:
        arrays["column_names"] = values
    for field in ("label", "class", "axisscale"):
        for number, (values, name) in enumerate(sets(field, 0), 1):
            plain = field if number == 1 else f"{field}_{number}"
            is_free = name and name not in (*arrays, "x_axis", "column_names")
            arrays[name if is_free else plain] = values
    texts = {key: fields.get(key) for key in ("name", "author", "description")}
    info = stated(**{key: text.strip() for key, text in texts.items() if isinstance(text, str)})
    # Older versions spell the field "includ". It lists what is in use along each dimension.
    included = fields.get("include", fields.get("includ", ()))
    if isinstance(included, list | np.ndarray) and len(included) == data.ndim > 1:
        for what, dimension in (("samples", 0), ("channels", last)):
            is_in_use = np.isin(np.arange(data.shape[dimension]) + 1, included[dimension])
            if not is_in_use.all():
                info[f"excluded_{what}"] = np.flatnonzero(~is_in_use).tolist()
                if dimension == 0:
                    arrays["included"] = is_in_use.repeat(data[0].size // data.shape[-1])
    # An image is stored column by column, so its last dimension is the slowest.
    size = np.atleast_1d(fields.get("imagesize", ()))[::-1]
    is_image = size.dtype.kind in "fiu" and len(size) in (2, 3) and size.prod() == len(data)
    shape = tuple(map(int, size)) if is_image and data.ndim == 2 else None
    return About(unit or None, None, shape, info), arrays


def write_mat(path: Path, blocks: Iterable[Block]) -> None:
    from scipy.io import savemat

    whole = join(blocks)
    if whole.X.nbytes >= 1 << 31:
        raise ValueError("A .mat file holds under 2 GiB of spectra. Write .npz or .csv instead.")
    variables = {"X": whole.X}
    for name, array in stored_variables(whole).items():
        if not re.fullmatch(r"[A-Za-z]\w{0,62}", name, re.ASCII):
            raise ValueError(
                f"MATLAB cannot name a variable {name!r}. Rename that label with letters, digits "
                "and underscores, or write .npz or .csv."
            )
        # A cell array keeps each label's own length.
        is_text = array.dtype.kind == "U" and array.ndim
        variables[name] = array.astype(object) if is_text else array
    with atomic_write(path) as file:
        savemat(file, variables, oned_as="column")
