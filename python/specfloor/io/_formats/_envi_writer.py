"""Write a map as an ENVI cube, pixel by pixel, and other spectra as an ENVI spectral library."""

import sys
from collections.abc import Iterable, Mapping
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from ..._runtime import atomic_write, warn
from .._blocks import Block, as_text, spool
from ._companions import ENVI_DATA, beside
from ._envi import described
from ._envi_header import LAYOUT, PER_BAND, UNITS, as_item, format_header


def write_envi(path: Path, blocks: Iterable[Block]) -> None:
    rest = iter(blocks)
    first = next(rest)
    shape = first.about.map_shape
    if not first.X.size:
        raise ValueError("An ENVI file cannot hold a table without spectra. Write .csv instead.")
    labels = [name for name in first.meta if not (shape and name.startswith("index_"))]
    # A library has a name for each spectrum, and a cube has nothing.
    label = None if shape or not labels else "name" if "name" in labels else labels[0]
    named = (
        block._replace(meta={label: block.meta[label]} if label else {})
        for block in chain([first], rest)
    )
    # Both drafts are complete before either file is replaced.
    with atomic_write(path) as header, atomic_write(_data_path(path, bool(shape))) as data:
        whole, dtype, bands = spool(data, named)
        count = len(whole.X)
        if shape:
            size = {"samples": shape[-1], "lines": count // shape[-1], "bands": bands}
        else:
            size = {"samples": bands, "lines": count, "bands": 1}
        x_unit, y_unit, _, info = whole.about
        optional = {
            "wavelength units": "Index"
            if first.x_axis is None
            else UNITS.get(x_unit or "", x_unit),
            "data units": y_unit,
            "spectra names": label and as_text(whole.meta[label]),
            "wavelength": None if first.x_axis is None else first.x_axis.tolist(),
        }
        fields = {
            **size,
            "header offset": 0,
            "file type": "ENVI Standard" if shape else "ENVI Spectral Library",
            "data type": 4 if dtype.itemsize == 4 else 5,
            "interleave": "bip" if shape else "bsq",
            "byte order": int(sys.byteorder == "big"),
            **_settings(info, bands),
            **{key: value for key, value in optional.items() if value},
        }
        header.write(format_header(fields))
        header.flush()
    if label and (
        changed := next((c for c in as_text(whole.meta[label]) if as_item(c) != c), None)
    ):
        warn(
            f"{path}: ENVI cannot quote names, so {changed[:40]!r} became "
            f"{as_item(changed)[:40]!r}. To keep them as they are, write .npz."
        )
    if lost := [name for name in labels if name != label]:
        warn(f"{path}: ENVI has no place for the labels {lost}. To keep them, write .npz.")


def envi_data_paths(header: Path) -> list[Path]:
    """Return the data file of the cube that is replaced, or else those of a cube and a library."""
    try:
        return [described(header, quiet=True).data]
    except (OSError, ValueError):
        return [header.with_suffix(".img"), header.with_suffix(".sli")]


def _data_path(header: Path, is_cube: bool) -> Path:
    """Return a name for the numbers that destroys nothing but the cube that is replaced."""
    path = envi_data_paths(header)[0 if is_cube else -1]
    if path in beside(header, ENVI_DATA) and not header.exists():
        raise ValueError(
            f"{header} would keep its numbers in {path.name}, which exists and belongs to no "
            "such header. Choose another name, or remove that file."
        )
    return path


def _settings(info: Mapping[str, Any], bands: int) -> dict[str, Any]:
    """Return the settings without those that describe other bands than are written."""
    stale = [key for key in PER_BAND if key in info and np.size(info[key]) != bands]
    shown = np.atleast_1d(info.get("default bands", 0))
    if stale or shown.dtype.kind not in "iuf" or (shown > bands).any():
        stale.append("default bands")
    left_out = (*LAYOUT, *stale, "")
    return {
        str(key): value
        for key, value in info.items()
        if " ".join(str(key).lower().split()) not in left_out
    }
