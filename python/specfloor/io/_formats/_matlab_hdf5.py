"""MATLAB's version 7.3, which is HDF5, as SciPy would return the same variables."""

from typing import Any, BinaryIO

import numpy as np

from ..._runtime import require

_DEEPEST = 12
# Deflate packs 1032 bytes into one at best.
_MOST_PACKED = 1100
_NEW_CLASS = 3


def load_hdf5(file: BinaryIO) -> dict[str, Any]:
    """Return structs as dicts, cells as arrays of objects, and arrays without dimensions of 1."""
    h5py = require("h5py", "instruments", "Reading a MATLAB file of version 7.3")
    size = file.seek(0, 2)
    seen: dict[Any, Any] = {}

    def value(node: Any, depth: int) -> Any:
        if depth > _DEEPEST:
            raise ValueError(f"its variables are nested more than {_DEEPEST} deep.")
        if node.id not in seen:
            seen[node.id] = convert(node, depth + 1)
        return seen[node.id]

    def convert(node: Any, depth: int) -> Any:
        attributes = node.attrs
        if "MATLAB_sparse" in attributes or attributes.get("MATLAB_object_decode") == _NEW_CLASS:
            return np.empty(0, object)
        if isinstance(node, h5py.Group):
            # Other kinds of link lead to other files.
            own = (key for key in node if isinstance(node.get(key, getlink=True), h5py.HardLink))
            return {key: value(node[key], depth) for key in own if not key.startswith("#")}
        kind = attributes.get("MATLAB_class", b"")
        if attributes.get("MATLAB_empty"):
            return np.empty(0)
        if node.external or node.is_virtual or node.nbytes > _MOST_PACKED * size:
            raise ValueError(f"the values of {node.name!r} are not all in the file.")
        array = np.asarray(node[()]).T
        if h5py.check_ref_dtype(node.dtype):
            cells = np.empty(array.shape, object)
            for at, reference in np.ndenumerate(array):
                cells[at] = value(root[reference], depth)
            return cells.squeeze() if cells.size > 1 else cells.item()
        if kind in (b"char", "char"):
            rows = np.atleast_2d(array).astype("<u2")
            lines = [row.tobytes().decode("utf-16-le", "replace") for row in rows]
            return lines[0] if len(lines) == 1 else np.array(lines)
        return array.squeeze()

    with h5py.File(file, "r") as root:
        return value(root, 0)
