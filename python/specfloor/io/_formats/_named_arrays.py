"""Named arrays, as .npz and .mat files hold them: which are the spectra, the axis and labels."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..._data import label_numbers
from ..._runtime import check_choice, check_int
from .._blocks import NOTHING_KNOWN, About, Block, Column, as_text, split
from .._labels import as_array, distinct_names, no_place_for_nul, typed
from .._options import ReadOptions
from .._text._axis import FEW, is_counter, is_ordered
from .._unread import note_unread
from ._about_json import KEY, from_json, to_json
from ._grid import index_labels

# Labels whose names are taken by the spectra are stored behind this prefix.
_ESCAPE = "meta_"


def variable_blocks(
    variables: dict[str, np.ndarray],
    options: ReadOptions,
    data_sets: Mapping[str, About] | None = None,
) -> Iterator[Block]:
    """Tell the spectra, their axis and their labels apart by their shapes.

    `data_sets` names the matrices that are known to hold a spectrum a row. The axis of such a
    "set.data" is "set.x_axis", or its "set.column_names".
    """
    stored, data_sets = variables.pop(KEY, None), data_sets or {}
    if f"{options.variable}.data" in variables:
        options = replace(options, variable=f"{options.variable}.data")
    name = _name_of_spectra(variables, options)
    X = checked(variables[name], repr(name))
    others = {
        key: np.atleast_1d(value.squeeze()) for key, value in variables.items() if key != name
    }
    candidates = others
    if name in data_sets and options.layout != "columns":
        options, own = replace(options, layout="rows"), name.removesuffix("data")
        candidates = {k: others[own + k] for k in ("x_axis", "column_names") if own + k in others}
        axes = {key.removesuffix("data") + "x_axis" for key in data_sets}
        others = {key: value for key, value in others.items() if key not in axes}
        note_unread(f"the dataset object {key.removesuffix('.data')!r}" for key in data_sets)
    is_turned = options.layout == "columns"
    X = X.T if is_turned else X
    lengths = {X.shape[-1]} if options.layout or X.ndim > 2 else set(X.shape)
    axis_name = _name_of_axis(candidates, lengths) if options.has_axis else None
    x_axis = None if axis_name is None else candidates.pop(axis_name).astype(np.float64)
    if x_axis is None and options.has_axis:
        x_axis = _axis_in_text(candidates, X.shape)
    may_be_pair = options.has_axis and not options.layout and options.columns is None
    if x_axis is None and may_be_pair and (pair := two_columns(X)):
        note_unread(f"the variable {key!r}" for key in others)
        return iter([pair])
    if x_axis is not None and len(x_axis) != X.shape[-1]:
        if axis_name != "x_axis" and len(x_axis) < X.shape[-1]:
            raise ValueError(
                f"{axis_name!r} has a value for each row of {name!r}, and runs one way. Pass "
                'layout="columns" if it is the axis, or layout="rows" if each row is a spectrum.'
            )
        X, is_turned = X.T, True
    grid, X = X.shape[:-1], floats(X.reshape(-1, X.shape[-1]))
    if name in data_sets:
        others = _in_data_set(others, name.removesuffix("data"))
    meta = {**index_labels(np.arange(len(X)), grid), **_labels(others, X.shape)}
    about = data_sets.get(name, NOTHING_KNOWN)
    about = about._replace(map_shape=about.map_shape or map_shape(grid))
    if stored is not None and stored.size == 1 and name == "X":
        about = from_json(str(stored.item()), len(X))
    if options.columns is not None and is_turned:
        rows = column_indices(options.columns, len(X))
        X, about = X[rows], about._replace(map_shape=None)
        meta = {key: np.asarray(column)[rows] for key, column in meta.items()}
    elif options.columns is not None:
        channels = column_indices(options.columns, X.shape[1])
        X, x_axis = X[:, channels], None if x_axis is None else x_axis[channels]
    return split(X, x_axis, meta, about)


def _in_data_set(others: dict[str, np.ndarray], prefix: str) -> dict[str, np.ndarray]:
    """Give a data set's own labels their short names, where those are free."""
    short = {key: key.removeprefix(prefix) for key in others if key != f"{prefix}column_names"}
    return {key if name in others else name: others[key] for key, name in short.items()}


