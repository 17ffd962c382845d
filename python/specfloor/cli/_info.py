"""`specfloor info`: say what a file holds."""

import argparse
import json
import math
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from .._data import describe_axis
from ..io import as_text, blocks_on_any_axis, file_format, is_on_axis
from . import _files

SUMMARY = "describe the spectra in a file: format, size, axis, units, labels and settings"
EPILOG = """\
Each input is described on its own, and a folder as a whole. All values are read, so a damaged
file is found out.

examples:
  specfloor info sample.0
  specfloor info map.wdf cube.hdr --json"""
_WIDTH = 76


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print a line of JSON for each input")
    _files.add_input(parser)


def run(arguments: argparse.Namespace) -> None:
    for index, path in enumerate(arguments.input):
        facts, axis = _facts(path, argparse.Namespace(**{**vars(arguments), "input": [path]}))
        if arguments.json:
            print(json.dumps(_finite(facts), default=str))
        else:
            print("\n" * bool(index) + "\n".join(_lines(facts, axis)))


def _facts(name: str, arguments: argparse.Namespace) -> tuple[dict[str, Any], str]:
    """Return the facts, and the axis in words."""
    count, missing, low, high = 0, 0, np.nan, np.nan
    labels: dict[str, list[str]] = {}
    blocks = _files.input_blocks(arguments, blocks_on_any_axis)
    first = next(blocks)
    is_shared, lengths, ends = True, set(), np.empty(0)
    for block in chain([first], blocks):
        is_shared = is_shared and is_on_axis(block, first.positions)
        lengths.add(block.X.shape[1])
        if len(positions := np.r_[ends, block.positions]):
            ends = np.array([positions.min(), positions.max()])
        count += len(block.X)
        missing += int(np.isnan(block.X).sum())
        low = np.fmin.reduce(block.X, axis=None, initial=low)
        high = np.fmax.reduce(block.X, axis=None, initial=high)
        for key, column in block.meta.items():
            cells = labels.setdefault(key, [])
            cells += as_text(column[: 3 - len(cells)])
    path, x_axis = Path(name).expanduser(), first.x_axis if is_shared and len(ends) else None
    if x_axis is not None:
        axis = describe_axis(x_axis)
    elif is_shared:
        axis = f"none; {first.X.shape[1]} channels"
    else:
        sizes = " to ".join(map(str, sorted({min(lengths), max(lengths)})))
        axis = f"not shared (see --resample); {sizes} channels within {ends[0]:g} to {ends[1]:g}"
    facts = {
        "path": name,
        "format": file_format(path).name if path.is_file() else "folder" if path.is_dir() else None,
        "n_spectra": count,
        "shared_axis": is_shared,
        "n_channels": max(lengths),
        "x_first": None if x_axis is None else float(x_axis[0]),
        "x_last": None if x_axis is None else float(x_axis[-1]),
        "min": float(low),
        "max": float(high),
        "n_missing": missing,
        "labels": labels,
        **block.about._asdict(),
        "info": dict(block.about.info),
    }
    return facts, axis


def _lines(facts: dict[str, Any], axis: str) -> list[str]:
    count, shape = facts["n_spectra"], facts["map_shape"]
    missing = f", {facts['n_missing']:,} missing" if facts["n_missing"] else ""
    y_unit = f" {facts['y_unit']}" if facts["y_unit"] else ""
    main = {
        "format": facts["format"],
        "spectra": f"{count:,}" + (f" (a map of {' x '.join(map(str, shape))})" if shape else ""),
        "axis": f"{axis} {facts['x_unit'] or ''}",
        "values": f"{facts['min']:g} to {facts['max']:g}{y_unit}{missing}",
    }
    labels = {
        key: [*cells, *["..."] * (count > len(cells))] for key, cells in facts["labels"].items()
    }
    lines = [facts["path"], *_table(main, "  ")]
    for title, entries in (("labels", labels), ("settings", facts["info"])):
        lines += [f"  {title}", *_table(entries, "    ")] if entries else []
    return lines


def _table(entries: dict[str, Any], indent: str) -> list[str]:
    width = min(28, max(map(len, entries)))
    shown = ((key, value) for key, value in entries.items() if value is not None)
    return [f"{indent}{_shown(key):{width}}  {_shown(value)}".rstrip() for key, value in shown]


def _shown(value: Any) -> str:
    """Return one short line, without the control characters that a file could send a terminal."""
    text = ", ".join(map(str, value[:_WIDTH])) if isinstance(value, list) else str(value)
    text = " ".join("".join(c if c.isprintable() else " " for c in text[: 4 * _WIDTH]).split())
    return text if len(text) <= _WIDTH else f"{text[: _WIDTH - 3]}..."


def _finite(value: Any) -> Any:
    """Return `value` with None for the numbers that JSON lacks."""
    if isinstance(value, dict):
        return {key: _finite(each) for key, each in value.items()}
    if isinstance(value, list):
        return list(map(_finite, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value
