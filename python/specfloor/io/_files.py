"""The blocks of one file, and the files of a folder."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from .._runtime import warn
from ._blocks import Block
from ._formats import START_BYTES, TEXT, Format, by_signature, by_suffix, format_of, function
from ._formats._companions import header_of
from ._options import ReadOptions

_BACKUPS = (".bak", ".old", ".orig", ".tmp", ".part", "~")
_CHOOSE = "To choose the files yourself, pass a list of them."


def file_format(path: Path) -> Format:
    with open(path, "rb") as file, _named(path):
        return format_of(path, file.read(START_BYTES))


def file_blocks(path: Path, options: ReadOptions) -> Iterator[tuple[Block, Format]]:
    """Yield the blocks of one file, each with the file's format. Errors name the file."""
    with open(path, "rb") as file, _named(path):
        kind = format_of(path, file.peek()[:START_BYTES])
        _check_options(kind, options)
        blocks = None
        while True:
            # A damaged file may hold any bits, and the overflow that they cause is no news.
            with np.errstate(all=None if kind is TEXT else "ignore"):
                blocks = blocks or function(kind.reader)(file, str(path), options)
                if (block := next(blocks, None)) is None:
                    return
                block = _with_checked_axis(block)
            yield block, kind


def mapped_file(path: Path, options: ReadOptions) -> Block | None:
    """Return a large file as one block that is mapped into memory, if its format allows."""
    if not path.is_file() or (kind := file_format(path)).mapper is None:
        return None
    with _named(path):
        _check_options(kind, options)
        block = function(kind.mapper)(str(path))
        return block and _with_checked_axis(block)


@contextmanager
def _named(path: Path) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error.__cause__


def _check_options(kind: Format, options: ReadOptions) -> None:
    for option in ("variable", "columns"):
        if getattr(options, option) is not None and option not in kind.takes:
            raise ValueError(f"{option}= has nothing to choose from in this format, {kind.name}.")


def _with_checked_axis(block: Block) -> Block:
    if block.x_axis is None:
        return block
    x_axis = np.asarray(block.x_axis, np.float64)
    if not np.isfinite(x_axis).all():
        raise ValueError("the file is damaged: its axis has missing or infinite values.")
    return block._replace(x_axis=x_axis)


def files_in(folder: Path) -> list[Path]:
    """Return the files of spectra in `folder`, with "run2" before "run10"."""

    def natural(path: Path) -> tuple[list[str | int], str]:
        parts = re.split(r"([0-9]+)", path.name.lower())
        return [int(part) if index % 2 else part for index, part in enumerate(parts)], path.name

    visible = (path for path in folder.iterdir() if not path.name.startswith((".", "~$")))
    files = sorted((path for path in visible if path.is_file()), key=natural)
    if any(path.suffix.lower() in (".hdr", ".imzml") for path in files):
        files = [path for path in files if not header_of(path)]
    if not files:
        raise ValueError(f"{folder}: the folder has no files.")
    formats = {path: kind for path in files if (kind := _format_in_folder(path)) is not None}
    if formats and (others := [path.name for path in files if path not in formats]):
        warn(
            f"{folder}: {len(others)} of the files are left out by their suffix, such as "
            f"{others[0]!r}. {_CHOOSE}"
        )
    if twins := _exported(formats):
        warn(
            f"{folder}: {len(twins)} of the files are left out because an export of the same name "
            f"is read, such as {next(iter(twins)).name!r}. {_CHOOSE}"
        )
    return [path for path in formats if path not in twins] or files


def _exported(formats: dict[Path, Format]) -> dict[Path, None]:
    """Return the files that lie beside their export: "a.spc" and "a.txt", "a.0" and "a.0.dpt"."""
    exports = {path.stem for path, kind in formats.items() if not kind.is_native}
    native = [path for path, kind in formats.items() if kind.is_native]
    stems = Counter(path.stem for path in native)
    return dict.fromkeys(
        p for p in native if p.name in exports or (p.stem in exports and stems[p.stem] == 1)
    )


def _format_in_folder(path: Path) -> Format | None:
    """Return the format of a file that is wanted. Text is known by its suffix alone."""
    if (named := by_suffix(path)) is not None:
        return named
    if path.name.lower().endswith(_BACKUPS):
        return None
    with open(path, "rb") as file:
        signed = by_signature(file.read(START_BYTES))
    return signed if signed is not None and signed.is_native else None