def map_shape(grid: tuple[int, ...]) -> tuple[int, ...] | None:
    return grid if len(grid) in (2, 3) else None


def column_indices(columns: Sequence[str | int], names: Sequence[str] | int) -> list[int]:
    """Return where `columns` are among the named columns, or among so many without names."""

    def index(column: str | int) -> int:
        if not isinstance(column, str):
            count = names if isinstance(names, int) else len(names)
            return check_int("columns", column, 1, count) - 1
        if isinstance(names, int):
            raise ValueError(f"a matrix has no column {column!r}. Give numbers, counted from 1.")
        return names.index(check_choice("columns", column, names))

    chosen = list(map(index, columns))
    if isinstance(names, int):
        note_unread(f"column {at + 1}" for at in sorted({*range(names)} - {*chosen}))
    return chosen


def checked(array: np.ndarray, name: str) -> np.ndarray:
    if array.dtype.kind not in "fiu" or array.ndim == 0 or array.size == 0:
        raise ValueError(
            f"{name} has shape {array.shape} and type {array.dtype}, but spectra are real numbers."
        )
    return np.atleast_2d(array)


def floats(array: np.ndarray) -> np.ndarray:
    single = array.dtype.kind == "f" and array.dtype.itemsize == 4
    return array.astype(np.float32 if single else np.float64, copy=False)


def two_columns(array: np.ndarray) -> Block | None:
    """Return the spectrum in an array of an axis and intensities, side by side."""
    if array.shape[1:] == (2,) and len(array) >= FEW and is_ordered(array[:, 0]):
        return Block(floats(np.array(array[:, 1]))[None], np.array(array[:, 0], float), {})
    return None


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


def _axis_in_text(others: dict[str, np.ndarray], shape: tuple[int, ...]) -> np.ndarray | None:
    """Return the numbers in the one list of text that names each channel, such as "850 nm"."""
    # Along any other dimension, such a list could as well number the samples.
    if shape[-1] in shape[:-1] or shape[-1] < 3:
        return None
    texts = (v for v in others.values() if v.dtype.kind == "U" and v.shape == shape[-1:])
    numbers = (label_numbers(np.char.strip(text)) for text in texts)
    axes = [x for x in numbers if x is not None and is_ordered(x) and not is_counter(x)]
    return axes[0] if len(axes) == 1 else None


def _labels(others: dict[str, np.ndarray], shape: tuple[int, ...]) -> dict[str, Column]:
    """Return what has a value, or a few, for each spectrum. A list of words may name the few."""
    names: list[str] = []
    columns: list[np.ndarray] = []
    unused = dict.fromkeys(others)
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
        unused.pop(name, None)
        count = value.size // shape[0]
        words = [k for k, v in others.items() if v.dtype.kind == "U" and v.shape == (count,)]
        own = others.get(name.removesuffix("data") + "column_names")
        if own is not None and own.shape == (count,):
            names[-count:] = as_text(own)
        elif len(words) == 1 and count != shape[0] and (count > 1 or name == "Y"):
            names[-count:] = others[words[0]].tolist()
            unused.pop(words[0], None)
    note_unread(f"the variable {name!r}" for name in unused)
    return dict(zip(distinct_names(names), columns, strict=True))


def stored_labels(block: Block) -> dict[str, np.ndarray]:
    """Return each label as numbers or as text, which every format can hold."""
    arrays = {name: typed(column) for name, column in block.meta.items()}
    return {
        name: array if array.dtype.kind in "fiub" else as_array(as_text(array))
        for name, array in arrays.items()
    }


def stored_variables(block: Block) -> dict[str, np.ndarray]:
    """Return all but the spectra, under the names by which `variable_blocks` knows them."""
    variables = {} if block.x_axis is None else {"x_axis": block.x_axis}
    for name, array in stored_labels(block).items():
        if array.dtype.kind == "O":
            raise no_place_for_nul(array.tolist())
        is_taken = name in ("X", "x_axis", KEY) or name.startswith(_ESCAPE)
        variables[_ESCAPE + name if is_taken else name] = array
    if any(block.about):
        variables[KEY] = np.array(to_json(block.about))
    return variables
