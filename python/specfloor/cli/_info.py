"""`specfloor info`: say what a file holds, as every other command would read it."""

import argparse
import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from .._data import describe_axis
from ..io import as_text, file_format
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
        facts, x_axis = _facts(path, argparse.Namespace(**{**vars(arguments), "input": [path]}))
        if arguments.json:
            print(json.dumps(_finite(facts), default=str))
        else:
            print("\n" * bool(index) + "\n".join(_lines(facts, x_axis)))


def _facts(name: str, arguments: argparse.Namespace) -> tuple[dict[str, Any], np.ndarray | None]:
    count, missing, low, high = 0, 0, np.nan, np.nan
    labels: dict[str, list[str]] = {}
    for block in _files.input_blocks(arguments):
        count += len(block.X)
        missing += int(np.isnan(block.X).sum())
        low = np.fmin.reduce(block.X, axis=None, initial=low)
        high = np.fmax.reduce(block.X, axis=None, initial=high)
        labels = labels or {key: as_text(column[:3]) for key, column in block.meta.items()}
    path, x_axis = Path(name).expanduser(), block.x_axis
    facts = {
        "path": name,
        "format": file_format(path).name if path.is_file() else "folder" if path.is_dir() else None,
        "n_spectra": count,
        "n_channels": block.X.shape[1],
        "x_first": None if x_axis is None else float(x_axis[0]),
        "x_last": None if x_axis is None else float(x_axis[-1]),
        "min": float(low),
        "max": float(high),
        "n_missing": missing,
        "labels": labels,
        **block.about._asdict(),
        "info": dict(block.about.info),
    }
    return facts, x_axis


def _lines(facts: dict[str, Any], x_axis: np.ndarray | None) -> list[str]:
    count, shape = facts["n_spectra"], facts["map_shape"]
    axis = f"{facts['n_channels']} channels, no axis" if x_axis is None else describe_axis(x_axis)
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
