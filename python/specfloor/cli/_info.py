"""`specfloor info`: say what a file holds."""

import argparse
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from .._data import describe_axis
from ..io import as_text, file_format, is_model_file, is_on_axis, load
from ._input import Input, add_input
from ._models import open_model
from ._output import json_line

SUMMARY = "describe a file of spectra, or a model and where it came from"
EPILOG = """\
Each input is described on its own, and a folder as a whole. All values are read, so a damaged
file is found out.

examples:
  specfloor info sample.0
  specfloor info map.wdf cube.hdr --json
  specfloor info fat.specfloor"""
_PROVENANCE = ("id", "parent", "date", "version", "inputs", "inputs_hash")
_WIDTH = 76


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print a line of JSON for each input")
    add_input(parser)


def run(arguments: argparse.Namespace) -> int:
    sources = [Input(arguments, [path]) for path in arguments.input]
    for index, source in enumerate(sources):
        with source.skipping():
            name = source.sources[0]
            facts, lines = _about_model(name) if is_model_file(name) else _about_spectra(source)
            print(json_line(facts) if arguments.json else "\n" * bool(index) + "\n".join(lines))
    return max(source.exit_code for source in sources)


def _about_model(name: str) -> tuple[dict[str, Any], list[str]]:
    """Return the facts, and the lines that show them."""
    model = load(name)
    opened = open_model(name)
    expected = opened.input
    x_axis = expected.x_axis
    errors = {key: getattr(model, f"{key}_", None) for key in ("rmsep", "accuracy")}
    provenance = getattr(model, "provenance_", None) or {}
    facts = {
        "path": name,
        "format": "model",
        "kind": type(model).__name__,
        "targets": opened.targets,
        "classes": opened.classes,
        "n_channels": expected.n_channels,
        "x_first": None if x_axis is None else x_axis[0],
        "x_last": None if x_axis is None else x_axis[-1],
        "x_unit": expected.x_unit,
        "y_unit": expected.y_unit,
        **{key: value for key, value in errors.items() if value is not None},
        **provenance,
    }
    axis = f"none; {expected.n_channels} channels" if x_axis is None else describe_axis(x_axis)
    main = {
        "format": f"model ({facts['kind']})",
        "axis": f"{axis} {expected.x_unit or ''}",
        "values": expected.y_unit,
        **{key: provenance.get(key) or None for key in _PROVENANCE},
    }
    lines = [name, *_table(main, "  ")]
    if settings := provenance.get("settings"):
        lines += ["  settings", *_table(settings, "    ")]
    return facts, [*lines, *(f"  {_printable(line)}" for line in str(model).splitlines())]


def _about_spectra(source: Input) -> tuple[dict[str, Any], list[str]]:
    """Return the facts, and the lines that show them."""
    name = source.sources[0]
    count, missing, low, high = 0, 0, np.nan, np.nan
    labels: dict[str, list[str]] = {}
    blocks = source.blocks_on_any_axis()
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
    return facts, _lines(facts, axis)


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
    """Return one short line."""
    text = ", ".join(map(str, value[:_WIDTH])) if isinstance(value, list) else str(value)
    text = " ".join(_printable(text[: 4 * _WIDTH]).split())
    return text if len(text) <= _WIDTH else f"{text[: _WIDTH - 3]}..."


def _printable(text: str) -> str:
    """Blank the control characters that a file could send a terminal."""
    return "".join(character if character.isprintable() else " " for character in text)
